//! Transactions: writes wait in the process, and the outermost commit applies them in one batch.

use std::rc::Rc;

use mvbc_core::context::option;
use mvbc_core::fault::{self, shown};
use mvbc_core::global::Global;
use mvbc_core::{Opt, Value, fatal};
use mvbc_host::signals;

use super::driver::{Change, Durability};
use super::file::{Id, Pending};
use super::locks::{Mode, Taker};
use super::{Error, File, Result, Writing};

pub(crate) const READ_COMMITTED: u8 = 2;
pub(crate) const SERIALIZABLE: u8 = 4;

/// One transaction that has not ended. A child's entries in each log follow its parent's.
struct Level {
    number: i64,
    isolation: u8,
    writes: usize,
    locks: usize,
    releases: usize,
}

/// What a child transaction's write took the place of in the cache.
struct Overwritten {
    file: File,
    id: Id,
    before: Option<Option<Value>>,
}

/// A lock, and the mode to which it goes back.
struct Restore {
    file: File,
    id: Option<Id>,
    mode: Option<Mode>,
}

struct State {
    levels: Vec<Level>,
    /// The files that have cached writes.
    files: Vec<File>,
    writes: Vec<Overwritten>,
    locks: Vec<Restore>,
    /// Locks that the program has asked to release.
    releases: Vec<Restore>,
    begun: i64,
    default_isolation: u8,
}

static STATE: Global<State> = Global::new(State {
    levels: Vec::new(),
    files: Vec::new(),
    writes: Vec::new(),
    locks: Vec::new(),
    releases: Vec::new(),
    begun: 0,
    default_isolation: 0,
});

/// How many transactions are open, one inside another.
#[inline]
pub fn level() -> usize {
    STATE.with(|state| state.levels.len())
}

/// The number of the innermost transaction, among those of this process.
pub fn number() -> Option<i64> {
    STATE.with(|state| state.levels.last().map(|level| level.number))
}

pub fn isolation() -> u8 {
    STATE.with(|state| {
        state
            .levels
            .last()
            .map_or(state.default_isolation, |it| it.isolation)
    })
}

pub(crate) fn set_default_isolation(isolation: u8) -> Result<()> {
    forbid("setting the isolation level")?;
    STATE.with(|state| state.default_isolation = isolation);
    Ok(())
}

/// Refuses something that a rollback could not undo.
pub fn forbid(what: &str) -> Result<()> {
    match level() {
        0 => Ok(()),
        _ => Err(Error::invalid(format!(
            "{what} is not allowed in a transaction"
        ))),
    }
}

/// A child never has a lower isolation level than its parent.
pub fn begin(wanted: Option<u8>) {
    let inherited = isolation();
    STATE.with(|state| {
        state.begun += 1;
        let least = if state.levels.is_empty() {
            0
        } else {
            inherited
        };
        state.levels.push(Level {
            number: state.begun,
            isolation: wanted.unwrap_or(inherited).max(least),
            writes: state.writes.len(),
            locks: state.locks.len(),
            releases: state.releases.len(),
        });
    });
}

fn none_open() -> Error {
    Error::invalid("no transaction is active")
}

/// Ends the innermost transaction. If it fails the transaction is over, and unless the failure is
/// `InDoubt` nothing has changed.
pub fn commit() -> Result<()> {
    match level() {
        0 => Err(none_open()),
        1 => {
            let result = apply(STATE.with(|state| std::mem::take(&mut state.files)));
            // What the program is told is what happened to its writes.
            roll_back().unwrap_or_else(fault::report);
            result
        }
        _ => {
            STATE.with(|state| state.levels.pop());
            Ok(())
        }
    }
}

fn apply(files: Vec<File>) -> Result<()> {
    let (folders, hashed): (Vec<_>, Vec<_>) = (files.into_iter())
        .map(|file| (file.pending().take(), file))
        .filter(|(pending, _)| !pending.is_empty())
        .partition(|(_, file)| file.is_folder());
    let _undisturbed = (!folders.is_empty()).then(signals::Deferred::new);
    apply_batch(&hashed)?;
    // A program that was told of a failure would try again, and repeat the part that was done.
    if let Err(error) = apply_batch(&folders) {
        roll_back_all();
        fatal!("the transaction is committed, but not all of its writes to folders: {error}");
    }
    Ok(())
}

/// These files have one driver.
fn apply_batch(files: &[(Pending, File)]) -> Result<()> {
    let mut changes = Vec::with_capacity(files.iter().map(|(pending, _)| pending.len()).sum());
    for (pending, file) in files {
        let start = changes.len();
        changes.extend(pending.iter().map(|(id, record)| Change {
            file: file.number(),
            id: id.bytes(),
            record: record.as_ref().map(|it| it.as_bytes().unwrap_or_default()),
        }));
        // In order, neighbours share the pages that they touch.
        changes[start..].sort_unstable_by_key(|change| change.id);
    }
    match files.first() {
        Some((_, file)) => file.driver().apply(&changes, Durability::Synced),
        None => Ok(()),
    }
}

/// Ends the innermost transaction, forgets its writes, and puts its locks back as they were.
pub fn roll_back() -> Result<()> {
    let locks = STATE.with(|state| {
        let level = state.levels.pop().ok_or_else(none_open)?;
        // The outermost end empties the cache, and undoing a child's writes would refill it.
        if state.levels.is_empty() {
            state.writes.clear();
        }
        for Overwritten { file, id, before } in state.writes.drain(level.writes..).rev() {
            let mut pending = file.pending().borrow_mut();
            match before {
                Some(record) => pending.insert(id, record),
                None => pending.remove(&id),
            };
        }
        let mut locks = state.locks.split_off(level.locks);
        let releases = state.releases.split_off(level.releases);
        if state.levels.is_empty() {
            state
                .files
                .drain(..)
                .for_each(|file| drop(file.pending().take()));
            locks.extend(releases);
        }
        Ok(locks)
    })?;
    let lower = |it: &Restore| it.file.lower_soon(it.id.as_ref().map(Id::bytes), it.mode);
    let lowered = locks.iter().try_for_each(lower);
    lowered.and(locks.iter().try_for_each(|it| it.file.settle()))
}

pub fn roll_back_all() {
    while level() > 0 {
        if let Err(error) = roll_back() {
            fault::report(error);
        }
    }
}

/// Records that a lock is taken or promoted, so that the end of the transaction can undo that.
pub(super) fn note_lock(file: &File, id: Option<&[u8]>, mode: Option<Mode>, now: Mode) {
    STATE.with(|state| {
        if !state.levels.is_empty() && mode < Some(now) {
            let (file, id) = (file.clone(), id.map(Id::new));
            state.locks.push(Restore { file, id, mode });
        }
    });
}

/// Puts off a release until the outermost transaction ends.
pub(super) fn release_later(file: &File, id: Option<&[u8]>) {
    if !option(Opt::KeepOuterLocks) {
        let (file, id, mode) = (file.clone(), id.map(Id::new), None);
        STATE.with(|state| state.releases.push(Restore { file, id, mode }));
    }
}

fn needs(what: &str, lock: &str) -> Error {
    let isolation = isolation();
    Error::invalid(format!(
        "{what} needs {lock} in a transaction at isolation level {isolation}"
    ))
}

/// The isolation level, or zero outside a transaction.
#[inline]
fn active_isolation() -> u8 {
    STATE.with(|state| state.levels.last().map_or(0, |level| level.isolation))
}

/// Refuses a read that lacks the lock that the isolation level asks for.
#[inline]
pub(crate) fn check_read(file: &File, id: &[u8]) -> Result<()> {
    let lock = match active_isolation() {
        ..READ_COMMITTED => return Ok(()),
        _ if file.own_lock(None).is_some() => return Ok(()),
        SERIALIZABLE => "a file lock",
        _ if file.own_lock(Some(id)).is_some() => return Ok(()),
        _ => "a record lock",
    };
    Err(needs(&format!("reading {}", shown(id)), lock))
}

pub fn check_select(file: &File) -> Result<()> {
    match active_isolation() == SERIALIZABLE && file.own_lock(None) < Some(Mode::FileIntent) {
        true => Err(needs("selecting a file", "an intent file lock")),
        false => Ok(()),
    }
}

fn check_write(file: &File, id: &[u8], is_locked: bool) -> Result<()> {
    let isolation = active_isolation();
    let lock = if !is_locked && (isolation > 0 || option(Opt::WellFormedWrites)) {
        "an update lock"
    } else if isolation == SERIALIZABLE && file.own_lock(None) < Some(Mode::FileIntent) {
        "an intent file lock"
    } else {
        return Ok(());
    };
    Err(needs(&format!("changing {}", shown(id)), lock))
}

/// Adds a file to those that the commit writes.
fn enrol(file: &File) -> Result<()> {
    STATE.with(|state| {
        let is_elsewhere = |other: &File| {
            !other.is_folder()
                && !Rc::ptr_eq(other.driver(), file.driver())
                && !other.pending().borrow().is_empty()
        };
        if !file.is_folder() && state.files.iter().any(is_elsewhere) {
            return Err(Error::invalid(
                "a transaction cannot change the hashed files of two accounts",
            ));
        }
        state.files.push(file.clone());
        Ok(())
    })
}

/// Puts a write in the cache. Its record stays locked until the transaction ends.
pub(super) fn stage(
    file: &File,
    id: &[u8],
    how: Writing,
    make: impl FnOnce() -> Result<Option<Value>>,
) -> Result<()> {
    let is_locked = file.may_update(id);
    check_write(file, id, is_locked)?;
    if !is_locked {
        file.lock(Some(id), Mode::Update, how.wait, Taker::NOBODY)?;
    }
    let record = make()?;
    if record.is_some() {
        file.driver().check_id(id)?;
    }
    if file.pending().borrow().is_empty() {
        enrol(file)?;
    }
    if is_locked && !how.keep_lock {
        release_later(file, Some(id));
    }
    let before = file.pending().borrow_mut().insert(Id::new(id), record);
    STATE.with(|state| {
        if state.levels.len() > 1 {
            let (file, id) = (file.clone(), Id::new(id));
            state.writes.push(Overwritten { file, id, before });
        }
    });
    Ok(())
}
