//! The words of a query, with its phrases expanded and its bracketed options set apart.

use mvbc_core::fault::shown;
use mvbc_core::mark;
use mvbc_storage::files::{Error, Result};

use super::field::Dictionary;

/// These bound a phrase that names itself, and one that grows without measure.
const PHRASE_DEPTH: usize = 32;
const MOST_FROM_PHRASES: usize = 100_000;

#[derive(Clone)]
pub struct Word {
    pub text: Vec<u8>,
    pub quote: Option<u8>,
}

impl Word {
    fn bare(text: &[u8]) -> Self {
        let text = text.into();
        Self { text, quote: None }
    }

    /// Whether it is among keywords that spaces divide, in either case and with `.` for `-`.
    pub fn is(&self, keywords: &str) -> bool {
        let spelt = self.text.iter().map(|byte| match byte {
            b'.' => b'-',
            _ => byte.to_ascii_uppercase(),
        });
        self.quote.is_none() && keywords.split(' ').any(|it| it.bytes().eq(spelt.clone()))
    }
}

fn is_blank(byte: &u8) -> bool {
    byte.is_ascii_whitespace() || *byte >= mark::VALUE
}

/// The words, and the options in capitals.
pub fn split(mut rest: &[u8]) -> Result<(Vec<Word>, Vec<u8>)> {
    let mut words: Vec<Word> = Vec::new();
    while let Some((&first, after)) = rest.split_first() {
        let length = match first {
            _ if is_blank(&first) => {
                rest = after;
                continue;
            }
            b'"' | b'\'' | b'\\' => {
                let end = memchr::memchr(first, after);
                let end = end.ok_or_else(|| Error::invalid("a quotation is not closed"))?;
                let (text, quote) = (after[..end].into(), Some(first));
                words.push(Word { text, quote });
                rest = &after[end + 1..];
                continue;
            }
            b'(' => {
                let inside = after.trim_ascii();
                let inside = inside.strip_suffix(b")").unwrap_or(inside);
                let is_option = |it: &u8| it.is_ascii_alphanumeric() || b", ".contains(it);
                let groups = |it: &Word| it.is("WITH IF WITHOUT AND OR NOT NO (");
                if inside.iter().all(is_option) && !words.last().is_some_and(groups) {
                    return Ok((words, inside.to_ascii_uppercase()));
                }
                1
            }
            b')' => 1,
            _ => (rest.iter())
                .take_while(|it| !is_blank(it) && !b"\"'()".contains(it))
                .count(),
        };
        words.push(Word::bare(&rest[..length]));
        rest = &rest[length..];
    }
    Ok((words, Vec::new()))
}

/// Replaces each phrase with its words, and divides a comparison that has no spaces in it.
pub fn expand(words: Vec<Word>, dictionary: &Dictionary) -> Result<Vec<Word>> {
    let mut expanded = Vec::new();
    let mut allowance = words.len() + MOST_FROM_PHRASES;
    let mut waiting: Vec<_> = words.into_iter().rev().map(|word| (word, 0)).collect();
    while let Some((word, depth)) = waiting.pop() {
        if depth > PHRASE_DEPTH || allowance == 0 {
            let name = shown(&word.text);
            return Err(Error::invalid(format!("the phrase {name} has no end")));
        }
        allowance -= 1;
        let is_sign = |byte: &u8| b"<=>".contains(byte);
        if word.quote.is_some() || word.is("= < > <= >= =< => <> >< ( )") {
            expanded.push(word);
        } else if let Some(phrase) = dictionary.phrase(&word.text)? {
            let inner = split(&phrase)?.0.into_iter().rev();
            waiting.extend(inner.map(|word| (word, depth + 1)));
        } else if word.text.iter().any(is_sign) && !dictionary.has(&word.text)? {
            let parts = word.text.chunk_by(|a, b| is_sign(a) == is_sign(b));
            expanded.extend(parts.map(Word::bare));
        } else {
            expanded.push(word);
        }
    }
    Ok(expanded)
}
