//! The debugger of programs that are built with `-g`: the ways into it.

mod activations;
mod breakpoints;
mod commands;
mod console;
mod evaluate;
mod parse;
mod session;
mod source;
mod variables;

use std::ffi::c_int;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use mvbc_core::fault::Fault;
use mvbc_core::global::Global;
use mvbc_core::program::debugging::{ATTENTION, Debugger, IS_DEBUGGABLE, LEVEL, REQUESTS};
use mvbc_core::{Value, program};
use mvbc_host::{descriptor, signals};
use mvbc_terminal::keyboard;

use activations::Scope;
use session::{Resume, Session};

pub use activations::announce;

/// What went wrong with a command, in words for the user.
type Result<T = ()> = std::result::Result<T, String>;

static SESSION: Global<Option<Box<Session>>> = Global::new(None);
/// The break key has been pressed, and the debugger has not yet been entered.
static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// The start of an activation, whose variables are announced next.
pub fn enter_routine(symbols: &Value) {
    IS_DEBUGGABLE.store(true, Relaxed);
    activations::begin(symbols);
}

/// The built-in debugger, as the rest of the runtime sees it.
pub struct Attached {
    /// A fault goes to the prompt.
    takes_faults: bool,
}

/// Takes over the break key, if someone is there to press it.
#[cold]
pub fn attach() -> &'static Attached {
    if !is_attended() {
        return &Attached {
            takes_faults: false,
        };
    }
    signals::divert_interrupt(on_interrupt);
    &Attached { takes_faults: true }
}

/// Whether someone is there to answer a prompt that they did not ask for.
fn is_attended() -> bool {
    program::is_executable() && keyboard::is_terminal() && descriptor::is_terminal(2)
}

/// A second press ends a program that has not reached a line since the first.
extern "C" fn on_interrupt(signal: c_int) {
    if !IS_DEBUGGABLE.load(Relaxed) || INTERRUPTED.swap(true, Relaxed) {
        signals::end_by(signal);
    }
    ATTENTION.store(true, Relaxed);
}

/// Comes before each line.
#[inline]
pub fn reach_line() {
    if ATTENTION.load(Relaxed) {
        attend();
    }
}

#[cold]
fn attend() {
    visit(|session| {
        let due = session.reach_line();
        let requested = REQUESTS.with(|it| it.stop.take());
        let reason = interruption().or(requested).map(String::from).or(due);
        reason.map_or(Resume::Go, |reason| session.converse(&reason))
    });
}

fn interruption() -> Option<&'static str> {
    (INTERRUPTED.swap(false, Relaxed) && keyboard::break_is_on()).then_some("Interrupt signal")
}

/// The session is taken out while it works, so that nothing it runs can find it borrowed.
fn visit(work: impl FnOnce(&mut Session) -> Resume) {
    let mut session = SESSION.with(Option::take).unwrap_or_default();
    let resume = work(&mut session);
    ATTENTION.store(session.wants_lines(), Relaxed);
    ATTENTION.fetch_or(INTERRUPTED.load(Relaxed), Relaxed);
    SESSION.with(|kept| *kept = Some(session));
    if let Resume::Quit(status) = resume {
        program::stop(status);
    }
}

impl Debugger for Attached {
    fn statement(&self) -> bool {
        let is_debuggable = Scope::running().is_some();
        if is_debuggable {
            visit(|session| match session.ignores_debug {
                true => Resume::Go,
                false => session.converse("DEBUG statement seen"),
            });
        }
        is_debuggable
    }

    /// Lets the break key reach a program that is waiting at INPUT.
    fn before_key(&self) {
        const PATIENCE: Duration = Duration::from_millis(200);
        if !is_attended() || Scope::all().is_empty() {
            return;
        }
        loop {
            if let Some(reason) = interruption() {
                visit(|session| session.converse(reason));
            }
            if console::has_input(PATIENCE) {
                return;
            }
        }
    }

    fn before_fault(&self, fault: &Fault) {
        if self.takes_faults && !Scope::all().is_empty() {
            visit(|session| {
                session.is_after_fault = true;
                session.converse(&format!("{}error: {}", fault.place, fault.message));
                session.is_after_fault = false;
                // The fault ends the program, with its own status.
                Resume::Go
            });
        }
    }

    /// A session ends with the program in which it began, unless it follows programs.
    fn program_ended(&self) {
        let level = LEVEL.get();
        if level == 1 {
            INTERRUPTED.store(false, Relaxed);
        }
        if !REQUESTS.with(|it| it.follows_programs) {
            SESSION.with(|session| session.take_if(|it| it.level.is_none_or(|own| own >= level)));
        }
    }
}
