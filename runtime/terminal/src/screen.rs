//! Standard output: its buffer, HUSH, capturing and the log of a session.

use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::os::fd::{AsRawFd, RawFd};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use mvbc_core::{Value, context, fatal, fault, program};
use mvbc_host::descriptor::{self, BLOCK, reason};
use mvbc_host::rescue::{self, Guarded};
use mvbc_host::signals;

struct Screen {
    buffer: Vec<u8>,
    /// The buffer is written out once it is this long.
    limit: usize,
    /// The column at which the buffer starts.
    column: usize,
    started: bool,
    hushed: bool,
    capturing: bool,
    log: Option<File>,
}

static SCREEN: Guarded<Screen> = Guarded::new(Screen {
    buffer: Vec::new(),
    limit: 0,
    column: 0,
    started: false,
    hushed: false,
    capturing: false,
    log: None,
});

/// Whether nothing stands between PRINT and the buffer. Whatever comes between clears it.
static DIRECT: AtomicBool = AtomicBool::new(false);

#[inline]
pub(crate) fn is_direct() -> bool {
    DIRECT.load(Relaxed)
}

pub(crate) fn set_direct(direct: bool) {
    DIRECT.store(
        direct && SCREEN.with(|screen| screen.started && !screen.hushed),
        Relaxed,
    );
}

#[inline]
pub(crate) fn append(add: impl FnOnce(&mut Vec<u8>)) {
    context::STATE.unflushed.store(true, Relaxed);
    let full = SCREEN.with(|screen| {
        add(&mut screen.buffer);
        screen.buffer.len() >= screen.limit
    });
    if full {
        flush();
    }
}

/// Shows bytes, without counting them towards a page.
pub(crate) fn write(bytes: &[u8]) {
    if !is_hushed() {
        write_even_if_hushed(bytes);
    }
}

pub(crate) fn write_even_if_hushed(bytes: &[u8]) {
    start();
    append(|buffer| buffer.extend_from_slice(bytes));
}

fn start() {
    if SCREEN.with(|screen| std::mem::replace(&mut screen.started, true)) {
        return;
    }
    signals::survive_failed_writes();
    fault::flush_before_messages(flush);
    program::at_exit(|| {
        // Whatever prints later in the exit starts again, and so is flushed in its turn.
        SCREEN.with(|screen| screen.started = false);
        set_direct(false);
        flush();
    });
    let limit = if descriptor::is_terminal(1) { 0 } else { BLOCK };
    SCREEN.with(|screen| screen.limit = limit);
    if limit > 0 {
        rescue::protect(rescue::Kind::Screen, visit);
    }
}

fn visit(show: &mut dyn FnMut(RawFd, &[u8])) -> bool {
    let seen = SCREEN.peek(|screen| {
        let log = screen.log.as_ref().map(AsRawFd::as_raw_fd);
        for fd in log.into_iter().chain([1]).filter(|_| !screen.capturing) {
            show(fd, &screen.buffer);
        }
    });
    seen.is_some()
}

#[inline]
pub fn flush() {
    if SCREEN.with(|screen| !screen.buffer.is_empty() && !screen.capturing) {
        write_out();
    }
}

#[inline(never)]
fn write_out() {
    descriptor::flush_c_output();
    let (logged, written) = SCREEN.with(|screen| {
        screen.column = column_after(screen.column, &screen.buffer);
        let logged = (screen.log.as_mut()).map_or(Ok(()), |log| log.write_all(&screen.buffer));
        if logged.is_err() {
            screen.log = None;
        }
        let written = descriptor::drain(1, &mut screen.buffer);
        screen.buffer.clear();
        (logged, written)
    });
    rescue::end_if_signalled();
    match (logged, written) {
        (Err(error), _) => fatal!("cannot write the session log: {}", reason(&error)),
        (_, Err(error)) if error.kind() == ErrorKind::BrokenPipe => program::stop(0),
        (_, Err(error)) => fatal!("cannot write to standard output: {}", reason(&error)),
        _ => {}
    }
}

pub(crate) fn column_after(column: usize, bytes: &[u8]) -> usize {
    match memchr::memrchr3(b'\n', b'\r', b'\x0c', bytes) {
        Some(at) => bytes.len() - at - 1,
        None => column + bytes.len(),
    }
}

pub fn column() -> usize {
    SCREEN.with(|screen| column_after(screen.column, &screen.buffer))
}

/// Whether a person sees what is written.
pub fn is_watched() -> bool {
    start();
    SCREEN.with(|screen| screen.limit == 0 && !screen.hushed)
}

pub(crate) fn is_capturing() -> bool {
    SCREEN.with(|screen| screen.capturing)
}

pub fn is_hushed() -> bool {
    SCREEN.with(|screen| screen.hushed)
}

/// HUSH. With no state given, it changes to the other one.
pub fn hush(on: Option<bool>, previous: Option<&mut Value>) {
    let was = is_hushed();
    SCREEN.with(|screen| screen.hushed = on.unwrap_or(!was));
    set_direct(false);
    context::set_status(was.into());
    if let Some(previous) = previous {
        *previous = was.into();
    }
}

/// COMO: copies all further output to the end of a file, or with `None` stops doing so.
pub fn log_to(path: Option<&Path>) -> io::Result<()> {
    flush();
    let log = path
        .map(|path| File::options().append(true).create(true).open(path))
        .transpose()?;
    SCREEN.with(|screen| screen.log = log);
    Ok(())
}

/// Adds to the log what has reached the terminal by another way.
pub fn log_only(bytes: &[u8]) {
    // A log that cannot be written is reported with the next output.
    let _ = SCREEN.with(|screen| screen.log.as_mut().map(|log| log.write_all(bytes)));
}

/// Runs `work`, and gives what it showed instead of showing it.
pub(crate) fn capture(work: impl FnOnce()) -> Vec<u8> {
    /// The screen that is set aside, which comes back even if `work` ends the program.
    struct Outer(Screen);
    impl Drop for Outer {
        fn drop(&mut self) {
            SCREEN.with(|screen| {
                std::mem::swap(screen, &mut self.0);
                screen.log = self.0.log.take();
            });
            set_direct(false);
        }
    }
    start();
    flush();
    let mut outer = Outer(Screen {
        buffer: Vec::new(),
        limit: usize::MAX,
        column: 0,
        started: true,
        hushed: false,
        capturing: true,
        // Nothing captured is logged, but COMO may start or end the log meanwhile.
        log: SCREEN.with(|screen| screen.log.take()),
    });
    SCREEN.with(|screen| std::mem::swap(screen, &mut outer.0));
    set_direct(false);
    work();
    SCREEN.with(|screen| std::mem::take(&mut screen.buffer))
}

/// Whether output is being captured or logged, so that a child process must not write it itself.
pub fn is_diverted() -> bool {
    SCREEN.with(|screen| screen.capturing || screen.hushed || screen.log.is_some())
}
