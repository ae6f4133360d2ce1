//! The verbs that create, clear, delete and list files.

use std::os::unix::ffi::OsStringExt;

use mvbc_core::fault::shown;
use mvbc_core::url;
use mvbc_host::system::path_of;
use mvbc_query::verb::is_one_of;
use mvbc_storage::files::account::{self, Account, STORAGE};
use mvbc_storage::files::names::{self, Name};
use mvbc_storage::files::{self, Error, Result};

use super::{Sentence, say};

/// The account that a file is named in, and its name there.
fn locate(text: &[u8]) -> Result<(Account, Name<'_>)> {
    let mut name = Name::parse(text);
    let mut account = account::home()?;
    if url::is_database(name.file) {
        (account, name) = names::locate_url(name)?;
    } else if let Some(slash) = memchr::memrchr(b'/', name.file) {
        account = account::at(path_of(&name.file[..=slash]))?;
        name.file = &name.file[slash + 1..];
    }
    let is_unfit = |part: &[u8]| {
        [&b""[..], b".", b"..", STORAGE.as_bytes()].contains(&part)
            || part
                .iter()
                .any(|&byte| byte <= b' ' || byte >= 251 || b"/,".contains(&byte))
    };
    match is_unfit(name.file) || name.section.is_some_and(is_unfit) {
        true => Err(Error::invalid(format!(
            "\"{}\" cannot be the name of a file",
            shown(text)
        ))),
        false => Ok((account, name)),
    }
}

/// Whether a name stands for a file's dictionary and its data together.
fn is_whole(text: &[u8]) -> bool {
    !Name::parse(text).dictionary && !text.starts_with(b"DATA ") && !text.contains(&b',')
}

/// Sizes and other tuning are accepted and have no effect, since a hashed file grows by itself.
pub fn create(sentence: &Sentence) -> Result<i64> {
    let (mut text, mut settings) = sentence.file()?;
    let mut is_folder = false;
    if let [name, rest @ ..] = settings
        && text == b"DIR"
        && !name.first().is_some_and(u8::is_ascii_digit)
    {
        (text, settings, is_folder) = (name.clone(), rest, true);
    }
    is_folder |= settings
        .iter()
        .any(|it| is_one_of(it, &["TYPE=UD", "TYPE=DIR", "DIR", "DIRECTORY"]))
        || is_whole(&text) && matches!(settings, [kind] if is_one_of(kind, &["1", "19"]));
    let (account, name) = locate(&text)?;
    if is_folder && url::is_database(Name::parse(&text).file) {
        return Err(Error::invalid("a database cannot hold a directory file"));
    }
    // Set-up scripts create the standard files, which need no creating.
    if name.is_standard() && !is_folder {
        return Ok(0);
    }
    if !name.is_standard() && names::own_file(&account, name)?.is_some() {
        return Err(Error::invalid(format!("{} already exists", shown(&text))));
    }
    let mut parts = vec![name];
    let dictionary = Name {
        dictionary: true,
        ..name
    };
    if is_whole(&text) && names::own_file(&account, dictionary)?.is_none() {
        parts.push(dictionary);
    }
    let (driver, parts): (_, Vec<_>) = match is_folder {
        true => {
            let path = |part: &Name| part.folder(&account.folder).into_os_string().into_vec();
            (account::directories()?, parts.iter().map(path).collect())
        }
        false => (
            account.driver,
            parts.iter().map(|part| part.stored()).collect(),
        ),
    };
    driver.create(&parts.iter().map(Vec::as_slice).collect::<Vec<_>>())?;
    say(format_args!("Created {}.", shown(&text)));
    Ok(0)
}

fn only_file(sentence: &Sentence) -> Result<Vec<u8>> {
    match sentence.file()? {
        (text, []) => Ok(text),
        _ => Err(sentence.misuse()),
    }
}

pub fn clear(sentence: &Sentence) -> Result<i64> {
    let text = only_file(sentence)?;
    files::open(&text)?.clear(false)?;
    say(format_args!("Cleared {}.", shown(&text)));
    Ok(0)
}

/// No pointer is followed, so only a file of the account itself can go.
pub fn delete(sentence: &Sentence) -> Result<i64> {
    let text = only_file(sentence)?;
    let (account, name) = locate(&text)?;
    let mut parts = vec![name.stored()];
    if is_whole(&text) {
        let sections = account
            .driver
            .files()?
            .into_iter()
            .map(|(stored, _)| stored);
        parts.extend(sections.filter(|stored| stored.starts_with(&[name.file, b","].concat())));
        parts.push(
            Name {
                dictionary: true,
                ..name
            }
            .stored(),
        );
    }
    let mut found = Vec::new();
    for part in &parts {
        found.extend(names::own_file(&account, Name::parse(part))?);
    }
    if found.is_empty() {
        return Err(names::missing(&text));
    }
    found.iter().try_for_each(files::File::remove)?;
    say(format_args!("Deleted {}.", shown(&text)));
    Ok(0)
}

pub fn list(sentence: &Sentence) -> Result<i64> {
    sentence.exactly::<0>()?;
    let files = account::home()?.driver.files()?;
    files.iter().for_each(|(name, _)| say(shown(name)));
    Ok(files.len() as i64)
}
