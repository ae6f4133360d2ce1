//! Finds and reads included files.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::Preprocessor;
use super::token::is_any;
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Span};

const MAX_DEPTH: usize = 100;
/// Limits on all the inclusions of one source file, since they can multiply without a cycle.
const MAX_INCLUSIONS: usize = 10_000;
const MAX_INCLUDED_BYTES: usize = 256 << 20;

/// The includes that come with the compiler, by name.
const SUPPLIED: &[(&str, &[u8])] = &[
    ("INFO_KEYS.H", INFO_KEYS),
    ("INFO_KEYS.INS.IBAS", INFO_KEYS),
];
const INFO_KEYS: &[u8] = include_bytes!("../../includes/INFO_KEYS.H");

pub struct Includes {
    /// The files being read, outermost first, by canonical path.
    open: Vec<PathBuf>,
    loaded: FxHashMap<PathBuf, FileId>,
    count: usize,
    bytes: usize,
}

impl Includes {
    pub fn new(source: &Path) -> Self {
        Self {
            open: vec![canonical(source)],
            loaded: FxHashMap::default(),
            count: 0,
            bytes: 0,
        }
    }
}

fn canonical(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

impl Preprocessor<'_> {
    pub(super) fn include(&mut self, name: Span, argument: Span) {
        let is = |word, keyword| is_any(self.sources.text(word), &[keyword]);
        let (folder, item) = match self.words(argument)[..] {
            [item] => (None, item),
            [item, from, folder] if is(from, "FROM") => (Some(folder), item),
            [folder, item] => (Some(folder), item),
            [dict, folder, item] if is(dict, "DICT") => (Some(folder), item),
            _ => return self.misuse(name, "takes the name of a file, or of a folder and a file"),
        };
        self.includes.count += 1;
        if self.includes.open.len() > MAX_DEPTH {
            let message = format!("includes are nested more than {MAX_DEPTH} deep");
            return self.give_up(Diagnostic::error(argument, message));
        }
        if self.includes.count > MAX_INCLUSIONS || self.includes.bytes > MAX_INCLUDED_BYTES {
            let size = MAX_INCLUDED_BYTES >> 20;
            let message =
                format!("a program may include at most {MAX_INCLUSIONS} files or {size} MB");
            return self.give_up(Diagnostic::error(argument, message));
        }
        match self.open(folder, item) {
            Ok((identity, file)) => {
                self.sources.set_included_at(file, name.to(argument));
                self.includes.bytes += self.sources.contents(file).len();
                self.includes.open.push(identity);
                self.read(file);
                self.includes.open.pop();
            }
            Err(error) => self.leave_gap(*error),
        }
    }

    fn open(
        &mut self,
        folder: Option<Span>,
        item: Span,
    ) -> Result<(PathBuf, FileId), Box<Diagnostic>> {
        let name = self.quoted(item);
        let Some(path) = self.find(folder, item) else {
            let supplied = SUPPLIED
                .iter()
                .find(|(known, _)| known.eq_ignore_ascii_case(&name));
            let (known, text) = supplied.ok_or_else(|| {
                Diagnostic::error(item, format!("cannot find the include `{name}`"))
                    .help("name the folder that holds it with `-I`")
            })?;
            return Ok((known.into(), self.sources.supply(known, text)));
        };
        let identity = canonical(&path);
        // A file may be entered again once, because `$IFNDEF` may guard its text.
        if self
            .includes
            .open
            .iter()
            .filter(|open| **open == identity)
            .count()
            > 1
        {
            self.finished = true;
            return Err(Diagnostic::error(item, format!("`{name}` includes itself")).into());
        }
        if let Some(&file) = self.includes.loaded.get(&path) {
            return Ok((identity, self.sources.reread(file)));
        }
        let file = self.sources.load(&path).map_err(|why| {
            Diagnostic::error(item, format!("cannot read {}: {why}", path.display()))
        })?;
        self.includes.loaded.insert(path, file);
        Ok((identity, file))
    }

    fn find(&self, folder: Option<Span>, item: Span) -> Option<PathBuf> {
        let beside = self
            .sources
            .path(item.file)
            .parent()
            .unwrap_or(Path::new(""));
        let above = match beside.file_name().and(beside.parent()) {
            Some(parent) => parent.to_owned(),
            None => beside.join(".."),
        };
        let given = self.settings.include_folders.iter().map(PathBuf::as_path);
        let roots: Vec<&Path> = [beside]
            .into_iter()
            .chain(given)
            .chain([Path::new("")])
            .collect();

        let mut folders = Vec::new();
        if let Some(folder) = folder {
            // `DICT,DATA` names a folder within a folder.
            let parts = self.sources.text(folder).split(|&byte| byte == b',');
            let folder: PathBuf = parts.map(OsStr::from_bytes).collect();
            folders.extend([beside.join(&folder), above.join(&folder)]);
            folders.extend(roots[1..].iter().map(|root| root.join(&folder)));
        }
        // The folder is a name in an account, which a checkout may not have kept.
        folders.extend(roots.iter().map(|root| root.to_path_buf()));

        let item = self.sources.text(item);
        let path = item
            .iter()
            .map(|&byte| if byte == b'>' { b'/' } else { byte });
        let names = [path.collect(), [item, b".b"].concat()];
        let candidates = folders.iter().flat_map(|folder| {
            names
                .iter()
                .map(move |name| folder.join(OsStr::from_bytes(name)))
        });
        // `X.b` may include `X`, and `BP/X` the `X` of another folder, without meaning itself.
        let including = self.includes.open.last();
        let (mut itself, mut found) = (None, candidates.filter(|path| path.is_file()));
        let other = found.find(|path| {
            let is_itself = Some(&canonical(path)) == including;
            if is_itself {
                itself = Some(path.clone());
            }
            !is_itself
        });
        other.or(itself)
    }
}
