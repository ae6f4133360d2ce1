//! BASIC, CATALOG, DECATALOG and RUN. The runtime has no compiler in it, so it starts `mvbc`.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs, io};

use mvbc_core::fault::shown;
use mvbc_core::program::{debugging, libraries, routines};
use mvbc_interface::catalog::{SUFFIX, entry_name};
use mvbc_query::verb::is_one_of;
use mvbc_storage::files::lists::{self, Ids};
use mvbc_storage::files::{self, Error, ErrorKind, File, Result, account};
use mvbc_terminal as terminal;

use super::sources::Mirror;
use super::{Sentence, programs, say};

/// The records that a command names, and the compiler's flags among its words.
struct Items {
    name: Vec<u8>,
    file: File,
    ids: Vec<Vec<u8>>,
    /// `*` was written, so a record that has no object is passed over.
    is_all: bool,
    flags: Vec<Vec<u8>>,
}

impl Items {
    fn of(sentence: &Sentence) -> Result<Self> {
        let (mut flags, mut plain, mut words) =
            (Vec::new(), Vec::new(), sentence.words.iter().cloned());
        while let Some(word) = words.next() {
            let takes_value = ["--dialect", "--option", "-I", "-D", "-L", "-l"]
                .iter()
                .any(|it| word == it.as_bytes());
            if word.starts_with(b"-") {
                flags.extend(
                    [Some(word), takes_value.then(|| words.next()).flatten()]
                        .into_iter()
                        .flatten(),
                );
            } else {
                plain.push(word);
            }
        }
        // Every catalog here is the account's own, and cataloging always replaces.
        while plain.len() > 2
            && plain
                .last()
                .is_some_and(|last| is_one_of(last, &["LOCAL", "DIRECT", "FORCE", "COMPLETE"]))
        {
            plain.pop();
        }
        let (name, ids) = plain.split_first().ok_or_else(|| sentence.misuse())?;
        let (file, is_all) = (files::open(name)?, ids == [b"*"]);
        let listed = |ids: Ids| ids.iter().map(<[u8]>::to_vec).collect();
        let ids = match ids {
            _ if is_all => listed(Ids::from_file(&file)?),
            [] => listed(lists::take(0).ok_or_else(|| sentence.misuse())?.rest()?),
            ids => ids.to_vec(),
        };
        Ok(Self {
            name: name.clone(),
            file,
            ids,
            is_all,
            flags,
        })
    }
}

/// Where the compiler's work for this account is kept. It can all be made again.
fn workshop(part: &str) -> Result<PathBuf> {
    Ok(account::home()?.folder.join(".mvbc/build").join(part))
}

fn objects_of(file_name: &[u8]) -> Result<PathBuf> {
    Ok(workshop("objects")?.join(entry_name(file_name)))
}

fn object(file_name: &[u8], id: &[u8]) -> Result<PathBuf> {
    Ok(objects_of(file_name)?.join(entry_name(id) + ".o"))
}

fn not_compiled(id: &[u8]) -> Error {
    Error::new(
        ErrorKind::Missing,
        format!("{} has not been compiled; use BASIC first", shown(id)),
    )
}

/// Runs `mvbc`, which reads a job for each line of its input: a name, a tab and a path.
fn run_compiler(mut command: Command, jobs: &[(String, PathBuf)]) -> Result<i64> {
    let line = |(name, path): &(String, PathBuf)| {
        [name.as_bytes(), b"\t", path.as_os_str().as_bytes(), b"\n"].concat()
    };
    let failed = |why: io::Error| match why.kind() {
        io::ErrorKind::NotFound => Error::new(
            ErrorKind::Missing,
            "the compiler is not on PATH; name it in MVBC",
        ),
        _ => Error::system("mvbc".as_ref(), why),
    };
    command.stdin(
        super::data::memory_file(&jobs.iter().flat_map(line).collect::<Vec<u8>>())
            .map_err(failed)?,
    );
    if !terminal::screen::is_diverted() {
        command.stdout(Stdio::inherit()).stderr(Stdio::inherit());
    }
    terminal::hand_over();
    let output = command.output().map_err(failed)?;
    terminal::write(&[output.stderr, output.stdout].concat());
    match output.status.success() {
        true => Ok(jobs.len() as i64),
        false => Err(Error::invalid("there were errors")),
    }
}

fn compiler(action: &str, flags: &[Vec<u8>]) -> Command {
    let mut command = Command::new(env::var_os("MVBC").unwrap_or("mvbc".into()));
    command
        .arg(action)
        .args(flags.iter().map(|flag| OsStr::from_bytes(flag)));
    command
}

pub fn basic(sentence: &Sentence) -> Result<i64> {
    let (items, mut mirror) = (Items::of(sentence)?, Mirror::new(workshop("sources")?));
    let mut jobs = Vec::new();
    for id in &items.ids {
        let missing = || {
            Error::new(
                ErrorKind::Missing,
                format!("{} is not in {}", shown(id), shown(&items.name)),
            )
        };
        jobs.push((
            entry_name(id),
            mirror
                .source(&items.name, &items.file, id)?
                .ok_or_else(missing)?,
        ));
    }
    let standing = env::var_os("MVBC_BASIC_FLAGS").unwrap_or_default();
    let standing = standing
        .as_bytes()
        .split(u8::is_ascii_whitespace)
        .filter(|word| !word.is_empty());
    let mut command = compiler(
        "compile-items",
        &[
            &b"--fallback-dialect"[..],
            mvbc_core::context::routine().options.dialect().as_bytes(),
        ]
        .into_iter()
        .chain(standing)
        .map(<[u8]>::to_vec)
        .chain(items.flags)
        .collect::<Vec<_>>(),
    );
    command
        .arg("-I")
        .arg(&mirror.folder)
        .arg("-I")
        .arg(&*account::home()?.folder);
    command.arg("--into").arg(objects_of(&items.name)?);
    run_compiler(command, &jobs)
}

pub fn catalog(sentence: &Sentence) -> Result<i64> {
    let (items, mut jobs) = (Items::of(sentence)?, Vec::new());
    for id in &items.ids {
        match object(&items.name, id)? {
            path if path.is_file() => jobs.push((entry_name(id), path)),
            _ if items.is_all => {}
            _ => return Err(not_compiled(id)),
        }
    }
    let mut command = compiler("catalog-items", &items.flags);
    command
        .arg("--into")
        .arg(libraries::catalog_folder("JBCDEV_LIB", "lib"));
    command
        .arg("--programs")
        .arg(libraries::catalog_folder("JBCDEV_BIN", "bin"));
    let count = run_compiler(command, &jobs);
    routines::forget();
    count
}

/// Takes a routine out of the catalog under each of its names. A program that has loaded it goes on.
fn remove(name: &[u8]) -> Result<bool> {
    let folder = libraries::catalog_folder("JBCDEV_LIB", "lib");
    let entry = folder.join(entry_name(name) + SUFFIX);
    let Ok(library) = entry.canonicalize() else {
        return Ok(false);
    };
    let is_other_name =
        |path: &PathBuf| path.is_symlink() && path.canonicalize().is_ok_and(|it| it == library);
    let mut doomed: Vec<PathBuf> = fs::read_dir(&folder)
        .into_iter()
        .flatten()
        .flatten()
        .map(|it| it.path())
        .filter(is_other_name)
        .collect();
    let stem = library
        .file_name()
        .and_then(OsStr::to_str)
        .and_then(|it| it.strip_suffix(SUFFIX));
    doomed.extend(
        stem.map(|stem| libraries::catalog_folder("JBCDEV_BIN", "bin").join(stem))
            .filter(|it| it.is_file()),
    );
    doomed.push(library.clone());
    doomed.iter().try_for_each(|path: &PathBuf| {
        fs::remove_file(path).map_err(|why| Error::system(path, why))
    })?;
    say(format_args!("{} is out of the catalog.", shown(name)));
    Ok(true)
}

fn remove_all(names: &[Vec<u8>], must_exist: bool) -> Result<i64> {
    routines::forget();
    let mut count = 0;
    for name in names {
        match remove(name)? {
            false if must_exist => {
                return Err(Error::new(
                    ErrorKind::Missing,
                    format!("{} is not cataloged", shown(name)),
                ));
            }
            removed => count += i64::from(removed),
        }
    }
    Ok(count)
}

pub fn decatalog(sentence: &Sentence) -> Result<i64> {
    let items = Items::of(sentence)?;
    remove_all(&items.ids, !items.is_all)
}

pub fn delete_catalog(sentence: &Sentence) -> Result<i64> {
    match &sentence.words[..] {
        [] => Err(sentence.misuse()),
        // jBASE names the source file first.
        [file, _, ..] if files::open(file).is_ok() => decatalog(sentence),
        names => remove_all(names, true),
    }
}

pub fn run(sentence: &Sentence) -> Result<i64> {
    let [file_name, id, ..] = &sentence.words[..] else {
        return Err(sentence.misuse());
    };
    let (object, folder) = (object(file_name, id)?, objects_of(file_name)?.join("run"));
    let library = folder.join(entry_name(id) + SUFFIX);
    let changed = |path: &Path| fs::metadata(path).and_then(|it| it.modified()).ok();
    if changed(&object).ok_or_else(|| not_compiled(id))?
        >= changed(&library).unwrap_or(std::time::UNIX_EPOCH)
    {
        let mut command = compiler("catalog-items", &[]);
        command.arg("--into").arg(&folder);
        run_compiler(command, &[(entry_name(id), object)])?;
    }
    let routines = libraries::load(&library).map_err(Error::invalid)?;
    let routine = routines.first().ok_or_else(|| not_compiled(id))?;
    match programs::run(routine, sentence, programs::words_of(sentence, 2)) {
        ending if ending.status == 0 => Ok(ending.code),
        ending => Err(Error::invalid(format!(
            "{} ended with status {}",
            shown(id),
            ending.status
        ))),
    }
}

/// RAID: runs a program of a file, or a cataloged one, and stops before its first line.
pub fn debug(sentence: &Sentence) -> Result<i64> {
    let first = sentence.words.first().ok_or_else(|| sentence.misuse())?;
    let is_in_file = sentence.words.len() > 1 && files::open(first).is_ok();
    let cataloged = (!is_in_file).then(|| routines::find_program(first));
    debugging::request_stop("Started under the debugger");
    let outcome = match cataloged {
        Some(routine) => Ok(programs::run(routine, sentence, programs::words_of(sentence, 1)).code),
        None => run(sentence),
    };
    // A program that could not be started must not leave the request to the next.
    debugging::REQUESTS.with(|requests| requests.stop = None);
    outcome
}
