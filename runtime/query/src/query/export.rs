//! A report as CSV or JSON.

use std::io;

use mvbc_core::mark;
use mvbc_storage::files::{Error, Result};

use super::pages::Pages;
use super::plan::{Column, Form, Query};
use super::rows;
use crate::exchange::cell::defused;
use crate::exchange::writer::{Layout, Spelling, Writer};

pub fn write(query: &Query) -> Result<usize> {
    let is_summed = |it: &Column| it.summary.is_some() || it.breaks.is_some();
    if query.columns.iter().any(is_summed) {
        return Err(Error::invalid("CSV and JSON have no breaks or totals"));
    }
    let layout = match query.layout.form {
        Form::Csv => Layout::Csv,
        _ => Layout::JsonArray,
    };
    let (columns, pages) = (query.visible_columns(), Pages::new(query));
    let failed = |why| Error::invalid(format!("cannot write the report: {why}"));
    let mut writer = Writer::new(&pages, layout, &columns);
    if !query.layout.hides_column_headings {
        writer.titles().map_err(failed)?;
        writer.flush().map_err(failed)?;
    }
    let count = rows::each(query, true, &mut |row| {
        let shown = columns
            .iter()
            .map(|it| query.shown(it, row).text().to_vec());
        writer.row(&Vec::from_iter(shown)).map_err(failed)?;
        // A row is shown before anything that the next row's subroutines print.
        writer.flush().map_err(failed)?;
        Ok(true)
    })?;
    writer.finish().map_err(failed)?;
    Ok(count)
}

impl io::Write for &Pages<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Pages::write(self, bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Spelling for Column {
    fn csv_title(&self) -> Vec<u8> {
        self.csv_cell(&self.field.item.name)
    }

    /// The values of a field are lines of its cell, and semicolons divide subvalues.
    fn csv_cell(&self, field: &[u8]) -> Vec<u8> {
        let plain = |&byte: &u8| match byte {
            mark::VALUE | mark::FIELD => b'\n',
            mark::SUBVALUE => b';',
            mark::TEXT => b' ',
            _ => byte,
        };
        defused(&Vec::from_iter(field.iter().map(plain))).into_owned()
    }

    fn json_name(&self) -> String {
        self.json_string(&self.field.item.name)
    }

    /// Bytes that are not UTF-8 are read as Latin-1.
    fn json_string(&self, part: &[u8]) -> String {
        let latin = |_| part.iter().map(|&byte| char::from(byte)).collect();
        str::from_utf8(part).map_or_else(latin, String::from)
    }

    fn is_multivalued(&self) -> bool {
        self.field.is_declared_multivalued()
    }
}
