//! Handing list 0 to another process, through a file that an environment variable names.

use super::{Ids, List};

/// Its value is the path of a file whose fields are the ids.
pub const VARIABLE: &str = "MVBC_PASSED_LIST";

/// Reading the list uses it up, as it would within one process.
pub(super) fn from_parent() -> List {
    let passed = std::env::var_os(VARIABLE).and_then(|path| {
        let mut file = std::fs::File::options()
            .read(true)
            .write(true)
            .open(path)
            .ok()?;
        let mut text = Vec::new();
        std::io::Read::read_to_end(&mut file, &mut text).ok()?;
        file.set_len(0).ok()?;
        Some(text)
    });
    Ids::from_fields(&passed.unwrap_or_default()).into()
}
