//! Writes errors and warnings to standard error, in the form that the command line chose.

use std::io::{IsTerminal, Write, stderr};
use std::sync::OnceLock;

use super::{Diagnostic, json, render};
use crate::source::Sources;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    #[default]
    Human,
    /// One object on a line for each message
    Json,
}

static FORMAT: OnceLock<Format> = OnceLock::new();

/// Chooses the format for the rest of the process.
pub fn choose(format: Format) {
    FORMAT.get_or_init(|| format);
}

pub fn diagnostics(diagnostics: &[Diagnostic], sources: &Sources) {
    write(&match FORMAT.get() {
        Some(Format::Json) => json::lines(diagnostics, sources),
        _ => {
            let color = stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
            render(diagnostics, sources, color)
        }
    });
}

pub fn warning(message: &str) {
    unplaced("warning", message);
}

pub fn error(message: &str) {
    unplaced("error", message);
}

/// Passes on what a C compiler or a linker said, though it succeeded.
pub fn relay(text: &str) {
    match FORMAT.get() {
        Some(Format::Json) if !text.is_empty() => warning(text.trim_end()),
        _ => write(text),
    }
}

fn unplaced(severity: &str, message: &str) {
    write(&match FORMAT.get() {
        Some(Format::Json) => json::unplaced(severity, message),
        _ => format!("{severity}: {message}\n"),
    });
}

fn write(text: &str) {
    // A reader that has gone away changes nothing about the result.
    let _ = stderr().write_all(text.as_bytes());
}
