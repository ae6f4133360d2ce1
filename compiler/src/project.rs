//! `mvbc.toml`, which gives the sources of a tree their dialect, options, includes and layout.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};
use std::{env, fmt, io};

use mvbc_interface::Options;
use mvbc_interface::options::DIALECTS;
use serde::{Deserialize, Deserializer, de};

use crate::diagnostic::Diagnostic;
use crate::format::Style;
use crate::preprocess::Settings;
use crate::source::{Sources, Span};

pub const FILE_NAME: &str = "mvbc.toml";

/// Where the BASIC command copies the records of hashed files, within an account.
const MIRROR: &str = ".mvbc/build/sources";

/// What the command line says, which wins over every `mvbc.toml`.
#[derive(Clone, Debug, Default)]
pub struct Flags {
    pub dialect: Option<String>,
    /// The dialect of a source to which nothing else gives one.
    pub fallback_dialect: Option<String>,
    pub options: Vec<String>,
    pub include_folders: Vec<PathBuf>,
    pub defines: Vec<(String, String)>,
    pub style: Style,
}

/// The settings of a source when no flag is given. The source need not exist.
pub fn settings(source: &Path) -> Result<Settings, Error> {
    Flags::default().settings(source)
}

/// The layout of a source when no flag is given.
pub fn style(source: &Path) -> Result<Style, Error> {
    Flags::default().style(source)
}

impl Flags {
    pub fn settings(&self, source: &Path) -> Result<Settings, Error> {
        let tables = tables_for(source)?;
        let innermost_first = || tables.iter().rev();
        let dialect = (self.dialect.as_ref())
            .or_else(|| innermost_first().find_map(|table| Some(&table.dialect.as_ref()?.0)))
            .or(self.fallback_dialect.as_ref())
            .map_or(DIALECTS[0].into(), |name| name.to_ascii_lowercase());
        let mut options = Options::of_dialect(&dialect).unwrap_or_default();
        let words = tables.iter().flat_map(|table| &table.options);
        for word in words.map(|word| &word.0).chain(&self.options) {
            options.apply(word);
        }

        let mut include_folders = self.include_folders.clone();
        include_folders.extend(innermost_first().flat_map(|table| table.include.clone()));

        let mut defines: Vec<(String, String)> = Vec::new();
        let written = tables.iter().flat_map(|table| &table.defines);
        let written = written.map(|(name, text)| (name.0.clone(), text.clone()));
        for define in written.chain(self.defines.iter().cloned()) {
            defines.retain(|(name, _)| *name != define.0);
            defines.push(define);
        }
        Ok(Settings {
            options,
            include_folders,
            defines,
        })
    }

    pub fn style(&self, source: &Path) -> Result<Style, Error> {
        let tables = tables_for(source)?;
        let styles = tables.iter().rev().map(|table| table.format);
        Ok(styles.fold(self.style, Style::or))
    }
}

/// A fault in an `mvbc.toml`, with the text that it points into.
#[derive(Debug)]
pub struct Error {
    pub sources: Sources,
    pub diagnostic: Box<Diagnostic>,
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let span = self.diagnostic.span;
        let (path, line) = (self.sources.path(span.file), self.sources.line(span));
        write!(
            out,
            "{}:{line}: {}",
            path.display(),
            self.diagnostic.message
        )
    }
}

impl std::error::Error for Error {}

/// The top of the file, or the table of one subfolder.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Table {
    dialect: Option<Dialect>,
    options: Vec<OptionWord>,
    include: Vec<PathBuf>,
    defines: BTreeMap<Symbol, String>,
    format: Style,
    folders: BTreeMap<Subfolder, Table>,
}

/// Declares a string that is checked as it is read, so that a fault has its place.
macro_rules! checked {
    ($name:ident, $is_valid:expr, $complaint:expr) => {
        #[derive(PartialEq, Eq, PartialOrd, Ord)]
        struct $name(String);

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
                let text = String::deserialize(input)?;
                match $is_valid(text.as_str()) {
                    true => Ok(Self(text)),
                    false => Err(de::Error::custom(format!("`{text}` {}", $complaint))),
                }
            }
        }
    };
}

checked!(
    Dialect,
    |name: &str| DIALECTS.iter().any(|it| it.eq_ignore_ascii_case(name)),
    format!("is not one of the dialects: {}", DIALECTS.join(", "))
);
checked!(OptionWord, is_option, "is not an option or a flavor");
checked!(Symbol, is_name, "is not a name");
checked!(Subfolder, is_below, "is not a folder below this file");

/// Whether `$OPTIONS` takes this word.
pub fn is_option(word: &str) -> bool {
    let mut options = Options::NONE;
    options.apply(word)
}

fn is_name(text: &str) -> bool {
    let is_part = |c: char| c.is_ascii_alphanumeric() || "._$%@".contains(c);
    text.starts_with(|c: char| !c.is_ascii_digit()) && text.chars().all(is_part)
}

fn is_below(path: &str) -> bool {
    let mut parts = Path::new(path).components();
    !path.is_empty() && parts.all(|part| matches!(part, Component::Normal(_)))
}

/// The tables of the nearest `mvbc.toml` that apply to a source, outermost first.
fn tables_for(source: &Path) -> Result<Vec<Table>, Error> {
    let source = located(source);
    let mut roots = source.ancestors().skip(1);
    let Some(root) = roots.find(|folder| folder.join(FILE_NAME).is_file()) else {
        return Ok(Vec::new());
    };
    let here = env::current_dir().unwrap_or_default();
    let short_root = root.strip_prefix(here).unwrap_or(root);
    let within = source.strip_prefix(root).unwrap_or(&source);
    let within = within.strip_prefix(MIRROR).unwrap_or(within);

    let mut tables = Vec::new();
    gather(read(&short_root.join(FILE_NAME))?, within, &mut tables);
    for folder in tables.iter_mut().flat_map(|table| &mut table.include) {
        *folder = short_root.join(&*folder);
    }
    Ok(tables)
}

fn gather(mut table: Table, within: &Path, tables: &mut Vec<Table>) {
    let folders = std::mem::take(&mut table.folders);
    tables.push(table);
    // A folder's name sorts before those of the folders in it.
    for (folder, table) in folders {
        if let Ok(rest) = within.strip_prefix(&folder.0) {
            gather(table, rest, tables);
        }
    }
}

/// An absolute path with no `..`. A source that is a link belongs to the tree that holds the link.
fn located(source: &Path) -> PathBuf {
    let source = std::path::absolute(source).unwrap_or_else(|_| source.into());
    let folder = source.parent().and_then(|it| it.canonicalize().ok());
    match (folder, source.file_name()) {
        (Some(folder), Some(name)) => folder.join(name),
        _ => source,
    }
}

fn read(path: &Path) -> Result<Table, Error> {
    let mut sources = Sources::default();
    let unreadable = |why: io::Error| (0..0, format!("cannot read this file: {why}"));
    let (file, table) = match sources.load(path) {
        Ok(file) => (file, parse(sources.contents(file))),
        Err(why) => (sources.add(path.into(), Vec::new()), Err(unreadable(why))),
    };
    table.map_err(|(range, message)| {
        let (start, end) = (range.start as u32, range.end as u32);
        Error {
            sources,
            diagnostic: Diagnostic::error(Span { file, start, end }, message).into(),
        }
    })
}

fn parse(bytes: &[u8]) -> Result<Table, (std::ops::Range<usize>, String)> {
    let text = str::from_utf8(bytes).map_err(|why| {
        let at = why.valid_up_to();
        (at..at + 1, "this is not UTF-8".to_owned())
    })?;
    toml::from_str(text).map_err(|why| {
        let message = why.message().replace("unknown field", "unknown key");
        (why.span().unwrap_or_default(), message)
    })
}
