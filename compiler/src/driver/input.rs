//! What kind of file an input is.

use std::fs;
use std::io::Read;
use std::path::Path;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum InputKind {
    Basic,
    C,
    Native,
}

impl InputKind {
    /// Any file that is not C, an object or a library is BASIC, whatever its name.
    pub fn of(path: &Path) -> Self {
        let mut magic = [0; 4];
        // Looking into a pipe would take bytes from it.
        let is_read = path.is_file()
            && fs::File::open(path)
                .and_then(|mut file| file.read_exact(&mut magic))
                .is_ok();
        match &magic {
            _ if path.extension().is_some_and(|extension| extension == "c") => Self::C,
            b"\x7fELF" | b"!<ar" if is_read => Self::Native,
            _ => Self::Basic,
        }
    }
}
