//! Short codes that stand for a string: CHECKSUM, CRC32 and SOUNDEX.

use crate::context::option;
use crate::{Opt, Value};

/// CHECKSUM: the sum of each byte times its position.
pub fn checksum(text: &[u8]) -> i64 {
    if option(Opt::ChecksumFiveDigits) && !text.is_empty() {
        return 10_000 + crc(text);
    }
    let products = text.iter().zip(1..).map(|(&byte, at)| i64::from(byte) * at);
    products.fold(0, i64::wrapping_add)
}

/// CRC32, which despite its name is the 16-bit code of XMODEM.
pub fn crc(text: &[u8]) -> i64 {
    const XMODEM: crc::Crc<u16> = crc::Crc::<u16>::new(&crc::CRC_16_XMODEM);
    XMODEM.checksum(text).into()
}

/// SOUNDEX: the first letter and three digits, or nothing if there is no letter.
pub fn soundex(text: &[u8]) -> Value {
    /// For A to Z. A vowel (0) parts two consonants of one sound, and H and W (-) do not.
    const SOUNDS: &[u8; 26] = b"0123012-02245501262301-202";
    let sound = |letter: u8| SOUNDS[usize::from(letter - b'A')];
    let mut letters = (text.iter().map(u8::to_ascii_uppercase)).filter(u8::is_ascii_uppercase);
    let Some(first) = letters.next() else {
        return Value::EMPTY;
    };
    let mut previous = sound(first);
    let digits = (letters.map(sound))
        .filter(|&digit| digit != b'-' && std::mem::replace(&mut previous, digit) != digit)
        .filter(|&digit| digit != b'0');
    let mut code = [first, b'0', b'0', b'0'];
    for (place, digit) in code[1..].iter_mut().zip(digits) {
        *place = digit;
    }
    code.as_slice().into()
}
