//! An open file: its records as this process sees them, through its locks and its transaction.

use std::borrow::Borrow;
use std::cell::RefCell;
use std::collections::HashMap;
use std::hash::{Hash, Hasher};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use mvbc_core::Value;
use mvbc_core::global::Global;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::ahead::Ahead;
use super::driver::{Batch, Change, Direction, Driver, FileNumber, Remote, Row, Version};
use super::index::Definition;
use super::lists::trail;
use super::locks::{Held, Mode, Taker};
use super::{Result, account, transaction};

/// How many records a scan fetches at once.
pub(super) const BATCH: usize = 512;

/// A record id as the key of a map. A short one needs no allocation.
#[derive(Clone)]
pub struct Id(Value);

impl Id {
    pub fn new(id: &[u8]) -> Self {
        Self(id.into())
    }

    pub fn bytes(&self) -> &[u8] {
        self.0.as_bytes().unwrap_or_default()
    }
}

impl Borrow<[u8]> for Id {
    fn borrow(&self) -> &[u8] {
        self.bytes()
    }
}

impl Hash for Id {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.bytes().hash(state);
    }
}

impl PartialEq for Id {
    fn eq(&self, other: &Self) -> bool {
        self.bytes() == other.bytes()
    }
}

impl Eq for Id {}

/// What a transaction has written to a file. `None` is a delete.
pub(super) type Pending = FxHashMap<Id, Option<Value>>;

struct State {
    driver: Rc<dyn Driver>,
    is_remote: bool,
    number: FileNumber,
    path: PathBuf,
    held: RefCell<Held>,
    pending: RefCell<Pending>,
    ahead: RefCell<Ahead>,
    /// What `read_again` has found since the last commit.
    remembered: RefCell<(Version, FxHashMap<Id, Option<Value>>)>,
}

/// However a file is named, a process has one state for it, which every `File` shares.
#[derive(Clone)]
pub struct File(Rc<State>);

static KNOWN: Global<FxHashMap<(*const (), FileNumber), File>> =
    Global::new(HashMap::with_hasher(FxBuildHasher));

pub(super) fn all_known() -> Vec<File> {
    KNOWN.with(|known| known.values().cloned().collect())
}

pub(super) fn forget_all() {
    KNOWN.with(HashMap::clear);
}

/// How a write treats the record's lock.
#[derive(Clone, Copy)]
pub struct Writing {
    /// Whether to wait for another process's lock, instead of failing.
    pub wait: bool,
    /// Whether a lock that this process holds outlasts the write.
    pub keep_lock: bool,
}

impl Writing {
    pub const PLAIN: Self = Self {
        wait: true,
        keep_lock: false,
    };
}

impl File {
    /// The file that a driver knows by this name.
    pub fn find(
        driver: &Rc<dyn Driver>,
        name: &[u8],
        path: impl FnOnce() -> PathBuf,
    ) -> Result<Option<Self>> {
        let Some(number) = driver.find(name)? else {
            return Ok(None);
        };
        let new = || {
            Self(Rc::new(State {
                driver: driver.clone(),
                is_remote: driver.remote().is_some(),
                number,
                path: path(),
                held: RefCell::default(),
                pending: RefCell::default(),
                ahead: RefCell::default(),
                remembered: RefCell::default(),
            }))
        };
        let key = (Rc::as_ptr(driver).cast(), number);
        Ok(Some(KNOWN.with(|known| {
            known.entry(key).or_insert_with(new).clone()
        })))
    }

    pub fn driver(&self) -> &Rc<dyn Driver> {
        &self.0.driver
    }

    #[inline]
    pub(super) fn remote(&self) -> Option<&dyn Remote> {
        self.0.is_remote.then(|| self.driver().remote())?
    }

    pub fn number(&self) -> FileNumber {
        self.0.number
    }

    /// The path by which OPENPATH finds it.
    pub fn path(&self) -> &Path {
        &self.0.path
    }

    pub fn is_folder(&self) -> bool {
        self.driver().holds_folders()
    }

    pub(super) fn held(&self) -> &RefCell<Held> {
        &self.0.held
    }

    pub(super) fn pending(&self) -> &RefCell<Pending> {
        &self.0.pending
    }

    pub fn read(&self, id: &[u8]) -> Result<Option<Value>> {
        if let Some(record) = self.pending().borrow().get(id) {
            return Ok(record.clone());
        }
        let (driver, number) = (&**self.driver(), self.number());
        match trail::place_of(id) {
            Some((ids, at)) => self.0.ahead.borrow_mut().read(driver, number, &ids, at),
            None => driver.read(number, id),
        }
    }

    /// As `read`, for one of a few records that are read over and over, such as dictionary items.
    pub fn read_again(&self, id: &[u8]) -> Result<Option<Value>> {
        let version = self.driver().version();
        let Some(version) = version.filter(|_| self.pending().borrow().is_empty()) else {
            return self.read(id);
        };
        let (known, records) = &mut *self.0.remembered.borrow_mut();
        if std::mem::replace(known, version) != version || records.len() > BATCH {
            records.clear();
        }
        if let Some(record) = records.get(id) {
            return Ok(record.clone());
        }
        let record = self.read(id)?;
        records.insert(Id::new(id), record.clone());
        Ok(record)
    }

    /// Waits for any other process's lock, writes, and releases this one's.
    pub fn write(&self, id: &[u8], record: &Value) -> Result<()> {
        self.change_to(id, Writing::PLAIN, false, || Ok(Some(record.spell())))
    }

    pub fn delete(&self, id: &[u8]) -> Result<()> {
        self.change_to(id, Writing::PLAIN, false, || Ok(None))
    }

    /// Replaces a record with what `make` gives, or deletes it. The record is locked while `make`
    /// runs, which must give text.
    pub fn change(
        &self,
        id: &[u8],
        how: Writing,
        make: impl FnOnce() -> Result<Option<Value>>,
    ) -> Result<()> {
        self.change_to(id, how, true, make)
    }

    /// Unless `make` reads the record, it need not run under the lock.
    pub(super) fn change_to(
        &self,
        id: &[u8],
        how: Writing,
        reads: bool,
        make: impl FnOnce() -> Result<Option<Value>>,
    ) -> Result<()> {
        if transaction::level() > 0 {
            return transaction::stage(self, id, how, make);
        }
        if let Some(remote) = self.remote().filter(|_| !reads || self.may_update(id)) {
            return self.put(remote, &self.change_of(id, &make()?), how);
        }
        self.while_locked(id, how, || {
            (self.driver()).apply(&[self.change_of(id, &make()?)], account::durability())
        })
    }

    #[inline]
    fn change_of<'a>(&self, id: &'a [u8], record: &'a Option<Value>) -> Change<'a> {
        Change {
            file: self.number(),
            id,
            record: record.as_ref().map(|it| it.as_bytes().unwrap_or_default()),
        }
    }

    /// Deletes every record, once no other process has a lock in the file.
    pub fn clear(&self, wait: bool) -> Result<()> {
        self.exclusively(wait, || {
            self.driver().clear(self.number(), account::durability())
        })
    }

    /// Deletes the file itself, unless another process has a lock in it.
    pub fn remove(&self) -> Result<()> {
        self.exclusively(false, || self.driver().remove(self.number()))?;
        self.release_where(|_| true)
    }

    fn exclusively(&self, wait: bool, work: impl FnOnce() -> Result<()>) -> Result<()> {
        transaction::forbid("clearing or deleting a file")?;
        if self.service_for_writing()?.is_none() {
            return work();
        }
        let before = self.own_lock(None);
        self.lock(None, Mode::FileExclusive, wait, Taker::NOBODY)?;
        let result = work();
        self.lower(None, before).and(result)
    }

    /// One batch of committed ids, or of ids and records.
    pub fn batch(
        &self,
        after: Option<&[u8]>,
        direction: Direction,
        limit: usize,
        with_records: bool,
    ) -> Result<Vec<Row>> {
        let batch = Batch {
            after,
            direction,
            limit,
        };
        self.driver().scan(self.number(), batch, with_records)
    }

    /// Shows `visit` every row in order of id, with this process's uncommitted changes, until it
    /// gives false. Only one batch is in memory at a time.
    pub fn scan(&self, with_records: bool, visit: impl FnMut(Row) -> bool) -> Result<()> {
        self.scan_between(None, None, with_records, visit)
    }

    /// As `scan`, for the ids above one and below another. With a lower bound, a folder has the
    /// ids that it had at its last scan from the start, or at `relist`.
    pub fn scan_between(
        &self,
        above: Option<&[u8]>,
        below: Option<&[u8]>,
        with_records: bool,
        mut visit: impl FnMut(Row) -> bool,
    ) -> Result<()> {
        let is_below = |id: &[u8]| below.is_none_or(|below| id < below);
        let mut pending: Vec<_> = (self.pending().borrow().iter())
            .filter(|(id, _)| Some(id.bytes()) > above && is_below(id.bytes()))
            .map(|(id, record)| (id.clone(), record.clone()))
            .collect();
        pending.sort_unstable_by(|a, b| b.0.bytes().cmp(a.0.bytes()));
        let mut show = |id: Value, record: Option<Value>| {
            record.is_none_or(|record| visit(Row { id, record }))
        };
        let mut after = above.map(Value::from);
        // A range is often short, and what is fetched beyond it is wasted.
        let (mut limit, mut has_more) = (if below.is_some() { 2 } else { BATCH }, true);
        while has_more {
            let start = after.as_ref().and_then(Value::as_bytes);
            let mut rows = self.batch(start, Direction::Ascending, limit, with_records)?;
            after = rows.last().map(|last| last.id.clone());
            has_more = after.as_ref().is_some_and(|last| is_below(&last.text()));
            rows.truncate(rows.partition_point(|row| is_below(&row.id.text())));
            limit = (limit * 4).min(BATCH);
            for row in rows {
                let mut stored = Some(row.record);
                while let Some((id, record)) = pending.pop_if(|it| *it.0.bytes() <= *row.id.text())
                {
                    if *id.bytes() == *row.id.text() {
                        stored = record;
                    } else if !show(id.0, record) {
                        return Ok(());
                    }
                }
                if !show(row.id, stored) {
                    return Ok(());
                }
            }
        }
        while pending.pop().is_some_and(|(id, record)| show(id.0, record)) {}
        Ok(())
    }

    /// Brings a folder's ids up to date for `scan_between`.
    pub fn relist(&self) -> Result<()> {
        if self.is_folder() {
            self.batch(None, Direction::Ascending, 0, false)?;
        }
        Ok(())
    }

    pub fn indexes(&self) -> Result<Vec<Definition>> {
        self.driver().indexes(self.number())
    }
}
