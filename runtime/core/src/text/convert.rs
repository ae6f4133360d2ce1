//! Replacing bytes one for one: CONVERT, EXCHANGE and changes of case.

use wide::u8x16;

use crate::global::Global;
use crate::{Value, scan};

/// Up to this many bytes to look for, a comparison for each beats a table.
const FEW: usize = 8;

/// CONVERT. A byte of `from` that has no partner in `to` is deleted.
#[inline(always)]
pub fn converted(from: &[u8], to: &[u8], text: &Value) -> Value {
    match text.as_short() {
        _ if from.len() > FEW => converted_by_table(from, to, text),
        Some((bytes, len)) if to.is_empty() => {
            let (bytes, len) = without(bytes, len, matching_any(bytes, from) & ((1 << len) - 1));
            Value::short(bytes, len)
        }
        _ => match text.as_bytes() {
            Some(bytes) if bytes.len() >= 16 && from.len() <= to.len() => replaced(from, to, bytes),
            _ => converted_in_chunks(from, to, text),
        },
    }
}

#[inline(always)]
fn matching_any(chunk: u128, wanted: &[u8]) -> u32 {
    let chunk = u8x16::from_array(chunk.to_le_bytes());
    wanted
        .iter()
        .fold(u8x16::splat(0), |hits, &byte| {
            hits | chunk.simd_eq(u8x16::splat(byte))
        })
        .to_bitmask()
}

/// A chunk less the bytes that have a bit in `deleted`.
#[inline(always)]
fn without(mut chunk: u128, mut len: usize, mut deleted: u32) -> (u128, usize) {
    while let Some(last) = deleted.checked_ilog2() {
        let below = scan::FIRST_BYTES[last as usize % 16];
        chunk = chunk & below | chunk >> 8 & !below;
        (deleted, len) = (deleted ^ 1 << last, len - 1);
    }
    (chunk, len)
}

/// Text of at least 16 bytes from which nothing is deleted. The last chunk overlaps the one before.
#[inline(never)]
fn replaced(from: &[u8], to: &[u8], bytes: &[u8]) -> Value {
    let converted = |chunk: &[u8; 16]| {
        let old = u8x16::from_array(*chunk);
        // Backwards, so that the first mention of a byte is the one that counts.
        let pairs = from.iter().zip(to).rev();
        let new = pairs.fold(old, |new, (&byte, &partner)| {
            new ^ (new ^ u8x16::splat(partner)) & old.simd_eq(u8x16::splat(byte))
        });
        new.to_array()
    };
    let (mut result, (whole, rest)) = (Vec::with_capacity(bytes.len()), bytes.as_chunks());
    for chunk in whole {
        result.extend_from_slice(&converted(chunk));
    }
    if let Some(last) = bytes.last_chunk().filter(|_| !rest.is_empty()) {
        result.truncate(bytes.len() - 16);
        result.extend_from_slice(&converted(last));
    }
    result.into()
}

#[inline(never)]
fn converted_in_chunks(from: &[u8], to: &[u8], text: &Value) -> Value {
    if let Some((bytes, len)) = text.as_short() {
        let (bytes, len) = convert_chunk(bytes, len, from, to);
        return Value::short(bytes, len);
    }
    let bytes = &*text.text();
    if from.iter().all(|&old| scan::find(bytes, old).is_none()) {
        return text.spell();
    }
    let mut result = Vec::with_capacity(bytes.len() + 16);
    let mut add = |chunk: u128, len: usize| {
        let (chunk, len) = convert_chunk(chunk, len, from, to);
        let end = result.len() + len;
        result.extend_from_slice(&chunk.to_le_bytes());
        result.truncate(end);
    };
    let (whole, rest) = bytes.as_chunks::<16>();
    for chunk in whole {
        add(u128::from_le_bytes(*chunk), 16);
    }
    add(scan::load(rest), rest.len());
    result.into()
}

/// Converts up to 16 bytes, held as a little-endian number that is zero past its end.
#[inline]
fn convert_chunk(chunk: u128, len: usize, from: &[u8], to: &[u8]) -> (u128, usize) {
    let old = u8x16::from_array(chunk.to_le_bytes());
    let within = (1_u32 << len) - 1;
    let (replaced, dropped) = from.split_at(from.len().min(to.len()));
    let mut deleted = matching_any(chunk, dropped) & within;
    let mut new = old;
    // Backwards, so that the first mention of a byte is the one that counts.
    for (&byte, &partner) in replaced.iter().zip(to).rev() {
        let hits = old.simd_eq(u8x16::splat(byte));
        new ^= (new ^ u8x16::splat(partner)) & hits;
        deleted &= !hits.to_bitmask();
    }
    let used = u128::MAX.unbounded_shr(128 - 8 * len as u32);
    without(u128::from_le_bytes(new.to_array()) & used, len, deleted)
}

/// What each byte becomes, and whether it is kept.
struct Table {
    from: Vec<u8>,
    to: Vec<u8>,
    entries: [(u8, bool); 256],
}

/// The tables most recently built.
static TABLES: Global<Vec<Table>> = Global::new(Vec::new());

impl Table {
    fn new(from: &[u8], to: &[u8]) -> Self {
        let mut entries = std::array::from_fn(|byte| (byte as u8, true));
        for (at, &byte) in from.iter().enumerate().rev() {
            entries[usize::from(byte)] = to.get(at).map_or((0, false), |&partner| (partner, true));
        }
        let (from, to) = (from.to_vec(), to.to_vec());
        Self { from, to, entries }
    }

    /// Gives the new length.
    fn apply(&self, bytes: &mut [u8]) -> usize {
        let mut len = 0;
        for at in 0..bytes.len() {
            let (byte, kept) = self.entries[usize::from(bytes[at])];
            bytes[len] = byte;
            len += usize::from(kept);
        }
        len
    }
}

#[inline(never)]
fn converted_by_table(from: &[u8], to: &[u8], text: &Value) -> Value {
    const KEPT: usize = 8;
    edited(text, |bytes| {
        TABLES.with(|tables| {
            let known = tables.iter().position(|it| it.from == from && it.to == to);
            let at = known.unwrap_or_else(|| {
                tables.truncate(KEPT - 1);
                tables.insert(0, Table::new(from, to));
                0
            });
            tables[at].apply(bytes)
        })
    })
}

/// A copy of some text, changed in place and cut to the length that `change` gives.
#[inline]
fn edited(text: &Value, change: impl FnOnce(&mut [u8]) -> usize) -> Value {
    if let Some((bytes, len)) = text.as_short() {
        let mut bytes = bytes.to_le_bytes();
        let len = change(&mut bytes[..len]);
        return bytes[..len].into();
    }
    let mut bytes = Vec::new();
    text.write_to(&mut bytes);
    let len = change(&mut bytes);
    bytes.truncate(len);
    bytes.into()
}

/// The text with `each` applied to every byte.
#[inline]
pub fn mapped(text: &Value, each: impl Fn(u8) -> u8) -> Value {
    edited(text, |bytes| {
        bytes.iter_mut().for_each(|byte| *byte = each(*byte));
        bytes.len()
    })
}

/// The CONVERT statement.
#[inline]
pub fn convert(from: &[u8], to: &[u8], target: &mut Value) {
    if !target.is_null() {
        *target = converted(from, to, target.assigned(2));
    }
}

/// EXCHANGE, whose bytes are given in hexadecimal. FF deletes.
pub fn exchanged(text: &Value, old: &[u8], new: &[u8]) -> Value {
    let byte = |hex: &[u8]| {
        let digit = |at: usize| char::from(*hex.get(at)?).to_digit(16);
        Some((digit(0)? << 4 | digit(1)?) as u8)
    };
    match (byte(old), byte(new)) {
        (Some(old), Some(0xFF)) => converted(&[old], &[], text),
        (Some(old), Some(new)) => converted(&[old], &[new], text),
        _ => text.spell(),
    }
}

pub fn upper_case(text: &Value) -> Value {
    mapped(text, |byte| byte.to_ascii_uppercase())
}

pub fn lower_case(text: &Value) -> Value {
    mapped(text, |byte| byte.to_ascii_lowercase())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn comparisons_agree_with_the_table() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut bytes = |most: usize| -> Vec<u8> {
            (0..random.usize(..=most))
                .map(|_| random.u8(..12))
                .collect()
        };
        for _ in 0..5000 {
            let (from, to, mut text) = (bytes(FEW), bytes(FEW), bytes(50));
            let result = converted(&from, &to, &text.as_slice().into());
            let len = Table::new(&from, &to).apply(&mut text);
            let expected = Value::from(&text[..len]);
            assert_eq!(result.as_bytes(), expected.as_bytes());
            assert_eq!(result.as_short(), expected.as_short());
        }
    }
}
