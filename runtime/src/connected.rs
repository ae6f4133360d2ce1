//! Conversions with their hooks set to the files, the terminal and the system.
//!
//! This is a module of the top layer. A program that calls it links the file drivers.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::conversion::{self, hooks};
use crate::system::{command, users};
use crate::terminal::{self, page};
use crate::{Value, files, mark};

/// Lets conversions read files and run every user exit.
#[inline]
pub fn connect() {
    static CONNECTED: AtomicBool = AtomicBool::new(false);
    if !CONNECTED.load(Relaxed) {
        CONNECTED.store(true, Relaxed);
        hooks::set_record_reader(files::translation::read_record);
        hooks::set_user_exits(user_exit);
    }
}

#[inline]
pub fn output(value: &Value, code: &Value) -> Value {
    connect();
    conversion::output(value, code)
}

#[inline]
pub fn input(value: &Value, code: &Value) -> Value {
    connect();
    conversion::input(value, code)
}

fn user_exit(number: u16) -> Option<Value> {
    let after_port = |parts: &[&[u8]]| [&*users::port().text(), &parts.concat()].concat().into();
    let switch = |set: fn(bool), on| {
        set(on);
        Value::EMPTY
    };
    Some(match number {
        0x50BB => after_port(&[b" ", &users::account_name().text()]),
        0x247F => after_port(&[b" ", &users::login_name().text()]),
        0x31AD => after_port(&[b"P"]),
        // SAFETY: it takes no arguments and cannot fail.
        0x10DD => Value::int((unsafe { libc::gethostid() } as u32).into()),
        0x60BB => users::login_name(),
        0x10E0 => {
            let mut letters = command::split_options().1.to_ascii_uppercase();
            letters.retain(u8::is_ascii_alphabetic);
            letters.sort_unstable();
            letters.dedup();
            letters.into()
        }
        0x20E0 => {
            let words = command::split_options().0;
            let after_verb = words.splitn(2, |&byte| byte == mark::FIELD).nth(1);
            after_verb.unwrap_or_default().into()
        }
        0x30E0 => files::lists::active_count().is_some().into(),
        0x60E0 => page::with_device(page::TERMINAL, |device| device.width()).into(),
        0x70E0 | 0x80E0 => switch(terminal::input::set_echo, number == 0x70E0),
        0x547F | 0x447F => switch(terminal::keyboard::set_break, number == 0x547F),
        _ => return None,
    })
}
