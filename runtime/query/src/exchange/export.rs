//! EXPORT.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::io::BufWriter;
use std::path::Path;

use indicatif::ProgressBar;
use mvbc_core::fault::{self, shown};
use mvbc_core::program::common;
use mvbc_core::{Value, mark};
use mvbc_storage::files::lists::{self, Ids};
use mvbc_storage::files::{self, Error, File, Result};
use rustc_hash::FxHashSet;

use super::columns::{Column, Content, Dictionary, FIELD_LIMIT, Values};
use super::escape::RAW;
use super::target::Target;
use super::values::Notation;
use super::writer::{Layout, Spelling, Writer};
use super::{Format, Request, announce, progress, sheet};
use crate::dictionary;
use crate::verb::Sentence;

/// The records of a file, or those of them that a list names.
struct Records {
    file: File,
    list: Option<Ids>,
}

impl Records {
    /// Drops the ids of a list that repeat, or have no record.
    fn new(file: File, list: Option<Ids>) -> Result<Self> {
        let Some(list) = list else {
            return Ok(Self { file, list });
        };
        let (mut seen, mut kept) = (FxHashSet::default(), Ids::default());
        for id in list.iter().filter(|id| seen.insert(*id)) {
            match file.read(id)? {
                Some(_) => kept.push(id),
                None => fault::report(format_args!("EXPORT: there is no record {}", shown(id))),
            }
        }
        let list = Some(kept);
        Ok(Self { file, list })
    }

    fn each(&self, mut visit: impl FnMut(&[u8], &Value) -> Result<()>) -> Result<()> {
        if let Some(list) = &self.list {
            let mut read = |id| self.file.read(id)?.map_or(Ok(()), |it| visit(id, &it));
            return list.iter().try_for_each(&mut read);
        }
        let mut result = Ok(());
        self.file.scan(true, |row| {
            result = visit(&row.id.text(), &row.record);
            result.is_ok()
        })?;
        result
    }
}

/// The columns that it takes to hold some records whole.
#[derive(Default)]
struct Shape {
    /// Whether each field has data, from the first.
    filled: Vec<bool>,
    ends_empty: bool,
}

impl Shape {
    /// Whether the record needed more columns.
    fn include(&mut self, record: &[u8]) -> bool {
        let mut has_grown = record.ends_with(&[mark::FIELD]) && !self.ends_empty;
        self.ends_empty |= has_grown;
        for (at, field) in record.split(|&byte| byte == mark::FIELD).enumerate() {
            if at == self.filled.len() {
                self.filled.push(false);
            }
            has_grown |= !field.is_empty() && !std::mem::replace(&mut self.filled[at], true);
        }
        has_grown
    }

    fn columns(&self, dictionary: &Dictionary) -> Result<Vec<Column>> {
        if self.filled.len() > FIELD_LIMIT {
            let why = format!("a record has more than {FIELD_LIMIT} fields");
            return Err(Error::invalid(why));
        }
        let filled = (1..=self.filled.len()).filter(|number| self.filled[number - 1]);
        let numbers: BTreeSet<_> = filled.chain(dictionary.named_fields()).collect();
        let columns = numbers.into_iter().map(|number| dictionary.usual(number));
        Ok(columns
            .chain(self.ends_empty.then(Column::field_count))
            .collect())
    }
}

impl Spelling for Column {
    fn csv_title(&self) -> Vec<u8> {
        sheet::title(self)
    }

    fn csv_cell(&self, field: &[u8]) -> Vec<u8> {
        sheet::cell(self, field)
    }

    fn json_name(&self) -> String {
        Notation::of(Format::Json).escaped(&self.name, Values::One)
    }

    fn json_string(&self, part: &[u8]) -> String {
        Notation::of(Format::Json).outward(self, part)
    }

    fn is_multivalued(&self) -> bool {
        self.values == Values::Many
    }

    fn json_empty(&self) -> Option<String> {
        match self.content {
            Content::FieldCount => None,
            Content::Field(0) => Some(format!("\"{RAW}\"")),
            _ if self.is_multivalued() => Some("[]".into()),
            _ => serde_json::to_string(&self.json_string(b"")).ok(),
        }
    }
}

fn contents<'a>(
    columns: &[Column],
    dictionary: &Dictionary,
    id: &'a [u8],
    record: &'a [u8],
) -> Vec<Cow<'a, [u8]>> {
    let fields: Vec<_> = record.split(|&byte| byte == mark::FIELD).collect();
    let content = |column: &Column| match &column.content {
        Content::Field(0) => id.into(),
        Content::Field(number) => fields.get(number - 1).copied().unwrap_or_default().into(),
        Content::FieldCount if record.ends_with(&[mark::FIELD]) => {
            fields.len().to_string().into_bytes().into()
        }
        Content::FieldCount => Cow::default(),
        Content::Computed(item) => {
            let work = || dictionary::value_of(item, dictionary.file.clone());
            dictionary::with_record(id.into(), record.into(), work)
                .text()
                .to_vec()
                .into()
        }
    };
    columns.iter().map(content).collect()
}

pub fn run(sentence: &Sentence) -> Result<i64> {
    let list = lists::take(0).map(|mut list| list.rest()).transpose()?;
    let request = Request::parse(sentence, b"TO")?;
    let records = Records::new(files::open(&request.file)?, list)?;
    let dictionary = Dictionary::of(&request.file)?;
    let mut format = request.path.map_or(Some(Format::Csv), Format::of);
    let mut columns = Vec::new();
    for word in request.rest {
        match &word.to_ascii_uppercase()[..] {
            b"CSV" => format = Some(Format::Csv),
            b"JSON" => format = Some(Format::Json),
            _ => dictionary.expand(word, 0, &mut columns)?,
        }
    }
    let unknown = || Error::invalid("the path does not end in .csv or .jsonl; add CSV or JSON");
    let format = format.ok_or_else(unknown)?;

    let (is_whole, mut shape, mut total) = (columns.is_empty(), Shape::default(), 0);
    records.each(|_, record| {
        shape.include(&record.text());
        total += 1;
        Ok(())
    })?;
    if is_whole {
        columns = shape.columns(&dictionary)?;
    }
    if !columns.iter().any(|column| column.field() == Some(0)) {
        columns.insert(0, dictionary.usual(0));
    }
    common::system("@FILENAME", |name| *name = request.file[..].into());

    let failed = |error| Error::system(request.path.unwrap_or(Path::new("-")), error);
    let (mut target, bar) = match request.path {
        Some(path) => (Target::create(path).map_err(failed)?, progress(total)),
        None => (Target::default(), ProgressBar::hidden()),
    };
    let layout = match format {
        Format::Csv => Layout::Csv,
        Format::Json => Layout::JsonLines,
    };
    let mut writer = Writer::new(BufWriter::new(&mut target), layout, &columns);
    writer.titles().map_err(failed)?;
    let mut count = 0;
    records.each(|id, record| {
        let record = record.text();
        if is_whole && shape.include(&record) {
            let why = format!("{} gained a field during the export; try again", shown(id));
            return Err(Error::invalid(why));
        }
        count += 1;
        bar.inc(1);
        let fields = contents(&columns, &dictionary, id, &record);
        writer.row(&fields).map_err(failed)
    })?;
    writer.finish().map_err(failed)?;
    target.finish().map_err(failed)?;
    bar.finish_and_clear();
    if request.path.is_some() {
        announce(count, "exported");
    }
    Ok(count as i64)
}
