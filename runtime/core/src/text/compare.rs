//! COMPARE.

use std::cmp::Ordering;

use crate::number::compare_numerals;
use crate::{fault, warn};

pub fn compare(a: &[u8], b: &[u8], justification: &[u8]) -> i64 {
    match justification {
        b"L" | b"l" => a.cmp(b) as i64,
        b"R" | b"r" => with_numbers_by_value(a, b) as i64,
        _ => {
            let shown = fault::shown(justification);
            warn!("the justification of COMPARE must be L or R, not \"{shown}\"; zero used");
            0
        }
    }
}

/// Runs of digits that start at the same place are compared as numbers.
fn with_numbers_by_value(mut a: &[u8], mut b: &[u8]) -> Ordering {
    let digits = |text: &[u8]| text.iter().take_while(|it| it.is_ascii_digit()).count();
    while let (Some(x), Some(y)) = (a.first(), b.first()) {
        let (order, a_len, b_len) = if x.is_ascii_digit() && y.is_ascii_digit() {
            let (a_len, b_len) = (digits(a), digits(b));
            (compare_numerals(&a[..a_len], &b[..b_len]), a_len, b_len)
        } else {
            (x.cmp(y), 1, 1)
        };
        if order.is_ne() {
            return order;
        }
        (a, b) = (&a[a_len..], &b[b_len..]);
    }
    a.len().cmp(&b.len())
}

/// CASING.
pub fn set_casing(is_on: bool) {
    if !is_on {
        crate::fatal!("CASING OFF is not supported: compare the UPCASE of each string");
    }
}
