//! CHAIN and ENTER: a command takes the place of the program, however long the chain grows.

use mvbc_core::Opt;
use mvbc_core::context::option;
use mvbc_core::fault::{self, Exit};
use mvbc_core::global::Global;
use mvbc_core::program::{self, routines};
use mvbc_host::command;
use mvbc_storage::files;

use super::{Manner, Sentence, find_verb, programs, run_all, stored};

/// The command that the program which has just ended has chained to.
static NEXT: Global<Option<Vec<u8>>> = Global::new(None);
/// Whether `follow` is waiting for the running program to end.
static IS_FOLLOWED: Global<bool> = Global::new(false);

/// Runs a program, then each command that is chained to, and gives the status of the last.
pub(super) fn follow(first: impl FnOnce() -> i32) -> i32 {
    struct Restore(bool);
    impl Drop for Restore {
        fn drop(&mut self) {
            IS_FOLLOWED.set(self.0);
        }
    }
    let _outer = Restore(IS_FOLLOWED.with(|it| std::mem::replace(it, true)));
    let mut status = first();
    while let Some(command) = NEXT.with(Option::take) {
        status = run(&command, false);
    }
    status
}

/// False in a subroutine that C has called, whose place no program can take.
pub(super) fn is_in_program() -> bool {
    program::is_executable() || IS_FOLLOWED.get()
}

fn run(command: &[u8], keeps_common: bool) -> i32 {
    let manner = Manner {
        is_chained: true,
        keeps_common,
        ..Manner::default()
    };
    run_all(command, manner).status
}

pub fn chain(command: &[u8]) -> ! {
    files::transaction::roll_back_all();
    files::locks::release_all();
    let sentence = Sentence::parse(command);
    if option(Opt::ChainKeepsCommon) || sentence.options.contains(&b'I') || sentence.keeps_common()
    {
        program::stop(run(command, true))
    } else if IS_FOLLOWED.get() {
        NEXT.with(|next| *next = Some(command.into()));
        program::stop(0)
    }
    program::stop(follow(|| run(command, false)))
}

/// What is not a program is run as a command, where a command could have that name.
pub fn enter(line: &[u8]) -> ! {
    let sentence = Sentence::parse(line);
    if let Some(routine) = routines::find_global(&sentence.verb) {
        command::replace(line, programs::words_of(&sentence, 0));
        fault::raise(Exit::Enter(routine))
    } else if option(Opt::VerbsOnly)
        && find_verb(&sentence.verb).is_none()
        && !stored::exists(&sentence.verb)
    {
        program::enter(line)
    }
    chain(line)
}
