//! TRIM and its kin.

use super::convert::converted;
use super::push_part;
use crate::context::option;
use crate::{Opt, Value, scan};

/// The bytes to trim. They are the same when there is only one.
pub type Unwanted = [u8; 2];

pub(crate) const SPACES_AND_TABS: Unwanted = *b" \t";

/// What is trimmed when no character is named.
#[inline]
pub fn blanks() -> Unwanted {
    match option(Opt::TrimSpacesOnly) {
        true => *b"  ",
        false => SPACES_AND_TABS,
    }
}

/// TRIM.
#[inline]
pub fn trim(text: &Value, character: Option<&[u8]>, mode: Option<&[u8]>) -> Value {
    let mode = mode.and_then(<[u8]>::first).map(u8::to_ascii_uppercase);
    let unwanted = match (mode, character) {
        (Some(b'D' | b'E' | b'F'), _) => SPACES_AND_TABS,
        (_, None) => blanks(),
        (_, Some(&[single, ..])) => [single; 2],
        (_, Some([])) => return text.spell(),
    };
    match mode {
        Some(b'A') => converted(&unwanted, &[], text),
        Some(b'B') => part(text, |bytes| {
            without_end(without_start(bytes, unwanted), unwanted)
        }),
        Some(b'L' | b'F') => leading(text, unwanted),
        Some(b'T' | b'E') => trailing(text, unwanted),
        _ => redundant(text, unwanted),
    }
}

#[inline]
fn without_start(bytes: &[u8], [one, other]: Unwanted) -> &[u8] {
    let start = bytes.iter().position(|&byte| byte != one && byte != other);
    &bytes[start.unwrap_or(bytes.len())..]
}

#[inline]
fn without_end(bytes: &[u8], [one, other]: Unwanted) -> &[u8] {
    let last = bytes.iter().rposition(|&byte| byte != one && byte != other);
    &bytes[..last.map_or(0, |last| last + 1)]
}

#[inline]
fn part(text: &Value, cut: impl FnOnce(&[u8]) -> &[u8]) -> Value {
    let bytes = &*text.text();
    match cut(bytes) {
        kept if kept.len() == bytes.len() => text.spell(),
        kept => {
            let start = kept.as_ptr().addr() - bytes.as_ptr().addr();
            text.slice(bytes, start..start + kept.len())
        }
    }
}

pub fn leading(text: &Value, unwanted: Unwanted) -> Value {
    part(text, |bytes| without_start(bytes, unwanted))
}

pub fn trailing(text: &Value, unwanted: Unwanted) -> Value {
    part(text, |bytes| without_end(bytes, unwanted))
}

/// Trims both ends, and leaves only the first of each run between them.
pub fn redundant(text: &Value, unwanted: Unwanted) -> Value {
    let whole = &*text.text();
    let bytes = without_end(without_start(whole, unwanted), unwanted);
    let (mut result, mut copied, mut carry) = (Vec::new(), 0, 0);
    for window in (0..bytes.len()).step_by(64) {
        let mut found = scan::positions(&bytes[window..], unwanted[0]);
        if unwanted[0] != unwanted[1] {
            found |= scan::positions(&bytes[window..], unwanted[1]);
        }
        let mut repeats = found & (found << 1 | carry);
        carry = found >> 63;
        if repeats != 0 && copied == 0 {
            result = Vec::with_capacity(bytes.len() + 16);
        }
        while repeats != 0 {
            // Adding the lowest bit carries through its run, to the first byte after it.
            let carried = repeats.wrapping_add(repeats & repeats.wrapping_neg());
            let start = window + repeats.trailing_zeros() as usize;
            push_part(&mut result, bytes, copied..start);
            copied = window + carried.trailing_zeros() as usize;
            repeats &= carried;
        }
    }
    match copied {
        0 if bytes.len() == whole.len() => text.spell(),
        0 => bytes.into(),
        _ => {
            result.extend_from_slice(&bytes[copied..]);
            result.into()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_become_one_across_windows() {
        let mut random = fastrand::Rng::with_seed(1);
        for len in 0..600 {
            let sparsity = random.u8(2..80);
            let byte = |_| {
                if random.u8(..sparsity) == 0 {
                    b'x'
                } else {
                    b' '
                }
            };
            let text: Vec<u8> = (0..len).map(byte).collect();
            let words = scan::fields(&text, b' ').filter(|word| !word.is_empty());
            let expected = words.collect::<Vec<_>>().join(&b' ');
            assert_eq!(*redundant(&text.into(), SPACES_AND_TABS).text(), *expected);
        }
    }
}
