//! PROTOCOLLOGGING. Paths, headers and data can all hold credentials, so none of them is logged.

use std::fmt;
use std::fs::File;
use std::io::Write;
use std::os::unix::fs::OpenOptionsExt;
use std::time::SystemTime;

use mvbc_core::global::Global;
use mvbc_host::system::path_of;

use super::Code;

static LOG: Global<Option<File>> = Global::new(None);

pub fn switch(path: &[u8], action: &[u8], level: i64) -> Code {
    let file = match &*action.to_ascii_uppercase() {
        b"ON" if level > 0 => {
            let mut options = File::options();
            match options
                .append(true)
                .create(true)
                .mode(0o600)
                .open(path_of(path))
            {
                Ok(file) => Some(file),
                Err(_) => return 1,
            }
        }
        b"ON" | b"OFF" => None,
        _ => return 1,
    };
    LOG.with(|log| *log = file);
    0
}

pub(super) fn note(event: fmt::Arguments) {
    LOG.with(|log| {
        if let Some(file) = log {
            let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
            let line = format!("{:.3} {} {event}\n", now.as_secs_f64(), std::process::id());
            // A full disk is no reason to fail the exchange that is being logged.
            let _ = file.write_all(line.as_bytes());
        }
    });
}
