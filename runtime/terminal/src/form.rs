//! Fields of a screen form: INPUT at a position or with a mask, and the error line beneath them.

use mvbc_core::context::{self, option};
use mvbc_core::global::Global;
use mvbc_core::{Clauses, Opt, Outcome, Value, conversion, text};

use crate::editor::Ending;
use crate::input::{self, Answer, Request};
use crate::{capabilities, codes, keyboard, mapping, page, screen};

static ERROR_SHOWING: Global<bool> = Global::new(false);

/// What moves to the bottom line and clears it.
fn error_line() -> Vec<u8> {
    let depth = page::with_device(page::TERMINAL, |device| device.depth());
    [
        codes::position(0, Some(depth as i64 - 1)),
        capabilities::string("el", &[]),
    ]
    .concat()
}

/// Shows a message on the bottom line. Where nobody is watching, it is a line like any other.
fn complain(show: impl FnOnce()) {
    if screen::is_watched() {
        screen::write(&error_line());
        show();
        ERROR_SHOWING.set(true);
    } else {
        show();
        crate::write(b"\n");
    }
    keyboard::clear();
}

/// INPUTERR, and PRINTERR where it takes text.
pub fn show_error(parts: &[Value]) {
    complain(|| match parts {
        [only] if only.is_null() => crate::write(crate::messages::NULL_ID.trim_ascii_end()),
        _ => crate::print_list(page::TERMINAL, parts, false, crate::print_item),
    });
}

/// Conversions for the sake of the screen are not the program's own, and leave STATUS() alone.
fn quietly(convert: impl FnOnce() -> Value) -> (Value, bool) {
    let status = context::status();
    let converted = convert();
    let succeeded = context::status() == conversion::CONVERTED;
    context::set_status(status);
    (converted, succeeded)
}

fn formatted(value: &Value, mask: Option<&Value>) -> Value {
    match mask {
        Some(mask) => quietly(|| conversion::format_operand(value, mask)).0,
        None => value.spell(),
    }
}

/// What is stored for an answer, or `None` if it does not fit the mask.
fn accepted(answer: &Value, mask: &Value) -> Option<Value> {
    let mask_text = mask.text();
    let is_pattern = mask_text.first().is_some_and(u8::is_ascii_digit)
        && matches!(mask_text.last(), Some(b'N' | b'A' | b'X'));
    if is_pattern {
        return text::pattern::matches(answer, mask).then(|| answer.clone());
    } else if matches!(mask_text.first(), Some(b'D' | b'M')) {
        let (internal, succeeded) = quietly(|| conversion::input(answer, mask));
        return succeeded.then_some(internal);
    }
    // A mask that makes 1 into 1.00 is for numbers, and one that cuts text short is too narrow.
    let is_numeric = formatted(&Value::int(1), Some(mask))
        .text()
        .windows(2)
        .any(|pair| pair == b".0");
    let shown = formatted(answer, Some(mask));
    let fits = if is_numeric {
        answer.numeral().is_some()
    } else {
        shown.text().len() >= answer.text().len()
    };
    fits.then(|| answer.clone())
}

/// Asks until the answer fits the mask.
fn ask_until_valid(mask: Option<&Value>, mut ask: impl FnMut() -> Answer) -> Answer {
    loop {
        let mut answer = ask();
        let is_entry =
            answer.ending == Ending::Entered && !answer.text.is_empty() && !answer.means_empty();
        let Some(mask) = mask.filter(|_| is_entry) else {
            return answer;
        };
        if let Some(stored) = accepted(&answer.text, mask) {
            answer.text = stored;
            return answer;
        }
        complain(|| crate::write(&[b"The answer does not fit ", &*mask.text()].concat()));
    }
}

/// INPUT with a mask and no position.
pub fn read_masked(
    target: &mut Value,
    request: Request,
    mask: &Value,
    clauses: Clauses,
) -> Outcome {
    if request.only_tests() {
        return input::read(target, request, clauses);
    }
    let answer = ask_until_valid(Some(mask), || {
        input::ask(&input::prompt().text(), &request, b"")
    });
    let outcome = answer.outcome(&request, clauses);
    *target = if answer.means_empty() {
        Value::EMPTY
    } else {
        answer.text
    };
    outcome
}

/// INPUT @. The variable's value is offered, and Enter alone keeps it.
pub fn read_at(
    position: &[u8],
    target: &mut Value,
    request: Request,
    mask: Option<&Value>,
    clauses: Clauses,
) -> Outcome {
    if request.only_tests() {
        return input::read(target, request, clauses);
    }
    let request = Request {
        stay: true,
        ..request
    };
    let offered = if option(Opt::Inputat) {
        Value::EMPTY
    } else {
        target.spell()
    };
    let offered = match mask {
        Some(mask) if matches!(mask.text().first(), Some(b'D' | b'M')) => {
            formatted(&offered, Some(mask))
        }
        _ => offered,
    };
    let prompt = input::prompt();
    let prompt = prompt.text();
    // The prompt goes to the left of the field.
    let back = vec![
        8;
        if option(Opt::Inputat) {
            0
        } else {
            prompt.len()
        }
    ];
    let answer = ask_until_valid(mask, || {
        screen::write(position);
        screen::write(if screen::is_watched() { &back } else { b"" });
        input::ask(&prompt, &request, &offered.text())
    });
    let outcome = answer.outcome(&request, clauses);
    if answer.means_empty() || !target.is_assigned() && answer.text.is_empty() {
        *target = Value::EMPTY;
    } else if !answer.text.is_empty() || answer.erased {
        *target = answer.text.clone();
    }
    if screen::is_watched() {
        if ERROR_SHOWING.with(std::mem::take) {
            screen::write(&error_line());
        }
        screen::write(position);
        if input::echo_is_on() {
            let shown = formatted(target, mask);
            let mapped = mapping::outward(&shown.text());
            let shown = mapped.map_or(shown, Value::from);
            let blanks = answer
                .width
                .max(offered.text().len())
                .saturating_sub(shown.text().len());
            screen::write(&[&*shown.text(), &vec![b' '; blanks], &vec![8; blanks]].concat());
        }
    }
    outcome
}

/// INPUT @ where it can have no clauses.
pub fn read_always_at(position: &[u8], target: &mut Value, request: Request, mask: Option<&Value>) {
    read_at(position, target, request, mask, Clauses::default());
}

/// INPUTIF @.
pub fn read_if_waiting_at(
    position: &[u8],
    target: &mut Value,
    request: Request,
    mask: Option<&Value>,
) -> bool {
    let waiting = input::is_waiting();
    if waiting || request.only_tests() {
        read_at(
            position,
            target,
            request,
            mask,
            Clauses::default().with(Outcome::Else),
        );
    }
    waiting
}

/// INPUTDISP. The lines of wrapped text go one beneath another.
pub fn display(position: &[u8], value: &Value) {
    for (row, line) in value
        .text()
        .split(|byte| *byte == mvbc_core::mark::TEXT)
        .enumerate()
    {
        screen::write(position);
        if row > 0 {
            screen::write(&if position.is_empty() {
                b"\n".to_vec()
            } else {
                codes::repeated("cud", Some(row as i64))
            });
        }
        screen::write(mapping::outward(line).as_deref().unwrap_or(line));
    }
}
