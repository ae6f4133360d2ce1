//! A select list: ids that are in memory, or that come from a file or an index as they are needed.

use std::rc::Rc;

use mvbc_core::context::option;
use mvbc_core::{Opt, Value, mark, scan};

use super::cursor::{FileCursor, IndexCursor};
use super::trail;
use crate::files::driver::Direction;
use crate::files::{File, Result};

/// Ids, end to end. They may hold any bytes, so marks cannot divide them.
#[derive(Clone, Default)]
pub struct Ids {
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl Ids {
    /// One id for each field.
    pub fn from_fields(text: &[u8]) -> Self {
        match text {
            [] => Self::default(),
            _ if option(Opt::SelectAllMarks) => text.split(|&it| it >= mark::SUBVALUE).collect(),
            _ => scan::fields(text, mark::FIELD).collect(),
        }
    }

    /// Every id in a file, in byte order.
    pub fn from_file(file: &File) -> Result<Self> {
        let mut ids = Self::default();
        file.scan(false, |row| {
            ids.push(&row.id.text());
            true
        })?;
        Ok(ids)
    }

    pub fn push(&mut self, id: &[u8]) {
        self.bytes.extend_from_slice(id);
        self.ends.push(self.bytes.len());
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    pub fn get(&self, at: usize) -> Option<&[u8]> {
        let end = *self.ends.get(at)?;
        Some(&self.bytes[at.checked_sub(1).map_or(0, |before| self.ends[before])..end])
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.len()).filter_map(|at| self.get(at))
    }

    /// In byte order, with or without repeats.
    pub fn sorted(&self, unique: bool) -> Self {
        let mut ids: Vec<&[u8]> = self.iter().collect();
        ids.sort_unstable();
        if unique {
            ids.dedup();
        }
        ids.into_iter().collect()
    }

    pub fn to_fields(&self) -> Value {
        mvbc_core::value::check_length(self.bytes.len() + self.len());
        let mut text = Vec::with_capacity(self.bytes.len() + self.len());
        for id in self.iter() {
            text.extend_from_slice(id);
            text.push(mark::FIELD);
        }
        text.pop();
        text.into()
    }
}

impl<'a> FromIterator<&'a [u8]> for Ids {
    fn from_iter<I: IntoIterator<Item = &'a [u8]>>(all: I) -> Self {
        let mut ids = Self::default();
        all.into_iter().for_each(|id| ids.push(id));
        ids
    }
}

#[derive(Clone)]
enum Source {
    /// `at` counts from 1 to the id last read, and is one past the end once all have been.
    Memory {
        ids: Rc<Ids>,
        at: usize,
    },
    File(Box<FileCursor>),
    Index(Box<IndexCursor>),
}

#[derive(Clone)]
pub struct List {
    source: Source,
    /// Each element is an id, a value number and perhaps a subvalue number, with marks between.
    pub is_exploded: bool,
}

impl Default for List {
    fn default() -> Self {
        Ids::default().into()
    }
}

impl From<Source> for List {
    fn from(source: Source) -> Self {
        let is_exploded = false;
        Self {
            source,
            is_exploded,
        }
    }
}

impl From<Ids> for List {
    fn from(ids: Ids) -> Self {
        let ids = Rc::new(ids);
        Source::Memory { ids, at: 0 }.into()
    }
}

impl From<IndexCursor> for List {
    fn from(cursor: IndexCursor) -> Self {
        Source::Index(Box::new(cursor)).into()
    }
}

impl List {
    /// The ids of a file, fetched a batch at a time.
    pub fn of_file(file: &File) -> Result<Self> {
        if !file.pending().borrow().is_empty() {
            return Ok(FileCursor::snapshot(file)?.into());
        }
        Ok(Source::File(Box::new(FileCursor::new(file)?)).into())
    }

    pub fn step(&mut self, direction: Direction) -> Result<Option<Value>> {
        match (&mut self.source, direction) {
            (Source::Memory { ids, at }, _) => {
                *at = match direction {
                    Direction::Ascending => (*at + 1).min(ids.len() + 1),
                    Direction::Descending => at.saturating_sub(1),
                };
                let id = at
                    .checked_sub(1)
                    .and_then(|at| trail::visit(ids, at))
                    .map(Value::from);
                let has_read_last = direction == Direction::Ascending && *at == ids.len();
                *at += usize::from(has_read_last);
                if (has_read_last || id.is_none()) && option(Opt::ListEndClears) {
                    *self = Self::default();
                }
                Ok(id)
            }
            (Source::File(cursor), Direction::Ascending) => cursor.advance(),
            (Source::File(cursor), Direction::Descending) => {
                let (ids, at) = cursor.whole()?;
                self.source = Source::Memory {
                    ids: ids.into(),
                    at,
                };
                self.step(direction)
            }
            (Source::Index(cursor), _) => cursor.step(direction),
        }
    }

    /// The key and the value number behind the id last read, if it came from an index.
    pub fn index_key(&self) -> Option<(Value, i64)> {
        match &self.source {
            Source::Index(cursor) => cursor.key(),
            _ => None,
        }
    }

    /// A copy of the ids that are left, if the list is in memory.
    fn unread(&self) -> Option<Ids> {
        let Source::Memory { ids, at } = &self.source else {
            return None;
        };
        Some((*at..ids.len()).filter_map(|at| ids.get(at)).collect())
    }

    /// Whether it is in memory and none of it has been read.
    pub fn is_fresh(&self) -> bool {
        matches!(&self.source, Source::Memory { ids, at: 0 } if !ids.is_empty())
    }

    /// Reads every id that is left.
    pub fn rest(&mut self) -> Result<Ids> {
        if let (Some(unread), Source::Memory { ids, at }) = (self.unread(), &mut self.source) {
            *at = ids.len() + 1;
            return Ok(unread);
        }
        let mut ids = Ids::default();
        while let Some(id) = self.step(Direction::Ascending)? {
            ids.push(&id.text());
        }
        Ok(ids)
    }

    /// How many ids are left, counting only those fetched so far. It is zero only at the end.
    pub fn at_hand(&self) -> usize {
        match &self.source {
            Source::Memory { ids, at } => ids.len().saturating_sub(*at),
            Source::File(cursor) => cursor.at_hand(),
            Source::Index(cursor) => usize::from(!cursor.has_ended()),
        }
    }

    /// How many ids are left, which fetches them all.
    pub fn count(&mut self) -> Result<usize> {
        if !matches!(self.source, Source::Memory { .. }) {
            let ids = self.rest()?.into();
            self.source = Source::Memory { ids, at: 0 };
        }
        Ok(self.at_hand())
    }
}
