//! Joining the elements of a dimensioned array: MATBUILD and MATWRITE.

use std::ops::Range;

use super::parse::effective_delimiter;
use crate::context::option;
use crate::value::check_length;
use crate::{Matrix, Opt, Value, dynamic, fatal, mark, warn};

/// MATWRITE: every element and then the overflow, with no empty fields at the end.
pub fn record_of(array: &mut Matrix) -> Value {
    let all = 0..array.elements().len();
    join(array, all, &[mark::FIELD], true, false)
}

/// MATBUILD.
pub fn build(
    result: &mut Value,
    array: &mut Matrix,
    start: i64,
    end: Option<i64>,
    delimiter: &[u8],
) {
    let len = array.elements().len();
    let within = |at: i64| (1..=len as i64).contains(&at).then_some(at as usize);
    let last = end.and_then(within);
    let (first, with_overflow) = (within(start).unwrap_or(1), end.is_some() && last.is_none());
    if last.is_some_and(|last| first > last) {
        return;
    }
    let range = first - 1..last.unwrap_or(len);
    let delimiter = effective_delimiter(delimiter);
    let keeps_tail = option(Opt::MatbuildKeepsTail);
    let fields = (delimiter == [mark::FIELD] && !(with_overflow && overflow(array).is_some()))
        .then(|| unpacked(&array.elements()[range.clone()], keeps_tail));
    *result = fields
        .flatten()
        .unwrap_or_else(|| join(array, range, delimiter, with_overflow, keeps_tail));
}

/// A few cells as the fields of an unpacked array, so that numbers are neither printed nor parsed.
fn unpacked(cells: &[Value], keeps_tail: bool) -> Option<Value> {
    let len = match keeps_tail {
        true => cells.len(),
        false => cells.iter().rposition(|it| !it.is_empty())? + 1,
    };
    (len <= dynamic::FEW && dynamic::is_eager()).then_some(())?;
    let mut fields = Vec::with_capacity(len);
    for cell in &cells[..len] {
        (cell.is_assigned() && dynamic::highest_mark(cell) < mark::FIELD).then_some(())?;
        fields.push(dynamic::element(cell));
    }
    (len > 1).then(|| dynamic::list_of(mark::FIELD, fields))
}

/// The surplus fields in element 0. The zero that CLEAR and COMMON leave there is none.
fn overflow(array: &mut Matrix) -> Option<Value> {
    let zero = &array.with_zero()[0];
    let is_blank = !zero.is_assigned() || zero.is_empty() || zero.as_int() == Some(0);
    (!is_blank && !option(Opt::StaticDim)).then(|| zero.clone())
}

fn join(
    array: &mut Matrix,
    range: Range<usize>,
    delimiter: &[u8],
    with_overflow: bool,
    keeps_tail: bool,
) -> Value {
    let overflow = overflow(array).filter(|_| with_overflow);
    let mut joined = Vec::with_capacity(128);
    let (mut filled, mut unassigned) = (0, None);
    for (at, element) in (range.start..).zip(array.elements()[range].iter().chain(&overflow)) {
        let before = joined.len();
        if element.is_null() {
            joined.push(mark::NULL);
        } else if element.is_assigned() {
            element.write_to(&mut joined);
        } else {
            unassigned.get_or_insert(at + 1);
        }
        if keeps_tail || joined.len() > before {
            filled = check_length(joined.len());
        }
        match delimiter {
            [single] => joined.push(*single),
            _ => joined.extend_from_slice(delimiter),
        }
    }
    if let Some(position) = unassigned.filter(|_| option(Opt::MatbuildUnassignedError)) {
        if option(Opt::IllegalValueFatal) {
            fatal!("element {position} of the array has not been assigned");
        }
        warn!("element {position} of the array has not been assigned; empty string used");
    }
    joined.truncate(filled);
    joined.into()
}
