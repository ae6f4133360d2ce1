//! Finding delimiters in bytes, 64 at a time. It pays where `memchr` would be called for each of
//! many short fields.

use std::ops::Range;

use wide::u8x16;

/// For each count, a mask of that many bytes of a little-endian number.
pub(crate) const FIRST_BYTES: [u128; 16] = {
    let (mut masks, mut count) = ([0; 16], 0);
    while count < 16 {
        masks[count] = (1 << (8 * count)) - 1;
        count += 1;
    }
    masks
};

/// Up to 16 bytes as a little-endian number, read without a loop.
#[inline]
pub fn load(bytes: &[u8]) -> u128 {
    let len = bytes.len();
    if let (Some(first), Some(last)) = (bytes.first_chunk(), bytes.last_chunk()) {
        let high = u128::from(u64::from_le_bytes(*last)) >> (8 * (16 - len.min(16)));
        u128::from(u64::from_le_bytes(*first)) | high << 64
    } else if let (Some(first), Some(last)) = (bytes.first_chunk(), bytes.last_chunk()) {
        let last = u64::from(u32::from_le_bytes(*last)) << (8 * (len - 4));
        u128::from(u64::from(u32::from_le_bytes(*first)) | last)
    } else if len > 0 {
        let byte = |at: usize| u32::from(bytes[at]) << (8 * at);
        u128::from(byte(0) | byte(len / 2) | byte(len - 1))
    } else {
        0
    }
}

/// A bit for each of these 16 bytes that is `wanted`.
#[inline]
pub fn matching(bytes: [u8; 16], wanted: u8) -> u32 {
    u8x16::from_array(bytes)
        .simd_eq(u8x16::splat(wanted))
        .to_bitmask()
}

/// A bit for each of the first 64 bytes that is `wanted`.
#[inline]
pub fn positions(bytes: &[u8], wanted: u8) -> u64 {
    let len = bytes.len().min(64);
    if len < 16 {
        return u64::from(matching(load(bytes).to_le_bytes(), wanted) & ((1 << len) - 1));
    }
    // Reads that would pass the end overlap the one before instead, which saves a branch.
    (0..4).fold(0, |found, chunk| {
        let at = (chunk * 16).min(len - 16);
        let sixteen = bytes[at..].first_chunk().copied().unwrap_or_default();
        found | u64::from(matching(sixteen, wanted)) << at
    })
}

#[inline]
pub fn find(bytes: &[u8], wanted: u8) -> Option<usize> {
    match positions(bytes, wanted) {
        0 if bytes.len() > 64 => memchr::memchr(wanted, &bytes[64..]).map(|at| at + 64),
        0 => None,
        found => Some(found.trailing_zeros() as usize),
    }
}

#[inline]
pub fn count(bytes: &[u8], wanted: u8) -> usize {
    match bytes.len() {
        ..=64 => positions(bytes, wanted).count_ones() as usize,
        _ => memchr::memchr_iter(wanted, bytes).count(),
    }
}

/// The field that comes after `skip` delimiters, or else how many delimiters there are.
#[inline]
pub fn field(bytes: &[u8], delimiter: u8, skip: usize) -> Result<Range<usize>, usize> {
    let (mut window, mut start, mut left) = (0, 0, skip);
    loop {
        let (mut found, mut passed) = (positions(&bytes[window..], delimiter), 0);
        while left > 0 && found != 0 {
            (passed, found, left) = (found, found & (found - 1), left - 1);
        }
        if passed != 0 {
            start = window + passed.trailing_zeros() as usize + 1;
        }
        if found != 0 {
            return Ok(start..window + found.trailing_zeros() as usize);
        }
        window += 64;
        if window >= bytes.len() {
            return if left == 0 {
                Ok(start..bytes.len())
            } else {
                Err(skip - left)
            };
        }
    }
}

/// The offset just after `count` delimiters, which is at least one, if there are that many.
#[inline]
pub(crate) fn field_start(bytes: &[u8], delimiter: u8, count: usize) -> Option<usize> {
    let before = field(bytes, delimiter, count - 1).ok()?;
    (before.end < bytes.len()).then_some(before.end + 1)
}

/// Every field in turn. Empty text is one empty field.
pub fn fields(bytes: &[u8], delimiter: u8) -> impl Iterator<Item = &[u8]> {
    let (mut window, mut start, mut found) = (0, 0, positions(bytes, delimiter));
    std::iter::from_fn(move || {
        while found == 0 && window + 64 < bytes.len() {
            window += 64;
            found = positions(&bytes[window..], delimiter);
        }
        let end = if found == 0 {
            bytes.len()
        } else {
            window + found.trailing_zeros() as usize
        };
        found &= found.wrapping_sub(1);
        let field = bytes.get(start..end)?;
        start = end + 1;
        Some(field)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_split() {
        let mut random = fastrand::Rng::with_seed(1);
        for len in 0..300 {
            let sparsity = random.u8(2..90);
            let bytes: Vec<u8> = (0..len).map(|_| random.u8(..sparsity)).collect();
            let expected: Vec<&[u8]> = bytes.split(|&byte| byte == 0).collect();
            assert_eq!(fields(&bytes, 0).collect::<Vec<_>>(), expected);
            assert_eq!(count(&bytes, 0), expected.len() - 1);
            assert_eq!(find(&bytes, 0), bytes.iter().position(|&byte| byte == 0));
            for (skip, piece) in expected.iter().enumerate() {
                assert_eq!(&bytes[field(&bytes, 0, skip).unwrap()], *piece);
            }
            assert_eq!(
                field(&bytes, 0, expected.len() + 2),
                Err(expected.len() - 1)
            );
        }
    }
}
