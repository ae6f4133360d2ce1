//! Rows of CSV: written plainly, and read as spreadsheets save them.

use csv::{ReaderBuilder, StringRecord};
use mvbc_core::fault::shown;
use mvbc_core::mark;

use super::cell::{defused, restored};
use super::columns::{Column, Dictionary, Values};
use super::encoding::{line_at, place};
use super::escape::{RAW, unescaped};
use super::import::{Entry, Store};
use super::values::{Checked, Notation};

pub fn title(column: &Column) -> Vec<u8> {
    defused(
        Notation::default()
            .escaped(&column.name, Values::One)
            .as_bytes(),
    )
    .into_owned()
}

pub fn cell(column: &Column, field: &[u8]) -> Vec<u8> {
    if field.is_empty() && column.field() == Some(0) {
        return RAW.into();
    }
    let mut text = String::new();
    for (at, value) in field.split(|&byte| byte == mark::VALUE).enumerate() {
        if at > 0 {
            text += if column.values == Values::One {
                "{VM}"
            } else {
                "|"
            };
        }
        for (at, subvalue) in value.split(|&byte| byte == mark::SUBVALUE).enumerate() {
            text += if at > 0 { "{SM}" } else { "" };
            text += &Notation::default().outward(column, subvalue);
        }
    }
    defused(text.as_bytes()).into_owned()
}

/// A cell without what protects it from a spreadsheet: an apostrophe, or `="007"`.
fn bare(cell: &str) -> &str {
    let cell = cell.trim_ascii();
    let inside = cell.strip_prefix("=\"").and_then(|it| it.strip_suffix('"'));
    let inside = inside.filter(|it| !it.contains('"'));
    inside.unwrap_or(&cell[cell.len() - restored(cell.as_bytes()).len()..])
}

fn field(column: &Column, cell: &str, notation: Notation) -> Checked<Vec<u8>> {
    let mut field = Vec::with_capacity(cell.len());
    let divides = |it| it == '|' && column.values != Values::One;
    for value in cell.split(divides).flat_map(|it| it.split("{VM}")) {
        for subvalue in value.split("{SM}") {
            notation.inward(column, subvalue, &mut field)?;
            field.push(mark::SUBVALUE);
        }
        field.pop();
        field.push(mark::VALUE);
    }
    field.pop();
    Ok(field)
}

/// The rows that are not empty, each with the offset at which it starts.
fn rows(text: &str, start: usize, separator: u8) -> impl Iterator<Item = (usize, StringRecord)> {
    let mut builder = ReaderBuilder::new();
    builder
        .delimiter(separator)
        .has_headers(false)
        .flexible(true);
    // Text in memory, with rows of any length, gives the reader no way to fail.
    let records = builder
        .from_reader(&text.as_bytes()[start..])
        .into_records();
    let filled = records.flatten().filter(|row| width(row) > 0);
    filled.map(move |row| {
        let offset = start + row.position().map_or(0, |it| it.byte() as usize);
        let blank = text.as_bytes()[offset..]
            .iter()
            .take_while(|&&it| it == b'\n');
        (offset + blank.count(), row)
    })
}

/// How many cells a row has, up to the last that is not empty.
fn width(row: &StringRecord) -> usize {
    row.len()
        - row
            .iter()
            .rev()
            .take_while(|it| it.trim_ascii().is_empty())
            .count()
}

/// Where the rows start, and what divides their cells.
fn layout(text: &str, dictionary: &Dictionary) -> (usize, u8) {
    let first = text.lines().next().unwrap_or_default();
    if let [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', separator, ..] =
        *first.trim_matches('"').as_bytes()
        && separator.is_ascii()
    {
        return (first.len(), separator);
    }
    let score = |&separator: &u8| {
        let titles = rows(text, 0, separator).next().unwrap_or_default().1;
        let is_known =
            |it: &&str| !it.is_empty() && dictionary.incoming(&unescaped(bare(it))).is_ok();
        (titles.iter().filter(is_known).count(), titles.len())
    };
    (0, (*b"|\t;,").into_iter().max_by_key(score).unwrap_or(b','))
}

/// The reader lets a stray quote swallow the rows that follow it.
fn check_quotes(text: &str, start: usize, separator: u8) -> Checked<()> {
    let bytes = text.as_bytes();
    let is_edge = |byte: &u8| *byte == separator || *byte == b'\n';
    let mut quotes = memchr::memchr_iter(b'"', bytes).filter(|&at| at >= start);
    while let Some(open) = quotes.next() {
        if !bytes[..open].last().is_none_or(is_edge) {
            let before = bytes[..open].iter().rfind(|&it| *it != b' ' || is_edge(it));
            if before.is_none_or(is_edge) {
                let place = place(text, open);
                return Err(format!("{place}: there is a space before an opening quote"));
            }
            continue;
        }
        let is_closed = loop {
            let Some(at) = quotes.next() else { break false };
            match bytes[at + 1..].iter().position(|&it| it != b' ') {
                Some(0) if bytes[at + 1] == b'"' => drop(quotes.next()),
                next => break next.is_none_or(|gap| is_edge(&bytes[at + 1 + gap])),
            }
        };
        if !is_closed {
            let place = place(text, open);
            return Err(format!(
                "{place}: this quote is not closed at the end of a cell"
            ));
        }
    }
    Ok(())
}

pub fn read(
    text: &str,
    dictionary: &Dictionary,
    mut notation: Notation,
    store: &mut Store,
) -> Checked<()> {
    let (start, separator) = layout(text, dictionary);
    notation.habits.is_continental = separator == b';';
    check_quotes(text, start, separator)?;
    let mut rows = rows(text, start, separator);
    let (offset, titles) = rows.next().ok_or("it has no row of column names")?;
    let at_cell = |offset, at: usize, why: String| {
        let title = shown(bare(titles.get(at).unwrap_or_default()).as_bytes());
        let title = if title.is_empty() || why.contains(&format!("\"{title}\"")) {
            String::new()
        } else {
            format!(" ({title})")
        };
        format!(
            "line {}, column {}{title}: {why}",
            line_at(text, offset),
            at + 1
        )
    };
    let (mut columns, mut taken) = (Vec::new(), Entry::default());
    for (at, title) in titles.iter().take(width(&titles)).map(bare).enumerate() {
        let column = (!title.is_empty()).then(|| {
            let column = dictionary.incoming(&unescaped(title))?;
            taken.set(&column, Vec::new()).map(|()| column)
        });
        columns.push(column.transpose().map_err(|why| at_cell(offset, at, why))?);
    }
    let is_id = |it: &Option<Column>| it.as_ref().and_then(Column::field) == Some(0);
    let Some(id_at) = columns.iter().position(is_id) else {
        let line = line_at(text, offset);
        return Err(format!(
            "line {line}: no column holds the id; call one \"id\""
        ));
    };
    for (offset, row) in rows {
        if row.len() < columns.len() {
            let why = format!(
                "the row ends after {} of {} cells",
                row.len(),
                columns.len()
            );
            return Err(at_cell(offset, row.len(), why));
        } else if columns.len() > 1 && row == titles {
            return Err(at_cell(offset, 0, "the column names come again".into()));
        }
        let mut entry = Entry::default();
        for (at, cell) in row.iter().map(bare).enumerate() {
            let done = match columns.get(at).and_then(Option::as_ref) {
                None if cell.is_empty() => Ok(()),
                None => Err(format!(
                    "\"{}\" is in a column with no name",
                    shown(cell.as_bytes())
                )),
                Some(_) if at == id_at && cell.is_empty() => Err("the id is empty".into()),
                Some(column) => field(column, cell, notation).and_then(|it| entry.set(column, it)),
            };
            done.map_err(|why| at_cell(offset, at, why))?;
        }
        store
            .add(entry, offset)
            .map_err(|why| at_cell(offset, id_at, why))?;
    }
    Ok(())
}
