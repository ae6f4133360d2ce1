//! Secondary indexes in the database.

use rusqlite::Connection;

use super::connection::Attempt;
use super::records::{self, bytes};
use crate::files::driver::{Batch, Change};
use crate::files::index::{Definition, Entry, Keys};

/// A file's indexes in order of name, each with its number.
pub fn of(connection: &Connection, file: i64) -> Attempt<Vec<(i64, Definition)>> {
    let mut select = connection.prepare_cached(
        "SELECT number, name, item, skips_empty FROM indexes WHERE file = ? ORDER BY name",
    )?;
    let rows = select.query_map([file], |row| {
        let (number, name, item, skips_empty) = row.try_into()?;
        let definition = Definition {
            name,
            item,
            skips_empty,
        };
        Ok((number, definition))
    })?;
    Ok(rows.collect::<Result<_, _>>()?)
}

fn enter(
    connection: &Connection,
    index: i64,
    keys: &Keys,
    id: &[u8],
    record: &[u8],
) -> Attempt<()> {
    let mut insert =
        connection.prepare_cached("INSERT OR IGNORE INTO index_entries VALUES (?, ?, ?, ?)")?;
    for (key, position) in keys.of(id, record)? {
        insert.execute((index, key, id, position))?;
    }
    Ok(())
}

/// Brings a file's indexes into step with these changes. Old entries are found by id, because a
/// key may depend on more than its record.
pub fn follow(connection: &Connection, file: i64, changes: &[Change]) -> Attempt<()> {
    let mut delete = connection.prepare_cached(
        "DELETE FROM index_entries INDEXED BY index_entries_by_id WHERE number = ? AND id = ?",
    )?;
    for (index, definition) in of(connection, file)? {
        let keys = definition.keys()?;
        for change in changes {
            delete.execute((index, change.id))?;
            if let Some(record) = change.record {
                enter(connection, index, &keys, change.id, record)?;
            }
        }
    }
    Ok(())
}

pub fn build(connection: &Connection, file: i64, definition: &Definition) -> Attempt<()> {
    let keys = definition.keys()?;
    records::is_indexed(connection, file)?;
    remove(connection, file, &definition.name)?;
    connection.execute(
        "INSERT INTO indexes (file, name, item, skips_empty) VALUES (?, ?, ?, ?)",
        (
            file,
            &definition.name,
            &definition.item,
            definition.skips_empty,
        ),
    )?;
    let index = connection.last_insert_rowid();
    connection.execute("UPDATE files SET indexed = 1 WHERE number = ?", [file])?;
    records::each(connection, file, |id, record| {
        enter(connection, index, &keys, id, record)
    })
}

pub fn remove(connection: &Connection, file: i64, name: &[u8]) -> Attempt<bool> {
    connection.execute(
        "DELETE FROM index_entries
         WHERE number = (SELECT number FROM indexes WHERE file = ? AND name = ?)",
        (file, name),
    )?;
    let removed = connection.execute(
        "DELETE FROM indexes WHERE file = ? AND name = ?",
        (file, name),
    )?;
    connection.execute(
        "UPDATE files SET indexed = EXISTS (SELECT 1 FROM indexes WHERE file = ?1) WHERE number = ?1",
        [file],
    )?;
    Ok(removed > 0)
}

pub fn scan(
    connection: &Connection,
    file: i64,
    name: &[u8],
    batch: &Batch<Entry>,
) -> Attempt<Vec<Entry>> {
    let (beyond, order) = records::ordering(batch.direction);
    let start = match batch.after {
        Some(_) => format!("AND (key, id, position) {beyond} (?3, ?4, ?5)"),
        None => String::new(),
    };
    let mut select = connection.prepare_cached(&format!(
        "SELECT key, id, position FROM index_entries
         WHERE number = (SELECT number FROM indexes WHERE file = ?1 AND name = ?2) {start}
         ORDER BY key {order}, id {order}, position {order}"
    ))?;
    let mut rows = match batch.after {
        Some(after) => select.query((file, name, &after.key, &after.id, after.position))?,
        None => select.query((file, name))?,
    };
    let mut found = Vec::new();
    while found.len() < batch.limit
        && let Some(row) = rows.next()?
    {
        found.push(Entry {
            key: bytes(row, 0)?.to_vec(),
            id: bytes(row, 1)?.to_vec(),
            position: row.get(2)?,
        });
    }
    Ok(found)
}

/// Whether an index holds exactly the entries that its file's records give.
pub fn agrees(connection: &Connection, file: i64, index: i64, keys: &Keys) -> Attempt<bool> {
    let mut find = connection.prepare(
        "SELECT 1 FROM index_entries WHERE number = ? AND key = ? AND id = ? AND position = ?",
    )?;
    let (mut expected, mut complete) = (0, true);
    records::each(connection, file, |id, record| {
        for (key, position) in keys.of(id, record)? {
            expected += 1;
            complete &= find.exists((index, key, id, position))?;
        }
        Ok(())
    })?;
    let count = "SELECT count(*) FROM index_entries WHERE number = ?";
    let stored: i64 = connection.query_row(count, [index], |row| row.get(0))?;
    Ok(complete && stored == expected)
}
