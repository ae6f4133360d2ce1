//! Reading, writing and scanning records in the database.

use std::cmp::Ordering;

use mvbc_core::Value;
use rusqlite::types::ValueRef;
use rusqlite::{Connection, OptionalExtension};

use super::connection::Attempt;
use super::indexes;
use crate::files::driver::{Batch, Change, Direction, Row};
use crate::files::{Error, ErrorKind};

/// The most bytes of id and record that fit in the tree of ids without an overflow page.
const SMALL: usize = 470;

/// The record of the row `r`, wherever it is kept.
macro_rules! record {
    () => {
        "coalesce(r.record, (SELECT record FROM large_records WHERE file = r.file AND id = r.id))"
    };
}

fn damaged() -> Error {
    Error::new(ErrorKind::Storage, "a stored record is damaged")
}

pub fn bytes<'a>(row: &'a rusqlite::Row, column: usize) -> Attempt<&'a [u8]> {
    match row.get_ref(column)? {
        ValueRef::Blob(bytes) | ValueRef::Text(bytes) => Ok(bytes),
        _ => Err(damaged().into()),
    }
}

pub fn read(connection: &Connection, file: i64, id: &[u8]) -> Attempt<Option<Value>> {
    let select = concat!(
        "SELECT ",
        record!(),
        " FROM records r WHERE file = ? AND id = ?"
    );
    let mut select = connection.prepare_cached(select)?;
    let mut rows = select.query((file, id))?;
    rows.next()?
        .map(|row| Ok(bytes(row, 0)?.into()))
        .transpose()
}

/// The records of the first few ids. Where they follow each other in the file it steps from one to
/// the next, which is much quicker than a search for each.
pub fn read_several(
    connection: &Connection,
    file: i64,
    ids: &[&[u8]],
    most_bytes: usize,
) -> Attempt<Vec<Option<Value>>> {
    /// So many steps cost about as much as a search.
    const STEPS: usize = 6;
    let mut select = connection
        .prepare_cached("SELECT id, record FROM records WHERE file = ? AND id >= ? ORDER BY id")?;
    let mut large =
        connection.prepare_cached("SELECT record FROM large_records WHERE file = ? AND id = ?")?;
    let (mut found, mut size, mut misses) = (Vec::with_capacity(ids.len()), 0, 0);
    while let Some(&start) = ids.get(found.len()).filter(|_| size < most_bytes) {
        let (mut rows, before) = (select.query((file, start))?, found.len());
        let mut steps = STEPS;
        while steps > 0 {
            let (wanted, row) = (ids[found.len()], rows.next()?);
            let order = row
                .map(|it| bytes(it, 0))
                .transpose()?
                .map(|id| id.cmp(wanted));
            let record = match (row, order) {
                (_, Some(Ordering::Less)) => {
                    steps -= 1;
                    continue;
                }
                (Some(row), Some(Ordering::Equal)) if row.get_ref(1)? == ValueRef::Null => {
                    let mut rows = large.query((file, wanted))?;
                    Value::from(bytes(rows.next()?.ok_or_else(damaged)?, 0)?)
                }
                (Some(row), Some(Ordering::Equal)) => bytes(row, 1)?.into(),
                _ => {
                    found.push(None);
                    break;
                }
            };
            size += record.text().len();
            found.push(Some(record));
            let is_onward = ids.get(found.len()).is_some_and(|next| *next > wanted);
            // Ids that are far apart are searched for, with a step now and then as a trial.
            let is_promising = found.len() > before + 1 || misses < 3 || misses % 16 == 0;
            steps = if is_onward && is_promising && size < most_bytes {
                STEPS
            } else {
                0
            };
        }
        misses = if found.len() > before + 1 {
            0
        } else {
            misses + 1
        };
        if found.len() == before {
            return Err(damaged().into());
        }
    }
    Ok(found)
}

fn small_record<'a>(change: &Change<'a>) -> Option<&'a [u8]> {
    (change.record).filter(|record| change.id.len() + record.len() <= SMALL)
}

/// Makes the commonest change in one statement: a small record, over no large one, in a file with
/// no index. Otherwise it changes nothing and gives false.
pub fn write_simply(connection: &Connection, change: &Change) -> Attempt<bool> {
    let Some(record) = small_record(change) else {
        return Ok(false);
    };
    let mut write = connection.prepare_cached(
        "INSERT OR FAIL INTO records SELECT number, ?2, ?3 FROM files WHERE number = ?1 AND NOT indexed
         ON CONFLICT DO UPDATE SET record = ?3 WHERE record NOTNULL",
    )?;
    Ok(write.execute((change.file as i64, change.id, record))? == 1)
}

/// Whether a file has indexes. It is an error if the file has been deleted.
pub fn is_indexed(connection: &Connection, file: i64) -> Attempt<bool> {
    let mut select = connection.prepare_cached("SELECT indexed FROM files WHERE number = ?")?;
    let indexed = select.query_row([file], |row| row.get(0)).optional()?;
    Ok(indexed.ok_or_else(|| Error::new(ErrorKind::NotOpen, "the file has been deleted"))?)
}

/// Makes changes to one file, inside a transaction.
pub fn apply(connection: &Connection, file: i64, changes: &[Change]) -> Attempt<()> {
    if is_indexed(connection, file)? {
        indexes::follow(connection, file, changes)?;
    }
    let mut write_small = connection.prepare_cached(
        "INSERT OR FAIL INTO records VALUES (?1, ?2, ?3)
         ON CONFLICT DO UPDATE SET record = ?3 WHERE record NOTNULL",
    )?;
    for change in changes {
        let (id, small) = (change.id, small_record(change));
        if small.is_some() && write_small.execute((file, id, small))? == 1 {
            continue;
        }
        let run = |sql| connection.prepare_cached(sql)?.execute((file, id));
        let put = |sql, record| connection.prepare_cached(sql)?.execute((file, id, record));
        match (change.record, small) {
            (Some(_), None) => put(
                "INSERT INTO large_records VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET record = ?3",
                change.record,
            )?,
            _ => run("DELETE FROM large_records WHERE file = ? AND id = ?")?,
        };
        match change.record {
            Some(_) => put("REPLACE INTO records VALUES (?, ?, ?)", small)?,
            None => run("DELETE FROM records WHERE file = ? AND id = ?")?,
        };
    }
    Ok(())
}

pub fn clear(connection: &Connection, file: i64) -> Attempt<()> {
    for delete in [
        "DELETE FROM records WHERE file = ?",
        "DELETE FROM large_records WHERE file = ?",
        "DELETE FROM index_entries WHERE number IN (SELECT number FROM indexes WHERE file = ?)",
    ] {
        connection.execute(delete, [file])?;
    }
    Ok(())
}

/// The comparison and the ordering that a scan in this direction uses.
pub fn ordering(direction: Direction) -> (&'static str, &'static str) {
    match direction {
        Direction::Ascending => (">", "ASC"),
        Direction::Descending => ("<", "DESC"),
    }
}

pub fn scan(
    connection: &Connection,
    file: i64,
    batch: &Batch<[u8]>,
    with_records: bool,
) -> Attempt<Vec<Row>> {
    /// A batch of large records ends early.
    const MOST_BYTES: usize = 1 << 22;
    let (beyond, order) = ordering(batch.direction);
    let record = if with_records { record!() } else { "NULL" };
    let start = match batch.after {
        Some(_) => format!("id {beyond} ?2"),
        None => "?2 ISNULL".into(),
    };
    let mut select = connection.prepare_cached(&format!(
        "SELECT id, {record} FROM records r WHERE file = ?1 AND {start} ORDER BY id {order}"
    ))?;
    let mut rows = select.query((file, batch.after))?;
    let (mut found, mut size) = (Vec::new(), 0);
    while found.len() < batch.limit
        && size < MOST_BYTES
        && let Some(row) = rows.next()?
    {
        let record = with_records.then(|| bytes(row, 1)).transpose()?;
        size += record.map_or(0, <[u8]>::len);
        found.push(Row {
            id: bytes(row, 0)?.into(),
            record: record.map_or(Value::UNASSIGNED, Value::from),
        });
    }
    Ok(found)
}

/// Shows every record of a file to `visit`, in order.
pub fn each(
    connection: &Connection,
    file: i64,
    mut visit: impl FnMut(&[u8], &[u8]) -> Attempt<()>,
) -> Attempt<()> {
    let select = concat!("SELECT id, ", record!(), " FROM records r WHERE file = ?");
    let mut select = connection.prepare(select)?;
    let mut rows = select.query([file])?;
    while let Some(row) = rows.next()? {
        visit(bytes(row, 0)?, bytes(row, 1)?)?;
    }
    Ok(())
}
