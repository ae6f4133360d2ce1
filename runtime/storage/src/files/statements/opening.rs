//! OPEN, CLOSE and FILEINFO.

use std::os::unix::ffi::OsStrExt;

use mvbc_core::context::{option, set_status};
use mvbc_core::matrix::parse::set_inmat;
use mvbc_core::program::common;
use mvbc_core::{Clauses, Opt, Outcome, Value, fatal};

use super::{DEFAULT_FILE, Opened, failed, finish, note_failure, with_file};
use crate::files::names::{self, Name};
use crate::files::{ErrorKind, File, Result, or_fatal};
use crate::sequential;

/// The file types that STATUS() gives after OPEN.
const HASHED_TYPE: i64 = 30;
const DIRECTORY_TYPE: i64 = 19;
/// What it gives if the name is empty.
const EMPTY_NAME: i64 = -2;

pub fn open(
    part: Option<&[u8]>,
    name: &[u8],
    variable: Option<&mut Value>,
    setting: Option<&mut Value>,
    clauses: Clauses,
) -> Outcome {
    let mut parsed = Name::parse(name);
    let part = part.unwrap_or_default().trim_ascii();
    parsed.dictionary |= part.eq_ignore_ascii_case(b"DICT") || part == b"PDICT";
    let file = names::find(parsed).and_then(|file| file.ok_or_else(|| names::missing(name)));
    noting_empty(name, assign(file, name, variable, setting, clauses))
}

fn noting_empty(name: &[u8], outcome: Outcome) -> Outcome {
    if name.is_empty() && outcome == Outcome::Else && option(Opt::FileStatusCodes) {
        set_status(EMPTY_NAME);
    }
    outcome
}

pub fn open_path(
    path: &[u8],
    variable: Option<&mut Value>,
    setting: Option<&mut Value>,
    clauses: Clauses,
) -> Outcome {
    noting_empty(
        path,
        assign(names::open_path(path), b"", variable, setting, clauses),
    )
}

fn assign(
    file: Result<File>,
    name: &[u8],
    variable: Option<&mut Value>,
    setting: Option<&mut Value>,
    clauses: Clauses,
) -> Outcome {
    let file = match file {
        Ok(file) => file,
        Err(error) if error.kind == ErrorKind::Missing => {
            note_failure(&error, setting);
            return Outcome::Else;
        }
        Err(error)
            if error.kind == ErrorKind::Denied
                && option(Opt::OpenDeniedElse)
                && !clauses.has(Outcome::Error) =>
        {
            note_failure(&error, setting);
            return Outcome::Else;
        }
        Err(error) => return failed(&error, setting, clauses),
    };
    let kind = if file.is_folder() {
        DIRECTORY_TYPE
    } else {
        HASHED_TYPE
    };
    set_status(if option(Opt::FileStatusCodes) {
        kind
    } else {
        0
    });
    set_inmat((!file.is_folder()).into());
    let opened = Opened::value(file, name);
    match variable {
        Some(variable) => *variable = opened,
        None => common::system(DEFAULT_FILE, |default| *default = opened),
    }
    finish(Ok(()), setting, clauses)
}

/// Other variables that hold a copy of this one can still use the file.
pub fn close(variable: Option<&mut Value>, clauses: Clauses) -> Outcome {
    if variable.as_deref().is_some_and(sequential::close) {
        return Outcome::Then;
    }
    let result = with_file(variable.as_deref(), Opened::release_own);
    if let Err(error) = &result
        && error.kind == ErrorKind::NotOpen
        && option(Opt::ClosedFileStatus)
        && !clauses.has(Outcome::Error)
    {
        note_failure(error, None);
        return Outcome::Then;
    }
    if result.is_ok() {
        set_status(0);
        match variable {
            Some(variable) => *variable = Value::EMPTY,
            None => common::system(DEFAULT_FILE, |default| *default = Value::EMPTY),
        }
    }
    finish(result, None, clauses)
}

/// FILEINFO.
pub fn info(variable: &Value, key: i64) -> Value {
    if !(0..=24).contains(&key) {
        fatal!("FILEINFO has no key {key}");
    }
    set_status(0);
    if let Some(answer) = sequential::file_info(variable, key) {
        return answer;
    }
    let Some(Opened { file, name, .. }) = variable.as_object() else {
        set_status((key != 0).into());
        return if key == 0 {
            Value::int(0)
        } else {
            Value::EMPTY
        };
    };
    match key {
        0 => Value::int(1),
        1 => name.clone(),
        2 => file.path().as_os_str().as_bytes().into(),
        3 if file.is_folder() => Value::int(4),
        3 => Value::int(if option(Opt::FileStatusCodes) { 3 } else { 1 }),
        13 => (!or_fatal(file.indexes()).is_empty()).into(),
        19 | 22..=24 => Value::int(0),
        21 if file.is_folder() => Value::int(255),
        _ if file.is_folder() => Value::EMPTY,
        // A hashed file has no groups to tune, so it answers as one of a single group.
        4 => Value::int(2),
        5 | 6 | 17 => Value::int(1),
        7 => Value::int(4),
        21 => Value::int(2048),
        _ => Value::EMPTY,
    }
}
