//! Locks between processes: the service that grants them, and what this process holds.

pub mod execution;
mod held;
mod mapping;
mod shared;
mod table;

pub(super) use held::Held;
pub use held::{Taker, last_holder, release_all};
pub use shared::SharedLocks;

use super::Result;
use super::driver::FileNumber;

/// Among the modes of a record, and among those of a file, a later one covers an earlier one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mode {
    /// A plain read of a record. It is waited for but never held.
    Reading,
    Shared,
    Update,
    FileShared,
    FileIntent,
    FileExclusive,
}

impl Mode {
    pub(super) const ALL: [Self; 6] = [
        Self::Reading,
        Self::Shared,
        Self::Update,
        Self::FileShared,
        Self::FileIntent,
        Self::FileExclusive,
    ];

    /// Whether two processes can have these modes where their targets overlap.
    pub fn allows(self, other: Self) -> bool {
        match (self.min(other), self.max(other)) {
            (_, Self::FileExclusive) => false,
            (Self::Reading, _) | (Self::FileShared, Self::FileShared) => true,
            (Self::Shared, stronger) => stronger != Self::Update,
            _ => false,
        }
    }

    pub(crate) fn is_for_file(self) -> bool {
        self >= Self::FileShared
    }
}

/// A record, or with no id a whole file. The records of file 0 are the execution locks.
#[derive(Clone, Copy)]
pub struct Target<'a> {
    pub file: FileNumber,
    pub id: Option<&'a [u8]>,
}

/// A lock that a living process holds.
#[derive(Clone, Debug)]
pub struct Lock {
    pub process: u32,
    /// Empty if every process is on this machine.
    pub host: String,
    pub mode: Mode,
    pub file: FileNumber,
    /// For showing: a long id ends in `...`.
    pub id: Vec<u8>,
}

/// Grants locks to this process. Its own never conflict, and they all end when it dies.
pub trait LockService {
    /// Takes or promotes a lock. Fails with `Locked` if told not to wait, and with `Deadlock` if
    /// waiting could never end.
    fn acquire(&self, target: Target, mode: Mode, wait: bool) -> Result<()>;

    /// Demotes a lock, or with no mode releases it.
    fn lower(&self, target: Target, mode: Option<Mode>) -> Result<()>;

    /// The strongest lock that another process has on a record or its file.
    fn rival(&self, target: Target) -> Result<Option<Lock>>;

    fn list(&self) -> Result<Vec<Lock>>;
}
