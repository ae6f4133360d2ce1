//! The operating system: the clock, the command line, the environment and the end of a program.

pub mod clock;
pub mod command;
pub mod descriptor;
pub mod environment;
pub mod keys;
pub mod procs;
pub mod rescue;
pub mod signals;
pub mod stop;
pub mod users;
pub mod waking;

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use crate::global::Global;
use crate::{Value, mark};

static LAST_ERROR: Global<i64> = Global::new(0);

/// Sets what SYSTEM(0) gives.
pub fn set_last_error(code: i64) {
    LAST_ERROR.set(code);
}

pub fn last_error() -> i64 {
    LAST_ERROR.get()
}

fn inherited_count(name: &str) -> usize {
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
    let folder = crate::program::libraries::account_folder().unwrap_or_else(|| ".".into());
    std::path::absolute(&folder).unwrap_or(folder)
}

/// The elements with a mark between each two.
pub fn joined(elements: impl IntoIterator<Item = Value>, mark: u8) -> Value {
    let mut text = Vec::new();
    for element in elements {
        element.write_to(&mut text);
        text.push(mark);
    }
    text.pop();
    text.into()
}

pub fn fields(elements: impl IntoIterator<Item = Value>) -> Value {
    joined(elements, mark::FIELD)
}
