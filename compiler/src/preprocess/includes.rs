//! Finds and reads included files.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use mvbc_interface::Opt;
use rustc_hash::FxHashMap;

use super::Preprocessor;
use super::token::{Directive, is_any};
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Span};

const MAX_DEPTH: usize = 100;
/// Limits on all the inclusions of one source file, since they can multiply without a cycle.
const MAX_INCLUSIONS: usize = 10_000;
const MAX_INCLUDED_BYTES: usize = 256 << 20;

/// Pairs a file of the `includes` folder with the other names that programs know it by.
macro_rules! supplied {
    ($($file:literal $(| $alias:literal)*),* $(,)?) => {
        &[$((&[$file $(, $alias)*], include_bytes!(concat!("../../includes/", $file)))),*]
    };
}

/// The includes that come with the compiler.
const SUPPLIED: &[(&[&str], &[u8])] = supplied![
    "ATFUNCTIONS.H" | "ATFUNCTIONS.INS.IBAS",
    "ERRD.H" | "ERRD.INS.IBAS",
    "FILEINFO.H" | "FILEINFO.INS.IBAS",
    "GETPU.H" | "GETPU.INS.IBAS",
    "GTI.FNKEYS.IH",
    "INFO_ERRS.H" | "INFO_ERRS.INS.IBAS" | "INFO_ERRORS.H" | "INFO_ERRORS.INS.IBAS",
    "INFO_KEYS.H" | "INFO_KEYS.INS.IBAS",
    "jabba.h",
    "JBC.h",
    "JOBCONTROL.H",
    "RECORDLOCKED.H" | "RECORDLOCKED.INS.IBAS",
    "SSL.H",
    "UDO.H",
    "USER_TYPES.H" | "USER_TYPES.INS.IBAS",
    "UVNLS.H",
    "UVNLSLOC.H" | "UVLOCALE.H",
    "XML.H",
];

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
    pub(super) fn include(&mut self, directive: Directive, name: Span, argument: Span) {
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
        let is_primos = self.options.has(Opt::PiopenInclude)
            || directive == Directive::Insert && self.options.has(Opt::InfoInclude);
        let opened = self.open(folder, item, is_primos);
        let file = opened.as_ref().ok().map(|(_, file)| *file);
        self.trace(|trace, routine| trace.includes.push((routine, item, file)));
        match opened {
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
        is_primos: bool,
    ) -> Result<(PathBuf, FileId), Box<Diagnostic>> {
        let name = self.quoted(item);
        let Some(path) = self.find(folder, item, is_primos) else {
            let supplied = SUPPLIED
                .iter()
                .find(|(names, _)| is_any(name.as_bytes(), names));
            let (names, text) = supplied.ok_or_else(|| {
                Diagnostic::error(item, format!("cannot find the include `{name}`"))
                    .help("name the folder that holds it with `-I`")
            })?;
            return Ok((names[0].into(), self.sources.supply(names[0], text)));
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

    fn find(&self, folder: Option<Span>, item: Span, is_primos: bool) -> Option<PathBuf> {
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
            // By custom `ACCOUNT.FILE` points to the FILE of that account, as UNIVERSE.INCLUDE does.
            for folder in [folder.as_os_str()].into_iter().chain(folder.extension()) {
                folders.extend([beside.join(folder), above.join(folder)]);
                folders.extend(roots[1..].iter().map(|root| root.join(folder)));
            }
        }
        // The folder is a name in an account, which a checkout may not have kept.
        folders.extend(roots.iter().map(|root| root.to_path_buf()));

        let item = self.sources.text(item);
        let path = item
            .iter()
            .map(|&byte| if byte == b'>' { b'/' } else { byte });
        let mut names = vec![item.to_vec(), path.collect(), [item, b".b"].concat()];
        if is_primos {
            names.swap(0, 1);
        }
        names.dedup();
        let candidates = folders.iter().flat_map(|folder| {
            names
                .iter()
                .map(move |name| folder.join(OsStr::from_bytes(name)))
        });
        // `X.b` may include `X`, and `BP/X` the `X` of another folder, without meaning itself.
        let including = self.includes.open.last();
        let (mut itself, mut found) = (None, candidates.filter(|path| self.sources.can_load(path)));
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
