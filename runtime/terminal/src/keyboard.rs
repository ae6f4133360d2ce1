//! Standard input: single keys, whole lines, what is typed ahead, and the break key.

use std::io::{self, ErrorKind};
use std::time::Duration;

use mvbc_core::context::option;
use mvbc_core::global::Global;
use mvbc_core::{Clauses, Opt, Outcome, Value, fatal};
use mvbc_host::descriptor::{self, Reader, reason};
use mvbc_host::{clock, modes, signals};

use crate::screen;

/// Why nothing was read.
#[derive(Clone, Copy, PartialEq)]
pub enum Silence {
    TimedOut,
    Ended,
}

static READER: Global<Reader> = Global::new(Reader::new());
static IS_TERMINAL: Global<Option<bool>> = Global::new(None);
/// The settings to go back to, while the terminal passes on each key as it is pressed.
static LINE_MODE: Global<Option<libc::termios>> = Global::new(None);
static BREAKS_OFF: Global<usize> = Global::new(0);

pub fn is_terminal() -> bool {
    IS_TERMINAL.with(|known| *known.get_or_insert_with(|| descriptor::is_terminal(0)))
}

/// Makes the terminal pass on each key at once, without echo. It stays so between keys, or those
/// typed quickly would be echoed.
pub fn key_mode() {
    if !is_terminal() || LINE_MODE.get().is_some() {
        return;
    }
    if let Some(mut settings) = modes::of(0) {
        signals::guard_terminal(&settings);
        LINE_MODE.set(Some(settings));
        settings.c_lflag &= !(libc::ICANON | libc::ECHO | libc::IEXTEN);
        // Programs that read single keys take 13 for the Enter key.
        settings.c_iflag &= !libc::ICRNL;
        settings.c_cc[libc::VMIN] = 1;
        settings.c_cc[libc::VTIME] = 0;
        modes::apply(0, &settings);
    }
}

pub(crate) fn line_mode() {
    if let Some(settings) = LINE_MODE.with(Option::take) {
        modes::apply(0, &settings);
    }
}

pub(crate) fn release() {
    line_mode();
    READER.with(|reader| reader.give_back(0));
}

fn silence(error: &io::Error) -> Silence {
    match (error.kind(), error.raw_os_error()) {
        (ErrorKind::TimedOut, _) => Silence::TimedOut,
        // A terminal that has hung up, or no standard input at all.
        (_, Some(libc::EIO | libc::EBADF)) => Silence::Ended,
        _ => fatal!("cannot read standard input: {}", reason(error)),
    }
}

fn fill(wait: Option<Duration>) -> Result<(), Silence> {
    key_mode();
    screen::flush();
    if wait.is_none() {
        mvbc_core::program::debugging::before_key();
    }
    let more = READER
        .with(|reader| reader.fill(0, wait))
        .map_err(|error| silence(&error))?;
    more.then_some(()).ok_or(Silence::Ended)
}

pub fn key(wait: Option<Duration>) -> Result<u8, Silence> {
    if READER.with(|reader| reader.unread().is_empty()) {
        fill(wait)?;
    }
    Ok(READER.with(|reader| reader.take(1, 0)[0]))
}

/// Passes over the end of a line, if that is what has arrived next.
pub(crate) fn skip_line_end() {
    READER.with(|reader| {
        let count = match reader.unread() {
            [b'\r', b'\n', ..] => 2,
            [b'\n' | b'\r', ..] => 1,
            _ => 0,
        };
        reader.take(0, count);
    });
}

/// The next line of input that is not a terminal.
pub fn line<R>(make: impl Fn(&[u8]) -> R) -> Result<R, Silence> {
    let make = |line: &[u8]| make(line.strip_suffix(b"\r").unwrap_or(line));
    // A filter's output is written in blocks, since it is flushed only when the input runs dry.
    if let Some(line) = READER.with(|reader| reader.ready_line().map(make)) {
        return Ok(line);
    }
    screen::flush();
    let line = READER.with(|reader| reader.line(0, None).map(|line| line.map(make)));
    line.map_err(|error| silence(&error))?.ok_or(Silence::Ended)
}

/// How many bytes can be read without waiting.
pub fn typed_ahead() -> usize {
    let count = || READER.with(|reader| reader.unread().len());
    if count() == 0 || is_terminal() {
        // Silence leaves the count as it is.
        let _ = fill(Some(Duration::ZERO));
    }
    count()
}

/// INPUTCLEAR. A file or a pipe is a script, not typing ahead, and is kept.
pub fn clear() {
    if is_terminal() {
        modes::discard_input(0);
        READER.with(Reader::clear);
    }
}

pub(crate) fn ended() -> ! {
    fatal!("the program needs input, but standard input has ended")
}

pub(crate) fn tenths(count: Option<f64>) -> Option<Duration> {
    count.map(|tenths| clock::duration(tenths / 10.0))
}

/// KEYIN.
pub fn key_in() -> Value {
    [key(None).unwrap_or_else(|_| ended())].as_slice().into()
}

/// IN.
pub fn key_code(target: &mut Value, wait: Option<f64>, clauses: Clauses) -> Outcome {
    match key(tenths(wait)) {
        Ok(byte) => *target = Value::int(byte.into()),
        Err(Silence::Ended) if wait.is_none() && !clauses.has(Outcome::Else) => ended(),
        Err(_) => return Outcome::Else,
    }
    Outcome::Then
}

/// BREAK ON and BREAK OFF.
pub fn set_break(on: bool) {
    BREAKS_OFF.with(|count| {
        *count = match on {
            _ if option(Opt::BreakToggles) => usize::from(!on),
            true => count.saturating_sub(1),
            false => *count + 1,
        }
    });
    signals::allow_break(break_is_on());
}

pub fn break_is_on() -> bool {
    BREAKS_OFF.get() == 0
}
