//! `mvbc fmt`: finds sources, and replaces those whose indentation changes.

use std::fs;
use std::io::{self, Read, Write};
use std::os::unix::fs::{MetadataExt, fchown};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::input::InputKind;
use super::{Reported, output, report_failure};
use crate::diagnostic::{Diagnostic, messages};
use crate::format::{self, Refusal};
use crate::preprocess::preprocess;
use crate::project::{self, Flags};
use crate::source::{MAX_FILE_SIZE, Sources, Span};

const STANDARD_INPUT: &str = "-";
const EXTENSIONS: [&str; 6] = ["b", "bas", "basic", "bp", "jbc", "mvb"];

enum Outcome {
    Done,
    /// `--check` found a line that would move.
    Differs(Refusal),
    Refused(Refusal),
}

/// Indents the sources, or with `check` only reports those that would change.
pub fn run(inputs: &[PathBuf], flags: &Flags, check: bool) -> Result<()> {
    let mut paths = Vec::new();
    for input in inputs {
        if input.is_dir() {
            let known = paths.len();
            find_sources(input, &mut paths)
                .with_context(|| format!("cannot search {}", input.display()))?;
            ensure!(
                paths.len() > known,
                "no file in {} is named like a source; name the files themselves",
                input.display()
            );
        } else {
            paths.push(input.clone());
        }
    }
    let mut seen = FxHashSet::default();
    paths.retain(|path| seen.insert(identity(path)));

    let outcomes: Vec<_> = (paths.par_iter())
        .map(|path| reformat(path, flags, check))
        .collect();
    let is_refused = |outcome: &Result<Outcome>| matches!(outcome, Ok(Outcome::Refused(_)));
    let mut included = FxHashSet::default();
    if outcomes.iter().any(is_refused) {
        let parsed = paths
            .iter()
            .zip(&outcomes)
            .filter(|(_, it)| !is_refused(it));
        included.extend(parsed.flat_map(|(path, _)| includes_of(path, flags)));
    }

    let (mut has_failed, mut said) = (false, FxHashSet::default());
    for (path, outcome) in paths.iter().zip(outcomes) {
        match outcome {
            Ok(Outcome::Done) => continue,
            // It is sound as part of another source, so it is only part of a block.
            Ok(Outcome::Refused(_)) if included.contains(&identity(path)) => continue,
            Ok(Outcome::Refused(it) | Outcome::Differs(it)) => {
                messages::diagnostics(&it.diagnostics, &it.sources);
            }
            // All the sources of a tree meet the same fault in its mvbc.toml.
            Err(why) if why.is::<project::Error>() && !said.insert(why.to_string()) => {}
            Err(why) => report_failure(&why),
        }
        has_failed = true;
    }
    ensure!(!has_failed, Reported);
    Ok(())
}

fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.into())
}

/// Records of data may parse as BASIC, so a file is taken only if its name or its folder's says so.
fn find_sources(folder: &Path, found: &mut Vec<PathBuf>) -> io::Result<()> {
    let real = folder.canonicalize()?;
    let name = real.file_name().unwrap_or_default().as_encoded_bytes();
    let holds_programs = name.to_ascii_uppercase().ends_with(b"BP");
    let mut entries = fs::read_dir(folder)?.collect::<io::Result<Vec<_>>>()?;
    entries.sort_by_key(fs::DirEntry::file_name);
    for entry in entries {
        let (path, name) = (entry.path(), entry.file_name());
        let extension = path.extension().unwrap_or_default();
        let is_named = EXTENSIONS
            .iter()
            .any(|it| extension.eq_ignore_ascii_case(it));
        if name.as_encoded_bytes().starts_with(b".") || name == project::FILE_NAME {
            continue;
        } else if entry.file_type()?.is_dir() {
            find_sources(&path, found)?;
        } else if (is_named || holds_programs)
            && path.is_file()
            && InputKind::of(&path) == InputKind::Basic
        {
            found.push(path);
        }
    }
    Ok(())
}

fn includes_of(path: &Path, flags: &Flags) -> Vec<PathBuf> {
    let mut sources = Sources::default();
    if let (Ok(file), Ok(settings)) = (sources.load(path), flags.settings(path)) {
        preprocess(&mut sources, file, &settings, &mut Vec::new());
    }
    sources.paths().skip(1).map(identity).collect()
}

fn reformat(path: &Path, flags: &Flags, check: bool) -> Result<Outcome> {
    let is_piped = path == Path::new(STANDARD_INPUT);
    let old = match is_piped {
        true => read(io::stdin()).context("cannot read standard input")?,
        false if InputKind::of(path) != InputKind::Basic => {
            bail!("{} is not a BASIC source", path.display())
        }
        false => (fs::File::open(path).and_then(read))
            .with_context(|| format!("cannot read {}", path.display()))?,
    };
    let new = match format::format(&old, path, &flags.settings(path)?, flags.style(path)?) {
        Ok(new) => new,
        Err(refusal) => return Ok(Outcome::Refused(refusal)),
    };
    if check && new != old {
        return Ok(Outcome::Differs(first_difference(path, old, new)));
    } else if is_piped && !check {
        io::stdout().write_all(&new)?;
    } else if new != old {
        overwrite(path, &new).with_context(|| format!("{} is unchanged", path.display()))?;
    }
    Ok(Outcome::Done)
}

/// Reads enough for a source that is too large to be known as such.
fn read(input: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    input
        .take(MAX_FILE_SIZE as u64 + 1)
        .read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn first_difference(path: &Path, old: Vec<u8>, new: Vec<u8>) -> Refusal {
    let mut sources = Sources::default();
    let [file, wanted] = [old, new].map(|bytes| sources.add(path.into(), bytes));
    let pairs = sources
        .contents(file)
        .iter()
        .zip(&**sources.contents(wanted));
    let start = pairs.take_while(|(old, new)| old == new).count() as u32;
    let end = start;
    let error = Diagnostic::error(Span { file, start, end }, "this file is not formatted");
    Refusal {
        sources,
        diagnostics: vec![error.label("the first line that would move")],
    }
}

/// Replaces the file that a path leads to, so that a link to it stays a link.
fn overwrite(path: &Path, content: &[u8]) -> Result<()> {
    let target = path.canonicalize()?;
    let old = fs::metadata(&target)?;
    ensure!(old.is_file(), "it is not a regular file");
    output::replace(&target, |partial| {
        let mut file = fs::File::create(partial)?;
        file.write_all(content)?;
        // Only root may give a file away, but any member of its group may keep that.
        let _ = fchown(&file, Some(old.uid()), Some(old.gid()))
            .or_else(|_| fchown(&file, None, Some(old.gid())));
        file.set_permissions(old.permissions())?;
        Ok(file.sync_all()?)
    })
}
