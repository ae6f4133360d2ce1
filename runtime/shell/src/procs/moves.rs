//! Commands that move text into and between buffers.

use mvbc_core::mark::{FIELD, VALUE};
use mvbc_storage::files::Result;

use super::buffer::Buffer;
use super::machine::Machine;
use super::references::{Area, Reference, is_reference};
use super::scanner::{Scanner, split_at_spaces, words};

/// The part of the input that an A command names.
#[derive(Default)]
struct Selection {
    parameter: Option<usize>,
    column: Option<usize>,
    length: Option<usize>,
    /// The length is the place of the last character, counted from the end.
    is_from_end: bool,
}

impl Selection {
    /// Takes it from a buffer, and leaves the pointer after it.
    fn take(&self, buffer: &mut Buffer) -> Option<Vec<u8>> {
        match (self.parameter, self.column) {
            (Some(parameter), _) => buffer.point_at(parameter),
            (None, Some(column)) => buffer.point_at_column(column),
            (None, None) => {}
        }
        if buffer.is_at_end() {
            return None;
        }
        let current = buffer.current();
        let skipped = self.parameter.and(self.column).unwrap_or(1);
        let start = skipped.saturating_sub(1).min(current.len());
        let end = match self.length {
            Some(place) if self.is_from_end => (current.len() + 1).saturating_sub(place),
            Some(length) => start.saturating_add(length),
            None => current.len(),
        };
        let end = end.clamp(start, current.len());
        let taken = current[start..end].to_vec();
        buffer.advance(if self.is_from_end { usize::MAX } else { end });
        Some(taken)
    }

    fn is_by_column(&self) -> bool {
        self.column.is_some() || self.length.is_some()
    }
}

impl Machine {
    /// `p`, `p,m` or `p(n,m)`, of which any number may be missing.
    fn selection(&mut self, rest: &mut Scanner) -> Result<Selection> {
        let mut selection = Selection {
            parameter: rest.number(),
            ..Selection::default()
        };
        if matches!(rest.0, [b' ', b'(', b'0'..=b'9' | b',', ..]) {
            rest.byte();
        }
        let is_bracketed = rest.eat(b'(');
        if is_bracketed {
            selection.column = self.optional_count(rest)?;
        }
        if rest.eat(b',') {
            selection.is_from_end = rest.eat(b'-');
            selection.length = Some(self.count(rest)?);
        }
        if is_bracketed {
            rest.require(b')')?;
        }
        Ok(selection)
    }

    /// What an A command would copy.
    pub fn peek_parameter(&mut self, rest: &mut Scanner) -> Result<Vec<u8>> {
        let selection = self.selection(rest)?;
        let is_secondary = self.reads_secondary && !selection.is_by_column();
        let mut buffer = self.inputs[usize::from(is_secondary)].clone();
        Ok(selection.take(&mut buffer).unwrap_or_default())
    }

    /// A.
    pub fn copy_parameter(&mut self, mut rest: Scanner) -> Result<()> {
        let surround = match rest.0 {
            [] | [b'0'..=b'9' | b'(', ..] | [b',', b'0'..=b'9', ..] => None,
            _ => rest.byte().filter(|&byte| byte != b' '),
        };
        let selection = self.selection(&mut rest)?;
        rest.finish()?;
        self.reads_secondary &= !selection.is_by_column();
        let Some(value) = selection.take(self.input()) else {
            return Ok(());
        };
        if self.is_stack_on || surround == Some(b'\\') {
            self.output().append(&value);
            return Ok(());
        }
        let (surround, is_old_style) = (surround.as_slice(), self.is_old_style);
        let output = self.output();
        output.separate();
        output.append(&[surround, &value, surround].concat());
        if is_old_style {
            output.separate();
        }
        Ok(())
    }

    /// H.
    pub fn add_text(&mut self, rest: Scanner) -> Result<()> {
        for (at, word) in split_at_spaces(rest.0).into_iter().enumerate() {
            let word = match !self.is_old_style && is_reference(word) {
                true => self.operand(&mut Scanner(word), b"")?,
                false => word.to_vec(),
            };
            if at > 0 {
                self.output().separate();
            }
            self.output().append(&word);
        }
        Ok(())
    }

    /// IH and IBH.
    pub fn put_text(&mut self, rest: Scanner, keeps_spaces: bool) -> Result<()> {
        match rest.0 {
            b"\\" => return self.input().replace(b""),
            b" \\" => return self.input().insert(b""),
            _ => {}
        }
        let mut after = rest;
        let value = match self.is_old_style && !keeps_spaces {
            true => None,
            false => self.converted(after.skip_spaces())?,
        };
        let text = value.as_deref().filter(|_| after.is_done());
        let text = text.unwrap_or(rest.0);
        match keeps_spaces {
            true => self.input().replace(text),
            false => self.input().replace(&words(text)),
        }
    }

    /// `Sp` and `S(n)`.
    pub fn point(&mut self, mut rest: Scanner) -> Result<()> {
        self.reads_secondary = false;
        let is_column = rest.skip_spaces().eat(b'(');
        let place = self.count(&mut rest)?;
        if is_column {
            rest.require(b')')?;
            self.inputs[0].point_at_column(place);
        } else {
            self.inputs[0].point_at(place);
        }
        rest.finish()
    }

    /// RI.
    pub fn reset_inputs(&mut self, rest: Scanner) -> Result<()> {
        self.point(if rest.is_done() { Scanner(b"1") } else { rest })?;
        self.inputs[0].cut_at_pointer();
        self.inputs[1] = Buffer::default();
        Ok(())
    }

    /// RO.
    pub fn reset_outputs(&mut self) {
        (self.outputs, self.is_stack_on) = Default::default();
    }

    /// MS.
    pub fn move_secondary(&mut self) -> Result<()> {
        self.reads_secondary = false;
        let secondary = std::mem::take(&mut self.inputs[1]);
        match secondary.count() {
            0 => Ok(()),
            _ => self.inputs[0].insert(secondary.text()),
        }
    }

    /// The operands that `*` joins.
    fn joined(&mut self, rest: &mut Scanner) -> Result<Vec<u8>> {
        let mut value = self.operand(rest, b",*")?;
        while rest.skip_spaces().eat(b'*') {
            value.extend(self.operand(rest.skip_spaces(), b",*")?);
        }
        Ok(value)
    }

    /// What comes after a source: this many parameters, or all of them.
    fn following(&mut self, source: Reference, count: Option<usize>) -> Vec<Vec<u8>> {
        let left = match source {
            Reference::Parameter(area, number) => self.buffer(area).count().saturating_sub(number),
            Reference::Register(number) => {
                let register = &self.registers[number];
                register.ids.len().saturating_sub(register.next)
            }
        };
        // A count may reach past the end, and then gives empty values.
        let count = count.map_or(left, |count| count.min(left + 1000));
        let next = |step| match source {
            Reference::Parameter(area, number) => {
                Reference::Parameter(area, number.saturating_add(step))
            }
            register => register,
        };
        (1..=count).map(|step| self.fetch(next(step))).collect()
    }

    /// MV.
    pub fn move_values(&mut self, mut rest: Scanner) -> Result<()> {
        let destination = self.destination(&mut rest)?;
        if rest.is_done() {
            return Err(rest.expected("something to move"));
        }
        let (mut values, mut source, mut truncates) = (Vec::new(), None, false);
        loop {
            match rest.skip_spaces().peek() {
                None | Some(b',') => values.push(None),
                Some(b'_') => truncates = rest.eat(b'_'),
                Some(b'*') => {
                    let source = source.ok_or_else(|| rest.expected("a reference before `*`"))?;
                    rest.byte();
                    let count = self.optional_count(&mut rest)?;
                    truncates = count.is_none() && rest.is_done();
                    values.extend(self.following(source, count).into_iter().map(Some));
                }
                Some(_) => {
                    source = self.reference(&mut rest)?;
                    let mut value = source.map(|it| self.fetch(it)).unwrap_or_default();
                    if source.is_none() || rest.skip_spaces().eat(b'*') {
                        value.extend(self.joined(rest.skip_spaces())?);
                    }
                    values.push(Some(value));
                }
            }
            if rest.is_done() {
                break;
            }
            rest.require(b',')?;
        }
        self.store_row(destination, &values)?;
        if let (Reference::Parameter(area, first), true) = (destination, truncates) {
            let kept = first.saturating_add(values.len()).saturating_sub(1);
            self.buffer(area).truncate(kept);
        }
        self.follow(destination);
        Ok(())
    }

    /// Stores values in successive parameters, skipping one for each `None`.
    pub fn store_row(&mut self, destination: Reference, row: &[Option<Vec<u8>>]) -> Result<()> {
        let Reference::Parameter(area, first) = destination else {
            let ids: Vec<_> = row.iter().flatten().cloned().collect();
            return self.store(destination, &ids.join(&FIELD));
        };
        for (step, value) in row.iter().enumerate() {
            if let Some(value) = value {
                self.store(
                    Reference::Parameter(area, first.saturating_add(step)),
                    value,
                )?;
            }
        }
        Ok(())
    }

    /// A move to the primary input buffer selects it, and points at what was moved.
    fn follow(&mut self, destination: Reference) {
        if let Reference::Parameter(Area::Input, number) = destination {
            self.reads_secondary = false;
            self.inputs[0].point_at(number);
        }
    }

    fn change_values(
        &mut self,
        mut rest: Scanner,
        change: impl for<'a> FnOnce(&mut Vec<&'a [u8]>, &'a [u8]),
    ) -> Result<()> {
        let destination = self.destination(&mut rest)?;
        let source = self.joined(rest.skip_spaces())?;
        rest.finish()?;
        let old = self.fetch(destination);
        let values = old.split(|&byte| byte == VALUE);
        let mut values = values.filter(|_| !old.is_empty()).collect();
        change(&mut values, &source);
        self.store(destination, &values.join(&VALUE))?;
        self.follow(destination);
        Ok(())
    }

    /// MVA.
    pub fn add_value(&mut self, rest: Scanner) -> Result<()> {
        self.change_values(rest, |values, new| {
            if !values.contains(&new) {
                let place = values.iter().take_while(|&&value| value < new).count();
                values.insert(place, new);
            }
        })
    }

    /// MVD.
    pub fn delete_value(&mut self, rest: Scanner) -> Result<()> {
        self.change_values(rest, |values, unwanted| {
            if let Some(place) = values.iter().position(|&value| value == unwanted) {
                values.remove(place);
            }
        })
    }
}
