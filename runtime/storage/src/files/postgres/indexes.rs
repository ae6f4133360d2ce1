//! Secondary indexes in the server: how an entry is spelt, and building, reading and checking them.

use std::rc::Rc;

use mvbc_core::fault::shown;
use xxhash_rust::xxh3::xxh3_128;

use super::Postgres;
use super::connection::column;
use crate::files::driver::{Batch, Change, Direction, Driver, FileNumber, each_batch};
use crate::files::file::BATCH;
use crate::files::index::{Definition, Entry};
use crate::files::{Error, ErrorKind, Result};

/// A file's indexes, each with its number, at one revision. Every write names the revision that it
/// has worked from, and the server turns it back if there is a later one.
#[derive(Default)]
pub struct Known {
    pub revision: i64,
    pub indexes: Vec<(i64, Definition)>,
}

/// One string whose byte order is the order of entries.
fn spell(key: &[u8], id: &[u8], position: i64) -> Vec<u8> {
    let mut spelt = Vec::with_capacity(key.len() + id.len() + 12);
    for part in [key, id] {
        for &byte in part {
            spelt.push(byte);
            spelt.extend((byte == 0).then_some(1));
        }
        spelt.extend([0, 0]);
    }
    spelt.extend((position ^ i64::MIN).to_be_bytes());
    spelt
}

fn parse(spelt: &[u8]) -> Option<Entry> {
    let mut bytes = spelt.iter();
    let mut part = || {
        let mut part = Vec::new();
        loop {
            match *bytes.next()? {
                0 if *bytes.next()? == 0 => return Some(part),
                byte => part.push(byte),
            }
        }
    };
    let (key, id) = (part()?, part()?);
    let position = i64::from_be_bytes(bytes.as_slice().try_into().ok()?) ^ i64::MIN;
    Some(Entry { key, id, position })
}

/// New entries, as the columns that the server takes.
#[derive(Default)]
pub struct Entries<'a> {
    pub numbers: Vec<i64>,
    pub spelt: Vec<Vec<u8>>,
    pub ids: Vec<&'a [u8]>,
}

impl<'a> Entries<'a> {
    pub fn add(&mut self, indexes: &[(i64, Definition)], changes: &[Change<'a>]) -> Result<()> {
        for (number, definition) in indexes {
            let keys = definition.keys()?;
            for &Change { id, record, .. } in changes {
                let Some(record) = record else { continue };
                for (key, position) in keys.of(id, record)? {
                    self.numbers.push(*number);
                    self.spelt.push(spell(&key, id, position));
                    self.ids.push(id);
                }
            }
        }
        Ok(())
    }

    pub fn size(&self) -> usize {
        self.spelt.iter().map(|it| 2 * it.len()).sum()
    }
}

pub fn deleted() -> Error {
    Error::new(ErrorKind::NotOpen, "the file has been deleted")
}

impl Postgres {
    pub(super) fn known(&self, file: FileNumber) -> Rc<Known> {
        self.known.borrow_mut().entry(file).or_default().clone()
    }

    /// Fetches a file's indexes afresh. A deleted file gives `None`.
    pub(super) fn learn(&self, file: FileNumber) -> Result<Option<Rc<Known>>> {
        let rows = self.connection.ask(
            "SELECT revision, i.number, i.name, item, skips_empty
             FROM files f LEFT JOIN indexes i ON file = f.number WHERE f.number = $1 ORDER BY i.name",
            &[&(file as i64)],
        )?;
        let mut known = Known::default();
        for row in &rows {
            known.revision = column(row, 0)?;
            if let Some(number) = column(row, 1)? {
                let definition = Definition {
                    name: column(row, 2)?,
                    item: column(row, 3)?,
                    skips_empty: column(row, 4)?,
                };
                known.indexes.push((number, definition));
            }
        }
        let known = Rc::new(known);
        self.known.borrow_mut().insert(file, known.clone());
        Ok((!rows.is_empty()).then_some(known))
    }

    /// Inside `reshape`.
    pub(super) fn drop_index(&self, file: i64, name: &[u8]) -> Result<bool> {
        let sql = "UPDATE files SET revision = revision + 1 WHERE number = $1";
        self.connection.rows(sql, &[&file])?;
        let sql = "DELETE FROM indexes WHERE file = $1 AND name = $2 RETURNING number";
        let Some(row) = self.connection.rows(sql, &[&file, &name])?.pop() else {
            return Ok(false);
        };
        let sql = "DELETE FROM index_entries WHERE number = $1";
        self.connection.rows(sql, &[&column::<i64>(&row, 0)?])?;
        Ok(true)
    }

    /// Shows `visit` the entries that a file's records give, a batch at a time.
    fn derive(
        &self,
        file: FileNumber,
        index: (i64, Definition),
        mut visit: impl FnMut(Entries) -> Result<()>,
    ) -> Result<()> {
        let indexes = [index];
        each_batch(self, file, |changes| {
            let mut entries = Entries::default();
            entries.add(&indexes, changes)?;
            visit(entries)
        })
    }

    /// Inside `reshape`.
    pub(super) fn fill_index(&self, file: FileNumber, index: &Definition) -> Result<()> {
        index.keys()?;
        self.drop_index(file as i64, &index.name)?;
        let row = self.connection.row(
            "INSERT INTO indexes (file, name, item, skips_empty) VALUES ($1, $2, $3, $4)
             RETURNING number",
            &[&(file as i64), &index.name, &index.item, &index.skips_empty],
        )?;
        self.derive(file, (column(&row, 0)?, index.clone()), |it| {
            let sql = "SELECT enter($1, $2, $3)";
            (self
                .connection
                .rows(sql, &[&it.numbers, &it.spelt, &it.ids]))
            .map(drop)
        })
    }

    pub(super) fn entries(
        &self,
        file: i64,
        name: &[u8],
        batch: Batch<Entry>,
    ) -> Result<Vec<Entry>> {
        let after = batch.after.map(|it| spell(&it.key, &it.id, it.position));
        let sql = in_order!(
            batch,
            "SELECT head || tail FROM index_entries
             WHERE number = (SELECT number FROM indexes WHERE file = $3 AND name = $4)",
            ""
        );
        let limit = i64::try_from(batch.limit).unwrap_or(i64::MAX);
        let rows = self.connection.ask(sql, &[&after, &limit, &file, &name])?;
        let damaged = || Error::new(ErrorKind::Storage, "an index is damaged");
        (rows
            .iter()
            .map(|row| parse(column(row, 0)?).ok_or_else(damaged)))
        .collect()
    }

    /// Compares the sum of the hashes of each index's entries with what its records give.
    pub(super) fn index_faults(&self) -> Result<Vec<String>> {
        let mut faults = Vec::new();
        for (file_name, file) in self.files()? {
            for index in &self.learn(file)?.unwrap_or_default().indexes {
                let (name, mut sum, mut last) = (&index.1.name, 0_u128, None);
                self.derive(file, index.clone(), |entries| {
                    let hashes = entries.spelt.iter().map(|it| xxh3_128(it));
                    sum = hashes.fold(sum, u128::wrapping_add);
                    Ok(())
                })?;
                loop {
                    let batch = Batch {
                        after: last.as_ref(),
                        direction: Direction::Ascending,
                        limit: BATCH,
                    };
                    let mut entries = self.entries(file as i64, name, batch)?;
                    for it in &entries {
                        sum = sum.wrapping_sub(xxh3_128(&spell(&it.key, &it.id, it.position)));
                    }
                    last = entries.pop();
                    if last.is_none() {
                        break;
                    }
                }
                if sum != 0 {
                    let (index, name) = (shown(name), shown(&file_name));
                    faults.push(format!("the index {index} of {name} needs rebuilding"));
                }
            }
        }
        Ok(faults)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spelling_keeps_an_entry_and_its_order() {
        let parts: [&[u8]; 6] = [b"", b"\0", b"\0\0", b"\0\x01", b"\x01", b"\xFF"];
        let mut last = Vec::new();
        for (key, id) in parts
            .iter()
            .flat_map(|key| parts.map(|id| (key.to_vec(), id.to_vec())))
        {
            for position in [-1, 0, 256, i64::MAX] {
                let (spelt, key, id) = (spell(&key, &id, position), key.clone(), id.clone());
                assert_eq!(parse(&spelt), Some(Entry { key, id, position }));
                assert!(std::mem::replace(&mut last, spelt) < last);
            }
        }
    }
}
