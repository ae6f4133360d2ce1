//! Data that passes between a program and a process that it starts: PASSDATA and RTNDATA.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::os::fd::{AsRawFd, FromRawFd};
use std::process::Command;

use mvbc_core::global::Global;
use mvbc_core::{Value, fatal};

/// Each names a file: the one that a child reads, and the one that it writes.
const VARIABLES: [&str; 2] = ["MVBC_PASSED_DATA", "MVBC_RETURNED_DATA"];

/// The files of the EXECUTE that is running.
static CURRENT: Global<Option<[File; 2]>> = Global::new(None);

/// A file with no name, which leaves nothing behind and needs no reader to keep pace.
pub(super) fn memory_file(content: &[u8]) -> io::Result<File> {
    // SAFETY: the name is terminated, and a descriptor that the call returns belongs to nothing else.
    let mut file = unsafe {
        match libc::memfd_create(c"mvbc".as_ptr(), libc::MFD_CLOEXEC) {
            -1 => return Err(io::Error::last_os_error()),
            descriptor => File::from_raw_fd(descriptor),
        }
    };
    file.write_all(content)?;
    file.rewind()?;
    Ok(file)
}

/// The name by which another process opens a file that this one has open.
pub(super) fn path(file: &File) -> String {
    format!("/proc/{}/fd/{}", std::process::id(), file.as_raw_fd())
}

fn passed<T>(result: io::Result<T>) -> T {
    result.unwrap_or_else(|error| fatal!("data cannot be passed between programs: {error}"))
}

/// Offers data to the commands that run while it lasts. It holds what an outer EXECUTE offers.
pub(super) struct Parcel(Option<[File; 2]>);

impl Parcel {
    pub fn send(data: &[u8]) -> Self {
        let files = [data, b""].map(|content| passed(memory_file(content)));
        Self(CURRENT.with(|current| current.replace(files)))
    }

    pub(crate) fn reply(self) -> Value {
        let path = CURRENT.with(|current| current.as_ref().map(|[_, reply]| path(reply)));
        path.map_or(Value::EMPTY, |path| passed(fs::read(path)).into())
    }
}

impl Drop for Parcel {
    fn drop(&mut self) {
        CURRENT.with(|current| *current = self.0.take());
    }
}

/// Tells a child where its data is, if it has any.
pub(super) fn offer(command: &mut Command) {
    CURRENT.with(|current| {
        for (at, variable) in VARIABLES.into_iter().enumerate() {
            match current {
                Some(files) => command.env(variable, path(&files[at])),
                None => command.env_remove(variable),
            };
        }
    });
}

/// One of the files of the EXECUTE that started this program, in this process or in its parent.
fn parcel(which: usize) -> Option<OsString> {
    let own = CURRENT.with(|current| current.as_ref().map(|files| path(&files[which]).into()));
    own.or_else(|| std::env::var_os(VARIABLES[which]))
}

/// COLLECTDATA.
pub fn collect(data: &mut Value) {
    *data = parcel(0).map_or(Value::EMPTY, |path| passed(fs::read(path)).into());
}

/// RTNDATA. The data goes nowhere if the parent has not asked for it.
pub fn give_back(data: &[u8]) {
    if let Some(path) = parcel(1) {
        passed(fs::write(path, data));
    }
}
