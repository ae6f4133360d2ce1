//! Fewer system calls for a statement that reads or writes one record.
//!
//! SQLite makes six lock calls for a write: two to move a read mark, two for a read lock on that
//! mark, and two for the write lock. They are half of its time. A read lock keeps the log from
//! being restarted, and keeps frames newer than the reader out of the database. Whoever holds the
//! write lock has both already, since nobody else can restart the log or add a frame. So, when the
//! write lock is free, it is taken at once and stands in for the read lock. Other connections see
//! only an ordinary writer.

use std::cell::Cell;
use std::ffi::c_int;
use std::rc::Rc;

use rusqlite::Connection;
use rusqlite::ffi::{self, SQLITE_BUSY, SQLITE_OK, sqlite3_file, sqlite3_io_methods};

use super::connection::database_file;

// The lock numbers of SQLite's WAL format.
const WRITE_LOCK: c_int = 0;
/// Mark 0 also keeps checkpoints out of the database, so nothing stands in for it.
const READ_MARKS: std::ops::RangeInclusive<c_int> = 4..=7;

const TAKE: c_int = ffi::SQLITE_SHM_LOCK | ffi::SQLITE_SHM_EXCLUSIVE;
const RELEASE: c_int = ffi::SQLITE_SHM_UNLOCK | ffi::SQLITE_SHM_EXCLUSIVE;
const SHARE: c_int = ffi::SQLITE_SHM_LOCK | ffi::SQLITE_SHM_SHARED;
const UNSHARE: c_int = ffi::SQLITE_SHM_UNLOCK | ffi::SQLITE_SHM_SHARED;

type Lock = unsafe extern "C" fn(*mut sqlite3_file, c_int, c_int, c_int) -> c_int;

#[derive(Clone, Copy, Default)]
struct State {
    /// A statement is starting that may take the short cut.
    is_offered: bool,
    /// How many requests to move a mark have been turned down. SQLite then uses an older one.
    refusals: usize,
    /// The write lock is held for as long as either of these is true.
    stands_in: bool,
    is_writing: bool,
}

impl State {
    /// Answers one of SQLite's requests. `real` makes a request of the system.
    fn answer(
        &mut self,
        lock: c_int,
        action: c_int,
        real: impl Fn(c_int, c_int) -> c_int,
    ) -> c_int {
        let is_mark = READ_MARKS.contains(&lock);
        if self.is_offered && is_mark && action == TAKE && self.refusals < READ_MARKS.count() {
            self.refusals += 1;
            return SQLITE_BUSY;
        }
        let is_offered = std::mem::take(&mut self.is_offered);
        match action {
            SHARE if is_mark && is_offered && real(WRITE_LOCK, TAKE) == SQLITE_OK => {
                self.stands_in = true;
                SQLITE_OK
            }
            UNSHARE if is_mark && self.stands_in => {
                self.stands_in = false;
                if self.is_writing {
                    SQLITE_OK
                } else {
                    real(WRITE_LOCK, RELEASE)
                }
            }
            TAKE if lock == WRITE_LOCK && self.stands_in => {
                self.is_writing = true;
                SQLITE_OK
            }
            RELEASE if lock == WRITE_LOCK => {
                self.is_writing = false;
                if self.stands_in {
                    SQLITE_OK
                } else {
                    real(lock, action)
                }
            }
            _ => real(lock, action),
        }
    }
}

/// The database file's methods, with one of them replaced. It must outlive its connection.
#[repr(C)]
pub struct ShortCut {
    methods: sqlite3_io_methods,
    real: Lock,
    state: Cell<State>,
}

unsafe extern "C" fn lock(
    file: *mut sqlite3_file,
    first: c_int,
    count: c_int,
    action: c_int,
) -> c_int {
    // SAFETY: only a `ShortCut` names this function, and its methods are its first field.
    let short_cut = unsafe { &*(*file).pMethods.cast::<ShortCut>() };
    // SAFETY: it is the file's own method, given a request that SQLite itself could make.
    let real = |first, count, action| unsafe { (short_cut.real)(file, first, count, action) };
    if count != 1 {
        return real(first, count, action);
    }
    let mut state = short_cut.state.get();
    let answer = state.answer(first, action, |first, action| real(first, 1, action));
    short_cut.state.set(state);
    answer
}

impl ShortCut {
    /// # Safety
    /// The result is dropped only after the connection has been closed.
    pub unsafe fn install(connection: &Connection) -> Option<Rc<Self>> {
        // SAFETY: the file and its methods live as long as the connection.
        let (file, methods) = unsafe {
            let file = database_file(connection).as_mut()?;
            let methods = *file.pMethods.as_ref()?;
            (file, methods)
        };
        let short_cut = Rc::new(Self {
            real: methods.xShmLock?,
            methods: sqlite3_io_methods {
                xShmLock: Some(lock),
                ..methods
            },
            state: Cell::default(),
        });
        file.pMethods = Rc::as_ptr(&short_cut).cast();
        Some(short_cut)
    }

    /// Runs one short statement, outside any transaction.
    #[inline]
    pub fn take<T>(&self, statement: impl FnOnce() -> T) -> T {
        let offer = |is_offered| {
            self.state.update(|state| State {
                is_offered,
                refusals: 0,
                ..state
            })
        };
        offer(true);
        let done = statement();
        offer(false);
        done
    }
}
