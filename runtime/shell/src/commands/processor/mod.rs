//! The command processor: `mvbc shell` and `mvbc exec`.

mod completion;
pub(super) mod journal;
mod prompt;
mod supervisor;

use std::env;

use mvbc_core::Opt;
use mvbc_core::context::{self, option};
use mvbc_core::fault::{self, Exit};
use mvbc_core::program::{self, routines};
use mvbc_host::system::path_of;
use mvbc_host::{command, descriptor};
use mvbc_storage::files::{locks, transaction};
use mvbc_storage::sequential;
use mvbc_terminal::{self as terminal, input, keyboard, page, screen};

use super::{Sentence, find_verb, logon, settings};
use crate::stop;

/// Runs one command, or else the shell, and gives the exit status of the last command.
pub fn run(line: Option<&[u8]>) -> i32 {
    command::become_processor();
    match line {
        Some(line) => super::execute(&spelt(line)),
        None if !keyboard::is_terminal() || !descriptor::is_terminal(1) => {
            obey_all(|| keyboard::line(<[u8]>::to_vec).ok())
        }
        None if journal::join() => converse(),
        None => supervisor::run(),
    }
}

fn converse() -> i32 {
    let settings = journal::settings();
    if settings.is_none() && logon::has_login() {
        journal::mark();
        obey(logon::LOGIN);
        if is_logged_off() {
            return 0;
        }
    }
    journal::replay(|| {
        screen::hush(Some(true), None);
        for line in settings.iter().flatten() {
            obey(line);
        }
        screen::hush(Some(false), None);
    });
    let mut reader = prompt::Reader::new();
    obey_all(|| {
        journal::mark();
        reader.next_line()
    })
}

fn obey_all(mut next_line: impl FnMut() -> Option<Vec<u8>>) -> i32 {
    let mut status = 0;
    while let Some(line) = next_line() {
        match line.trim_ascii() {
            b"" => continue,
            b"exit" | b"EXIT" if routines::find_command(line.trim_ascii()).is_none() => break,
            line => status = obey(line),
        }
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

fn status_of(ending: Result<i32, Exit>) -> i32 {
    ending.unwrap_or_else(|exit| program::status_of(Err(exit)))
}

/// Runs a command, however it ends, and clears up after it.
fn obey(line: &[u8]) -> i32 {
    let run = |line: &[u8]| status_of(fault::catch(|| super::execute(&spelt(line))));
    let mut status = run(line);
    while option(Opt::DataIsCommands)
        && stop::final_status().is_none()
        && let Some(next) = terminal::data::next()
    {
        status = run(&next);
    }
    context::set_site(None);
    terminal::data::clear();
    transaction::roll_back_all();
    locks::release_all();
    input::set_prompt(b"?");
    settings::restore_keyboard();
    let failure = status_of(fault::catch(|| {
        page::finish();
        sequential::flush_all();
        sequential::release(None);
        0
    }));
    if status == 0 { failure } else { status }
}

/// The line with its verb in capitals, unless the word as typed means something else.
fn spelt(line: &[u8]) -> Vec<u8> {
    let (mut line, verb) = (line.trim_ascii().to_vec(), Sentence::parse(line).verb);
    let capitals = verb.to_ascii_uppercase();
    if verb != capitals
        && line.starts_with(&verb)
        && find_verb(&capitals).is_some()
        && (option(Opt::VerbsOnly) || !is_system_command(&verb))
        && routines::find_command(&verb).is_none()
        && !logon::is_in_vocabulary(&verb)
    {
        line[..verb.len()].copy_from_slice(&capitals);
    }
    line
}

fn is_system_command(word: &[u8]) -> bool {
    let folders = env::var_os("PATH").unwrap_or_default();
    env::split_paths(&folders).any(|folder| folder.join(path_of(word)).is_file())
}
