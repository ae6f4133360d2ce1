//! Paths and environment variables as BASIC text, the account's folder, and the last error.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use mvbc_core::Value;
use mvbc_core::global::Global;

static LAST_ERROR: Global<i64> = Global::new(0);

/// Sets what SYSTEM(0) gives.
pub fn set_last_error(code: i64) {
    LAST_ERROR.set(code);
}

pub fn last_error() -> i64 {
    LAST_ERROR.get()
}

/// A count that a parent process has left in an environment variable.
pub fn inherited_count(name: &str) -> usize {
    let count = std::env::var(name)
        .ok()
        .and_then(|it| it.parse::<u32>().ok());
    count.unwrap_or(0) as usize
}

/// An environment variable, unless it is missing or empty.
pub fn setting(name: &str) -> Option<OsString> {
    std::env::var_os(name).filter(|value| !value.is_empty())
}

/// The same, as a value.
pub fn variable(name: &str) -> Value {
    setting(name).unwrap_or_default().as_bytes().into()
}

pub fn path_of(text: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(text))
}

pub fn path_text(path: &Path) -> Value {
    path.as_os_str().as_bytes().into()
}

/// The folder that is the home of files.
pub fn account() -> PathBuf {
    let folder = mvbc_core::program::libraries::account_folder().unwrap_or_else(|| ".".into());
    std::path::absolute(&folder).unwrap_or(folder)
}
