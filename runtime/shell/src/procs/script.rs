//! The text of a proc, divided into lines, labels and commands.

use mvbc_core::fault::shown;
use mvbc_core::mark;
use mvbc_storage::files::{Error, Result};

use super::scanner::Scanner;

pub struct Line {
    pub text: Vec<u8>,
    label: Option<usize>,
    /// Where the first command begins.
    start: usize,
}

impl Line {
    pub fn commands(&self) -> impl Iterator<Item = &[u8]> {
        (self.text[self.start..].split(|&byte| byte == mark::SUBVALUE))
            .map(<[u8]>::trim_ascii_start)
    }

    pub fn is_mark(&self) -> bool {
        self.commands().next().map(<[u8]>::trim_ascii) == Some(b"M")
    }

    /// Whether the next line is part of this one's last command, and so has no label.
    fn takes_next(&self) -> bool {
        match self.commands().last().unwrap_or_default().trim_ascii() {
            [b'T' | b'L' | b'"' | b'%' | b'&' | b'(', .., b','] => true,
            command => matches!(command, b"U147F" | b"U307A" | b"U407A"),
        }
    }
}

pub struct Script {
    pub name: String,
    pub lines: Vec<Line>,
}

impl Script {
    pub fn new(name: &[u8], text: &[u8]) -> Self {
        let mut lines: Vec<Line> = Vec::new();
        for text in text.split(|&byte| byte == mark::FIELD) {
            let mut scanner = Scanner(text);
            let label = match lines.last().is_some_and(Line::takes_next) {
                true => None,
                false => scanner.skip_spaces().number(),
            };
            lines.push(Line {
                text: text.to_vec(),
                label,
                start: text.len() - scanner.0.len(),
            });
        }
        let name = shown(name);
        Self { name, lines }
    }

    /// PQ, as opposed to PQN.
    pub fn is_old_style(&self) -> bool {
        let mut types = self.lines.iter().filter(|it| !it.text.starts_with(b"#!"));
        types
            .next()
            .is_some_and(|line| line.text.split(u8::is_ascii_whitespace).next() == Some(b"PQ"))
    }

    pub fn find(&self, label: usize) -> Result<usize> {
        let mut found = (0..self.lines.len()).filter(|&at| self.lines[at].label == Some(label));
        let problem = match (found.next(), found.next()) {
            (Some(at), None) => return Ok(at),
            (None, _) => "has no label",
            _ => "has more than one label",
        };
        Err(Error::invalid(format!("{} {problem} {label}", self.name)))
    }
}
