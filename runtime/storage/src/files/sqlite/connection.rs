//! Opening an account's database, its format, and its transactions.

use std::cell::{Cell, OnceCell};
use std::path::Path;
use std::rc::Rc;
use std::time::Duration;

use rusqlite::{Connection, ErrorCode, OpenFlags, Transaction, TransactionBehavior, ffi};

use super::commits::Commits;
use super::short_cut::ShortCut;
use super::write_back::WriteBack;
use crate::files::account::{self, STANDARD_FILES};
use crate::files::driver::{Durability, Version};
use crate::files::{Error, ErrorKind, Result};

/// "MVBC", which marks the database as an account's.
const APPLICATION: i64 = 0x4D56_4243;
const FORMAT: i64 = 1;

// A null in `records.record` says that the record is in `large_records`. Kept in the tree of ids,
// a large record would be read whole by every search that passes it.
const SCHEMA: &str = "
CREATE TABLE files (number INTEGER PRIMARY KEY AUTOINCREMENT, name BLOB NOT NULL UNIQUE,
    indexed INTEGER NOT NULL DEFAULT 0);
CREATE TABLE records (file INTEGER, id BLOB, record BLOB, PRIMARY KEY (file, id)) WITHOUT ROWID;
CREATE TABLE large_records (file INTEGER, id BLOB, record BLOB NOT NULL, UNIQUE (file, id));
CREATE TABLE indexes (number INTEGER PRIMARY KEY, file INTEGER NOT NULL, name BLOB NOT NULL,
    item BLOB NOT NULL, skips_empty INTEGER NOT NULL, UNIQUE (file, name));
CREATE TABLE index_entries (number INTEGER, key BLOB, id BLOB, position INTEGER,
    PRIMARY KEY (number, key, id, position)) WITHOUT ROWID;
CREATE INDEX index_entries_by_id ON index_entries (number, id);";

// A write logs a whole page, so small pages mean less to sync. The size applies to a new database.
const SETTINGS: &str = "
PRAGMA page_size = 2048;
PRAGMA journal_mode = WAL;
PRAGMA synchronous = NORMAL;
PRAGMA wal_autocheckpoint = 16000;
PRAGMA journal_size_limit = 134217728;
PRAGMA cache_size = -16384;
PRAGMA foreign_keys = OFF;";

/// What stops a piece of work on the database.
pub enum Failure {
    Database(rusqlite::Error),
    Other(Error),
}

pub type Attempt<T> = std::result::Result<T, Failure>;

impl From<rusqlite::Error> for Failure {
    fn from(error: rusqlite::Error) -> Self {
        Self::Database(error)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Other(error)
    }
}

/// Does `work` again for as long as the database is busy. SQLite waits by itself in most places,
/// but not while another process recovers the log or changes the journal mode.
#[inline]
pub fn patiently<T>(path: &Path, mut work: impl FnMut() -> Attempt<T>) -> Result<T> {
    loop {
        match work() {
            Ok(done) => return Ok(done),
            Err(Failure::Other(error)) => return Err(error),
            Err(Failure::Database(error)) => match error.sqlite_error_code() {
                Some(ErrorCode::DatabaseBusy | ErrorCode::FileLockingProtocolFailed) => pause(5),
                _ => return Err(describe(path, &error)),
            },
        };
    }
}

fn pause(attempts: i32) -> bool {
    std::thread::sleep(Duration::from_micros(50 << attempts.clamp(0, 6)));
    true
}

#[cold]
fn describe(path: &Path, error: &rusqlite::Error) -> Error {
    let path = path.display();
    match error.sqlite_error_code() {
        Some(ErrorCode::ReadOnly | ErrorCode::PermissionDenied | ErrorCode::CannotOpen) => {
            Error::new(ErrorKind::Denied, format!("{path}: {error}"))
        }
        Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase) => {
            Error::new(ErrorKind::Storage, format!("{path} is damaged: {error}"))
        }
        _ => Error::new(ErrorKind::Storage, format!("{path}: {error}")),
    }
}

pub struct Database {
    pub connection: Connection,
    /// Declared after the connection, which is thus closed first.
    short_cut: Option<Rc<ShortCut>>,
    commits: OnceCell<Option<Commits>>,
    durability: Cell<Durability>,
    has_just_written: Cell<bool>,
    write_back: WriteBack,
}

impl Database {
    /// Without `create`, gives `None` if nothing has been stored.
    pub fn open(path: &Path, create: bool) -> Result<Option<Self>> {
        let mut flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
        if create {
            flags |= OpenFlags::SQLITE_OPEN_CREATE;
            path.parent().map(account::make_storage).transpose()?;
        } else if !is_present(path)? {
            return Ok(None);
        }
        patiently(path, || {
            let mut database = Self {
                connection: Connection::open_with_flags(path, flags)?,
                short_cut: None,
                commits: OnceCell::new(),
                durability: Cell::new(Durability::Written),
                has_just_written: Cell::new(false),
                write_back: WriteBack::new(path),
            };
            database.connection.busy_handler(Some(pause))?;
            let connection = &database.connection;
            connection.set_prepared_statement_cache_capacity(48);
            let is_new = is_blank(connection, path)?;
            if is_new && !create {
                return Ok(None);
            }
            keep_log_files(connection);
            connection.execute_batch(SETTINGS)?;
            if is_new {
                database.change(Durability::Synced, |it| lay_out(it, path))?;
            }
            // SAFETY: it is kept in the field that follows the connection.
            database.short_cut = unsafe { ShortCut::install(&database.connection) };
            Ok(Some(database))
        })
    }

    #[inline]
    pub fn promise(&self, durability: Durability) -> Attempt<()> {
        if self.durability.get() != durability {
            self.connection.execute_batch(match durability {
                Durability::Written => "PRAGMA synchronous = NORMAL",
                Durability::Synced => "PRAGMA synchronous = FULL",
            })?;
            self.durability.set(durability);
        }
        Ok(())
    }

    /// A transaction sees the database as it was, which no version describes.
    #[inline]
    pub fn version(&self) -> Option<Version> {
        if !self.connection.is_autocommit() {
            return None;
        }
        // SAFETY: it is kept beside the connection, and used only here.
        let watch = || unsafe { Commits::watch(&self.connection) };
        Some(self.commits.get_or_init(watch).as_ref()?.version())
    }

    /// Runs a statement on one record. A read needs the short cut only if the log has just grown.
    #[inline]
    pub fn briefly<T>(&self, writes: bool, statement: impl FnOnce(&Connection) -> T) -> T {
        if writes {
            self.write_back.note_write();
        }
        let is_worthwhile = self.has_just_written.replace(writes) || writes;
        match &self.short_cut {
            Some(short_cut) if is_worthwhile && self.connection.is_autocommit() => {
                short_cut.take(|| statement(&self.connection))
            }
            _ => statement(&self.connection),
        }
    }

    /// Does `work` in one write transaction, which is undone if it fails or unwinds.
    pub fn change<T>(
        &self,
        durability: Durability,
        work: impl FnOnce(&Connection) -> Attempt<T>,
    ) -> Attempt<T> {
        self.promise(durability)?;
        let transaction =
            Transaction::new_unchecked(&self.connection, TransactionBehavior::Immediate)?;
        let done = work(&transaction)?;
        transaction.commit()?;
        Ok(done)
    }
}

fn is_present(path: &Path) -> Result<bool> {
    match path.try_exists() {
        Err(error) if error.kind() == std::io::ErrorKind::NotADirectory => Ok(false),
        found => found.map_err(|error| Error::system(path, error)),
    }
}

/// Whether the database has no tables yet. One that this release cannot read is an error.
fn is_blank(connection: &Connection, path: &Path) -> Attempt<bool> {
    let facts: (i64, i64, i64) = connection.query_row(
        "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema)
         FROM pragma_application_id, pragma_user_version",
        [],
        |row| row.try_into(),
    )?;
    let fault = match facts {
        (0, 0, 0) => return Ok(true),
        (APPLICATION, FORMAT, _) => return Ok(false),
        (APPLICATION, format, _) if format > FORMAT => {
            format!("has format {format}, which needs a newer mvbc; this one reads format {FORMAT}")
        }
        _ => "is not the database of an account".into(),
    };
    Err(Error::new(ErrorKind::Storage, format!("{} {fault}", path.display())).into())
}

fn lay_out(connection: &Connection, path: &Path) -> Attempt<()> {
    // Another process may have got here first.
    if is_blank(connection, path)? {
        connection.execute_batch(SCHEMA)?;
        connection.pragma_update(None, "application_id", APPLICATION)?;
        connection.pragma_update(None, "user_version", FORMAT)?;
        for (name, number) in STANDARD_FILES {
            let insert = "INSERT INTO files (number, name) VALUES (?, ?)";
            connection.execute(insert, (number as i64, name))?;
        }
    }
    Ok(())
}

/// A user who may not write to the account can read it only while these files exist.
fn keep_log_files(connection: &Connection) {
    let mut on: std::ffi::c_int = 1;
    // SAFETY: the connection is open, and this control takes a pointer to an int.
    unsafe {
        ffi::sqlite3_file_control(
            connection.handle(),
            c"main".as_ptr(),
            ffi::SQLITE_FCNTL_PERSIST_WAL,
            (&raw mut on).cast(),
        );
    }
}

/// The open database file, which lives as long as the connection, or else null.
pub fn database_file(connection: &Connection) -> *mut ffi::sqlite3_file {
    let mut file: *mut ffi::sqlite3_file = std::ptr::null_mut();
    let (control, main) = (ffi::SQLITE_FCNTL_FILE_POINTER, c"main".as_ptr());
    // SAFETY: the connection is open, and this control takes a pointer to a pointer.
    unsafe {
        ffi::sqlite3_file_control(connection.handle(), main, control, (&raw mut file).cast());
    }
    file
}
