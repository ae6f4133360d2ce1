//! Tapes, kept in files. Each record is its length in four bytes, low byte first, and then its
//! bytes; the largest length stands alone for an end-of-file mark.

use std::io::{self, ErrorKind, SeekFrom};
use std::path::PathBuf;

use mvbc_core::context::set_status;
use mvbc_core::global::Global;
use mvbc_core::{Value, fatal, text};
use mvbc_host::{signals, system};

use super::stream::{Locking, Stream};

const UNITS: usize = 10;
const FILE_MARK: u32 = u32::MAX;
/// What SYSTEM(8) gives for a unit that is attached.
const BLOCK_SIZE: i64 = 8192;

/// What SYSTEM(0) gives after ELSE.
#[derive(Clone, Copy)]
enum Failure {
    NotAttached = 1,
    End = 2,
    Unusable = 3,
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        if error.kind() == ErrorKind::StorageFull {
            Self::End
        } else {
            Self::Unusable
        }
    }
}

static DRIVES: Global<[Option<Stream>; UNITS]> = Global::new([const { None }; UNITS]);

/// T-ATT, or with `None` T-DET. A unit that is not attached uses the file that `MVBC_TAPEn` names.
pub fn attach(unit: usize, path: Option<PathBuf>) -> io::Result<()> {
    let stream = path.map(open).transpose()?;
    DRIVES.with(|drives| {
        drives
            .get_mut(unit)
            .map(|drive| *drive = stream)
            .ok_or(ErrorKind::InvalidInput.into())
    })
}

fn open(path: PathBuf) -> io::Result<Stream> {
    signals::survive_failed_writes();
    let mut stream = Stream::new(std::path::absolute(path)?, false);
    stream.buffered = false;
    match stream.open(Locking::Fail) {
        Err(error) if error.kind() == ErrorKind::NotFound => stream.create()?,
        opened => opened?,
    }
    Ok(stream)
}

/// The unit is the last digit of a code.
fn unit(code: i64) -> usize {
    if code < 0 {
        fatal!("a tape unit cannot be {code}");
    }
    code as usize % UNITS
}

fn named(unit: usize) -> Option<PathBuf> {
    system::setting(&format!("MVBC_TAPE{unit}")).map(PathBuf::from)
}

pub fn block_size(code: i64) -> Option<i64> {
    let unit = unit(code);
    (DRIVES.with(|drives| drives[unit].is_some()) || named(unit).is_some()).then_some(BLOCK_SIZE)
}

fn with_drive(code: i64, work: impl FnOnce(&mut Stream) -> Result<(), Failure>) -> bool {
    let unit = unit(code);
    let result = DRIVES.with(|drives| match &mut drives[unit] {
        Some(stream) => work(stream),
        empty => work(empty.insert(open(named(unit).ok_or(Failure::NotAttached)?)?)),
    });
    system::set_last_error(result.err().map_or(0, |failure| failure as i64));
    set_status(result.is_err().into());
    result.is_ok()
}

/// The hundreds of a code add 1 for EBCDIC and 2 for an inverted high bit.
fn mode(code: i64) -> (bool, u8) {
    let mode = code / 100 % 10;
    (mode & 1 != 0, if mode & 2 != 0 { 0x80 } else { 0 })
}

/// READT.
pub fn read(record: &mut Value, code: i64) -> bool {
    *record = Value::EMPTY;
    with_drive(code, |stream| {
        let fd = stream.for_reading()?;
        let length = match stream
            .reader
            .block(fd, 4, None)?
            .try_into()
            .map(u32::from_le_bytes)
        {
            Ok(FILE_MARK) | Err(_) => return Err(Failure::End),
            Ok(length) => length as usize,
        };
        let (ebcdic, inverted) = mode(code);
        let bytes: Vec<u8> = stream
            .reader
            .block(fd, length, None)?
            .iter()
            .map(|byte| byte ^ inverted)
            .collect();
        if bytes.len() < length {
            return Err(Failure::Unusable);
        }
        *record = if ebcdic {
            text::ebcdic::to_ascii(&bytes.into())
        } else {
            bytes.into()
        };
        Ok(())
    })
}

/// As on a real tape, whatever lay beyond the new record is gone.
fn put(stream: &mut Stream, length: u32, bytes: &[u8]) -> Result<(), Failure> {
    stream.truncate()?;
    Ok(stream.write(&[&length.to_le_bytes(), bytes].concat(), false)?)
}

/// WRITET.
pub fn write(record: &[u8], code: i64) -> bool {
    with_drive(code, |stream| {
        let (ebcdic, inverted) = mode(code);
        let record: Value = if ebcdic {
            text::ebcdic::to_ebcdic(&record.into())
        } else {
            record.into()
        };
        let bytes: Vec<u8> = record.text().iter().map(|byte| byte ^ inverted).collect();
        match u32::try_from(bytes.len()) {
            Ok(length) if !matches!(length, 0 | FILE_MARK) => put(stream, length, &bytes),
            _ => Err(Failure::Unusable),
        }
    })
}

/// WEOF.
/// Whether the last read stopped at a file mark or at the end of the tape.
pub fn has_ended() -> bool {
    system::last_error() == Failure::End as i64
}

pub fn write_mark(code: i64) -> bool {
    with_drive(code, |stream| put(stream, FILE_MARK, b""))
}

pub fn rewind(code: i64) -> bool {
    with_drive(code, |stream| {
        Ok(stream.seek(SeekFrom::Start(0)).map(drop)?)
    })
}
