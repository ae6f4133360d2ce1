//! Lays the source records of hashed files out as folders, which is what the compiler reads.

use std::fs;
use std::path::{Path, PathBuf};

use mvbc_core::{Value, mark, scan};
use mvbc_interface::catalog::entry_name;
use mvbc_storage::files::{self, Error, File, Result};
use rustc_hash::FxHashSet;

/// Copies of records, a folder for each file.
pub struct Mirror {
    pub folder: PathBuf,
    seen: FxHashSet<(Vec<u8>, Vec<u8>)>,
}

impl Mirror {
    pub fn new(folder: PathBuf) -> Self {
        Self {
            folder,
            seen: FxHashSet::default(),
        }
    }

    /// The path of a source record, once it and what it includes from hashed files are laid out.
    pub fn source(&mut self, file_name: &[u8], file: &File, id: &[u8]) -> Result<Option<PathBuf>> {
        let path = match file.is_folder() {
            true => file.path().join(Path::new(&*String::from_utf8_lossy(id))),
            false => self.folder.join(entry_name(file_name)).join(entry_name(id)),
        };
        let Some(record) = file.read(id)? else {
            // A copy of an include that has been deleted must not stand in for it.
            if !file.is_folder() {
                let _ = fs::remove_file(&path);
            }
            return Ok(None);
        };
        if !self.seen.insert((file_name.into(), id.into())) {
            return Ok(Some(path));
        } else if !file.is_folder() {
            write_lines(&path, &record).map_err(|why| Error::system(&path, why))?;
        }
        for line in scan::fields(&record.text(), mark::FIELD) {
            match included(line) {
                Some((None, id)) => drop(self.source(file_name, file, id)?),
                Some((Some(name), id)) => {
                    // The compiler looks in folders too, and reports an include that is nowhere.
                    if let Ok(other) = files::open(name) {
                        self.source(name, &other, id)?;
                    }
                }
                None => {}
            }
        }
        Ok(Some(path))
    }
}

fn write_lines(path: &Path, record: &Value) -> std::io::Result<()> {
    let lines = scan::fields(&record.text(), mark::FIELD)
        .collect::<Vec<_>>()
        .join(&b'\n');
    if fs::read(path).is_ok_and(|old| old == lines) {
        return Ok(());
    }
    fs::create_dir_all(path.parent().unwrap_or(path))?;
    fs::write(path, lines)
}

/// The file and the record that a line includes, if it is a directive that does.
fn included(line: &[u8]) -> Option<(Option<&[u8]>, &[u8])> {
    let code = line.split(|&byte| byte == b';').next()?;
    let mut words = code
        .split(u8::is_ascii_whitespace)
        .filter(|word| !word.is_empty());
    let directive = words.next()?;
    let is_include = ["INCLUDE", "$INCLUDE", "#INCLUDE", "$INSERT", "$CHAIN"]
        .iter()
        .any(|it| directive.eq_ignore_ascii_case(it.as_bytes()));
    match words.collect::<Vec<_>>()[..] {
        [id] if is_include => Some((None, id)),
        [file, id] | [id, _, file] if is_include => Some((Some(file), id)),
        _ => None,
    }
}
