//! Verbs, procs, editors, the debugger, SYSTEM() and the supplied subroutines.

pub mod commands;
pub mod debugger;
mod procs;
pub mod running_proc;
pub mod stop;
pub mod supplied;
pub mod system_keys;
pub mod user_exits;
