//! Verbs that work on one saved list.

use mvbc_core::fault::shown;
use mvbc_query::verb::{Sentence, question, say};
use mvbc_storage::files::lists::{Ids, saved};
use mvbc_storage::files::{self, Error, Result};
use mvbc_terminal::{self as terminal, page};

use super::{
    DEFAULT_NAME, activate, missing, read_list, read_record, record_named, records, take_active,
    take_number, write_list,
};
use crate::commands::editors;

/// `NAME` or `NAME ACCOUNT`.
fn list_name(sentence: &Sentence, words: &[Vec<u8>]) -> Result<Vec<u8>> {
    match words.len() {
        0 => Ok(DEFAULT_NAME.to_vec()),
        1 | 2 => Ok(words.join(&b' ')),
        _ => Err(sentence.misuse()),
    }
}

/// The letters after the bracket, which must be among `known`.
fn options(sentence: &Sentence, known: &[u8]) -> Result<Vec<u8>> {
    let mut letters = sentence.options.to_ascii_uppercase();
    letters.retain(|letter| !b", ".contains(letter));
    match letters.iter().all(|letter| known.contains(letter)) {
        true => Ok(letters),
        false => Err(sentence.misuse()),
    }
}

pub fn save(sentence: &Sentence) -> Result<i64> {
    let mut words = sentence.words.clone();
    let from = take_number(&mut words, "FROM")?;
    write_list(&list_name(sentence, &words)?, &take_active(from)?)
}

pub fn get(sentence: &Sentence) -> Result<i64> {
    let mut words = sentence.words.clone();
    let to = take_number(&mut words, "TO")?;
    Ok(activate(to, read_list(&list_name(sentence, &words)?)?))
}

pub fn delete(sentence: &Sentence) -> Result<i64> {
    let name = list_name(sentence, &sentence.words)?;
    if !saved::delete(&name)? {
        return Err(missing("list", &name));
    }
    say(format_args!("List \"{}\" deleted", shown(&name)));
    Ok(0)
}

pub fn sort(sentence: &Sentence) -> Result<i64> {
    let name = list_name(sentence, &sentence.words)?;
    let ids = read_list(&name)?.sorted(!options(sentence, b"U")?.is_empty());
    saved::write(&name, &ids.to_fields())?;
    let (name, size) = (shown(&name), records(ids.len()));
    say(format_args!("List '{name}' sorted with {size}"));
    Ok(ids.len() as i64)
}

fn show(ids: &Ids, options: &[u8]) {
    let has = |letter| options.contains(&letter);
    for (at, id) in ids.iter().enumerate() {
        let mut line = match has(b'S') || has(b'L') {
            true => Vec::new(),
            false => format!("{:03} ", at + 1).into_bytes(),
        };
        match has(b'X') {
            true => line.extend(id.iter().flat_map(|it| format!("{it:02X}").into_bytes())),
            false => line.extend(id),
        }
        line.push(b'\n');
        match has(b'P') {
            true => page::with_device(0, |printer| printer.write(&line)),
            false => terminal::write(&line),
        }
    }
    if has(b'P') {
        page::close(Some(0));
    }
}

/// COPY-LIST.
pub fn copy(sentence: &Sentence) -> Result<i64> {
    let options = options(sentence, b"ODLNPSTX")?;
    let has = |letter| options.contains(&letter);
    let name = list_name(sentence, &sentence.words)?;
    let ids = read_list(&name)?;
    if has(b'T') || has(b'P') {
        show(&ids, &options);
        return Ok(ids.len() as i64);
    }
    let (source, source_id) = saved::place(&name)?;
    let answer = question("TO: ")?;
    let (file, id, deed) = match record_named(&answer)? {
        Some((file, id)) => {
            let id = id.unwrap_or_else(|| source_id.clone());
            let (record, place) = (shown(&id), shown(&file));
            let deed = format!("written to record \"{record}\" in file \"{place}\"");
            (files::open(&file)?, id, deed)
        }
        None => {
            let target = Some(answer.trim_ascii()).filter(|it| !it.is_empty());
            let target = target.unwrap_or(DEFAULT_NAME);
            let (file, id) = saved::place(target)?;
            (file, id, format!("copied to \"{}\"", shown(target)))
        }
    };
    if !has(b'O') && file.read(&id)?.is_some() {
        let id = shown(&id);
        return Err(Error::invalid(format!("{id} exists; (O overwrites it")));
    }
    saved::lock_in_transaction(&file, &id)?;
    file.write(&id, &ids.to_fields())?;
    if has(b'D') && (file.path(), &id) != (source.path(), &source_id) {
        saved::delete(&name)?;
    }
    say(format_args!("List \"{}\" {deed}", shown(&name)));
    Ok(ids.len() as i64)
}

/// EDIT-LIST.
pub fn edit(sentence: &Sentence) -> Result<i64> {
    let mut words = sentence.words.clone();
    words.extend(Some(sentence.options.to_vec()).filter(|it| !it.is_empty()));
    let choice = words.pop_if(|word| word.to_ascii_uppercase().starts_with(b"ED="));
    let editor = choice.as_ref().map_or(&b"ED"[..], |word| &word[3..]);
    let name = list_name(sentence, &words)?;
    let (file, id) = saved::place(&name)?;
    editors::edit_with(editor, &file, &id).map(|()| 0)
}

/// SHARE: a record becomes the saved list of the same name.
pub fn share(sentence: &Sentence) -> Result<i64> {
    let (name, [id]) = sentence.file()? else {
        return Err(sentence.misuse());
    };
    saved::write(id, &read_record(&files::open(&name)?, id)?)?;
    Ok(0)
}

pub fn list(sentence: &Sentence) -> Result<i64> {
    sentence.exactly::<0>()?;
    let names = Ids::from_file(&saved::place(DEFAULT_NAME)?.0)?;
    names.iter().for_each(|name| say(shown(name)));
    Ok(names.len() as i64)
}
