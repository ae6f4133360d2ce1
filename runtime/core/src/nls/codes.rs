//! The conversion codes that NLS adds or changes.

use super::maps::Map;
use super::{characters, code_point, decode, from_code_point, letters, stand_in};
use crate::Value;
use crate::context::set_status;
use crate::conversion::{BAD_DATA, REPAIRED};

/// How far the full-width forms are from the printing characters of ASCII.
const FULL_WIDTH: u32 = 0xFEE0;
/// The zeros of Arabic, Persian, Devanagari, Bengali, Thai and full-width digits.
const ZEROS: [u32; 7] = [0x30, 0x660, 0x6F0, 0x966, 0x9E6, 0xE50, 0xFF10];

/// `usual` is what the code does to bytes.
pub fn apply(
    code: &[u8],
    value: &Value,
    is_output: bool,
    usual: &dyn Fn(&Value) -> Value,
) -> Value {
    let text = &*value.text();
    let keep = |wanted: bool, test: fn(char) -> bool| {
        let kept = characters(text).filter(|it| decode(it).is_some_and(test) == wanted);
        Some(Vec::from_iter(kept.flatten().copied()).into())
    };
    let converted = match code {
        b"MCU" => Some(letters::upper_case(value)),
        b"MCL" => Some(letters::lower_case(value)),
        b"MCT" => Some(letters::title_case(text)),
        b"MCA" | b"MC/A" => keep(code == b"MCA", char::is_alphabetic),
        b"MCM" | b"MC/M" => keep(code == b"MCM", |it| !it.is_ascii()),
        b"MCP" => Some(printable(text, usual)),
        b"MCW" => Some(letters::mapped(text, |it| {
            Some(change_width(it, is_output))
        })),
        b"MU0C" if is_output => to_hexadecimal(text),
        b"MU0C" => from_hexadecimal(text),
        b"NL" => characters(text)
            .map(digit)
            .collect::<Option<Vec<_>>>()
            .map(Value::from),
        [b'N', b'L', b'S', name @ ..] => through_map(name, text, is_output),
        _ => Some(stand_in::lay_out(value, &Value::EMPTY, false, |it, _| {
            usual(it)
        })),
    };
    converted.unwrap_or_else(|| {
        set_status(BAD_DATA);
        Value::EMPTY
    })
}

fn printable(text: &[u8], usual: &dyn Fn(&Value) -> Value) -> Value {
    let mut out = Vec::with_capacity(text.len());
    for bytes in characters(text) {
        match decode(bytes) {
            Some(character) if !character.is_control() => out.extend_from_slice(bytes),
            _ => usual(&bytes[..1].into()).write_to(&mut out),
        }
    }
    out.into()
}

fn change_width(character: char, widens: bool) -> char {
    let code = match u32::from(character) {
        code @ 0x21..=0x7E if widens => code + FULL_WIDTH,
        code @ 0xFF01..=0xFF5E if !widens => code - FULL_WIDTH,
        code => code,
    };
    char::from_u32(code).unwrap_or(character)
}

fn digit(character: &[u8]) -> Option<u8> {
    let code = code_point(character)?;
    let zero = ZEROS
        .iter()
        .find(|&&zero| (zero..zero + 10).contains(&code))?;
    Some(b'0' + (code - zero) as u8)
}

/// Four digits a character, or eight for one that UTF-16 writes as a pair.
fn to_hexadecimal(text: &[u8]) -> Option<Value> {
    let mut out = String::new();
    for bytes in characters(text) {
        let character = char::from_u32(code_point(bytes)?)?;
        for unit in character.encode_utf16(&mut [0; 2]) {
            out += &format!("{unit:04X}");
        }
    }
    Some(out.into())
}

fn from_hexadecimal(text: &[u8]) -> Option<Value> {
    let unit = |digits: &[u8]| {
        let add = |sum: u16, digit: &u8| Some(sum << 4 | char::from(*digit).to_digit(16)? as u16);
        digits.iter().try_fold(0, add)
    };
    let units: Vec<_> = text.rchunks(4).rev().map(unit).collect::<Option<_>>()?;
    let mut out = Vec::new();
    for character in char::decode_utf16(units) {
        from_code_point(&Value::int(character.ok()? as i64)).write_to(&mut out);
    }
    Some(out.into())
}

fn through_map(name: &[u8], text: &[u8], is_output: bool) -> Option<Value> {
    let map = Map::named(name)?;
    let (mapped, is_exact) = match is_output {
        true => map.encode(text),
        false if name.ends_with(b"+MARKS") => map.decode_array(text),
        false => map.decode(text),
    };
    if !is_exact {
        set_status(REPAIRED);
    }
    Some(mapped.into())
}
