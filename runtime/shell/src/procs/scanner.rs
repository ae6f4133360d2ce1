//! Reads the parts of a proc's command from left to right.

use mvbc_core::fault::shown;
use mvbc_storage::files::{Error, Result};

#[derive(Clone, Copy)]
pub struct Scanner<'a>(pub &'a [u8]);

impl<'a> Scanner<'a> {
    pub fn peek(&self) -> Option<u8> {
        self.0.first().copied()
    }

    pub fn byte(&mut self) -> Option<u8> {
        self.0.split_off_first().copied()
    }

    pub fn eat(&mut self, wanted: u8) -> bool {
        self.peek() == Some(wanted) && self.byte().is_some()
    }

    pub fn skip_spaces(&mut self) -> &mut Self {
        self.0 = self.0.trim_ascii_start();
        self
    }

    pub fn take_while(&mut self, wanted: impl Fn(u8) -> bool) -> &'a [u8] {
        let length = self.0.iter().take_while(|&&byte| wanted(byte)).count();
        let (taken, rest) = self.0.split_at(length);
        self.0 = rest;
        taken
    }

    /// Digits. A number too large for anything is the largest there is.
    pub fn number(&mut self) -> Option<usize> {
        let digits = self.take_while(|byte| byte.is_ascii_digit());
        let add = |sum: usize, digit: &u8| {
            (sum.saturating_mul(10)).saturating_add(usize::from(digit - b'0'))
        };
        (!digits.is_empty()).then(|| digits.iter().fold(0, add))
    }

    /// What lies between two of one of these characters. The end of the line also closes it.
    pub fn between(&mut self, delimiters: &[u8]) -> Option<&'a [u8]> {
        let delimiter = self.peek().filter(|byte| delimiters.contains(byte))?;
        self.byte();
        let inside = self.take_while(|byte| byte != delimiter);
        self.byte();
        Some(inside)
    }

    pub fn quoted(&mut self) -> Option<&'a [u8]> {
        self.between(b"\"'")
    }

    pub fn expected(&self, what: &str) -> Error {
        Error::invalid(match self.0.trim_ascii() {
            [] => format!("expected {what}"),
            found => format!("expected {what}, but found {}", shown(found)),
        })
    }

    pub fn require(&mut self, wanted: u8) -> Result<()> {
        match self.skip_spaces().eat(wanted) {
            true => Ok(()),
            false => Err(self.expected(&format!("`{}`", char::from(wanted)))),
        }
    }

    pub fn is_done(&self) -> bool {
        self.0.trim_ascii().is_empty()
    }

    pub fn finish(&self) -> Result<()> {
        match self.is_done() {
            true => Ok(()),
            false => Err(self.expected("the end of the command")),
        }
    }
}

/// Divides at every space outside a pair of quotes, so that some parts may be empty.
pub fn split_at_spaces(text: &[u8]) -> Vec<&[u8]> {
    let (mut parts, mut start, mut at) = (Vec::new(), 0, 0);
    while let Some(&byte) = text.get(at) {
        at += 1;
        if byte == b' ' {
            parts.push(&text[start..at - 1]);
            start = at;
        } else if b"\"'".contains(&byte) {
            at += memchr::memchr(byte, &text[at..]).map_or(0, |length| length + 1);
        }
    }
    parts.push(&text[start..]);
    parts
}

/// The words of a text, as fields.
pub fn words(text: &[u8]) -> Vec<u8> {
    let mut words = split_at_spaces(text);
    words.retain(|word| !word.is_empty());
    words.join(&mvbc_core::mark::FIELD)
}

pub fn replaced(text: &[u8], old: u8, new: u8) -> Vec<u8> {
    let change = |&byte: &u8| if byte == old { new } else { byte };
    text.iter().map(change).collect()
}
