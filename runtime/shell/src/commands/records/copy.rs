//! COPY, in the form that asks `TO:` and the form with FROM, and CNAME.

use mvbc_core::fault::shown;
use mvbc_core::scan;
use mvbc_query::verb::{Sentence, is_one_of, say};
use mvbc_storage::files::lists::Ids;
use mvbc_storage::files::{self, Error, File, Result};

use super::{Claim, Tally, ask, chosen, listing, not_on_file, options};
use crate::commands::shell::unquoted;

/// The keywords of the form with FROM, as options. `*`, `U` and `V` have no other spelling.
const KEYWORDS: &[(&str, u8)] = &[
    ("ALL", b'*'),
    ("OVERWRITING", b'O'),
    ("DELETING", b'D'),
    ("UPDATING", b'U'),
    ("SQUAWK", b'V'),
    ("CRT", b'T'),
    ("LPTR", b'P'),
    ("NEW.PAGE", b'F'),
    ("NO.PAGE", b'N'),
    ("NUM.SUP", b'S'),
    ("NUM.SUPP", b'S'),
    ("ID.SUP", b'I'),
    ("HEX", b'X'),
];

struct Transfer {
    source: File,
    target: File,
    letters: Vec<u8>,
}

impl Transfer {
    fn has(&self, letter: u8) -> bool {
        self.letters.contains(&letter)
    }

    /// The copy is written before the original is deleted, so a failure loses neither.
    fn one(&self, id: &[u8], new_id: &[u8]) -> Result<()> {
        let refused = |why| Err(Error::invalid(format!("{} {why}", shown(new_id))));
        if id == new_id && self.source.path() == self.target.path() {
            return refused("cannot be copied onto itself");
        }
        let _original = self
            .has(b'D')
            .then(|| Claim::take(&self.source, id, true))
            .transpose()?;
        let record = self.source.read(id)?.ok_or_else(|| not_on_file(id))?;
        let _copy = Claim::take(&self.target, new_id, true)?;
        match self.target.read(new_id)? {
            Some(_) if !self.has(b'O') && !self.has(b'U') => return refused("already exists"),
            None if self.has(b'U') => return Err(not_on_file(new_id)),
            _ => self.target.write(new_id, &record)?,
        }
        if self.has(b'D') {
            self.source.delete(id)?;
        }
        if self.has(b'V') {
            say(format_args!("{} to {}", shown(id), shown(new_id)));
        }
        Ok(())
    }

    /// A record with no new id keeps its own.
    fn all(&self, ids: &Ids, new_ids: &Ids, action: &str) -> Result<i64> {
        let mut tally = Tally::default();
        for (at, id) in ids.iter().enumerate() {
            tally.add(self.one(id, new_ids.get(at).unwrap_or(id)))?;
        }
        tally.announce(action)
    }

    fn lists(&self) -> bool {
        self.has(b'T') || self.has(b'P')
    }
}

/// Opens the file that some words begin with, and gives the rest.
fn open<'a>(sentence: &Sentence, words: &'a [Vec<u8>]) -> Result<(File, &'a [Vec<u8>])> {
    match words {
        [part, name, rest @ ..] if is_one_of(part, &["DICT", "DATA"]) => Ok((
            files::open(&[&part.to_ascii_uppercase()[..], b" ", name].concat())?,
            rest,
        )),
        [name, rest @ ..] => Ok((files::open(name)?, rest)),
        [] => Err(sentence.misuse()),
    }
}

fn words_of(text: &[u8]) -> Vec<Vec<u8>> {
    Sentence::parse(&[b"TO ", text].concat()).words
}

pub fn copy(sentence: &Sentence) -> Result<i64> {
    let letters = options(sentence, b"DFINOPSTX")?;
    let (has_from, words) = match &sentence.words[..] {
        [from, rest @ ..] if is_one_of(from, &["FROM"]) => (true, rest),
        words => (false, words),
    };
    let (source, words) = open(sentence, words)?;
    let target = source.clone();
    let mut transfer = Transfer {
        source,
        target,
        letters,
    };
    if has_from {
        return copy_from(sentence, transfer, words);
    }
    let ids = chosen(sentence, &transfer.source, words)?.ok_or_else(|| sentence.misuse())?;
    let answer = match transfer.lists() {
        true => Vec::new(),
        false => {
            ask("TO: ").ok_or_else(|| Error::invalid("input ended before the answer to TO:"))?
        }
    };
    let new_ids = match answer.trim_ascii() {
        [] => return listing::list(&transfer.source, &ids, &transfer.letters),
        [b'(', rest @ ..] => {
            let mut rest = rest.to_vec();
            if let Some(at) = scan::find(&rest, b')') {
                rest[at] = b' ';
            }
            let words = words_of(&rest);
            let (target, new_ids) = open(sentence, &words)?;
            transfer.target = target;
            new_ids.to_vec()
        }
        answer => words_of(answer),
    };
    if new_ids.len() > ids.len() {
        return Err(Error::invalid("there are more new ids than records"));
    }
    transfer.all(&ids, &new_ids.iter().map(Vec::as_slice).collect(), "copied")
}

fn is_quoted(sentence: &Sentence, word: &[u8]) -> bool {
    let is_within = |quoted: Vec<u8>| memchr::memmem::find(sentence.text, &quoted).is_some();
    b"\"'\\"
        .iter()
        .any(|&quote| is_within([&[quote], word, &[quote]].concat()))
}

/// The old and new ids of words such as `A`, `A,B` and `A , B`.
fn pairs(sentence: &Sentence, words: &[Vec<u8>]) -> Result<(Ids, Ids)> {
    // `None` is a comma.
    let mut parts: Vec<Option<&[u8]>> = Vec::new();
    for word in words {
        if is_quoted(sentence, word) {
            parts.push(Some(word));
            continue;
        }
        for (at, part) in word.split(|&byte| byte == b',').enumerate() {
            parts.extend((at > 0).then_some(None));
            parts.extend((!part.is_empty()).then_some(Some(unquoted(part))));
        }
    }
    let (mut ids, mut new_ids, mut rest) = (Ids::default(), Ids::default(), &parts[..]);
    while !rest.is_empty() {
        let (id, new_id, after) = match rest {
            [Some(id), None, Some(new_id), after @ ..] => (id, new_id, after),
            [Some(id), after @ ..] => (id, id, after),
            _ => return Err(sentence.misuse()),
        };
        ids.push(id);
        new_ids.push(new_id);
        rest = after;
    }
    Ok((ids, new_ids))
}

fn copy_from(sentence: &Sentence, mut transfer: Transfer, mut words: &[Vec<u8>]) -> Result<i64> {
    if let [to, rest @ ..] = words
        && is_one_of(to, &["TO"])
    {
        (transfer.target, words) = open(sentence, rest)?;
    }
    let mut named = Vec::new();
    for word in words {
        match KEYWORDS
            .iter()
            .find(|(keyword, _)| is_one_of(word, &[keyword]))
        {
            Some(&(_, letter)) if !is_quoted(sentence, word) => transfer.letters.push(letter),
            _ => named.push(word.clone()),
        }
    }
    let (ids, new_ids) = match (transfer.has(b'*'), named.is_empty()) {
        (true, true) => (Ids::from_file(&transfer.source)?, Ids::default()),
        (true, false) => return Err(sentence.misuse()),
        (false, true) => {
            let ids = chosen(sentence, &transfer.source, &[])?;
            (ids.ok_or_else(|| sentence.misuse())?, Ids::default())
        }
        (false, false) => pairs(sentence, &named)?,
    };
    match transfer.lists() {
        true => listing::list(&transfer.source, &ids, &transfer.letters),
        false => transfer.all(&ids, &new_ids, "copied"),
    }
}

pub fn rename(sentence: &Sentence) -> Result<i64> {
    options(sentence, b"")?;
    let of_file = || Error::invalid("renaming a file is not supported");
    let (source, words) = match &sentence.words[..] {
        [_] => return Err(of_file()),
        [_, to, _] if is_one_of(to, &["TO"]) => return Err(of_file()),
        words => open(sentence, words)?,
    };
    let (ids, new_ids) = match words {
        [old, to, new] if is_one_of(to, &["TO"]) => (
            [&old[..]].into_iter().collect(),
            [&new[..]].into_iter().collect(),
        ),
        _ => pairs(sentence, words)?,
    };
    let (target, letters) = (source.clone(), vec![b'D']);
    Transfer {
        source,
        target,
        letters,
    }
    .all(&ids, &new_ids, "renamed")
}
