//! Why an operation on a file did not happen.

use std::borrow::Cow;
use std::path::Path;
use std::{fmt, io};

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    Missing,
    NotOpen,
    Denied,
    /// The process with this id holds a conflicting lock, and the caller chose not to wait.
    Locked(u32),
    Deadlock,
    /// The request makes no sense, or the driver cannot do it.
    Invalid,
    /// The storage is full, damaged or in an unknown format.
    Storage,
    /// The connection to the server has ended, and this process's locks there with it.
    Lost,
    /// It ended while a change was on its way, which may or may not have been committed.
    InDoubt,
}

#[derive(Debug)]
pub struct Error {
    pub kind: ErrorKind,
    message: Box<str>,
}

impl Error {
    #[cold]
    pub fn new(kind: ErrorKind, message: impl Into<Box<str>>) -> Self {
        let mut message: Box<str> = message.into();
        if let Cow::Owned(hidden) = mvbc_core::url::without_passwords(message.as_bytes()) {
            message = String::from_utf8_lossy(&hidden).into();
        }
        Self { kind, message }
    }

    pub fn invalid(message: impl Into<Box<str>>) -> Self {
        Self::new(ErrorKind::Invalid, message)
    }

    pub(super) fn locked(process: u32) -> Self {
        let message = format!("process {process} holds a lock");
        Self::new(ErrorKind::Locked(process), message)
    }

    pub(super) fn deadlock(process: u32) -> Self {
        let message = format!("deadlock: process {process} is waiting for this one");
        Self::new(ErrorKind::Deadlock, message)
    }

    /// A failure of the operating system at `path`.
    pub fn system(path: &Path, error: io::Error) -> Self {
        let kind = match error.kind() {
            io::ErrorKind::PermissionDenied | io::ErrorKind::ReadOnlyFilesystem => {
                ErrorKind::Denied
            }
            _ => ErrorKind::Storage,
        };
        Self::new(kind, format!("{}: {error}", path.display()))
    }

    /// What a SETTING clause receives.
    pub fn code(&self) -> i64 {
        match self.kind {
            ErrorKind::Missing => 128,
            ErrorKind::Denied => 24576,
            _ => 32768,
        }
    }

    /// What STATUS() gives.
    pub fn status(&self) -> i64 {
        match self.kind {
            ErrorKind::Missing | ErrorKind::NotOpen => -1,
            ErrorKind::Denied => -3,
            ErrorKind::Locked(process) => process.into(),
            ErrorKind::Deadlock => libc::EDEADLK.into(),
            ErrorKind::Invalid => libc::EINVAL.into(),
            ErrorKind::Storage => -5,
            ErrorKind::Lost => -6,
            ErrorKind::InDoubt => -7,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// For a caller that has no way to pass a failure on.
pub fn or_fatal<T>(result: Result<T>) -> T {
    result.unwrap_or_else(|error| mvbc_core::fatal!("{error}"))
}
