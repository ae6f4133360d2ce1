//! Finding and counting one string in another: INDEX, COUNT and DCOUNT.

use std::ops::ControlFlow::{self, Break, Continue};

use memchr::memmem::Finder;

use crate::context::option;
use crate::value::{Counted, Long};
use crate::{Opt, Value, dynamic, scan};

/// Up to this length, preparing a searcher costs more than it saves.
const SHORT_TEXT: usize = 512;

/// Gives `visit` the offset of each occurrence of `wanted`, which is not empty, until it breaks.
#[inline]
pub(crate) fn each_occurrence<B>(
    text: &[u8],
    wanted: &[u8],
    overlap: bool,
    mut visit: impl FnMut(usize) -> ControlFlow<B>,
) -> ControlFlow<B> {
    let step = if overlap { 1 } else { wanted.len() };
    let mut from = 0;
    if text.len() > SHORT_TEXT && wanted.len() > 2 {
        let finder = Finder::new(wanted);
        while let Some(at) = finder.find(&text[from..]) {
            visit(from + at)?;
            from += at + step;
        }
        return Continue(());
    }
    let (Some(&first), Some(&last)) = (wanted.first(), wanted.last()) else {
        return Continue(());
    };
    let mut window = 0;
    while window + wanted.len() <= text.len() {
        let mut candidates = scan::positions(&text[window..], first)
            & scan::positions(&text[window + wanted.len() - 1..], last);
        while candidates != 0 {
            let at = window + candidates.trailing_zeros() as usize;
            candidates &= candidates - 1;
            if at >= from && (wanted.len() <= 2 || text[at..].starts_with(wanted)) {
                visit(at)?;
                from = at + step;
            }
        }
        window += 64;
    }
    Continue(())
}

/// The offset of the occurrence that follows `skip` others.
#[inline]
pub fn occurrence(text: &[u8], wanted: &[u8], overlap: bool, mut skip: usize) -> Option<usize> {
    let found = each_occurrence(text, wanted, overlap, |at| match skip.checked_sub(1) {
        Some(left) => {
            skip = left;
            Continue(())
        }
        None => Break(at),
    });
    found.break_value()
}

/// How many occurrences come before the last landmark that has at most `most`, and its offset.
fn last_landmark(long: &Long, wanted: &[u8], overlap: bool, most: usize) -> (usize, usize) {
    let (bytes, step) = (long.bytes(), if overlap { 1 } else { wanted.len() });
    let pass = |from, count: usize| {
        Some(from + occurrence(&bytes[from..], wanted, overlap, count - 1)? + step)
    };
    long.landmark(
        Counted::Occurrences(wanted, overlap),
        (most, usize::MAX),
        pass,
    )
}

/// As `occurrence`, in a value whose text is `bytes`. Once that has been passed over, any one is O(1).
#[inline]
pub(crate) fn occurrence_in(
    text: &Value,
    bytes: &[u8],
    wanted: &[u8],
    overlap: bool,
    skip: usize,
) -> Option<usize> {
    const NEAR: usize = 16;
    let (before, start) = match text
        .as_long()
        .filter(|_| skip >= NEAR && bytes.len() > SHORT_TEXT)
    {
        Some(long) => last_landmark(long, wanted, overlap, skip),
        None => (0, 0),
    };
    Some(start + occurrence(&bytes[start..], wanted, overlap, skip - before)?)
}

/// INDEX.
#[inline]
pub fn index(text: &Value, wanted: &Value, nth: i64) -> usize {
    if nth < 1 || text.is_null() || wanted.is_null() {
        return 0;
    }
    let (bytes, skip) = (&*text.text(), nth as usize - 1);
    let found = match *wanted.text() {
        [] if option(Opt::EmptyIsFound) => Some(skip),
        [] => Some(0),
        [single] if skip == 0 => scan::find(bytes, single),
        [single] => dynamic::delimited(text, bytes, single, skip)
            .ok()
            .map(|before| before.end)
            .filter(|&at| at < bytes.len()),
        ref several => occurrence_in(text, bytes, several, option(Opt::CountOvlp), skip),
    };
    found.map_or(0, |at| at + 1)
}

/// How often `wanted` occurs. The empty string occurs once for each byte.
pub(crate) fn occurrences(text: &[u8], wanted: &[u8], overlap: bool) -> usize {
    if wanted.is_empty() {
        return text.len();
    }
    let mut total = 0;
    let _ = each_occurrence::<()>(text, wanted, overlap, |_| {
        total += 1;
        Continue(())
    });
    total
}

/// COUNT.
#[inline]
pub fn count(text: &Value, wanted: &[u8]) -> usize {
    match *wanted {
        [single] => dynamic::count(text, single),
        [_, _, ..] if let Some(long) = text.as_long().filter(|it| it.text_len() > SHORT_TEXT) => {
            let (bytes, overlap) = (long.bytes(), option(Opt::CountOvlp));
            let (before, start) = last_landmark(long, wanted, overlap, usize::MAX);
            before + occurrences(&bytes[start..], wanted, overlap)
        }
        _ => occurrences(&text.text(), wanted, option(Opt::CountOvlp)),
    }
}

/// DCOUNT.
#[inline]
pub fn count_fields(text: &Value, delimiter: &[u8]) -> usize {
    match text.is_empty() {
        true => 0,
        false => count(text, delimiter) + 1,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_a_plain_search() {
        let mut random = fastrand::Rng::with_seed(1);
        for len in 0..700 {
            let text: Vec<u8> = (0..len).map(|_| random.u8(..2)).collect();
            let wanted: Vec<u8> = (0..random.u8(1..6)).map(|_| random.u8(..2)).collect();
            let mut expected: Vec<usize> = (0..len)
                .filter(|&at| text[at..].starts_with(&wanted))
                .collect();
            assert_eq!(occurrences(&text, &wanted, true), expected.len());
            expected.dedup_by(|later, earlier| *later < *earlier + wanted.len());
            for skip in 0..=expected.len() {
                let found = occurrence(&text, &wanted, false, skip);
                assert_eq!(found, expected.get(skip).copied());
            }
        }
    }
}
