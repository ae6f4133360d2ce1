//! Stored commands: PQ and PQN procs, and paragraphs.
//!
//! They run commands and commands run them, so this module and `commands` are one layer.

mod arithmetic;
mod buffer;
mod conditions;
mod flow;
mod input;
mod machine;
mod moves;
pub mod nesting;
mod output;
pub mod paragraph;
mod processing;
mod records;
mod references;
mod scanner;
mod script;
mod tracing;

pub use machine::run;

use mvbc_storage::files::Error;

/// What the first line of a record says that it is.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Proc,
    Paragraph,
    Sentence,
    Verb,
    Remote,
}

impl Kind {
    pub fn of(text: &[u8]) -> Option<Self> {
        let line = mvbc_storage::files::index::field(text, 1);
        if line.starts_with(b"#!") {
            return memchr::memmem::find(line, b"jpq").map(|_| Self::Proc);
        }
        match line.split(u8::is_ascii_whitespace).next()? {
            b"PQ" | b"PQN" => Some(Self::Proc),
            b"PA" => Some(Self::Paragraph),
            b"S" => Some(Self::Sentence),
            b"V" => Some(Self::Verb),
            b"R" => Some(Self::Remote),
            _ => None,
        }
    }
}

/// Says where an error happened. `line` counts from 0.
fn placed(error: Error, name: &str, line: usize) -> Error {
    Error::new(error.kind, format!("{name}, line {}: {error}", line + 1))
}

fn show_line(text: &[u8]) {
    mvbc_terminal::write(&[text, b"\n"].concat());
}
