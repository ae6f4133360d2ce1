//! jBASE's ENCRYPT and DECRYPT, whose methods are numbers.

use mvbc_core::context::set_status;
use mvbc_core::warn;

pub use super::algorithms::Direction;
use super::algorithms::{Cipher, digest_named};
use super::encodings::{from_base64, to_base64};

/// Added to a method, it puts the encrypted form in Base64.
const IN_BASE64: i64 = 0x4000_0000;

const UNKNOWN_METHOD: i64 = 1;
const FAILED: i64 = 2;

/// A failure gives the empty string, and sets STATUS().
pub fn apply(data: &[u8], key: &[u8], method: i64, vector: &[u8], direction: Direction) -> Vec<u8> {
    let work = |data: &[u8]| transform(data, key, method & !IN_BASE64, vector, direction);
    let result = match direction {
        _ if method != 0 && method != 4 && method & IN_BASE64 == 0 => work(data),
        Direction::Forward => work(data).map(|data| to_base64(&data)),
        Direction::Back => from_base64(data).ok_or(FAILED).and_then(|data| work(&data)),
    };
    let status = result.as_ref().err().copied().unwrap_or(0);
    if status == UNKNOWN_METHOD {
        warn!("the encryption method {method} is not supported; empty string used");
    }
    set_status(status);
    result.unwrap_or_default()
}

fn transform(
    data: &[u8],
    key: &[u8],
    method: i64,
    vector: &[u8],
    direction: Direction,
) -> Result<Vec<u8>, i64> {
    let cipher = |name: &[u8], key: &[u8]| Cipher::named(name)?.apply(key, vector, data, direction);
    let digest = |name: &[u8]| {
        Some(digest_named(name)
            .filter(|_| direction == Direction::Forward)?(
            data
        ))
    };
    let result = match method {
        0 => digest_named(b"sha256").and_then(|digest| cipher(b"aes256", &digest(key))),
        1 => Some(data.iter().copied().map(rotated).collect()),
        2 => {
            let masks = (0..11)
                .cycle()
                .skip(key.first().map_or(0, |seed| seed % 11).into());
            Some(
                data.iter()
                    .zip(masks)
                    .map(|(byte, mask): (_, u8)| byte ^ mask)
                    .collect(),
            )
        }
        3 => cipher(b"rc2", key),
        4 => Some(data.into()),
        5 => cipher(b"des", key),
        6 => cipher(b"des3", key),
        7 => cipher(b"bf", key),
        8 => cipher(b"aes256", key),
        9 => cipher(b"aes128", key),
        32 => digest(b"sha256"),
        33 => digest(b"sha1"),
        34 => digest(b"sha384"),
        35 => digest(b"sha512"),
        36 => digest(b"md5"),
        _ => return Err(UNKNOWN_METHOD),
    };
    result.ok_or(FAILED)
}

fn rotated(byte: u8) -> u8 {
    match byte.to_ascii_lowercase() {
        b'a'..=b'm' => byte + 13,
        b'n'..=b'z' => byte - 13,
        _ => byte,
    }
}
