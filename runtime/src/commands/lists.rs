//! The verbs that make, save and fetch select lists.

use super::{Sentence, say};
use crate::fault::shown;
use crate::files::account::SAVED_LISTS;
use crate::files::lists::{self, Ids, saved};
use crate::files::{self, Error, ErrorKind, Result};

/// The name of a saved list when none is given.
const DEFAULT_NAME: &[u8] = b"DEFAULT";

fn activate(ids: Ids) -> i64 {
    let count = ids.len();
    lists::activate(0, ids.into());
    lists::set_selected(count);
    say(format_args!(
        "{count} record{} selected.",
        if count == 1 { "" } else { "s" }
    ));
    count as i64
}

fn missing(what: &str, name: &[u8]) -> Error {
    Error::new(
        ErrorKind::Missing,
        format!("there is no {what} {}", shown(name)),
    )
}

/// An option gives the field at which the list starts.
pub fn form(sentence: &Sentence) -> Result<i64> {
    let (name, [id]) = sentence.file()? else {
        return Err(sentence.misuse());
    };
    let first = match sentence.options {
        [] => Some(1_usize),
        digits => str::from_utf8(digits).ok().and_then(|it| it.parse().ok()),
    };
    let skipped = first.ok_or_else(|| sentence.misuse())?.saturating_sub(1);
    let record = files::open(&name)?
        .read(id)?
        .ok_or_else(|| missing("record", id))?;
    Ok(activate(
        Ids::from_fields(&record.text())
            .iter()
            .skip(skipped)
            .collect(),
    ))
}

/// SHARE: a record becomes the saved list of the same name.
pub fn share(sentence: &Sentence) -> Result<i64> {
    let (name, [id]) = sentence.file()? else {
        return Err(sentence.misuse());
    };
    let record = files::open(&name)?.read(id)?;
    saved::write(id, &record.ok_or_else(|| missing("record", id))?)?;
    Ok(0)
}

fn list_name(sentence: &Sentence) -> Result<Vec<u8>> {
    match sentence.words.len() {
        0 => Ok(DEFAULT_NAME.to_vec()),
        1 | 2 => Ok(sentence.words.join(&b' ')),
        _ => Err(sentence.misuse()),
    }
}

pub fn save(sentence: &Sentence) -> Result<i64> {
    let name = list_name(sentence)?;
    let list = lists::take(0).ok_or_else(|| Error::invalid("no list is active"));
    let ids = list?.rest()?;
    saved::write(&name, &ids.to_fields())?;
    say(format_args!("Saved the list {}.", shown(&name)));
    Ok(ids.len() as i64)
}

pub fn get(sentence: &Sentence) -> Result<i64> {
    let name = list_name(sentence)?;
    let ids = saved::read(&name)?.ok_or_else(|| missing("list", &name))?;
    Ok(activate(Ids::from_fields(&ids.text())))
}

pub fn delete(sentence: &Sentence) -> Result<i64> {
    let name = list_name(sentence)?;
    if !saved::delete(&name)? {
        return Err(missing("list", &name));
    }
    say(format_args!("Deleted the list {}.", shown(&name)));
    Ok(0)
}

pub fn list(sentence: &Sentence) -> Result<i64> {
    sentence.exactly::<0>()?;
    let names = Ids::from_file(&files::open(SAVED_LISTS)?)?;
    names.iter().for_each(|name| say(shown(name)));
    Ok(names.len() as i64)
}

pub fn clear(sentence: &Sentence) -> Result<i64> {
    sentence.exactly::<0>()?;
    lists::take(0);
    Ok(0)
}
