//! Verbs that change the session: its page, its dates and amounts, and its end.

use super::sentence::is_one_of;
use super::{Sentence, say};
use crate::conversion;
use crate::conversion::punctuation::{self, Sign};
use crate::fault::shown;
use crate::files::Result;
use crate::system::{clock, keys, stop};
use crate::terminal::capabilities;
use crate::terminal::channels::{self, key};
use crate::terminal::page::{self, TERMINAL};

/// SET-THOU, SET-DEC and SET-MONEY. With no word, the sign is the usual one again.
pub fn set_sign(sentence: &Sentence, sign: Sign) -> Result<i64> {
    let word = match sentence.words.is_empty() {
        true => &[][..],
        false => &sentence.exactly::<1>()?[0],
    };
    punctuation::set(sign, word);
    Ok(0)
}

pub fn date_format(sentence: &Sentence) -> Result<i64> {
    let day_first = match (&sentence.words[..], sentence.options) {
        ([], b"" | b"I") => true,
        ([], b"D") => false,
        ([word], b"") if is_one_of(word, &["ON", "OFF"]) => is_one_of(word, &["ON"]),
        _ => return Err(sentence.misuse()),
    };
    conversion::set_day_first(day_first);
    Ok(0)
}

/// TERM: a width and a depth, either of which may be left out, and a terminal type.
pub fn terminal(sentence: &Sentence) -> Result<i64> {
    if sentence.words.is_empty() {
        let (width, depth) = page::with_device(TERMINAL, |it| (it.width(), it.depth()));
        let kind = shown(&keys::get(7, None).text());
        say(format_args!("{width},{depth} {kind}"));
    }
    for word in &sentence.words {
        if word.first().is_some_and(u8::is_ascii_alphabetic) {
            capabilities::set_terminal_type(word);
            continue;
        }
        let mut settings = [key::WIDTH, key::DEPTH].into_iter();
        for size in word.split(|&byte| byte == b',') {
            let setting = settings.next();
            if !size.is_empty() {
                let setting = setting.ok_or_else(|| sentence.misuse())?;
                page::with_device(TERMINAL, |it| channels::set(it, setting, &size.into()))
                    .map_err(|_| sentence.misuse())?;
            }
        }
    }
    Ok(0)
}

pub fn sleep(sentence: &Sentence) -> Result<i64> {
    let [length] = sentence.exactly()?;
    clock::sleep(&length[..].into());
    Ok(0)
}

pub fn display(sentence: &Sentence) -> Result<i64> {
    let text = sentence
        .text
        .get(sentence.verb.len() + 1..)
        .unwrap_or_default();
    crate::terminal::write(&[text, b"\n"].concat());
    Ok(0)
}

/// OFF ends the program that executes it, and every program that has executed that one.
pub fn off(sentence: &Sentence) -> Result<i64> {
    sentence.exactly::<0>()?;
    stop::end_session(0);
    Ok(0)
}
