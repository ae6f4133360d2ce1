//! The verbs that create, rebuild, delete and list secondary indexes.

use mvbc_core::fault::shown;
use mvbc_core::mark;
use mvbc_query::verb::is_one_of;
use mvbc_storage::files::index::Definition;
use mvbc_storage::files::names::{self, Name};
use mvbc_storage::files::{self, Error, ErrorKind, File, Result};

use super::{Sentence, say};

/// The dictionary item that an index is named after.
fn item(file: &[u8], name: &[u8]) -> Result<Vec<u8>> {
    let dictionary = names::find(Name {
        dictionary: true,
        ..Name::parse(file)
    })?;
    let item = dictionary.map(|it| it.read(name)).transpose()?.flatten();
    item.map(|item| item.text().to_vec()).ok_or_else(|| {
        let message = format!(
            "{} is not in the dictionary of {}",
            shown(name),
            shown(file)
        );
        Error::new(ErrorKind::Missing, message)
    })
}

/// The item for `BY FIELD`, where the field is a number or a name in the dictionary.
fn item_by(file: &[u8], by: &[u8], field: &[u8]) -> Result<Vec<u8>> {
    if !field.iter().all(u8::is_ascii_digit) {
        return item(file, field);
    }
    let format: &[u8] = if is_one_of(by, &["BY-AR"]) {
        b"10R"
    } else {
        b"10L"
    };
    Ok([b"D", field, b"", b"", format].join(&mark::FIELD))
}

pub fn create(sentence: &Sentence) -> Result<i64> {
    let is_flag = |word: &&Vec<u8>| word.starts_with(b"-") || is_one_of(word, &["NO.NULLS"]);
    let (flags, words): (Vec<_>, Vec<_>) = sentence.words.iter().partition(is_flag);
    if let Some(flag) = flags
        .iter()
        .find(|it| !is_one_of(it, &["-n", "NO.NULLS", "-o", "-r", "-v"]))
    {
        return Err(Error::invalid(format!("{} is not supported", shown(flag))));
    }
    let has = |names| flags.iter().any(|flag| is_one_of(flag, names));
    let (text, items) = match &words[..] {
        [text, name, by, field] if is_one_of(by, &["BY", "BY-AL", "BY-AR"]) => {
            (text, vec![(name, item_by(text, by, field)?)])
        }
        [text, names @ ..] if !names.is_empty() => {
            let items = names.iter().map(|name| Ok((name, item(text, name)?)));
            (text, items.collect::<Result<_>>()?)
        }
        _ => return Err(sentence.misuse()),
    };
    let file = files::open(text)?;
    for (name, item) in items {
        if !has(&["-o"]) && file.indexes()?.iter().any(|index| index.name == **name) {
            return Err(Error::invalid(format!(
                "the index {} already exists",
                shown(name)
            )));
        }
        let (name, skips_empty) = (name.to_vec(), has(&["-n", "NO.NULLS"]));
        build(
            &file,
            &Definition {
                name,
                item,
                skips_empty,
            },
        )?;
    }
    Ok(0)
}

fn build(file: &File, index: &Definition) -> Result<()> {
    file.driver().build_index(file.number(), index)?;
    say(format_args!("Built the index {}.", shown(&index.name)));
    Ok(())
}

/// A file, and the indexes of it that the sentence names. No names, or ALL, means every one.
fn chosen(sentence: &Sentence) -> Result<(File, Vec<Definition>)> {
    let (text, names) = sentence.file()?;
    let file = files::open(&text)?;
    let all = file.indexes()?;
    if names.iter().all(|name| is_one_of(name, &["ALL", "*"])) {
        return Ok((file, all));
    }
    let find = |name: &Vec<u8>| {
        let missing = || {
            Error::new(
                ErrorKind::Missing,
                format!("there is no index {}", shown(name)),
            )
        };
        all.iter()
            .find(|index| index.name == *name)
            .cloned()
            .ok_or_else(missing)
    };
    Ok((file, names.iter().map(find).collect::<Result<_>>()?))
}

pub fn rebuild(sentence: &Sentence) -> Result<i64> {
    let (file, indexes) = chosen(sentence)?;
    indexes.iter().try_for_each(|index| build(&file, index))?;
    Ok(0)
}

pub fn delete(sentence: &Sentence) -> Result<i64> {
    if sentence.file()?.1.is_empty() {
        return Err(sentence.misuse());
    }
    let (file, indexes) = chosen(sentence)?;
    for index in indexes {
        file.driver().remove_index(file.number(), &index.name)?;
        say(format_args!("Deleted the index {}.", shown(&index.name)));
    }
    Ok(0)
}

pub fn list(sentence: &Sentence) -> Result<i64> {
    let (_, indexes) = chosen(sentence)?;
    for index in &indexes {
        say(format_args!(
            "{:<20} {}",
            shown(&index.name),
            shown(&index.item)
        ));
    }
    Ok(indexes.len() as i64)
}
