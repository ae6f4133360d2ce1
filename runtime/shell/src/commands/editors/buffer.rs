//! The lines that ED is working on, and the changes that can be undone.

use std::ops::Range;

use mvbc_core::{mark, scan};
use mvbc_terminal as terminal;

use super::notation;
use crate::commands::records::listing::visible;

/// Lines that took the place of others.
struct Splice {
    new: Range<usize>,
    old: Vec<Vec<u8>>,
}

#[derive(Default)]
pub struct Buffer {
    lines: Vec<Vec<u8>>,
    /// The number of the current line. Zero is the top, above the first.
    pub current: usize,
    /// Whether bytes are shown and typed as `^nnn`.
    pub has_codes: bool,
    /// The current line before each command, and what the command changed.
    history: Vec<(usize, Vec<Splice>)>,
}

pub fn lines_of(record: &[u8]) -> Vec<Vec<u8>> {
    let fields = scan::fields(record, mark::FIELD).filter(|_| !record.is_empty());
    fields.map(Vec::from).collect()
}

impl Buffer {
    pub fn new(record: &[u8]) -> Self {
        Self {
            lines: lines_of(record),
            ..Self::default()
        }
    }

    pub fn lines(&self) -> &[Vec<u8>] {
        &self.lines
    }

    pub fn last(&self) -> usize {
        self.lines.len()
    }

    pub fn record(&self) -> Vec<u8> {
        self.lines.join(&mark::FIELD)
    }

    /// The indexes of up to `count` lines, from the current one or at the top from the first.
    pub fn span(&self, count: usize) -> Range<usize> {
        let start = self.current.saturating_sub(1);
        start..start.saturating_add(count).min(self.last())
    }

    /// Starts the changes that one undo reverses.
    pub fn begin_command(&mut self) {
        self.history.pop_if(|(_, changes)| changes.is_empty());
        self.history.push((self.current, Vec::new()));
    }

    /// Replaces lines, and goes to the last new one. A field mark in one divides it.
    pub fn splice(&mut self, range: Range<usize>, lines: &[Vec<u8>]) {
        let divided = lines
            .iter()
            .flat_map(|line| line.split(|&it| it == mark::FIELD));
        let lines: Vec<_> = divided.map(Vec::from).collect();
        let new = range.start..range.start + lines.len();
        self.current = new.end;
        let old = self.lines.splice(range, lines).collect();
        if let Some((_, changes)) = self.history.last_mut() {
            changes.push(Splice { new, old });
        }
    }

    /// Adds lines after the current one.
    pub fn insert(&mut self, lines: &[Vec<u8>]) {
        self.splice(self.current..self.current, lines);
    }

    /// False if there is nothing to undo.
    pub fn undo(&mut self) -> bool {
        self.history.pop_if(|(_, changes)| changes.is_empty());
        let Some((current, changes)) = self.history.pop() else {
            return false;
        };
        for change in changes.into_iter().rev() {
            self.lines.splice(change.new, change.old);
        }
        self.current = current;
        true
    }

    /// Goes to a line, or as near as there is one, and shows it.
    pub fn go_to(&mut self, number: usize) {
        self.current = number.min(self.last());
        match self.current.checked_sub(1).map(|at| &self.lines[at]) {
            Some(line) => {
                let text = if self.has_codes {
                    notation::with_codes(line)
                } else {
                    visible(line)
                };
                terminal::write(
                    &[format!("{:03} ", self.current).as_bytes(), &text, b"\n"].concat(),
                );
            }
            None => terminal::write(b"Top\n"),
        }
        if number > self.last() {
            terminal::write(format!("EOI {}\n", self.last()).as_bytes());
        }
    }
}
