//! Turns the bytes of a file into text whose lines end with a line feed.

use memchr::memchr;

const FIELD_MARK: u8 = 0xFE;
const CONTROL_Z: u8 = 0x1A;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Bytes,
    Utf16Le,
    Utf16Be,
}

impl Encoding {
    /// The encoding of a file, and what follows its byte-order mark.
    pub fn of(bytes: &[u8]) -> (Self, &[u8]) {
        match bytes {
            [0xEF, 0xBB, 0xBF, rest @ ..] => (Self::Bytes, rest),
            [0xFF, 0xFE, rest @ ..] => (Self::Utf16Le, rest),
            [0xFE, 0xFF, rest @ ..] => (Self::Utf16Be, rest),
            [1..=127, 0, 1..=127, 0, ..] => (Self::Utf16Le, bytes),
            [0, 1..=127, 0, 1..=127, ..] => (Self::Utf16Be, bytes),
            _ => (Self::Bytes, bytes),
        }
    }
}

/// Text is bytes, so UTF-8, Latin-1 and marks all pass through unchanged.
pub fn decode(bytes: Vec<u8>) -> Vec<u8> {
    let mut text = match Encoding::of(&bytes) {
        (Encoding::Utf16Le, text) => from_utf16(text, u16::from_le_bytes),
        (Encoding::Utf16Be, text) => from_utf16(text, u16::from_be_bytes),
        (Encoding::Bytes, text) if text.len() < bytes.len() => text.to_vec(),
        (Encoding::Bytes, _) => bytes,
    };
    drop_padding(&mut text);
    if memchr(b'\n', &text).is_some() {
        drop_returns(&mut text);
    } else if memchr(b'\r', &text).is_some() {
        break_lines_at(b'\r', &mut text);
    } else {
        // A record copied straight out of a hashed file.
        break_lines_at(FIELD_MARK, &mut text);
    }
    text
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Vec<u8> {
    let units: Vec<u16> = bytes.as_chunks().0.iter().copied().map(unit).collect();
    String::from_utf16_lossy(&units).into_bytes()
}

/// Old editors end a file with Ctrl-Z, and tapes pad it with zeros.
fn drop_padding(text: &mut Vec<u8>) {
    let is_padding = |byte: &u8| matches!(*byte, CONTROL_Z | 0 | b'\r' | b'\n');
    let start = text.len()
        - text
            .iter()
            .rev()
            .take_while(|byte| is_padding(byte))
            .count();
    let padding = text[start..]
        .iter()
        .position(|byte| matches!(*byte, CONTROL_Z | 0));
    if let Some(offset) = padding {
        text.truncate(start + offset);
    }
}

/// Drops each carriage return that ends a line; any other may be part of a string.
fn drop_returns(text: &mut Vec<u8>) {
    if memchr(b'\r', text).is_none() {
        return;
    }
    let mut kept = Vec::with_capacity(text.len());
    for &byte in text.iter() {
        while byte == b'\n' && kept.last() == Some(&b'\r') {
            kept.pop();
        }
        kept.push(byte);
    }
    *text = kept;
}

fn break_lines_at(separator: u8, text: &mut [u8]) {
    for byte in text.iter_mut().filter(|byte| **byte == separator) {
        *byte = b'\n';
    }
}

#[cfg(test)]
mod tests {
    use super::decode;

    #[test]
    fn every_encoding_gives_the_same_lines() {
        let files: [&[u8]; 9] = [
            b"A\nB",
            b"A\r\nB",
            b"A\rB",
            b"A\xFEB",
            b"A\r\nB\x1A\r\n",
            b"\xEF\xBB\xBFA\nB",
            b"\xFF\xFEA\0\r\0\n\0B\0",
            b"\xFE\xFF\0A\0\n\0B",
            b"A\0\n\0B\0",
        ];
        for file in files {
            assert_eq!(decode(file.to_vec()), b"A\nB", "{file:?}");
        }
    }

    #[test]
    fn bytes_in_strings_are_kept() {
        let file = b"A = '\xFE\xE9\r\x1A'\n";
        assert_eq!(decode(file.to_vec()), file);
    }
}
