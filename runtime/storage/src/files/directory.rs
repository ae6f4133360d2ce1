//! Directory files: plain folders with one text file for each record.

use std::cell::RefCell;
use std::ffi::OsStr;
use std::fs;
use std::io::{self, Write};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use mvbc_core::fault::shown;
use mvbc_core::value::TEXT_LIMIT;
use mvbc_core::{Value, mark};
use rustc_hash::FxHashMap;

use super::account::sync_folder;
use super::driver::{Batch, Change, Direction, Driver, Durability, FileNumber, Row};
use super::locks::LockService;
use super::{Error, ErrorKind, Result};

/// Starts the name of a record that is still being written.
const UNFINISHED: &str = ".mvbc-unfinished-";
const NAME_LIMIT: usize = 255;

static CONVERTS: AtomicBool = AtomicBool::new(true);

/// While it lasts, a record is exactly the bytes of its file.
pub struct Unconverted(());

impl Unconverted {
    pub fn begin() -> Self {
        CONVERTS.store(false, Relaxed);
        Self(())
    }
}

impl Drop for Unconverted {
    fn drop(&mut self) {
        CONVERTS.store(true, Relaxed);
    }
}

pub struct Directories {
    /// The driver whose lock service these files share.
    home: Rc<dyn Driver>,
    folders: RefCell<FxHashMap<FileNumber, Rc<Path>>>,
    /// The sorted ids of the folder that is being scanned, since a folder has no order of its own.
    listing: RefCell<(FileNumber, Vec<Vec<u8>>)>,
}

impl Directories {
    pub fn new(home: Rc<dyn Driver>) -> Self {
        Self {
            home,
            folders: RefCell::default(),
            listing: RefCell::default(),
        }
    }

    fn folder(&self, file: FileNumber) -> Result<Rc<Path>> {
        let folder = self.folders.borrow().get(&file).cloned();
        folder.ok_or_else(|| Error::new(ErrorKind::NotOpen, "the folder is not open"))
    }
}

/// Whether an id names a file directly inside a folder.
fn is_file_name(id: &[u8]) -> bool {
    !matches!(id, b"" | b"." | b"..")
        && id.len() <= NAME_LIMIT
        && !id.iter().any(|&byte| byte == b'/' || byte == 0)
        && !id.starts_with(UNFINISHED.as_bytes())
}

fn exchange(bytes: &mut [u8], old: u8, new: u8) {
    for byte in bytes {
        *byte = if *byte == old { new } else { *byte };
    }
}

fn ids(folder: &Path) -> Result<Vec<Vec<u8>>> {
    let list = || {
        let mut ids = Vec::new();
        for entry in fs::read_dir(folder)? {
            let entry = entry?;
            let id = entry.file_name().into_vec();
            if is_file_name(&id) && (entry.file_type()?.is_file() || entry.path().is_file()) {
                ids.push(id);
            }
        }
        ids.sort_unstable();
        Ok(ids)
    };
    list().map_err(|error| Error::system(folder, error))
}

fn read(path: &Path) -> io::Result<Option<Value>> {
    let facts = fs::metadata(path)?;
    if !facts.is_file() {
        return Ok(None);
    }
    if facts.len() > TEXT_LIMIT as u64 {
        return Err(io::ErrorKind::FileTooLarge.into());
    }
    let mut bytes = fs::read(path)?;
    if CONVERTS.load(Relaxed) {
        bytes.pop_if(|last| *last == b'\n');
        exchange(&mut bytes, b'\n', mark::FIELD);
    }
    Ok(Some(bytes.into()))
}

/// The text is on disk before it takes the record's name, so a power cut leaves old or new.
fn write(folder: &Path, path: &Path, record: &[u8]) -> io::Result<()> {
    let mut text = record.to_vec();
    if CONVERTS.load(Relaxed) {
        exchange(&mut text, mark::FIELD, b'\n');
        text.extend((!record.is_empty()).then_some(b'\n'));
    }
    let (unfinished, mut file) = begin_record(folder)?;
    let mut finish = || {
        if let Ok(old) = fs::metadata(path) {
            file.set_permissions(old.permissions())?;
        }
        file.write_all(&text)?;
        file.sync_data()?;
        fs::rename(&unfinished, path)
    };
    finish().inspect_err(|_| drop(fs::remove_file(&unfinished)))
}

fn begin_record(folder: &Path) -> io::Result<(PathBuf, fs::File)> {
    let mut attempt = 0;
    loop {
        let path = folder.join(format!("{UNFINISHED}{}-{attempt}", std::process::id()));
        match fs::File::create_new(&path) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => attempt += 1,
            file => return Ok((path, file?)),
        }
    }
}

/// A file that is not there is no failure.
fn unless_missing<T: Default>(path: &Path, result: io::Result<T>) -> Result<T> {
    match result {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(T::default()),
        result => result.map_err(|error| Error::system(path, error)),
    }
}

fn delete(path: &Path) -> Result<()> {
    unless_missing(path, fs::remove_file(path))
}

impl Driver for Directories {
    fn holds_folders(&self) -> bool {
        true
    }

    fn find(&self, name: &[u8]) -> Result<Option<FileNumber>> {
        let folder = Path::new(OsStr::from_bytes(name)).canonicalize();
        let Some(folder) = folder.ok().filter(|folder| folder.is_dir()) else {
            return Ok(None);
        };
        // The top bit keeps it apart from the hashed files in the same lock service.
        let number = xxhash_rust::xxh3::xxh3_64(folder.as_os_str().as_bytes()) | 1 << 63;
        self.folders.borrow_mut().insert(number, folder.into());
        Ok(Some(number))
    }

    fn create(&self, names: &[&[u8]]) -> Result<()> {
        names.iter().try_for_each(|name| {
            let folder = Path::new(OsStr::from_bytes(name));
            fs::create_dir_all(folder).map_err(|error| Error::system(folder, error))
        })
    }

    fn remove(&self, file: FileNumber) -> Result<()> {
        let folder = self.folder(file)?;
        let failed = |error| Error::system(&folder, error);
        let mut entries = fs::read_dir(&folder).map_err(failed)?.flatten();
        if entries.any(|entry| entry.path().is_dir()) {
            let folder = folder.display();
            return Err(Error::invalid(format!("{folder} holds other folders")));
        }
        fs::remove_dir_all(&folder).map_err(failed)
    }

    fn files(&self) -> Result<Vec<(Vec<u8>, FileNumber)>> {
        let folders = self.folders.borrow();
        let mut files: Vec<_> = (folders.iter())
            .map(|(&number, folder)| (folder.as_os_str().as_bytes().to_vec(), number))
            .collect();
        files.sort();
        Ok(files)
    }

    fn read(&self, file: FileNumber, id: &[u8]) -> Result<Option<Value>> {
        if !is_file_name(id) {
            return Ok(None);
        }
        let path = self.folder(file)?.join(OsStr::from_bytes(id));
        unless_missing(&path, read(&path))
    }

    fn check_id(&self, id: &[u8]) -> Result<()> {
        match is_file_name(id) {
            true => Ok(()),
            false => Err(Error::invalid(format!(
                "\"{}\" cannot be the id of a record in a folder",
                shown(id)
            ))),
        }
    }

    fn apply(&self, changes: &[Change], durability: Durability) -> Result<()> {
        for changes in changes.chunk_by(|a, b| a.file == b.file) {
            let folder = self.folder(changes[0].file)?;
            for change in changes {
                let path = folder.join(OsStr::from_bytes(change.id));
                match change.record {
                    Some(record) => {
                        self.check_id(change.id)?;
                        write(&folder, &path, record).map_err(|it| Error::system(&path, it))?;
                    }
                    None if is_file_name(change.id) => delete(&path)?,
                    None => {}
                }
            }
            if durability == Durability::Synced {
                sync_folder(&folder)?;
            }
        }
        Ok(())
    }

    fn clear(&self, file: FileNumber, durability: Durability) -> Result<()> {
        let ids = ids(&self.folder(file)?)?;
        let record = None;
        let changes: Vec<_> = ids.iter().map(|id| Change { file, id, record }).collect();
        self.apply(&changes, durability)
    }

    fn scan(&self, file: FileNumber, batch: Batch<[u8]>, with_records: bool) -> Result<Vec<Row>> {
        let mut listing = self.listing.borrow_mut();
        if batch.after.is_none() || listing.0 != file {
            *listing = (file, ids(&self.folder(file)?)?);
        }
        let ids = &listing.1;
        let ids: &mut dyn Iterator<Item = &Vec<u8>> = match batch.direction {
            Direction::Ascending => {
                let start = ids.partition_point(|id| Some(&id[..]) <= batch.after);
                &mut ids[start..].iter()
            }
            Direction::Descending => {
                let end = ids.partition_point(|id| batch.after.is_none_or(|it| id[..] < *it));
                &mut ids[..end].iter().rev()
            }
        };
        let row = |id: &Vec<u8>| {
            let record = match with_records {
                true => self.read(file, id).transpose()?,
                false => Ok(Value::UNASSIGNED),
            };
            let id = id[..].into();
            Some(record.map(|record| Row { id, record }))
        };
        ids.filter_map(row).take(batch.limit).collect()
    }

    fn locks(&self, create: bool) -> Result<Option<Rc<dyn LockService>>> {
        self.home.locks(create)
    }
}
