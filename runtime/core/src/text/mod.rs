//! Functions on strings.

pub mod characters;
pub mod codes;
pub mod compare;
pub mod convert;
pub mod ebcdic;
pub mod elements;
pub mod fields;
pub mod fold;
pub mod pattern;
pub mod regexp;
pub mod repeat;
pub mod replace;
pub mod search;
pub mod substring;
pub mod trim;

use std::ops::Range;

/// Adds part of `text` to `out`, which is best given 16 bytes of room to spare.
#[inline]
fn push_part(out: &mut Vec<u8>, text: &[u8], part: Range<usize>) {
    match text[part.start..].first_chunk::<16>() {
        // A copy of fixed size is two instructions, where one of any size is a call.
        Some(sixteen) if part.len() <= 16 => {
            let end = out.len() + part.len();
            out.extend_from_slice(sixteen);
            out.truncate(end);
        }
        _ => out.extend_from_slice(&text[part]),
    }
}
