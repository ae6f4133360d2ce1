//! A command line, divided into words.

use mvbc_storage::files::{Error, Result};

/// How a command is to run.
#[derive(Clone, Copy, Default)]
pub struct Manner {
    /// It is for the shell, whatever its first word.
    pub in_shell: bool,
    pub keeps_common: bool,
    /// It takes the place of the running program.
    pub is_chained: bool,
}

pub struct Sentence<'a> {
    /// The whole line, for a verb with a grammar of its own.
    pub text: &'a [u8],
    pub verb: Vec<u8>,
    /// What follows the verb, with quotes removed.
    pub words: Vec<Vec<u8>>,
    /// What follows an opening bracket.
    pub options: &'a [u8],
    pub manner: Manner,
    /// What its verb takes, once that has been found.
    pub usage: &'static str,
}

impl<'a> Sentence<'a> {
    pub fn parse(text: &'a [u8]) -> Self {
        let (mut words, mut rest) = (Vec::new(), text.trim_ascii());
        while let Some((&first, inside)) = rest.split_first().filter(|(first, _)| **first != b'(') {
            let (start, end) = match first {
                b'"' | b'\'' | b'\\' => (inside, memchr::memchr(first, inside)),
                _ => (rest, rest.iter().position(u8::is_ascii_whitespace)),
            };
            let end = end.unwrap_or(start.len());
            words.push(start[..end].to_vec());
            rest = start.get(end + 1..).unwrap_or_default().trim_ascii_start();
        }
        let options = rest.get(1..).unwrap_or_default();
        let mut words = words.into_iter();
        Self {
            text,
            verb: words.next().unwrap_or_default(),
            words: words.collect(),
            options: options.strip_suffix(b")").unwrap_or(options),
            manner: Manner::default(),
            usage: "",
        }
    }

    /// Whether a program that it runs has the unnamed COMMON of the one before.
    pub fn keeps_common(&self) -> bool {
        self.manner.keeps_common || self.words.iter().any(|word| word == b"KEEP.COMMON")
    }

    /// The error for words that the verb cannot use.
    pub fn misuse(&self) -> Error {
        let usage = self.usage;
        Error::invalid(format!(
            "expected {}",
            if usage.is_empty() {
                "no arguments"
            } else {
                usage
            }
        ))
    }

    /// Exactly this many words, and no options.
    pub fn exactly<const COUNT: usize>(&self) -> Result<&[Vec<u8>; COUNT]> {
        let words = self.words.as_array().filter(|_| self.options.is_empty());
        words.ok_or_else(|| self.misuse())
    }

    /// The name of a file, with any DICT or DATA before it, and the words after it.
    pub fn file(&self) -> Result<(Vec<u8>, &[Vec<u8>])> {
        match &self.words[..] {
            [part, name, rest @ ..] if is_one_of(part, &["DICT", "DATA"]) => {
                Ok(([&part.to_ascii_uppercase()[..], b" ", name].concat(), rest))
            }
            [name, rest @ ..] => Ok((name.clone(), rest)),
            [] => Err(self.misuse()),
        }
    }
}

pub fn is_one_of(word: &[u8], keywords: &[&str]) -> bool {
    keywords
        .iter()
        .any(|keyword| word.eq_ignore_ascii_case(keyword.as_bytes()))
}
