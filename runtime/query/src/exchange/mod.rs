//! Import and export of a file as CSV or JSON Lines.

pub mod cell;
mod columns;
mod encoding;
mod escape;
mod export;
mod import;
mod json;
mod sheet;
mod spelling;
mod target;
mod values;
pub(crate) mod writer;

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use indicatif::{ProgressBar, ProgressStyle};
use mvbc_storage::files::Result;
use mvbc_terminal as terminal;

use crate::verb::{Sentence, Verb};

pub const VERBS: &[Verb] = &[
    Verb::new(
        &["EXPORT"],
        "[DICT] FILE TO PATH [ITEM...] [CSV|JSON]",
        export::run,
    ),
    Verb::new(
        &["IMPORT"],
        "[DICT] FILE FROM PATH [CSV|JSON] [OVERWRITING|UPDATING] [ENCODING NAME] [DMY|MDY] \
         [DECIMAL-COMMA|DECIMAL-POINT]",
        import::run,
    ),
];

#[derive(Clone, Copy, Default, PartialEq)]
enum Format {
    #[default]
    Csv,
    Json,
}

impl Format {
    fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_ascii_lowercase().as_bytes() {
            b"csv" => Some(Self::Csv),
            b"json" | b"jsonl" | b"ndjson" => Some(Self::Json),
            _ => None,
        }
    }
}

/// `FILE TO PATH ...` or `FILE FROM PATH ...`.
struct Request<'a> {
    file: Vec<u8>,
    /// None for a standard stream.
    path: Option<&'a Path>,
    rest: &'a [Vec<u8>],
}

impl<'a> Request<'a> {
    fn parse(sentence: &'a Sentence, preposition: &[u8]) -> Result<Self> {
        match sentence.file()? {
            (file, [word, path, rest @ ..])
                if word.eq_ignore_ascii_case(preposition) && sentence.options.is_empty() =>
            {
                let path = (path != b"-").then(|| Path::new(OsStr::from_bytes(path)));
                Ok(Self { file, path, rest })
            }
            _ => Err(sentence.misuse()),
        }
    }
}

/// A bar that shows only if standard error is a terminal, and is wiped when it is dropped.
pub fn progress(length: usize) -> ProgressBar {
    if terminal::screen::is_diverted() || terminal::screen::is_hushed() {
        return ProgressBar::hidden();
    }
    terminal::screen::flush();
    let style = ProgressStyle::with_template("{bar:40} {percent}% {eta}");
    ProgressBar::new(length as u64).with_style(style.unwrap_or(ProgressStyle::default_bar()))
}

fn announce(count: usize, done: &str) {
    let plural = if count == 1 { "" } else { "s" };
    terminal::write(format!("{count} record{plural} {done}.\n").as_bytes());
}
