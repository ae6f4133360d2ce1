//! Starts the log on its way to disk early. A checkpoint must sync the log, and would otherwise
//! wait for all of it. This is only a hint to the kernel: no promise rests on it.

use std::cell::Cell;
use std::fs::File;
use std::os::fd::AsRawFd;
use std::path::{Path, PathBuf};

/// About half a megabyte of log.
const WRITES: u32 = 256;

pub struct WriteBack {
    log: PathBuf,
    writes: Cell<u32>,
}

impl WriteBack {
    pub fn new(database: &Path) -> Self {
        let mut log = database.as_os_str().to_owned();
        log.push("-wal");
        Self {
            log: log.into(),
            writes: Cell::new(0),
        }
    }

    #[inline]
    pub fn note_write(&self) {
        self.writes.set((self.writes.get() + 1) % WRITES);
        if self.writes.get() == 0 {
            self.start();
        }
    }

    /// SQLite takes no locks on the log itself, so closing it here releases none.
    #[cold]
    fn start(&self) {
        if let Ok(log) = File::open(&self.log) {
            // SAFETY: the descriptor is open, and the call takes no pointers.
            unsafe { libc::sync_file_range(log.as_raw_fd(), 0, 0, libc::SYNC_FILE_RANGE_WRITE) };
        }
    }
}
