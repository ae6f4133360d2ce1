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
pub mod lookups;
mod mask;
mod money;
mod picture;
pub mod progress;
pub mod punctuation;
mod radix;
mod reader;
mod selection;
mod shortcut;
mod time;
pub mod timestamp;
mod translation;

pub use calendar::{day_first, set_day_first};
pub use date_input::set_century_pivot;

use crate::Value;
use crate::context::{set_status, status};
use cache::{Cache, Shortcuts};
use code::{Code, Direction};
use mask::Mask;
use shortcut::{Parser, Writer};

/// The values of STATUS() after a conversion.
pub const CONVERTED: i64 = 0;
pub(crate) const BAD_DATA: i64 = 1;
pub const BAD_CODE: i64 = 2;
/// The data was wrong in a way that could be mended, such as 31 September.
pub(crate) const REPAIRED: i64 = 3;

static CODES: Cache<Code> = Cache::new();
static MASKS: Cache<Mask> = Cache::new();
static OUTPUTS: Shortcuts<Writer> = Shortcuts::new();
static INPUTS: Shortcuts<Parser> = Shortcuts::new();
static FORMATS: Shortcuts<Writer> = Shortcuts::new();

/// Makes every code be parsed again, after a change to a setting that parsing reads.
fn forget_codes() {
    CODES.clear();
    MASKS.clear();
    OUTPUTS.clear();
    INPUTS.clear();
    FORMATS.clear();
}

/// OCONV. Codes that value marks separate apply from left to right.
#[inline]
pub fn output(value: &Value, code: &Value) -> Value {
    set_status(CONVERTED);
    if let Some(writer) = OUTPUTS.get(code)
        && let Some(converted) = writer.apply(value)
    {
        return converted;
    }
    output_in_full(value, code)
}

#[inline(never)]
fn output_in_full(value: &Value, code: &Value) -> Value {
    let parsed = CODES.get(code, Code::parse);
    OUTPUTS.learn(code, || parsed.writer());
    parsed.apply(value, Direction::Output)
}

/// ICONV.
#[inline]
pub fn input(value: &Value, code: &Value) -> Value {
    set_status(CONVERTED);
    if let Some(parser) = INPUTS.get(code)
        && let Some(converted) = parser.apply(value)
    {
        return converted;
    }
    input_in_full(value, code)
}

#[inline(never)]
fn input_in_full(value: &Value, code: &Value) -> Value {
    let parsed = CODES.get(code, Code::parse);
    INPUTS.learn(code, || parsed.parser());
    parsed.apply(value, Direction::Input)
}

/// FMT.
#[inline]
pub fn format(value: &Value, mask: &Value) -> Value {
    if value.is_null() {
        set_status(BAD_DATA);
        return Value::NULL;
    }
    format_operand(value, mask)
}

/// Whether a mask only arranges the bytes of a text, whatever they are.
pub(crate) fn is_layout(mask: &Value) -> bool {
    let parsed = MASKS.get(mask, Mask::parse);
    matches!(*parsed, Mask::Layout(_) | Mask::Code(Code::Money(_)))
        || !mask.text().is_ascii() && !matches!(&*parsed, Mask::Code(code) if code.is_known())
}

/// A value followed by its mask, where null is as the empty string.
#[inline]
pub fn format_operand(value: &Value, mask: &Value) -> Value {
    set_status(CONVERTED);
    if let Some(writer) = FORMATS.get(mask)
        && let Some(converted) = writer.apply(value)
    {
        return converted;
    }
    format_in_full(value, mask)
}

#[inline(never)]
fn format_in_full(value: &Value, mask: &Value) -> Value {
    let parsed = MASKS.get(mask, Mask::parse);
    FORMATS.learn(mask, || parsed.writer());
    match value.is_null() {
        true => parsed.apply(&Value::EMPTY),
        false => parsed.apply(value),
    }
}

/// Converts each element of a dynamic array. STATUS() is that of the first that goes wrong.
pub fn each(array: &Value, code: &Value, convert: impl Fn(&Value, &Value) -> Value) -> Value {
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

/// The codes of a chain, in order.
pub fn chain(codes: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut rest = Some(codes);
    std::iter::from_fn(move || {
        let first;
        (first, rest) = code::split_chain(rest?);
        Some(first)
    })
}
