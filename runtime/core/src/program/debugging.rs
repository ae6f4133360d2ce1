//! What every program knows of the debugger: the requests for it, and where it attaches itself.
//! Nothing here refers to it, so only a routine that is built with `-g` links it.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::connection::Connection;
use crate::fault::{self, Fault};
use crate::global::Global;

pub trait Debugger {
    /// DEBUG. It says whether the running routine was built with `-g`.
    fn statement(&self) -> bool;
    /// The program is about to wait for a key.
    fn before_key(&self);
    /// A fault is about to end the program, whose variables are still there.
    fn before_fault(&self, fault: &Fault);
    fn program_ended(&self);
}

/// What the `-J` flags and the verbs ask for.
pub struct Requests {
    /// Why to stop at the next line that can be stopped at.
    pub stop: Option<&'static str>,
    /// Stepping goes on into programs that are executed or chained to.
    pub follows_programs: bool,
    pub source_path: Vec<u8>,
    pub device: Option<Vec<u8>>,
}

pub static DEBUGGER: Connection<dyn Debugger> = Connection::new();
pub static REQUESTS: Global<Requests> = Global::new(Requests {
    stop: None,
    follows_programs: false,
    source_path: Vec::new(),
    device: None,
});
/// The debugger wants to hear of each line.
pub static ATTENTION: AtomicBool = AtomicBool::new(false);
/// A program that is still running has run a routine that was built with `-g`.
pub static IS_DEBUGGABLE: AtomicBool = AtomicBool::new(false);
/// How many programs are running, one inside another.
pub static LEVEL: Global<usize> = Global::new(0);

pub fn request_stop(reason: &'static str) {
    REQUESTS.with(|requests| requests.stop = Some(reason));
    ATTENTION.store(true, Relaxed);
}

/// Obeys the debugger's flags among a program's name and arguments, and gives the other words.
pub fn take_flags(mut words: Vec<Vec<u8>>) -> Vec<Vec<u8>> {
    words.retain(|word| {
        match word.strip_prefix(b"-J") {
            Some(b"d") => request_stop("Option -Jd seen on command line"),
            Some(b"D") => {
                request_stop("Option -JD seen on command line");
                REQUESTS.with(|it| it.follows_programs = true);
            }
            Some([b'p', path @ ..]) => REQUESTS.with(|it| it.source_path = path.to_vec()),
            Some([b'r', device @ ..]) => REQUESTS.with(|it| it.device = Some(device.to_vec())),
            _ => return true,
        }
        false
    });
    words
}

/// Runs a whole program. `work` must not unwind.
pub(super) fn around_program(work: impl FnOnce() -> i32) -> i32 {
    let was_debuggable = IS_DEBUGGABLE.load(Relaxed);
    let was_requested = REQUESTS.with(|it| it.stop.is_some());
    LEVEL.with(|level| *level += 1);
    let status = work();
    if let Some(debugger) = DEBUGGER.get() {
        debugger.program_ended();
    }
    LEVEL.with(|level| *level -= 1);
    IS_DEBUGGABLE.store(was_debuggable, Relaxed);
    if was_requested && REQUESTS.with(|it| it.stop.take()).is_some() {
        fault::report("warning: the debugger was asked for, but the program was not built with -g");
    }
    status
}

/// DEBUG.
pub fn statement() {
    if !DEBUGGER.get().is_some_and(|debugger| debugger.statement()) {
        crate::warn!("DEBUG was reached, but the program was not built with -g; it goes on");
    }
}

pub fn before_key() {
    if let Some(debugger) = DEBUGGER.get() {
        debugger.before_key();
    }
}
