//! Commands for the operating system's shell.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, ExitStatus, Stdio};

use mvbc_core::{context, mark};
use mvbc_host::{command, signals};
use mvbc_storage::files::lists::{self, Ids, passing};
use mvbc_storage::files::{Error, Result};
use mvbc_terminal as terminal;

use super::Ending;
use super::data::{self, memory_file};
use super::processor::journal;
use crate::running_proc;

/// Runs a line that names the shell: `!LINE`, `SH -c LINE`, or an item mark and a shell's initial.
pub fn run_if_asked(line: &[u8]) -> Option<Result<Ending>> {
    Some(match line {
        [b'!', rest @ ..] | [mark::ITEM, b's', rest @ ..] => run("sh", rest),
        [mark::ITEM, b'k', rest @ ..] => run(first_installed(&["ksh", "bash"]), rest),
        [mark::ITEM, b'c', rest @ ..] => run("csh", rest),
        b"SH" => run("sh", b"sh"),
        [b'S', b'H', b' ', rest @ ..] => {
            let rest = rest.trim_ascii();
            run(
                "sh",
                rest.strip_prefix(b"-c")
                    .map_or(rest, |it| unquoted(it.trim_ascii())),
            )
        }
        _ => return None,
    })
}

fn first_installed(shells: &[&'static str]) -> &'static str {
    let folders = std::env::var_os("PATH").unwrap_or_default();
    let is_installed =
        |shell: &&str| std::env::split_paths(&folders).any(|it| it.join(shell).is_file());
    shells.iter().copied().find(is_installed).unwrap_or("sh")
}

pub fn unquoted(text: &[u8]) -> &[u8] {
    match text {
        [open @ (b'"' | b'\''), inside @ .., close] if open == close => inside,
        _ => text,
    }
}

pub fn run(shell: &str, line: &[u8]) -> Result<Ending> {
    // A list that the program has begun to read is its own, and too costly to copy each time.
    let ids = lists::with_numbered(0, |list| list.is_fresh().then(|| list.clone().rest()));
    let ids = ids.transpose()?.map(|ids| ids.to_fields());
    let start = || spawn(shell, line, ids.as_ref().and_then(|ids| ids.as_bytes()));
    // At a terminal, the prompt must not return while a child that survives the break key reads on.
    let status = match journal::is_kept() {
        true => signals::outlast_break(start),
        false => start(),
    };
    let status = status.map_err(|error| Error::system(shell.as_ref(), error))?;
    if journal::is_kept() && status.signal() == Some(libc::SIGINT) && is_nested() {
        signals::press_break();
    }
    let status = status
        .code()
        .unwrap_or_else(|| 128 + status.signal().unwrap_or(0));
    let code = status.into();
    Ok(Ending { status, code })
}

/// Whether a program or a proc is waiting for the command.
fn is_nested() -> bool {
    !context::routines().is_empty() || running_proc::level() > 0
}

/// The child gets `ids` as its list 0, and any DATA as its input. It may leave another list.
fn spawn(shell: &str, line: &[u8], ids: Option<&[u8]>) -> io::Result<ExitStatus> {
    let mut command = Command::new(shell);
    command.arg("-c").arg(OsStr::from_bytes(line));
    command.env("MVBC_LEVEL", command::next_level().to_string());
    let list = memory_file(ids.unwrap_or_default())?;
    command.env(passing::VARIABLE, data::path(&list));
    let buffer = (running_proc::input().map(|it| memory_file(&it.text()))).transpose()?;
    if let Some(buffer) = &buffer {
        command.env(running_proc::INPUT_VARIABLE, data::path(buffer));
        command.env("MVBC_PROC_LEVEL", running_proc::level().to_string());
    }
    data::offer(&mut command);
    if terminal::data::is_waiting() {
        let mut lines = terminal::data::take_all().join(&b'\n');
        lines.push(b'\n');
        command.stdin(memory_file(&lines)?);
    }
    if terminal::screen::is_diverted() {
        command.stdout(Stdio::piped());
    }
    mvbc_storage::sequential::flush_all();
    terminal::hand_over();
    let mut child = command.spawn()?;
    if let Some(mut output) = child.stdout.take() {
        io::copy(&mut output, &mut Screen)?;
    }
    let status = child.wait()?;
    let left = content(list)?;
    if left != ids.unwrap_or_default() {
        lists::activate(0, Ids::from_fields(&left).into());
    }
    if let Some(buffer) = buffer {
        running_proc::write(&content(buffer)?);
    }
    Ok(status)
}

fn content(mut file: File) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.read_to_end(&mut bytes).map(|_| bytes)
}

struct Screen;

impl Write for Screen {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        terminal::write(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
