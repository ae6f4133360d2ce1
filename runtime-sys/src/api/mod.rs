//! The functions of `include/mvbc.h`, for C that BASIC calls and for hosts that call BASIC.
//!
//! Each takes the runtime's lock and catches faults, so nothing unwinds into C. Every pointer is
//! trusted to be what the header says.

mod files;
mod routines;
mod values;

use std::cell::Cell;
use std::ffi::{CStr, CString, c_char, c_int};
use std::sync::{Mutex, Once};

use mvbc_core::fault::{self, Exit};
use mvbc_core::global::Global;
use mvbc_core::program::{self, stack};
use mvbc_core::{context, fatal};
use mvbc_interface::options::{DIALECTS, Options};

const OK: c_int = 0;
const NOT_FOUND: c_int = 1;
const LOCKED: c_int = 2;
const STOPPED: c_int = 3;
const FAULT: c_int = -1;

static RUNTIME: Mutex<()> = Mutex::new(());
static OPTIONS: Global<Option<Options>> = Global::new(None);
/// What a host's fault must undo, once anything that could leave work open is linked.
static UNDO: Global<Option<fn()>> = Global::new(None);

thread_local! {
    static IS_INSIDE: Cell<bool> = const { Cell::new(false) };
    static MESSAGE: Cell<CString> = Cell::default();
}

/// Runs `work` inside the runtime, and gives `failed` with the fault's status if it does not finish.
fn guarded<R>(work: impl FnOnce() -> R) -> Result<R, c_int> {
    let attempt = || fault::catch(work).map_err(status_of);
    if IS_INSIDE.get() || program::is_executable() {
        return attempt();
    }
    let _lock = RUNTIME
        .lock()
        .unwrap_or_else(|poisoned| poisoned.into_inner());
    static START: Once = Once::new();
    START.call_once(start_for_host);
    IS_INSIDE.set(true);
    stack::begin_on_thread();
    crate::allocator::free_with_thread();
    let options = OPTIONS
        .get()
        .or_else(|| Options::of_dialect(DIALECTS[0]))
        .unwrap_or_default();
    OPTIONS.set(Some(options));
    let result = context::with_options(options, attempt);
    if let (Err(_), Some(undo)) = (&result, UNDO.get()) {
        let _ = fault::catch(undo);
    }
    let flushed = fault::catch(fault::flush_output).map_err(status_of);
    context::set_site(None);
    IS_INSIDE.set(false);
    result.and_then(|result| flushed.map(|()| result))
}

fn status(work: impl FnOnce() -> c_int) -> c_int {
    guarded(work).unwrap_or_else(|status| status)
}

/// For work that either finishes or faults.
fn done(work: impl FnOnce()) -> c_int {
    guarded(work).map_or_else(|status| status, |()| OK)
}

fn status_of(exit: Exit) -> c_int {
    let (status, message) = match exit {
        Exit::Fault(fault) => (FAULT, fault.to_string()),
        Exit::Stop(0) | Exit::Enter(_) => (STOPPED, "the routine ended the program".into()),
        Exit::Stop(status) => (FAULT, format!("the routine aborted with status {status}")),
    };
    MESSAGE.set(CString::new(message.replace('\0', " ")).unwrap_or_default());
    status
}

fn start_for_host() {
    extern "C" fn finish() {
        // A thread that is still inside the runtime keeps it; its files are safe all the same.
        if let Ok(_lock) = RUNTIME.try_lock() {
            program::finish(0);
        }
    }
    fault::describe_defects();
    // SAFETY: the runtime is never unloaded, so the function is still there at exit.
    unsafe { libc::atexit(finish) };
}

/// # Safety
/// `text` is null or terminated.
unsafe fn c_text<'a>(text: *const c_char) -> &'a [u8] {
    if text.is_null() {
        fatal!("C passed a null pointer for a string");
    }
    // SAFETY: as the caller promises.
    unsafe { CStr::from_ptr(text) }.to_bytes()
}

#[unsafe(no_mangle)]
extern "C" fn mvbc_error() -> *const c_char {
    let message = MESSAGE.take();
    let text = message.as_ptr();
    MESSAGE.set(message);
    text
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mvbc_set_dialect(name: *const c_char) -> c_int {
    done(|| {
        // SAFETY: see the module.
        let name = String::from_utf8_lossy(unsafe { c_text(name) });
        OPTIONS.set(Some(
            Options::of_dialect(&name).unwrap_or_else(|| fatal!("{name} is not a dialect")),
        ));
    })
}

#[unsafe(no_mangle)]
extern "C" fn mvbc_status() -> i64 {
    context::status()
}
