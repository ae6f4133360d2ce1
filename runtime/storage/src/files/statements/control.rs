//! IOCTL and ICHECK: questions about an open file, and requests to its driver.

use std::os::unix::fs::MetadataExt;

use mvbc_core::dynamic::fields;
use mvbc_core::{Value, warn};
use mvbc_host::system::{path_of, path_text};

use super::{Opened, with_file};
use crate::files::{Result, or_fatal};
use crate::sequential;

const CONVERT: i64 = 9;
const FILE_STATUS: i64 = 10;
const FIND_RECORD: i64 = 11;
const HASH_RECORD: i64 = 15;
const DESCRIBE_RECORD: i64 = 24;
const FILE_NAME: i64 = 100;

const ZERO: Value = Value::int(0);

/// IOCTL. The file -1 is the default one.
pub fn request(file: &Value, command: i64, parameter: &mut Value) -> bool {
    let done = match sequential::file_info(file, 2) {
        Some(path) => (command == FILE_NAME).then(|| {
            *parameter = path;
            true
        }),
        None => {
            let is_default = file.is_assigned() && !file.is_object() && *file.text() == *b"-1";
            let file = (!is_default).then_some(file);
            or_fatal(with_file(file, |it| answer(it, command, parameter)))
        }
    };
    done.unwrap_or_else(|| {
        warn!("this file does not support the IOCTL command {command}");
        false
    })
}

fn answer(opened: &Opened, command: i64, parameter: &mut Value) -> Result<Option<bool>> {
    let file = &opened.file;
    *parameter = match command {
        FILE_NAME => path_text(file.path()),
        CONVERT => return Ok(Some(convert(opened, parameter))),
        FIND_RECORD => return Ok(Some(file.read(&parameter.text())?.is_some())),
        FILE_STATUS => {
            let kind = if file.is_folder() { "UD" } else { "JD" };
            fields([kind.into(), ZERO, ZERO, ZERO, ZERO])
        }
        HASH_RECORD if !file.is_folder() => fields([ZERO, ZERO]),
        DESCRIBE_RECORD => {
            let id = parameter.spell();
            let record = file.read(&id.text())?;
            let path = file.path().join(path_of(&id.text()));
            match (record, path.metadata().ok().filter(|_| file.is_folder())) {
                (None, _) => Value::EMPTY,
                (Some(_), Some(facts)) => {
                    fields([(facts.len() as usize).into(), facts.mtime().into()])
                }
                (Some(record), None) => fields([record.text().len().into(), ZERO]),
            }
        }
        _ => return Ok(None),
    };
    Ok(Some(true))
}

/// Whether a folder's records have their newlines exchanged for field marks.
fn convert(opened: &Opened, controls: &mut Value) -> bool {
    let is_folder = opened.file.is_folder();
    for control in controls.text().to_ascii_uppercase().split(|&it| it == b',') {
        let (setting, request) = match control.trim_ascii() {
            [b'R', request] => (Some(&opened.reads_bytes), *request),
            [b'W', request] => (Some(&opened.writes_bytes), *request),
            [b'K', request] => (None, *request),
            _ => return false,
        };
        match (setting.filter(|_| is_folder), request) {
            (Some(setting), b'S') if !setting.get() => *controls = "T".into(),
            (_, b'S') => *controls = "B".into(),
            (Some(setting), b'B' | b'T' | b'I') => setting.set(request == b'B'),
            (None, b'B' | b'T' | b'I') => {}
            _ => return false,
        }
    }
    true
}

/// ICHECK. No file has SQL constraints, so no record can break one.
pub fn check_integrity(file: Option<&Value>) -> Value {
    or_fatal(with_file(file, |_| Ok(fields([ZERO, ZERO, Value::EMPTY]))))
}
