//! LOCATE. An ordered search is binary once the elements are known to be in that order, and so
//! gives the answer of a linear one on any data.

use std::cell::Cell;
use std::cmp::Ordering;
use std::ops::Range;

use super::extract;
use super::form::{charge, element};
use crate::context::option;
use crate::value::Long;
use crate::{Number, Opt, Value, fatal, mark, number, scan};

/// The order that `BY` names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Order {
    pub descending: bool,
    /// Text is compared as though padded with blanks on the left.
    pub right: bool,
    /// Two numbers are compared by value.
    pub numeric: bool,
}

impl Order {
    /// `A` or `D`, then `L`, `R` or `N`. Anything else is no order.
    pub fn parse(code: &[u8]) -> Option<Self> {
        let letter = |at: usize| code.get(at).map(u8::to_ascii_uppercase);
        let right = letter(1) == Some(b'R');
        let numeric = right || letter(1) == Some(b'N') || option(Opt::LocateNumbers);
        let descending = letter(0) == Some(b'D');
        (descending || letter(0) == Some(b'A')).then_some(Self {
            descending,
            right,
            numeric,
        })
    }

    #[inline]
    pub fn compare(self, a: &Value, b: &Value) -> Ordering {
        let numbers = if self.numeric {
            a.numeral().zip(b.numeral())
        } else {
            None
        };
        let ascending = match (numbers, a.as_short().zip(b.as_short())) {
            (Some((Number::Int(a), Number::Int(b))), _) => a.cmp(&b),
            (Some(_), _) => number::compare_numerals(&a.text(), &b.text()),
            (None, Some(((a, a_len), (b, b_len)))) if !self.right => {
                (a.swap_bytes(), a_len).cmp(&(b.swap_bytes(), b_len))
            }
            (None, _) if self.right => compare_padded(&a.text(), &b.text()),
            (None, _) => a.text().cmp(&b.text()),
        };
        if self.descending {
            ascending.reverse()
        } else {
            ascending
        }
    }

    fn code(self) -> u8 {
        CHECKED
            | u8::from(self.descending)
            | u8::from(self.right) << 1
            | u8::from(self.numeric) << 2
    }

    fn from_code(code: u8) -> Self {
        Self {
            descending: code & 1 != 0,
            right: code & 2 != 0,
            numeric: code & 4 != 0,
        }
    }
}

fn compare_padded(a: &[u8], b: &[u8]) -> Ordering {
    let padded = |text: &'_ [u8]| std::iter::repeat_n(b' ', a.len().max(b.len()) - text.len());
    padded(a)
        .chain(a.iter().copied())
        .cmp(padded(b).chain(b.iter().copied()))
}

/// The elements have been checked against the order in the low bits.
const CHECKED: u8 = 8;
/// They are in it.
const SORTED: u8 = 16;
/// They are all numbers. Without this, a numeric order has met none.
const NUMBERS: u8 = 32;

/// Whether a run of elements is sorted as `known` says. Numbers and text together have no
/// consistent order, so they never are.
fn is_sorted(elements: &[Value], known: u8) -> bool {
    let order = Order::from_code(known);
    let alike = |element: &Value| element.numeral().is_some() == (known & NUMBERS != 0);
    (!order.numeric || elements.iter().all(alike))
        && elements.is_sorted_by(|a, b| order.compare(a, b).is_le())
}

/// Keeps what is known of the order true after the elements in `changed` were set.
pub(super) fn recheck_order(elements: &[Value], known: &Cell<u8>, changed: Range<usize>) {
    let near = &elements[changed.start.saturating_sub(1)..elements.len().min(changed.end + 1)];
    if known.get() & SORTED == 0 || !is_sorted(near, known.get()) {
        known.set(0);
    }
}

fn can_bisect(long: &Long, elements: &[Value], order: Order, wanted: &Value) -> bool {
    // Text is compared with every element as text, whatever the element is.
    let order = Order {
        numeric: order.numeric && wanted.numeral().is_some(),
        ..order
    };
    let known = &long.index().order;
    if known.get() & !(SORTED | NUMBERS) != order.code() {
        let code = order.code()
            | if elements[0].numeral().is_some() {
                NUMBERS
            } else {
                0
            };
        known.set(code | if is_sorted(elements, code) { SORTED } else { 0 });
    }
    known.get() & SORTED != 0
}

/// Searches the fields of `array`, or the values of a field, or the subvalues of a value, from the
/// position `start` on. `position` becomes where `wanted` is, or where it belongs.
pub fn locate(
    wanted: &Value,
    array: &Value,
    within: [i64; 2],
    start: i64,
    order: &Value,
    position: &mut Value,
) -> bool {
    if order.is_null() {
        fatal!("the order of LOCATE cannot be the null value");
    }
    let (list, mark) = match within {
        [0, _] => (array.clone(), mark::FIELD),
        [field, 0] => (extract(array, field, 0, 0), mark::VALUE),
        [field, value] => (extract(array, field, value, 0), mark::SUBVALUE),
    };
    let skip = start.max(1) as usize - 1;
    let (found, at) = if wanted.is_null() || list.is_null() {
        (false, 0)
    } else if list.is_empty() {
        (
            skip == 0 && wanted.is_empty() && option(Opt::LocateEmptyFound),
            skip + 1,
        )
    } else {
        let result = search(
            &element(wanted),
            &list,
            mark,
            skip,
            Order::parse(&order.text()),
        );
        let at = result.unwrap_or_else(|at| at);
        let keeps_start = skip > 0
            && result.is_err()
            && (at < skip && option(Opt::LocateKeepsStart)
                || wanted.is_empty() && option(Opt::LocateEmptyAtStart));
        (result.is_ok(), if keeps_start { skip } else { at } + 1)
    };
    *position = at.into();
    found
}

fn search(
    wanted: &Value,
    list: &Value,
    mark: u8,
    skip: usize,
    order: Option<Order>,
) -> Result<usize, usize> {
    if let Some(long) = list.as_long()
        && let Some((_, elements)) = long.elements().filter(|(own, _)| *own == mark)
    {
        let skip = skip.min(elements.len());
        let rest = &elements[skip..];
        let at = match order {
            None => rest.iter().position(|element| same_text(element, wanted)),
            Some(order) if can_bisect(long, elements, order, wanted) => {
                Some(rest.partition_point(|element| order.compare(element, wanted).is_lt()))
            }
            Some(order) => rest
                .iter()
                .position(|element| order.compare(element, wanted).is_ge()),
        };
        let at = skip + at.unwrap_or(rest.len());
        let is_it = |element| order.is_none_or(|order| order.compare(element, wanted).is_eq());
        return if elements.get(at).is_some_and(is_it) {
            Ok(at)
        } else {
            Err(at)
        };
    }
    let (bytes, wanted_text) = (list.text(), wanted.text());
    let (mut result, mut scanned) = (Err(0), 0);
    for (at, field) in scan::fields(&bytes, mark).enumerate() {
        scanned += field.len() + 16;
        let relation = match order {
            _ if at < skip => Ordering::Less,
            Some(order) => order.compare(&field.into(), wanted),
            None if *field == *wanted_text => Ordering::Equal,
            None => Ordering::Less,
        };
        result = if relation.is_eq() {
            Ok(at)
        } else {
            Err(at + usize::from(relation.is_lt()))
        };
        if relation.is_ge() {
            break;
        }
    }
    if let Some(long) = list.as_long() {
        charge(long, scanned);
    }
    result
}

/// For two values that are held as elements are.
#[inline]
fn same_text(a: &Value, b: &Value) -> bool {
    a.is_identical(b) || (a.as_long().or(b.as_long()).is_some() && *a.text() == *b.text())
}
