//! Signals: closed pipes, the break key, and putting the terminal back when one ends the program.

use std::ffi::c_int;
use std::sync::{Once, OnceLock};

use libc::{SIG_DFL, SIG_IGN, sighandler_t, termios};
use mvbc_core::global::Global;

use crate::{modes, rescue};

const BREAK_KEYS: [c_int; 3] = [libc::SIGINT, libc::SIGQUIT, libc::SIGTSTP];

/// The terminal's settings before the program first changed them.
static ORIGINAL: OnceLock<termios> = OnceLock::new();
static BEFORE_BREAK_OFF: Global<Option<[libc::sigaction; 3]>> = Global::new(None);

fn action(signal: c_int) -> libc::sigaction {
    // SAFETY: all zeros is a valid action, which the call only fills in.
    unsafe {
        let mut current = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut current);
        current
    }
}

fn set_action(signal: c_int, action: &libc::sigaction) {
    // SAFETY: every handler named in this module makes only async-signal-safe calls.
    unsafe { libc::sigaction(signal, action, std::ptr::null_mut()) };
}

fn set_handler(signal: c_int, handler: sighandler_t) {
    let mut new = action(signal);
    new.sa_sigaction = handler;
    // A handler that raises its own signal again must receive it at once.
    new.sa_flags = libc::SA_RESTART | libc::SA_NODEFER;
    set_action(signal, &new);
}

/// Handles a signal, unless the host program or the parent has already chosen what it does.
fn handle(signal: c_int, handler: extern "C" fn(c_int)) {
    if action(signal).sa_sigaction == SIG_DFL {
        set_handler(signal, handler as sighandler_t);
    }
}

extern "C" fn nothing(_: c_int) {}

/// Runs `work`, during which the interrupt and quit keys reach only child processes.
pub fn outlast_break<R>(work: impl FnOnce() -> R) -> R {
    let before = [libc::SIGINT, libc::SIGQUIT].map(|signal| (signal, action(signal)));
    for (signal, _) in before.iter().filter(|it| it.1.sa_sigaction != SIG_IGN) {
        set_handler(*signal, nothing as extern "C" fn(c_int) as sighandler_t);
    }
    let result = work();
    for (signal, action) in &before {
        set_action(*signal, action);
    }
    result
}

/// While one lives, the signals that ask a program to end wait.
pub struct Deferred(libc::sigset_t);

impl Deferred {
    #[expect(clippy::new_without_default, reason = "making one has an effect")]
    pub fn new() -> Self {
        // SAFETY: all zeros is a valid set, which the calls only fill in and read.
        unsafe {
            let [mut endings, mut before] = [std::mem::zeroed(); 2];
            libc::sigemptyset(&mut endings);
            for signal in [libc::SIGHUP, libc::SIGINT, libc::SIGQUIT, libc::SIGTERM] {
                libc::sigaddset(&mut endings, signal);
            }
            libc::pthread_sigmask(libc::SIG_BLOCK, &endings, &mut before);
            Self(before)
        }
    }
}

impl Drop for Deferred {
    fn drop(&mut self) {
        // SAFETY: the call only reads the set.
        unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, &self.0, std::ptr::null_mut()) };
    }
}

/// Does what the interrupt key does.
pub fn press_break() {
    // SAFETY: the call touches no memory.
    unsafe { libc::raise(libc::SIGINT) };
}

/// Has this process hung up on when its parent ends.
pub fn end_with_parent() {
    // SAFETY: this request takes only a number.
    unsafe { libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGHUP as libc::c_ulong) };
}

/// Makes a closed pipe or a file size limit an error of the write. Child processes do not inherit
/// a handler, as they would the ignoring of a signal.
pub fn survive_failed_writes() {
    static DONE: Once = Once::new();
    DONE.call_once(|| {
        handle(libc::SIGPIPE, nothing);
        handle(libc::SIGXFSZ, nothing);
    });
}

pub(crate) fn restore_terminal() {
    if let Some(original) = ORIGINAL.get() {
        modes::apply(0, original);
    }
}

pub(crate) extern "C" fn restore_and_raise(signal: c_int) {
    restore_terminal();
    set_handler(signal, SIG_DFL);
    // SAFETY: `raise` is async-signal-safe.
    unsafe { libc::raise(signal) };
}

extern "C" fn restore_and_suspend(signal: c_int) {
    let current = modes::of(0);
    restore_and_raise(signal);
    handle(signal, restore_and_suspend);
    if let Some(current) = current {
        modes::apply(0, &current);
    }
}

/// Notes the terminal's settings, to be put back however the program ends.
pub fn guard_terminal(settings: &termios) {
    if ORIGINAL.set(*settings).is_err() {
        return;
    }
    mvbc_core::program::at_exit(restore_terminal);
    catch_endings();
    use libc::{
        SIGABRT, SIGALRM, SIGBUS, SIGFPE, SIGILL, SIGQUIT, SIGSEGV, SIGUSR1, SIGUSR2, SIGXCPU,
    };
    beneath_break_off(|| {
        for signal in [
            SIGQUIT, SIGALRM, SIGUSR1, SIGUSR2, SIGXCPU, SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGSEGV,
        ] {
            handle(signal, restore_and_raise);
        }
        handle(libc::SIGTSTP, restore_and_suspend);
    });
}

/// Handles the signals that ask a program to end.
pub(crate) fn catch_endings() {
    beneath_break_off(|| {
        for signal in [libc::SIGHUP, libc::SIGINT, libc::SIGTERM] {
            handle(signal, rescue::on_signal);
        }
    });
}

/// Gives the interrupt key to a handler, unless the parent has had it ignored.
pub fn divert_interrupt(handler: extern "C" fn(c_int)) {
    beneath_break_off(|| {
        if action(libc::SIGINT).sa_sigaction != SIG_IGN {
            set_handler(libc::SIGINT, handler as sighandler_t);
        }
    });
}

/// For such a handler: ends the program as the signal otherwise would have.
pub fn end_by(signal: c_int) {
    rescue::on_signal(signal);
}

/// Changes the handlers that BREAK ON brings back.
fn beneath_break_off(change: impl FnOnce()) {
    let allowed = BEFORE_BREAK_OFF.get().is_none();
    allow_break(true);
    change();
    allow_break(allowed);
}

/// Calls a handler every millisecond, for the rest of a program that is ending.
pub(crate) fn start_ticking(handler: extern "C" fn(c_int)) {
    set_handler(libc::SIGALRM, handler as sighandler_t);
    let period = libc::timeval {
        tv_sec: 0,
        tv_usec: 1000,
    };
    let timer = libc::itimerval {
        it_interval: period,
        it_value: period,
    };
    // SAFETY: it is a bare system call, which only reads `timer`.
    unsafe { libc::setitimer(libc::ITIMER_REAL, &timer, std::ptr::null_mut()) };
}

/// Whether the interrupt, quit and suspend keys have their effect.
pub fn allow_break(allowed: bool) {
    match (allowed, BEFORE_BREAK_OFF.get()) {
        (true, Some(before)) => {
            for (signal, action) in BREAK_KEYS.into_iter().zip(&before) {
                set_action(signal, action);
            }
            BEFORE_BREAK_OFF.set(None);
        }
        (false, None) => {
            BEFORE_BREAK_OFF.set(Some(BREAK_KEYS.map(action)));
            for signal in BREAK_KEYS {
                set_handler(signal, SIG_IGN);
            }
        }
        _ => {}
    }
}
