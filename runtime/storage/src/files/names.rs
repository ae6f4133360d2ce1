//! Finding the file that a name or a path stands for.

use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use mvbc_core::fault::shown;
use mvbc_core::url;
use mvbc_host::system::path_of;

use super::account::{self, Account, MASTER, SAVED_LISTS};
use super::index::field;
use super::{Error, ErrorKind, File, Result, postgres};

/// The longest chain of pointers that is followed.
const MOST_POINTERS: usize = 16;

/// `FILE`, `DICT FILE` or `FILE,SECTION`.
#[derive(Clone, Copy)]
pub struct Name<'a> {
    pub dictionary: bool,
    pub file: &'a [u8],
    /// A data section other than the one that has the file's own name.
    pub section: Option<&'a [u8]>,
}

fn split(text: &[u8]) -> (&[u8], Option<&[u8]>) {
    match memchr::memchr(b',', text).filter(|_| !url::is_database(text)) {
        Some(at) => (&text[..at], Some(&text[at + 1..])),
        None => (text, None),
    }
}

impl<'a> Name<'a> {
    pub fn parse(text: &'a [u8]) -> Self {
        let text = text.trim_ascii();
        let (dictionary, text) = match (text.strip_prefix(b"DICT "), text.strip_suffix(b"]D")) {
            (Some(rest), _) | (_, Some(rest)) => (true, rest),
            _ => (false, text.strip_prefix(b"DATA ").unwrap_or(text)),
        };
        let (file, section) = split(text.trim_ascii());
        Self {
            dictionary,
            file,
            section: section.filter(|section| !section.is_empty() && *section != file),
        }
    }

    /// Its name among an account's hashed files.
    pub fn stored(self) -> Vec<u8> {
        let file = match self.file {
            b"MD" => MASTER,
            b"POINTER-FILE" | b"SAVEDLISTS" => SAVED_LISTS,
            file => file,
        };
        match self.section {
            _ if self.dictionary => [b"DICT ", file].concat(),
            Some(section) => [file, b",", section].concat(),
            None => file.to_vec(),
        }
    }

    /// Whether every account has it.
    pub fn is_standard(self) -> bool {
        let dictionary = false;
        [MASTER, SAVED_LISTS].contains(&&Self { dictionary, ..self }.stored()[..])
    }

    /// Where it is, or would be, as a folder inside `home`.
    pub fn folder(self, home: &Path) -> PathBuf {
        match self.section {
            _ if self.dictionary => home.join(path_of(&[self.file, b"]D"].concat())),
            Some(section) => home.join(path_of(self.file)).join(path_of(section)),
            None => home.join(path_of(self.file)),
        }
    }
}

/// The file with this name, as OPEN finds it.
pub fn open(name: &[u8]) -> Result<File> {
    find(Name::parse(name))?.ok_or_else(|| missing(name))
}

/// A folder, or a hashed file named by its account's folder and its own name.
pub fn open_path(text: &[u8]) -> Result<File> {
    at_path(path_of(text))?.ok_or_else(|| missing(text))
}

pub fn missing(name: &[u8]) -> Error {
    Error::new(
        ErrorKind::Missing,
        format!("there is no file {}", shown(name)),
    )
}

pub fn find(name: Name) -> Result<Option<File>> {
    let home = account::home()?;
    if let Some(found) = in_account(&home, name, 0)? {
        return Ok(Some(found));
    }
    // `ACCOUNT,FILE,SECTION`.
    if let Some(rest) = name.section.filter(|rest| rest.contains(&b',')) {
        let mut inner = Name::parse(rest);
        inner.dictionary = name.dictionary;
        inner.file = if inner.file.is_empty() {
            MASTER
        } else {
            inner.file
        };
        return in_account(&other_account(&home, name.file)?, inner, 0);
    }
    let folders = std::env::var_os("JEDIFILEPATH").unwrap_or_default();
    for folder in std::env::split_paths(&folders).filter(|folder| folder.is_dir()) {
        if let Some(found) = in_account(&account::at(&folder)?, name, 0)? {
            return Ok(Some(found));
        }
    }
    Ok(None)
}

/// An account named by its path, or by the name of a folder beside this one.
pub(super) fn other_account(from: &Account, name: &[u8]) -> Result<Account> {
    match from.folder.parent() {
        _ if name.is_empty() => Ok(from.clone()),
        _ if url::is_database(name) => account::at(path_of(name)),
        Some(parent) if !name.contains(&b'/') => account::at(&parent.join(path_of(name))),
        _ => account::at(&from.folder.join(path_of(name))),
    }
}

fn folder(folder: &Path) -> Result<Option<File>> {
    let resolved = || folder.canonicalize().unwrap_or_else(|_| folder.into());
    File::find(
        &account::directories()?,
        folder.as_os_str().as_bytes(),
        resolved,
    )
}

fn hashed(account: &Account, name: Name) -> Result<Option<File>> {
    File::find(&account.driver, &name.stored(), || match name.dictionary {
        true => name.folder(&account.folder),
        false => account.folder.join(path_of(&name.stored())),
    })
}

/// A hashed file or a folder of the account itself, with no pointer followed.
pub fn own_file(account: &Account, name: Name) -> Result<Option<File>> {
    // A standard file always exists, so a folder with its name has to come first.
    if !name.is_standard()
        && let Some(found) = hashed(account, name)?
    {
        return Ok(Some(found));
    }
    let mut found = folder(&name.folder(&account.folder))?;
    if found.is_none() && name.dictionary {
        found = folder(&account.folder.join(path_of(&[b"D_", name.file].concat())))?;
    }
    match found {
        None if name.is_standard() => hashed(account, name),
        found => Ok(found),
    }
}

pub(super) fn in_account(account: &Account, name: Name, depth: usize) -> Result<Option<File>> {
    if name.file.is_empty() {
        return Ok(None);
    }
    if url::is_database(name.file) {
        return at_url(name);
    }
    if name.file.contains(&b'/') {
        let mut whole = name.file.to_vec();
        match name.section {
            _ if name.dictionary => whole.extend(b"]D"),
            Some(section) => whole.extend([b",", section].concat()),
            None => {}
        }
        return at_path(path_of(&whole));
    }
    match own_file(account, name)? {
        None => follow_pointer(account, name, depth + 1),
        found => Ok(found),
    }
}

fn follow_pointer(account: &Account, name: Name, depth: usize) -> Result<Option<File>> {
    if depth > MOST_POINTERS {
        let name = shown(name.file);
        return Err(Error::invalid(format!(
            "the pointer {name} leads back to itself"
        )));
    }
    let mut pointer = None;
    for master in [MASTER, b"MD"] {
        if let (None, Some(master)) = (&pointer, own_file(account, Name::parse(master))?) {
            pointer = master.read(name.file)?;
        }
    }
    let pointer = pointer.unwrap_or_default();
    let pointer = pointer.text();
    match field(&pointer, 1) {
        [b'Q' | b'q'] | [b'Q' | b'q', b' ', ..] => {
            let target = Name::parse(field(&pointer, 3));
            let target = Name {
                dictionary: name.dictionary || target.dictionary,
                file: if target.file.is_empty() {
                    MASTER
                } else {
                    target.file
                },
                section: name.section.or(target.section),
            };
            in_account(&other_account(account, field(&pointer, 2))?, target, depth)
        }
        [b'F' | b'f'] | [b'F' | b'f', b' ', ..] | b"DIR" => {
            let target = field(&pointer, if name.dictionary { 3 } else { 2 });
            let whole = match name.section {
                _ if target.is_empty() => return Ok(None),
                section if url::is_database(target) => {
                    return at_url(Name {
                        section: section.filter(|_| !name.dictionary),
                        ..Name::parse(target)
                    });
                }
                Some(section) if !name.dictionary => [target, b",", section].concat(),
                _ => target.to_vec(),
            };
            at_path(&account.folder.join(path_of(&whole)))
        }
        _ => Ok(None),
    }
}

/// The account of a file that is named by a URL, and its name there.
pub fn locate_url(outer: Name<'_>) -> Result<(Account, Name<'_>)> {
    let (account, file) = postgres::split_file(outer.file)?;
    let mut name = Name::parse(file);
    name.dictionary |= outer.dictionary;
    name.section = outer.section.or(name.section);
    Ok((account::at(path_of(&account))?, name))
}

fn at_url(name: Name) -> Result<Option<File>> {
    let (account, name) = locate_url(name)?;
    hashed(&account, name)
}

pub fn at_path(whole: &Path) -> Result<Option<File>> {
    if url::is_database(whole.as_os_str().as_bytes()) {
        return at_url(Name::parse(whole.as_os_str().as_bytes()));
    }
    if let Some(found) = folder(whole)? {
        return Ok(Some(found));
    }
    let (Some(parent), Some(last)) = (whole.parent(), whole.file_name()) else {
        return Ok(None);
    };
    let parent = Path::new(".").join(parent);
    if !parent.is_dir() {
        return Ok(None);
    }
    let (account, name) = (account::at(&parent)?, Name::parse(last.as_bytes()));
    match (own_file(&account, name)?, name.file.strip_prefix(b"D_")) {
        (None, Some(file)) => {
            let dictionary = true;
            hashed(
                &account,
                Name {
                    dictionary,
                    file,
                    ..name
                },
            )
        }
        (found, _) => Ok(found),
    }
}
