//! INPUT in all its forms, and the settings that govern it.

use std::borrow::Cow;

use mvbc_core::context::{self, option};
use mvbc_core::global::Global;
use mvbc_core::{Clauses, Opt, Outcome, Value, number};

use crate::editor::{self, Ending, Field};
use crate::keyboard::{self, Silence};
use crate::{data, mapping, screen};

pub use crate::editor::{bind_editing_keys, bind_trap_keys};

static PROMPT: Global<Cow<[u8]>> = Global::new(Cow::Borrowed(b"?"));
static ECHO: Global<bool> = Global::new(true);
static REFUSES_CONTROLS: Global<bool> = Global::new(false);
/// The answer that stands for an empty one.
static EMPTY_ANSWER: Global<Option<u8>> = Global::new(None);

pub fn set_prompt(text: &[u8]) {
    let kept = if option(Opt::LongPrompt) {
        text
    } else {
        &text[..text.len().min(1)]
    };
    PROMPT.with(|prompt| *prompt = kept.to_vec().into());
}

pub fn prompt() -> Value {
    PROMPT.with(|prompt| Value::from(&**prompt))
}

pub fn set_echo(on: bool) {
    ECHO.set(on);
    // What is typed ahead of the next INPUT must not show either.
    if on {
        keyboard::line_mode()
    } else {
        keyboard::key_mode()
    }
}

pub fn echo_is_on() -> bool {
    ECHO.get()
}

pub fn refuse_controls(on: bool) {
    REFUSES_CONTROLS.set(on);
}

pub fn refuses_controls() -> bool {
    REFUSES_CONTROLS.get()
}

/// INPUTNULL.
pub fn set_empty_answer(text: &[u8]) {
    let usual = option(Opt::InputnullUnderscore).then_some(b'_');
    EMPTY_ANSWER.set(text.first().copied().or(usual));
}

/// What is written after INPUT's variable.
#[derive(Clone, Copy, Default)]
pub struct Request<'a> {
    pub length: Option<i64>,
    /// No newline follows the answer.
    pub stay: bool,
    pub needs_enter: bool,
    pub ends: Option<&'a [u8]>,
    pub tenths: Option<f64>,
    /// What marks out the field, and what pads it afterwards.
    pub fill: &'a [u8],
}

impl<'a> Request<'a> {
    pub fn new(length: Option<i64>, stay: Option<&[u8]>, enter: Option<&[u8]>) -> Self {
        Self {
            length,
            stay: stay.is_some(),
            needs_enter: enter.is_some(),
            ..Self::default()
        }
    }

    pub fn with(self, fill: &'a [u8], ends: Option<&'a [u8]>, tenths: Option<f64>) -> Self {
        Self {
            fill,
            ends,
            tenths,
            ..self
        }
    }

    pub(crate) fn limit(&self) -> Option<usize> {
        self.length
            .filter(|length| *length > 0)
            .map(|length| length as usize)
    }

    /// A negative length asks only whether there is anything to read.
    pub(crate) fn only_tests(&self) -> bool {
        self.length.is_some_and(|length| length < 0)
    }
}

pub(crate) struct Answer {
    pub text: Value,
    pub ending: Ending,
    pub from_data: bool,
    /// The value that was offered has been rubbed out.
    pub erased: bool,
    /// How much of the screen it took.
    pub width: usize,
}

impl Answer {
    fn new(text: &[u8], ending: Ending) -> Self {
        Self {
            text: number::compact(text),
            ending,
            from_data: false,
            erased: false,
            width: text.len(),
        }
    }

    /// Whether it is the character that INPUTNULL named.
    pub(crate) fn means_empty(&self) -> bool {
        EMPTY_ANSWER
            .get()
            .is_some_and(|byte| *self.text.text() == [byte])
    }

    pub fn outcome(&self, request: &Request, clauses: Clauses) -> Outcome {
        match self.ending {
            Ending::Silent(Silence::Ended)
                if !clauses.has(Outcome::Else) && request.tenths.is_none() =>
            {
                keyboard::ended()
            }
            Ending::Silent(_) => Outcome::Else,
            Ending::Trapped(number) => {
                context::set_status(number);
                Outcome::Then
            }
            Ending::Entered => {
                (self.from_data || !self.text.is_empty() || !option(Opt::EmptyInputElse)).into()
            }
        }
    }
}

pub(crate) fn is_waiting() -> bool {
    data::is_waiting() || keyboard::typed_ahead() > 0
}

fn from_data(mut text: Vec<u8>, prompt: &[u8], request: &Request) -> Answer {
    text.truncate(request.limit().unwrap_or(usize::MAX));
    if !prompt.is_empty() && !option(Opt::SuppDataEcho) {
        crate::write(prompt);
        crate::write(if ECHO.get() { &text } else { b"" });
        crate::write(if request.stay { b"" } else { b"\n" });
    }
    Answer {
        from_data: true,
        ..Answer::new(&text, Ending::Entered)
    }
}

/// Gets an answer from DATA or the keyboard. `initial` is offered for editing.
pub(crate) fn ask(prompt: &[u8], request: &Request, initial: &[u8]) -> Answer {
    if let Some(text) = data::next() {
        return from_data(text, prompt, request);
    }
    if !mapping::is_active() {
        return ask_keyboard(prompt, request, initial);
    }
    let [prompt, initial] = [prompt, initial].map(|it| mapping::outward(it).unwrap_or(it.into()));
    let mut answer = ask_keyboard(&prompt, request, &initial);
    let decoded = mapping::inward(&answer.text.text());
    answer.text = decoded.map_or(answer.text, |text| number::compact(&text));
    answer
}

fn ask_keyboard(prompt: &[u8], request: &Request, initial: &[u8]) -> Answer {
    // Echo stops before the prompt shows, so that no quick answer is echoed twice.
    keyboard::key_mode();
    if !prompt.is_empty() {
        screen::write(prompt);
    }
    let wait = keyboard::tenths(request.tenths);
    let silent = |silence| Answer::new(b"", Ending::Silent(silence));
    if request.length == Some(0) && option(Opt::InputZeroIsKey) {
        return keyboard::key(wait).map_or_else(silent, |key| Answer::new(&[key], Ending::Entered));
    }
    let field = Field {
        limit: request.limit().unwrap_or(usize::MAX),
        needs_enter: request.needs_enter,
        ends: request.ends,
        wait,
        initial,
        echo: ECHO.get(),
        refuses_controls: REFUSES_CONTROLS.get(),
    };
    if keyboard::is_terminal() {
        return ask_person(&field, request);
    }
    if request.limit().is_none()
        && field.ends.is_none()
        && wait.is_none()
        && !field.refuses_controls
    {
        return keyboard::line(|line| Answer::new(line, Ending::Entered)).unwrap_or_else(silent);
    }
    let (text, ending) = editor::read(&Field {
        initial: b"",
        ..field
    });
    Answer::new(&text, ending)
}

fn ask_person(field: &Field, request: &Request) -> Answer {
    const WIDEST: usize = 1000;
    let width = request.limit().unwrap_or(0).min(WIDEST);
    let repeat = |byte: u8, count: usize| screen::write(&vec![byte; count]);
    if let Some(&filler) = request.fill.first() {
        repeat(filler, width);
        repeat(8, width);
    }
    if field.echo {
        screen::write(field.initial);
        repeat(8, field.initial.len());
    }
    let (text, ending) = editor::read(field);
    if let [_, padding, rest @ ..] = request.fill {
        let unused = width.saturating_sub(text.len());
        repeat(*padding, unused);
        repeat(8, if rest.is_empty() { 0 } else { unused });
    }
    if !request.stay {
        crate::write(b"\n");
        if field.echo {
            keyboard::line_mode();
        }
    }
    // An offered value that was left alone is no answer, and so is not converted again.
    let changed = text != field.initial;
    Answer {
        erased: changed && text.is_empty(),
        ..Answer::new(if changed { &text } else { b"" }, ending)
    }
}

fn read_after(prompt: &[u8], target: &mut Value, request: &Request, clauses: Clauses) -> Outcome {
    if request.only_tests() {
        *target = is_waiting().into();
        return Outcome::Then;
    }
    let answer = ask(prompt, request, b"");
    let outcome = answer.outcome(request, clauses);
    *target = if answer.means_empty() {
        Value::EMPTY
    } else {
        answer.text
    };
    outcome
}

/// INPUT.
pub fn read(target: &mut Value, request: Request, clauses: Clauses) -> Outcome {
    read_after(&prompt().text(), target, &request, clauses)
}

/// INPUT where it can have no clauses.
pub fn read_always(target: &mut Value, request: Request) {
    read(target, request, Clauses::default());
}

/// INPUTIF.
pub fn read_if_waiting(target: &mut Value, request: Request) -> bool {
    let waiting = is_waiting();
    if waiting || request.only_tests() {
        read_after(
            b"",
            target,
            &request,
            Clauses::default().with(Outcome::Else),
        );
    }
    waiting
}

/// Asks a question on behalf of a command. `None` if input has ended.
pub fn answer(question: &[u8]) -> Option<Value> {
    let answer = ask(question, &Request::default(), b"");
    (!matches!(answer.ending, Ending::Silent(_))).then_some(answer.text)
}
