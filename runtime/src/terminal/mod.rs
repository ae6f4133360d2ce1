//! The terminal and the printer.

use std::io::Write;

use crate::Value;

/// PRINT and CRT. Channel -1 is the terminal.
pub fn print(_channel: i64, text: &Value, newline: bool) {
    let _ = std::io::stdout().write_all(&text.text());
    let _ = std::io::stdout().write_all(if newline { b"\n" } else { b"" });
    let _ = std::io::stdout().flush();
}

/// A comma in PRINT.
pub fn tab(channel: i64) {
    print(channel, &"\t".into(), false);
}
