//! A query as it is once its sentence has been read.

use std::cell::Cell;
use std::rc::Rc;

use mvbc_core::{Value, mark, scan};
use mvbc_storage::files::File;

use super::criteria::{Condition, Criterion, Test};
use super::field::{Dictionary, Field, Row};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Summary {
    Total,
    Average,
    Least,
    Greatest,
    Count,
    Percent,
}

/// The text of a break line or of the grand total, and the options that are quoted in it.
#[derive(Clone, Default)]
pub struct Label(pub Vec<u8>);

impl Label {
    pub fn has(&self, option: u8) -> bool {
        let mut quoted = self.0.split(|&byte| byte == b'\'').skip(1).step_by(2);
        quoted.any(|it| it.to_ascii_uppercase().contains(&option))
    }

    /// `value` takes the place of the option V.
    pub fn text(&self, value: &[u8]) -> Vec<u8> {
        let mut text = Vec::new();
        for (at, piece) in self.0.split(|&byte| byte == b'\'').enumerate() {
            if at % 2 == 0 {
                text.extend(piece);
            } else if piece.to_ascii_uppercase().contains(&b'V') {
                text.extend(value);
            }
        }
        text
    }
}

#[derive(Clone)]
pub struct Column {
    pub field: Rc<Field>,
    pub limiter: Option<Test>,
    pub summary: Option<Summary>,
    /// NO.NULLS: the summary passes over empty values.
    pub skips_empty: bool,
    pub breaks: Option<Label>,
    pub is_hidden: bool,
}

impl Column {
    pub fn of(field: Rc<Field>) -> Self {
        Self {
            field,
            limiter: None,
            summary: None,
            skips_empty: false,
            breaks: None,
            is_hidden: false,
        }
    }
}

pub struct Key {
    pub field: Rc<Field>,
    pub descends: bool,
    pub explodes: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Form {
    #[default]
    Columns,
    Vertical,
    Csv,
    Json,
}

#[derive(Clone, Default)]
pub struct Layout {
    pub form: Form,
    pub heading: Option<Vec<u8>>,
    pub footing: Option<Vec<u8>>,
    pub grand_total: Label,
    pub hides_id: bool,
    pub hides_heading: bool,
    pub hides_column_headings: bool,
    pub hides_count: bool,
    pub hides_details: bool,
    pub double_spaced: bool,
    pub keeps_records_whole: bool,
    pub to_printer: bool,
    pub to_tape: bool,
    pub never_pauses: bool,
    pub gap: Option<usize>,
    pub margin: usize,
}

impl Layout {
    /// COL-HDR-SUPP: nothing comes before or after the records.
    pub fn bare(&mut self) {
        (self.hides_heading, self.hides_column_headings) = (true, true);
        self.hides_count = true;
    }
}

pub struct Query {
    pub file: File,
    pub name: Vec<u8>,
    pub dictionary: Dictionary,
    pub id: Rc<Field>,
    pub ids: Vec<Vec<u8>>,
    /// A record must meet them all.
    pub conditions: Vec<Condition>,
    /// Each hides the values that fail it, in its field and in those associated with it.
    pub limits: Vec<Criterion>,
    pub keys: Vec<Key>,
    pub is_sorted: bool,
    pub columns: Vec<Column>,
    pub layout: Layout,
    pub options: Vec<u8>,
    /// The field of the sublists, under WITHIN.
    pub within: Option<usize>,
    pub sample: Option<usize>,
    /// SAMPLED: one record in so many is looked at.
    pub stride: usize,
    pub from: usize,
    pub to: usize,
    pub only_ids: bool,
    pub unique: bool,
    pub requires_list: bool,
    pub requires_index: bool,
    pub shuns_indexes: bool,
    /// How many records it looked at, once it has run.
    pub processed: Cell<usize>,
}

impl Query {
    pub fn has_option(&self, letter: u8) -> bool {
        self.options.contains(&letter)
    }

    /// Gives the bracketed options the meanings that they have in a report.
    pub fn apply_report_options(&mut self) {
        let has = |letter| self.options.contains(&letter);
        let layout = &mut self.layout;
        if has(b'C') {
            layout.bare();
        }
        layout.hides_details |= has(b'D');
        layout.hides_heading |= has(b'H');
        layout.hides_id |= has(b'I');
        layout.never_pauses |= has(b'N');
    }

    /// The values of a column that its limiter and WHEN let through, before conversion.
    pub fn value(&self, column: &Column, row: &Row) -> Value {
        let field = &column.field;
        let mut value = field.value_for(row);
        let limits = self.limits.iter().filter(|it| it.field.goes_with(field));
        let masks: Vec<_> = limits.map(|limit| limit.passing(row)).collect();
        if !masks.is_empty() && row.position == 0 {
            let text = value.text().to_vec();
            let passes = |at: usize| masks.iter().all(|mask| mask.get(at) == Some(&true));
            let kept = scan::fields(&text, mark::VALUE).enumerate();
            let kept: Vec<_> = kept.filter(|it| passes(it.0)).map(|it| it.1).collect();
            value = kept.join(&mark::VALUE).into();
        }
        let Some(test) = &column.limiter else {
            return value;
        };
        let limited = |value: &[u8]| {
            let kept =
                scan::fields(value, mark::SUBVALUE).filter(|it| test.accepts(it, field, row));
            kept.collect::<Vec<_>>().join(&mark::SUBVALUE)
        };
        let values: Vec<_> = (scan::fields(&value.text(), mark::VALUE).map(limited)).collect();
        values.join(&mark::VALUE).into()
    }

    /// The same after conversion.
    pub fn shown(&self, column: &Column, row: &Row) -> Value {
        column.field.converted(&self.value(column, row), row)
    }

    /// The id, unless it is suppressed, and then the columns that are not hidden.
    pub fn visible_columns(&self) -> Vec<Column> {
        let id = (!self.layout.hides_id).then(|| Column::of(self.id.clone()));
        let named = self.columns.iter().filter(|it| !it.is_hidden).cloned();
        id.into_iter().chain(named).collect()
    }
}
