//! The verbs that show, copy or delete whole records, and those for tapes.

use std::collections::BTreeMap;

use mvbc_core::fault::shown;
use mvbc_core::{Value, mark, scan};
use mvbc_storage::files::lists::{self, Ids};
use mvbc_storage::files::{self, Error, Result};
use mvbc_storage::sequential::tape;
use mvbc_terminal::input;

use super::field::{Row, part};
use super::pages::Pages;
use super::plan::Query;
use super::{counted, rows};
use crate::verb::say;

const TAPE_UNIT: i64 = 0;

fn readable(text: &[u8]) -> Vec<u8> {
    let visible = |&byte: &u8| match byte {
        mark::FIELD => b'^',
        mark::VALUE => b']',
        mark::SUBVALUE => b'\\',
        ..b' ' | 0x7F | mark::TEXT | mark::ITEM => b'.',
        _ => byte,
    };
    text.iter().map(visible).collect()
}

/// LIST-ITEM.
pub fn list_items(query: &mut Query) -> Result<usize> {
    query.apply_report_options();
    let mut pages = Pages::new(query);
    let count = rows::each(query, true, &mut |row| {
        match query.has_option(b'F') {
            true => pages.end_page(),
            false => pages.skip(),
        }
        pages.id = readable(&row.id.text());
        if !query.layout.hides_id {
            pages.line(&[b"    ", &pages.id[..]].concat());
        }
        let record = row.record.text();
        let fields = scan::fields(&record, mark::FIELD).filter(|_| !record.is_empty());
        for (field, number) in fields.zip(1_usize..) {
            let mut line = Vec::new();
            if !query.has_option(b'S') {
                line.extend(format!("{number:03} ").bytes());
            }
            match query.has_option(b'X') {
                true => line.extend(field.iter().flat_map(|it| format!("{it:02X}").into_bytes())),
                false => line.extend(readable(field)),
            }
            pages.line(&line);
        }
        Ok(!pages.has_quit)
    })?;
    pages.finish(count);
    Ok(count)
}

fn with_id(row: &Row) -> Vec<u8> {
    [&*row.id.text(), &row.record.text()].join(&mark::FIELD)
}

/// I-DUMP and S-DUMP.
pub fn dump(query: &mut Query) -> Result<usize> {
    if query.layout.to_tape {
        return dump_to_tape(query);
    }
    let pages = Pages::new(query);
    rows::each(query, true, &mut |row| {
        pages.write(&[&readable(&with_id(row))[..], b"^\n"].concat());
        Ok(true)
    })
}

/// EDELETE. Nothing is deleted until the whole selection has succeeded.
pub fn delete(query: &mut Query) -> Result<usize> {
    let has_list = lists::with_numbered(query.from, |list| list.at_hand() > 0);
    if query.ids.is_empty() && query.conditions.is_empty() && !has_list {
        return Err(Error::invalid("expected ids, criteria or an active list"));
    }
    if let Some(column) = query.columns.first() {
        let name = shown(&column.field.item.name);
        return Err(Error::invalid(format!("expected WITH before {name}")));
    }
    let mut ids = Ids::default();
    rows::each(query, false, &mut |row| {
        ids.push(&row.id.text());
        Ok(true)
    })?;
    let ids = ids.sorted(true);
    ids.iter().try_for_each(|id| query.file.delete(id))?;
    say(counted(ids.len(), "deleted"));
    Ok(ids.len())
}

/// REFORMAT. Nothing is written until every record is made, since the file may be its own source.
pub fn reformat(query: &mut Query) -> Result<usize> {
    if query.columns.is_empty() {
        return Err(Error::invalid("expected the name of a field"));
    }
    let name = match query.layout.to_tape {
        true => "TAPE".into(),
        false => input::answer(b"FILE: ").unwrap_or_default(),
    };
    let target = match name.text().trim_ascii() {
        [] => return Err(Error::invalid("expected the name of a file to write to")),
        b"TAPE" => None,
        name => Some(files::open(name)?),
    };
    let mut made = Vec::new();
    rows::each(query, true, &mut |row| {
        let values = query.columns.iter().map(|it| query.shown(it, row));
        made.push(values.map(|it| it.text().to_vec()).collect::<Vec<_>>());
        Ok(true)
    })?;
    let mut count = 0;
    for values in &made {
        let id = part(&values[0], mark::VALUE, 1);
        match &target {
            Some(_) if id.is_empty() => continue,
            Some(file) => file.write(id, &values[1..].join(&mark::FIELD).into())?,
            None => on_tape(tape::write(&values.concat(), TAPE_UNIT))?,
        }
        count += 1;
    }
    if target.is_none() {
        on_tape(tape::write_mark(TAPE_UNIT) && tape::write_mark(TAPE_UNIT))?;
    }
    say(counted(count, "written"));
    if count < made.len() {
        say(counted(made.len() - count, "had no id"));
    }
    Ok(count)
}

fn on_tape(succeeded: bool) -> Result<()> {
    let failure = || Error::invalid("the tape is not attached, or cannot be used");
    succeeded.then_some(()).ok_or_else(failure)
}

/// T-DUMP: a tape record for each record, and then a file mark.
pub fn dump_to_tape(query: &mut Query) -> Result<usize> {
    let count = rows::each(query, true, &mut |row| {
        on_tape(tape::write(&with_id(row), TAPE_UNIT)).map(|()| true)
    })?;
    on_tape(tape::write_mark(TAPE_UNIT))?;
    say(counted(count, "dumped"));
    Ok(count)
}

/// T-LOAD. A record that is on file is replaced only under the option O.
pub fn load_from_tape(query: &mut Query) -> Result<usize> {
    on_tape(tape::block_size(TAPE_UNIT).is_some())?;
    let (mut block, mut loaded) = (Value::EMPTY, BTreeMap::new());
    while tape::read(&mut block, TAPE_UNIT) {
        let text = block.text();
        let end = scan::find(&text, mark::FIELD).filter(|&end| end > 0);
        let end = end.ok_or_else(|| Error::invalid("the tape was not written by T-DUMP"))?;
        let (id, row) = (
            &text[..end],
            Row::new(text[..end].into(), text[end + 1..].into()),
        );
        let is_named = query.ids.is_empty() || query.ids.iter().any(|it| it == id);
        if !is_named || !query.conditions.iter().all(|it| it.holds(&row)) {
            continue;
        }
        match query.has_option(b'O') || query.file.read(id)?.is_none() {
            true => drop(loaded.insert(id.to_vec(), row.record)),
            false => say(format_args!("{} is already on file.", shown(id))),
        }
    }
    on_tape(tape::has_ended())?;
    (loaded.iter()).try_for_each(|(id, record)| query.file.write(id, record))?;
    say(counted(loaded.len(), "loaded"));
    Ok(loaded.len())
}
