//! Verbs that copy, show, rename and delete whole records.

mod copy;
pub mod listing;

use mvbc_core::fault::shown;
use mvbc_core::mark;
use mvbc_storage::files::account::MASTER;
use mvbc_storage::files::lists::{self, Ids};
use mvbc_storage::files::locks::{Mode, Taker};
use mvbc_storage::files::{self, Error, ErrorKind, File, Result};
use mvbc_terminal::{data, input, keyboard};

use super::{Sentence, Verb, complain, say};

pub const VERBS: &[Verb] = &[
    Verb::new(
        &["COPY", "JCOPY"],
        "[DICT] FILE [ID...|*] [(DOTPSXIF] | FROM [DICT] FILE [TO [DICT] FILE] [ID[,NEW]...|ALL] [OVERWRITING|UPDATING] [DELETING]",
        copy::copy,
    ),
    Verb::new(&["CT"], "[DICT] FILE [ID...|*] [(PSXIF]", listing::show),
    Verb::new(
        &["CNAME"],
        "[DICT] FILE OLD,NEW... | [DICT] FILE OLD TO NEW",
        copy::rename,
    ),
    Verb::new(&["DELETE"], "[DICT] FILE [ID...|*]", delete),
    Verb::new(&["SET-FILE"], "ACCOUNT FILE [POINTER]", set_file),
];

/// Whether a person gives the next answer.
pub fn is_attended() -> bool {
    !data::is_waiting() && keyboard::is_terminal()
}

/// An answer from DATA or standard input. A script's answers are given without the question.
pub fn ask(question: &str) -> Option<Vec<u8>> {
    let is_shown = data::is_waiting() || keyboard::is_terminal();
    let question = if is_shown { question } else { "" };
    input::answer(question.as_bytes()).map(|answer| answer.text().to_vec())
}

/// The letters of the options in capitals, which must be among those allowed.
pub fn options(sentence: &Sentence, allowed: &[u8]) -> Result<Vec<u8>> {
    let mut letters = sentence.options.to_ascii_uppercase();
    letters.retain(|byte| !b" ,".contains(byte));
    match letters.iter().find(|letter| !allowed.contains(letter)) {
        Some(&letter) => Err(Error::invalid(format!(
            "the option {} is not supported",
            shown(&[letter])
        ))),
        None => Ok(letters),
    }
}

/// The ids that are written, every id for a `*` with no quotes, or else any active list.
pub fn chosen(sentence: &Sentence, file: &File, words: &[Vec<u8>]) -> Result<Option<Ids>> {
    let has_star = || {
        sentence
            .text
            .split(u8::is_ascii_whitespace)
            .any(|it| it == b"*")
    };
    match words {
        [] => lists::take(0).map(|mut list| list.rest()).transpose(),
        [word] if word == b"*" && has_star() => Ids::from_file(file).map(Some),
        _ => Ok(Some(words.iter().map(Vec::as_slice).collect())),
    }
}

/// An update lock that is released when it is dropped, unless the process had it already.
pub struct Claim<'a> {
    file: &'a File,
    id: &'a [u8],
    is_new: bool,
}

impl<'a> Claim<'a> {
    pub fn take(file: &'a File, id: &'a [u8], wait: bool) -> Result<Self> {
        let is_new = file.own_lock(Some(id)).is_none();
        let locked = file.lock(Some(id), Mode::Update, wait, Taker::NOBODY);
        locked.map_err(|error| match error.kind {
            ErrorKind::Locked(process) => Error::new(
                error.kind,
                format!("{} is locked by process {process}", shown(id)),
            ),
            _ => error,
        })?;
        Ok(Self { file, id, is_new })
    }
}

impl Drop for Claim<'_> {
    fn drop(&mut self) {
        if self.is_new {
            // A lock that cannot be released goes with the process.
            let _ = self.file.release(Some(self.id));
        }
    }
}

pub fn not_on_file(id: &[u8]) -> Error {
    Error::new(ErrorKind::Missing, format!("{} is not on file", shown(id)))
}

/// Counts the records that a verb deals with. One that fails spares the rest.
#[derive(Default)]
pub struct Tally {
    done: i64,
    failed: i64,
}

impl Tally {
    pub fn add(&mut self, result: Result<()>) -> Result<()> {
        match result {
            Ok(()) => self.done += 1,
            Err(error)
                if matches!(
                    error.kind,
                    ErrorKind::Storage | ErrorKind::Deadlock | ErrorKind::Lost | ErrorKind::InDoubt
                ) =>
            {
                return Err(error);
            }
            Err(error) => {
                complain(&error);
                self.failed += 1;
            }
        }
        Ok(())
    }

    fn announce(self, action: &str) -> Result<i64> {
        say(format_args!("{} {action}.", records(self.done)));
        self.finish(action)
    }

    pub fn finish(self, action: &str) -> Result<i64> {
        match self.failed {
            0 => Ok(self.done),
            failed => Err(Error::invalid(format!("{} not {action}", records(failed)))),
        }
    }
}

fn records(count: i64) -> String {
    format!("{count} record{}", if count == 1 { "" } else { "s" })
}

fn delete(sentence: &Sentence) -> Result<i64> {
    options(sentence, b"")?;
    let (name, words) = sentence.file()?;
    let (file, mut tally) = (files::open(&name)?, Tally::default());
    for id in chosen(sentence, &file, words)?
        .ok_or_else(|| sentence.misuse())?
        .iter()
    {
        tally.add(file.read(id).and_then(|found| match found {
            Some(_) => file.delete(id),
            None => Err(not_on_file(id)),
        }))?;
    }
    tally.announce("deleted")
}

/// Writes a Q-pointer, though never over an item of another kind.
fn set_file(sentence: &Sentence) -> Result<i64> {
    let (account, file, name) = match &sentence.words[..] {
        [account, file] => (account, file, &b"QFILE"[..]),
        [account, file, name] => (account, file, &name[..]),
        _ => return Err(sentence.misuse()),
    };
    let master = files::open(MASTER)?;
    let is_pointer = |text: &[u8]| matches!(text, [b'Q'] | [b'Q', b' ' | mark::FIELD, ..]);
    if master
        .read(name)?
        .is_some_and(|old| !is_pointer(&old.text()))
    {
        return Err(Error::invalid(format!(
            "{} is in the VOC, and is not a Q-pointer",
            shown(name)
        )));
    }
    master.write(name, &[&b"Q"[..], account, file].join(&mark::FIELD).into())?;
    Ok(0)
}
