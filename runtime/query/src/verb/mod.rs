//! What every verb has: its row, its sentence, and its ways of talking to the user.

mod sentence;

pub use sentence::{Manner, Sentence, is_one_of};

use mvbc_core::fault;
use mvbc_storage::files::{Error, Result};
use mvbc_terminal as terminal;

pub struct Verb {
    /// Spelt with `-`, which also stands for `.`.
    pub names: &'static [&'static str],
    /// What follows the name.
    pub usage: &'static str,
    /// Whether it may run inside a transaction.
    pub in_transaction: bool,
    /// Gives the return code, such as a count of records.
    pub run: fn(&Sentence) -> Result<i64>,
}

impl Verb {
    pub const fn new(
        names: &'static [&'static str],
        usage: &'static str,
        run: fn(&Sentence) -> Result<i64>,
    ) -> Self {
        let in_transaction = true;
        Self {
            names,
            usage,
            in_transaction,
            run,
        }
    }

    /// Marks a verb whose work a rollback could not undo.
    pub const fn lasting(self) -> Self {
        let in_transaction = false;
        Self {
            in_transaction,
            ..self
        }
    }
}

/// A program that captures a command's output gets its complaints too.
pub fn complain(error: &Error) {
    match terminal::screen::is_diverted() {
        true => say(error),
        false => fault::report(error),
    }
}

/// Gets an answer from DATA or from the user.
pub fn question(prompt: impl AsRef<[u8]>) -> Result<Vec<u8>> {
    let answer = terminal::input::answer(prompt.as_ref());
    let ended = || Error::invalid("an answer is needed, but standard input has ended");
    Ok(answer.ok_or_else(ended)?.text().to_vec())
}

/// Shows a line of a verb's output.
pub fn say(line: impl std::fmt::Display) {
    terminal::write(format!("{line}\n").as_bytes());
}
