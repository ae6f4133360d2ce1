//! The interface between files and the storage that holds them.

use std::path::Path;
use std::rc::Rc;

use mvbc_core::Value;

use super::file::BATCH;
use super::index::{Definition, Entry};
use super::locks::{LockService, Mode, Target};
use super::{Error, Result};

/// A file's identity in its driver and its lock service. It is never zero, and never used again.
pub type FileNumber = u64;

/// A write, or with no record a delete.
pub struct Change<'a> {
    pub file: FileNumber,
    pub id: &'a [u8],
    pub record: Option<&'a [u8]>,
}

/// What a change has survived by the time that it returns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Durability {
    /// The death of the process.
    Written,
    /// A power cut.
    Synced,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Ascending,
    Descending,
}

/// One batch of an ordered scan. Nothing is held between batches, and an empty one is the end.
pub struct Batch<'a, Position: ?Sized> {
    /// The batch starts just beyond this, which need not exist.
    pub after: Option<&'a Position>,
    pub direction: Direction,
    pub limit: usize,
}

pub struct Row {
    pub id: Value,
    /// Unassigned unless the scan asks for records.
    pub record: Value,
}

/// The state of a driver's files. It never recurs once a change has been committed.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Version(pub [u64; 6]);

/// What a write has to do about its record's lock.
#[derive(Clone, Copy)]
pub struct Put {
    /// Whether another process may hold a lock that is in the way.
    pub claims: bool,
    /// Whether this process's lock ends with the write.
    pub releases: bool,
}

/// Steps that a driver across a network takes together, in one round trip.
pub trait Remote {
    /// `LockService::acquire`, then `Driver::read`.
    fn lock_and_read(&self, target: Target, mode: Mode, wait: bool) -> Result<Option<Value>>;

    /// Makes one change as if under its record's update lock.
    fn put(&self, change: &Change, how: Put, wait: bool) -> Result<()>;

    /// `LockService::lower`, put off until `settle`.
    fn lower_later(&self, target: Target, mode: Option<Mode>);

    fn settle(&self) -> Result<()>;
}

/// Shows `visit` a file's records in order, as the changes that would write them.
pub(crate) fn each_batch(
    driver: &dyn Driver,
    file: FileNumber,
    mut visit: impl FnMut(&[Change]) -> Result<()>,
) -> Result<()> {
    let mut rows: Vec<Row> = Vec::new();
    loop {
        let batch = Batch {
            after: rows.last().and_then(|row| row.id.as_bytes()),
            direction: Direction::Ascending,
            limit: BATCH,
        };
        rows = driver.scan(file, batch, true)?;
        if rows.is_empty() {
            return Ok(());
        }
        let changes = rows.iter().map(|row| Change {
            file,
            id: row.id.as_bytes().unwrap_or_default(),
            record: Some(row.record.as_bytes().unwrap_or_default()),
        });
        visit(&changes.collect::<Vec<_>>())?;
    }
}

/// A home for files. Names, ids and records are raw bytes, and ids are ordered as bytes.
pub trait Driver {
    /// Whether its files are folders, which have no indexes and no atomic batches.
    fn holds_folders(&self) -> bool {
        false
    }

    fn remote(&self) -> Option<&dyn Remote> {
        None
    }

    fn find(&self, name: &[u8]) -> Result<Option<FileNumber>>;

    /// Makes each of these files that does not exist.
    fn create(&self, names: &[&[u8]]) -> Result<()>;

    /// Deletes a file with its records and indexes.
    fn remove(&self, file: FileNumber) -> Result<()>;

    /// Its files, in order of name.
    fn files(&self) -> Result<Vec<(Vec<u8>, FileNumber)>>;

    fn read(&self, file: FileNumber, id: &[u8]) -> Result<Option<Value>>;

    /// The present version, if the driver can tell it much faster than it can read a record.
    fn version(&self) -> Option<Version> {
        None
    }

    /// The records of the first few of these ids: at least one, and no more once they hold `size`
    /// bytes.
    fn read_several(
        &self,
        file: FileNumber,
        ids: &[&[u8]],
        _size: usize,
    ) -> Result<Vec<Option<Value>>> {
        ids.iter().take(1).map(|id| self.read(file, id)).collect()
    }

    /// Refuses an id that `apply` could not store.
    fn check_id(&self, _id: &[u8]) -> Result<()> {
        Ok(())
    }

    /// Makes all of these changes or none, and keeps indexes in step. They are grouped by file.
    fn apply(&self, changes: &[Change], durability: Durability) -> Result<()>;

    fn clear(&self, file: FileNumber, durability: Durability) -> Result<()>;

    fn scan(&self, file: FileNumber, batch: Batch<[u8]>, with_records: bool) -> Result<Vec<Row>>;

    /// Its lock service. Without `create`, `None` says that nobody has ever taken a lock.
    fn locks(&self, create: bool) -> Result<Option<Rc<dyn LockService>>>;

    fn indexes(&self, _file: FileNumber) -> Result<Vec<Definition>> {
        Ok(Vec::new())
    }

    /// Defines and fills an index in one step, in place of any that has its name.
    fn build_index(&self, _file: FileNumber, _index: &Definition) -> Result<()> {
        Err(Error::invalid("this kind of file cannot have an index"))
    }

    /// Whether there was such an index.
    fn remove_index(&self, _file: FileNumber, _name: &[u8]) -> Result<bool> {
        Ok(false)
    }

    fn scan_index(&self, _file: FileNumber, _name: &[u8], _: Batch<Entry>) -> Result<Vec<Entry>> {
        Ok(Vec::new())
    }

    /// Does `work`, which only reads, while every file seems to stand still.
    fn at_one_moment(&self, _work: &mut dyn FnMut() -> Result<()>) -> Result<()> {
        Err(Error::invalid("this kind of file has no snapshots"))
    }

    /// Makes `folder` an account that holds every file as it is at one moment.
    fn back_up(&self, _folder: &Path) -> Result<()> {
        Err(Error::invalid("this kind of file cannot be backed up"))
    }

    /// A line for each fault in the stored files.
    fn check(&self) -> Result<Vec<String>> {
        Err(Error::invalid("this kind of file cannot be checked"))
    }
}
