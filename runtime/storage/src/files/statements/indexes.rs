//! The statements and functions that read secondary indexes, and BSCAN.

use std::ops::Bound::{Included, Unbounded};
use std::os::unix::ffi::OsStrExt;

use mvbc_core::context::{option, set_status};
use mvbc_core::{Clauses, Opt, Outcome, Value, mark};
use rustc_hash::FxHashSet;

use super::selecting::Place;
use super::{Opened, conclude, finish, with_file};
use crate::files::driver::Direction;
use crate::files::index::{Entry, Index};
use crate::files::lists::{self, Ids, IndexCursor};
use crate::files::names::{self, Name};
use crate::files::{Error, ErrorKind, File, Result, or_fatal};

/// OPENINDEX.
pub fn open(
    file: &[u8],
    name: &[u8],
    variable: &mut Value,
    setting: Option<&mut Value>,
    clauses: Clauses,
) -> Outcome {
    let mut work = || {
        let file = names::find(Name::parse(file))?;
        let index = file
            .map(|file| Index::open(&file, name))
            .transpose()?
            .flatten();
        Ok(index
            .map(|index| *variable = Value::object("an index variable", index))
            .is_some())
    };
    conclude(work(), setting, clauses)
}

/// SELECT ... ATKEY.
pub fn select_at(
    index: &Value,
    place: Place,
    (key, id, position): (&[u8], &[u8], i64),
    clauses: Clauses,
) -> Outcome {
    let work = || {
        let wrong = || {
            Error::invalid(format!(
                "ATKEY needs an index variable, not {}",
                index.kind()
            ))
        };
        let index: &Index = index.as_object().ok_or_else(wrong)?;
        let after = Entry {
            id: id.to_vec(),
            position: position.saturating_sub(1),
            ..index.below(key)
        };
        place.put(IndexCursor::new(index.clone(), Some(after)).into())
    };
    finish(work(), None, clauses)
}

fn ids_with(index: &Index, key: Option<&[u8]>) -> Result<Ids> {
    let (mut ids, mut seen) = (Ids::default(), FxHashSet::default());
    let bound = key.map_or(Unbounded, Included);
    index.range(bound, bound, |entry| {
        if !option(Opt::PiopenSelidx) || seen.insert(entry.id.clone()) {
            ids.push(&entry.id);
        }
    })?;
    Ok(ids)
}

fn distinct_keys(index: &Index) -> Result<Ids> {
    let (mut keys, mut after) = (Ids::default(), None);
    index.file.driver().at_one_moment(&mut || {
        while let Some(entry) = index.step(after.as_ref(), Direction::Ascending)? {
            let key = index.definition.key(&entry);
            keys.push(key);
            after = Some(index.above(key));
        }
        Ok(())
    })?;
    Ok(keys)
}

/// SELECTINDEX.
pub fn select(name: &[u8], key: Option<&[u8]>, source: &Value, place: Place) {
    let index = or_fatal(match source.as_object::<Index>() {
        Some(index) => Index::open(&index.file, name),
        None => with_file(Some(source), |opened| Index::open(&opened.file, name)),
    });
    set_status(index.is_none().into());
    let ids = or_fatal(match (index, key) {
        (None, _) => Ok(Ids::default()),
        (Some(index), None) if !option(Opt::SelectindexGivesIds) => distinct_keys(&index),
        (Some(index), key) => ids_with(&index, key),
    });
    lists::set_selected(ids.len());
    or_fatal(place.put_ids(ids));
}

/// INDICES.
pub fn describe(file: &Value, name: &[u8]) -> Value {
    or_fatal(with_file(Some(file), |Opened { file, .. }| {
        let indexes = file.indexes()?;
        if name.is_empty() {
            let names: Ids = indexes.iter().map(|index| &index.name[..]).collect();
            return Ok(names.to_fields());
        }
        let Some(index) = indexes.iter().find(|index| index.name == name) else {
            return Ok(Value::EMPTY);
        };
        let facts: [&[u8]; 8] = [
            index.item.get(..1).unwrap_or_default(),
            b"",
            if index.skips_empty { b"1" } else { b"" },
            b"1",
            file.path().as_os_str().as_bytes(),
            b"",
            if index.is_right_justified() {
                b"R"
            } else {
                b"L"
            },
            b"N",
        ];
        let mut text = facts.join(&mark::VALUE);
        text.extend(index.item.iter().skip_while(|&&byte| byte != mark::FIELD));
        Ok(text.into())
    }))
}

/// What STATUS() gives after BSCAN.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Scanned {
    Nothing = 0,
    Exact = 1,
    Nearest = 2,
    Unordered = 3,
    NoSuchIndex = 4,
    BadDirection = 5,
}

/// Where a BSCAN looks.
pub struct Scan<'a> {
    pub start: Option<&'a [u8]>,
    pub index: &'a [u8],
    pub resets: bool,
    pub order: &'a [u8],
}

/// The id or key that is at `from`, if that counts, or else just beyond it; and what it holds.
fn step(
    file: &File,
    index: Option<&Index>,
    (from, counts): (Option<&[u8]>, bool),
    direction: Direction,
) -> Result<Option<(Value, Value)>> {
    let Some(index) = index else {
        if let Some(id) = from.filter(|_| counts)
            && let Some(record) = file.driver().read(file.number(), id)?
        {
            return Ok(Some((id.into(), record)));
        }
        let row = file.batch(from, direction, 1, true)?.pop();
        return Ok(row.map(|row| (row.id, row.record)));
    };
    let position = from.map(|key| match counts == (direction == Direction::Ascending) {
        true => index.below(key),
        false => index.above(key),
    });
    let Some(entry) = index.step(position.as_ref(), direction)? else {
        return Ok(None);
    };
    let key = index.definition.key(&entry);
    Ok(Some((key.into(), ids_with(index, Some(key))?.to_fields())))
}

fn scan_file(opened: &Opened, scan: &Scan, found: &mut (Value, Value)) -> Result<Scanned> {
    let file = &opened.file;
    let direction = match scan.order {
        b"A" | b"a" => Direction::Ascending,
        b"D" | b"d" => Direction::Descending,
        _ => return Ok(Scanned::BadDirection),
    };
    let index = match scan.index {
        _ if file.is_folder() => return Ok(Scanned::Unordered),
        [] => None,
        name => match Index::open(file, name)? {
            None if file.indexes()?.is_empty() => return Ok(Scanned::Unordered),
            None => return Ok(Scanned::NoSuchIndex),
            index => index,
        },
    };
    let mut scans = opened.scans.borrow_mut();
    let last = scans.extract_if(.., |(name, _)| name == scan.index).next();
    let last = last.map(|(_, key)| key).filter(|_| !scan.resets);
    let from = scan.start.or(last.as_ref().and_then(Value::as_bytes));
    let Some(next) = step(
        file,
        index.as_ref(),
        (from, scan.start.is_some()),
        direction,
    )?
    else {
        scans.extend(from.map(|from| (scan.index.to_vec(), from.into())));
        return Ok(Scanned::Nothing);
    };
    scans.push((scan.index.to_vec(), next.0.clone()));
    *found = next;
    Ok(match scan.start {
        Some(start) if *start != *found.0.text() => Scanned::Nearest,
        _ => Scanned::Exact,
    })
}

/// BSCAN.
pub fn scan(
    key: &mut Value,
    content: Option<&mut Value>,
    file: Option<&Value>,
    scan: Scan,
) -> bool {
    let mut found = (Value::EMPTY, Value::EMPTY);
    let status = match with_file(file, |opened| scan_file(opened, &scan, &mut found)) {
        Err(error) if error.kind == ErrorKind::NotOpen && option(Opt::ClosedFileStatus) => {
            Scanned::Unordered
        }
        result => or_fatal(result),
    };
    set_status(status as i64);
    *key = found.0;
    if let Some(content) = content {
        *content = found.1;
    }
    matches!(status, Scanned::Exact | Scanned::Nearest)
}
