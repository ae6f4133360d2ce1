//! Saved lists, which are the records of an ordinary file.

use mvbc_core::Value;

use crate::files::account::{self, SAVED_LISTS};
use crate::files::locks::{Mode, Taker};
use crate::files::names::{self, Name};
use crate::files::{File, Result, transaction};

/// The file and the id for `NAME` or `NAME ACCOUNT`. `JBCLISTFILE` may name a file for every account.
pub fn place(name: &[u8]) -> Result<(File, Vec<u8>)> {
    let name = name.trim_ascii();
    let (id, account) = name.split_at(memchr::memchr(b' ', name).unwrap_or(name.len()));
    let account = names::other_account(&account::home()?, account.trim_ascii())?;
    if let Some(path) = std::env::var_os("JBCLISTFILE").filter(|path| !path.is_empty())
        && let Some(file) = names::at_path(path.as_ref())?
    {
        let owner = account.folder.file_name().unwrap_or_default();
        return Ok(match std::env::var_os("JBCLISTID") {
            Some(_) => (file, [b"SEL*", owner.as_encoded_bytes(), b"*", id].concat()),
            None => (file, id.into()),
        });
    }
    let file = names::own_file(&account, Name::parse(SAVED_LISTS))?;
    Ok((file.ok_or_else(|| names::missing(SAVED_LISTS))?, id.into()))
}

/// Its ids, as fields.
pub fn read(name: &[u8]) -> Result<Option<Value>> {
    let (file, id) = place(name)?;
    file.read(&id)
}

pub fn write(name: &[u8], ids: &Value) -> Result<()> {
    let (file, id) = place(name)?;
    lock_in_transaction(&file, &id)?;
    file.write(&id, ids)
}

/// Whether there was such a list.
pub fn delete(name: &[u8]) -> Result<bool> {
    let (file, id) = place(name)?;
    let exists = file.read(&id)?.is_some();
    if exists {
        lock_in_transaction(&file, &id)?;
        file.delete(&id)?;
    }
    Ok(exists)
}

/// A program cannot take the lock that its isolation level asks for, so it is taken here.
pub fn lock_in_transaction(file: &File, id: &[u8]) -> Result<()> {
    match transaction::level() {
        0 => Ok(()),
        _ => file.lock(Some(id), Mode::Update, true, Taker::NOBODY),
    }
}
