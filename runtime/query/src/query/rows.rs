//! The rows of a query: where its records come from, which are selected, and in what order.

use mvbc_core::conversion::progress;
use mvbc_core::fault::shown;
use mvbc_core::{Value, mark, scan};
use mvbc_storage::files::{Error, Result, driver, lists, transaction};

use super::field::{Row, elements, part, whole};
use super::order::Sorter;
use super::plan::Query;
use super::{by_id, indexed};
use crate::verb::complain;

/// How deeply sublists may nest.
const LEVEL_LIMIT: usize = 20;
/// The break level that correlatives see during selection and sorting.
const SELECTING: i64 = -1;

/// Takes a row, and says whether it wants another.
pub type Visitor<'a> = &'a mut dyn FnMut(&Row) -> Result<bool>;

/// Tells correlatives how far the query has got.
pub fn set_progress(record: usize, details: usize, break_level: i64) {
    progress::set_query(progress::Query {
        record: record as i64,
        details: details as i64,
        break_level,
        ..progress::Query::NONE
    });
}

/// Shows `visit` a record, and under WITHIN those of its sublists.
fn descend(query: &Query, mut row: Row, visit: Visitor) -> Result<bool> {
    let Some(field) = query.within else {
        return visit(&row);
    };
    row.level += 1;
    if row.level > LEVEL_LIMIT {
        let id = shown(&row.id.text());
        return Err(Error::invalid(format!(
            "the sublists above {id} are more than {LEVEL_LIMIT} deep"
        )));
    }
    if !visit(&row)? {
        return Ok(false);
    }
    let text = row.record.text();
    for id in elements(part(&text, mark::FIELD, field)).filter(|id| !id.is_empty()) {
        if let Some(record) = query.file.read(id)? {
            let mut inner = Row::new(id.into(), record);
            inner.level = row.level;
            if !descend(query, inner, visit)? {
                return Ok(false);
            }
        }
    }
    Ok(true)
}

fn read<'a>(query: &Query, ids: impl Iterator<Item = &'a [u8]>, visit: Visitor) -> Result<()> {
    for entry in ids {
        // The entry of an exploded list has a value number after its id.
        let id = part(entry, mark::VALUE, 1);
        let Some(record) = query.file.read(id)? else {
            if !query.ids.is_empty() {
                complain(&Error::invalid(format!("{} is not on file", shown(id))));
            }
            continue;
        };
        let mut row = Row::new(id.into(), record);
        let place = part(part(entry, mark::VALUE, 2), mark::SUBVALUE, 1);
        row.position = whole(place).unwrap_or(0);
        if !descend(query, row, visit)? {
            break;
        }
    }
    Ok(())
}

fn candidates(query: &Query, with_records: bool, visit: Visitor) -> Result<()> {
    let list = lists::take(query.from);
    if query.requires_list && list.is_none() {
        return Err(Error::invalid("no list is active"));
    }
    if !query.ids.is_empty() {
        return read(query, query.ids.iter().map(Vec::as_slice), visit);
    }
    if let Some(mut list) = list {
        return read(query, list.rest()?.iter(), visit);
    }
    transaction::check_select(&query.file)?;
    let may_narrow = query.stride == 1 && query.within.is_none();
    let spans = may_narrow
        .then(|| by_id::spans(query))
        .transpose()?
        .flatten();
    let are_few = spans
        .as_ref()
        .map(|spans| by_id::are_few(&query.file, spans));
    if may_narrow
        && are_few.transpose()? != Some(true)
        && let Some(found) = indexed::candidates(query)?
    {
        let mut held = found.records.into_iter();
        for id in found.ids {
            if let Some(record) = held.next().map_or_else(|| query.file.read(&id), Ok)?
                && !visit(&Row::new(id.into(), record))?
            {
                break;
            }
        }
        return Ok(());
    }
    if query.requires_index && spans.is_none() {
        return Err(Error::invalid("no index suits the selection"));
    }
    let mut outcome = Ok(true);
    let mut take = |found: driver::Row| {
        let record = if with_records {
            found.record
        } else {
            Value::EMPTY
        };
        outcome = descend(query, Row::new(found.id, record), visit);
        matches!(outcome, Ok(true))
    };
    match spans {
        Some(spans) => by_id::scan(&query.file, &spans, with_records, &mut take)?,
        None => query.file.scan(with_records, take)?,
    }
    outcome.map(drop)
}

/// Gives the sorter a row for each value that BY-EXP and its limiters let through.
fn explode(query: &Query, row: &Row, sorter: &mut Sorter) {
    let exploding = || query.keys.iter().filter(|key| key.explodes);
    let counts = exploding().map(|key| {
        key.field
            .with_text(row, |text| scan::count(text, mark::VALUE) + 1)
    });
    let Some(count) = counts.max().filter(|_| row.position == 0) else {
        return sorter.push(row);
    };
    let limits = query.limits.iter();
    let limits = limits.filter(|limit| exploding().any(|key| key.field.goes_with(&limit.field)));
    let masks: Vec<_> = limits.map(|limit| limit.passing(row)).collect();
    let mut row = row.clone();
    for at in (0..count).filter(|&at| masks.iter().all(|mask| mask.get(at) == Some(&true))) {
        row.position = at + 1;
        sorter.push(&row);
    }
}

/// Shows `visit` each selected row in order, and gives their number. Without `needs_records` the
/// rows may hold ids alone.
pub fn each(query: &Query, needs_records: bool, visit: Visitor) -> Result<usize> {
    let sorts = (query.is_sorted || !query.keys.is_empty()) && query.within.is_none();
    let mut sorter = (sorts.then(|| Sorter::new(query, needs_records))).transpose()?;
    let with_records = needs_records
        || !query.conditions.is_empty()
        || !query.keys.is_empty()
        || query.within.is_some()
        || query.id.stored.is_none();
    let (mut seen, mut selected, mut shown) = (0, 0, 0);
    let mut show = |row: &Row| {
        shown += 1;
        set_progress(shown, shown, 0);
        visit(row)
    };
    let most = query.sample.unwrap_or(usize::MAX);
    candidates(query, with_records, &mut |row| {
        seen += 1;
        set_progress(selected + 1, 0, SELECTING);
        let is_passed_over = query.stride > 1 && seen % query.stride != 0;
        if is_passed_over || most == 0 || !query.conditions.iter().all(|it| it.holds(row)) {
            return Ok(most > 0);
        }
        selected += 1;
        match &mut sorter {
            Some(sorter) => explode(query, row, sorter),
            None if !show(row)? => return Ok(false),
            None => {}
        }
        Ok(selected < most)
    })?;
    for row in sorter.iter().flat_map(Sorter::sorted) {
        if !show(row)? {
            break;
        }
    }
    query.processed.set(seen);
    Ok(shown)
}
