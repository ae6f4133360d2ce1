//! Sequential files: reading, writing and positioning, and how a failure reaches the program.

pub mod bytes;
pub mod devices;
pub mod facts;
pub mod mapping;
pub mod opening;
mod stream;
pub mod tape;

use std::io::{self, ErrorKind, SeekFrom};

pub use stream::flush_all;
use stream::{Shared, State, Stream};

use mvbc_core::context::{option, set_status};
use mvbc_core::{Clauses, Opt, Outcome, Value, fatal, fault};
use mvbc_host::descriptor::reason;
use mvbc_host::{clock, rescue, system};

/// What STATUS() gives after a statement that took its ELSE clause.
mod status {
    pub const FAILED: i64 = -1;
    pub(crate) const END_OF_FILE: i64 = 1;
    pub const TIMED_OUT: i64 = 2;
    pub(crate) const UNLOCKED: i64 = -2;
}

#[inline]
fn succeeded() -> Outcome {
    set_status(0);
    Outcome::Then
}

fn declined(status: i64) -> Outcome {
    set_status(status);
    Outcome::Else
}

/// An error goes to ON ERROR, or else to ELSE, and with neither it is fatal.
#[cold]
fn failed(doing: &str, name: &str, error: &io::Error, clauses: Clauses) -> Outcome {
    system::set_last_error(error.raw_os_error().unwrap_or(libc::EIO).into());
    set_status(status::FAILED);
    let written = [Outcome::Error, Outcome::Else]
        .into_iter()
        .find(|it| clauses.has(*it));
    written.unwrap_or_else(|| fatal!("cannot {doing} {name}: {}", reason(error)))
}

#[cold]
fn not_open(file: &Value, clauses: Clauses) -> Outcome {
    set_status(status::FAILED);
    if clauses.has(Outcome::Error) {
        return Outcome::Error;
    } else if option(Opt::SeqClosedElse) {
        return Outcome::Else;
    }
    match file.as_object::<Shared>() {
        Some(stream) => fatal!(
            "the sequential file {} has been closed",
            stream.borrow().name()
        ),
        None => fatal!(
            "{} cannot be used as a sequential file; open one with OPENSEQ",
            file.kind()
        ),
    }
}

/// Does a statement's work on an open file. `doing` names the work in a message.
fn attempt(
    file: &Value,
    doing: &str,
    clauses: Clauses,
    work: impl FnOnce(&mut Stream) -> io::Result<Outcome>,
) -> Outcome {
    let stream = file
        .as_object::<Shared>()
        .filter(|it| !matches!(it.borrow().state, State::Closed));
    let Some(stream) = stream.cloned() else {
        return not_open(file, clauses);
    };
    let result = rescue::change(&stream, work);
    rescue::end_if_signalled();
    match result {
        Ok(outcome) => outcome,
        Err(error) if error.kind() == ErrorKind::TimedOut && doing == "read" => {
            declined(status::TIMED_OUT)
        }
        Err(error) => {
            let name = stream.borrow().name();
            failed(doing, &name, &error, clauses)
        }
    }
}

/// As `attempt`, for work that gives nothing but success.
fn perform(
    file: &Value,
    doing: &str,
    clauses: Clauses,
    work: impl FnOnce(&mut Stream) -> io::Result<()>,
) -> Outcome {
    attempt(file, doing, clauses, |stream| {
        work(stream).map(|()| succeeded())
    })
}

/// As `attempt`, for a statement that takes ELSE if the file has not been created.
fn if_exists(
    file: &Value,
    doing: &str,
    clauses: Clauses,
    work: impl FnOnce(&mut Stream) -> io::Result<Outcome>,
) -> Outcome {
    attempt(file, doing, clauses, |stream| match stream.state {
        State::Missing => Ok(declined(status::FAILED)),
        _ => work(stream),
    })
}

/// READSEQ.
#[inline]
pub fn read_line(line: &mut Value, file: &Value, clauses: Clauses) -> Outcome {
    if let Some(stream) = file.as_object::<Shared>() {
        let stream = &mut *stream.borrow_mut();
        if let Some(bytes) = stream.reader.ready_line() {
            *line = bytes.into();
            stream.lines += 1;
            return succeeded();
        }
    }
    read_line_slowly(line, file, clauses)
}

#[inline(never)]
fn read_line_slowly(line: &mut Value, file: &Value, clauses: Clauses) -> Outcome {
    *line = Value::EMPTY;
    if_exists(file, "read", clauses, |stream| {
        let fd = stream.for_reading()?;
        let Some(bytes) = stream.reader.line(fd, stream.wait)? else {
            return Ok(declined(status::END_OF_FILE));
        };
        *line = bytes.into();
        stream.lines += 1;
        Ok(succeeded())
    })
}

/// READBLK.
pub fn read_block(block: &mut Value, file: &Value, size: i64, clauses: Clauses) -> Outcome {
    *block = Value::EMPTY;
    if_exists(file, "read", clauses, |stream| {
        if size <= 0 && option(Opt::FileStatusCodes) {
            return Ok(declined(status::END_OF_FILE));
        }
        let Ok(size) = usize::try_from(size) else {
            return Ok(declined(status::FAILED));
        };
        let fd = stream.for_reading()?;
        *block = stream.reader.block(fd, size, stream.wait)?.into();
        Ok(if block.is_empty() && size > 0 {
            declined(status::END_OF_FILE)
        } else {
            succeeded()
        })
    })
}

/// WRITESEQ.
#[inline]
pub fn write_line(line: &[u8], file: &Value, clauses: Clauses) -> Outcome {
    match file.as_object::<Shared>() {
        Some(stream) if rescue::change(stream, |it| it.buffer(line, true)) => succeeded(),
        _ => write_line_with(line, file, false, false, clauses),
    }
}

/// WRITESEQ and WRITESEQF, at the current position or at the end of the file.
#[inline(never)]
pub fn write_line_with(
    line: &[u8],
    file: &Value,
    append: bool,
    sync: bool,
    clauses: Clauses,
) -> Outcome {
    attempt(file, "write", clauses, |stream| {
        if append {
            stream.move_to_end()?;
        }
        stream.write(line, true)?;
        if sync {
            stream.sync()?;
        }
        let is_unlocked = stream.is_released && option(Opt::FileStatusCodes);
        set_status(if is_unlocked { status::UNLOCKED } else { 0 });
        Ok(Outcome::Then)
    })
}

/// WRITEBLK.
pub fn write_block(block: &[u8], file: &Value, clauses: Clauses) -> Outcome {
    perform(file, "write", clauses, |stream| match stream.state {
        State::Missing if option(Opt::SeqBounded) => Err(ErrorKind::NotFound.into()),
        _ => stream.write(block, false),
    })
}

pub fn seek(file: &Value, offset: i64, origin: i64, clauses: Clauses) -> Outcome {
    if_exists(file, "write", clauses, |stream| {
        let size = stream.metadata()?.len();
        let base = match origin {
            0 => Some(0),
            1 => stream.position().ok(),
            2 => Some(size),
            _ => None,
        };
        let target = base.and_then(|base| base.checked_add_signed(offset));
        let target = target.filter(|target| *target <= size || !option(Opt::SeqBounded));
        Ok(
            match target.map(|target| stream.seek(SeekFrom::Start(target))) {
                Some(Ok(_)) => succeeded(),
                _ => declined(status::FAILED),
            },
        )
    })
}

/// WEOFSEQ.
pub fn truncate(file: &Value, clauses: Clauses) -> Outcome {
    perform(file, "truncate", clauses, Stream::truncate)
}

/// WEOFSEQF.
pub fn truncate_durably(file: &Value, clauses: Clauses) -> Outcome {
    perform(file, "truncate", clauses, |stream| {
        stream.truncate()?;
        stream.sync()
    })
}

pub fn flush(file: &Value, clauses: Clauses) -> Outcome {
    if_exists(file, "write", clauses, |stream| {
        stream.flush().map(|()| succeeded())
    })
}

/// NOBUF.
pub fn stop_buffering(file: &Value, clauses: Clauses) -> Outcome {
    attempt(file, "write", clauses, |stream| {
        stream.buffered = false;
        stream.flush()?;
        Ok(if let State::Missing = stream.state {
            declined(status::FAILED)
        } else {
            succeeded()
        })
    })
}

/// TIMEOUT. Zero waits for ever.
pub fn set_timeout(file: &Value, seconds: f64) {
    perform(file, "read", Clauses::default(), |stream| {
        stream.wait = (seconds > 0.0).then(|| clock::duration(seconds));
        Ok(())
    });
}

/// CLOSESEQ. Closing twice is harmless.
pub fn close_file(file: &Value, clauses: Clauses) -> Outcome {
    let closed = file
        .as_object::<Shared>()
        .is_some_and(|it| matches!(it.borrow().state, State::Closed));
    if closed && !clauses.has(Outcome::Error) {
        return declined(status::FAILED);
    }
    perform(file, "write", clauses, Stream::close)
}

/// CLOSE. False if the value is not a sequential file.
pub fn close(file: &Value) -> bool {
    let is_sequential = file.as_object::<Shared>().is_some();
    if is_sequential {
        close_file(file, Clauses::default());
    }
    is_sequential
}

/// RELEASE, of one sequential file or of them all.
pub fn release(file: Option<&Value>) {
    if option(Opt::ReleaseFreesSeq) {
        stream::release(file.and_then(Value::as_object::<Shared>));
    }
}

/// FILEINFO. `None` if the value is not a sequential file.
pub fn file_info(file: &Value, key: i64) -> Option<Value> {
    let stream = file.as_object::<Shared>()?.borrow();
    Some(match (key, &stream.state) {
        (0, state) => (!matches!(state, State::Closed)).into(),
        (_, State::Closed) => Value::EMPTY,
        (1, _) => stream.folder.clone(),
        (2, _) => system::path_text(&stream.path),
        (3, State::Missing) => Value::int(0),
        (3, _) => Value::int(5),
        (14, _) => (stream.lines + 1).into(),
        (20, _) if option(Opt::Nls) => mapping::name_for(&stream.path),
        _ => Value::EMPTY,
    })
}

fn shown_path(path: &std::path::Path) -> String {
    fault::shown(path.as_os_str().as_encoded_bytes())
}
