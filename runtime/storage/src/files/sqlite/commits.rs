//! Tells, with no system call, whether any process has committed to the database.
//!
//! SQLite's "WAL-mode File Format" lays out the start of the `-shm` file: two copies of a header
//! with a count of transactions, the log's last frame, its checksum and its salts. A commit writes
//! the first copy last, and no reader sees the commit until both agree. So while the first copy
//! stays as it is, so does the database.

use std::ffi::c_void;
use std::ptr::{self, NonNull};
use std::sync::atomic::{AtomicU64, Ordering::Acquire};

use rusqlite::{Connection, ffi};

use super::connection::database_file;
use crate::files::driver::Version;

/// The `-shm` file is mapped in regions of this size.
const REGION: i32 = 32768;
/// The header's first field. Another number would mean another layout.
const LAYOUT: u32 = 3_007_000;

/// The first copy of the header, in SQLite's own mapping.
pub struct Commits(NonNull<[AtomicU64; 6]>);

impl Commits {
    /// Gives `None` to a user who may only read, for whom SQLite does not always trust the header.
    ///
    /// # Safety
    /// The result is used only while the connection is open.
    pub unsafe fn watch(connection: &Connection) -> Option<Self> {
        let mode = connection.pragma_query_value(None, "journal_mode", |row| row.get(0));
        mode.ok().filter(|mode: &String| mode == "wal")?;
        let mut region: *mut c_void = ptr::null_mut();
        // SAFETY: the file is open, and this is the request that SQLite makes for the same region.
        // A database in WAL mode keeps its regions mapped until the connection closes.
        let answer = unsafe {
            let file = database_file(connection);
            let map = file.as_ref()?.pMethods.as_ref()?.xShmMap?;
            map(file, 0, REGION, 0, &raw mut region)
        };
        let commits = Self(NonNull::new(region.cast()).filter(|_| answer == ffi::SQLITE_OK)?);
        let first = commits.version().0[0].to_ne_bytes();
        first.starts_with(&LAYOUT.to_ne_bytes()).then_some(commits)
    }

    #[inline]
    pub fn version(&self) -> Version {
        // SAFETY: the region is mapped, as `watch` requires, and starts a page.
        let header = unsafe { self.0.as_ref() };
        Version(header.each_ref().map(|word| word.load(Acquire)))
    }
}
