//! The life of a program: its routines, its COMMON, its stack and its end.

pub mod common;
pub mod debugging;
pub mod libraries;
pub mod routines;
pub mod stack;

use std::fmt::Display;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::context::Routine;
use crate::fault::{self, Exit};
use crate::global::Global;
use crate::{Value, fatal};

static ARGUMENTS: Global<Vec<Vec<u8>>> = Global::new(Vec::new());
static IS_EXECUTABLE: AtomicBool = AtomicBool::new(false);
static AT_EXIT: Global<Vec<fn()>> = Global::new(Vec::new());

/// The words of the command that started the program, its own name first.
pub fn arguments() -> Vec<Vec<u8>> {
    ARGUMENTS.with(|arguments| arguments.clone())
}

/// Whether the process is a BASIC program, rather than a host that has loaded the runtime.
pub fn is_executable() -> bool {
    IS_EXECUTABLE.load(Relaxed)
}

/// Asks for `action` to run once when the process ends, however it ends; the last asked for runs first.
pub fn at_exit(action: fn()) {
    AT_EXIT.with(|actions| actions.push(action));
}

/// Ends the program with an exit status.
pub fn stop(status: i32) -> ! {
    fault::raise(Exit::Stop(status))
}

/// ENTER: another routine takes the program's place, and keeps its COMMON.
pub fn enter(name: &[u8]) -> ! {
    fault::raise(Exit::Enter(routines::find_program(name)))
}

/// Runs a routine as a program, reports any fault, and gives its exit status.
pub fn run(mut routine: &'static Routine) -> i32 {
    debugging::around_program(|| {
        loop {
            return match fault::catch_ending(|| routines::call(routine, &mut [])) {
                Err(Exit::Enter(next)) => {
                    routine = next;
                    continue;
                }
                ending => status_of(ending.map(drop::<Value>)),
            };
        }
    })
}

/// The exit status of an ending. A fault is reported.
pub fn status_of(ending: Result<(), Exit>) -> i32 {
    match ending {
        Ok(()) | Err(Exit::Enter(_)) => 0,
        Err(Exit::Stop(status)) => status,
        Err(Exit::Fault(fault)) => {
            // Showing the fault flushes the output, which may itself be what failed.
            if fault::catch(|| fault::report(&fault)).is_err() {
                eprintln!("{fault}");
            }
            1
        }
    }
}

/// The whole life of an executable whose work is `body`.
pub fn main(arguments: Vec<Vec<u8>>, body: impl FnOnce() -> i32) -> i32 {
    fault::describe_defects();
    IS_EXECUTABLE.store(true, Relaxed);
    stack::begin();
    keep_freed_memory();
    ARGUMENTS.with(|known| *known = arguments);
    let status = fault::catch(body).unwrap_or_else(|exit| status_of(Err(exit)));
    finish(status)
}

/// Stops `malloc` from giving a large temporary string back to the system as soon as it is freed,
/// since the next one would then have to be faulted in afresh.
fn keep_freed_memory() {
    #[cfg(target_env = "gnu")]
    for (setting, bytes) in [
        (libc::M_MMAP_THRESHOLD, 32 << 20),
        (libc::M_TRIM_THRESHOLD, 128 << 20),
    ] {
        // SAFETY: it only changes a setting, and may fail harmlessly.
        unsafe { libc::mallopt(setting, bytes) };
    }
}

/// Runs what `at_exit` asked for. A failure there, such as a full disk, fails the program.
pub fn finish(mut status: i32) -> i32 {
    while let Some(action) = AT_EXIT.with(Vec::pop) {
        let failure = status_of(fault::catch(action));
        status = if status == 0 { failure } else { status };
    }
    status
}

/// THROW.
pub fn throw(message: &[u8]) -> ! {
    fatal!("{}", String::from_utf8_lossy(message))
}

/// SHARE, given what reading the list of this name found.
pub fn share(variable: &mut Value, name: &[u8], found: Result<Option<Value>, impl Display>) {
    match found {
        Ok(Some(contents)) => *variable = contents,
        Ok(None) => fatal!("there is no list {} to share", fault::shown(name)),
        Err(error) => fatal!("{error}"),
    }
}

/// TRY: runs `body`, and gives the message of the fault that ended it, if one did.
pub fn attempt<R>(body: impl FnOnce() -> R) -> Result<R, Value> {
    fault::catch(body).map_err(|exit| match exit {
        Exit::Fault(fault) => fault.message.into(),
        other => fault::raise(other),
    })
}
