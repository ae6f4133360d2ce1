//! What a program shares with the proc that runs it.

use mvbc_core::context::option;
use mvbc_core::global::Global;
use mvbc_core::{Opt, Value, warn};
use mvbc_storage::files::lists::passing;

/// Names the file that holds the input buffer of a proc in another process.
pub(crate) const INPUT_VARIABLE: &str = "MVBC_PROC_INPUT";

static LEVEL: Global<Option<usize>> = Global::new(None);
static INPUT: Global<Option<Value>> = Global::new(None);

/// Tells SYSTEM() how many procs are running.
pub(crate) fn set_level(level: usize) {
    LEVEL.set(Some(level));
}

/// A child process learns it from `MVBC_PROC_LEVEL`.
pub fn level() -> usize {
    (LEVEL.get()).unwrap_or_else(|| mvbc_host::system::inherited_count("MVBC_PROC_LEVEL"))
}

/// Offers a proc's primary input buffer to programs, or withdraws it. Gives what was there.
pub(crate) fn replace_input(buffer: Option<Value>) -> Option<Value> {
    INPUT.with(|input| std::mem::replace(input, buffer))
}

/// The buffer of a proc in this process.
pub fn input() -> Option<Value> {
    INPUT.with(|input| input.clone())
}

/// PROCREAD.
pub fn read(target: &mut Value) -> bool {
    let inherited = || Some(std::fs::read(passing::file(INPUT_VARIABLE)?).ok()?.into());
    let buffer = input().or_else(inherited);
    let found = buffer.is_some();
    if found || !option(Opt::ReadRetain) {
        *target = buffer.unwrap_or_default();
    }
    found
}

/// PROCWRITE.
pub fn write(text: &[u8]) {
    if INPUT
        .with(|input| input.as_mut().map(|it| *it = text.into()))
        .or_else(|| std::fs::write(passing::file(INPUT_VARIABLE)?, text).ok())
        .is_none()
    {
        warn!("PROCWRITE does nothing, because no proc is running this program");
    }
}
