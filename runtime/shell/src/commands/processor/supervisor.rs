//! Keeps a session at a terminal alive. Compiled code has no points at which it can be unwound, so
//! the break key ends the process that runs the commands, and this one starts another. The locks
//! and the uncommitted writes of the first go with it.

use std::env;
use std::io;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::Command;

use libc::{SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGINT, SIGQUIT, SIGSEGV};
use mvbc_core::{fatal, fault};
use mvbc_host::descriptor::reason;
use mvbc_host::{modes, signals};

use super::journal;
use crate::commands::data;

pub fn run() -> i32 {
    signals::outlast_break(supervise)
        .unwrap_or_else(|error| fatal!("cannot start the shell: {}", reason(&error)))
}

fn supervise() -> io::Result<i32> {
    let (journal, terminal) = (data::memory_file(b"")?, modes::of(0));
    let mut arguments = env::args_os();
    // The executable is in a cache, and may be deleted while the session lasts.
    let mut worker = Command::new("/proc/self/exe");
    worker
        .arg0(arguments.next().unwrap_or_default())
        .args(arguments)
        .env(journal::VARIABLE, data::path(&journal));
    loop {
        let before = journal.metadata()?.len();
        let status = worker.status()?;
        let Some(signal) = status.signal() else {
            return Ok(status.code().unwrap_or(1));
        };
        if let Some(settings) = &terminal {
            modes::apply(0, settings);
        }
        let has_started = journal.metadata()?.len() > before;
        let cause = match signal {
            SIGINT | SIGQUIT => "Interrupted".into(),
            SIGABRT | SIGBUS | SIGFPE | SIGILL | SIGSEGV if has_started => {
                format!("Ended by {status}")
            }
            _ => return Ok(128 + signal),
        };
        fault::report(format_args!(
            "\n{cause}. Locks, select lists, named COMMON and uncommitted writes are dropped."
        ));
    }
}
