//! References to buffers and select registers: `%n`, `#n`, `&n.m`, `&n` and `!n`.

use mvbc_core::{conversion, number};
use mvbc_storage::files::lists::Ids;
use mvbc_storage::files::{Error, Result};

use super::buffer::Buffer;
use super::machine::Machine;
use super::scanner::Scanner;

#[derive(Default)]
pub struct Register {
    pub ids: Ids,
    pub next: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Area {
    Input,
    Output,
    /// File buffer 0 is the fast one.
    File(usize),
}

#[derive(Clone, Copy)]
pub enum Reference {
    /// In a file buffer the id is parameter 1.
    Parameter(Area, usize),
    Register(usize),
}

/// Text that is not a number counts as zero.
pub fn integer(text: &[u8]) -> i64 {
    number::parse(text.trim_ascii()).map_or(0, number::Number::to_i64)
}

/// A number from 1 to `last`.
pub fn numbered(number: Option<usize>, what: &str, last: usize) -> Result<usize> {
    (number.filter(|number| (1..=last).contains(number)))
        .ok_or_else(|| Error::invalid(format!("{what} are numbered from 1 to {last}")))
}

/// Whether a reference is the whole of a text.
pub fn is_reference(text: &[u8]) -> bool {
    let is_part = |byte: &u8| b"%#&!.".contains(byte) || byte.is_ascii_digit();
    starts_reference(text) && text.iter().all(is_part)
}

fn starts_reference(text: &[u8]) -> bool {
    let signs = text.iter().take_while(|it| b"%#&!".contains(it)).count();
    (1..=8).contains(&signs) && text.get(signs).is_some_and(u8::is_ascii_digit)
}

impl Machine {
    pub fn reference(&mut self, scanner: &mut Scanner) -> Result<Option<Reference>> {
        if !starts_reference(scanner.0) {
            return Ok(None);
        }
        mvbc_core::program::stack::check();
        Ok(Some(match scanner.byte() {
            Some(b'%') => Reference::Parameter(Area::Input, self.count(scanner)?),
            Some(b'#') => Reference::Parameter(Area::Output, self.count(scanner)?),
            Some(b'!') => {
                Reference::Register(numbered(scanner.number(), "select registers", 5)? - 1)
            }
            _ => {
                let first = self.count(scanner)?;
                let (file, field) = match scanner.eat(b'.') {
                    true => (
                        numbered(Some(first), "file buffers", 9)?,
                        self.count(scanner)?,
                    ),
                    false => (0, first),
                };
                Reference::Parameter(Area::File(file), field.saturating_add(1))
            }
        }))
    }

    pub fn destination(&mut self, scanner: &mut Scanner) -> Result<Reference> {
        (self.reference(scanner.skip_spaces())?)
            .ok_or_else(|| scanner.expected("a reference such as %1"))
    }

    /// Digits, or a reference to them.
    pub fn optional_count(&mut self, scanner: &mut Scanner) -> Result<Option<usize>> {
        Ok(match self.reference(scanner)? {
            Some(it) => Some(usize::try_from(integer(&self.fetch(it))).unwrap_or(0)),
            None => scanner.number(),
        })
    }

    pub fn count(&mut self, scanner: &mut Scanner) -> Result<usize> {
        (self.optional_count(scanner.skip_spaces())?).ok_or_else(|| scanner.expected("a number"))
    }

    /// A reference, a quoted text, or a word that ends at a space or at one of `ends`.
    pub fn operand(&mut self, scanner: &mut Scanner, ends: &[u8]) -> Result<Vec<u8>> {
        if let Some(reference) = self.reference(scanner)? {
            return Ok(self.fetch(reference));
        }
        let is_in_word = |byte| byte != b' ' && !ends.contains(&byte);
        let quoted = scanner.quoted();
        Ok(quoted
            .unwrap_or_else(|| scanner.take_while(is_in_word))
            .into())
    }

    /// A reference, with any `;input;` or `:output:` conversion after it.
    pub fn converted(&mut self, scanner: &mut Scanner) -> Result<Option<Vec<u8>>> {
        let Some(reference) = self.reference(scanner)? else {
            return Ok(None);
        };
        let mut value = self.fetch(reference).into();
        if let Some(code) = scanner.between(b";") {
            value = conversion::input(&value, &code.into());
        } else if let Some(code) = scanner.between(b":") {
            value = conversion::output(&value, &code.into());
        }
        Ok(Some(value.text().to_vec()))
    }

    pub fn buffer(&mut self, area: Area) -> &mut Buffer {
        match area {
            Area::Input => &mut self.inputs[0],
            Area::Output => self.output(),
            Area::File(number) => &mut self.records.buffers[number],
        }
    }

    /// A register moves on to its next id.
    pub fn fetch(&mut self, reference: Reference) -> Vec<u8> {
        match reference {
            Reference::Parameter(area, 0) => self.buffer(area).text().to_vec(),
            Reference::Parameter(area, number) => self.buffer(area).get(number).to_vec(),
            Reference::Register(number) => {
                let register = &mut self.registers[number];
                register.next += 1;
                (register.ids.get(register.next - 1).unwrap_or_default()).to_vec()
            }
        }
    }

    pub fn store(&mut self, reference: Reference, value: &[u8]) -> Result<()> {
        match reference {
            Reference::Parameter(_, 0) => Err(Error::invalid("parameters are numbered from 1")),
            Reference::Parameter(area, number) => self.buffer(area).set(number, value),
            Reference::Register(number) => {
                let ids = Ids::from_fields(value);
                self.registers[number] = Register { ids, next: 0 };
                Ok(())
            }
        }
    }
}
