//! Looking up a record in a file that the program has not opened: TRANS, XLATE and T conversions.

use mvbc_core::fault::shown;
use mvbc_core::{Value, mark, warn};

use super::index::field;
use super::names::{self, Name};
use super::{File, or_fatal};

/// A record, if there is such a file and it has one. Nothing is created.
pub fn read_record(file: &[u8], id: &[u8]) -> Option<Value> {
    or_fatal(or_fatal(names::find(Name::parse(file)))?.read(id))
}

/// TRANS and XLATE. Each id in a dynamic array is looked up, and the marks between them are kept.
pub fn translate(name: &[u8], ids: &[u8], number: i64, action: &[u8]) -> Vec<u8> {
    let Some(file) = or_fatal(names::find(Name::parse(name))) else {
        warn!("{}; empty string used", names::missing(name));
        return Vec::new();
    };
    let action = action.first().map_or(b'X', u8::to_ascii_uppercase);
    let mut result = Vec::new();
    let mut start = 0;
    for id in ids.split(|&byte| byte >= mark::SUBVALUE) {
        look_up(&file, id, number, action, &mut result);
        result.extend(ids.get(start + id.len()));
        start += id.len() + 1;
    }
    result
}

fn look_up(file: &File, id: &[u8], number: i64, action: u8, out: &mut Vec<u8>) {
    let record = or_fatal(file.read(id));
    let found = record
        .as_ref()
        .and_then(Value::as_bytes)
        .map(|record| match number {
            ..0 => record,
            0 => id,
            number => field(record, number as usize),
        });
    match (found.unwrap_or_default(), action) {
        ([], b'C') | ([mark::NULL], b'N') => out.extend(id),
        ([], b'V') => warn!(
            "{} has no field {number} for {}",
            file.path().display(),
            shown(id)
        ),
        (found, _) => {
            out.extend(
                found
                    .iter()
                    .map(|&byte| byte - u8::from(byte >= mark::SUBVALUE)),
            );
        }
    }
}
