//! Backing up and checking a database while others use it.

use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use mvbc_core::fault::shown;
use rusqlite::Connection;

use super::connection::Attempt;
use super::{DATABASE, indexes};
use crate::files::Error;
use crate::files::account::{self, STORAGE};

/// The copy takes its name only when it is whole and on disk.
pub fn back_up(connection: &Connection, source: &Path, folder: &Path) -> Attempt<()> {
    let folder = std::path::absolute(folder).map_err(|error| Error::system(folder, error))?;
    let storage = folder.join(STORAGE);
    let target = storage.join(DATABASE);
    // A log left by another database would be replayed into the copy.
    if target.exists() || target.with_extension("db-wal").exists() {
        return Err(Error::invalid(format!("{} is already an account", folder.display())).into());
    }
    account::make_storage(&storage)?;
    let unfinished = storage.join(format!("unfinished-{}.db", std::process::id()));
    let failed = |error| Error::system(&target, error);
    let copy = || -> Attempt<()> {
        let file = fs::File::create(&unfinished).map_err(failed)?;
        fs::metadata(source)
            .and_then(|facts| file.set_permissions(facts.permissions()))
            .map_err(failed)?;
        let name = unfinished.as_os_str().as_bytes();
        connection.execute("VACUUM INTO CAST(? AS TEXT)", [name])?;
        file.sync_all().map_err(failed)?;
        fs::rename(&unfinished, &target).map_err(failed)?;
        Ok(account::sync_folder(&storage)?)
    };
    copy().inspect_err(|_| drop(fs::remove_file(&unfinished)))
}

pub fn check(connection: &Connection) -> Attempt<Vec<String>> {
    // Every step sees the same moment.
    let moment = connection.unchecked_transaction()?;
    let lines = |query| -> Attempt<Vec<String>> {
        let mut select = moment.prepare(query)?;
        let rows = select.query_map([], |row| row.get(0))?;
        Ok(rows.collect::<Result<_, _>>()?)
    };
    let mut faults = lines("PRAGMA integrity_check")?;
    faults.retain(|line| line != "ok");
    if !faults.is_empty() {
        return Ok(faults);
    }
    faults = lines(
        "SELECT 'a large record is lost from file ' || file FROM records r WHERE record ISNULL
         AND NOT EXISTS (SELECT 1 FROM large_records WHERE file = r.file AND id = r.id)",
    )?;
    for (name, file) in super::files(&moment)? {
        for (index, definition) in indexes::of(&moment, file as i64)? {
            if !indexes::agrees(&moment, file as i64, index, &definition.keys()?)? {
                let (index, name) = (shown(&definition.name), shown(&name));
                faults.push(format!("the index {index} of {name} needs rebuilding"));
            }
        }
    }
    Ok(faults)
}
