//! LIST-LABEL and SORT-LABEL.

use mvbc_storage::files::{Error, Result};
use mvbc_terminal::input;

use super::cells::{self, Lines};
use super::field::{elements, whole};
use super::pages::Pages;
use super::plan::Query;
use super::rows;

const QUESTION: &str = "COL,ROW,SKIP,INDENT,SIZE,SPACE(,C)";
const LARGEST: usize = 1000;

/// The six numbers, and whether empty lines are closed up.
fn ask() -> Result<([usize; 6], bool)> {
    let answer = input::answer(format!("{QUESTION}: ").as_bytes()).unwrap_or_default();
    let text = answer.text();
    let mut parts: Vec<_> = text.split(|&byte| byte == b',').collect();
    let closes_up = parts.pop_if(|it| it.trim_ascii() == b"C").is_some();
    let numbers = parts
        .into_iter()
        .map(|it| whole(it).filter(|&it| it <= LARGEST));
    match numbers.collect::<Option<Vec<_>>>().as_deref() {
        Some(
            &[
                across @ (1..),
                rows @ (1..),
                skip,
                indent,
                size @ (1..),
                space,
            ],
        ) => Ok(([across, rows, skip, indent, size, space], closes_up)),
        _ => Err(Error::invalid(format!("expected {QUESTION}"))),
    }
}

pub fn list(query: &mut Query) -> Result<usize> {
    query.apply_report_options();
    if query.layout.hides_heading {
        query.layout.bare();
    }
    let ([across, height, skip, indent, size, space], closes_up) = ask()?;
    let mut pages = Pages::new(query);
    if across * (size + space) - space + indent > pages.width {
        return Err(Error::invalid("the labels are wider than the page"));
    }
    let header = |_| {
        let answer = (indent > 0).then(|| input::answer(b"HEADER: ")).flatten();
        let answer = answer.unwrap_or_default();
        cells::padded(cells::fitting(&answer.text(), indent), indent, b' ')
    };
    let headers: Lines = (0..height).map(header).collect();
    let print = |pages: &mut Pages, labels: &mut Vec<Lines>| {
        pages.reserve(height);
        for (at, header) in headers.iter().enumerate() {
            let mut line = header.clone();
            for label in labels.iter() {
                let text = label.get(at).map_or(&[][..], |it| cells::fitting(it, size));
                line.extend(cells::padded(text, size + space, b' '));
            }
            pages.line(&line);
        }
        (0..skip).for_each(|_| pages.line(b""));
        labels.clear();
    };
    let (columns, mut waiting) = (query.visible_columns(), Vec::new());
    let count = rows::each(query, true, &mut |row| {
        let mut label = Lines::new();
        for column in &columns {
            label.extend(elements(&query.shown(column, row).text()).map(<[u8]>::to_vec));
        }
        label.retain(|line| !(closes_up && line.is_empty()));
        waiting.push(label);
        if waiting.len() == across {
            print(&mut pages, &mut waiting);
        }
        Ok(!pages.has_quit)
    })?;
    if !waiting.is_empty() {
        print(&mut pages, &mut waiting);
    }
    pages.finish(count);
    Ok(count)
}
