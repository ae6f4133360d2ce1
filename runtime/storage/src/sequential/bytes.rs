//! The OS statements, which treat a file as plain bytes and take no lock.

use std::borrow::Cow;
use std::fs;
use std::io::{self, ErrorKind, Read, SeekFrom};

use mvbc_core::context::{option, set_status};
use mvbc_core::value::{TEXT_LIMIT, check_length};
use mvbc_core::{Clauses, Opt, Outcome, Value, fault, mark};
use mvbc_host::signals;
use mvbc_host::system::path_of;

use super::opening::{locate, open_stream};
use super::stream::{Locking, Stream};
use super::{close_file, declined, failed, flush_all, perform, succeeded};

/// What STATUS() gives when one of these statements fails.
const FAILED: i64 = 1;

fn with_status(outcome: Outcome) -> Outcome {
    set_status(if outcome == Outcome::Then { 0 } else { FAILED });
    outcome
}

fn exchanged(bytes: &[u8], from: u8, to: u8) -> Cow<'_, [u8]> {
    match option(Opt::OsNulExchanged) {
        true => bytes
            .iter()
            .map(|byte| if *byte == from { to } else { *byte })
            .collect(),
        false => bytes.into(),
    }
}

fn move_to(stream: &mut Stream, position: Option<i64>) -> io::Result<()> {
    if let Some(position) = position {
        let position =
            u64::try_from(position).map_err(|_| io::Error::other("the position is negative"))?;
        stream.seek(SeekFrom::Start(position))?;
    }
    Ok(())
}

/// OSOPEN.
pub fn open(path: &[u8], read_only: bool, file: &mut Value, clauses: Clauses) -> Outcome {
    let stream = Stream::new(locate(path, None), read_only);
    with_status(open_stream(stream, Locking::Ignore, file, None, clauses))
}

/// OSCLOSE.
pub fn close(file: &Value, clauses: Clauses) -> Outcome {
    with_status(close_file(file, clauses))
}

/// OSBREAD.
pub fn read_at(
    block: &mut Value,
    file: &Value,
    position: Option<i64>,
    length: i64,
    clauses: Clauses,
) -> Outcome {
    *block = Value::EMPTY;
    with_status(perform(file, "read", clauses, |stream| {
        move_to(stream, position)?;
        let fd = stream.for_reading()?;
        let bytes = stream
            .reader
            .block(fd, length.max(0) as usize, stream.wait)?;
        *block = Value::from(&*exchanged(bytes, 0, mark::NULL));
        Ok(())
    }))
}

/// OSBWRITE.
pub fn write_at(block: &[u8], file: &Value, position: Option<i64>, clauses: Clauses) -> Outcome {
    with_status(perform(file, "write", clauses, |stream| {
        stream.write(b"", false)?;
        move_to(stream, position)?;
        stream.write(&exchanged(block, mark::NULL, 0), false)?;
        stream.flush()
    }))
}

/// OSREAD.
pub fn read_whole(text: &mut Value, path: &[u8], clauses: Clauses) -> Outcome {
    flush_all();
    let mut bytes = Vec::new();
    let read = fs::File::open(path_of(path)).and_then(|file| {
        bytes.reserve(check_length(file.metadata()?.len() as usize));
        file.take(TEXT_LIMIT as u64 + 1).read_to_end(&mut bytes)
    });
    *text = Value::EMPTY;
    match read.map(check_length) {
        Ok(_) if option(Opt::OsNulExchanged) => {
            *text = exchanged(&bytes, 0, mark::NULL).into_owned().into()
        }
        Ok(_) => *text = bytes.into(),
        Err(error) if error.kind() == ErrorKind::NotFound && !clauses.has(Outcome::Error) => {
            return declined(FAILED);
        }
        Err(error) if error.kind() == ErrorKind::NotFound && clauses.has(Outcome::Else) => {
            return declined(FAILED);
        }
        Err(error) => return with_status(failed("read", &fault::shown(path), &error, clauses)),
    }
    succeeded()
}

/// OSWRITE.
pub fn write_whole(text: &[u8], path: &[u8], clauses: Clauses) -> Outcome {
    signals::survive_failed_writes();
    flush_all();
    match fs::write(path_of(path), exchanged(text, mark::NULL, 0)) {
        Ok(()) => succeeded(),
        Err(error) => with_status(failed("write", &fault::shown(path), &error, clauses)),
    }
}

/// OSDELETE. A file that is gone already shows in STATUS(), and is not fatal.
pub fn delete(path: &[u8], clauses: Clauses) -> Outcome {
    match fs::remove_file(path_of(path)) {
        Ok(()) => succeeded(),
        Err(error) if error.kind() == ErrorKind::NotFound && !clauses.has(Outcome::Error) => {
            declined(FAILED)
        }
        Err(error) => with_status(failed("delete", &fault::shown(path), &error, clauses)),
    }
}
