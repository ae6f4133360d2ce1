//! The sources in the editor's folders. Each is skimmed when a request first needs it, and again
//! once it has changed; only those that mention a name are indexed in full.

use std::collections::BTreeMap;
use std::fs;
use std::hash::BuildHasher;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use lsp_types::{Range, SymbolKind};
use mvbc_interface::Options;
use rayon::prelude::*;
use rustc_hash::FxBuildHasher;

use super::documents::Documents;
use super::places;
use crate::lower::routine_name;
use crate::preprocess::lexer::Lexer;
use crate::preprocess::token::{TokenKind, is_any};
use crate::project::Flags;
use crate::source::{Buffers, Sources, identity};

const MAX_FILE_SIZE: u64 = 8 << 20;
const MAX_ENTRIES: usize = 200_000;

/// In upper case these may well end the name of a program.
const OTHER_LANGUAGES: [&str; 18] = [
    "c", "cs", "css", "csv", "html", "java", "js", "json", "log", "md", "py", "rs", "sh", "toml",
    "ts", "xml", "yaml", "yml",
];

/// What tells that a file has changed.
#[derive(PartialEq)]
enum Stamp {
    Disk(Option<SystemTime>, u64),
    Buffer(Arc<str>),
}

/// A routine's header, a label or an equate.
pub struct Heading {
    pub name: String,
    pub kind: SymbolKind,
    pub range: Range,
}

#[derive(Default)]
pub struct Summary {
    pub headings: Vec<Heading>,
    /// The sorted hashes of its words.
    words: Vec<u64>,
    /// The same for the arguments of its directives, among which are the names of its includes.
    arguments: Vec<u64>,
}

impl Summary {
    /// The header by which other files call it.
    pub fn header(&self) -> Option<&Heading> {
        self.headings
            .iter()
            .find(|it| it.kind == SymbolKind::FUNCTION)
    }
}

pub struct Workspace {
    pub documents: Documents,
    pub roots: Vec<PathBuf>,
    files: BTreeMap<PathBuf, (Stamp, Summary)>,
}

impl Workspace {
    pub fn new(flags: Flags) -> Self {
        Self {
            documents: Documents::new(flags),
            roots: Vec::new(),
            files: BTreeMap::new(),
        }
    }

    /// Brings the summaries up to date.
    pub fn refresh(&mut self) {
        let buffers = &self.documents.buffers;
        let mut found = self.list();
        found.extend(
            buffers
                .iter()
                .map(|(key, text)| (key.clone(), Stamp::Buffer(text.clone()))),
        );
        self.files
            .retain(|key, (stamp, _)| found.get(key) == Some(&*stamp));
        found.retain(|key, _| !self.files.contains_key(key));
        let skimmed = found.into_par_iter().map(|(key, stamp)| {
            let summary = skim(&key, buffers).unwrap_or_default();
            (key, (stamp, summary))
        });
        self.files.par_extend(skimmed);
    }

    fn list(&self) -> BTreeMap<PathBuf, Stamp> {
        // A file outside every root still sees its own folder.
        let mut pending: Vec<_> = self
            .roots
            .iter()
            .map(|root| (identity(root), true))
            .collect();
        for folder in self.documents.open.keys().filter_map(|key| key.parent()) {
            if !pending
                .iter()
                .any(|(root, is_deep)| root == folder || *is_deep && folder.starts_with(root))
            {
                pending.push((folder.into(), false));
            }
        }
        let (mut files, mut budget) = (BTreeMap::new(), MAX_ENTRIES);
        while let Some((folder, is_deep)) = pending.pop() {
            for entry in fs::read_dir(folder)
                .into_iter()
                .flatten()
                .flatten()
                .take(budget)
            {
                budget -= 1;
                let (path, is_hidden) = (
                    entry.path(),
                    entry.file_name().as_encoded_bytes().starts_with(b"."),
                );
                let is_foreign = path
                    .extension()
                    .is_some_and(|it| OTHER_LANGUAGES.iter().any(|other| it == *other));
                match entry.metadata() {
                    _ if is_hidden => {}
                    Ok(it) if it.is_dir() && is_deep => pending.push((path, true)),
                    Ok(it) if it.is_file() && it.len() <= MAX_FILE_SIZE && !is_foreign => {
                        files.insert(path, Stamp::Disk(it.modified().ok(), it.len()));
                    }
                    _ => {}
                }
            }
        }
        files
    }

    /// Every source, as of the last `refresh`.
    pub fn files(&self) -> impl Iterator<Item = (&Path, &Summary)> {
        let all = self
            .files
            .iter()
            .map(|(key, (_, summary))| (key.as_path(), summary));
        all.filter(|(_, summary)| !summary.words.is_empty())
    }

    /// The files that may hold a name.
    pub fn mentioning(&self, name: &str) -> impl Iterator<Item = &Path> {
        self.holding(name, |summary| &summary.words)
    }

    fn holding(&self, name: &str, part: fn(&Summary) -> &Vec<u64>) -> impl Iterator<Item = &Path> {
        let wanted = words(name.as_bytes());
        let holds = move |hashes: &[u64]| wanted.iter().all(|it| hashes.binary_search(it).is_ok());
        self.files()
            .filter(move |(_, summary)| holds(part(summary)))
            .map(|(key, _)| key)
    }

    /// The file that a call from `caller` reaches: by its name, or else by its header's, and of
    /// several the nearest.
    pub fn routine(&self, name: &str, caller: &Path) -> Option<(&Path, &Summary)> {
        let caller = identity(caller);
        let named = |name: &str| {
            let ranked = self.files().filter_map(|(key, summary)| {
                let by_file = routine_name(key) == name;
                let by_header = summary.header().is_some_and(|it| it.name == name);
                let shared = key.iter().zip(&caller).take_while(|(a, b)| a == b).count();
                let rank = (summary.header().is_some(), by_file, shared);
                (by_file || by_header).then_some((rank, (key, summary)))
            });
            ranked.max_by_key(|(rank, _)| *rank).map(|(_, file)| file)
        };
        named(name).or_else(|| named(without_catalog(name)))
    }

    /// A source that includes this file. It is one that no other includes, if there is such.
    pub fn includer(&self, key: &Path) -> Option<PathBuf> {
        const MOST_STEPS: usize = 8;
        let direct = |key: &PathBuf| {
            let name = routine_name(key);
            let includes = |other: &&Path| {
                let view = (*other != key.as_path())
                    .then(|| self.documents.view(other))
                    .flatten();
                view.is_some_and(|view| !view.sources.readings(key).is_empty())
            };
            self.holding(&name, |summary| &summary.arguments)
                .find(includes)
                .map(Path::to_owned)
        };
        std::iter::successors(direct(&key.to_owned()), direct)
            .take(MOST_STEPS)
            .last()
    }
}

/// A name without the prefix of a global catalog.
pub fn without_catalog(name: &str) -> &str {
    name.strip_prefix(['*', '!', '-', '$']).unwrap_or(name)
}

fn words(text: &[u8]) -> Vec<u64> {
    let upper = text.to_ascii_uppercase();
    let parts = upper
        .split(|byte| !byte.is_ascii_alphanumeric())
        .filter(|it| !it.is_empty());
    let mut hashes: Vec<u64> = parts.map(|word| FxBuildHasher.hash_one(word)).collect();
    hashes.sort_unstable();
    hashes.dedup();
    hashes.shrink_to_fit();
    hashes
}

/// Reads a file with the lexer alone. A binary file has no summary.
fn skim(key: &Path, buffers: &Arc<Buffers>) -> Option<Summary> {
    let mut sources = Sources::with_buffers(buffers.clone());
    let file = sources.load(key).ok()?;
    let text = sources.contents(file);
    if text.contains(&0) {
        return None;
    }
    let (mut lexer, mut tokens, mut headings) = (Lexer::new(text, file), Vec::new(), Vec::new());
    let mut arguments = Vec::new();
    while lexer.next_line(&Options::NONE, &mut tokens) {
        let starts = |keywords: &[&str]| {
            tokens
                .first()
                .is_some_and(|it| is_any(sources.text(it.span), keywords))
        };
        for (at, token) in tokens.iter().enumerate() {
            if token.kind == TokenKind::Argument {
                arguments.push(sources.text(token.span));
            }
            let is_name = token.kind == TokenKind::Word && at > 0;
            let kind = if token.kind == TokenKind::Label {
                SymbolKind::METHOD
            } else if is_name
                && at == 1
                && starts(&["SUBROUTINE", "SUB", "FUNCTION", "PROGRAM", "PROG"])
            {
                SymbolKind::FUNCTION
            } else if is_name
                && starts(&["EQU", "EQUATE"])
                && tokens
                    .get(at + 1)
                    .is_some_and(|it| is_any(sources.text(it.span), &["TO", "LIT", "LITERALLY"]))
            {
                SymbolKind::CONSTANT
            } else {
                continue;
            };
            headings.push(Heading {
                name: String::from_utf8_lossy(sources.text(token.span)).into(),
                kind,
                range: places::range(&sources, token.span),
            });
        }
    }
    Some(Summary {
        headings,
        words: words(text),
        arguments: words(&arguments.join(&b' ')),
    })
}
