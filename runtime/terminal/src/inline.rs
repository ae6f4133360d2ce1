//! In-line prompts: text such as `<<A,Branch,3N>>` that is replaced by the answer to it.

use std::collections::BTreeMap;

use mvbc_core::global::Global;
use mvbc_core::{Value, conversion, dynamic, text};
use mvbc_host::command;
use mvbc_storage::files;

use crate::{codes, input, keyboard};

/// The answers so far, by the text of their prompts.
static ANSWERS: Global<BTreeMap<Vec<u8>, Vec<u8>>> = Global::new(BTreeMap::new());

/// The words of each running paragraph's command, the outermost first.
static ARGUMENTS: Global<Vec<Vec<Vec<u8>>>> = Global::new(Vec::new());

/// Gives prompts the words of a command until it is dropped. Answers last as long as the outermost.
pub struct Arguments(());

impl Arguments {
    pub fn offer(words: Vec<Vec<u8>>) -> Self {
        ARGUMENTS.with(|all| all.push(words));
        Self(())
    }
}

impl Drop for Arguments {
    fn drop(&mut self) {
        if ARGUMENTS.with(|all| all.pop().is_some() && all.is_empty()) {
            clear();
        }
    }
}

/// A word of the innermost command, or of the outermost. The verb is word 1.
fn argument(position: i64, is_outermost: bool) -> Vec<u8> {
    let at = position.saturating_sub(1);
    let offered = ARGUMENTS.with(|all| {
        let words = if is_outermost {
            all.first()
        } else {
            all.last()
        }?;
        let word = usize::try_from(at).ok().and_then(|at| words.get(at));
        Some(word.cloned().unwrap_or_default())
    });
    offered.unwrap_or_else(|| command::word(&at.into()).text().to_vec())
}

/// CLEARPROMPTS.
pub fn clear() {
    ANSWERS.with(BTreeMap::clear);
}

/// ILPROMPT. Inner prompts are answered first, and an answer is never searched for prompts.
pub fn expand(mut text: &[u8]) -> Vec<u8> {
    let (mut out, mut openings) = (Vec::new(), Vec::new());
    while let Some(&byte) = text.first() {
        if let Some(start) = openings.pop_if(|_| text.starts_with(b">>")) {
            let prompt = out.split_off(start);
            out.extend(Prompt::parse(&prompt[2..]).answer());
            text = &text[2..];
        } else if text.starts_with(b"<<") {
            openings.push(out.len());
            out.extend(b"<<");
            text = &text[2..];
        } else {
            out.push(byte);
            text = &text[1..];
        }
    }
    out
}

#[derive(Default)]
struct Prompt<'a> {
    text: &'a [u8],
    check: Option<&'a [u8]>,
    always: bool,
    /// An answer that needs no asking.
    given: Option<Vec<u8>>,
    /// What joins the answers, if it is asked until one is empty.
    separator: Option<&'a [u8]>,
    screen_codes: Vec<u8>,
}

/// Divides at the commas that are outside quotes and brackets.
fn parts(text: &[u8]) -> Vec<&[u8]> {
    let (mut closer, mut at_start) = (None, true);
    let divides = |byte: &u8| {
        closer = match (closer, *byte) {
            (Some(wanted), byte) => (byte != wanted).then_some(wanted),
            (None, b'(') => Some(b')'),
            (None, quote @ (b'"' | b'\'' | b'\\')) if at_start => Some(quote),
            _ => None,
        };
        at_start = closer.is_none() && *byte == b',';
        at_start
    };
    text.split(divides).collect()
}

fn integer(text: &[u8]) -> Option<i64> {
    str::from_utf8(text).ok()?.trim().parse().ok()
}

/// `F(file,id,field,value,subvalue)`.
fn from_file(arguments: &[u8]) -> Option<Vec<u8>> {
    let mut arguments = arguments
        .split(|byte| b",)".contains(byte))
        .map(<[u8]>::trim_ascii);
    let record = files::translation::read_record(arguments.next()?, arguments.next()?)?;
    let [field, value, subvalue] =
        std::array::from_fn(|_| arguments.next().and_then(integer).unwrap_or(0));
    let found = if field == 0 {
        record
    } else {
        dynamic::extract(&record, field, value, subvalue)
    };
    Some(found.text().to_vec())
}

impl<'a> Prompt<'a> {
    fn parse(text: &'a [u8]) -> Self {
        let (mut prompt, parts) = (Self::default(), parts(text));
        let controls = parts.iter().enumerate();
        // The last part is the text, unless it can only be a control.
        let controls = controls.take_while(|(at, part)| {
            (at + 1 < parts.len()
                || part.starts_with(b"F(")
                || matches!(part, [b'C' | b'I' | b'S', b'0'..=b'9', ..]))
                && prompt.take_control(part)
        });
        let mut rest = parts[controls.count()..].iter().copied();
        prompt.text = match rest.next().unwrap_or_default() {
            [open @ (b'"' | b'\'' | b'\\'), inside @ .., close] if open == close => inside,
            plain => plain,
        };
        prompt.check = rest.next();
        prompt
    }

    fn take_control(&mut self, part: &'a [u8]) -> bool {
        match part {
            b"A" => self.always = true,
            b"P" => {}
            b"R" => self.separator = Some(b" "),
            [b'R', b'(', separator @ .., b')'] => self.separator = Some(separator),
            [b'F', b'(', arguments @ ..] => {
                self.given = Some(from_file(arguments).unwrap_or_default())
            }
            b"@(CLR)" => self.screen_codes.extend(codes::at(-1, None)),
            b"@(TOF)" => self.screen_codes.extend(codes::at(-2, None)),
            b"@(BELL)" => self.screen_codes.push(7),
            [b'@', b'(', place @ .., b')'] => {
                let mut numbers = place.split(|byte| *byte == b',').map(integer);
                self.screen_codes.extend(codes::at(
                    numbers.next().flatten().unwrap_or(0),
                    numbers.next().flatten(),
                ));
            }
            [letter @ (b'C' | b'I' | b'S'), digits @ ..] => {
                let Some(position) = integer(digits) else {
                    return false;
                };
                let word = argument(position, *letter == b'S');
                self.given = Some(word).filter(|word| *letter == b'C' || !word.is_empty());
            }
            _ => return false,
        }
        true
    }

    fn allows(&self, answer: &Value) -> bool {
        let Some(check) = self.check.map(<[u8]>::trim_ascii) else {
            return true;
        };
        let negations = check.iter().take_while(|&&byte| byte == b'~').count();
        let fits = match &check[negations..] {
            [b'(', code @ .., b')'] => !conversion::input(answer, &code.into()).is_empty(),
            pattern => text::pattern::matches(answer, &pattern.into()),
        };
        fits == (negations == 0)
    }

    fn ask_once(&self) -> Vec<u8> {
        loop {
            let question = [&self.screen_codes, self.text, b"="].concat();
            let answer = input::answer(&question).unwrap_or_else(|| keyboard::ended());
            if answer.is_empty() || self.allows(&answer) {
                return answer.text().to_vec();
            }
            crate::write(
                &[
                    b"The answer does not fit ",
                    self.check.unwrap_or_default(),
                    b"\n",
                ]
                .concat(),
            );
        }
    }

    fn answer(mut self) -> Vec<u8> {
        let known = ANSWERS
            .with(|answers| answers.get(self.text).cloned())
            .filter(|_| !self.always);
        let answer = self
            .given
            .take()
            .or(known)
            .unwrap_or_else(|| match self.separator {
                Some(separator) => {
                    let answers =
                        std::iter::repeat_with(|| self.ask_once()).take_while(|it| !it.is_empty());
                    answers.collect::<Vec<_>>().join(separator)
                }
                None => self.ask_once(),
            });
        ANSWERS.with(|answers| answers.insert(self.text.to_vec(), answer.clone()));
        answer
    }
}
