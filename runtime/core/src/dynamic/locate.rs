//! LOCATE. An ordered search is binary once the elements are known to be in that order, and so
//! gives the answer of a linear one on any data.

use std::cell::Cell;
use std::cmp::Ordering;
use std::ops::Range;

use super::extract;
use super::form::{charge, element};
use crate::context::option;
use crate::value::{Elements, Long, TEXT_LIMIT};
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
fn is_sorted(elements: &Elements, run: Range<usize>, known: u8) -> bool {
    let (order, run) = (Order::from_code(known), run.map(|at| &elements[at]));
    let alike = |element: &Value| element.numeral().is_some() == (known & NUMBERS != 0);
    (!order.numeric || run.clone().all(alike))
        && run.is_sorted_by(|a, b| order.compare(a, b).is_le())
}

/// Keeps what is known of the order true after the elements in `changed` were set.
pub(super) fn recheck_order(elements: &Elements, known: &Cell<u8>, changed: Range<usize>) {
    let near = changed.start.saturating_sub(1)..elements.len().min(changed.end + 1);
    if known.get() & SORTED == 0 || !is_sorted(elements, near, known.get()) {
        known.set(0);
    }
}

/// The first position from `start` on whose element does not come before what is wanted.
#[inline(always)]
fn bisect(elements: &Elements, start: usize, is_before: impl Fn(&Value) -> bool) -> usize {
    if let Some(all) = elements.as_slice() {
        return start + all[start..].partition_point(is_before);
    }
    let (mut low, mut high) = (start, elements.len());
    while low < high {
        let middle = low.midpoint(high);
        (low, high) = if is_before(&elements[middle]) {
            (middle + 1, high)
        } else {
            (low, middle)
        };
    }
    low
}

fn can_bisect(long: &Long, elements: &Elements, order: Order, wanted: &Value) -> bool {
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
        known.set(
            code | if is_sorted(elements, 0..elements.len(), code) {
                SORTED
            } else {
                0
            },
        );
    }
    known.get() & SORTED != 0
}

/// As `locate`: the position if it was found, and otherwise -1 less the position.
#[inline]
pub fn locate_as_number(
    wanted: &Value,
    array: &Value,
    within: [i64; 2],
    start: i64,
    order: &Value,
) -> i64 {
    let (found, position) = locate(wanted, array, within, start, order);
    let position = position.min(TEXT_LIMIT) as i64;
    if found { position } else { -1 - position }
}

/// Searches the fields of `array`, or the values of a field, or the subvalues of a value, from the
/// position `start` on. It gives whether `wanted` is there, and where it is or belongs.
pub fn locate(
    wanted: &Value,
    array: &Value,
    within: [i64; 2],
    start: i64,
    order: &Value,
) -> (bool, usize) {
    if order.is_null() {
        fatal!("the order of LOCATE cannot be the null value");
    }
    let (list, mark) = match within {
        [0, _] => (array.clone(), mark::FIELD),
        [field, 0] => (extract(array, field, 0, 0), mark::VALUE),
        [field, value] => (extract(array, field, value, 0), mark::SUBVALUE),
    };
    let skip = start.max(1) as usize - 1;
    if wanted.is_null() || list.is_null() {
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
    }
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
        let at = match (order, wanted.as_short()) {
            (None, _) if wanted.as_long().is_some() => {
                elements.position(skip, |it| same_text(it, wanted))
            }
            (None, _) => elements.position(skip, |it| {
                it.is_identical(wanted) || it.as_long().is_some() && same_text(it, wanted)
            }),
            (Some(order), _) if !can_bisect(long, elements, order, wanted) => {
                elements.position(skip, |element| order.compare(element, wanted).is_ge())
            }
            // The commonest order is a comparison of two numbers that needs no branch.
            (
                Some(
                    order @ Order {
                        right: false,
                        numeric: false,
                        descending: false,
                    },
                ),
                Some((bytes, len)),
            ) => {
                let key = |bytes: u128, len: usize| bytes.swap_bytes() | len as u128;
                Some(bisect(elements, skip, |element| match element.as_short() {
                    Some((own, own_len)) => key(own, own_len) < key(bytes, len),
                    None => order.compare(element, wanted).is_lt(),
                }))
            }
            (Some(order), _) => Some(bisect(elements, skip, |it| {
                order.compare(it, wanted).is_lt()
            })),
        };
        let at = at.unwrap_or(elements.len());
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
        charge(long, scanned, true);
    }
    result
}

#[inline(never)]
fn same_text(a: &Value, b: &Value) -> bool {
    a.text_len() == b.text_len() && *a.text() == *b.text()
}
