//! The verbs that look after an account: its locks, its backup and its soundness.

use mvbc_core::fault::shown;
use mvbc_host::system::path_of;
use mvbc_query::exchange::progress;
use mvbc_storage::files::locks::Mode;
use mvbc_storage::files::{Error, ErrorKind, Result, account, copy};
use rustc_hash::FxHashMap;

use super::{Sentence, say};

pub fn list_locks(_: &Sentence) -> Result<i64> {
    let driver = account::home()?.driver;
    let locks = driver.locks(false)?.map(|it| it.list()).transpose()?;
    let mut locks = locks.unwrap_or_default();
    if locks.is_empty() {
        say("No locks are held.");
        return Ok(0);
    }
    locks.sort_by(|a, b| (a.file, &a.id, a.process).cmp(&(b.file, &b.id, b.process)));
    let files = driver
        .files()?
        .into_iter()
        .chain(account::directories()?.files()?);
    let names: FxHashMap<_, _> = files.map(|(name, number)| (number, shown(&name))).collect();
    let widest = locks.iter().map(|lock| lock.host.len()).max().unwrap_or(0);
    let host = |name: &str| match widest {
        0 => String::new(),
        _ => format!("{name:<0$} ", widest.max(4)),
    };
    say(format_args!(
        "{}{:<8} {:<15} {:<20} ID",
        host("HOST"),
        "PROCESS",
        "LOCK",
        "FILE"
    ));
    for lock in &locks {
        let file = names.get(&lock.file).map_or("(a folder)", String::as_str);
        let (kind, file) = match lock.mode {
            _ if lock.file == 0 => ("execution", ""),
            Mode::Reading | Mode::Shared => ("shared", file),
            Mode::Update => ("update", file),
            Mode::FileShared => ("shared file", file),
            Mode::FileIntent => ("intent file", file),
            Mode::FileExclusive => ("exclusive file", file),
        };
        say(format!(
            "{}{:<8} {kind:<15} {file:<20} {}",
            host(&lock.host),
            lock.process,
            shown(&lock.id)
        )
        .trim_end());
    }
    Ok(locks.len() as i64)
}

pub fn back_up(sentence: &Sentence) -> Result<i64> {
    let [folder] = sentence.exactly()?;
    account::home()?.driver.back_up(path_of(folder))?;
    say(format_args!(
        "Copied the hashed files to {}.",
        shown(folder)
    ));
    Ok(0)
}

pub fn copy(sentence: &Sentence) -> Result<i64> {
    let [from, to] = sentence.exactly()?;
    let (from, to) = (account::at(path_of(from))?, account::at(path_of(to))?);
    let bar = progress(0);
    if !bar.is_hidden() {
        bar.set_length(2 * copy::count(&*from.driver)?);
    }
    let copied = copy::copy(&*from.driver, &*to.driver, &|count| bar.inc(count));
    bar.finish_and_clear();
    let copy::Copied { files, records } = copied?;
    say(format_args!(
        "Copied and verified {files} files with {records} records."
    ));
    Ok(records as i64)
}

pub fn check(sentence: &Sentence) -> Result<i64> {
    sentence.exactly::<0>()?;
    let faults = account::home()?.driver.check()?;
    faults.iter().for_each(say);
    if !faults.is_empty() {
        return Err(Error::new(ErrorKind::Storage, "the account is damaged"));
    }
    say("The account is sound.");
    Ok(0)
}
