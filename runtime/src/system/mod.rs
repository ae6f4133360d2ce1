//! The operating system: the clock, the command line, the environment and the end of a program.

pub mod clock;
pub mod command;
pub mod descriptor;
pub mod signals;
pub mod stop;

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use crate::global::Global;
use crate::{Value, mark};

static LAST_ERROR: Global<i64> = Global::new(0);

/// Sets what SYSTEM(0) gives.
pub fn set_last_error(code: i64) {
    LAST_ERROR.set(code);
}

pub fn path_of(text: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(text))
}

pub fn path_text(path: &Path) -> Value {
    path.as_os_str().as_bytes().into()
}

/// The folder that is the home of files.
pub fn account() -> PathBuf {
    let named = std::env::var_os("MVBC_ACCOUNT").filter(|name| !name.is_empty());
    let folder = PathBuf::from(named.unwrap_or_else(|| ".".into()));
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
