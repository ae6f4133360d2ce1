//! ICONV, OCONV and FMT.
//!
//! A code or mask is parsed once, under the options of the routine that uses it, and then cached.

mod amount;
mod builder;
mod cache;
pub mod calendar;
mod characters;
mod code;
mod correlative;
mod date;
mod date_input;
mod decimal;
mod exits;
mod exponent;
pub mod hooks;
mod mask;
mod money;
mod picture;
mod radix;
mod reader;
mod selection;
mod time;
mod timestamp;
mod translation;

pub use calendar::{day_first, set_day_first};

use crate::Value;
use crate::context::{set_status, status};
use cache::Cache;
use code::{Code, Direction};
use mask::Mask;

/// The values of STATUS() after a conversion.
pub const CONVERTED: i64 = 0;
pub const BAD_DATA: i64 = 1;
pub const BAD_CODE: i64 = 2;
/// The data was wrong in a way that could be mended, such as 31 September.
pub const REPAIRED: i64 = 3;

static CODES: Cache<Code> = Cache::new();
static MASKS: Cache<Mask> = Cache::new();

/// OCONV. Codes that value marks separate apply from left to right.
pub fn output(value: &Value, code: &Value) -> Value {
    set_status(CONVERTED);
    CODES.get(code, Code::parse).apply(value, Direction::Output)
}

/// ICONV.
pub fn input(value: &Value, code: &Value) -> Value {
    set_status(CONVERTED);
    CODES.get(code, Code::parse).apply(value, Direction::Input)
}

/// FMT.
pub fn format(value: &Value, mask: &Value) -> Value {
    if value.is_null() {
        set_status(BAD_DATA);
        return Value::NULL;
    }
    format_operand(value, mask)
}

/// A value followed by its mask, where null is as the empty string.
pub fn format_operand(value: &Value, mask: &Value) -> Value {
    set_status(CONVERTED);
    let value = match value.is_null() {
        true => const { &Value::EMPTY },
        false => value,
    };
    MASKS.get(mask, Mask::parse).apply(value)
}

/// Converts each element of a dynamic array. STATUS() is that of the first that goes wrong.
pub fn each(array: &Value, code: &Value, convert: fn(&Value, &Value) -> Value) -> Value {
    if array.is_null() {
        return convert(array, code);
    }
    let mut first = CONVERTED;
    let converted = crate::vector::map(array, |element| {
        let converted = convert(&element, code);
        if first == CONVERTED {
            first = status();
        }
        converted
    });
    set_status(first);
    converted
}

/// Whether OCONV and ICONV know a code without asking the program's own subroutines.
pub fn is_known(code: &Value) -> bool {
    CODES.get(code, Code::parse).is_known()
}
