//! Queries: the verbs of jQL, which also take the spellings of RetrieVe.

mod by_id;
mod cells;
mod criteria;
mod export;
mod field;
mod indexed;
mod labels;
mod order;
mod pages;
mod parse;
mod parse_criteria;
mod plan;
mod records;
mod report;
mod rows;
mod selecting;
mod spans;
mod totals;
mod words;

use mvbc_core::conversion::progress;
use mvbc_core::fault::{self, Exit};
use mvbc_core::program::common;
use mvbc_core::{Value, context};
use mvbc_storage::files::account::MASTER;
use mvbc_storage::files::statements::Opened;
use mvbc_storage::files::{Error, Result};

use crate::dictionary;
use crate::dictionary::item::{Item, Kind};
use crate::verb::{Sentence, Verb, complain, say};
use plan::Query;

const USAGE: &str = "[DICT] FILE [IDS] [WITH ...] [BY ...] [FIELDS] [(OPTIONS]";

/// Does a verb's work, and gives a count of records.
type Work = fn(&mut Query) -> Result<usize>;

/// What a verb adds to its sentence.
#[derive(Clone, Copy)]
struct Style {
    sorts: bool,
    has_default_columns: bool,
}

impl Style {
    const PLAIN: Self = Self {
        sorts: false,
        has_default_columns: false,
    };
    const REPORT: Self = Self {
        sorts: false,
        has_default_columns: true,
    };

    const fn sorted(self) -> Self {
        let sorts = true;
        Self { sorts, ..self }
    }
}

macro_rules! verbs {
    ($($names:expr, $style:expr, $work:expr;)*) => {
        pub const VERBS: &[Verb] = &[
            $(Verb::new(&$names, USAGE, |it| run(after_verb(it), $style, $work)),)*
            Verb::new(&["LISTDICT", "LIST-DICT"], "[FILE]", list_dictionary),
            Verb::new(&["ICOMP", "CD", "COMPILE-DICT"], "FILE [ID...|*]", check_dictionary),
        ];
    };
}

verbs! {
    ["LIST"], Style::REPORT, report::list;
    ["SORT"], Style::REPORT.sorted(), report::list;
    ["SELECT"], Style::PLAIN, selecting::select;
    ["SSELECT"], Style::PLAIN.sorted(), selecting::select;
    ["BSELECT"], Style::REPORT, selecting::select_values;
    ["ESEARCH", "SEARCH"], Style::PLAIN, selecting::search;
    ["COUNT"], Style::PLAIN, selecting::count;
    ["SUM"], Style::PLAIN, |query| selecting::sum(query, false);
    ["STAT"], Style::PLAIN, |query| selecting::sum(query, true);
    ["CHECK-SUM"], Style::PLAIN, selecting::check_sum;
    ["LIST-ITEM"], Style::PLAIN, records::list_items;
    ["SORT-ITEM"], Style::PLAIN.sorted(), records::list_items;
    ["LIST-LABEL"], Style::REPORT, labels::list;
    ["SORT-LABEL"], Style::REPORT.sorted(), labels::list;
    ["REFORMAT"], Style::REPORT, records::reformat;
    ["SREFORMAT"], Style::REPORT.sorted(), records::reformat;
    ["EDELETE"], Style::PLAIN, records::delete;
    ["I-DUMP"], Style::PLAIN, records::dump;
    ["S-DUMP"], Style::PLAIN.sorted(), records::dump;
    ["T-DUMP"], Style::PLAIN, records::dump_to_tape;
    ["T-LOAD"], Style::PLAIN, records::load_from_tape;
}

fn counted(count: usize, what: &str) -> String {
    let ending = if count == 1 { "" } else { "s" };
    format!("{count} record{ending} {what}.")
}

fn after_verb<'a>(sentence: &Sentence<'a>) -> &'a [u8] {
    let text = sentence.text.trim_ascii_start();
    text.get(sentence.verb.len()..).unwrap_or_default()
}

/// What a query changes for its items and their subroutines, and puts back for its caller.
struct Surroundings {
    variables: [(&'static str, Value); 4],
    progress: progress::Query,
    status: i64,
}

impl Surroundings {
    fn enter(query: &Query, status: i64) -> Self {
        let opened = |file| Opened::value(file, &query.name);
        let dictionary = query.dictionary.own.clone();
        let mut outer = Self {
            variables: [
                ("@FILENAME", query.name[..].into()),
                ("@FILEVAR", opened(query.file.clone())),
                ("@DICT", dictionary.map_or(Value::EMPTY, opened)),
                ("@LPV", Value::EMPTY),
            ],
            progress: progress::query(),
            status,
        };
        outer.swap();
        outer
    }

    fn swap(&mut self) {
        for (name, value) in &mut self.variables {
            common::system(name, |current| std::mem::swap(current, value));
        }
    }
}

impl Drop for Surroundings {
    fn drop(&mut self) {
        self.swap();
        progress::set_query(self.progress);
        context::set_status(self.status);
    }
}

/// A fault in a dictionary item fails the command, and spares the program that ran it.
fn run(text: &[u8], style: Style, work: Work) -> Result<i64> {
    let status = context::status();
    let outcome = fault::catch(|| {
        let mut query = parse::query(text, style.has_default_columns)?;
        query.is_sorted = style.sorts;
        let _outer = Surroundings::enter(&query, status);
        work(&mut query)
    });
    match outcome {
        Ok(count) => Ok(count? as i64),
        Err(Exit::Fault(fault)) => Err(Error::invalid(fault.message)),
        Err(exit) => fault::raise(exit),
    }
}

fn list_dictionary(sentence: &Sentence) -> Result<i64> {
    let text = match sentence.words.is_empty() {
        true => [MASTER, b" WITH F1 = 'A' 'S' 'X' 'D]' 'I]' 'PH]' F1 F2 F3"].concat(),
        false => of_dictionary(sentence),
    };
    run(&text, Style::REPORT.sorted(), report::list)
}

/// What follows the verb, with DICT before it.
fn of_dictionary(sentence: &Sentence) -> Vec<u8> {
    let has_part = (sentence.words.first()).is_some_and(|it| it.eq_ignore_ascii_case(b"DICT"));
    [
        if has_part { &b""[..] } else { b"DICT" },
        after_verb(sentence),
    ]
    .concat()
}

/// Items are compiled when they are used, so this only finds their faults.
fn check_dictionary(sentence: &Sentence) -> Result<i64> {
    sentence.file()?;
    let mut text = b"DICT ".to_vec();
    let mut words = sentence.words.iter();
    let file = words.find(|it| !it.eq_ignore_ascii_case(b"DICT"));
    text.extend(file.ok_or_else(|| sentence.misuse())?);
    for id in words.filter(|it| *it != b"*") {
        text.extend([b" \\", &id[..], b"\\"].concat());
    }
    run(&text, Style::PLAIN, |query| {
        let mut faults = 0;
        let count = rows::each(query, true, &mut |row| {
            let record = row.record.text();
            // A file's definition record has a type, and no field number.
            let checked = match Item::parse(&row.id.text(), &record) {
                Ok(item) if item.kind == Kind::Phrase => Ok(()),
                Ok(item) => dictionary::check(&item, Some(&query.file)),
                Err(_) if query.name.ends_with(&row.id.text()) => Ok(()),
                Err(error) => Err(error),
            };
            faults += usize::from(checked.inspect_err(complain).is_err());
            Ok(true)
        })?;
        if faults > 0 {
            return Err(Error::invalid(format!(
                "{faults} of {count} items are at fault"
            )));
        }
        say(counted(count, "checked"));
        Ok(count)
    })
}
