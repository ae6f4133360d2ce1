//! IMPORT, which writes every record or none.

use std::collections::BTreeMap;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::Encoding;
use indicatif::ProgressBar;
use mvbc_core::fault::{self, shown};
use mvbc_core::value::TEXT_LIMIT;
use mvbc_core::{Value, mark};
use mvbc_storage::files::driver::{Change, Durability};
use mvbc_storage::files::locks::{Mode, Taker};
use mvbc_storage::files::{self, Error, File, Result, Writing, transaction};
use mvbc_terminal::{self as terminal, keyboard};
use rustc_hash::FxHashMap;

use super::columns::{Column, Dictionary, FIELD_LIMIT};
use super::encoding::{decoded, line_at};
use super::spelling::Habits;
use super::values::{Checked, Notation};
use super::{Format, Request, announce, json, progress, sheet};
use crate::verb::Sentence;

/// What becomes of a record that is already in the file.
#[derive(Clone, Copy, Default, PartialEq)]
enum Existing {
    #[default]
    Refused,
    Replaced,
    /// It keeps the fields that have no column, and no record may be new.
    Updated,
}

#[derive(Default)]
struct Choices {
    format: Option<Format>,
    existing: Existing,
    encoding: Option<&'static Encoding>,
    habits: Habits,
}

impl Choices {
    fn parse(sentence: &Sentence, words: &[Vec<u8>]) -> Result<Self> {
        let (mut choices, mut words) = (Self::default(), words.iter());
        let is_first = |choices: &Self| choices.existing == Existing::Refused;
        while let Some(word) = words.next() {
            match &word.to_ascii_uppercase()[..] {
                b"CSV" => choices.format = Some(Format::Csv),
                b"JSON" => choices.format = Some(Format::Json),
                b"OVERWRITING" if is_first(&choices) => choices.existing = Existing::Replaced,
                b"UPDATING" if is_first(&choices) => choices.existing = Existing::Updated,
                b"DMY" => choices.habits.day_first = Some(true),
                b"MDY" => choices.habits.day_first = Some(false),
                b"DECIMAL-COMMA" | b"DECIMAL.COMMA" => choices.habits.point = Some(','),
                b"DECIMAL-POINT" | b"DECIMAL.POINT" => choices.habits.point = Some('.'),
                b"ENCODING" => {
                    let name = words.next().ok_or_else(|| sentence.misuse())?;
                    let unknown = || Error::invalid(format!("{} is not an encoding", shown(name)));
                    let encoding = Encoding::for_label_no_replacement(name);
                    choices.encoding = Some(encoding.ok_or_else(unknown)?);
                }
                _ => return Err(sentence.misuse()),
            }
        }
        Ok(choices)
    }
}

/// What one row or object says, by the number of each field. The count of fields has no number.
#[derive(Default)]
pub struct Entry(BTreeMap<Option<usize>, Vec<u8>>);

impl Entry {
    pub fn set(&mut self, column: &Column, field: Vec<u8>) -> Checked<()> {
        match column.field() {
            Some(1..) if field.contains(&mark::FIELD) => {
                return Err("a field cannot hold a field mark".into());
            }
            None if !field.is_empty() && field_count(&field).is_none() => {
                return Err(format!("\"{}\" is not a count of fields", shown(&field)));
            }
            _ => {}
        }
        match self.0.insert(column.field(), field) {
            Some(_) => Err("an earlier column is for the same field".into()),
            None => Ok(()),
        }
    }

    /// The record, with these fields in place of those of `base`.
    fn record(&self, base: &[u8]) -> Vec<u8> {
        let mut fields: Vec<_> = base.split(|&byte| byte == mark::FIELD).collect();
        for (&number, field) in &self.0 {
            let needed = match number {
                None => field_count(field),
                number => number.filter(|_| !field.is_empty()),
            };
            fields.resize(fields.len().max(needed.unwrap_or(0)), b"");
            if let Some(place) = number.and_then(|it| fields.get_mut(it.checked_sub(1)?)) {
                *place = field;
            }
        }
        fields.join(&mark::FIELD)
    }
}

fn field_count(text: &[u8]) -> Option<usize> {
    let count = str::from_utf8(text).ok()?.parse().ok()?;
    (count <= FIELD_LIMIT).then_some(count)
}

/// A write to a folder, with what undoes it.
struct Replacement {
    id: Vec<u8>,
    new: Vec<u8>,
    old: Option<Value>,
}

/// Gathers records in a transaction, which is rolled back unless it is finished.
pub struct Store<'a> {
    file: File,
    existing: Existing,
    text: &'a str,
    /// Where in the text each id was.
    offsets: FxHashMap<Vec<u8>, usize>,
    /// A commit that fails part of the way through a folder is not undone, so these go round it.
    replacements: Vec<Replacement>,
    outer_level: usize,
    bar: ProgressBar,
}

impl<'a> Store<'a> {
    fn begin(file: File, existing: Existing, text: &'a str) -> Self {
        let outer_level = transaction::level();
        transaction::begin(Some(0));
        Self {
            file,
            existing,
            text,
            offsets: FxHashMap::default(),
            replacements: Vec::new(),
            outer_level,
            bar: progress(text.len()),
        }
    }

    pub fn add(&mut self, mut entry: Entry, offset: usize) -> Checked<()> {
        self.bar.set_position(offset as u64);
        let id = entry.0.remove(&Some(0)).ok_or("the record has no id")?;
        if let Some(first) = self.offsets.insert(id.clone(), offset) {
            let line = line_at(self.text, first);
            return Err(format!("the id {} is also on line {line}", shown(&id)));
        }
        let stored = self.stage(&id, &entry);
        stored.map_err(|error| format!("{}: {error}", shown(&id)))
    }

    fn stage(&mut self, id: &[u8], entry: &Entry) -> Result<()> {
        self.file.driver().check_id(id)?;
        self.file
            .lock(Some(id), Mode::Update, false, Taker::NOBODY)?;
        let old = self.file.read(id)?;
        let new = match (&old, self.existing) {
            (Some(_), Existing::Refused) => {
                return Err(Error::invalid(
                    "it is already in the file; add OVERWRITING or UPDATING",
                ));
            }
            (Some(old), Existing::Updated) => entry.record(&old.text()),
            (None, Existing::Updated) => {
                return Err(Error::invalid("there is no such record to update"));
            }
            _ => entry.record(b""),
        };
        if new.len() > TEXT_LIMIT {
            return Err(Error::invalid("the record is too long"));
        } else if self.file.is_folder() && new.contains(&b'\n') {
            return Err(Error::invalid(
                "a directory file cannot keep a line break inside a field",
            ));
        } else if self.file.is_folder() && self.outer_level == 0 {
            let id = id.into();
            self.replacements.push(Replacement { id, new, old });
            return Ok(());
        }
        // A lock that the calling program holds is still its own afterwards.
        let how = Writing {
            wait: false,
            keep_lock: true,
        };
        self.file.change(id, how, || Ok(Some(new.into())))
    }

    fn finish(self) -> Result<usize> {
        let put = |id, record| {
            let file = self.file.number();
            (self.file.driver()).apply(&[Change { file, id, record }], Durability::Synced)
        };
        for (done, next) in self.replacements.iter().enumerate() {
            let Err(error) = put(&next.id, Some(&next.new)) else {
                continue;
            };
            for Replacement { id, old, .. } in &self.replacements[..done] {
                if let Err(error) = put(id, old.as_ref().and_then(Value::as_bytes)) {
                    fault::report(format_args!(
                        "IMPORT: {} stays imported: {error}",
                        shown(id)
                    ));
                }
            }
            return Err(error);
        }
        transaction::commit()?;
        Ok(self.offsets.len())
    }
}

impl Drop for Store<'_> {
    fn drop(&mut self) {
        if transaction::level() > self.outer_level
            && let Err(error) = transaction::roll_back()
        {
            fault::report(error);
        }
    }
}

fn standard_input() -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if keyboard::is_terminal() {
        terminal::hand_over();
        io::stdin().read_to_end(&mut bytes)?;
    } else {
        // The keyboard may have read ahead of the command.
        bytes.extend(std::iter::from_fn(|| keyboard::key(None).ok()));
    }
    Ok(bytes)
}

pub fn run(sentence: &Sentence) -> Result<i64> {
    let request = Request::parse(sentence, b"FROM")?;
    let choices = Choices::parse(sentence, request.rest)?;
    let file = files::open(&request.file)?;
    let dictionary = Dictionary::of(&request.file)?;
    let source = request.path.unwrap_or(Path::new("standard input"));
    let refused = |why| {
        Error::invalid(format!(
            "{}: {why}. Nothing was imported.",
            source.display()
        ))
    };
    let bytes = request.path.map_or_else(standard_input, std::fs::read);
    let bytes = bytes.map_err(|error| Error::system(source, error))?;
    let text = decoded(&bytes, choices.encoding).map_err(refused)?;
    drop(bytes);
    let apparent = match text.trim_ascii_start().starts_with(['{', '[']) {
        true => Format::Json,
        false => Format::Csv,
    };
    let notation = Notation {
        format: choices.format.or(Format::of(source)).unwrap_or(apparent),
        habits: choices.habits,
    };
    let read = match notation.format {
        Format::Csv => sheet::read,
        Format::Json => json::read,
    };
    let mut store = Store::begin(file, choices.existing, &text);
    read(&text, &dictionary, notation, &mut store).map_err(refused)?;
    let count = store.finish()?;
    announce(count, "imported");
    Ok(count as i64)
}
