//! Verbs that change the session: its page, its dates and amounts, and its end.

use mvbc_core::conversion::punctuation::{self, Sign};
use mvbc_core::conversion::{self};
use mvbc_core::fault::shown;
use mvbc_host::clock;
use mvbc_query::verb::is_one_of;
use mvbc_storage::files::Result;
use mvbc_terminal::capabilities;
use mvbc_terminal::channels::{self, key};
use mvbc_terminal::page::{self, TERMINAL};

use super::processor::journal;
use super::{Sentence, say};
use crate::{stop, system_keys};

/// SET-THOU, SET-DEC and SET-MONEY. With no word, the sign is the usual one again.
pub fn set_sign(sentence: &Sentence, sign: Sign) -> Result<i64> {
    let word = match sentence.words.is_empty() {
        true => &[][..],
        false => &sentence.exactly::<1>()?[0],
    };
    punctuation::set(sign, word);
    journal::note(sentence.text);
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
    journal::note(sentence.text);
    Ok(0)
}

/// TERM: a width and a depth, either of which may be left out, and a terminal type. The seventh and
/// eighth numbers are the printer's width and depth.
pub fn terminal(sentence: &Sentence) -> Result<i64> {
    if sentence.words.is_empty() {
        let (width, depth) = page::with_device(TERMINAL, |it| (it.width(), it.depth()));
        let kind = shown(&system_keys::get(7, None).text());
        say(format_args!("{width},{depth} {kind}"));
    }
    for word in &sentence.words {
        if word.first().is_some_and(u8::is_ascii_alphabetic) {
            capabilities::set_terminal_type(word);
            continue;
        }
        for (place, size) in word.split(|&byte| byte == b',').enumerate() {
            let (device, setting) = match place {
                _ if size.is_empty() => continue,
                0 => (TERMINAL, key::WIDTH),
                1 => (TERMINAL, key::DEPTH),
                // These are the delays and the backspace of a printing terminal.
                2..=5 => continue,
                6 => (0, key::WIDTH),
                7 => (0, key::DEPTH),
                8 => {
                    capabilities::set_terminal_type(size);
                    continue;
                }
                _ => return Err(sentence.misuse()),
            };
            page::with_device(device, |it| channels::set(it, setting, &size.into()))
                .map_err(|_| sentence.misuse())?;
        }
    }
    journal::note(sentence.text);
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
    mvbc_terminal::write(&[text, b"\n"].concat());
    Ok(0)
}

/// OFF ends the program that executes it, and every program that has executed that one.
pub fn off(sentence: &Sentence) -> Result<i64> {
    sentence.exactly::<0>()?;
    stop::end_session(0);
    Ok(0)
}
