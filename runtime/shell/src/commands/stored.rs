//! Finds the procs, paragraphs, sentences and synonyms that a command's first word may name.

use std::io::Read;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use mvbc_core::fault::shown;
use mvbc_core::mark;
use mvbc_core::program::routines;
use mvbc_host::system;
use mvbc_storage::files::account::{self, MASTER};
use mvbc_storage::files::index::field;
use mvbc_storage::files::names::{self, Name};
use mvbc_storage::files::{self, Error, ErrorKind, Result};

use super::{Ending, Manner, Sentence, Verb, find_verb};
use crate::procs::{self, Kind, nesting, paragraph};

/// The longest chain of remote items that is followed.
const MOST_REMOTES: usize = 16;

pub const VERBS: &[Verb] = &[
    Verb::new(&["jpq"], "[FILE] PROC [ARGUMENTS]", |it| {
        run_named(it, Kind::Proc)
    }),
    Verb::new(&["para"], "[FILE] PARAGRAPH [ARGUMENTS]", |it| {
        run_named(it, Kind::Paragraph)
    }),
    Verb::new(&["PQ-SELECT", "PQ-RESELECT"], "REGISTER", |_| {
        Err(Error::invalid("only a proc has select registers"))
    }),
    Verb::new(&["CLEARPROMPTS"], "", |it| {
        it.exactly::<0>()?;
        mvbc_terminal::inline::clear();
        Ok(0)
    }),
];

pub struct Item {
    kind: Kind,
    text: Vec<u8>,
}

impl Item {
    fn new(text: &[u8]) -> Option<Self> {
        let kind = Kind::of(text)?;
        // An S with a field number defines a column.
        let is_column = kind == Kind::Sentence && field(text, 2).iter().all(u8::is_ascii_digit);
        let text = text.to_vec();
        (!is_column).then_some(Self { kind, text })
    }
}

fn is_built_in(name: &[u8]) -> bool {
    find_verb(name).is_some() || routines::find_command(name).is_some()
}

fn read(file: &files::File, id: &[u8]) -> Result<Option<Item>> {
    match file.read(id) {
        Ok(record) => Ok(record.and_then(|record| Item::new(&record.text()))),
        // The first word of a shell command need not be fit for an id.
        Err(error) if error.kind == ErrorKind::Invalid => Ok(None),
        Err(error) => Err(error),
    }
}

fn in_masters(name: &[u8]) -> Result<Option<Item>> {
    let home = account::home()?;
    let named = system::variable("JEDIFILENAME_MD");
    let named = match named.is_empty() {
        true => None,
        false => names::at_path(system::path_of(&named.text()))?,
    };
    let own = |master| names::own_file(&home, Name::parse(master));
    for master in [named, own(MASTER)?, own(b"MD")?].iter().flatten() {
        if let Some(item) = read(master, name)? {
            return Ok(Some(item));
        }
    }
    Ok(None)
}

fn follow_remotes(mut item: Item, name: &[u8]) -> Result<Item> {
    let problem = |text: &str| Error::invalid(format!("the remote item {} {text}", shown(name)));
    for _ in 0..MOST_REMOTES {
        if item.kind != Kind::Remote {
            return Ok(item);
        } else if !field(&item.text, 4).is_empty() {
            return Err(problem("has a security subroutine, which is not supported"));
        }
        let found = read(&files::open(field(&item.text, 2))?, field(&item.text, 3))?;
        item = found.ok_or_else(|| problem("leads to no command"))?;
    }
    Err(problem("leads back to itself"))
}

/// An item of the VOC or MD. It comes before a verb or a program of the same name, except while
/// it is running, so that it can wrap one.
pub fn in_account(name: &[u8]) -> Result<Option<Item>> {
    match in_masters(name) {
        Ok(Some(_)) if nesting::is_running(name) && is_built_in(name) => Ok(None),
        Ok(Some(item)) => follow_remotes(item, name).map(Some),
        // CHECK-ACCOUNT and its kin have to work in an account that is damaged.
        Err(_) if is_built_in(name) => Ok(None),
        other => other,
    }
}

fn in_text_file(path: &Path) -> Option<Item> {
    let as_fields = |text: &[u8]| {
        let lines = text.strip_suffix(b"\n").unwrap_or(text);
        let lines = lines.split(|&byte| byte == b'\n');
        let lines: Vec<_> = (lines.map(|it| it.strip_suffix(b"\r").unwrap_or(it))).collect();
        lines.join(&mark::FIELD)
    };
    let mut file = path.is_file().then(|| std::fs::File::open(path))?.ok()?;
    let mut text = Vec::new();
    (&mut file).take(128).read_to_end(&mut text).ok()?;
    Kind::of(&as_fields(&text)).filter(|kind| matches!(kind, Kind::Proc | Kind::Paragraph))?;
    file.read_to_end(&mut text).ok()?;
    Item::new(&as_fields(&text))
}

/// A proc or a paragraph in the current folder, or on PATH before any executable of its name.
pub fn in_folders(name: &[u8]) -> Option<Item> {
    let path = system::path_of(name);
    let here = in_text_file(path);
    if here.is_some() || name.contains(&b'/') {
        return here;
    }
    let is_executable = |path: &PathBuf| {
        (path.metadata()).is_ok_and(|it| it.is_file() && it.permissions().mode() & 0o111 != 0)
    };
    for folder in std::env::split_paths(&std::env::var_os("PATH")?) {
        let path = folder.join(path);
        let found = in_text_file(&path);
        if found.is_some() || is_executable(&path) {
            return found;
        }
    }
    None
}

pub fn exists(name: &[u8]) -> bool {
    matches!(in_account(name), Ok(Some(_))) || in_folders(name).is_some()
}

/// Runs an item as the command `line`.
pub fn run(item: &Item, name: &[u8], line: &[u8], manner: Manner) -> Result<Ending> {
    if item.kind == Kind::Verb {
        let target = field(&item.text, 2).trim_ascii();
        let target = if is_built_in(target) { target } else { name };
        return super::run_built_in(&[target, after_word(line)].concat(), manner);
    } else if manner.is_chained && item.kind == Kind::Proc && nesting::hand_over(line) {
        return Ok(Ending::default());
    }
    let (mut ending, mut successor) = run_once(item, name, line)?;
    while let Some(line) = successor {
        let name = Sentence::parse(&line).verb;
        let item = in_account(&name)?.or_else(|| in_folders(&name));
        (ending, successor) = run_once(&item.ok_or_else(|| missing(&name))?, &name, &line)?;
    }
    Ok(ending)
}

/// Also gives the command that a program has chained to, which takes the item's place.
fn run_once(item: &Item, name: &[u8], line: &[u8]) -> Result<(Ending, Option<Vec<u8>>)> {
    let level = nesting::Level::enter(name)?;
    let ending = match item.kind {
        Kind::Proc => procs::run(name, &item.text, line)?,
        Kind::Paragraph => paragraph::run(name, &item.text, line)?,
        _ => paragraph::run_sentence(&item.text, line),
    };
    Ok((ending, level.leave()))
}

fn after_word(line: &[u8]) -> &[u8] {
    let line = line.trim_ascii_start();
    &line[memchr::memchr(b' ', line).unwrap_or(line.len())..]
}

fn missing(name: &[u8]) -> Error {
    let message = format!("there is no proc or paragraph {}", shown(name));
    Error::new(ErrorKind::Missing, message)
}

/// `jpq` and `para`, given a name, a path, or a file and an id.
fn run_named(sentence: &Sentence, kind: Kind) -> Result<i64> {
    let mut name = sentence.words.first().ok_or_else(|| sentence.misuse())?;
    let mut line = after_word(sentence.text);
    let mut item = in_account(name)?.or_else(|| in_folders(name));
    if let (None, Some(id)) = (&item, sentence.words.get(1))
        && let Some(file) = names::find(Name::parse(name))?
    {
        (item, name, line) = (read(&file, id)?, id, after_word(line));
    }
    if item.is_none()
        && let Some(slash) = memchr::memrchr(b'/', name)
        && let Some(file) = names::at_path(system::path_of(&name[..slash]))?
    {
        item = read(&file, &name[slash + 1..])?;
    }
    let item = item.filter(|item| item.kind == kind);
    let item = item.ok_or_else(|| missing(name))?;
    match run(&item, name, line.trim_ascii(), Manner::default())? {
        Ending { status: 0, code } => Ok(code),
        _ => Err(Error::invalid(format!("{} has failed", shown(name)))),
    }
}
