//! The user exits of conversions that ask about the session, or change it.

use mvbc_core::{Value, mark};
use mvbc_host::{command, users};
use mvbc_storage::files;
use mvbc_terminal::{self as terminal, page};

/// There is no result if there is no exit of this number.
pub fn run(number: u16) -> Option<Value> {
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
