//! Shows records a field to a line: CT, and COPY to the terminal or the printer.

use mvbc_core::{mark, scan};
use mvbc_query::verb::Sentence;
use mvbc_storage::files::lists::Ids;
use mvbc_storage::files::{self, File, Result};
use mvbc_terminal::{self as terminal, page};

use super::{Tally, chosen, not_on_file, options};

pub fn show(sentence: &Sentence) -> Result<i64> {
    let letters = options(sentence, b"FINPSTX")?;
    let (name, words) = sentence.file()?;
    let file = files::open(&name)?;
    let ids = chosen(sentence, &file, words)?.map_or_else(|| Ids::from_file(&file), Ok)?;
    list(&file, &ids, &letters)
}

/// Marks as Pick shows them, and a dot for a character that would control the terminal.
pub fn visible(field: &[u8]) -> Vec<u8> {
    let show = |&byte: &u8| match byte {
        mark::TEXT.. => b"[\\]^_"[usize::from(byte - mark::TEXT)],
        _ if byte.is_ascii_control() && byte != b'\t' => b'.',
        _ => byte,
    };
    field.iter().map(show).collect()
}

pub fn list(file: &File, ids: &Ids, letters: &[u8]) -> Result<i64> {
    let has = |letter| letters.contains(&letter);
    let (was_printing, mut tally) = (page::printer_is_on(), Tally::default());
    let channel = if has(b'P') { 0 } else { page::TERMINAL };
    if has(b'P') {
        page::set_printer(true);
    }
    let listed = ids.iter().enumerate().try_for_each(|(at, id)| {
        let record = file
            .read(id)
            .and_then(|it| it.ok_or_else(|| not_on_file(id)));
        tally.add(record.map(|record| {
            if at > 0 {
                terminal::write_on(channel, if has(b'F') { b"\x0c" } else { b"\n" });
            }
            terminal::write_on(channel, &laid_out(id, &record.text(), letters));
        }))
    });
    if has(b'P') && !was_printing {
        page::close(Some(0));
        page::set_printer(false);
    }
    listed.and_then(|()| tally.finish("shown"))
}

fn laid_out(id: &[u8], record: &[u8], letters: &[u8]) -> Vec<u8> {
    let mut text = match letters.contains(&b'I') {
        true => Vec::new(),
        false => [b"    ", &visible(id)[..], b"\n"].concat(),
    };
    for (field, number) in scan::fields(record, mark::FIELD)
        .zip(1..)
        .filter(|_| !record.is_empty())
    {
        if !letters.contains(&b'S') {
            text.extend(format!("{number:03} ").bytes());
        }
        match letters.contains(&b'X') {
            true => text.extend(field.iter().flat_map(|it| format!("{it:02X}").into_bytes())),
            false => text.extend(visible(field)),
        }
        text.push(b'\n');
    }
    text
}
