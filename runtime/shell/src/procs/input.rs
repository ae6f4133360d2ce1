//! Commands that fill a buffer from the terminal, a tape or a user exit.

use mvbc_core::fault::shown;
use mvbc_core::{Value, conversion, mark, text};
use mvbc_host::{clock, users};
use mvbc_query::verb::question;
use mvbc_storage::files::{Error, Result};
use mvbc_storage::sequential;

use super::buffer::Buffer;
use super::machine::Machine;
use super::references::{Area, Reference, is_reference};
use super::scanner::{Scanner, words};

impl Machine {
    /// Takes any prompt character from the command, which then stays in force.
    fn take_prompt(&mut self, rest: &mut Scanner) {
        let is_bare_reference = rest.peek() == Some(b'%') && rest.0.get(1) != Some(&b'%');
        if !(is_bare_reference && is_reference(rest.0)) {
            self.prompt = rest.byte().unwrap_or(self.prompt);
        }
    }

    fn answer(&self, keeps_spaces: bool) -> Result<Vec<u8>> {
        let answer = question([self.prompt])?;
        Ok(if keeps_spaces { answer } else { words(&answer) })
    }

    /// IP and IBP.
    pub fn ask(&mut self, mut rest: Scanner, keeps_spaces: bool) -> Result<()> {
        self.take_prompt(&mut rest);
        let destination = self.reference(rest.skip_spaces())?;
        rest.finish()?;
        let answer = self.answer(keeps_spaces)?;
        match destination {
            None => self.input().replace(&answer),
            Some(field @ Reference::Parameter(Area::File(_), _)) => {
                let words = answer.split(|&byte| byte == mark::FIELD);
                let row: Vec<_> = words.map(|word| Some(word.to_vec())).collect();
                self.store_row(field, &row)
            }
            Some(other) => self.store(other, &answer),
        }
    }

    /// IN and IBN.
    pub fn ask_secondary(&mut self, mut rest: Scanner, keeps_spaces: bool) -> Result<()> {
        self.take_prompt(&mut rest);
        rest.finish()?;
        self.inputs[1] = Buffer::of(&self.answer(keeps_spaces)?);
        self.reads_secondary = true;
        Ok(())
    }

    /// IT.
    pub fn read_tape(&mut self, mut rest: Scanner) -> Result<()> {
        let (is_ebcdic, is_masked) = (rest.eat(b'C'), rest.eat(b'A'));
        rest.finish()?;
        let mut record = Value::EMPTY;
        if !sequential::tape::read(&mut record, 0) {
            return Err(Error::invalid("no record can be read from the tape"));
        }
        if is_ebcdic {
            record = text::ebcdic::to_ascii(&record);
        }
        let mask = if is_masked { 0x7f } else { 0xff };
        let bytes: Vec<u8> = record.text().iter().map(|byte| byte & mask).collect();
        (self.inputs[0], self.reads_secondary) = (Buffer::of(&bytes), false);
        Ok(())
    }

    /// U.
    pub fn user_exit(&mut self, rest: Scanner) -> Result<()> {
        match rest.0.trim_ascii() {
            b"147F" => {
                let line = self.take_line()?;
                let (mut value, code) = match line.split_first() {
                    Some((b'T', code)) => (Value::from(clock::time().whole()), code),
                    Some((b'D', code)) => (clock::date().into(), code),
                    _ => return Err(Scanner(&line).expected("T or D on the next line")),
                };
                if !code.is_empty() {
                    value = conversion::output(&value, &code.trim_ascii().into());
                }
                self.input().replace(&value.text())
            }
            b"31AD" => self.input().replace(&users::port().text()),
            b"307A" | b"407A" => {
                let line = self.take_line()?;
                clock::sleep(&self.operand(&mut Scanner(&line), b"")?.into());
                Ok(())
            }
            other => Err(Error::invalid(format!(
                "the user exit U{} is not supported",
                shown(other)
            ))),
        }
    }
}
