//! Rows as CSV or JSON, for EXPORT and for the queries that ask for those forms.

use std::io::{self, Write};

use mvbc_core::mark;

/// What divides an array, and an array inside that.
pub const MARKS: [u8; 2] = [mark::VALUE, mark::SUBVALUE];

#[derive(Clone, Copy, PartialEq)]
pub enum Layout {
    Csv,
    /// An object on each line.
    JsonLines,
    JsonArray,
}

/// How one column is spelt. EXPORT loses nothing, and a report is for reading.
pub trait Spelling {
    fn csv_title(&self) -> Vec<u8>;
    fn csv_cell(&self, field: &[u8]) -> Vec<u8>;
    fn json_name(&self) -> String;
    /// A part of a field that has no value or subvalue marks.
    fn json_string(&self, part: &[u8]) -> String;
    /// It is an array even when it has one value.
    fn is_multivalued(&self) -> bool;

    /// The JSON of an empty field. With none, the member is left out.
    fn json_empty(&self) -> Option<String> {
        Some(if self.is_multivalued() { "[]" } else { "\"\"" }.into())
    }
}

pub struct Writer<'a, Out: Write, Column> {
    sink: Sink<Out>,
    columns: &'a [Column],
    has_rows: bool,
}

enum Sink<Out: Write> {
    Csv(Box<csv::Writer<Out>>),
    JsonLines(Out),
    JsonArray(Out),
}

impl<'a, Out: Write, Column: Spelling> Writer<'a, Out, Column> {
    pub fn new(out: Out, layout: Layout, columns: &'a [Column]) -> Self {
        let sink = match layout {
            Layout::Csv => Sink::Csv(Box::new(csv::Writer::from_writer(out))),
            Layout::JsonLines => Sink::JsonLines(out),
            Layout::JsonArray => Sink::JsonArray(out),
        };
        Self {
            sink,
            columns,
            has_rows: false,
        }
    }

    /// Only CSV has a line of them.
    pub fn titles(&mut self) -> io::Result<()> {
        match &mut self.sink {
            Sink::Csv(csv) => csv_line(csv, self.columns.iter().map(Column::csv_title)),
            _ => Ok(()),
        }
    }

    /// Takes a field for each column.
    pub fn row(&mut self, fields: &[impl AsRef<[u8]>]) -> io::Result<()> {
        let pairs = self.columns.iter().zip(fields.iter().map(AsRef::as_ref));
        let (out, before, after): (_, &[u8], &[u8]) = match &mut self.sink {
            Sink::Csv(csv) => {
                return csv_line(csv, pairs.map(|(column, field)| column.csv_cell(field)));
            }
            Sink::JsonLines(out) => (out, b"{", b"}\n"),
            Sink::JsonArray(out) if self.has_rows => (out, b",\n{", b"}"),
            Sink::JsonArray(out) => (out, b"[\n{", b"}"),
        };
        self.has_rows = true;
        let mut line = before.to_vec();
        for (column, field) in pairs {
            let empty = match field.is_empty().then(|| column.json_empty()) {
                Some(None) => continue,
                empty => empty.flatten(),
            };
            line.extend((line.len() > before.len()).then_some(b','));
            serde_json::to_writer(&mut line, &column.json_name())?;
            line.push(b':');
            match empty {
                Some(json) => line.extend(json.bytes()),
                None => json_part(&mut line, column, field, &MARKS)?,
            }
        }
        line.extend(after);
        out.write_all(&line)
    }

    pub fn flush(&mut self) -> io::Result<()> {
        match &mut self.sink {
            Sink::Csv(csv) => csv.flush(),
            Sink::JsonLines(out) | Sink::JsonArray(out) => out.flush(),
        }
    }

    pub fn finish(mut self) -> io::Result<()> {
        if let Sink::JsonArray(out) = &mut self.sink {
            out.write_all(if self.has_rows { b"\n]\n" } else { b"[]\n" })?;
        }
        self.flush()
    }
}

fn csv_line(
    csv: &mut csv::Writer<impl Write>,
    cells: impl Iterator<Item = Vec<u8>>,
) -> io::Result<()> {
    // The library's own conversion would lose the system's error number.
    csv.write_record(cells)
        .map_err(|why| match why.into_kind() {
            csv::ErrorKind::Io(why) => why,
            other => io::Error::other(format!("{other:?}")),
        })
}

fn json_part(
    out: &mut Vec<u8>,
    column: &impl Spelling,
    part: &[u8],
    marks: &[u8],
) -> io::Result<()> {
    let is_array =
        marks == MARKS && column.is_multivalued() || marks.iter().any(|mark| part.contains(mark));
    if !is_array {
        return Ok(serde_json::to_writer(out, &column.json_string(part))?);
    }
    for (at, inner) in part.split(|&byte| byte == marks[0]).enumerate() {
        out.push(if at == 0 { b'[' } else { b',' });
        json_part(out, column, inner, &marks[1..])?;
    }
    out.push(b']');
    Ok(())
}
