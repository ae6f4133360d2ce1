//! Hashed files: one SQLite database for each account.

mod commits;
mod connection;
mod indexes;
mod records;
mod short_cut;
mod upkeep;
mod write_back;

use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use mvbc_core::Value;
use rusqlite::{Connection, OptionalExtension};

use self::connection::{Attempt, Database, patiently};
use super::account::{self, STANDARD_FILES, STORAGE};
use super::driver::{Batch, Change, Driver, Durability, FileNumber, Row, Version};
use super::index::{Definition, Entry};
use super::locks::{LockService, SharedLocks};
use super::{Error, ErrorKind, Result};

const DATABASE: &str = "files.db";

pub struct Sqlite {
    storage: PathBuf,
    path: PathBuf,
    database: OnceCell<Database>,
    locks: OnceCell<Rc<dyn LockService>>,
}

impl Sqlite {
    /// Touches nothing until it is used.
    pub fn new(account: &Path) -> Self {
        let storage = account.join(STORAGE);
        Self {
            path: storage.join(DATABASE),
            storage,
            database: OnceCell::new(),
            locks: OnceCell::new(),
        }
    }

    #[inline]
    fn database(&self, create: bool) -> Result<Option<&Database>> {
        if let Some(database) = self.database.get() {
            return Ok(Some(database));
        }
        let opened = Database::open(&self.path, create)?;
        Ok(opened.map(|database| self.database.get_or_init(|| database)))
    }

    fn existing(&self, create: bool) -> Result<&Database> {
        let missing = || Error::new(ErrorKind::Missing, "the account has no hashed files");
        self.database(create)?.ok_or_else(missing)
    }

    /// An account in which nothing is stored answers every question with nothing.
    fn query<T: Default>(&self, work: impl Fn(&Connection) -> Attempt<T>) -> Result<T> {
        match self.database(false)? {
            Some(database) => patiently(&self.path, || work(&database.connection)),
            None => Ok(T::default()),
        }
    }

    fn change<T>(
        &self,
        durability: Durability,
        work: impl Fn(&Connection) -> Attempt<T>,
    ) -> Result<T> {
        let database = self.existing(true)?;
        patiently(&self.path, || database.change(durability, &work))
    }
}

fn files(connection: &Connection) -> Attempt<Vec<(Vec<u8>, FileNumber)>> {
    let mut select = connection.prepare("SELECT name, number FROM files ORDER BY name")?;
    let rows = select.query_map([], |row| Ok((row.get(0)?, row.get::<_, i64>(1)? as u64)))?;
    Ok(rows.collect::<rusqlite::Result<_>>()?)
}

impl Driver for Sqlite {
    fn find(&self, name: &[u8]) -> Result<Option<FileNumber>> {
        if let Some((_, number)) = STANDARD_FILES.iter().find(|(known, _)| *known == name) {
            return self.database(false).map(|_| Some(*number));
        }
        self.query(|connection| {
            let mut select =
                connection.prepare_cached("SELECT number FROM files WHERE name = ?")?;
            let number: Option<i64> = select.query_row([name], |row| row.get(0)).optional()?;
            Ok(number.map(|number| number as u64))
        })
    }

    fn create(&self, names: &[&[u8]]) -> Result<()> {
        self.change(account::durability(), |connection| {
            for name in names {
                connection.execute("INSERT OR IGNORE INTO files (name) VALUES (?)", [name])?;
            }
            Ok(())
        })
    }

    fn remove(&self, file: FileNumber) -> Result<()> {
        if STANDARD_FILES.iter().any(|&(_, number)| number == file) {
            return Err(Error::invalid("every account needs that file"));
        }
        self.change(account::durability(), |connection| {
            records::clear(connection, file as i64)?;
            connection.execute("DELETE FROM indexes WHERE file = ?", [file as i64])?;
            connection.execute("DELETE FROM files WHERE number = ?", [file as i64])?;
            Ok(())
        })
    }

    fn files(&self) -> Result<Vec<(Vec<u8>, FileNumber)>> {
        self.query(files)
    }

    fn read(&self, file: FileNumber, id: &[u8]) -> Result<Option<Value>> {
        let Some(database) = self.database(false)? else {
            return Ok(None);
        };
        patiently(&self.path, || {
            database.briefly(false, |it| records::read(it, file as i64, id))
        })
    }

    fn version(&self) -> Option<Version> {
        self.database.get()?.version()
    }

    fn read_several(
        &self,
        file: FileNumber,
        ids: &[&[u8]],
        size: usize,
    ) -> Result<Vec<Option<Value>>> {
        self.query(|connection| {
            // One transaction takes the read lock once.
            let moment = connection.unchecked_transaction()?;
            records::read_several(&moment, file as i64, ids, size)
        })
    }

    fn apply(&self, changes: &[Change], durability: Durability) -> Result<()> {
        let database = self.existing(true)?;
        patiently(&self.path, || {
            database.promise(durability)?;
            if let [change] = changes
                && database.briefly(true, |it| records::write_simply(it, change))?
            {
                return Ok(());
            }
            database.change(durability, |connection| {
                (changes.chunk_by(|a, b| a.file == b.file))
                    .try_for_each(|group| records::apply(connection, group[0].file as i64, group))
            })
        })
    }

    fn clear(&self, file: FileNumber, durability: Durability) -> Result<()> {
        self.change(durability, |it| records::clear(it, file as i64))
    }

    fn scan(&self, file: FileNumber, batch: Batch<[u8]>, with_records: bool) -> Result<Vec<Row>> {
        self.query(|connection| records::scan(connection, file as i64, &batch, with_records))
    }

    fn locks(&self, create: bool) -> Result<Option<Rc<dyn LockService>>> {
        if let Some(locks) = self.locks.get() {
            return Ok(Some(locks.clone()));
        }
        let path = self.storage.join("locks");
        if create {
            account::make_storage(&self.storage)?;
        } else if !path.exists() {
            return Ok(None);
        }
        let locks = Rc::new(SharedLocks::attach(path)?);
        Ok(Some(self.locks.get_or_init(|| locks).clone()))
    }

    fn indexes(&self, file: FileNumber) -> Result<Vec<Definition>> {
        let indexes = self.query(|connection| indexes::of(connection, file as i64))?;
        Ok(indexes.into_iter().map(|(_, index)| index).collect())
    }

    fn build_index(&self, file: FileNumber, index: &Definition) -> Result<()> {
        self.change(account::durability(), |it| {
            indexes::build(it, file as i64, index)
        })
    }

    fn remove_index(&self, file: FileNumber, name: &[u8]) -> Result<bool> {
        self.change(account::durability(), |it| {
            indexes::remove(it, file as i64, name)
        })
    }

    fn scan_index(&self, file: FileNumber, name: &[u8], batch: Batch<Entry>) -> Result<Vec<Entry>> {
        self.query(|connection| indexes::scan(connection, file as i64, name, &batch))
    }

    fn at_one_moment(&self, work: &mut dyn FnMut() -> Result<()>) -> Result<()> {
        let connection = &self.existing(false)?.connection;
        let _moment = patiently(&self.path, || Ok(connection.unchecked_transaction()?))?;
        work()
    }

    fn back_up(&self, folder: &Path) -> Result<()> {
        let connection = &self.existing(false)?.connection;
        patiently(&self.path, || {
            upkeep::back_up(connection, &self.path, folder)
        })
    }

    fn check(&self) -> Result<Vec<String>> {
        self.query(upkeep::check)
    }
}
