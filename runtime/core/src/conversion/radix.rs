//! Other ways to write numbers and bytes: bases 2, 8 and 16, Roman numerals and packed decimal.

use super::BAD_DATA;
use super::reader::Reader;
use crate::context::{option, set_status};
use crate::value::check_length;
use crate::{Opt, Value, number};

/// A base that is a power of two, by the bits in each digit.
#[derive(Clone, Copy)]
pub struct Base(u32);

pub const BINARY: Base = Base(1);
pub const OCTAL: Base = Base(3);
pub const HEXADECIMAL: Base = Base(4);

/// One direction of a code. It gives nothing for data that it cannot convert.
type Step = fn(&[u8]) -> Option<Value>;

pub struct RadixCode {
    pub output: Step,
    pub input: Step,
}

impl RadixCode {
    /// Parses a whole code, in capitals.
    pub fn parse(code: &[u8]) -> Option<Self> {
        let both = |step: Step| (step, step);
        let to_hex: Step = |text| Some(HEXADECIMAL.write_bytes(text, false));
        let from_hex: Step = |text| Some(HEXADECIMAL.read_bytes(text)?.into());
        let (output, input): (Step, Step) = match code {
            b"MX0C" => (to_hex, from_hex),
            b"MX" if option(Opt::MxIsText) => (to_hex, from_hex),
            b"MY" => (from_hex, to_hex),
            b"MX" => (|it| HEXADECIMAL.write(it), |it| HEXADECIMAL.number(it)),
            b"MO" => (|it| OCTAL.write(it), |it| OCTAL.number(it)),
            b"MB" => (|it| BINARY.write(it), |it| BINARY.number(it)),
            b"MO0C" => (
                |text| Some(OCTAL.write_bytes(text, false)),
                |text| Some(OCTAL.read_bytes(text)?.into()),
            ),
            b"MB0C" => (
                |text| Some(BINARY.write_bytes(text, false)),
                |text| Some(BINARY.read_bytes(text)?.into()),
            ),
            b"MCD" | b"MCDX" => (decimal_to_hex, hex_to_decimal),
            b"MCX" | b"MCXD" => (hex_to_decimal, decimal_to_hex),
            b"MCDR" => (decimal_to_roman, roman_to_decimal),
            b"MCR" | b"MCRD" => (roman_to_decimal, decimal_to_roman),
            b"MCAX" => both(to_hex),
            b"MCXA" => both(from_hex),
            b"MCAB" => both(|text| Some(BINARY.write_bytes(text, true))),
            b"MCABS" => both(|text| Some(BINARY.write_bytes(text, false))),
            b"MCBA" => both(|text| Some(spaced_bits(text)?.into())),
            b"MCBX" | b"MCBXS" => both(bits_to_hex),
            b"MCXB" => both(|text| hex_to_bits(text, true)),
            b"MCXBS" => both(|text| hex_to_bits(text, false)),
            b"BB" => (|it| BINARY.quote(b'B', it), |it| BINARY.unquote(b'B', it)),
            b"BX" => (
                |text| HEXADECIMAL.quote(b'X', text),
                |text| HEXADECIMAL.unquote(b'X', text),
            ),
            b"NR" => (write_wide_roman, |text| read_roman(text, 1000)),
            b"NL" => both(|text| text.iter().all(u8::is_ascii_digit).then(|| text.into())),
            b"MP" => (unpack, pack),
            _ => return None,
        };
        Some(Self { output, input })
    }
}

impl Base {
    fn digits_per_byte(self) -> usize {
        8_u32.div_ceil(self.0) as usize
    }

    fn write_digits(self, number: u64, count: u32, out: &mut Vec<u8>) {
        let digit = |at: u32| (number >> (at * self.0)) as usize & ((1 << self.0) - 1);
        out.extend((0..count).rev().map(|at| b"0123456789ABCDEF"[digit(at)]));
    }

    pub fn write_byte(self, byte: u8, out: &mut Vec<u8>) {
        self.write_digits(byte.into(), self.digits_per_byte() as u32, out);
    }

    fn write_bytes(self, bytes: &[u8], spaced: bool) -> Value {
        let len = bytes.len() * (self.digits_per_byte() + usize::from(spaced));
        check_length(len);
        let mut out = Vec::with_capacity(len);
        for &byte in bytes {
            if spaced && !out.is_empty() {
                out.push(b' ');
            }
            self.write_byte(byte, &mut out);
        }
        out.into()
    }

    /// A negative number is in two's complement, of 32 bits if it fits them.
    fn write(self, numeral: &[u8]) -> Option<Value> {
        let whole = numeral.split(|&byte| byte == b'.').next()?;
        let number = match str::from_utf8(whole).ok()?.parse::<i128>() {
            Ok(number) => number::parse(numeral).map(|_| number)?,
            Err(_) => (number::parse(numeral)?.to_i64() == 0).then_some(0)?,
        };
        let bits = (u64::try_from(number).ok())
            .or_else(|| Some(u64::from(i32::try_from(number).ok()? as u32)))
            .or_else(|| Some(i64::try_from(number).ok()? as u64))?;
        let mut out = Vec::new();
        self.write_digits(bits, (bits | 1).ilog2() / self.0 + 1, &mut out);
        Some(out.into())
    }

    pub fn read(self, digits: &[u8]) -> Option<u64> {
        digits.iter().try_fold(0_u64, |sum, &digit| {
            let digit = char::from(digit).to_digit(1 << self.0)?;
            Some(sum.checked_mul(1 << self.0)? | u64::from(digit))
        })
    }

    fn number(self, digits: &[u8]) -> Option<Value> {
        let number = self.read(digits)?;
        Some(i64::try_from(number).map_or_else(|_| number.to_string().into(), Value::int))
    }

    /// The first byte may have fewer digits than the rest.
    fn read_bytes(self, digits: &[u8]) -> Option<Vec<u8>> {
        let bytes = digits.rchunks(self.digits_per_byte()).rev();
        bytes.map(|byte| self.read(byte)?.try_into().ok()).collect()
    }

    /// A bit string as SQL writes it, such as `X'41'`.
    fn quote(self, letter: u8, bytes: &[u8]) -> Option<Value> {
        let digits = self.write_bytes(bytes, false);
        Some([&[letter, b'\''], &*digits.text(), b"'"].concat().into())
    }

    fn unquote(self, letter: u8, text: &[u8]) -> Option<Value> {
        let mut text = Reader(text);
        text.expect(letter)?;
        let mut digits = text.quoted()?.to_vec();
        digits.resize(digits.len().next_multiple_of(self.digits_per_byte()), b'0');
        text.finish(self.read_bytes(&digits)?.into())
    }
}

/// The part of `text` that an MC code converts.
fn convertible(text: &[u8], is_digit: fn(&u8) -> bool) -> &[u8] {
    match option(Opt::RadixPrefix) {
        true => Reader(text).take_while(|byte| is_digit(&byte)),
        false => text,
    }
}

fn decimal_to_hex(text: &[u8]) -> Option<Value> {
    match convertible(text, u8::is_ascii_digit) {
        [] => Some(Value::int(0)),
        digits => HEXADECIMAL.write(digits),
    }
}

fn hex_to_decimal(text: &[u8]) -> Option<Value> {
    HEXADECIMAL.number(convertible(text, u8::is_ascii_hexdigit))
}

fn hex_to_bits(text: &[u8], spaced: bool) -> Option<Value> {
    match convertible(text, u8::is_ascii_hexdigit) {
        [] => Some(Value::int(0)),
        digits => Some(BINARY.write_bytes(&HEXADECIMAL.read_bytes(digits)?, spaced)),
    }
}

fn bits_to_hex(text: &[u8]) -> Option<Value> {
    Some(match &*spaced_bits(text)? {
        [] => Value::int(0),
        bytes => HEXADECIMAL.write_bytes(bytes, false),
    })
}

/// The bytes of groups of bits, each of which may lack the zeros at its start.
fn spaced_bits(text: &[u8]) -> Option<Vec<u8>> {
    let text = convertible(text, |byte| b"01 ".contains(byte));
    let groups = text.split(|&byte| byte == b' ');
    let groups: Option<Vec<_>> = groups.map(|group| BINARY.read_bytes(group)).collect();
    Some(groups?.concat())
}

const ROMAN: [(i64, &str); 13] = [
    (1000, "M"),
    (900, "CM"),
    (500, "D"),
    (400, "CD"),
    (100, "C"),
    (90, "XC"),
    (50, "L"),
    (40, "XL"),
    (10, "X"),
    (9, "IX"),
    (5, "V"),
    (4, "IV"),
    (1, "I"),
];

/// No numeral starts with more than this many of its largest letter.
const ROMAN_REPEATS: i64 = 1000;

pub fn roman(mut number: i64) -> String {
    let mut numeral = String::new();
    for (worth, letters) in ROMAN {
        while number >= worth {
            numeral.push_str(letters);
            number -= worth;
        }
    }
    numeral
}

fn decimal_to_roman(text: &[u8]) -> Option<Value> {
    let number = match convertible(text, u8::is_ascii_digit) {
        [] => 0,
        digits => number::parse(digits)?.to_i64(),
    };
    ((0..=1000 * ROMAN_REPEATS).contains(&number)).then(|| roman(number).into())
}

fn roman_to_decimal(text: &[u8]) -> Option<Value> {
    read_roman(convertible(text, |it| b"IVXLCDMivxlcdm".contains(it)), 1)
}

/// NR, in which a capital is worth a thousand of its small letter, and `m` stands for `I`.
fn write_wide_roman(text: &[u8]) -> Option<Value> {
    let number = number::parse(text)?.to_i64();
    (0..=1_000_000 * ROMAN_REPEATS).contains(&number).then(|| {
        let thousands = roman(number / 1000).replace('I', "m");
        (thousands + &roman(number % 1000).to_ascii_lowercase()).into()
    })
}

fn read_roman(text: &[u8], capital_worth: i64) -> Option<Value> {
    let (mut sum, mut largest) = (0, 0);
    for letter in text.iter().rev() {
        let is_it = |(_, it): &&(i64, &str)| it.as_bytes() == [letter.to_ascii_uppercase()];
        let mut worth = ROMAN.iter().find(is_it)?.0;
        if letter.is_ascii_uppercase() {
            worth *= capital_worth;
        }
        sum += if worth < largest { -worth } else { worth };
        largest = largest.max(worth);
    }
    Some(Value::int(sum))
}

/// MP: two digits to a byte, with a half byte of D for a minus sign.
fn pack(text: &[u8]) -> Option<Value> {
    let mut reader = Reader(text);
    let negative = reader.byte_if(|byte| b"+-".contains(&byte)) == Some(b'-');
    if reader.is_done() || !reader.0.iter().all(u8::is_ascii_digit) {
        set_status(BAD_DATA);
        return Some(text.into());
    }
    let sign: &[u8] = if negative { b"D" } else { b"" };
    let zero = &b"0"[..(sign.len() + reader.0.len()) % 2];
    let halves = match option(Opt::PackedSignFirst) {
        true => [sign, zero, reader.0],
        false => [zero, reader.0, sign],
    };
    Some(HEXADECIMAL.read_bytes(&halves.concat())?.into())
}

fn unpack(bytes: &[u8]) -> Option<Value> {
    let halves = HEXADECIMAL.write_bytes(bytes, false);
    let halves = &*halves.text();
    let sign_first = option(Opt::PackedSignFirst);
    let (sign, mut digits): (&[u8], _) = match halves {
        [b'D', digits @ ..] if sign_first => (b"-", digits),
        [digits @ .., b'D'] if !sign_first => (b"-", digits),
        _ => (b"", halves),
    };
    if !sign_first
        && let [b'0', rest @ ..] = digits
        && !rest.is_empty()
    {
        digits = rest;
    }
    (digits.iter().all(u8::is_ascii_digit)).then(|| [sign, digits].concat().into())
}
