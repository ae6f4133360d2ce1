//! The verbs that make, save, fetch and combine select lists.

mod combining;
mod making;
mod saving;

use mvbc_core::Value;
use mvbc_core::fault::shown;
use mvbc_query::verb::is_one_of;
use mvbc_storage::files::lists::{self, Ids, saved};
use mvbc_storage::files::{Error, ErrorKind, File, Result};

use super::{Sentence, Verb, say};
use combining::Operation::{Difference, Exclusion, Intersection, Union};

pub const VERBS: &[Verb] = &[
    Verb::new(&["FORM-LIST"], "FILE [ID] [TO N] [(FIELD]", making::form),
    Verb::new(
        &["QSELECT"],
        "FILE [ID...|*] [SAVING FIELD] [FROM N] [TO N] [(FIELD]",
        making::from_fields,
    ),
    Verb::new(&["NSELECT"], "FILE [FROM N] [TO N]", making::not_in_file),
    Verb::new(&["XSELECT"], "FILE", making::not_in_list),
    Verb::new(&["CLEARSELECT"], "[N|ALL]", making::clear),
    Verb::new(&["SAVE-LIST"], "[NAME] [FROM N]", saving::save),
    Verb::new(&["GET-LIST"], "[NAME [ACCOUNT]] [TO N]", saving::get),
    Verb::new(&["DELETE-LIST"], "[NAME [ACCOUNT]]", saving::delete),
    Verb::new(&["SORT-LIST"], "[NAME [ACCOUNT]] [(U]", saving::sort),
    Verb::new(&["COPY-LIST"], "[NAME [ACCOUNT]] [(ODTPSLNX]", saving::copy),
    Verb::new(&["EDIT-LIST"], "[NAME [ACCOUNT]] [ED=EDITOR]", saving::edit),
    Verb::new(&["SHARE"], "FILE ID", saving::share),
    Verb::new(&["LIST-LISTS"], "", saving::list),
    Verb::new(&["DIFF-LIST"], "FILE ID [TO NAME]", combining::records),
    Verb::new(&["AND-LISTS", "AND-LIST"], "NAME... [TO N]", |it| {
        combining::saved_lists(it, Intersection)
    }),
    Verb::new(&["OR-LISTS", "OR-LIST"], "NAME... [TO N]", |it| {
        combining::saved_lists(it, Union)
    }),
    Verb::new(&["XOR-LISTS", "XOR-LIST"], "NAME... [TO N]", |it| {
        combining::saved_lists(it, Exclusion)
    }),
    Verb::new(&["LIST-UNION"], "NAME [NAME [NEW]]", |it| {
        combining::pair(it, Union)
    }),
    Verb::new(&["LIST-INTER"], "NAME [NAME [NEW]]", |it| {
        combining::pair(it, Intersection)
    }),
    Verb::new(&["LIST-DIFF"], "NAME [NAME [NEW]]", |it| {
        combining::pair(it, Difference)
    }),
    Verb::new(
        &["MERGE-LIST"],
        "N UNION|INTERSECTION|DIFFERENCE N [TO N] [COUNT.SUP]",
        combining::numbered,
    ),
];

/// The name of a saved list when none is given.
const DEFAULT_NAME: &[u8] = b"DEFAULT";

fn count(digits: &[u8]) -> Option<usize> {
    str::from_utf8(digits).ok()?.trim().parse().ok()
}

fn list_number(word: &[u8]) -> Result<usize> {
    let problem = || Error::invalid(format!("{} is not the number of a list", shown(word)));
    count(word)
        .filter(|&it| it <= lists::LAST)
        .ok_or_else(problem)
}

/// Removes a keyword and the word after it, and gives that word.
fn take_clause(words: &mut Vec<Vec<u8>>, keyword: &str) -> Option<Vec<u8>> {
    let at = (words.windows(2)).rposition(|pair| is_one_of(&pair[0], &[keyword]))?;
    words.drain(at..at + 2).next_back()
}

/// `TO n` or `FROM n`, which is list 0 if it is missing.
fn take_number(words: &mut Vec<Vec<u8>>, keyword: &str) -> Result<usize> {
    take_clause(words, keyword).map_or(Ok(0), |word| list_number(&word))
}

fn activate_quietly(number: usize, ids: Ids) -> i64 {
    let count = ids.len();
    lists::activate(number, ids.into());
    lists::set_selected(count);
    count as i64
}

fn records(count: usize) -> String {
    format!("{count} record{}", if count == 1 { "" } else { "s" })
}

fn activate(number: usize, ids: Ids) -> i64 {
    say(format_args!("{} selected.", records(ids.len())));
    activate_quietly(number, ids)
}

fn take_active(number: usize) -> Result<Ids> {
    let list = lists::take(number).ok_or_else(|| Error::invalid("no list is active"));
    list?.rest()
}

fn missing(what: &str, name: &[u8]) -> Error {
    let message = format!("there is no {what} {}", shown(name));
    Error::new(ErrorKind::Missing, message)
}

fn read_record(file: &File, id: &[u8]) -> Result<Value> {
    file.read(id)?.ok_or_else(|| missing("record", id))
}

fn read_list(name: &[u8]) -> Result<Ids> {
    let ids = saved::read(name)?.ok_or_else(|| missing("list", name))?;
    Ok(Ids::from_fields(&ids.text()))
}

fn write_list(name: &[u8], ids: &Ids) -> Result<i64> {
    saved::write(name, &ids.to_fields())?;
    say(format_args!("Saved the list {}.", shown(name)));
    Ok(ids.len() as i64)
}

/// The name of a file, and any id.
type Place = (Vec<u8>, Option<Vec<u8>>);

/// An answer of the form `({DICT} FILE {ID}`.
fn record_named(answer: &[u8]) -> Result<Option<Place>> {
    let Some(rest) = answer.trim_ascii().strip_prefix(b"(") else {
        return Ok(None);
    };
    let line = [
        b"FILE ",
        &rest.split(|&it| it == b')').collect::<Vec<_>>().join(&b' ')[..],
    ]
    .concat();
    let sentence = Sentence::parse(&line);
    match sentence.file() {
        Ok((file, ids @ ([] | [_]))) => Ok(Some((file, ids.first().cloned()))),
        _ => Err(Error::invalid("expected (FILE or (FILE ID")),
    }
}
