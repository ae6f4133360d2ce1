//! Commands: the table of verbs behind `mvbc exec` and EXECUTE, and the shell for the rest.

mod catalog;
pub mod chaining;
pub mod data;
mod environment;
mod files;
mod indexes;
mod lists;
mod programs;
mod sentence;
mod session;
mod shell;
mod sources;
pub mod statement;
mod upkeep;

pub use sentence::Sentence;

use crate::context::option;
use crate::conversion::punctuation::Sign;
use crate::fault::{self, shown};
use crate::files::{Error, ErrorKind, Result, transaction};
use crate::program::{common, routines};
use crate::system::stop;
use crate::{Opt, mark, terminal};

pub struct Verb {
    /// Spelt with `-`, which also stands for `.`.
    pub names: &'static [&'static str],
    /// What follows the name.
    pub usage: &'static str,
    /// Whether it may run inside a transaction.
    pub in_transaction: bool,
    /// Gives the return code, such as a count of records.
    pub run: fn(&Sentence) -> Result<i64>,
}

impl Verb {
    const fn new(
        names: &'static [&'static str],
        usage: &'static str,
        run: fn(&Sentence) -> Result<i64>,
    ) -> Self {
        let in_transaction = true;
        Self {
            names,
            usage,
            in_transaction,
            run,
        }
    }

    /// Marks a verb whose work a rollback could not undo.
    const fn lasting(self) -> Self {
        let in_transaction = false;
        Self {
            in_transaction,
            ..self
        }
    }
}

pub const VERBS: &[Verb] = &[
    Verb::new(
        &["CREATE-FILE"],
        "[DICT|DATA] FILE[,SECTION] [TYPE=UD]",
        files::create,
    )
    .lasting(),
    Verb::new(&["CLEAR-FILE"], "[DICT|DATA] FILE", files::clear).lasting(),
    Verb::new(&["DELETE-FILE"], "[DICT|DATA] FILE", files::delete).lasting(),
    Verb::new(&["LIST-FILES", "LISTFILES", "LISTF"], "", files::list),
    Verb::new(
        &["CREATE-INDEX"],
        "FILE NAME... [NO.NULLS] | FILE NAME BY[-AR] FIELD",
        indexes::create,
    )
    .lasting(),
    Verb::new(
        &["BUILD-INDEX", "REBUILD-INDEX"],
        "FILE [NAME...|ALL]",
        indexes::rebuild,
    )
    .lasting(),
    Verb::new(&["DELETE-INDEX"], "FILE NAME...|ALL", indexes::delete).lasting(),
    Verb::new(&["LIST-INDEX"], "FILE", indexes::list),
    Verb::new(&["SELECT", "SSELECT"], "FILE", lists::select),
    Verb::new(&["FORM-LIST"], "FILE ID", lists::form),
    Verb::new(&["SAVE-LIST"], "[NAME]", lists::save),
    Verb::new(&["GET-LIST"], "[NAME [ACCOUNT]]", lists::get),
    Verb::new(&["DELETE-LIST"], "[NAME [ACCOUNT]]", lists::delete),
    Verb::new(&["SHARE"], "FILE ID", lists::share),
    Verb::new(&["LIST-LISTS"], "", lists::list),
    Verb::new(&["CLEARSELECT"], "", lists::clear),
    Verb::new(
        &["LIST-LOCKS", "LIST-READU", "SHOW-ITEM-LOCKS"],
        "",
        upkeep::list_locks,
    ),
    Verb::new(&["BASIC"], "FILE [ID...|*] [FLAGS]", catalog::basic),
    Verb::new(
        &["CATALOG"],
        "FILE [ID...|*] [-L DIR] [-l NAME]",
        catalog::catalog,
    ),
    Verb::new(&["DECATALOG"], "FILE [ID...|*]", catalog::decatalog),
    Verb::new(
        &["DELETE-CATALOG"],
        "[FILE] NAME...",
        catalog::delete_catalog,
    ),
    Verb::new(&["RUN"], "FILE ID [ARGUMENTS]", catalog::run),
    Verb::new(&["BACKUP-ACCOUNT"], "FOLDER", upkeep::back_up),
    Verb::new(&["CHECK-ACCOUNT"], "", upkeep::check),
    Verb::new(&["SET-THOU"], "[SIGN]", |it| {
        session::set_sign(it, Sign::Thousands)
    }),
    Verb::new(&["SET-DEC"], "[SIGN]", |it| {
        session::set_sign(it, Sign::Point)
    }),
    Verb::new(&["SET-MONEY"], "[SIGN]", |it| {
        session::set_sign(it, Sign::Currency)
    }),
    Verb::new(&["DATE-FORMAT"], "[ON|OFF|(I|(D]", session::date_format),
    Verb::new(&["TERM"], "[WIDTH][,DEPTH] [TYPE]", session::terminal),
    Verb::new(&["SLEEP"], "SECONDS|TIME", session::sleep),
    Verb::new(&["DISPLAY"], "[TEXT]", session::display),
    Verb::new(&["OFF", "QUIT", "LOGOUT"], "", session::off),
    // The shell would take a comparison in one of these for a redirection, and overwrite a file.
    Verb::new(
        &["LIST", "SORT", "COUNT", "SUM", "STAT", "BSELECT", "ESEARCH"],
        "",
        lists::refuse_query,
    ),
];

/// A name of one word must be in capitals, since `sort` and `select` belong to the shell.
pub fn find_verb(word: &[u8]) -> Option<&'static Verb> {
    let mut name = word.to_vec();
    if word.iter().any(|byte| b"-.".contains(byte)) {
        let spell = |&byte: &u8| {
            if byte == b'.' {
                b'-'
            } else {
                byte.to_ascii_uppercase()
            }
        };
        name = word.iter().map(spell).collect();
    }
    (VERBS.iter()).find(|verb| verb.names.iter().any(|known| known.as_bytes() == name))
}

/// How a command ended.
#[derive(Clone, Copy, Default)]
pub struct Ending {
    /// As a process would give it.
    pub status: i32,
    /// For @SYSTEM.RETURN.CODE.
    pub code: i64,
}

/// How a command is to run.
#[derive(Clone, Copy, Default)]
struct Manner {
    /// It is for the shell, whatever its first word.
    in_shell: bool,
    keeps_common: bool,
    /// It takes the place of the running program.
    is_chained: bool,
}

/// Runs a command, or one for each field, and gives the exit status of the last.
pub fn execute(line: &[u8]) -> i32 {
    run_all(line, Manner::default()).status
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
    let sentence = Sentence {
        manner,
        ..Sentence::parse(line)
    };
    let name = shown(&sentence.verb);
    let Some(verb) = find_verb(&sentence.verb) else {
        if let Some(routine) = routines::find_command(&sentence.verb) {
            return Ok(programs::run(
                routine,
                &sentence,
                programs::words_of(&sentence, 0),
            ));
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
    let code = (verb.run)(&sentence)
        .map_err(|error| Error::new(error.kind, format!("{name}: {error}")))?;
    Ok(Ending { status: 0, code })
}

/// A program that captures a command's output gets its complaints too.
fn complain(error: &Error) {
    match terminal::screen::is_diverted() {
        true => say(error),
        false => fault::report(error),
    }
}

/// Shows a line of a verb's output.
fn say(line: impl std::fmt::Display) {
    terminal::write(format!("{line}\n").as_bytes());
}
