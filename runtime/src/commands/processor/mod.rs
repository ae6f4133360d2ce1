//! The command processor: `mvbc shell` and `mvbc exec`.

use crate::context::option;
use crate::files::{locks, transaction};
use crate::system::stop;
use crate::terminal::{self, keyboard};
use crate::{Opt, fault, program};

/// Runs the commands of standard input, and gives the exit status of the last.
pub fn run_script() -> i32 {
    let mut status = 0;
    while let Ok(line) = keyboard::line(<[u8]>::to_vec) {
        if line.trim_ascii().is_empty() {
            continue;
        }
        status = obey(&line);
        if is_logged_off() {
            break;
        }
    }
    status
}

/// ABORT ends every program too, but leaves a status of failure.
fn is_logged_off() -> bool {
    stop::final_status() == Some(0)
}

/// Runs a command, however it ends, and clears up after it.
fn obey(line: &[u8]) -> i32 {
    let run = |line: &[u8]| {
        fault::catch(|| super::execute(line)).unwrap_or_else(|exit| program::status_of(Err(exit)))
    };
    let mut status = run(line);
    while option(Opt::DataIsCommands)
        && stop::final_status().is_none()
        && let Some(next) = terminal::data::next()
    {
        status = run(&next);
    }
    terminal::data::clear();
    transaction::roll_back_all();
    locks::release_all();
    crate::context::set_site(None);
    status
}
