//! Opening, creating and deleting sequential files.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use mvbc_core::context::{option, set_status};
use mvbc_core::program::common;
use mvbc_core::{Clauses, Opt, Outcome, Value};
use mvbc_host::system::{self, path_of};

use super::stream::{Locking, State, Stream};
use super::{attempt, declined, status, succeeded};

/// A path is relative to the current folder, and a folder with a name in it to the account. The
/// result is absolute, so that CHDIR does not move a file that is yet to be created.
pub(super) fn locate(first: &[u8], name: Option<&[u8]>) -> PathBuf {
    let path = match name {
        Some(name) if !first.is_empty() => {
            system::account().join(path_of(&[first, b"/", name].concat()))
        }
        Some(name) => system::account().join(path_of(name)),
        None => path_of(first).into(),
    };
    std::path::absolute(&path).unwrap_or(path)
}

fn folder_exists(path: &Path) -> bool {
    path.parent().is_some_and(Path::is_dir)
}

fn note(error: &io::Error, code: Option<&mut Value>) {
    let number = i64::from(error.raw_os_error().unwrap_or(libc::EIO));
    system::set_last_error(number);
    if let Some(code) = code {
        *code = number.into();
    }
}

/// The variable is set even when the file is missing, so that it can then be created.
pub(super) fn open_stream(
    mut stream: Stream,
    locking: Locking,
    file: &mut Value,
    code: Option<&mut Value>,
    clauses: Clauses,
) -> Outcome {
    let read_only = stream.read_only;
    let outcome = match stream.open(locking) {
        Ok(()) => {
            code.into_iter().for_each(|code| *code = Value::int(0));
            succeeded()
        }
        Err(error) => {
            note(&error, code);
            stream.read_only = read_only;
            set_status(match error.kind() {
                _ if stream.path.as_os_str().is_empty() => -2,
                ErrorKind::NotFound
                    if option(Opt::SeqMissingZero) && folder_exists(&stream.path) =>
                {
                    0
                }
                ErrorKind::PermissionDenied => -3,
                _ => status::FAILED,
            });
            match error.kind() {
                ErrorKind::WouldBlock if clauses.has(Outcome::Locked) => return Outcome::Locked,
                // Creating or writing it would get round the other process's lock.
                ErrorKind::WouldBlock => stream.state = State::Closed,
                // If it cannot be created, the first write says why.
                ErrorKind::NotFound if option(Opt::OpenseqCreates) => drop(stream.create()),
                ErrorKind::NotFound => {}
                _ if clauses.has(Outcome::Error) => return Outcome::Error,
                _ => {}
            }
            Outcome::Else
        }
    };
    *file = stream.into_value();
    outcome
}

/// A folder that is not in the account may be a directory file that OPEN would find. Only the
/// statements that name a folder call this, so the others link no database.
pub fn folder(name: &[u8]) -> Vec<u8> {
    let is_plain = name.is_empty() || system::account().join(path_of(name)).is_dir();
    let file = (!is_plain).then(|| crate::files::open(name).ok()).flatten();
    match file.filter(|file| file.is_folder()) {
        Some(file) => file.path().as_os_str().as_encoded_bytes().into(),
        None => name.into(),
    }
}

/// OPENSEQ and OPENDEV.
pub fn open(
    first: &[u8],
    name: Option<&[u8]>,
    read_only: bool,
    file: &mut Value,
    code: Option<&mut Value>,
    clauses: Clauses,
) -> Outcome {
    let mut stream = Stream::new(locate(first, name), read_only);
    if name.is_some() {
        stream.folder = first.into();
    }
    if option(Opt::SeqSetsFilename) {
        common::system("@FILENAME", |it| *it = system::path_text(&stream.path));
    }
    let waits = !clauses.has(Outcome::Locked) && !option(Opt::SeqLockedElse);
    let locking = if waits { Locking::Wait } else { Locking::Fail };
    open_stream(stream, locking, file, code, clauses)
}

pub fn create(file: &Value, clauses: Clauses) -> Outcome {
    attempt(file, "create", clauses, |stream| {
        if !matches!(stream.state, State::Missing) {
            return Ok(declined(status::FAILED));
        }
        Ok(match stream.create() {
            Ok(()) => succeeded(),
            Err(error) => {
                note(&error, None);
                declined(status::FAILED)
            }
        })
    })
}

/// DELETESEQ.
pub fn delete(
    first: &[u8],
    name: Option<&[u8]>,
    code: Option<&mut Value>,
    clauses: Clauses,
) -> Outcome {
    let path = locate(first, name);
    let mut holder = Stream::new(path.clone(), false);
    let removed = match path.is_file().then(|| holder.open(Locking::Fail)) {
        Some(Err(error)) if error.kind() == ErrorKind::WouldBlock => Err(error),
        _ => fs::remove_file(&path),
    };
    let Err(error) = removed else {
        code.into_iter().for_each(|code| *code = Value::int(0));
        return succeeded();
    };
    note(&error, code);
    let (status, clause) = match error.kind() {
        ErrorKind::NotFound if folder_exists(&path) => (1, Outcome::Else),
        ErrorKind::NotFound | ErrorKind::NotADirectory => (2, Outcome::Else),
        _ if path.is_dir() => (4, Outcome::Error),
        ErrorKind::PermissionDenied => (3, Outcome::Error),
        ErrorKind::WouldBlock => (5, Outcome::Locked),
        _ => (-2, Outcome::Error),
    };
    set_status(status);
    if clauses.has(clause) {
        clause
    } else {
        Outcome::Else
    }
}
