//! Which stored commands are running, one inside another.

use mvbc_core::fault::shown;
use mvbc_core::global::Global;
use mvbc_host::command;
use mvbc_storage::files::{Error, Result};

use crate::stop;

const DEEPEST: usize = 100;

struct Running {
    name: Vec<u8>,
    /// How many EXECUTEs deep it began.
    level: usize,
    /// The command that is to take its place.
    successor: Option<Vec<u8>>,
}

static RUNNING: Global<Vec<Running>> = Global::new(Vec::new());
/// Ends them all, since one that calls itself twice would otherwise fail 2^100 times.
static IS_TOO_DEEP: Global<bool> = Global::new(false);

/// Marks a stored command as running until it is dropped.
pub struct Level(());

impl Level {
    pub fn enter(name: &[u8]) -> Result<Self> {
        if RUNNING.with(|running| running.len()) >= DEEPEST {
            IS_TOO_DEEP.set(true);
            return Err(Error::invalid(format!(
                "{} is nested {DEEPEST} commands deep; is there recursion that never ends?",
                shown(name)
            )));
        }
        let entry = Running {
            name: name.to_vec(),
            level: command::level(),
            successor: None,
        };
        RUNNING.with(|running| running.push(entry));
        Ok(Self(()))
    }

    /// Ends it, and gives the command that one of its programs has chained to.
    pub fn leave(self) -> Option<Vec<u8>> {
        RUNNING.with(|running| running.last_mut()?.successor.take())
    }
}

impl Drop for Level {
    fn drop(&mut self) {
        RUNNING.with(|running| {
            running.pop();
            IS_TOO_DEEP.set(IS_TOO_DEEP.get() && !running.is_empty());
        });
    }
}

pub fn is_running(name: &[u8]) -> bool {
    RUNNING.with(|running| running.iter().any(|it| it.name == name))
}

/// Has `line` replace the stored command that ran this program. False if none ran it.
pub fn hand_over(line: &[u8]) -> bool {
    let level = command::level();
    RUNNING.with(|running| {
        let parent = running.last_mut().filter(|it| it.level + 1 == level);
        parent.map(|it| it.successor = Some(line.into())).is_some()
    })
}

/// Whether the command that has just ended takes the innermost stored command with it.
pub(super) fn must_end() -> bool {
    stop::final_status().is_some()
        || IS_TOO_DEEP.get()
        || RUNNING.with(|running| running.last().is_some_and(|it| it.successor.is_some()))
}
