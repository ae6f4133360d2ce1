//! The editors of records: ED, which works by lines, and JED, which uses the user's own.

mod buffer;
mod external;
mod line;
mod notation;
mod session;

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use mvbc_core::{Value, scan};
use mvbc_storage::files::lists::Ids;
use mvbc_storage::files::{self, Error, File, Result, Writing};

use super::records::{self, Claim, Tally};
use super::{Sentence, Verb};

pub const VERBS: &[Verb] = &[
    Verb::new(&["ED", "EDIT"], "[DICT] FILE [ID...|*] [(LR]", |it| {
        edit_each(it, session::edit)
    }),
    Verb::new(&["JED", "VI"], "[DICT] FILE [ID...|*] [(LR] | PATH", |it| {
        edit_each(it, external::edit)
    }),
];

/// The record that is being edited.
struct Item<'a> {
    file: &'a File,
    id: &'a [u8],
    is_read_only: bool,
}

impl Item<'_> {
    /// Writes or deletes it, and keeps its lock.
    fn store(&self, record: Option<Vec<u8>>) -> Result<()> {
        if self.is_read_only {
            return Err(Error::invalid("the record is open only for reading"));
        }
        let how = Writing {
            keep_lock: true,
            ..Writing::PLAIN
        };
        self.file
            .change(self.id, how, || Ok(record.map(Value::from)))
    }
}

/// What follows a record.
#[derive(PartialEq)]
enum Then {
    Next,
    Leave,
}

/// The file and its ids. A lone path stands for a record of its folder.
fn items(sentence: &Sentence) -> Result<(File, Ids)> {
    let (name, words) = sentence.file()?;
    let file = match files::open(&name) {
        Err(_) if words.is_empty() && name.iter().any(|it| b"./".contains(it)) => {
            let (folder, id) = name.split_at(memchr::memrchr(b'/', &name).map_or(0, |at| at + 1));
            let folder = files::open_path(if folder.is_empty() { b"." } else { folder })?;
            return Ok((folder, [id].into_iter().collect()));
        }
        file => file?,
    };
    if let Some(ids) = records::chosen(sentence, &file, words)? {
        return Ok((file, ids));
    }
    let answer = records::ask("Record: ").ok_or_else(|| sentence.misuse())?;
    Ok((
        file,
        scan::fields(&answer, b' ')
            .filter(|id| !id.is_empty())
            .collect(),
    ))
}

fn edit_each(sentence: &Sentence, edit: fn(&Item) -> Result<Then>) -> Result<i64> {
    let letters = records::options(sentence, b"LRS")?;
    let ((file, ids), mut tally) = (items(sentence)?, Tally::default());
    let is_read_only = letters.contains(&b'R');
    for id in ids.iter() {
        let locks = !is_read_only && !letters.contains(&b'L');
        let _claim = match locks.then(|| Claim::take(&file, id, false)).transpose() {
            Ok(claim) => claim,
            // A script's commands for this record must not reach the next one.
            Err(error) if !records::is_attended() => return Err(error),
            Err(error) => {
                tally.add(Err(error))?;
                continue;
            }
        };
        let then = edit(&Item {
            file: &file,
            id,
            is_read_only,
        })?;
        tally.add(Ok(()))?;
        if then == Then::Leave {
            break;
        }
    }
    tally.finish("edited")
}

/// Edits one record with ED or JED, or with the system command that `editor` gives.
pub fn edit_with(editor: &[u8], file: &File, id: &[u8]) -> Result<()> {
    let _claim = Claim::take(file, id, false)?;
    let is_read_only = false;
    let item = Item {
        file,
        id,
        is_read_only,
    };
    match &editor.to_ascii_uppercase()[..] {
        b"ED" | b"EDIT" => session::edit(&item),
        b"JED" => external::edit(&item),
        _ => external::edit_in(OsStr::from_bytes(editor).into(), &item),
    }
    .map(drop)
}
