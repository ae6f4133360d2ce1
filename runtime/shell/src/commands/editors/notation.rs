//! How the editors spell the bytes that cannot be typed or shown.

use mvbc_core::mark;

const MARKS: [&[u8]; 5] = [b"{TM}", b"{SM}", b"{VM}", b"{FM}", b"{IM}"];

/// The byte that text begins by spelling, and the length of the spelling.
fn escape_at(text: &[u8]) -> Option<(u8, usize)> {
    match text {
        [b'{', b'x', high, low, b'}', ..] => {
            let digit = |byte: &u8| char::from(*byte).to_digit(16);
            Some(((digit(high)? * 16 + digit(low)?) as u8, 5))
        }
        [b'{', ..] => {
            (MARKS.iter().position(|it| text.starts_with(it))).map(|at| (mark::TEXT + at as u8, 4))
        }
        _ => None,
    }
}

/// A record as lines of UTF-8, from which `from_text` gives the same bytes.
pub fn to_text(record: &[u8]) -> Vec<u8> {
    let mut text = Vec::with_capacity(record.len() + 1);
    let escaped = |byte: u8| format!("{{x{byte:02X}}}").into_bytes();
    let mut rest = record;
    // An editor may drop a byte-order mark.
    if let Some(after) = record.strip_prefix("\u{feff}".as_bytes()) {
        text.extend(b"{xEF}{xBB}{xBF}");
        rest = after;
    }
    for chunk in rest.utf8_chunks() {
        let valid = chunk.valid().as_bytes();
        for (at, &byte) in valid.iter().enumerate() {
            let is_fragile = byte.is_ascii_control() && byte != b'\t';
            match is_fragile || escape_at(&valid[at..]).is_some() {
                true => text.extend(escaped(byte)),
                false => text.push(byte),
            }
        }
        for &byte in chunk.invalid() {
            match byte {
                mark::FIELD => text.push(b'\n'),
                mark::TEXT.. => text.extend(MARKS[usize::from(byte - mark::TEXT)]),
                _ => text.extend(escaped(byte)),
            }
        }
    }
    text.extend((!record.is_empty()).then_some(b'\n'));
    text
}

pub fn from_text(text: &[u8]) -> Vec<u8> {
    decoded(
        text.strip_suffix(b"\n").unwrap_or(text),
        |rest| match rest {
            [b'\n', ..] => Some((mark::FIELD, 1)),
            _ => escape_at(rest),
        },
    )
}

fn decoded(mut text: &[u8], escape: impl Fn(&[u8]) -> Option<(u8, usize)>) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(text.len());
    while let Some(&first) = text.first() {
        let (byte, length) = escape(text).unwrap_or((first, 1));
        bytes.push(byte);
        text = &text[length..];
    }
    bytes
}

/// What is typed to ED. `^nnn` is a byte if it is a mark or `any_code` is set, since `^` is also
/// BASIC's power.
pub fn typed(text: &[u8], any_code: bool) -> Vec<u8> {
    decoded(text, |rest| match rest {
        [0x1d, ..] => Some((mark::VALUE, 1)),
        [0x1c, ..] => Some((mark::SUBVALUE, 1)),
        [b'^', b'0'..=b'2', ..] => {
            let byte: u8 = str::from_utf8(rest.get(1..4)?).ok()?.parse().ok()?;
            (any_code || (mark::TEXT..=mark::FIELD).contains(&byte)).then_some((byte, 4))
        }
        _ => None,
    })
}

/// A line with `^nnn` for each byte that is not plain ASCII.
pub fn with_codes(line: &[u8]) -> Vec<u8> {
    let spell = |&byte: &u8| match byte {
        b' '..=b'~' if byte != b'^' => vec![byte],
        _ => format!("^{byte:03}").into_bytes(),
    };
    line.iter().flat_map(spell).collect()
}

#[cfg(test)]
mod tests {
    use super::{from_text, to_text};

    #[test]
    fn any_record_comes_back_from_its_text() {
        let pieces: [&[u8]; 12] = [
            b"{",
            b"VM}",
            b"x41}",
            b"\n",
            b"\r",
            b"\xfe",
            b"\xfd",
            b"\xff",
            b"\xc3",
            b"\xa9",
            b"\xef\xbb\xbf",
            b"",
        ];
        for number in 0..12_usize.pow(4) {
            let record = [1, 12, 144, 1728]
                .map(|place| pieces[number / place % 12])
                .concat();
            let text = to_text(&record);
            assert!(str::from_utf8(&text).is_ok());
            assert_eq!(from_text(&text), record);
        }
    }
}
