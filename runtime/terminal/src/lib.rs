//! The terminal and the printer. PRINT starts here, and goes through a page to a device.

pub mod capabilities;
pub mod channels;
pub mod codes;
pub mod data;
mod editor;
pub mod form;
pub mod inline;
pub mod input;
pub mod keyboard;
pub mod line;
pub mod mapping;
pub mod messages;
pub mod page;
pub mod printer;
pub mod screen;
pub mod title;
pub mod window;

use mvbc_core::context::option;
use mvbc_core::global::Global;
use mvbc_core::{Opt, Value, fatal, mark};

/// What TABSTOP set.
static TAB_WIDTH: Global<Option<usize>> = Global::new(None);
/// Whether the last thing printed was the first comma of a pair.
static HALF_TAB: Global<bool> = Global::new(false);

/// PRINT and CRT. Channel -1 is the terminal.
pub fn print(channel: i64, text: &Value, newline: bool) {
    if screen::is_direct() && (channel == 0 || channel == -1 && !option(Opt::CrtShowsMarks)) {
        screen::append(|buffer| {
            text.write_to(buffer);
            if newline {
                buffer.push(b'\n');
            }
        });
    } else {
        print_indirectly(channel, text, newline);
    }
}

#[inline(never)]
fn print_indirectly(channel: i64, text: &Value, newline: bool) {
    let mut bytes = Vec::new();
    text.write_to(&mut bytes);
    if channel == -1 && option(Opt::CrtShowsMarks) {
        for byte in bytes.iter_mut().filter(|byte| **byte >= mark::TEXT) {
            *byte = b"[\\]^_"[usize::from(*byte - mark::TEXT)];
        }
    }
    bytes.extend(newline.then_some(b'\n'));
    write_on(channel, &bytes);
}

/// Shows bytes on the terminal, as CRT does.
pub fn write(bytes: &[u8]) {
    write_on(-1, bytes);
}

/// Prints bytes on a channel, as PRINT ON does.
pub fn write_on(channel: i64, bytes: &[u8]) {
    HALF_TAB.set(false);
    page::with_channel(channel, |device| device.write(bytes));
    screen::set_direct(page::is_plain());
}

/// Runs `work`, and gives what it showed on the terminal instead of showing it. Captures nest.
pub fn capture(work: impl FnOnce()) -> Vec<u8> {
    screen::capture(|| page::apart(work))
}

/// Makes the terminal ready for another process: output is written, and input is as it was found.
pub fn hand_over() {
    screen::flush();
    keyboard::release();
}

/// A comma in PRINT.
pub fn tab(channel: i64) {
    if HALF_TAB.with(std::mem::take) {
        return;
    }
    let width = match TAB_WIDTH.get() {
        Some(width) => width,
        None if option(Opt::TabCharacter) => return write_on(channel, b"\t"),
        None if option(Opt::WideTabs) => 18,
        None => 10,
    };
    let column = page::with_channel(channel, |device| device.column());
    write_on(channel, &vec![b' '; width - column % width]);
    if option(Opt::PairedTabs) {
        HALF_TAB.set(true);
        screen::set_direct(false);
    }
}

pub fn set_tab_width(width: i64) {
    if !(1..=32_767).contains(&width) {
        fatal!("TABSTOP must be from 1 to 32767, not {width}");
    }
    TAB_WIDTH.set(Some(width as usize));
}

/// Prints items as though they were written with commas between them.
pub fn print_list(channel: i64, items: &[Value], newline: bool, show: fn(i64, &Value)) {
    for (at, item) in items.iter().enumerate() {
        if at > 0 {
            tab(channel);
        }
        show(channel, item);
    }
    print(channel, &Value::EMPTY, newline);
}

pub fn print_item(channel: i64, item: &Value) {
    print(channel, item, false);
}

/// OUT. A code above 255 is a Unicode character.
pub fn out(codes: &[Value]) {
    let mut bytes = Vec::new();
    for code in codes.iter().map(Value::integer) {
        match (
            u8::try_from(code),
            u32::try_from(code).ok().and_then(char::from_u32),
        ) {
            (Ok(byte), _) => bytes.push(byte),
            (_, Some(wide)) => bytes.extend(wide.encode_utf8(&mut [0; 4]).bytes()),
            _ => mvbc_core::warn!("{code} is not the code of a character; nothing shown"),
        }
    }
    if option(Opt::OutIgnoresHush) {
        screen::write_even_if_hushed(&bytes);
    } else {
        write_on(0, &bytes);
    }
}
