//! Narrows a query to the records that a secondary index offers.
//!
//! An index offers every record that a scan would select, and perhaps more: each is tried again.

use mvbc_core::Value;
use mvbc_storage::files::driver::{Batch, Direction};
use mvbc_storage::files::index::{Definition, Entry};
use mvbc_storage::files::{File, Result, transaction};

use super::criteria::{Condition, Criterion, Relation, Test};
use super::field::Row;
use super::plan::Query;
use super::spans::{self, Span, just_after};
use crate::dictionary::item::Item;

type Found = Option<Vec<Vec<u8>>>;

/// How many bytes of records are read along with the index.
const MOST_HELD: usize = 64 << 20;

/// What indexes offer, as of one moment.
pub struct Candidates {
    pub ids: Vec<Vec<u8>>,
    /// Those of the first ids. Whoever is shown them may write, so the moment cannot be kept open.
    pub records: Vec<Option<Value>>,
}

/// The ids in order, if indexes can give them.
pub fn candidates(query: &Query) -> Result<Option<Candidates>> {
    // An index knows nothing of changes that are not yet committed.
    if query.shuns_indexes || query.conditions.is_empty() || transaction::level() > 0 {
        return Ok(None);
    }
    let (file, mut found) = (&query.file, None);
    if !file.indexes()?.is_empty() {
        file.driver().at_one_moment(&mut || {
            let ids = for_all(&query.conditions, file, &file.indexes()?)?;
            found = ids.map(|ids| with_records(file, ids)).transpose()?;
            Ok(())
        })?;
    }
    Ok(found)
}

fn with_records(file: &File, mut ids: Vec<Vec<u8>>) -> Result<Candidates> {
    ids.sort_unstable();
    ids.dedup();
    let (mut records, mut held) = (Vec::new(), 0);
    while let Some(id) = ids.get(records.len()).filter(|_| held < MOST_HELD) {
        let record = file.read(id)?;
        held += size_of::<Value>() + record.as_ref().map_or(0, Value::text_len);
        records.push(record);
    }
    Ok(Candidates { ids, records })
}

/// One condition is enough, and an equality is likely to offer the fewest records.
fn for_all(conditions: &[Condition], file: &File, indexes: &[Definition]) -> Result<Found> {
    let is_equality = |condition: &&Condition| matches!(condition, Condition::Some(it) if matches!(it.test, Test::Compare(Relation::Equal, ..)));
    let (equalities, others): (Vec<_>, Vec<_>) = conditions.iter().partition(is_equality);
    for condition in equalities.into_iter().chain(others) {
        if let Some(ids) = for_one(condition, file, indexes)? {
            return Ok(Some(ids));
        }
    }
    Ok(None)
}

fn for_one(condition: &Condition, file: &File, indexes: &[Definition]) -> Result<Found> {
    match condition {
        Condition::Some(criterion) | Condition::Every(criterion) => {
            let usable = indexes.iter().filter(|index| suits(index, criterion));
            let mut plans = usable.filter_map(|it| Some((it, spans(&criterion.test, it)?)));
            let read = |(index, spans)| read(file, index, spans, criterion);
            plans.next().map(read).transpose()
        }
        Condition::All(conditions) => for_all(conditions, file, indexes),
        Condition::Any(conditions) => {
            let mut ids = Vec::new();
            for condition in conditions {
                match for_one(condition, file, indexes)? {
                    Some(more) => ids.extend(more),
                    None => return Ok(None),
                }
            }
            Ok(Some(ids))
        }
        Condition::Not(_) => Ok(None),
    }
}

/// Whether the answer of a test depends on nothing but the stored value.
fn is_self_contained(test: &Test, is_converted: bool) -> bool {
    match test {
        Test::Against(..) => false,
        Test::Wild(_) => !is_converted,
        Test::Not(test) => is_self_contained(test, is_converted),
        Test::All(tests) | Test::Any(tests) | Test::Among(tests, _) => {
            tests.iter().all(|it| is_self_contained(it, is_converted))
        }
        _ => true,
    }
}

fn suits(index: &Definition, Criterion { field, test }: &Criterion) -> bool {
    let indexed = Item::parse(&index.name, &index.item).ok();
    // An index divides an id at its marks, and a criterion does not.
    field.stored.is_some_and(|number| number > 0)
        && indexed.and_then(|it| it.stored_field()) == field.stored
        && index.is_right_justified() == field.is_numeric
        && is_self_contained(test, !field.conversion.is_empty())
        && !(index.skips_empty && test.accepts(b"", field, &Row::default()))
}

fn spans(test: &Test, index: &Definition) -> Option<Vec<Span>> {
    let is_right = index.is_right_justified();
    Some(match test {
        Test::Compare(relation, text, Some(_)) if is_right => {
            let (low, high) = index.around_number(text);
            // Words compare with a number by their length, so any of them may pass.
            let words = (Definition::FIRST_WORD.to_vec(), None);
            match relation {
                Relation::Equal => vec![(low, Some(high))],
                Relation::Less | Relation::AtMost => vec![(Vec::new(), Some(high)), words],
                Relation::Greater | Relation::AtLeast => vec![(low, None)],
            }
        }
        Test::Compare(relation, text, _) => {
            let key = index.stored_key(text);
            vec![match relation {
                Relation::Equal => spans::exactly(&key),
                _ if is_right => return None,
                Relation::Less | Relation::AtMost => (Vec::new(), just_after(&key)),
                Relation::Greater | Relation::AtLeast => (key, None),
            }]
        }
        Test::Wild(wildcard) if !is_right => vec![spans::starting_with(wildcard.prefix()?)],
        Test::Any(tests) | Test::Among(tests, _) => {
            let each: Option<Vec<_>> = tests.iter().map(|it| spans(it, index)).collect();
            each?.concat()
        }
        Test::All(tests) => {
            (tests.iter().filter_map(|it| spans(it, index))).reduce(spans::shared)?
        }
        _ => return None,
    })
}

fn read(
    file: &File,
    index: &Definition,
    spans: Vec<Span>,
    Criterion { field, test }: &Criterion,
) -> Result<Vec<Vec<u8>>> {
    let (mut ids, no_row) = (Vec::new(), Row::default());
    for (key, end) in spans {
        let (id, position) = (Vec::new(), 0);
        let (mut after, mut limit) = (Some(Entry { key, id, position }), 16);
        while let Some(start) = after.take() {
            let batch = Batch {
                after: Some(&start),
                direction: Direction::Ascending,
                limit,
            };
            let mut entries = file
                .driver()
                .scan_index(file.number(), &index.name, batch)?;
            let is_inside = |entry: &Entry| end.as_ref().is_none_or(|end| entry.key < *end);
            let passing = (entries.iter().take_while(|it| is_inside(it)))
                .filter(|it| test.accepts(index.key(it), field, &no_row));
            ids.extend(passing.map(|it| it.id.clone()));
            after = entries.pop().filter(is_inside);
            limit = (limit * 4).min(1024);
        }
    }
    Ok(ids)
}
