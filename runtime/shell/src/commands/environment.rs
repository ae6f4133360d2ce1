//! The new environment that EXECUTE gives a command, from which no change comes back.

use mvbc_core::Value;
use mvbc_core::program::common;
use mvbc_terminal::{input, keyboard, page};

/// The @variables that start afresh.
const STACKED: [&str; 10] = [
    "@ID",
    "@RECORD",
    "@FILENAME",
    "@ANS",
    "@STDFIL",
    "@USER0",
    "@USER1",
    "@USER2",
    "@USER3",
    "@USER4",
];

/// The program's own environment, which returns when this is dropped.
pub struct Saved {
    variables: [Value; STACKED.len()],
    prompt: Value,
    is_printing: bool,
    may_break: bool,
}

pub fn renew() -> Saved {
    let take = |name| common::system(name, |value| std::mem::replace(value, Value::EMPTY));
    Saved {
        variables: STACKED.map(take),
        prompt: input::prompt(),
        is_printing: page::printer_is_on(),
        may_break: keyboard::break_is_on(),
    }
}

impl Drop for Saved {
    fn drop(&mut self) {
        for (name, saved) in STACKED.into_iter().zip(&mut self.variables) {
            common::system(name, |value| std::mem::swap(value, saved));
        }
        input::set_prompt(&self.prompt.text());
        if page::printer_is_on() != self.is_printing {
            page::set_printer(self.is_printing);
        }
        if keyboard::break_is_on() != self.may_break {
            keyboard::set_break(self.may_break);
        }
    }
}
