//! PAUSE and WAKE. A wake is an empty file in the account, which the woken process removes.

use std::path::PathBuf;
use std::time::{Duration, Instant};
use std::{fs, io, thread};

use mvbc_core::{fatal, fault};
use mvbc_host::system::account;
use mvbc_host::{clock, users};

use crate::files::account::STORAGE;

const LOOK_EVERY: Duration = Duration::from_millis(20);

fn signal_of(port: i64) -> PathBuf {
    account().join(STORAGE).join(format!("wake-{port}"))
}

pub fn wake(port: i64) {
    let path = signal_of(port);
    fault::flush_output();
    let sent = fs::create_dir_all(account().join(STORAGE)).and_then(|()| fs::write(&path, ""));
    if let Err(error) = sent {
        fatal!("cannot wake port {port}: {}: {error}", path.display());
    }
}

/// How long this process has been running. The kernel counts its start in hundredths of a second.
fn age() -> Option<Duration> {
    let uptime = fs::read_to_string("/proc/uptime").ok()?;
    let facts = fs::read_to_string("/proc/self/stat").ok()?;
    let now: f64 = uptime.split(' ').next()?.parse().ok()?;
    let start: f64 = facts
        .rsplit(") ")
        .next()?
        .split(' ')
        .nth(19)?
        .parse()
        .ok()?;
    Some(clock::duration(now - start / 100.0))
}

/// A wake from before this process began was meant for an earlier holder of the port.
fn take_signal(path: &std::path::Path) -> io::Result<bool> {
    let sent = fs::metadata(path)?.modified()?;
    fs::remove_file(path)?;
    let waited = sent.elapsed().unwrap_or_default();
    Ok(age().is_none_or(|age| waited <= age + 2 * LOOK_EVERY))
}

pub fn pause(seconds: Option<f64>) {
    fault::flush_output();
    let path = signal_of(users::port().integer());
    let (start, limit) = (
        Instant::now(),
        seconds.map_or(Duration::MAX, clock::duration),
    );
    loop {
        match take_signal(&path) {
            Ok(true) => return,
            Err(error) if error.kind() != io::ErrorKind::NotFound => {
                fatal!("cannot pause: {}: {error}", path.display())
            }
            _ if start.elapsed() >= limit => return,
            _ => thread::sleep(LOOK_EVERY.min(limit.saturating_sub(start.elapsed()))),
        }
    }
}
