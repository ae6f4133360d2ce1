//! Paragraphs and stored sentences: commands with in-line prompts.

use mvbc_core::fault::shown;
use mvbc_core::program::common;
use mvbc_core::{Value, mark, number, text};
use mvbc_host::{clock, users};
use mvbc_query::verb::Sentence;
use mvbc_storage::files::{Error, Result};
use mvbc_terminal::{data, inline};

use super::scanner::Scanner;
use super::{nesting, placed, show_line};
use crate::commands::{self, Ending};
use crate::stop;

/// The lines after the first, each with its number from 0. `_` joins a line to the next.
fn lines(text: &[u8]) -> Vec<(usize, Vec<u8>)> {
    let mut lines: Vec<(usize, Vec<u8>)> = Vec::new();
    for (at, line) in text.split(|&byte| byte == mark::FIELD).enumerate().skip(1) {
        match lines.last_mut() {
            Some((_, last)) if last.ends_with(b"_") => {
                last.pop();
                last.extend([b" ", line.trim_ascii()].concat());
            }
            _ => lines.push((at, line.trim_ascii().to_vec())),
        }
    }
    lines
}

fn arguments(line: &[u8]) -> inline::Arguments {
    let sentence = Sentence::parse(line);
    inline::Arguments::offer([vec![sentence.verb], sentence.words].concat())
}

/// Runs a stored sentence. The rest of `line` is added to it, unless its prompts use those words.
pub fn run_sentence(text: &[u8], line: &[u8]) -> Ending {
    let _arguments = arguments(line);
    let parts: Vec<_> = lines(text).into_iter().map(|(_, part)| part).collect();
    let stored = parts.join(&b' ');
    let uses_words =
        (stored.windows(4)).any(|it| matches!(it, [b'<', b'<', b'C' | b'I' | b'S', b'0'..=b'9']));
    let mut command = inline::expand(&stored);
    if !uses_words {
        command.extend(line.iter().skip_while(|&&byte| byte != b' '));
    }
    commands::perform(&command)
}

/// A statement's first word, and what follows the space after it.
fn keyword(line: &[u8]) -> (&[u8], &[u8]) {
    let mut rest = Scanner(line);
    let word = rest.take_while(|byte| byte != b' ' && byte != b'<');
    rest.eat(b' ');
    (word, rest.0)
}

/// A line's label, and its statement.
fn labelled(line: &[u8]) -> (Option<&[u8]>, &[u8]) {
    match keyword(line) {
        ([label @ .., b':'], rest) if !line.starts_with(b"*") => (Some(label), rest.trim_ascii()),
        _ => (None, line),
    }
}

struct Paragraph<'a> {
    lines: &'a [(usize, Vec<u8>)],
    next: usize,
    has_stacked: bool,
    ending: Ending,
}

/// Runs the paragraph `text` as the command `line`.
pub fn run(name: &[u8], text: &[u8], line: &[u8]) -> Result<Ending> {
    let (_arguments, lines) = (arguments(line), lines(text));
    let mut paragraph = Paragraph {
        lines: &lines,
        next: 0,
        has_stacked: false,
        ending: Ending::default(),
    };
    while let Some((at, line)) = lines.get(paragraph.next).filter(|_| !nesting::must_end()) {
        paragraph.next += 1;
        let result = paragraph.run_statement(labelled(line).1);
        result.map_err(|error| placed(error, &shown(name), *at))?;
    }
    Ok(paragraph.ending)
}

impl Drop for Paragraph<'_> {
    fn drop(&mut self) {
        if self.has_stacked {
            data::clear();
        }
    }
}

impl Paragraph<'_> {
    fn run_statement(&mut self, mut line: &[u8]) -> Result<()> {
        let mut holds = true;
        while holds && let (b"IF", test) = keyword(line) {
            (holds, line) = condition(test)?;
        }
        match keyword(line) {
            _ if !holds => self.next += self.following_data().count(),
            // A comment is the usual place for prompts that are to be asked first.
            ([b'*', ..], _) => drop(inline::expand(line)),
            (b"", b"") | (b"LOOP", b"") => {}
            (b"REPEAT", b"") => self.repeat()?,
            (b"CLEARPROMPTS", b"") => inline::clear(),
            (b"GO" | b"GOTO", label) => self.go(inline::expand(label).trim_ascii())?,
            (b"DISPLAY", text) => show_line(&inline::expand(text)),
            (b"DATA", text) => self.stack(&[inline::expand(text)]),
            _ => {
                let command = inline::expand(line);
                let answers: Vec<_> = self.following_data().map(inline::expand).collect();
                self.next += answers.len();
                self.stack(&answers);
                self.ending = commands::perform(&command);
            }
        }
        Ok(())
    }

    /// The DATA lines after a command are its input.
    fn following_data(&self) -> impl Iterator<Item = &[u8]> {
        let statements = self.lines[self.next..].iter().map(|(_, it)| keyword(it));
        statements.map_while(|(word, text)| (word == b"DATA").then_some(text))
    }

    fn stack(&mut self, answers: &[Vec<u8>]) {
        self.has_stacked |= !answers.is_empty();
        answers.iter().for_each(|answer| data::push(answer));
    }

    fn go(&mut self, label: &[u8]) -> Result<()> {
        let label = label.strip_suffix(b":").unwrap_or(label);
        let mut places = (self.next..self.lines.len()).chain(0..self.next);
        let found = places.find(|&at| labelled(&self.lines[at].1).0 == Some(label));
        let missing = || Error::invalid(format!("there is no label {}", shown(label)));
        self.next = found.ok_or_else(missing)?;
        Ok(())
    }

    fn repeat(&mut self) -> Result<()> {
        let mut depth = 1;
        let top = (0..self.next - 1).rev().find(|&at| {
            match labelled(&self.lines[at].1).1 {
                b"REPEAT" => depth += 1,
                b"LOOP" => depth -= 1,
                _ => {}
            }
            depth == 0
        });
        self.next = top.ok_or_else(|| Error::invalid("REPEAT has no LOOP"))?;
        Ok(())
    }
}

/// The next word of a condition. Words are found before prompts are answered, so that an answer
/// is never taken for an operator.
fn token<'a>(rest: &mut Scanner<'a>) -> &'a [u8] {
    let start = rest.skip_spaces().0;
    let is_sign = |text: &[u8]| {
        text.first().is_some_and(|byte| b"=#<>".contains(byte)) && !text.starts_with(b"<<")
    };
    if is_sign(start) {
        while is_sign(rest.0) {
            rest.byte();
        }
    } else if rest.quoted().is_none() {
        let mut depth = 0;
        while !rest.0.is_empty() && (depth > 0 || !is_sign(rest.0) && rest.peek() != Some(b' ')) {
            let (change, length) = match rest.0 {
                [b'<', b'<', ..] => (1, 2),
                [b'>', b'>', ..] => (-1, 2),
                _ => (0, 1),
            };
            depth += change;
            rest.0 = &rest.0[length..];
        }
    }
    &start[..start.len() - rest.0.len()]
}

fn variable(name: &[u8]) -> Result<Value> {
    Ok(match name {
        b"@DATE" => clock::date().into(),
        b"@TIME" => clock::time().whole().into(),
        b"@DAY" => clock::two_digits(|now| now.day).into(),
        b"@MONTH" => clock::two_digits(|now| now.month).into(),
        b"@YEAR" => clock::two_digits(|now| now.year % 100).into(),
        b"@LOGNAME" | b"@ACCOUNT" => users::login_name(),
        b"@USERNO" | b"@USER.NO" => users::port(),
        b"@WHO" => users::account_name(),
        b"@ABORT.CODE" => stop::abort_code().into(),
        b"@SYSTEM.RETURN.CODE" | b"@USER.RETURN.CODE" | b"@SELECTED" => {
            let value = common::system(&shown(name), |value| value.numeral());
            value.map_or(Value::int(0), Value::from)
        }
        _ => return Err(Scanner(name).expected("an @variable that paragraphs have")),
    })
}

/// A side with no words is empty.
fn operand(words: &[&[u8]]) -> Result<Value> {
    match words {
        [name @ [b'@', ..]] => variable(name),
        _ => {
            let value = |word: &&[u8]| inline::expand(Scanner(word).quoted().unwrap_or(word));
            let values: Vec<_> = words.iter().map(value).collect();
            Ok(values.join(&b' ').into())
        }
    }
}

fn operator(word: &[u8]) -> Option<fn(&Value, &Value) -> bool> {
    Some(match word {
        b"=" | b"EQ" => |a, b| number::compare(a, b).is_eq(),
        b"#" | b"NE" | b"<>" | b"><" => |a, b| number::compare(a, b).is_ne(),
        b"<" | b"LT" => |a, b| number::compare(a, b).is_lt(),
        b">" | b"GT" => |a, b| number::compare(a, b).is_gt(),
        b"<=" | b"=<" | b"LE" => |a, b| number::compare(a, b).is_le(),
        b">=" | b"=>" | b"GE" => |a, b| number::compare(a, b).is_ge(),
        b"MATCHES" | b"MATCH" | b"MATCHING" | b"LIKE" => text::pattern::matches,
        b"NOT.MATCHING" | b"UNLIKE" => |a, b| !text::pattern::matches(a, b),
        _ => return None,
    })
}

fn comparison(words: &[&[u8]]) -> Result<bool> {
    match (0..words.len()).find_map(|at| Some((at, operator(words[at])?))) {
        Some((at, holds)) => Ok(holds(&operand(&words[..at])?, &operand(&words[at + 1..])?)),
        None => Ok(operand(words)?.truth()),
    }
}

/// Given what follows IF, gives whether it holds, and the statement after THEN.
fn condition(text: &[u8]) -> Result<(bool, &[u8])> {
    let (mut rest, mut words) = (Scanner(text), Vec::new());
    let (mut holds, mut needs_both) = (true, true);
    loop {
        match token(&mut rest) {
            b"" => return Err(rest.expected("THEN")),
            word @ (b"AND" | b"OR" | b"THEN") => {
                let this = comparison(&std::mem::take(&mut words))?;
                holds = if needs_both {
                    holds && this
                } else {
                    holds || this
                };
                needs_both = word == b"AND";
                if word == b"THEN" {
                    return Ok((holds, rest.0.trim_ascii()));
                }
            }
            word => words.push(word),
        }
    }
}
