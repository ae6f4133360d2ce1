//! A proc's buffer: a row of parameters and a pointer.

use std::ops::Range;

use mvbc_core::mark::FIELD;
use mvbc_storage::files::{Error, Result};

const MOST_PARAMETERS: usize = 1_000_000;

#[derive(Clone, Default)]
pub struct Buffer {
    /// Every parameter follows a mark, which tells one empty parameter from none, and makes a
    /// column number an offset.
    bytes: Vec<u8>,
    /// At a parameter's mark, inside a parameter, or at the end.
    pointer: usize,
    /// The parameter past the end that the pointer was sent to, which a write creates.
    awaited: usize,
}

impl Buffer {
    pub fn of(fields: &[u8]) -> Self {
        Self {
            bytes: [&[FIELD], fields].concat(),
            ..Self::default()
        }
    }

    pub fn text(&self) -> &[u8] {
        self.bytes.get(1..).unwrap_or_default()
    }

    fn marks(&self) -> impl Iterator<Item = usize> {
        memchr::memchr_iter(FIELD, &self.bytes)
    }

    pub fn count(&self) -> usize {
        self.marks().count()
    }

    fn mark_of(&self, number: usize) -> usize {
        (self.marks().nth(number.saturating_sub(1))).unwrap_or(self.bytes.len())
    }

    /// From an offset to the end of its parameter.
    fn span(&self, at: usize) -> Range<usize> {
        let start = at + usize::from(self.bytes.get(at) == Some(&FIELD));
        let rest = &self.bytes[start..];
        start..start + memchr::memchr(FIELD, rest).unwrap_or(rest.len())
    }

    pub fn get(&self, number: usize) -> &[u8] {
        &self.bytes[self.span(self.mark_of(number))]
    }

    /// A parameter and all that follow it.
    pub fn tail(&self, number: usize) -> &[u8] {
        &self.bytes[self.span(self.mark_of(number)).start..]
    }

    fn extend_to(&mut self, count: usize) -> Result<()> {
        if count > MOST_PARAMETERS {
            return Err(Error::invalid(format!(
                "a buffer cannot have more than {MOST_PARAMETERS} parameters"
            )));
        }
        let missing = count.saturating_sub(self.count());
        self.bytes.resize(self.bytes.len() + missing, FIELD);
        Ok(())
    }

    /// The pointer stays with its parameter.
    pub fn set(&mut self, number: usize, value: &[u8]) -> Result<()> {
        self.extend_to(number.max(1))?;
        let span = self.span(self.mark_of(number));
        if self.pointer >= span.end {
            self.pointer = self.pointer - span.len() + value.len();
        } else if self.pointer >= span.start {
            self.pointer = span.start - 1;
        }
        self.bytes.splice(span, value.iter().copied());
        if self.awaited > 0 {
            self.point_at(self.awaited);
        }
        Ok(())
    }

    pub fn point_at(&mut self, number: usize) {
        self.pointer = self.mark_of(number);
        self.awaited = if self.is_at_end() { number } else { 0 };
    }

    pub fn point_at_column(&mut self, column: usize) {
        let at = column.min(self.bytes.len());
        let is_first = at > 0 && at < self.bytes.len() && self.bytes[at - 1] == FIELD;
        (self.pointer, self.awaited) = (at - usize::from(is_first), 0);
    }

    pub fn is_at_end(&self) -> bool {
        self.pointer == self.bytes.len()
    }

    pub fn current(&self) -> &[u8] {
        &self.bytes[self.span(self.pointer)]
    }

    /// Moves the pointer over some of the current parameter.
    pub fn advance(&mut self, length: usize) {
        let span = self.span(self.pointer);
        self.pointer = span.start + length.min(span.len());
    }

    pub fn forward(&mut self) {
        self.advance(usize::MAX);
    }

    pub fn back(&mut self) {
        let before = memchr::memrchr(FIELD, &self.bytes[..self.pointer]);
        (self.pointer, self.awaited) = (before.unwrap_or(0), 0);
    }

    /// Replaces the current parameter from the pointer on, or at the end adds one.
    pub fn replace(&mut self, value: &[u8]) -> Result<()> {
        if self.is_at_end() {
            self.extend_to(self.awaited.max(self.count() + 1))?;
            (self.pointer, self.awaited) = (self.bytes.len() - 1, 0);
        }
        let span = self.span(self.pointer);
        self.bytes.splice(span, value.iter().copied());
        Ok(())
    }

    /// Adds parameters at the pointer, dividing any that it is inside.
    pub fn insert(&mut self, value: &[u8]) -> Result<()> {
        let closing: &[u8] = match self.bytes.get(self.pointer) {
            None => return self.replace(value),
            Some(&FIELD) => &[],
            Some(_) => &[FIELD],
        };
        let added = [&[FIELD], value, closing].concat();
        self.bytes.splice(self.pointer..self.pointer, added);
        Ok(())
    }

    pub fn cut_at_pointer(&mut self) {
        self.bytes.truncate(self.pointer);
        self.awaited = 0;
    }

    /// Keeps this many parameters.
    pub fn truncate(&mut self, count: usize) {
        self.bytes.truncate(self.mark_of(count.saturating_add(1)));
        self.pointer = self.pointer.min(self.bytes.len());
    }

    /// Adds to the last parameter.
    pub fn append(&mut self, text: &[u8]) {
        if self.bytes.is_empty() {
            self.bytes.push(FIELD);
        }
        self.bytes.extend(text);
    }

    /// Makes what is appended next a parameter of its own.
    pub fn separate(&mut self) {
        if self.bytes.last() != Some(&FIELD) {
            self.bytes.push(FIELD);
        }
    }

    pub fn remove_last(&mut self) {
        self.bytes.pop_if(|last| *last == FIELD);
        self.truncate(self.count().saturating_sub(1));
    }
}
