//! Making text: SPACE, STR and quotes.

use mvbc_interface::abi::SHORT_LIMIT;

use crate::value::check_length;
use crate::{Value, dynamic, scan};

/// STR.
#[inline(always)]
pub fn repeated(text: &[u8], count: i64) -> Value {
    let count = count.max(0) as usize;
    match *text {
        [] => Value::EMPTY,
        [single] if count <= SHORT_LIMIT => Value::short(
            u128::from_le_bytes([single; 16]) & scan::FIRST_BYTES[count],
            count,
        ),
        _ => repeated_long(text, count),
    }
}

#[inline(never)]
fn repeated_long(text: &[u8], count: usize) -> Value {
    check_length(text.len().saturating_mul(count));
    text.repeat(count).into()
}

pub fn quoted(text: &Value, quote: u8) -> Value {
    let quote = Value::short(quote.into(), 1);
    dynamic::concatenate(&[&quote, text, &quote])
}
