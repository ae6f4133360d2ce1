//! Converts between the protocol's URIs and UTF-16 positions, and paths and spans of bytes.

use std::ffi::OsString;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

use lsp_types::{Position, Range, Uri};

use crate::source::{FileId, Sources, Span};

/// A buffer that is not a file, such as `untitled:1`, goes by its URI.
pub fn path(uri: &Uri) -> PathBuf {
    if !uri.as_str().starts_with("file:") {
        return uri.as_str().into();
    }
    let bytes = uri.path().as_estr().decode().into_bytes();
    OsString::from_vec(bytes.into_owned()).into()
}

pub fn uri(path: &Path) -> Option<Uri> {
    let mut text = String::from("file://");
    for &byte in path.as_os_str().as_bytes() {
        if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
            text.push(byte.into());
        } else {
            text += &format!("%{byte:02X}");
        }
    }
    text.parse().ok()
}

/// The length of each character in bytes and in UTF-16 units. A byte that is not UTF-8 is one
/// character, as it is to an editor that reads Latin-1.
fn characters(text: &[u8]) -> impl Iterator<Item = (usize, usize)> {
    text.utf8_chunks().flat_map(|chunk| {
        let valid = chunk
            .valid()
            .chars()
            .map(|it| (it.len_utf8(), it.len_utf16()));
        valid.chain(chunk.invalid().iter().map(|_| (1, 1)))
    })
}

pub fn width(text: &[u8]) -> u32 {
    characters(text).map(|(_, units)| units as u32).sum()
}

pub fn range(sources: &Sources, span: Span) -> Range {
    let position = |offset| {
        let at = Span {
            start: offset,
            end: offset,
            ..span
        };
        let start = sources.line_span(at).start;
        Position::new(
            sources.line(at) - 1,
            width(sources.text(Span { start, ..at })),
        )
    };
    Range::new(position(span.start), position(span.end))
}

/// A position past the end of a line, or of the file, is at that end.
pub fn offset(sources: &Sources, file: FileId, position: Position) -> u32 {
    let mut lines = sources
        .contents(file)
        .split_inclusive(|&byte| byte == b'\n');
    let mut offset: usize = lines
        .by_ref()
        .take(position.line as usize)
        .map(<[u8]>::len)
        .sum();
    let line = lines.next().unwrap_or_default();
    let mut column = 0;
    for (bytes, units) in characters(line.strip_suffix(b"\n").unwrap_or(line)) {
        column += units;
        if column > position.character as usize {
            break;
        }
        offset += bytes;
    }
    offset as u32
}
