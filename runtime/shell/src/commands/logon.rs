//! Verbs about accounts and the processes in them: WHO, LISTU, LOGTO, PHANTOM and COMO.

use std::fs::{self, File};
use std::os::unix::fs::MetadataExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use mvbc_core::fault::shown;
use mvbc_core::program::{routines, stack};
use mvbc_core::{context, mark};
use mvbc_host::system::{self, path_of};
use mvbc_host::{clock, environment, users};
use mvbc_interface::catalog::entry_name;
use mvbc_query::verb::is_one_of;
use mvbc_storage::files::account::{self, MASTER, STORAGE};
use mvbc_storage::files::lists::passing;
use mvbc_storage::files::{self, Error, ErrorKind, Result};
use mvbc_storage::sequential;
use mvbc_terminal::{self as terminal, screen};

use super::processor::journal;
use super::{Manner, Sentence, Verb, data, records, run_all, say};

pub const VERBS: &[Verb] = &[
    Verb::new(&["WHO"], "[PORT]", who),
    Verb::new(&["LISTU"], "", list_users),
    Verb::new(&["LOGTO"], "ACCOUNT", log_to).lasting(),
    Verb::new(&["PHANTOM"], "[BRIEF] [SQUAWK] COMMAND", phantom).lasting(),
    Verb::new(&["COMO"], "ON|APPEND|DELETE [FOLDER] NAME | OFF", como),
];

/// The item of the VOC that runs on entering an account.
pub const LOGIN: &[u8] = b"LOGIN";

pub fn is_in_vocabulary(name: &[u8]) -> bool {
    let has = |file| matches!(files::open(file).and_then(|it| it.read(name)), Ok(Some(_)));
    has(MASTER) || has(b"MD")
}

pub fn has_login() -> bool {
    is_in_vocabulary(LOGIN)
}

/// This process, and those others that have the account's storage open and may be looked at.
fn processes() -> Result<Vec<(u32, u32)>> {
    let storage = account::home()?.folder.join(STORAGE);
    let entries = |folder: &Path| fs::read_dir(folder).into_iter().flatten().flatten();
    let mut found: Vec<_> = entries("/proc".as_ref())
        .filter_map(|process| {
            let id = process.file_name().to_str()?.parse().ok()?;
            let is_here = id == std::process::id()
                || entries(&process.path().join("fd"))
                    .any(|it| fs::read_link(it.path()).is_ok_and(|to| to.starts_with(&storage)));
            is_here.then_some((id, process.metadata().ok()?.uid()))
        })
        .collect();
    found.sort_unstable();
    Ok(found)
}

fn who(sentence: &Sentence) -> Result<i64> {
    let mut port = users::port().text().to_vec();
    if !sentence.words.is_empty() {
        let [wanted] = sentence.exactly()?;
        let is_wanted = |(id, _): &(u32, u32)| id.to_string().as_bytes() == wanted;
        if *wanted != port && !processes()?.iter().any(is_wanted) {
            let message = format!("port {} is not in this account", shown(wanted));
            return Err(Error::new(ErrorKind::Missing, message));
        }
        port.clone_from(wanted);
    }
    let name =
        system::setting("JBCLOGNAME").map_or_else(users::account_name, |_| users::login_name());
    say(format_args!("{} {}", shown(&port), shown(&name.text())));
    Ok(0)
}

fn list_users(sentence: &Sentence) -> Result<i64> {
    records::options(sentence, b"N")?;
    let processes = processes()?;
    say(format_args!(" {:<8} {:<12} COMMAND", "PROCESS", "USER"));
    for &(id, user) in &processes {
        let name = fs::read(format!("/proc/{id}/comm")).unwrap_or_default();
        say(format_args!(
            "{}{id:<8} {:<12} {}",
            if id == std::process::id() { '*' } else { ' ' },
            shown(&users::name(user).text()),
            shown(name.trim_ascii())
        ));
    }
    Ok(processes.len() as i64)
}

fn log_to(sentence: &Sentence) -> Result<i64> {
    let name = match &sentence.words[..] {
        [] => records::ask("Account: ").ok_or_else(|| sentence.misuse())?,
        _ => sentence.exactly::<1>()?[0].clone(),
    };
    let folder = account::move_to(&name)?;
    environment::put(&[b"MVBC_ACCOUNT=", &*system::path_text(&folder).text()].concat());
    // The variable speaks of the process's own account, which children take to be this one.
    let url = account::home()?.url;
    if url.is_some() || system::setting("MVBC_DATABASE").is_some() {
        environment::put(&[b"MVBC_DATABASE=", url.as_deref().unwrap_or_default()].concat());
    }
    routines::forget();
    journal::note(&[b"LOGTO \\", &name[..], b"\\"].concat());
    if has_login() && !journal::is_replaying() {
        // Two accounts may each log to the other.
        stack::check();
        return Ok(run_all(LOGIN, Manner::default()).code);
    }
    Ok(0)
}

/// A folder in the account, made if need be.
fn log_folder(name: &[u8]) -> Result<PathBuf> {
    let folder = account::home()?.folder.join(path_of(name));
    fs::create_dir_all(&folder).map_err(|error| Error::system(&folder, error))?;
    Ok(folder)
}

/// A new record of `&PH&`, named after the verb and the time.
fn phantom_log(line: &[u8]) -> Result<(File, String)> {
    let (folder, now) = (log_folder(b"&PH&")?, clock::Moment::now());
    let mut verb = Sentence::parse(line).verb;
    verb.retain(|byte| byte.is_ascii_alphanumeric() || b".-_".contains(byte));
    verb.truncate(64);
    let stem = format!("{}_{}_{}", entry_name(&verb), now.date, now.time);
    let (mut name, mut count) = (stem.clone(), 1);
    loop {
        match File::create_new(folder.join(&name)) {
            Ok(file) => return Ok((file, name)),
            Err(error) if error.kind() == std::io::ErrorKind::AlreadyExists => count += 1,
            Err(error) => return Err(Error::system(&folder, error)),
        }
        name = format!("{stem}_{count}");
    }
}

/// Gives the number of the new process.
fn phantom(sentence: &Sentence) -> Result<i64> {
    let is_keyword = |word: &&Vec<u8>| is_one_of(word, &["BRIEF", "SQUAWK", "UNIQUE"]);
    let keywords: Vec<_> = sentence.words.iter().take_while(is_keyword).collect();
    let has = |keyword| keywords.iter().any(|word| is_one_of(word, &[keyword]));
    let line = (0..=keywords.len()).fold(sentence.text.trim_ascii(), |rest, _| {
        let end = rest.iter().position(u8::is_ascii_whitespace);
        rest[end.unwrap_or(rest.len())..].trim_ascii()
    });
    if line.is_empty() {
        return Err(sentence.misuse());
    }
    let compiler = system::setting("MVBC").unwrap_or("mvbc".into());
    let failed = |error| Error::system(compiler.as_ref(), error);
    let (log, name) = match has("BRIEF") {
        true => (File::create("/dev/null").map_err(failed)?, None),
        false => phantom_log(line).map(|(log, name)| (log, Some(name)))?,
    };
    let answers = terminal::data::take_all().into_iter();
    let input: Vec<u8> = answers.flat_map(|it| [it, vec![b'\n']].concat()).collect();
    let mut command = Command::new(&compiler);
    command
        .args([
            "exec",
            "--dialect",
            context::routine().options.dialect(),
            "--",
        ])
        .arg(path_of(line))
        .env("MVBC_PHANTOM", "1")
        .stdin(data::memory_file(&input).map_err(failed)?)
        .stdout(log.try_clone().map_err(failed)?)
        .stderr(log)
        .process_group(0);
    for inherited in [
        "JBCPORTNO",
        "MVBC_LEVEL",
        "MVBC_PROC_LEVEL",
        passing::VARIABLE,
    ] {
        command.env_remove(inherited);
    }
    sequential::flush_all();
    let mut child = command.spawn().map_err(failed)?;
    let id = child.id();
    // Without a thread to wait for it, it stays in the table of processes until this one ends.
    let _ = std::thread::Builder::new().spawn(move || child.wait());
    say(format_args!("Phantom process started on process id {id}"));
    if let Some(name) = name.filter(|_| has("SQUAWK")) {
        say(format_args!("Output is in &PH&/{name}"));
    }
    Ok(id.into())
}

fn como(sentence: &Sentence) -> Result<i64> {
    let (action, folder, name) = match &sentence.words[..] {
        [action] if is_one_of(action, &["OFF"]) => {
            journal::note(sentence.text);
            let stopped = screen::log_to(None);
            return stopped
                .map(|()| 0)
                .map_err(|error| Error::system("&COMO&".as_ref(), error));
        }
        [action, name] => (action, &b"&COMO&"[..], name),
        [action, folder, name] => (action, &folder[..], name),
        _ => return Err(sentence.misuse()),
    };
    if !is_one_of(action, &["ON", "APPEND", "DELETE"]) {
        return Err(sentence.misuse());
    } else if name.iter().any(|&byte| byte == b'/' || byte >= mark::TEXT) {
        return Err(Error::invalid(format!(
            "{} cannot be the name of a log",
            shown(name)
        )));
    }
    let path = log_folder(folder)?.join(path_of(name));
    let failed = |error| Error::system(&path, error);
    if is_one_of(action, &["DELETE"]) {
        return fs::remove_file(&path).map(|()| 0).map_err(failed);
    } else if is_one_of(action, &["ON"]) && !journal::is_replaying() {
        screen::flush();
        File::create(&path).map_err(failed)?;
    }
    screen::log_to(Some(&path)).map_err(failed)?;
    journal::note(sentence.text);
    Ok(0)
}
