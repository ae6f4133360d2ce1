//! Positions in a file and in an index, from which a select list fetches its ids.

use std::rc::Rc;

use mvbc_core::context::option;
use mvbc_core::{Opt, Value, number};

use super::{Ids, trail};
use crate::files::driver::Direction::{self, Ascending, Descending};
use crate::files::file::BATCH;
use crate::files::index::{Entry, Index};
use crate::files::{File, Result};

/// Whether an id is a number in its shortest spelling.
fn is_canonical_number(id: &[u8]) -> bool {
    let digits = id.strip_prefix(b"-").unwrap_or(id);
    let has_padding = digits.starts_with(b"0")
        || digits.contains(&b'.') && matches!(digits.last(), Some(b'0' | b'.'));
    id == b"0" || !has_padding && !digits.starts_with(b"+") && number::parse(id).is_some()
}

/// The ids of a file that are numbers, from the least up.
fn numbers(file: &File) -> Result<Ids> {
    let mut numbers = Vec::new();
    file.scan(false, |row| {
        // No number starts with a byte above the digits.
        let goes_on = row.id.text().first() <= Some(&b'9');
        if is_canonical_number(&row.id.text()) {
            numbers.push(row.id);
        }
        goes_on
    })?;
    numbers.sort_unstable_by(|a, b| number::compare_numerals(&a.text(), &b.text()));
    Ok(numbers.iter().filter_map(Value::as_bytes).collect())
}

#[derive(Clone)]
enum Extent {
    /// The greatest id when the list was made. A program that adds ids as it reads them ends here.
    UpTo(Value),
    /// Numbers come first, and each id is on file when it is read.
    Live { has_begun: bool },
}

#[derive(Clone)]
pub struct FileCursor {
    file: File,
    extent: Extent,
    /// The last batch, and how many of its ids have been read.
    batch: Rc<Ids>,
    at: usize,
    fetched: Option<Value>,
    current: Option<Value>,
    has_ended: bool,
}

impl FileCursor {
    pub fn new(file: &File) -> Result<Self> {
        let last = file.batch(None, Descending, 1, false)?.pop();
        let is_live = option(Opt::SelectLive);
        let mut cursor = Self {
            file: file.clone(),
            has_ended: last.is_none() && !is_live,
            extent: match last {
                Some(last) if !is_live => Extent::UpTo(last.id),
                _ => Extent::Live { has_begun: false },
            },
            batch: Rc::default(),
            at: 0,
            fetched: None,
            current: None,
        };
        if !is_live && !cursor.has_ended {
            cursor.fetch()?;
        }
        Ok(cursor)
    }

    /// Every id of a file at once, in the order in which a cursor gives them.
    pub fn snapshot(file: &File) -> Result<Ids> {
        let all = Ids::from_file(file)?;
        if !option(Opt::SelectLive) {
            return Ok(all);
        }
        let numbers = numbers(file)?;
        let words = all.iter().filter(|id| !is_canonical_number(id));
        Ok(numbers.iter().chain(words).collect())
    }

    fn fetch(&mut self) -> Result<()> {
        if let Extent::Live { has_begun } = &mut self.extent
            && !std::mem::replace(has_begun, true)
        {
            (self.batch, self.at) = (numbers(&self.file)?.into(), 0);
            return Ok(());
        }
        let after = self.fetched.as_ref().and_then(Value::as_bytes);
        let rows = self.file.batch(after, Ascending, BATCH, false)?;
        self.has_ended = rows.is_empty();
        self.fetched = rows.last().map(|row| row.id.clone());
        let ids = rows.iter().filter_map(|row| row.id.as_bytes());
        let batch: Ids = match &self.extent {
            Extent::UpTo(last) => {
                let last = last.as_bytes();
                self.has_ended |= self.fetched.as_ref().and_then(Value::as_bytes) >= last;
                ids.take_while(|&id| Some(id) <= last).collect()
            }
            Extent::Live { .. } => ids.filter(|id| !is_canonical_number(id)).collect(),
        };
        (self.batch, self.at) = (batch.into(), 0);
        Ok(())
    }

    pub fn advance(&mut self) -> Result<Option<Value>> {
        loop {
            let id = trail::visit(&self.batch, self.at);
            self.at += usize::from(id.is_some());
            match (id, &self.extent) {
                (Some(id), Extent::Live { .. }) if self.file.read(id)?.is_none() => {}
                (None, _) if !self.has_ended => self.fetch()?,
                (id, _) => {
                    self.current = id.map(Value::from);
                    return Ok(self.current.clone());
                }
            }
        }
    }

    pub fn at_hand(&self) -> usize {
        (self.batch.len() - self.at).max(usize::from(!self.has_ended))
    }

    /// Every id, and the number of the one last read.
    pub fn whole(&self) -> Result<(Ids, usize)> {
        let ids = Self::snapshot(&self.file)?;
        let at = match self.current.as_ref().and_then(Value::as_bytes) {
            _ if self.at_hand() == 0 => ids.len() + 1,
            Some(current) => {
                (ids.iter().position(|id| id == current))
                    .unwrap_or_else(|| ids.iter().filter(|id| *id < current).count())
                    + 1
            }
            None => 0,
        };
        Ok((ids, at))
    }
}

#[derive(Clone)]
enum Position {
    Start,
    At(Entry),
    End,
}

/// Steps either way through an index, and sees changes as they are committed.
#[derive(Clone)]
pub struct IndexCursor {
    index: Index,
    position: Position,
}

impl IndexCursor {
    /// The first step forward reaches the entry that follows `after`.
    pub fn new(index: Index, after: Option<Entry>) -> Self {
        let position = after.map_or(Position::Start, Position::At);
        Self { index, position }
    }

    pub fn step(&mut self, direction: Direction) -> Result<Option<Value>> {
        let entry = match (&self.position, direction) {
            (Position::Start, Descending) | (Position::End, Ascending) => None,
            (Position::At(entry), _) => self.index.step(Some(entry), direction)?,
            _ => self.index.step(None, direction)?,
        };
        let id = entry.as_ref().map(|entry| entry.id[..].into());
        self.position = match (entry, direction) {
            (Some(entry), _) => Position::At(entry),
            (None, Ascending) => Position::End,
            (None, Descending) => Position::Start,
        };
        Ok(id)
    }

    pub fn key(&self) -> Option<(Value, i64)> {
        match &self.position {
            Position::At(entry) => Some((self.index.key(entry), entry.position)),
            _ => None,
        }
    }

    pub fn has_ended(&self) -> bool {
        matches!(self.position, Position::End)
    }
}
