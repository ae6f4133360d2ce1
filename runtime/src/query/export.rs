//! A report as CSV or JSON.

use super::pages::Pages;
use super::plan::{Column, Form, Query};
use super::rows;
use crate::exchange::cell::defused;
use crate::files::{Error, Result};
use crate::{mark, scan};

pub fn write(query: &Query) -> Result<usize> {
    let is_summed = |it: &Column| it.summary.is_some() || it.breaks.is_some();
    if query.columns.iter().any(is_summed) {
        return Err(Error::invalid("CSV and JSON have no breaks or totals"));
    }
    let (columns, pages) = (query.visible_columns(), Pages::new(query));
    let is_csv = query.layout.form == Form::Csv;
    if is_csv && !query.layout.hides_column_headings {
        pages.write(&csv_line(columns.iter().map(|it| &it.field.item.name[..]))?);
    }
    let mut before: &[u8] = b"[\n";
    let count = rows::each(query, true, &mut |row| {
        let values: Vec<_> = (columns
            .iter()
            .map(|it| query.shown(it, row).text().to_vec()))
        .collect();
        if is_csv {
            pages.write(&csv_line(values.iter().map(Vec::as_slice))?);
        } else {
            pages.write(std::mem::replace(&mut before, b",\n"));
            pages.write(json_object(&columns, &values).as_bytes());
        }
        Ok(true)
    })?;
    if !is_csv {
        pages.write(if count == 0 { b"[]\n" } else { b"\n]\n" });
    }
    Ok(count)
}

/// The values of a field are lines of its cell, and semicolons divide subvalues.
fn csv_line<'a>(cells: impl Iterator<Item = &'a [u8]>) -> Result<Vec<u8>> {
    let plain = |&byte: &u8| match byte {
        mark::VALUE | mark::FIELD => b'\n',
        mark::SUBVALUE => b';',
        mark::TEXT => b' ',
        _ => byte,
    };
    let cells = cells.map(|cell| defused(&cell.iter().map(plain).collect::<Vec<_>>()).to_vec());
    let failure = |why: &dyn std::fmt::Display| Error::invalid(format!("cannot write CSV: {why}"));
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(cells).map_err(|why| failure(&why))?;
    writer.into_inner().map_err(|why| failure(&why))
}

/// Bytes that are not UTF-8 are read as Latin-1.
fn json_string(text: &[u8]) -> String {
    let latin = |_| text.iter().map(|&byte| char::from(byte)).collect();
    serde_json::Value::String(str::from_utf8(text).map_or_else(latin, String::from)).to_string()
}

fn json_array(text: &[u8], mark: u8, element: fn(&[u8]) -> String) -> String {
    let elements = scan::fields(text, mark).filter(|_| !text.is_empty());
    format!("[{}]", elements.map(element).collect::<Vec<_>>().join(","))
}

fn json_object(columns: &[Column], values: &[Vec<u8>]) -> String {
    let of_value = |value: &[u8]| match value.contains(&mark::SUBVALUE) {
        true => json_array(value, mark::SUBVALUE, json_string),
        false => json_string(value),
    };
    let member = |(column, text): (&Column, &Vec<u8>)| {
        let has_marks = text.contains(&mark::VALUE) || text.contains(&mark::SUBVALUE);
        let value = match has_marks || column.field.is_declared_multivalued() {
            true => json_array(text, mark::VALUE, of_value),
            false => json_string(text),
        };
        format!("{}:{value}", json_string(&column.field.item.name))
    };
    let members: Vec<_> = columns.iter().zip(values).map(member).collect();
    format!("{{{}}}", members.join(","))
}
