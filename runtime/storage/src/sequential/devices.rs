//! Devices: GET, SEND and OPENSER.

use std::io::{self, ErrorKind};
use std::os::fd::{AsRawFd, OwnedFd, RawFd};
use std::os::unix::net::UnixStream;
use std::process::Command;
use std::time::{Duration, Instant};

use mvbc_core::{Clauses, Outcome, Value, fatal};
use mvbc_host::{clock, descriptor, line_settings};

use super::opening::{locate, open_stream};
use super::stream::{Locking, Shared, Stream};
use super::{declined, failed, if_exists, perform, status, succeeded};

pub fn descriptor_of(file: &Value) -> Option<RawFd> {
    if file.is_null() {
        fatal!("the file variable cannot be the null value");
    }
    file.as_object::<Shared>()?
        .borrow()
        .file()
        .ok()
        .map(AsRawFd::as_raw_fd)
}

/// What ends a GET.
pub struct Packet<'a> {
    pub length: Option<i64>,
    pub ends: Option<&'a [u8]>,
    pub seconds: Option<f64>,
    pub hexadecimal: bool,
}

/// Reads until the packet is whole, and gives the byte that ended it, if one did.
fn gather(
    stream: &mut Stream,
    packet: &Packet,
    wait: Option<Duration>,
    bytes: &mut Vec<u8>,
) -> io::Result<Option<u8>> {
    let unlimited = packet.ends.is_some() || packet.seconds.is_some();
    let limit = packet
        .length
        .unwrap_or(if unlimited { i64::MAX } else { 1 })
        .max(0) as usize;
    let (fd, started) = (stream.for_reading()?, Instant::now());
    loop {
        let unread = stream.reader.unread();
        let available = &unread[..unread.len().min(limit - bytes.len())];
        let end = available
            .iter()
            .position(|byte| packet.ends.is_some_and(|ends| ends.contains(byte)));
        let (ender, count) = (end.map(|at| available[at]), end.unwrap_or(available.len()));
        bytes.extend(stream.reader.take(count, end.is_some().into()));
        if ender.is_some() || mvbc_core::value::check_length(bytes.len()) == limit {
            return Ok(ender);
        }
        if !stream
            .reader
            .fill(fd, wait.map(|wait| wait.saturating_sub(started.elapsed())))?
        {
            return Err(ErrorKind::UnexpectedEof.into());
        }
    }
}

/// GET and GETX.
pub fn get(
    target: &mut Value,
    count: Option<&mut Value>,
    file: &Value,
    ender: Option<&mut Value>,
    packet: Packet,
    clauses: Clauses,
) -> Outcome {
    let (mut bytes, mut last) = (Vec::new(), None);
    let outcome = if_exists(file, "read", clauses, |stream| {
        let wait = packet.seconds.map(clock::duration).or(stream.wait);
        match gather(stream, &packet, wait, &mut bytes).map(|byte| last = byte) {
            Ok(()) => Ok(succeeded()),
            Err(error) if error.kind() == ErrorKind::TimedOut => Ok(declined(0)),
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => {
                Ok(declined(status::END_OF_FILE))
            }
            Err(error) => Err(error),
        }
    });
    if let Some(count) = count {
        *count = bytes.len().into();
    }
    if let Some(ender) = ender {
        *ender = last.as_slice().into();
    }
    *target = match packet.hexadecimal {
        true => bytes
            .iter()
            .map(|byte| format!("{byte:02X}"))
            .collect::<String>()
            .into(),
        false => bytes.into(),
    };
    outcome
}

/// SEND.
pub fn send(bytes: &[u8], newline: bool, file: &Value, clauses: Clauses) -> Outcome {
    perform(file, "write", clauses, |stream| {
        stream.write(bytes, newline)?;
        stream.flush()
    })
}

/// SENDX, which is given two hexadecimal digits for each byte.
pub fn send_hexadecimal(digits: &[u8], newline: bool, file: &Value, clauses: Clauses) -> Outcome {
    let digit = |digit: Option<&u8>| char::from(*digit?).to_digit(16);
    let bytes = digits
        .chunks(2)
        .map(|pair| Some((digit(pair.first())? << 4 | digit(pair.get(1))?) as u8));
    match bytes.collect::<Option<Vec<u8>>>() {
        Some(bytes) => send(&bytes, newline, file, clauses),
        None => failed(
            "send",
            "the text",
            &io::Error::other("it is not hexadecimal"),
            clauses,
        ),
    }
}

/// OPENSER.
pub fn open_serial(
    path: &[u8],
    description: Option<&[u8]>,
    file: &mut Value,
    clauses: Clauses,
) -> Outcome {
    let stream = Stream::new(locate(path, None), false);
    let outcome = open_stream(stream, Locking::Ignore, file, None, clauses);
    let is_line = |fd: &RawFd| outcome == Outcome::Then && descriptor::is_terminal(*fd);
    match descriptor_of(file).filter(is_line) {
        Some(fd) if !line_settings::configure(fd, description.unwrap_or_default()) => {
            declined(status::FAILED)
        }
        _ => outcome,
    }
}

/// OPENSER with PIPE: what is written goes to a shell, and what that prints is read back.
pub fn open_shell(name: &[u8], file: &mut Value, clauses: Clauses) -> Outcome {
    let start = || {
        let (ours, theirs) = UnixStream::pair()?;
        let mut stream = Stream::new(locate(name, None), false);
        stream.adopt(OwnedFd::from(ours).into(), Locking::Ignore)?;
        let theirs = OwnedFd::from(theirs);
        stream.shell = Some(
            Command::new("sh")
                .stdin(theirs.try_clone()?)
                .stdout(theirs)
                .spawn()?,
        );
        Ok(stream)
    };
    match start() {
        Ok(stream) => {
            *file = stream.into_value();
            succeeded()
        }
        Err(error) => failed("start", "a shell", &error, clauses),
    }
}
