//! Verbs that make a list from the records of a file.

use mvbc_core::mark;
use mvbc_query::verb::{Sentence, complain, question};
use mvbc_storage::files::index::field;
use mvbc_storage::files::lists::{self, Ids};
use mvbc_storage::files::{self, Error, Result};
use mvbc_terminal as terminal;
use rustc_hash::FxHashSet;

use super::{
    activate, count, list_number, missing, read_list, read_record, take_active, take_clause,
    take_number, write_list,
};
use crate::commands;

fn field_number(sentence: &Sentence, digits: &[u8]) -> Result<Option<usize>> {
    match digits {
        [] => Ok(None),
        _ => count(digits).map(Some).ok_or_else(|| sentence.misuse()),
    }
}

/// FORM-LIST. An option gives the field at which the list starts.
pub fn form(sentence: &Sentence) -> Result<i64> {
    let (name, words) = sentence.file()?;
    let (file, mut words) = (files::open(&name)?, words.to_vec());
    let to = take_number(&mut words, "TO")?;
    let first = field_number(sentence, sentence.options)?.unwrap_or(1);
    let id = match &words[..] {
        [] => question("Record: ")?,
        [id] => id.clone(),
        _ => return Err(sentence.misuse()),
    };
    let ids = Ids::from_fields(&read_record(&file, &id)?.text());
    Ok(activate(
        to,
        ids.iter().skip(first.saturating_sub(1)).collect(),
    ))
}

/// QSELECT: every value of one field, or of all fields, of some records.
pub fn from_fields(sentence: &Sentence) -> Result<i64> {
    let (name, words) = sentence.file()?;
    let (file, mut words) = (files::open(&name)?, words.to_vec());
    let to = take_number(&mut words, "TO")?;
    let from = take_number(&mut words, "FROM")?;
    let saving = take_clause(&mut words, "SAVING");
    let number = field_number(sentence, saving.as_deref().unwrap_or(sentence.options))?;
    let active = words.is_empty().then(|| lists::take(from)).flatten();
    if words.is_empty() && active.is_none() {
        words = Sentence::parse(&[b"IDS ", &question("Records: ")?[..]].concat()).words;
    }
    let sources = match active {
        Some(mut list) => list.rest()?,
        None if words == [b"*"] => Ids::from_file(&file)?,
        None => words.iter().map(Vec::as_slice).collect(),
    };
    let mut ids = Ids::default();
    for id in sources.iter() {
        let Some(record) = file.read(id)? else {
            complain(&missing("record", id));
            continue;
        };
        let record = record.text();
        let text = match number {
            None => &record[..],
            Some(0) => id,
            Some(number) => field(&record, number),
        };
        let values = text.split(|&byte| byte >= mark::SUBVALUE);
        (values.filter(|it| !it.is_empty())).for_each(|value| ids.push(value));
    }
    Ok(activate(to, ids))
}

/// NSELECT: the ids of a list that a file does not have.
pub fn not_in_file(sentence: &Sentence) -> Result<i64> {
    let (name, words) = sentence.file()?;
    let (file, mut words) = (files::open(&name)?, words.to_vec());
    let to = take_number(&mut words, "TO")?;
    let from = take_number(&mut words, "FROM")?;
    if !words.is_empty() {
        return Err(sentence.misuse());
    }
    let mut ids = Ids::default();
    for id in take_active(from)?.iter() {
        if file.read(id)?.is_none() {
            ids.push(id);
        }
    }
    Ok(activate(to, ids))
}

/// The ids that XSELECT is to leave out when no list is active.
fn ask_for_unwanted(file: &[u8]) -> Result<Ids> {
    let name = question("Input list name: ")?;
    if !name.is_empty() {
        return read_list(&name);
    }
    let criteria = question("Input selection criteria: ")?;
    let mut status = 0;
    let said = terminal::capture(|| {
        status = commands::execute(&[b"SELECT ", file, b" ", &criteria].concat());
    });
    match status {
        0 => lists::take(0).unwrap_or_default().rest(),
        _ => Err(Error::invalid(String::from_utf8_lossy(said.trim_ascii()))),
    }
}

/// XSELECT: the ids of a file that a list does not have.
pub fn not_in_list(sentence: &Sentence) -> Result<i64> {
    let (name, []) = sentence.file()? else {
        return Err(sentence.misuse());
    };
    let all = Ids::from_file(&files::open(&name)?)?;
    let unwanted = match lists::take(0) {
        Some(mut list) => list.rest()?,
        None => ask_for_unwanted(&name)?,
    };
    let unwanted: FxHashSet<_> = unwanted.iter().collect();
    let ids: Ids = all.iter().filter(|id| !unwanted.contains(id)).collect();
    if ids.is_empty() {
        return Ok(activate(0, ids));
    }
    let target = question("Input save list name: ")?;
    if !target.is_empty() {
        return write_list(&target, &ids);
    }
    (ids.iter()).for_each(|id| terminal::write(&[id, b"\n"].concat()));
    Ok(ids.len() as i64)
}

pub fn clear(sentence: &Sentence) -> Result<i64> {
    match &sentence.words[..] {
        [] => drop(lists::take(0)),
        [all] if all == b"ALL" => lists::clear_all(),
        [number] => drop(lists::take(list_number(number)?)),
        _ => return Err(sentence.misuse()),
    }
    Ok(0)
}
