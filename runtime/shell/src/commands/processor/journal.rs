//! The commands that have set up a session at a terminal, kept so that the process which follows
//! an interrupted one can set itself up in the same way.

use std::fs::{self, File};
use std::io::Write;
use std::path::PathBuf;

use mvbc_core::global::Global;
use mvbc_core::{mark, scan};
use mvbc_host::{environment, signals, system};

/// Names the journal, which the supervisor holds open.
pub(super) const VARIABLE: &str = "MVBC_SHELL_JOURNAL";

static PATH: Global<Option<PathBuf>> = Global::new(None);
static IS_REPLAYING: Global<bool> = Global::new(false);

/// Takes up the journal, if a supervisor has started this process.
pub(super) fn join() -> bool {
    let Some(path) = system::setting(VARIABLE) else {
        return false;
    };
    // A shell that this one starts has a journal of its own.
    environment::put(VARIABLE.as_bytes());
    PATH.with(|known| *known = Some(path.into()));
    signals::end_with_parent();
    true
}

/// Whether a person is typing this session's commands.
pub fn is_kept() -> bool {
    PATH.with(|path| path.is_some())
}

/// Records a command that has changed a setting.
pub fn note(line: &[u8]) {
    if let Some(path) = PATH.with(|path| path.clone()).filter(|_| !is_replaying()) {
        // The setting has been made, and is lost only if there is also an interrupt.
        let _ = (File::options().append(true).open(path))
            .and_then(|mut file| file.write_all(&[line, &[mark::FIELD]].concat()));
    }
}

/// Shows the supervisor that this process has started properly.
pub(super) fn mark() {
    note(b"");
}

/// The commands so far, or `None` in the first process of a session.
pub(super) fn settings() -> Option<Vec<Vec<u8>>> {
    let text = fs::read(PATH.with(|path| path.clone())?).ok()?;
    let lines = scan::fields(&text, mark::FIELD).filter(|line| !line.is_empty());
    (!text.is_empty()).then(|| lines.map(<[u8]>::to_vec).collect())
}

pub(super) fn replay(work: impl FnOnce()) {
    IS_REPLAYING.set(true);
    work();
    IS_REPLAYING.set(false);
}

pub fn is_replaying() -> bool {
    IS_REPLAYING.get()
}
