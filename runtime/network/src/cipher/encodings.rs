//! Bytes as printable text.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

pub fn to_base64(data: &[u8]) -> Vec<u8> {
    STANDARD.encode(data).into_bytes()
}

/// In lines of 64 characters, each ended by a newline.
pub fn to_base64_lines(data: &[u8]) -> Vec<u8> {
    let text = to_base64(data);
    let lines = text.chunks(64).flat_map(|line| line.iter().chain(b"\n"));
    lines.copied().collect()
}

/// Lines may be divided by newlines or by field marks.
pub fn from_base64(text: &[u8]) -> Option<Vec<u8>> {
    let mut text = text.to_vec();
    text.retain(|byte| !byte.is_ascii_whitespace() && *byte != mvbc_core::mark::FIELD);
    STANDARD.decode(text).ok()
}

pub fn from_hexadecimal(text: &[u8]) -> Option<Vec<u8>> {
    let digit = |byte: &u8| char::from(*byte).to_digit(16);
    let byte = |pair: &[u8]| Some((digit(pair.first()?)? * 16 + digit(pair.get(1)?)?) as u8);
    text.chunks(2).map(byte).collect()
}

pub fn to_url(data: &[u8]) -> Vec<u8> {
    let mut text = Vec::with_capacity(data.len());
    for &byte in data {
        match byte.is_ascii_alphanumeric() || b"-._~".contains(&byte) {
            true => text.push(byte),
            false => text.extend(format!("%{byte:02X}").bytes()),
        }
    }
    text
}

pub fn from_url(mut text: &[u8]) -> Option<Vec<u8>> {
    let mut data = Vec::with_capacity(text.len());
    while let Some(&byte) = text.split_off_first() {
        match byte {
            b'%' => data.extend(from_hexadecimal(text.split_off(..2)?)?),
            b'+' => data.push(b' '),
            byte => data.push(byte),
        }
    }
    Some(data)
}
