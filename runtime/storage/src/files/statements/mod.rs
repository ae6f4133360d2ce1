//! The statements and functions of BASIC that work on files, and how their failures reach clauses.

pub mod control;
pub mod indexes;
pub mod locking;
pub mod opening;
pub mod records;
pub mod selecting;
pub mod transactions;

use std::cell::{Cell, RefCell};

use mvbc_core::context::{option, set_status};
use mvbc_core::program::common;
use mvbc_core::{Clauses, Opt, Outcome, Value, fatal, fault};

use super::locks::{Mode, Taker};
use super::{Error, ErrorKind, File, Result, transaction};

const DEFAULT_FILE: &str = "@STDFIL";

/// What a file variable holds: one OPEN of a file.
pub struct Opened {
    pub file: File,
    name: Value,
    taker: Taker,
    has_locked: Cell<bool>,
    /// Whether its locks end when no variable holds it any more.
    closes_itself: bool,
    /// Whether IOCTL has asked for a folder's records to be read, or written, with no conversion.
    reads_bytes: Cell<bool>,
    writes_bytes: Cell<bool>,
    /// The id or key at which BSCAN stopped, for each index name.
    scans: RefCell<Vec<(Vec<u8>, Value)>>,
}

impl Opened {
    /// A file variable.
    pub fn value(file: File, name: &[u8]) -> Value {
        let opened = Self {
            file,
            name: (*mvbc_core::url::without_passwords(name)).into(),
            taker: Taker::unique(),
            has_locked: Cell::new(false),
            closes_itself: option(Opt::LocksFollowVariable),
            reads_bytes: Cell::new(false),
            writes_bytes: Cell::new(false),
            scans: RefCell::default(),
        };
        Value::object("a file variable", opened)
    }

    fn lock(&self, id: Option<&[u8]>, mode: Mode, clauses: Clauses) -> Result<()> {
        self.has_locked.set(true);
        self.file.lock(id, mode, waits(clauses), self.taker)
    }

    fn release_own(&self) -> Result<()> {
        match self.has_locked.take() {
            true => self.file.release_where(|taker| taker == self.taker),
            false => Ok(()),
        }
    }
}

impl Drop for Opened {
    fn drop(&mut self) {
        if self.closes_itself
            && let Err(error) = self.release_own()
        {
            fault::report(error);
        }
    }
}

fn waits(clauses: Clauses) -> bool {
    !clauses.has(Outcome::Locked)
}

fn default_file() -> Value {
    common::system(DEFAULT_FILE, |file| file.clone())
}

/// Works on the file in a variable, or else on the default file.
#[inline]
fn with_file<R>(file: Option<&Value>, work: impl FnOnce(&Opened) -> Result<R>) -> Result<R> {
    let default;
    let variable = match file {
        Some(variable) => variable,
        None => {
            default = default_file();
            &default
        }
    };
    work(variable.as_object().ok_or_else(|| not_open(file))?)
}

#[cold]
fn not_open(file: Option<&Value>) -> Error {
    let message = match file {
        Some(value) => format!("the file is not open: its variable is {value:?}"),
        None => "no default file is open".into(),
    };
    Error::new(ErrorKind::NotOpen, message)
}

/// The clause that a result selects. A failure that no clause takes is fatal.
#[inline]
fn conclude(result: Result<bool>, setting: Option<&mut Value>, clauses: Clauses) -> Outcome {
    match result {
        Ok(succeeded) => {
            if let Some(setting) = setting.filter(|setting| !setting.is_assigned()) {
                *setting = Value::int(if succeeded { 0 } else { 128 });
            }
            succeeded.into()
        }
        Err(error) => failed(&error, setting, clauses),
    }
}

/// For a statement that either does its work or fails.
#[inline]
fn finish(result: Result<()>, setting: Option<&mut Value>, clauses: Clauses) -> Outcome {
    conclude(result.map(|()| true), setting, clauses)
}

fn note_failure(error: &Error, setting: Option<&mut Value>) {
    set_status(error.status());
    if let Some(setting) = setting {
        *setting = error.code().into();
    }
}

#[cold]
fn failed(error: &Error, setting: Option<&mut Value>, clauses: Clauses) -> Outcome {
    note_failure(error, setting);
    match error.kind {
        ErrorKind::Locked(_) if clauses.has(Outcome::Locked) => Outcome::Locked,
        _ if clauses.has(Outcome::Error) && !must_abort() => Outcome::Error,
        _ => fatal!("{error}"),
    }
}

fn must_abort() -> bool {
    transaction::level() > 0 && option(Opt::TransactionErrorsFatal)
}
