//! Sequential files under NLS, which are read and written through a character map.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::Path;

use mvbc_core::context::set_status;
use mvbc_core::nls::maps::Chosen;
use mvbc_core::{Clauses, Outcome, Value, fatal, warn};
use mvbc_host::descriptor::reason;
use mvbc_host::system;

use super::stream::{Shared, Stream};
use super::{attempt, shown_path, succeeded};

pub const DEFAULT_MAP: &str = "MVBC_SEQMAP";
/// The file that names the map of the others in its folder.
const MAP_FILE: &str = ".uvnlsmap";
/// What STATUS() gives for data that does not fit the map.
const UNMAPPABLE: i64 = 4;
/// The most bytes that the rest of a character takes.
const LONGEST_REST: usize = 3;

/// The name of a file's map, or the empty string.
pub(super) fn name_for(path: &Path) -> Value {
    if path.ends_with(MAP_FILE) {
        return Value::EMPTY;
    }
    let source = path.with_file_name(MAP_FILE);
    match fs::read(&source) {
        Ok(name) => name.trim_ascii().into(),
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            system::variable(DEFAULT_MAP)
        }
        Err(error) => fatal!("cannot read {}: {}", shown_path(&source), reason(&error)),
    }
}

fn map_of(file: &Value) -> Option<Chosen> {
    let stream = &mut *file.as_object::<Shared>()?.borrow_mut();
    let path = &stream.path;
    let find = || {
        let name = name_for(path);
        (!name.is_empty()).then(|| Chosen::required(&name.text(), &shown_path(path)))
    };
    stream.map.get_or_insert_with(find).clone()
}

fn deliver(target: &mut Value, (text, is_exact): (Vec<u8>, bool)) {
    *target = text.into();
    if !is_exact {
        warn!("the file has bytes that are not in its map; U+FFFD used");
        set_status(UNMAPPABLE);
    }
}

/// READSEQ.
pub fn read_line(line: &mut Value, file: &Value, clauses: Clauses) -> Outcome {
    let outcome = super::read_line(line, file, clauses);
    if outcome == Outcome::Then
        && let Some(map) = map_of(file)
    {
        let decoded = map.decode(&line.text());
        deliver(line, decoded);
    }
    outcome
}

/// Decodes a block, taking the rest of a character that it ends inside.
fn completed(stream: &mut Stream, map: &Chosen, block: &[u8]) -> io::Result<(Vec<u8>, bool)> {
    let (decoded, fd) = (map.decode(block), stream.for_reading()?);
    if !decoded.0.ends_with("\u{FFFD}".as_bytes()) {
        return Ok(decoded);
    }
    for count in 1..=LONGEST_REST {
        if stream.reader.unread().len() < count && !stream.reader.fill(fd, stream.wait)? {
            break;
        }
        let longer = map.decode(&[block, &stream.reader.unread()[..count]].concat());
        if longer.1 {
            stream.reader.take(0, count);
            return Ok(longer);
        }
    }
    Ok(decoded)
}

/// READBLK. The size is in the file's bytes.
pub fn read_block(block: &mut Value, file: &Value, size: i64, clauses: Clauses) -> Outcome {
    let outcome = super::read_block(block, file, size, clauses);
    let Some(map) = map_of(file).filter(|_| outcome == Outcome::Then) else {
        return outcome;
    };
    let mut decoded = (Vec::new(), true);
    let outcome = attempt(file, "read", clauses, |stream| {
        decoded = completed(stream, &map, &block.text())?;
        Ok(succeeded())
    });
    deliver(block, decoded);
    outcome
}

/// Has `statement` write text in the file's map. Text that does not fit is not written.
pub fn write(
    text: &[u8],
    file: &Value,
    clauses: Clauses,
    statement: impl FnOnce(&[u8]) -> Outcome,
) -> Outcome {
    let Some(map) = map_of(file) else {
        return statement(text);
    };
    if let (bytes, true) = map.encode(text) {
        return statement(&bytes);
    }
    let why = format!("a character is not in the map {:?}", map.name);
    let outcome = attempt(file, "write", clauses, |_| Err(io::Error::other(why)));
    set_status(UNMAPPABLE);
    outcome
}
