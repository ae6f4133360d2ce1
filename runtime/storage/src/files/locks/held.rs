//! The record and file locks that this process holds.

use std::rc::Rc;

use mvbc_core::context::option;
use mvbc_core::global::Global;
use mvbc_core::{Opt, Value, fault};
use rustc_hash::FxHashMap;

use super::{Lock, LockService, Mode, Target};
use crate::files::driver::{Change, Put, Remote};
use crate::files::file::{self, Id};
use crate::files::{Error, ErrorKind, File, Result, Writing, transaction};

/// The file variable through which a lock was taken. Closing it releases the lock.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Taker(u64);

impl Taker {
    /// No variable, or more than one.
    pub const NOBODY: Self = Self(0);

    pub fn unique() -> Self {
        static LAST: Global<u64> = Global::new(0);
        LAST.set(LAST.get() + 1);
        Self(LAST.get())
    }
}

#[derive(Clone, Copy)]
struct Holding {
    mode: Mode,
    taker: Taker,
}

/// This process's locks in one file.
#[derive(Default)]
pub struct Held {
    file: Option<Holding>,
    records: FxHashMap<Id, Holding>,
}

impl Held {
    fn get(&mut self, id: Option<&[u8]>) -> Option<&mut Holding> {
        match id {
            Some(id) => self.records.get_mut(id),
            None => self.file.as_mut(),
        }
    }
}

/// Lowers the update lock of a write, however the write ends.
struct Leaving<'a> {
    service: Rc<dyn LockService>,
    target: Target<'a>,
    mode: Option<Mode>,
}

impl Drop for Leaving<'_> {
    fn drop(&mut self) {
        if self.mode != Some(Mode::Update)
            && let Err(error) = self.service.lower(self.target, self.mode)
        {
            fault::report(error);
        }
    }
}

static LAST_HOLDER: Global<u32> = Global::new(0);

/// The process whose lock was last found in the way.
pub fn last_holder() -> u32 {
    LAST_HOLDER.get()
}

/// Takes a lock. What the program has printed is shown before any wait.
pub(super) fn acquire(
    service: &dyn LockService,
    target: Target,
    mode: Mode,
    wait: bool,
) -> Result<()> {
    insist(wait, |wait| service.acquire(target, mode, wait))
}

/// Makes an attempt that does not wait, and then if need be one that does.
#[inline]
fn insist<T>(wait: bool, attempt: impl Fn(bool) -> Result<T>) -> Result<T> {
    let result = attempt(false);
    if let Err(ErrorKind::Locked(process)) = result.as_ref().map_err(|error| error.kind) {
        LAST_HOLDER.set(process);
        if wait {
            fault::flush_output();
            return attempt(true);
        }
    }
    result
}

/// Releases every record and file lock.
pub fn release_all() {
    for file in file::all_known() {
        if let Err(error) = file.release_where(|_| true) {
            fault::report(error);
        }
    }
}

/// In these methods, no id means the whole file.
impl File {
    fn target<'a>(&self, id: Option<&'a [u8]>) -> Target<'a> {
        let file = self.number();
        Target { file, id }
    }

    fn service(&self) -> Result<Rc<dyn LockService>> {
        let service = self.driver().locks(true)?;
        service.ok_or_else(|| Error::invalid("this kind of file cannot be locked"))
    }

    /// Writing to a folder is no reason to set up an account.
    pub(in crate::files) fn service_for_writing(&self) -> Result<Option<Rc<dyn LockService>>> {
        self.driver().locks(!self.is_folder())
    }

    pub fn own_lock(&self, id: Option<&[u8]>) -> Option<Mode> {
        self.held().borrow_mut().get(id).map(|holding| holding.mode)
    }

    /// Whether this process's locks keep everyone else from changing or locking a record.
    pub fn may_update(&self, id: &[u8]) -> bool {
        self.own_lock(Some(id)) == Some(Mode::Update)
            || self.own_lock(None) == Some(Mode::FileExclusive)
    }

    /// The strongest lock that another process has on a record.
    pub fn rival_lock(&self, id: &[u8]) -> Result<Option<Lock>> {
        let Some(service) = self.driver().locks(false)? else {
            return Ok(None);
        };
        let rival = service.rival(self.target(Some(id)))?;
        Ok(rival.inspect(|lock| LAST_HOLDER.set(lock.process)))
    }

    /// Takes or promotes a lock.
    pub fn lock(&self, id: Option<&[u8]>, mode: Mode, wait: bool, taker: Taker) -> Result<()> {
        let before = self.own_lock(id);
        if before < Some(mode) {
            if mode == Mode::Update {
                self.heed_own_shared_lock(wait)?;
            }
            acquire(&*self.service()?, self.target(id), mode, wait)?;
        }
        self.note_held(id, before, mode, taker);
        Ok(())
    }

    /// `lock`, or for `Mode::Reading` `await_reading`, and then `read`, in one round trip.
    pub(in crate::files) fn lock_and_read(
        &self,
        remote: &dyn Remote,
        id: &[u8],
        mode: Mode,
        wait: bool,
        taker: Taker,
    ) -> Result<Option<Value>> {
        let before = self.own_lock(Some(id));
        let record = if before < Some(mode) {
            if mode == Mode::Update {
                self.heed_own_shared_lock(wait)?;
            }
            let target = self.target(Some(id));
            let stored = insist(wait, |wait| remote.lock_and_read(target, mode, wait))?;
            self.pending().borrow().get(id).cloned().unwrap_or(stored)
        } else {
            self.read(id)?
        };
        if mode != Mode::Reading {
            self.note_held(Some(id), before, mode, taker);
        }
        Ok(record)
    }

    #[inline]
    fn note_held(&self, id: Option<&[u8]>, before: Option<Mode>, mode: Mode, taker: Taker) {
        transaction::note_lock(self, id, before, mode);
        let mut held = self.held().borrow_mut();
        match (id, before.and_then(|_| held.get(id))) {
            (_, Some(holding)) => {
                holding.mode = holding.mode.max(mode);
                if holding.taker != taker && taker != Taker::NOBODY {
                    holding.taker = Taker::NOBODY;
                }
            }
            (Some(id), None) => drop(held.records.insert(Id::new(id), Holding { mode, taker })),
            (None, None) => held.file = Some(Holding { mode, taker }),
        }
    }

    fn heed_own_shared_lock(&self, wait: bool) -> Result<()> {
        if self.own_lock(None) != Some(Mode::FileShared) || !option(Opt::OwnSharedLockBlocks) {
            return Ok(());
        }
        let kind = match wait {
            true => ErrorKind::Deadlock,
            false => ErrorKind::Locked(std::process::id()),
        };
        Err(Error::new(
            kind,
            "deadlock: this process has a shared lock on the file",
        ))
    }

    /// Waits until no other process has an exclusive lock on the file.
    pub fn await_reading(&self, id: &[u8]) -> Result<()> {
        match self.driver().locks(false) {
            Ok(Some(service)) => acquire(&*service, self.target(Some(id)), Mode::Reading, true),
            // One who cannot use the lock table may still read.
            Ok(None) | Err(_) => Ok(()),
        }
    }

    /// Runs a write under the record's update lock. A write that fails leaves the lock as it was.
    pub(in crate::files) fn while_locked(
        &self,
        id: &[u8],
        how: Writing,
        write: impl FnOnce() -> Result<()>,
    ) -> Result<()> {
        let Some(service) = self.service_for_writing()? else {
            return write();
        };
        let (target, before) = (self.target(Some(id)), self.own_lock(Some(id)));
        if before != Some(Mode::Update) {
            self.heed_own_shared_lock(how.wait)?;
            acquire(&*service, target, Mode::Update, how.wait)?;
        }
        let mut leaving = Leaving {
            service,
            target,
            mode: before,
        };
        write()?;
        if before.is_some() && !how.keep_lock {
            self.held().borrow_mut().records.remove(id);
            leaving.mode = None;
        }
        Ok(())
    }

    /// What `while_locked` does for one change, in one round trip.
    pub(in crate::files) fn put(
        &self,
        remote: &dyn Remote,
        change: &Change,
        how: Writing,
    ) -> Result<()> {
        let before = self.own_lock(Some(change.id));
        let put = Put {
            claims: before != Some(Mode::Update),
            releases: before.is_some() && !how.keep_lock,
        };
        if put.claims {
            self.heed_own_shared_lock(how.wait)?;
        }
        insist(how.wait, |wait| remote.put(change, put, wait))?;
        if put.releases {
            self.held().borrow_mut().records.remove(change.id);
        }
        Ok(())
    }

    /// Demotes or releases a lock at once, even in a transaction.
    pub(in crate::files) fn lower(&self, id: Option<&[u8]>, mode: Option<Mode>) -> Result<()> {
        self.lower_soon(id, mode)?;
        self.settle()
    }

    /// Tells a server of the locks that have been lowered, all at once.
    #[inline]
    pub(in crate::files) fn settle(&self) -> Result<()> {
        self.remote().map_or(Ok(()), Remote::settle)
    }

    /// `lower`, which `settle` must follow.
    pub(in crate::files) fn lower_soon(&self, id: Option<&[u8]>, mode: Option<Mode>) -> Result<()> {
        let mut held = self.held().borrow_mut();
        let changed = match (id, mode) {
            (Some(id), None) => held.records.remove(id).is_some(),
            (None, None) => held.file.take().is_some(),
            (_, Some(mode)) => (held.get(id).filter(|it| it.mode > mode))
                .map(|holding| holding.mode = mode)
                .is_some(),
        };
        match self.remote() {
            _ if !changed => {}
            Some(remote) => remote.lower_later(self.target(id), mode),
            None => match self.service() {
                // A folder's lock has gone with the connection.
                Err(error) if error.kind == ErrorKind::Lost => {}
                service => service?.lower(self.target(id), mode)?,
            },
        }
        Ok(())
    }

    /// Releases a lock, though not before a transaction has ended.
    pub fn release(&self, id: Option<&[u8]>) -> Result<()> {
        if transaction::level() == 0 {
            return self.lower(id, None);
        }
        transaction::release_later(self, id);
        Ok(())
    }

    /// Releases the locks in this file whose taker is `chosen`.
    pub fn release_where(&self, chosen: impl Fn(Taker) -> bool) -> Result<()> {
        let held = self.held().borrow();
        let records = held.records.iter().map(|(id, holding)| (Some(id), holding));
        let ids: Vec<Option<Id>> = (records.chain(held.file.iter().map(|holding| (None, holding))))
            .filter(|(_, holding)| chosen(holding.taker))
            .map(|(id, _)| id.cloned())
            .collect();
        drop(held);
        for id in ids.iter().map(|id| id.as_ref().map(Id::bytes)) {
            match transaction::level() {
                0 => self.lower_soon(id, None)?,
                _ => transaction::release_later(self, id),
            }
        }
        self.settle()
    }
}
