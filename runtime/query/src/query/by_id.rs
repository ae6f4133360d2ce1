//! Narrows a query to the parts of its file in which its criteria on the id can hold.
//!
//! The spans hold every record that a scan would select, and perhaps more: each is tried again.

use std::cmp::Ordering;

use mvbc_core::number::Digits;
use mvbc_storage::files::driver::Row;
use mvbc_storage::files::{File, Result};

use super::criteria::{Condition, Criterion, Relation, Test};
use super::field::Field;
use super::plan::Query;
use super::spans::{self, Span};

/// No index is worth asking when the ids leave only so many records.
const FEW: usize = 128;

/// `None` is the whole file.
type Found = Result<Option<Vec<Span>>>;

/// The spans in order, if the criteria give any.
pub fn spans(query: &Query) -> Found {
    if query.shuns_indexes {
        return Ok(None);
    }
    let each = query.conditions.iter();
    Ok(all(each.map(|it| of_condition(it, &query.file)))?.map(spans::merged))
}

fn all(parts: impl Iterator<Item = Found>) -> Found {
    let parts = parts.collect::<Result<Vec<_>>>()?;
    Ok(parts.into_iter().flatten().reduce(spans::shared))
}

fn any(parts: impl Iterator<Item = Found>) -> Found {
    Ok(parts
        .collect::<Result<Option<Vec<_>>>>()?
        .map(|it| it.concat()))
}

fn of_condition(condition: &Condition, file: &File) -> Found {
    match condition {
        Condition::Some(Criterion { field, test })
        | Condition::Every(Criterion { field, test })
            if field.is_id() =>
        {
            of_test(test, field, file)
        }
        Condition::All(parts) => all(parts.iter().map(|it| of_condition(it, file))),
        Condition::Any(parts) => any(parts.iter().map(|it| of_condition(it, file))),
        _ => Ok(None),
    }
}

fn of_test(test: &Test, field: &Field, file: &File) -> Found {
    let span = match test {
        Test::Compare(Relation::Equal, text, Some(_)) if field.is_numeric => {
            return spellings(text, file).map(Some);
        }
        Test::Compare(Relation::Equal, text, _) => Some(spans::exactly(text)),
        Test::Compare(..) if field.is_numeric => None,
        Test::Compare(Relation::Less | Relation::AtMost, text, _) => {
            Some((Vec::new(), spans::just_after(text)))
        }
        Test::Compare(Relation::Greater | Relation::AtLeast, text, _) => Some((text.clone(), None)),
        // With a conversion, the shown form may fit where the id does not.
        Test::Wild(wildcard) if field.conversion.is_empty() => {
            wildcard.prefix().map(spans::starting_with)
        }
        Test::All(parts) => return all(parts.iter().map(|it| of_test(it, field, file))),
        Test::Any(parts) | Test::Among(parts, _) => {
            return any(parts.iter().map(|it| of_test(it, field, file)));
        }
        _ => None,
    };
    Ok(span.map(|span| vec![span]))
}

/// Where the ids that equal a number can be: `5` is also `05`, `+5` and `5.0`. Zeros are put in
/// front for as long as some id starts with that many.
fn spellings(numeral: &[u8], file: &File) -> Result<Vec<Span>> {
    let Digits {
        sign,
        whole,
        fraction,
    } = Digits::of(numeral);
    let signs: &[&[u8]] = match sign {
        Ordering::Less => &[b"-"],
        Ordering::Equal => &[b"", b"+", b"-"],
        Ordering::Greater => &[b"", b"+"],
    };
    file.relist()?;
    let mut found = Vec::new();
    for sign in signs {
        let mut padding = sign.to_vec();
        while padding.is_empty() || has_longer(file, &padding)? {
            let digits = [&padding, whole].concat();
            found.push(spans::starting_with(
                &[&digits, &b"."[..], fraction].concat(),
            ));
            found.push(spans::exactly(&digits));
            padding.push(b'0');
        }
        // The id may be a zero that is all padding.
        found.extend(whole.is_empty().then(|| spans::exactly(&padding)));
    }
    Ok(found)
}

/// Whether some id starts with these bytes and goes on.
fn has_longer(file: &File, prefix: &[u8]) -> Result<bool> {
    let (mut found, (_, end)) = (false, spans::starting_with(prefix));
    file.scan_between(Some(prefix), end.as_deref(), false, |_| {
        found = true;
        false
    })?;
    Ok(found)
}

pub fn are_few(file: &File, spans: &[Span]) -> Result<bool> {
    let mut count = spans.len();
    if count <= FEW && !file.is_folder() && !spans.iter().all(spans::is_exact) {
        scan(file, spans, false, &mut |_| {
            count += 1;
            count <= FEW
        })?;
    }
    Ok(count <= FEW)
}

/// Shows `visit` the rows of the spans in order, until it gives false.
pub fn scan(
    file: &File,
    spans: &[Span],
    with_records: bool,
    visit: &mut dyn FnMut(Row) -> bool,
) -> Result<()> {
    if !spans.iter().all(spans::is_exact) {
        file.relist()?;
    }
    for span @ (start, end) in spans {
        let mut goes_on = file.read(start)?.is_none_or(|record| {
            let id = start[..].into();
            visit(Row { id, record })
        });
        if goes_on && !spans::is_exact(span) {
            file.scan_between(Some(start), end.as_deref(), with_records, |row| {
                goes_on = visit(row);
                goes_on
            })?;
        }
        if !goes_on {
            break;
        }
    }
    Ok(())
}
