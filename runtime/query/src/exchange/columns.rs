//! Matches the columns of an import or export with the fields of a file, by its dictionary.

use std::collections::{BTreeMap, BTreeSet};

use mvbc_core::fault::shown;
use mvbc_core::{Value, mark};
use mvbc_storage::files::names::{self, Name};
use mvbc_storage::files::{Error, File, Result};

use super::values::{Checked, Conversion};
use crate::dictionary::item::{Item, Kind, Source};

/// The greatest number of a field that has a column.
pub const FIELD_LIMIT: usize = 10_000_000;
const PHRASE_DEPTH: usize = 16;
const COUNT_NAME: &[u8] = b"<fields>";

pub enum Content {
    /// 0 is the id.
    Field(usize),
    /// How many fields a record has, if the last is empty.
    FieldCount,
    /// The record of an I-type, or of an item with a correlative.
    Computed(Value),
}

/// How many values a column is meant to hold.
#[derive(Clone, Copy, PartialEq)]
pub enum Values {
    One,
    Many,
    Unstated,
}

pub struct Column {
    pub name: Vec<u8>,
    pub content: Content,
    pub conversion: Option<Conversion>,
    pub values: Values,
}

impl Column {
    fn plain(name: &[u8], content: Content) -> Self {
        let values = match content {
            Content::Field(1..) => Values::Unstated,
            _ => Values::One,
        };
        Self {
            name: name.into(),
            content,
            conversion: None,
            values,
        }
    }

    fn numbered(number: usize) -> Self {
        Self::plain(format!("<{number}>").as_bytes(), Content::Field(number))
    }

    pub fn field_count() -> Self {
        Self::plain(COUNT_NAME, Content::FieldCount)
    }

    pub fn field(&self) -> Option<usize> {
        match self.content {
            Content::Field(number) => Some(number),
            _ => None,
        }
    }
}

pub struct Dictionary {
    pub file: Option<File>,
    /// In order of name. A malformed item matters only if it is asked for.
    records: BTreeMap<Vec<u8>, (Value, Result<Item>)>,
}

impl Dictionary {
    /// A dictionary has no dictionary of its own, so its columns are numbered.
    pub fn of(file: &[u8]) -> Result<Self> {
        let mut name = Name::parse(file);
        let file = match std::mem::replace(&mut name.dictionary, true) {
            true => None,
            false => names::find(name)?,
        };
        let mut records = BTreeMap::new();
        if let Some(file) = &file {
            file.scan(true, |row| {
                let item = Item::parse(&row.id.text(), &row.record.text());
                records.insert(row.id.text().to_vec(), (row.record.clone(), item));
                true
            })?;
        }
        Ok(Self { file, records })
    }

    fn items(&self) -> impl Iterator<Item = &Item> {
        self.records.values().filter_map(|it| it.1.as_ref().ok())
    }

    fn column(&self, item: &Item) -> Column {
        let content = match item.stored_field() {
            Some(number) => Content::Field(number),
            None => Content::Computed(self.records[&item.name].0.clone()),
        };
        let values = match item.kind {
            _ if item.stored_field() == Some(0) => Values::One,
            Kind::Data | Kind::Computed if item.multivalued => Values::Many,
            Kind::Data | Kind::Computed => Values::One,
            _ => Values::Unstated,
        };
        Column {
            name: item.name.clone(),
            content,
            conversion: Conversion::new(&item.conversion),
            values,
        }
    }

    /// The column that an export gives a field when no items are named.
    pub fn usual(&self, number: usize) -> Column {
        let rank = |item: &&Item| {
            let is_odd = Conversion::new(&item.conversion).is_some_and(|it| !it.is_for_numbers());
            let is_number = item.name.iter().all(u8::is_ascii_digit);
            (is_odd, is_number, item.kind == Kind::Synonym)
        };
        let named = (self.items())
            .filter(|item| item.stored_field() == Some(number) && item.name != b"@ID");
        match named.min_by_key(rank) {
            Some(item) => self.column(item),
            None if number == 0 && self.find(b"id").is_ok_and(|it| it.field() == Some(0)) => {
                Column::plain(b"id", Content::Field(0))
            }
            None => Column::numbered(number),
        }
    }

    pub fn named_fields(&self) -> BTreeSet<usize> {
        let numbers = self.items().filter_map(Item::stored_field);
        numbers.filter(|&number| number <= FIELD_LIMIT).collect()
    }

    /// Adds the column of an item, or those of a phrase.
    pub fn expand(&self, name: &[u8], depth: usize, columns: &mut Vec<Column>) -> Result<()> {
        let item = self.records.get(name).and_then(|it| it.1.as_ref().ok());
        let Some(Source::Words(words)) = item.map(|item| &item.source) else {
            columns.push(self.find(name).map_err(Error::invalid)?);
            return Ok(());
        };
        if depth == PHRASE_DEPTH {
            let name = shown(name);
            return Err(Error::invalid(format!("the phrase {name} names itself")));
        }
        (words.split(u8::is_ascii_whitespace))
            .filter(|word| !word.is_empty())
            .try_for_each(|word| self.expand(word, depth + 1, columns))
    }

    /// The column that has this name, number or heading.
    pub fn find(&self, name: &[u8]) -> Checked<Column> {
        let has_value = |it: &&Item| matches!(it.source, Source::Field(_) | Source::Expression(_));
        match self.records.get(name) {
            Some((_, Ok(item))) if has_value(&item) => return Ok(self.column(item)),
            Some((_, Err(error))) => return Err(error.to_string()),
            _ if name == COUNT_NAME => return Ok(Column::field_count()),
            _ => {}
        }
        if let [b'<', digits @ .., b'>'] = name
            && let Ok(number) = String::from_utf8_lossy(digits).parse()
        {
            return Ok(Column::numbered(number));
        }
        let wanted = folded(name);
        let matching = |part: fn(&Item) -> &[u8]| -> Vec<_> {
            let items = self.items().filter(has_value);
            items.filter(|item| folded(part(item)) == wanted).collect()
        };
        let mut found = matching(|item| &item.name);
        if found.is_empty() && wanted == "id" {
            return Ok(Column::plain(name, Content::Field(0)));
        } else if found.is_empty() {
            found = matching(|item| &item.heading);
        }
        let name = shown(name);
        let Some(first) = found.first() else {
            return Err(format!("\"{name}\" is not in the dictionary"));
        };
        let differs = |it: &&&Item| {
            it.stored_field() != first.stored_field() || it.conversion != first.conversion
        };
        match found.iter().find(differs) {
            None => Ok(self.column(first)),
            Some(other) => Err(format!(
                "\"{name}\" could be {} or {}; use the item's name",
                shown(&first.name),
                shown(&other.name)
            )),
        }
    }

    /// The column of an import that has this title.
    pub fn incoming(&self, title: &[u8]) -> Checked<Column> {
        let column = match title.eq_ignore_ascii_case(b"@ID") {
            true => (self.find(title)).unwrap_or_else(|_| Column::plain(title, Content::Field(0))),
            false => self.find(title)?,
        };
        let name = shown(&column.name);
        match column.content {
            Content::Computed(_) => Err(format!("{name} is computed, not stored; leave it out")),
            Content::Field(number) if number > FIELD_LIMIT => {
                Err(format!("{name} is beyond field {FIELD_LIMIT}"))
            }
            _ => Ok(column),
        }
    }
}

/// A title without its differences of case, spacing and punctuation between words.
fn folded(title: &[u8]) -> String {
    let words = title.split(|byte| b" \t\n._-".contains(byte) || *byte == mark::VALUE);
    let words: Vec<_> = words.filter(|word| !word.is_empty()).collect();
    String::from_utf8_lossy(&words.join(&b' ')).to_lowercase()
}
