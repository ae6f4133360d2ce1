//! Handing list 0 to another process and back, through a file that an environment variable names.

use std::path::PathBuf;

use mvbc_core::{fault, program};

use super::{Ids, List};

/// Its value is the path of a file whose fields are the ids.
pub const VARIABLE: &str = "MVBC_PASSED_LIST";

/// A file that the parent process has offered. A child that runs on in the background may find
/// that its descriptor has gone to a real file, which must be left alone.
pub fn file(variable: &str) -> Option<PathBuf> {
    let path = PathBuf::from(std::env::var_os(variable)?);
    let target = path.read_link().ok()?;
    let is_offered = (target.as_os_str().as_encoded_bytes()).starts_with(b"/memfd:mvbc");
    is_offered.then_some(path)
}

/// Reading the list uses it up, as it would within one process.
pub(super) fn from_parent() -> List {
    let passed = file(VARIABLE).and_then(|path| {
        program::at_exit(give_back);
        let text = std::fs::read(&path).ok()?;
        std::fs::write(path, b"").ok()?;
        Some(text)
    });
    Ids::from_fields(&passed.unwrap_or_default()).into()
}

/// Leaves list 0 for the parent, if none of it has been read.
pub fn give_back() {
    if let Some(path) = file(VARIABLE)
        && let Some(Ok(ids)) = super::take(0)
            .filter(List::is_fresh)
            .map(|mut it| it.rest())
        && let Err(error) = std::fs::write(path, &ids.to_fields().text()[..])
    {
        fault::report(format_args!("the select list cannot be returned: {error}"));
    }
}
