//! Completes the names of verbs, programs, files and dictionary items.

use std::fs;
use std::os::unix::ffi::OsStringExt;
use std::path::Path;

use mvbc_core::program::libraries;
use mvbc_interface::catalog::SUFFIX;
use mvbc_query::verb::Sentence;
use mvbc_storage::files::account::{self, MASTER};
use mvbc_storage::files::{self, File};
use rustyline::completion::Completer;
use rustyline::{Context, Helper, highlight::Highlighter, hint::Hinter, validate::Validator};

use crate::commands::help;

/// A file of source code or data may be too large to list at the press of a key.
const MOST_IDS: usize = 10_000;

pub struct Names;

impl Helper for Names {}
impl Highlighter for Names {}
impl Validator for Names {}
impl Hinter for Names {
    type Hint = String;
}

impl Completer for Names {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let start = line[..cursor].rfind([' ', '(']).map_or(0, |at| at + 1);
        let (before, typed) = (line[..start].trim(), &line.as_bytes()[start..cursor]);
        let names = match before {
            "" => commands(),
            _ => operands(&Sentence::parse(before.as_bytes())),
        };
        let fits = |name: &Vec<u8>| {
            (name.get(..typed.len())).is_some_and(|it| it.eq_ignore_ascii_case(typed))
        };
        let mut names: Vec<String> = (names.into_iter().filter(fits))
            .filter_map(|name| String::from_utf8(name).ok())
            .filter(|name| !name.contains(|it: char| it.is_control() || it == ' '))
            .collect();
        names.sort();
        names.dedup();
        if let [only] = &mut names[..] {
            only.push(' ');
        }
        Ok((start, names))
    }
}

fn ids(file: files::Result<File>) -> Vec<Vec<u8>> {
    let mut ids = Vec::new();
    // What cannot be read is not offered.
    let _ = file.and_then(|file| {
        file.scan(false, |row| {
            ids.push(row.id.text().to_vec());
            ids.len() < MOST_IDS
        })
    });
    ids
}

fn entries(folder: &Path, wanted: fn(&Path) -> bool) -> impl Iterator<Item = Vec<u8>> + use<> {
    (fs::read_dir(folder).into_iter().flatten().flatten())
        .filter(move |entry| wanted(&entry.path()))
        .map(|entry| entry.file_name().into_vec())
        .filter(|name| !name.starts_with(b"."))
}

fn commands() -> Vec<Vec<u8>> {
    let programs = entries(
        &libraries::catalog_folder("JBCDEV_LIB", "lib"),
        Path::is_file,
    )
    .filter_map(|name| name.strip_suffix(SUFFIX.as_bytes()).map(Vec::from));
    (help::verbs().flat_map(|verb| verb.names))
        .map(|name| name.as_bytes().to_vec())
        .chain(programs)
        .chain(ids(files::open(MASTER)))
        .collect()
}

/// The dictionary items of the file that the command names, or else the names of files.
fn operands(sentence: &Sentence) -> Vec<Vec<u8>> {
    if let Ok((name, _)) = sentence.file()
        && files::open(&name).is_ok()
    {
        let name = name.strip_prefix(b"DICT ").unwrap_or(&name);
        return ids(files::open(&[b"DICT ", name].concat()));
    }
    let Ok(home) = account::home() else {
        return Vec::new();
    };
    (home.driver.files().into_iter().flatten())
        .map(|(name, _)| name)
        .chain(entries(&home.folder, Path::is_dir))
        .chain([MASTER.to_vec()])
        .collect()
}
