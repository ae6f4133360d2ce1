//! Commands: the verbs behind `mvbc exec` and EXECUTE, and the shell for the rest.

mod catalog;
pub mod chaining;
pub mod data;
mod devices;
mod editors;
mod environment;
mod files;
mod help;
mod indexes;
mod list_verbs;
mod logon;
pub mod processor;
mod programs;
mod records;
mod session;
mod settings;
mod shell;
mod sources;
pub mod statement;
mod stored;
mod upkeep;
mod verbs;

pub use verbs::find_verb;

use mvbc_core::context::option;
use mvbc_core::fault::shown;
use mvbc_core::program::{common, routines};
use mvbc_core::{Opt, mark};
use mvbc_query::verb::{Manner, Sentence, Verb, complain, say};
use mvbc_storage::files::{Error, ErrorKind, Result, transaction};

use crate::stop;

/// How a command ended.
#[derive(Clone, Copy, Default)]
pub struct Ending {
    /// As a process would give it.
    pub status: i32,
    /// For @SYSTEM.RETURN.CODE.
    pub code: i64,
}

/// Runs a command, or one for each field, and gives the exit status of the last.
pub fn execute(line: &[u8]) -> i32 {
    run_all(line, Manner::default()).status
}

/// Runs a command for a proc or a paragraph.
pub(crate) fn perform(line: &[u8]) -> Ending {
    run_all(line, Manner::default())
}

fn run_all(lines: &[u8], manner: Manner) -> Ending {
    stop::forget_ending();
    let mut ending = Ending::default();
    for line in lines
        .split(|&byte| byte == mark::FIELD)
        .map(<[u8]>::trim_ascii)
    {
        if !line.is_empty() && stop::final_status().is_none() {
            ending = (if manner.in_shell {
                shell::run("sh", line)
            } else {
                run(line, manner)
            })
            .unwrap_or_else(|error| {
                complain(&error);
                Ending {
                    status: 1,
                    code: -1,
                }
            });
        }
    }
    common::system("@SYSTEM.RETURN.CODE", |code| *code = ending.code.into());
    ending
}

fn run(line: &[u8], manner: Manner) -> Result<Ending> {
    if let Some(ending) = shell::run_if_asked(line) {
        return ending;
    }
    let name = Sentence::parse(line).verb;
    match stored::in_account(&name)? {
        Some(item) => stored::run(&item, &name, line, manner),
        None => run_built_in(line, manner),
    }
}

/// Runs a command that the account's VOC does not define.
fn run_built_in(line: &[u8], manner: Manner) -> Result<Ending> {
    let mut sentence = Sentence {
        manner,
        ..Sentence::parse(line)
    };
    let name = shown(&sentence.verb);
    let verb = find_verb(&sentence.verb);
    let program = routines::find_command(&sentence.verb)
        .filter(|routine| verb.is_none() || programs::hides_verb(routine));
    if let Some(routine) = program {
        let words = programs::words_of(&sentence, 0);
        return Ok(programs::run(routine, &sentence, words));
    }
    let Some(verb) = verb else {
        if let Some(item) = stored::in_folders(&sentence.verb) {
            return stored::run(&item, &sentence.verb, line, manner);
        }
        return match option(Opt::VerbsOnly) {
            true => Err(Error::new(
                ErrorKind::Missing,
                format!("{name} is not a command"),
            )),
            false => shell::run("sh", line),
        };
    };
    if !verb.in_transaction {
        transaction::forbid(&name)?;
    }
    sentence.usage = verb.usage;
    let code = (verb.run)(&sentence)
        .map_err(|error| Error::new(error.kind, format!("{name}: {error}")))?;
    Ok(Ending { status: 0, code })
}
