//! Jumps, subroutines, and passing control to other procs.

use std::rc::Rc;

use mvbc_core::fault::shown;
use mvbc_storage::files::{self, Error, ErrorKind, Result};

use super::Kind;
use super::machine::{Flow, Machine};
use super::scanner::Scanner;
use super::script::Script;

const MOST_CALLERS: usize = 100_000;

pub struct Caller {
    script: Rc<Script>,
    line: usize,
    last_mark: Option<usize>,
    /// It called with `[]`, so RTN comes back to it.
    takes_rtn: bool,
}

impl Machine {
    fn jump(&mut self, mut rest: Scanner) -> Result<Flow> {
        let label = match rest.skip_spaces().eat(b'A') {
            true => Scanner(&self.peek_parameter(&mut rest)?).number(),
            false => self.optional_count(&mut rest)?,
        };
        let label = label.ok_or_else(|| rest.expected("a label"))?;
        self.next = self.script.find(label)?;
        Ok(Flow::Leave)
    }

    pub fn go(&mut self, rest: Scanner) -> Result<Flow> {
        let lines = &self.script.lines;
        let mark = match rest.0.trim_ascii() {
            b"B" => self.last_mark,
            b"F" => (self.next..lines.len()).find(|&at| lines[at].is_mark()),
            _ => return self.jump(rest),
        };
        self.next = mark.ok_or_else(|| Error::invalid("there is no mark to go to"))?;
        Ok(Flow::Leave)
    }

    fn remember_caller(&mut self, takes_rtn: bool) -> Result<()> {
        if self.callers.len() == MOST_CALLERS {
            return Err(Error::invalid(
                "subroutines are nested too deeply; is there recursion that never ends?",
            ));
        }
        self.callers.push(Caller {
            script: self.script.clone(),
            line: self.line,
            last_mark: self.last_mark,
            takes_rtn,
        });
        Ok(())
    }

    pub fn go_sub(&mut self, rest: Scanner) -> Result<Flow> {
        self.remember_caller(false)?;
        self.jump(rest)
    }

    /// `(FILE ID) label`.
    pub fn chain(&mut self, rest: Scanner) -> Result<Flow> {
        self.transfer(rest, b')')
    }

    /// `[FILE ID] label`, or `[] label` within this proc.
    pub fn call(&mut self, mut rest: Scanner) -> Result<Flow> {
        self.remember_caller(true)?;
        match rest.skip_spaces().eat(b']') {
            true => self.jump(rest),
            false => self.transfer(rest, b']'),
        }
    }

    fn transfer(&mut self, mut rest: Scanner, closer: u8) -> Result<Flow> {
        let (file, id) = self.file_and_id(&mut rest)?;
        rest.require(closer)?;
        let record = files::open(&file)?.read(&id)?.unwrap_or_default();
        if Kind::of(&record.text()) != Some(Kind::Proc) {
            let message = format!("there is no proc {} in {}", shown(&id), shown(&file));
            return Err(Error::new(ErrorKind::Missing, message));
        }
        self.enter(Rc::new(Script::new(&id, &record.text())));
        (self.next, self.last_mark) = (1, None);
        match rest.is_done() {
            true => Ok(Flow::Leave),
            false => self.jump(rest),
        }
    }

    fn enter(&mut self, script: Rc<Script>) {
        self.is_old_style = script.is_old_style();
        self.script = script;
    }

    fn resume(&mut self, caller: Caller, mut rest: Scanner) -> Result<Flow> {
        let lines = self.optional_count(rest.skip_spaces())?.unwrap_or(1);
        rest.finish()?;
        if !Rc::ptr_eq(&caller.script, &self.script) {
            self.last_mark = caller.last_mark;
            self.enter(caller.script);
        }
        self.next = caller.line.saturating_add(lines.max(1));
        Ok(Flow::Leave)
    }

    /// RSUB, which does nothing outside a subroutine.
    pub fn return_locally(&mut self, rest: Scanner) -> Result<Flow> {
        match (self.callers).pop_if(|caller| Rc::ptr_eq(&caller.script, &self.script)) {
            Some(caller) => self.resume(caller, rest),
            None => Ok(Flow::On),
        }
    }

    /// RTN, which ends a proc that none has called.
    pub fn return_to_caller(&mut self, rest: Scanner) -> Result<Flow> {
        while let Some(caller) = self.callers.pop() {
            if caller.takes_rtn {
                return self.resume(caller, rest);
            }
        }
        Ok(Flow::End)
    }

    pub fn exit(&mut self, rest: Scanner) -> Result<Flow> {
        if !rest.is_done() {
            self.say(rest)?;
        }
        Ok(Flow::End)
    }
}
