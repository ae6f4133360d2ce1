//! Sockets, the HTTP client and security contexts. Each function gives 0 or an error's code.

mod codes;
mod connection;
mod connector;
pub mod defaults;
mod keys;
pub mod log;
pub mod options;
pub mod request;
pub mod saved;
pub mod security;
pub mod signature;
pub mod sockets;
pub mod submit;
mod trust;
mod url;

use std::cell::{RefCell, RefMut};
use std::time::Duration;

pub use codes::message;

use mvbc_core::{Value, fault};
use mvbc_host::system;
use mvbc_storage::sequential;

/// The code that a function gives when it fails.
type Code = i64;

fn status(work: impl FnOnce() -> Result<(), Code>) -> Code {
    work().err().unwrap_or(0)
}

/// What a handle stands for, or `invalid` if it is not of this kind.
fn held<T: 'static>(handle: &Value, invalid: Code) -> Result<RefMut<'_, T>, Code> {
    let cell = handle.as_object::<RefCell<T>>().ok_or(invalid)?;
    Ok(cell.borrow_mut())
}

/// How long to wait, given a program's timeout, in which 0 asks for the default.
fn patience(milliseconds: i64) -> Duration {
    const DEFAULT: i64 = 60_000;
    const YEAR: i64 = 365 * 24 * 3_600_000;
    let chosen = Some(milliseconds).filter(|&it| it > 0).or_else(|| {
        let setting = system::setting("MVBC_NETWORK_TIMEOUT")?;
        setting.to_str()?.parse().ok().filter(|&it| it > 0)
    });
    Duration::from_millis(chosen.unwrap_or(DEFAULT).min(YEAR) as u64)
}

/// Whoever is at the other end may be waiting for what this program has written.
fn flush_before_waiting() {
    fault::flush_output();
    sequential::flush_all();
}

fn split(text: &[u8], mark: u8) -> impl Iterator<Item = &[u8]> {
    text.split(move |&byte| byte == mark)
}

/// What is before and after the first mark.
fn halves(text: &[u8], mark: u8) -> (&[u8], &[u8]) {
    memchr::memchr(mark, text).map_or((text, &[]), |at| (&text[..at], &text[at + 1..]))
}

fn random_bytes(bytes: &mut [u8]) -> Option<()> {
    ring::rand::SecureRandom::fill(&ring::rand::SystemRandom::new(), bytes).ok()
}
