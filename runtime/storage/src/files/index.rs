//! Secondary indexes: how a dictionary item gives keys, and reading an index in order.

use std::ops::Bound;

use mvbc_core::fault::shown;
use mvbc_core::{Value, mark, number, scan};

use super::driver::{Batch, Direction};
use super::{Error, File, Result};

#[derive(Clone, Debug)]
pub struct Definition {
    pub name: Vec<u8>,
    /// The dictionary item as it was when the index was built.
    pub item: Vec<u8>,
    pub skips_empty: bool,
}

/// One key of one record. An index is ordered by these fields in turn.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    /// In the form that `Definition::stored_key` gives.
    pub key: Vec<u8>,
    pub id: Vec<u8>,
    /// The number of the value that gave the key.
    pub position: i64,
}

/// Gives the value of a dictionary item for an id and its record.
pub type Evaluator = Box<dyn Fn(&[u8], &[u8]) -> Result<Vec<u8>>>;

/// Field `number` of a record, counting from 1.
pub fn field(record: &[u8], number: usize) -> &[u8] {
    scan::field(record, mark::FIELD, number - 1).map_or(&[], |range| &record[range])
}

/// The one place where a dictionary item becomes the source of an index's keys.
pub fn evaluator(name: &[u8], item: &[u8]) -> Result<Evaluator> {
    let refuse = |why| Error::invalid(format!("{} cannot be indexed: {why}", shown(name)));
    match item.first().map(u8::to_ascii_uppercase) {
        Some(b'D') => {}
        Some(b'A' | b'S') if field(item, 8).is_empty() => {}
        Some(b'A' | b'S') => return Err(refuse("a correlative is not supported as a key")),
        Some(b'I' | b'V') => return Err(refuse("an I-type is not supported as a key")),
        _ => return Err(refuse("it does not describe a field")),
    }
    let number = str::from_utf8(field(item, 2)).ok();
    let number = number.and_then(|text| text.trim().parse::<usize>().ok());
    Ok(
        match number.ok_or_else(|| refuse("it has no field number"))? {
            0 => Box::new(|id, _| Ok(id.to_vec())),
            number => Box::new(move |_, record| Ok(field(record, number).to_vec())),
        },
    )
}

// A right-justified key is stored behind a class byte and eight bytes that order it in its class.
const NUMBER: u8 = 1;
const WORD: u8 = 2;
const PREFIX: usize = 9;

impl Definition {
    pub fn is_right_justified(&self) -> bool {
        match self.item.first().map(u8::to_ascii_uppercase) {
            Some(b'A' | b'S') => field(&self.item, 9).starts_with(b"R"),
            _ => field(&self.item, 5).contains(&b'R'),
        }
    }

    pub fn keys(&self) -> Result<Keys<'_>> {
        Ok(Keys {
            evaluate: evaluator(&self.name, &self.item)?,
            definition: self,
        })
    }

    /// A form of a key whose byte order is the index's order.
    pub fn stored_key(&self, key: &[u8]) -> Vec<u8> {
        if key.is_empty() || !self.is_right_justified() {
            return key.to_vec();
        }
        let (class, rank) = match number::parse_float(key).map(f64::to_bits) {
            Some(bits) if bits >> 63 == 1 => (NUMBER, !bits),
            Some(bits) => (NUMBER, bits | 1 << 63),
            None => (WORD, key.len() as u64),
        };
        [&[class][..], &rank.to_be_bytes(), key].concat()
    }

    /// Below every word of a right-justified index, and above every number.
    pub const FIRST_WORD: [u8; 1] = [WORD];

    /// Stored keys on either side of every spelling of a number, in a right-justified index.
    pub fn around_number(&self, numeral: &[u8]) -> (Vec<u8>, Vec<u8>) {
        let key = self.stored_key(numeral);
        let rank = key.get(1..PREFIX).and_then(|it| it.try_into().ok());
        let rank = rank.map_or(0, u64::from_be_bytes);
        // The two zeros have neighbouring ranks.
        let bound = |rank: u64| [&[NUMBER][..], &rank.to_be_bytes()].concat();
        (bound(rank.saturating_sub(1)), bound(rank.saturating_add(2)))
    }

    /// The key that an entry stands for.
    pub fn key<'a>(&self, entry: &'a Entry) -> &'a [u8] {
        let start = if self.is_right_justified() { PREFIX } else { 0 };
        entry.key.get(start..).unwrap_or_default()
    }
}

/// A definition made ready for use on many records.
pub struct Keys<'a> {
    definition: &'a Definition,
    evaluate: Evaluator,
}

impl Keys<'_> {
    /// The stored keys of a record, each with its value number.
    pub fn of(&self, id: &[u8], record: &[u8]) -> Result<Vec<(Vec<u8>, i64)>> {
        let values = (self.evaluate)(id, record)?;
        let mut keys = Vec::new();
        for (value, position) in scan::fields(&values, mark::VALUE).zip(1..) {
            let wanted = scan::fields(value, mark::SUBVALUE)
                .filter(|key| !(key.is_empty() && self.definition.skips_empty));
            keys.extend(wanted.map(|key| (self.definition.stored_key(key), position)));
        }
        keys.sort_unstable();
        keys.dedup();
        Ok(keys)
    }
}

/// An index of an open file. It shows only what has been committed.
#[derive(Clone)]
pub struct Index {
    pub file: File,
    pub definition: Definition,
}

impl Index {
    pub fn open(file: &File, name: &[u8]) -> Result<Option<Self>> {
        let found = file.indexes()?.into_iter().find(|index| index.name == name);
        let file = file.clone();
        Ok(found.map(|definition| Self { file, definition }))
    }

    /// A position below every entry with this key, and above those with lower keys.
    pub fn below(&self, key: &[u8]) -> Entry {
        Entry {
            key: self.definition.stored_key(key),
            id: Vec::new(),
            position: 0,
        }
    }

    /// A position above every entry with this key, and below those with higher keys.
    pub fn above(&self, key: &[u8]) -> Entry {
        let mut position = self.below(key);
        position.key.push(0);
        position
    }

    fn batch(
        &self,
        after: Option<&Entry>,
        direction: Direction,
        limit: usize,
    ) -> Result<Vec<Entry>> {
        let batch = Batch {
            after,
            direction,
            limit,
        };
        (self.file.driver()).scan_index(self.file.number(), &self.definition.name, batch)
    }

    /// The entry just beyond a position, or else the one at the end where the scan starts.
    pub fn step(&self, from: Option<&Entry>, direction: Direction) -> Result<Option<Entry>> {
        Ok(self.batch(from, direction, 1)?.pop())
    }

    /// Shows `visit` each entry whose key is in a range, in ascending order and as of one moment.
    pub fn range(
        &self,
        low: Bound<&[u8]>,
        high: Bound<&[u8]>,
        mut visit: impl FnMut(&Entry),
    ) -> Result<()> {
        (self.file.driver()).at_one_moment(&mut || self.walk(low, high, &mut visit))
    }

    fn walk(
        &self,
        low: Bound<&[u8]>,
        high: Bound<&[u8]>,
        mut visit: impl FnMut(&Entry),
    ) -> Result<()> {
        let mut after = match low {
            Bound::Included(key) => Some(self.below(key)),
            Bound::Excluded(key) => Some(self.above(key)),
            Bound::Unbounded => None,
        };
        let end = match high {
            Bound::Included(key) => Some(self.above(key).key),
            Bound::Excluded(key) => Some(self.below(key).key),
            Bound::Unbounded => None,
        };
        // Most ranges are one key with few records, so batches start small.
        let mut limit = 4;
        loop {
            let mut entries = self.batch(after.as_ref(), Direction::Ascending, limit)?;
            for entry in &entries {
                if end.as_ref().is_some_and(|end| entry.key >= *end) {
                    return Ok(());
                }
                visit(entry);
            }
            after = entries.pop();
            if after.is_none() {
                return Ok(());
            }
            limit = (limit * 4).min(1024);
        }
    }

    pub fn key(&self, entry: &Entry) -> Value {
        self.definition.key(entry).into()
    }
}
