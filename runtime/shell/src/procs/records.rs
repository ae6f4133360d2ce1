//! File buffers: the F- commands and FB.

use mvbc_core::{Value, fault, mark};
use mvbc_storage::files::locks::{Mode, Taker};
use mvbc_storage::files::names::{self, Name};
use mvbc_storage::files::{Error, File, Result};

use super::buffer::Buffer;
use super::machine::{Flow, Machine};
use super::references::numbered;
use super::scanner::Scanner;

pub struct Records {
    /// The fast buffer, and then those from 1 to 9.
    pub buffers: [Buffer; 10],
    files: [Option<File>; 10],
    /// The files in which the proc has taken locks, which end with it.
    locked: Vec<File>,
    taker: Taker,
}

impl Default for Records {
    fn default() -> Self {
        Self {
            buffers: Default::default(),
            files: Default::default(),
            locked: Vec::new(),
            taker: Taker::unique(),
        }
    }
}

impl Records {
    fn file(&self, number: usize) -> Result<File> {
        let problem = || Error::invalid(format!("file buffer {number} has no open file"));
        self.files[number].clone().ok_or_else(problem)
    }

    fn free(&self, file: &File) -> Result<()> {
        file.release_where(|taker| taker == self.taker)
    }

    fn free_all(&self) -> Result<()> {
        self.locked.iter().try_for_each(|file| self.free(file))
    }

    fn lock(&mut self, file: &File, id: &[u8]) -> Result<()> {
        if !self.locked.iter().any(|it| it.path() == file.path()) {
            self.locked.push(file.clone());
        }
        file.lock(Some(id), Mode::Update, true, self.taker)
    }

    /// A record that is missing leaves its id in the buffer, ready for a write.
    fn load(&mut self, number: usize, id: &[u8], record: Option<Value>) -> bool {
        self.buffers[number] = Buffer::of(id);
        let text = record.map(|record| [&[mark::FIELD], &record.text()[..]].concat());
        text.map(|text| self.buffers[number].append(&text))
            .is_some()
    }
}

impl Drop for Records {
    fn drop(&mut self) {
        if let Err(error) = self.free_all() {
            fault::report(error);
        }
    }
}

impl Machine {
    /// `{DICT} FILE{,SECTION}`.
    fn file_name(&mut self, rest: &mut Scanner) -> Result<Vec<u8>> {
        let mut name = self.operand(rest.skip_spaces(), b",)]")?;
        if name == b"DICT" {
            name.push(b' ');
            name.extend(self.operand(rest.skip_spaces(), b",)]")?);
        }
        if rest.eat(b',') {
            name.push(b',');
            name.extend(self.operand(rest.skip_spaces(), b")]")?);
        }
        Ok(name)
    }

    /// With no id, it is the current parameter.
    fn id(&mut self, rest: &mut Scanner, ends: &[u8]) -> Result<Vec<u8>> {
        match rest.skip_spaces().peek() {
            Some(byte) if !ends.contains(&byte) => self.operand(rest, ends),
            _ => Ok(self.input().current().to_vec()),
        }
    }

    pub fn file_and_id(&mut self, rest: &mut Scanner) -> Result<(Vec<u8>, Vec<u8>)> {
        Ok((self.file_name(rest)?, self.id(rest, b")]")?))
    }

    /// The line after a command that can fail runs only if it does.
    fn skip_line_if(&mut self, succeeded: bool) -> Flow {
        self.next += usize::from(succeeded);
        Flow::Leave
    }

    /// FB.
    pub fn read_fast(&mut self, mut rest: Scanner) -> Result<Flow> {
        let is_bracketed = rest.skip_spaces().eat(b'(');
        let (name, id) = self.file_and_id(&mut rest)?;
        if is_bracketed {
            rest.require(b')')?;
        }
        rest.finish()?;
        let record = match names::find(Name::parse(&name))? {
            Some(file) => file.read(&id)?,
            None => None,
        };
        let found = self.records.load(0, &id, record);
        Ok(self.skip_line_if(found))
    }

    /// Given what follows `F-`.
    pub fn use_file(&mut self, mut rest: Scanner) -> Result<Flow> {
        let start = rest;
        let action = rest.take_while(|byte| byte.is_ascii_uppercase());
        if matches!(action, b"F" | b"FREE") && rest.is_done() {
            return self.records.free_all().map(|()| Flow::On);
        }
        let number = self.optional_count(rest.skip_spaces())?;
        let number = numbered(number, "file buffers", 9)?;
        let own_id = self.records.buffers[number].get(1).to_vec();
        match action {
            b"O" | b"OPEN" => {
                let file = names::find(Name::parse(&self.file_name(&mut rest)?))?;
                rest.finish()?;
                let found = file.is_some();
                self.records.files[number] = file;
                self.records.buffers[number] = Buffer::default();
                return Ok(self.skip_line_if(found));
            }
            b"R" | b"READ" | b"UR" | b"UREAD" => {
                let (file, id) = (self.records.file(number)?, self.id(&mut rest, b"")?);
                rest.finish()?;
                if action.starts_with(b"U") {
                    self.records.lock(&file, &id)?;
                }
                let found = self.records.load(number, &id, file.read(&id)?);
                return Ok(self.skip_line_if(found));
            }
            b"F" | b"FREE" if !rest.is_done() => {
                let id = self.id(&mut rest, b"")?;
                self.records.file(number)?.release(Some(&id))?;
                return rest.finish().map(|()| Flow::On);
            }
            _ => rest.finish()?,
        }
        let records = &mut self.records;
        match action {
            b"C" | b"CLEAR" => records.buffers[number] = Buffer::default(),
            b"K" | b"KLOSE" | b"CLOSE" => records.files[number] = None,
            b"F" | b"FREE" => records.free(&records.file(number)?)?,
            b"W" | b"WRITE" | b"D" | b"DELETE" if own_id.is_empty() => drop(records.file(number)?),
            b"W" | b"WRITE" => {
                let record = records.buffers[number].tail(2).into();
                records.file(number)?.write(&own_id, &record)?;
            }
            b"D" | b"DELETE" => records.file(number)?.delete(&own_id)?,
            _ => return Err(start.expected("a file command after F-")),
        }
        Ok(Flow::On)
    }
}
