//! The commands of ED that move about a record and change its lines.

use std::ops::Range;

use memchr::memmem;
use mvbc_core::fault::shown;
use mvbc_query::verb::say;
use mvbc_storage::files::{Error, ErrorKind, Result};

use super::buffer::Buffer;
use super::notation;
use crate::commands::records;

/// How many lines P shows.
const PAGE: usize = 22;
/// The most lines that DUP makes.
const MOST_COPIES: usize = 100_000;

/// A command such as `RU5/old/new/`: its name, its count and the rest.
pub struct Order<'a> {
    pub name: String,
    pub count: Option<usize>,
    pub rest: &'a [u8],
}

pub fn leading_number(text: &[u8]) -> (Option<usize>, &[u8]) {
    let (digits, rest) = text.split_at(text.iter().take_while(|it| it.is_ascii_digit()).count());
    let add = |number: usize, digit: &u8| {
        number
            .saturating_mul(10)
            .saturating_add((digit - b'0').into())
    };
    (
        (!digits.is_empty()).then(|| digits.iter().fold(0, add)),
        rest,
    )
}

impl<'a> Order<'a> {
    pub fn parse(line: &'a [u8]) -> Self {
        let line = line.trim_ascii_start();
        let length = match line {
            [b'S' | b's', b'?', ..] | [b'<', b'>', ..] => 2,
            [b'+' | b'-' | b'<' | b'>' | b'^' | b'?' | b'*' | b'!', ..] => 1,
            _ => line
                .iter()
                .take_while(|it| it.is_ascii_alphabetic())
                .count(),
        };
        let name = String::from_utf8_lossy(&line[..length]).to_ascii_uppercase();
        let (count, rest) = match name.as_str() {
            "!" => (None, &line[1..]),
            _ => leading_number(&line[length..]),
        };
        Self { name, count, rest }
    }

    pub fn is_bare(&self) -> bool {
        self.rest.trim_ascii().is_empty()
    }

    /// What follows a space.
    fn text(&self) -> Option<&'a [u8]> {
        self.rest.strip_prefix(b" ")
    }

    /// The parts that the first character divides.
    pub fn parts(&self) -> Vec<&'a [u8]> {
        let divided = self.rest.split_first();
        divided.map_or(Vec::new(), |(mark, rest)| {
            rest.split(|it| it == mark).collect()
        })
    }

    /// A string to look for: all that follows a space, or what is between delimiters.
    fn wanted(&self) -> &'a [u8] {
        self.text()
            .or_else(|| self.parts().first().copied())
            .unwrap_or_default()
    }

    /// The count, which may also follow a space. `None` if something else follows.
    fn number(&self, usual: usize) -> Option<usize> {
        match (self.count, leading_number(self.rest.trim_ascii())) {
            (None, (count, b"")) | (count, (None, b"")) => Some(count.unwrap_or(usual)),
            _ => None,
        }
    }
}

pub fn ended() -> Error {
    Error::new(
        ErrorKind::NotOpen,
        "input ended in the editor, so the changes are not filed",
    )
}

#[derive(Default)]
pub struct Editor {
    pub buffer: Buffer,
    /// What the last search looked for.
    sought: Vec<u8>,
    /// The numbers of the first and last lines of the block.
    block: (usize, usize),
}

impl Editor {
    pub fn new(record: &[u8]) -> Self {
        Self {
            buffer: Buffer::new(record),
            ..Self::default()
        }
    }

    pub fn obey(&mut self, order: &Order) -> Result<()> {
        let unknown = || Error::invalid("that is not a command; HELP lists them");
        let number = |usual| order.number(usual).ok_or_else(unknown);
        let (current, is_bare) = (self.buffer.current, order.is_bare());
        let here = current.saturating_sub(1);
        match (order.name.as_str(), order.text()) {
            ("", _) if is_bare => self.buffer.go_to(order.count.unwrap_or(current + 1)),
            ("G" | "PO", _) => self.buffer.go_to(number(current)?),
            ("T" | "F", _) if is_bare => self.buffer.go_to(0),
            ("B", _) if is_bare => self.buffer.go_to(self.buffer.last()),
            ("U" | "-", _) => self.buffer.go_to(current.saturating_sub(number(1)?)),
            ("N" | "+", _) => self.buffer.go_to(current.saturating_add(number(1)?)),
            ("L", _) if is_bare => self.list(current, order.count.unwrap_or(1)),
            ("P", _) => self.list(current, number(PAGE)?),
            ("PP" | "W", _) => {
                let count = number(PAGE)?;
                self.list(current.saturating_sub(count / 2 + 1), count);
                self.buffer.current = current;
            }
            ("L" | "", _) => {
                self.sought = self.typed(order.wanted());
                self.locate(order.count)?;
            }
            ("A", None) if is_bare => self.locate(None)?,
            ("F", Some(text)) => {
                let text = self.typed(text);
                let found = self.buffer.lines()[current..]
                    .iter()
                    .position(|it| it.starts_with(&text));
                self.buffer
                    .go_to(current + 1 + found.ok_or_else(|| not_found(&text))?);
            }
            ("I" | "IB", text) if text.is_some() || is_bare => {
                let lines = match text {
                    Some(text) => vec![self.typed(text)],
                    None => {
                        self.read_lines(if order.name == "I" { current } else { here }, usize::MAX)?
                    }
                };
                self.buffer.current = if order.name == "I" { current } else { here };
                self.buffer.insert(&lines);
            }
            ("R", Some(text)) if order.count.is_none() => {
                let text = self.typed(text);
                self.rewrite(|_| Ok(text))?;
            }
            ("R", None) if is_bare => {
                let span = self.lines(order.count.unwrap_or(1))?;
                let lines = self.read_lines(span.start, span.len())?;
                self.buffer
                    .splice(span.start..span.start + lines.len(), &lines);
            }
            ("R" | "RU" | "C", _) => self.replace(order)?,
            ("A", Some(text)) => {
                let text = self.typed(text);
                self.rewrite(|line| Ok([line, &text].concat()))?;
            }
            ("B", Some(text)) => {
                let text = self.typed(text);
                let broken = |line: &[u8]| {
                    let at = memmem::find(line, &text).ok_or_else(|| not_found(&text))?;
                    let (before, after) = line.split_at(at + text.len());
                    Ok([before, after].join(&mvbc_core::mark::FIELD))
                };
                self.rewrite(broken)?;
            }
            ("CAT", text) => {
                let span = self.lines(2)?;
                let joined = self.buffer.lines()[span.clone()]
                    .join(&self.typed(text.unwrap_or_default())[..]);
                self.buffer.splice(span, &[joined]);
                self.buffer.go_to(self.buffer.current);
            }
            ("D" | "DE", _) => self.delete(order)?,
            ("DUP", _) => {
                let line = self.buffer.lines()[self.lines(1)?.start].clone();
                let count = Some(number(1)?).filter(|count| *count <= MOST_COPIES);
                self.buffer.insert(&vec![
                    line;
                    count.ok_or_else(|| Error::invalid(
                        "that is too many lines"
                    ))?
                ]);
            }
            ("<", _) if is_bare => self.block = (current, self.block.1),
            (">", _) if is_bare => self.block = (self.block.0, current),
            ("<>", _) if is_bare => self.block = (current, current),
            ("COPY" | "MOVE" | "DROP", _) if is_bare => self.use_block(&order.name)?,
            ("X" | "OOPS", _) if is_bare => match self.buffer.undo() {
                true => self.buffer.go_to(self.buffer.current),
                false => return Err(Error::invalid("there is nothing to undo")),
            },
            ("XF", _) if is_bare => while self.buffer.undo() {},
            ("^", _) if is_bare => self.buffer.has_codes ^= true,
            ("S?" | "SIZE", _) => say(format_args!(
                "{} lines, {} bytes",
                self.buffer.last(),
                self.buffer.record().len()
            )),
            ("*", _) => {}
            _ => return Err(unknown()),
        }
        Ok(())
    }

    fn typed(&self, text: &[u8]) -> Vec<u8> {
        notation::typed(text, self.buffer.has_codes)
    }

    /// Up to `count` lines from the current one, and at least one.
    fn lines(&self, count: usize) -> Result<Range<usize>> {
        let span = Some(self.buffer.span(count)).filter(|span| !span.is_empty());
        span.ok_or_else(|| Error::invalid("there is no line here"))
    }

    fn list(&mut self, after: usize, count: usize) {
        let last = after.saturating_add(count).min(self.buffer.last());
        (after + 1..=last).for_each(|number| self.buffer.go_to(number));
        if last == self.buffer.last() {
            say(format_args!("EOI {last}"));
        }
    }

    /// Goes to the next line that has the string, or shows each among `count` lines.
    fn locate(&mut self, count: Option<usize>) -> Result<()> {
        let lines = self
            .buffer
            .lines()
            .iter()
            .zip(1..)
            .skip(self.buffer.current);
        let found: Vec<usize> = (lines.take(count.unwrap_or(usize::MAX)))
            .filter(|(line, _)| memmem::find(line, &self.sought).is_some())
            .map(|(_, number)| number)
            .take(count.unwrap_or(1))
            .collect();
        found.iter().for_each(|&number| self.buffer.go_to(number));
        found
            .first()
            .map(drop)
            .ok_or_else(|| not_found(&self.sought))
    }

    /// Reads lines up to an empty one. A lone space stands for an empty line.
    fn read_lines(&self, after: usize, most: usize) -> Result<Vec<Vec<u8>>> {
        let mut lines = Vec::new();
        while lines.len() < most {
            let prompt = format!("{:03}+", after + lines.len() + 1);
            match &records::ask(&prompt).ok_or_else(ended)?[..] {
                b"" => break,
                b" " => lines.push(Vec::new()),
                line => lines.push(self.typed(line)),
            }
        }
        Ok(lines)
    }

    fn rewrite(&mut self, make: impl FnOnce(&[u8]) -> Result<Vec<u8>>) -> Result<()> {
        let span = self.lines(1)?;
        let line = make(&self.buffer.lines()[span.start])?;
        self.buffer.splice(span, &[line]);
        self.buffer.go_to(self.buffer.current);
        Ok(())
    }

    /// `R[U][n]/old/new/` and `C/old/new/[G][n]`.
    fn replace(&mut self, order: &Order) -> Result<()> {
        let misuse = || Error::invalid("expected R[U][COUNT]/OLD/NEW/ or C/OLD/NEW/[G][COUNT]");
        let (old, new, mut flags) = match order.parts()[..] {
            [old, new] => (old, new, Vec::new()),
            [old, new, flags] => (old, new, flags.trim_ascii().to_ascii_uppercase()),
            _ => return Err(misuse()),
        };
        let (old, new, length) = (self.typed(old), self.typed(new), flags.len());
        flags.retain(|flag| !b"G*".contains(flag));
        let is_global = (order.name == "RU" || flags.len() < length) && !old.is_empty();
        let (count, b"") = leading_number(&flags) else {
            return Err(misuse());
        };
        let span = self.lines(count.or(order.count).unwrap_or(1))?;
        let (before, mut is_found) = (self.buffer.last(), false);
        for index in span.clone() {
            // A field mark in the new text adds lines.
            let index = index + self.buffer.last() - before;
            let (line, mut changed, mut end) = (&self.buffer.lines()[index], Vec::new(), None);
            for at in memmem::find_iter(line, &old).take(if is_global { usize::MAX } else { 1 }) {
                changed.extend([&line[end.unwrap_or(0)..at], &new].concat());
                end = Some(at + old.len());
            }
            if let Some(end) = end {
                changed.extend(&line[end..]);
                self.buffer.splice(index..index + 1, &[changed]);
                self.buffer.go_to(self.buffer.current);
                is_found = true;
            }
        }
        self.buffer.current = span.end + self.buffer.last() - before;
        is_found.then_some(()).ok_or_else(|| not_found(&old))
    }

    /// Deletes lines, or those among them that have a string, and goes to the line before.
    fn delete(&mut self, order: &Order) -> Result<()> {
        let (count, wanted) = match order.number(1) {
            Some(count) => (count, Vec::new()),
            None => (order.count.unwrap_or(1), self.typed(order.wanted())),
        };
        let span = self.lines(count)?;
        let mut kept = self.buffer.lines()[span.clone()].to_vec();
        kept.retain(|line| memmem::find(line, &wanted).is_none());
        if kept.len() == span.len() {
            return Err(not_found(&wanted));
        }
        self.buffer.splice(span, &kept);
        Ok(())
    }

    fn use_block(&mut self, action: &str) -> Result<()> {
        let ((first, last), current) = (self.block, self.buffer.current);
        if first == 0 || first > last || last > self.buffer.last() {
            return Err(Error::invalid("mark a block with < and > first"));
        } else if action == "MOVE" && (first..last).contains(&current) {
            return Err(Error::invalid("a block cannot move into itself"));
        }
        let lines = self.buffer.lines()[first - 1..last].to_vec();
        if action != "COPY" {
            self.buffer.splice(first - 1..last, &[]);
        }
        if action == "MOVE" {
            self.buffer.current = current - if current >= last { lines.len() } else { 0 };
        }
        if action != "DROP" {
            self.buffer.insert(&lines);
        }
        self.block = (0, 0);
        Ok(())
    }
}

fn not_found(text: &[u8]) -> Error {
    Error::invalid(format!("\"{}\" is not found", shown(text)))
}
