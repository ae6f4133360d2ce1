//! Writing out buffers when a signal ends the program.
//!
//! The handler only reads, and only buffers that are not in use. If one is, the program goes on
//! until it has finished with that buffer, or until a timer says that it has had long enough.

use std::cell::RefCell;
use std::ffi::c_int;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicU32, compiler_fence};

use mvbc_core::program;

use crate::signals;

/// Milliseconds until a buffer that stays in use is left out.
const WAIT_FOR_BUFFERS: u32 = 250;
/// Milliseconds until the program ends even if nothing is reading its output.
const WAIT_FOR_WRITES: u32 = 2000;

/// In the order of writing. Standard output is last, because it may block.
#[derive(Clone, Copy)]
pub enum Kind {
    Files,
    PrintJobs,
    Screen,
}

/// Shows each buffer of a kind with its descriptor, and says whether none was in use.
/// It runs in a signal handler, so it must not allocate.
pub type Visit = fn(&mut dyn FnMut(c_int, &[u8])) -> bool;

static VISITS: [OnceLock<Visit>; 3] = [const { OnceLock::new() }; 3];
static THREAD: OnceLock<libc::pthread_t> = OnceLock::new();
/// The signal that is ending the program, or 0.
static PENDING: AtomicI32 = AtomicI32::new(0);
static ELAPSED: AtomicU32 = AtomicU32::new(0);
static WRITING: AtomicBool = AtomicBool::new(false);

/// Works on something that the handler reads. The fences keep the work inside the borrow.
#[inline]
pub fn change<T, R>(cell: &RefCell<T>, work: impl FnOnce(&mut T) -> R) -> R {
    let mut held = cell.borrow_mut();
    compiler_fence(SeqCst);
    let result = work(&mut held);
    compiler_fence(SeqCst);
    result
}

/// A `Global` that the handler may read.
pub struct Guarded<T>(RefCell<T>);

// SAFETY: as for `Global`; the handler reads it only on the program's own thread.
unsafe impl<T> Sync for Guarded<T> {}

impl<T> Guarded<T> {
    pub const fn new(value: T) -> Self {
        Self(RefCell::new(value))
    }

    #[inline]
    pub fn with<R>(&self, work: impl FnOnce(&mut T) -> R) -> R {
        change(&self.0, work)
    }

    /// `None` if it is in use.
    pub fn peek<R>(&self, look: impl FnOnce(&T) -> R) -> Option<R> {
        self.0.try_borrow().ok().map(|held| look(&held))
    }
}

/// Has buffers of a kind written out on a signal. A host program's signals are left to it.
pub fn protect(kind: Kind, visit: Visit) {
    if program::is_executable()
        && VISITS[kind as usize].set(visit).is_ok()
        && THREAD.set(this_thread()).is_ok()
    {
        signals::catch_endings();
    }
}

fn this_thread() -> libc::pthread_t {
    // SAFETY: the call is async-signal-safe and cannot fail.
    unsafe { libc::pthread_self() }
}

/// Passes on a signal that came to a thread which C code started, and says whether it did.
fn forwarded(signal: c_int) -> bool {
    let other = THREAD.get().filter(|thread| **thread != this_thread());
    // SAFETY: the call is async-signal-safe, and the program's thread lasts as long as the process.
    other.is_some_and(|thread| unsafe { libc::pthread_kill(*thread, signal) } == 0)
}

pub(crate) extern "C" fn on_signal(signal: c_int) {
    // A shell that hangs up sends its signal twice, and the second must not cut the writing short.
    if forwarded(signal) || PENDING.compare_exchange(0, signal, SeqCst, SeqCst).is_err() {
        return;
    }
    signals::start_ticking(on_tick);
    end_if_signalled();
}

extern "C" fn on_tick(signal: c_int) {
    if forwarded(signal) {
        return;
    }
    if ELAPSED.fetch_add(1, Relaxed) >= WAIT_FOR_WRITES {
        signals::restore_and_raise(PENDING.load(Relaxed));
    }
    end_if_signalled();
}

/// Ends the program if a signal has been waiting for a buffer.
#[inline]
pub fn end_if_signalled() {
    if PENDING.load(Relaxed) != 0 {
        try_to_end();
    }
}

#[cold]
fn try_to_end() {
    if WRITING.swap(true, SeqCst) {
        return;
    }
    let visits = || VISITS.iter().filter_map(OnceLock::get);
    if ELAPSED.load(Relaxed) >= WAIT_FOR_BUFFERS || visits().all(|visit| visit(&mut |_, _| {})) {
        for visit in visits() {
            // The exit status already says that the program did not finish.
            visit(&mut |fd, bytes| drop(crate::descriptor::write_all(fd, bytes)));
        }
        signals::restore_and_raise(PENDING.load(Relaxed));
        // Only a signal that is blocked gets here, and the buffers must not be written twice.
        // SAFETY: the call is async-signal-safe.
        unsafe { libc::_exit(128 + PENDING.load(Relaxed)) };
    }
    WRITING.store(false, SeqCst);
}
