//! Decodes the bytes of an import as text whose lines end in line feeds.

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::values::Checked;

/// A byte-order mark outranks the encoding that the user names.
pub fn decoded(bytes: &[u8], named: Option<&'static Encoding>) -> Checked<String> {
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0") {
        return Err("it is a workbook or an archive; save the sheet as CSV".into());
    }
    let (encoding, start) = Encoding::for_bom(bytes).unwrap_or(match (named, bytes) {
        (Some(encoding), _) => (encoding, 0),
        (_, [1..=255, 0, ..]) => (UTF_16LE, 0),
        (_, [0, 1..=255, ..]) => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    });
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let room = decoder.max_utf8_buffer_length_without_replacement(bytes.len());
    let mut text = String::new();
    (room.and_then(|room| text.try_reserve_exact(room).ok())).ok_or("it is too large")?;
    let (result, _) =
        decoder.decode_to_string_without_replacement(&bytes[start..], &mut text, true);
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    if let Some(at) = text.find('\0') {
        let place = place(&text, at);
        return Err(format!(
            "{place}: a zero byte is not text; save it as UTF-8"
        ));
    }
    if result != DecoderResult::InputEmpty {
        return Err(format!(
            "{}: the text is not {}; name its code page, as in ENCODING windows-1252",
            place(&text, text.len()),
            encoding.name()
        ));
    }
    // DOS ends a file with Ctrl-Z.
    text.truncate(text.trim_end_matches('\x1A').len());
    Ok(text)
}

pub fn line_at(text: &str, offset: usize) -> usize {
    memchr::memchr_iter(b'\n', &text.as_bytes()[..offset]).count() + 1
}

pub fn place(text: &str, offset: usize) -> String {
    let line = text[..offset].rsplit('\n').next().unwrap_or_default();
    let character = line.chars().count() + 1;
    format!("line {}, character {character}", line_at(text, offset))
}
