//! The routines of DataStage jobs that need no server. The job's log is standard error.

use std::time::{Duration, Instant};

use mvbc_core::conversion::calendar::SECONDS_PER_DAY;
use mvbc_core::value::check_length;
use mvbc_core::{Value, fatal, fault, mark, scan};
use mvbc_host::clock::{self, Moment};
use mvbc_host::system::path_of;

use crate::commands::statement::{self, Exchange};

/// The DSJE codes.
const NO_ERROR: i64 = 0;
const BAD_TIME: i64 = -13;
const TIMEOUT: i64 = -14;
const NO_FILE_PATH: i64 = -20;

/// A message after its routine's name, with a line for each field.
fn entry(message: &[u8], routine: &[u8]) -> String {
    let lines: Vec<_> = scan::fields(message, mark::FIELD)
        .map(String::from_utf8_lossy)
        .collect();
    format!(
        "({}): {}",
        String::from_utf8_lossy(routine),
        lines.join("\n")
    )
}

pub fn log(level: &str, message: &[u8], routine: &[u8]) {
    fault::report(format_args!("{level} {}", entry(message, routine)));
}

pub fn log_fatal(message: &[u8], routine: &[u8]) -> ! {
    fatal!("Fatal {}", entry(message, routine))
}

/// DSExecute.
pub fn execute(shell: &[u8], command: &[u8], output: &mut Value, code: &mut Value) {
    /// What a shell gives for a command that it cannot find.
    const NOT_FOUND: i64 = 127;
    let in_shell = match &*shell.to_ascii_uppercase() {
        b"UNIX" | b"SH" | b"NT" | b"DOS" => true,
        b"UV" | b"TCL" => false,
        _ => fatal!(
            "DSExecute knows the shells UNIX, NT and UV, not {}",
            fault::shown(shell)
        ),
    };
    let (output, status) = (Some(output), Some(&mut *code));
    statement::execute(
        command,
        Exchange {
            in_shell,
            output,
            code: status,
            ..Default::default()
        },
    );
    if in_shell && code.as_int() == Some(NOT_FOUND) {
        *code = Value::int(1);
    }
}

/// The number that some text starts with, and the rest.
fn leading_number(text: &[u8]) -> Option<(u32, &[u8])> {
    let (digits, rest) = text.split_at(text.iter().take_while(|it| it.is_ascii_digit()).count());
    Some((str::from_utf8(digits).ok()?.parse().ok()?, rest))
}

/// DSMakeMsg. There is no file of messages, so an id at the start is dropped.
pub fn make_message(template: &[u8], arguments: &[u8]) -> Vec<u8> {
    let mut rest = match leading_number(template) {
        Some((_, [b'\\', rest @ ..])) => rest,
        _ => template,
    };
    let mut out = Vec::with_capacity(rest.len());
    while let Some(&byte) = rest.split_off_first() {
        match (byte == b'%').then(|| leading_number(rest)).flatten() {
            Some((position @ 1.., after)) => {
                let argument = scan::fields(arguments, mark::FIELD).nth(position as usize - 1);
                out.extend_from_slice(argument.unwrap_or_default());
                check_length(out.len());
                rest = after;
            }
            _ => out.push(byte),
        }
    }
    out
}

/// The seconds to wait, and those between looks, from `2H/60`, `15:00` or the like.
fn timeout(text: &[u8]) -> Option<(i64, u32)> {
    let (first, mut rest) = leading_number(text)?;
    let mut seconds = i64::from(first);
    if rest.starts_with(b":") {
        seconds = Some(seconds * 3600).filter(|_| first < 24)?;
        for unit in [60, 1] {
            if let [b':', after @ ..] = rest {
                let (part, after) = leading_number(after).filter(|(part, _)| *part < 60)?;
                (seconds, rest) = (seconds + i64::from(part) * unit, after);
            }
        }
        seconds = (seconds - Moment::now().time).rem_euclid(SECONDS_PER_DAY);
    } else if let [unit @ (b'S' | b'M' | b'H'), after @ ..] = rest {
        rest = after;
        seconds *= match unit {
            b'H' => 3600,
            b'M' => 60,
            _ => 1,
        };
    }
    match rest {
        [] => Some((seconds, 1)),
        [b'/', poll @ ..] => leading_number(poll)
            .filter(|it| it.1.is_empty())
            .map(|it| (seconds, it.0.max(1))),
        _ => None,
    }
}

/// DSWaitForFile.
pub fn wait_for_file(request: &[u8]) -> i64 {
    const CLAUSE: &[u8] = b" TIMEOUT";
    let capitals = request.to_ascii_uppercase();
    let is_clause = |it: &[u8]| matches!(it.strip_prefix(CLAUSE), Some(b":" | b"="));
    let (path, limit) = match capitals.windows(CLAUSE.len() + 1).rposition(is_clause) {
        Some(at) => (
            &request[..at],
            capitals[at + CLAUSE.len() + 1..].trim_ascii(),
        ),
        None => (request, &b"12H"[..]),
    };
    let (path, wanted) = match path.trim_ascii() {
        [] | [b'-'] => return NO_FILE_PATH,
        [b'-', path @ ..] => (path, false),
        path => (path, true),
    };
    let Some((seconds, poll)) = timeout(limit) else {
        return BAD_TIME;
    };
    let (start, limit) = (Instant::now(), Duration::from_secs(seconds as u64));
    while path_of(path).exists() != wanted {
        match limit.checked_sub(start.elapsed()) {
            Some(left) => clock::pause(left.as_secs_f64().min(poll.into())),
            None => return TIMEOUT,
        }
    }
    NO_ERROR
}

/// DSCheckRoutine.
pub fn is_callable(name: &[u8]) -> bool {
    mvbc_core::program::routines::find_global(name).is_some()
}
