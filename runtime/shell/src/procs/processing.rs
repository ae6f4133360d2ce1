//! P: runs the command in the primary output buffer, with the stack as its input.

use mvbc_core::{Value, mark};
use mvbc_query::verb::{Sentence, question};
use mvbc_storage::files::locks::execution;
use mvbc_storage::files::{self, Result, lists};
use mvbc_terminal::{self as terminal, data};

use super::buffer::Buffer;
use super::machine::{Flow, Machine};
use super::references::{Register, numbered};
use super::scanner::{Scanner, replaced};
use super::{nesting, show_line};
use crate::commands::{self, Ending, find_verb};
use crate::{running_proc, stop};

/// The verbs whose return code is the length of the list that they make.
const SELECTING: &[&str] = &[
    "SELECT",
    "SSELECT",
    "QSELECT",
    "BSELECT",
    "NSELECT",
    "SEARCH",
    "ESEARCH",
    "FORM-LIST",
    "GET-LIST",
];
const REPORTING: &[&str] = &["COUNT", "LIST", "SORT", "LIST-ITEM", "SORT-ITEM"];

fn is_among(sentence: &Sentence, names: &[&str]) -> bool {
    find_verb(&sentence.verb).is_some_and(|verb| verb.names.iter().any(|it| names.contains(it)))
}

/// The message by which procs know how a verb ended.
fn message_of_verb(sentence: &Sentence, ending: Ending) -> String {
    let selects = is_among(sentence, SELECTING);
    let counts = selects || is_among(sentence, REPORTING);
    let lacks_file = || {
        sentence
            .file()
            .is_ok_and(|(it, _)| files::open(&it).is_err())
    };
    match (ending.status, ending.code) {
        (0, 0) if counts => "401".into(),
        (0, count) if selects => format!("404 {count} QLNUMSEL"),
        (0, count) if is_among(sentence, &["COUNT"]) => format!("407 {count}"),
        (0, _) => String::new(),
        _ if is_among(sentence, &["GET-LIST", "DELETE-LIST"]) => "202".into(),
        _ if counts && lacks_file() => "201".into(),
        (status, _) => status.to_string(),
    }
}

/// `<` ends a line, and `<<` only continues one.
fn stacked_lines(stack: &[u8]) -> Vec<Vec<u8>> {
    let (mut lines, mut line, mut rest) = (Vec::new(), Vec::new(), Scanner(stack));
    while let Some(byte) = rest.byte() {
        match byte {
            b'<' if rest.eat(b'<') => {}
            b'<' => lines.push(std::mem::take(&mut line)),
            mark::FIELD => line.push(b' '),
            _ => line.push(byte),
        }
    }
    lines.extend(Some(line).filter(|line| !line.trim_ascii().is_empty()));
    lines
}

fn after_pq(line: &[u8]) -> Option<Scanner<'_>> {
    line.trim_ascii().strip_prefix(b"PQ-").map(Scanner)
}

/// Offers the input buffer to PROCREAD until it is dropped. It holds what an outer proc offers.
struct Offer(Option<Value>);

impl Offer {
    fn new(input: &[u8]) -> Self {
        running_proc::set_level(running_proc::level() + 1);
        Self(running_proc::replace_input(Some(input.into())))
    }
}

impl Drop for Offer {
    fn drop(&mut self) {
        running_proc::set_level(running_proc::level().saturating_sub(1));
        running_proc::replace_input(self.0.take());
    }
}

impl Machine {
    /// PQ-SELECT and PQ-RESELECT, given what follows `PQ-`.
    pub fn use_register(&mut self, mut rest: Scanner) -> Result<()> {
        let start = rest;
        let action = rest.take_while(|byte| byte.is_ascii_uppercase());
        let number = numbered(rest.skip_spaces().number(), "select registers", 5)?;
        rest.finish()?;
        let register = &mut self.registers[number - 1];
        match action {
            b"SELECT" => {
                let ids = lists::take(0).unwrap_or_default().rest()?;
                *register = Register { ids, next: 0 };
            }
            b"RESELECT" => register.next = 0,
            _ => return Err(start.expected("SELECT or RESELECT after PQ-")),
        }
        Ok(())
    }

    pub fn process(&mut self, mut rest: Scanner) -> Result<Flow> {
        let (mut options, mut lock) = (Vec::new(), None);
        while !rest.is_done() {
            let start = rest;
            match rest.skip_spaces().byte() {
                Some(b'L') => lock = Some(self.count(&mut rest)?.to_string()),
                Some(letter @ (b'P' | b'H' | b'X' | b'U' | b'W')) => options.push(letter),
                _ => return Err(start.expected("P, H, L, X, U or W after P")),
            }
        }
        let has = |letter| options.contains(&letter);
        let line = replaced(self.outputs[0].text(), mark::FIELD, b' ');
        let stack = stacked_lines(self.outputs[1].text());
        self.reset_outputs();
        if has(b'P') || has(b'W') {
            show_line(line.trim_ascii());
            (stack.iter()).for_each(|line| show_line(&[line, &b"<"[..]].concat()));
        }
        if has(b'W') {
            match question("?")?.first().map(u8::to_ascii_uppercase) {
                Some(b'S') => return Ok(Flow::On),
                Some(b'N' | b'X') => return Ok(Flow::End),
                _ => {}
            }
        }
        let line = [if has(b'U') { &b"!"[..] } else { b"" }, line.trim_ascii()].concat();
        if let Some(lock) = &lock {
            execution::take(lock.as_bytes(), true)?;
        }
        let mut result = Ok(());
        let mut run = || result = self.run_with_stack(&line, &stack);
        match has(b'H') {
            true => drop(terminal::capture(run)),
            false => run(),
        }
        if let Some(lock) = &lock {
            execution::release(Some(lock.as_bytes()));
        }
        result?;
        if has(b'X') || nesting::must_end() {
            return Ok(Flow::End);
        }
        // The proc has had its chance to test for a failure, which is then not its own.
        self.ending.status = 0;
        Ok(Flow::On)
    }

    /// After a command that leaves a list, unread lines are commands. They stop at a selection that
    /// finds nothing, since the next would work on a whole file.
    fn run_with_stack(&mut self, line: &[u8], stack: &[Vec<u8>]) -> Result<()> {
        if stack.is_empty() {
            return self.submit(line);
        }
        let waiting = data::take_all();
        stack.iter().for_each(|line| data::push(line));
        let mut result = self.submit(line);
        let mut continues = line.is_empty() || lists::active_count().is_some();
        while result.is_ok()
            && !nesting::must_end()
            && let Some(line) = data::next()
        {
            if continues || after_pq(&line).is_some() {
                result = self.submit(&line);
                continues &= lists::active_count().is_some()
                    || !is_among(&Sentence::parse(&line), SELECTING);
            }
        }
        data::clear();
        waiting.iter().for_each(|line| data::push(line));
        result
    }

    fn submit(&mut self, line: &[u8]) -> Result<()> {
        if let Some(rest) = after_pq(line) {
            return self.use_register(rest);
        }
        let input = self.whole_input();
        let offer = Offer::new(&input);
        self.ending = commands::perform(line);
        let written = running_proc::replace_input(None).unwrap_or_default();
        drop(offer);
        if written.text()[..] != input[..] {
            self.inputs[0] = match self.is_old_style {
                true => Buffer::of(&replaced(&written.text(), b' ', mark::FIELD)),
                false => Buffer::of(&written.text()),
            };
        }
        let message = stop::collect_message(self.ending.status);
        self.last_error = match message.is_empty() {
            true => {
                let message = message_of_verb(&Sentence::parse(line), self.ending);
                replaced(message.as_bytes(), b' ', mark::VALUE)
            }
            false => replaced(&message.text(), mark::FIELD, mark::VALUE),
        };
        self.inputs[1] = match self.last_error.is_empty() {
            true => Buffer::default(),
            false => Buffer::of(&self.last_error),
        };
        Ok(())
    }
}
