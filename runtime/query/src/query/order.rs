//! Sorts rows by the keys of a query.

use std::cmp::Ordering;

use mvbc_core::{Value, conversion, mark, number};
use mvbc_storage::files::{self, Error, Result};

use super::field::{Field, Row, elements, part};
use super::plan::Query;

/// One key of every row.
struct Keys {
    texts: Vec<Value>,
    /// For a right-justified field, each as a number.
    numbers: Vec<Option<f64>>,
    are_all_numbers: bool,
    descends: bool,
    /// The rank of each byte, under the MS code.
    sequence: Option<[usize; 256]>,
}

/// The characters of the record SEQ come first, in its order.
fn sequence() -> Result<[usize; 256]> {
    let record = files::open(b"ERRMSG")?.read(b"SEQ")?;
    let record = record.ok_or_else(|| Error::invalid("MS needs the record SEQ in ERRMSG"))?;
    let text = record.text();
    let order = part(&text, mark::FIELD, 1);
    Ok(std::array::from_fn(|byte| {
        memchr::memchr(byte as u8, order).unwrap_or(order.len() + byte)
    }))
}

impl Keys {
    fn new(field: &Field, descends: bool) -> Result<Self> {
        let has_own = conversion::chain(&field.item.correlative).any(|code| code == b"MS");
        Ok(Self {
            texts: Vec::new(),
            numbers: Vec::new(),
            are_all_numbers: true,
            descends,
            sequence: has_own.then(sequence).transpose()?,
        })
    }

    fn push(&mut self, field: &Field, row: &Row) {
        let value = field.value_for(row);
        let text = value.text();
        let first = elements(&text).next().unwrap_or_default();
        if field.is_numeric {
            let number = number::parse_float(first);
            self.are_all_numbers &= number.is_some() || first.is_empty();
            self.numbers.push(number);
        }
        self.texts.push(first.into());
    }

    fn compare(&self, a: usize, b: usize) -> Ordering {
        let (a, b) = if self.descends { (b, a) } else { (a, b) };
        let text = |at: usize| self.texts[at].as_bytes().unwrap_or_default();
        if let Some(ranks) = &self.sequence {
            let ranked = |at| text(at).iter().map(|&byte| ranks[usize::from(byte)]);
            return ranked(a).cmp(ranked(b));
        }
        if self.numbers.is_empty() {
            return text(a).cmp(text(b));
        }
        // Among words, a number that is not negative is placed by the length of its whole part.
        let by_size = |at: usize| self.numbers[at].filter(|&it| self.are_all_numbers || it < 0.0);
        let place = |at: usize| {
            let whole = self.numbers[at].map_or(text(at), |_| part(text(at), b'.', 1));
            let rank = (!text(at).is_empty(), by_size(at).is_none());
            (rank, whole.len(), text(at))
        };
        match (by_size(a), by_size(b)) {
            (Some(x), Some(y)) if x == y && text(a).len().max(text(b).len()) > 15 => {
                number::compare_numerals(text(a), text(b))
            }
            (Some(x), Some(y)) => x.total_cmp(&y),
            _ => place(a).cmp(&place(b)),
        }
    }
}

/// Gathers rows, and gives them back in order. The id is the last key.
pub struct Sorter<'a> {
    keys: Vec<(&'a Field, Keys)>,
    rows: Vec<Row>,
    keeps_records: bool,
}

impl<'a> Sorter<'a> {
    pub fn new(query: &'a Query, keeps_records: bool) -> Result<Self> {
        let named = query.keys.iter().map(|key| (&*key.field, key.descends));
        let keys = (named.chain([(&*query.id, false)]))
            .map(|(field, descends)| Ok((field, Keys::new(field, descends)?)));
        Ok(Self {
            keys: keys.collect::<Result<_>>()?,
            rows: Vec::new(),
            keeps_records,
        })
    }

    pub fn push(&mut self, row: &Row) {
        for (field, keys) in &mut self.keys {
            keys.push(field, row);
        }
        let mut row = row.clone();
        if !self.keeps_records {
            row.record = Value::EMPTY;
        }
        self.rows.push(row);
    }

    pub fn sorted(&self) -> impl Iterator<Item = &Row> {
        let mut order: Vec<_> = (0..self.rows.len()).collect();
        order.sort_by(|&a, &b| {
            let mut orders = self.keys.iter().map(|(_, keys)| keys.compare(a, b));
            orders.find(|it| it.is_ne()).unwrap_or(Ordering::Equal)
        });
        order.into_iter().map(|at| &self.rows[at])
    }
}
