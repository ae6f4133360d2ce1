//! Selection criteria, compiled once and tried on each record.

use std::cmp::Ordering;
use std::rc::Rc;

use mvbc_core::number::{self, Digits};
use mvbc_core::text::{codes, pattern};
use mvbc_core::{Number, Value, mark};

use super::field::{Field, Row, elements};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Relation {
    Equal,
    Less,
    Greater,
    AtMost,
    AtLeast,
}

impl Relation {
    fn holds(self, order: Ordering) -> bool {
        match self {
            Self::Equal => order.is_eq(),
            Self::Less => order.is_lt(),
            Self::Greater => order.is_gt(),
            Self::AtMost => order.is_le(),
            Self::AtLeast => order.is_ge(),
        }
    }
}

pub fn numeral(text: &[u8]) -> Option<Number> {
    (!text.is_empty()).then(|| number::parse(text)).flatten()
}

/// The order of two values of a right-justified field. `known` is the second as a number.
fn compare_right(a: &[u8], b: &[u8], known: Option<Number>) -> Ordering {
    match known.and_then(|known| Some((numeral(a)?, known))) {
        // A longer numeral may have been rounded.
        Some((Number::Int(x), Number::Int(y))) if a.len().max(b.len()) <= 18 => x.cmp(&y),
        Some(_) => number::compare_numerals(a, b),
        None => (a.len(), a).cmp(&(b.len(), b)),
    }
}

/// A value in a form that is the same for all that equal it.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Sought<'a> {
    Number(Digits<'a>),
    Text(&'a [u8]),
}

impl<'a> Sought<'a> {
    fn new(text: &'a [u8], is_number: bool) -> Self {
        match is_number {
            true => Self::Number(Digits::of(text)),
            false => Self::Text(text),
        }
    }
}

/// Text in which anything may come between one piece and the next.
#[derive(Clone)]
pub struct Wildcard {
    pub pieces: Vec<Vec<u8>>,
    /// Whether `^` stands for any one character.
    pub has_carets: bool,
}

impl Wildcard {
    /// `[`, `]` and `^`, if the text has any.
    pub fn bracketed(text: &[u8]) -> Option<Self> {
        let rest = text.strip_prefix(b"[");
        let inner = rest.unwrap_or(text).strip_suffix(b"]");
        let middle = inner.or(rest).unwrap_or(text);
        let pieces = [
            rest.map(|_| &b""[..]),
            Some(middle),
            inner.map(|_| &b""[..]),
        ];
        let pieces: Vec<_> = pieces.into_iter().flatten().map(<[u8]>::to_vec).collect();
        let has_carets = middle.contains(&b'^');
        (has_carets || pieces.len() > 1).then_some(Self { pieces, has_carets })
    }

    fn dotted(mut text: &[u8]) -> Self {
        let mut pieces = Vec::new();
        while let Some(at) = memchr::memmem::find(text, b"...") {
            pieces.push(text[..at].to_vec());
            text = &text[at + 3..];
        }
        pieces.push(text.to_vec());
        let has_carets = false;
        Self { pieces, has_carets }
    }

    /// What all the text that it accepts starts with, unless that is nothing.
    pub fn prefix(&self) -> Option<&[u8]> {
        let mut fixed = (self.pieces.first()?).split(|&byte| self.has_carets && byte == b'^');
        fixed.next().filter(|prefix| !prefix.is_empty())
    }

    fn accepts(&self, text: &[u8]) -> bool {
        let same = |piece: &[u8], text: &[u8]| {
            let fits = |(a, b): (&u8, &u8)| a == b || self.has_carets && *a == b'^';
            piece.len() == text.len() && piece.iter().zip(text).all(fits)
        };
        let [first, middle @ .., last] = &self.pieces[..] else {
            return self.pieces.iter().all(|only| same(only, text));
        };
        let Some(spare) = text.len().checked_sub(first.len() + last.len()) else {
            return false;
        };
        let (start, rest) = text.split_at(first.len());
        let (mut rest, end) = rest.split_at(spare);
        let mut middle = middle.iter().filter(|piece| !piece.is_empty());
        same(first, start)
            && same(last, end)
            && middle.all(|piece| {
                let at = rest.windows(piece.len()).position(|it| same(piece, it));
                at.map(|at| rest = &rest[at + piece.len()..]).is_some()
            })
    }
}

/// What is asked of one value.
#[derive(Clone)]
pub enum Test {
    Compare(Relation, Vec<u8>, Option<Number>),
    /// A comparison with any value of another field.
    Against(Relation, Rc<Field>),
    Wild(Wildcard),
    Pattern(Value),
    Sounds(Value),
    Not(Box<Test>),
    All(Vec<Test>),
    Any(Vec<Test>),
    /// As `Any`, for equalities that are sorted for a field that is numeric or is not.
    Among(Vec<Test>, bool),
}

impl Test {
    pub fn compare(relation: Relation, text: Vec<u8>) -> Self {
        let number = numeral(&text);
        Self::Compare(relation, text, number)
    }

    /// Any of these tests. Many equalities are sorted, so that a value is not tried against each.
    pub fn any(mut tests: Vec<Self>, field: &Field) -> Self {
        const FEW: usize = 8;
        if tests.len() <= FEW || tests.iter().any(|it| it.equal_to(false).is_none()) {
            return Self::Any(tests);
        }
        let is_numeric = field.is_numeric;
        tests.sort_by(|a, b| a.equal_to(is_numeric).cmp(&b.equal_to(is_numeric)));
        Self::Among(tests, is_numeric)
    }

    fn equal_to(&self, is_numeric: bool) -> Option<Sought<'_>> {
        match self {
            Self::Compare(Relation::Equal, text, number) => {
                Some(Sought::new(text, is_numeric && number.is_some()))
            }
            _ => None,
        }
    }

    pub fn negated(self) -> Self {
        Self::Not(self.into())
    }

    pub fn like(text: &[u8]) -> Self {
        let is_code = |pair: &[u8]| pair[0].is_ascii_digit() && b"NAX".contains(&pair[1]);
        let dotted = Wildcard::dotted(text);
        match text.windows(2).any(is_code) || text.iter().any(|it| b"'\"".contains(it)) {
            true => Self::Pattern(dotted.pieces.join(&b"0X"[..]).into()),
            false => Self::Wild(dotted),
        }
    }

    pub fn accepts(&self, value: &[u8], field: &Field, row: &Row) -> bool {
        match self {
            Self::Compare(relation, text, number) if field.is_numeric => {
                relation.holds(compare_right(value, text, *number))
            }
            Self::Compare(relation, text, _) => relation.holds(value.cmp(text)),
            Self::Against(relation, other) => other.with_text(row, |all| {
                elements(all).any(|text| match field.is_numeric {
                    true => relation.holds(compare_right(value, text, numeral(text))),
                    false => relation.holds(value.cmp(text)),
                })
            }),
            // Part of a date or an amount has no stored form, so the shown form is tried too.
            Self::Wild(wildcard) => {
                wildcard.accepts(value)
                    || !field.conversion.is_empty()
                        && wildcard.accepts(&field.converted(&value.into(), row).text())
            }
            Self::Pattern(wanted) => pattern::matches(&value.into(), wanted),
            Self::Sounds(wanted) => *codes::soundex(value).text() == *wanted.text(),
            Self::Not(test) => !test.accepts(value, field, row),
            Self::All(tests) => tests.iter().all(|it| it.accepts(value, field, row)),
            Self::Among(tests, is_numeric) if *is_numeric == field.is_numeric => {
                let sought = Some(Sought::new(value, *is_numeric && numeral(value).is_some()));
                (tests.binary_search_by(|it| it.equal_to(*is_numeric).cmp(&sought))).is_ok()
            }
            Self::Any(tests) | Self::Among(tests, _) => {
                tests.iter().any(|it| it.accepts(value, field, row))
            }
        }
    }
}

/// A field, and what is asked of its values.
#[derive(Clone)]
pub struct Criterion {
    pub field: Rc<Field>,
    pub test: Test,
}

impl Criterion {
    /// Whether each value has a subvalue that passes.
    pub fn passing(&self, row: &Row) -> Vec<bool> {
        let passes = |value| elements(value).any(|it| self.test.accepts(it, &self.field, row));
        let value = self.field.value(row);
        let text = value.text();
        text.split(|&it| it == mark::VALUE).map(passes).collect()
    }
}

/// What is asked of a record.
pub enum Condition {
    Some(Criterion),
    Every(Criterion),
    Not(Box<Condition>),
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

impl Condition {
    pub fn holds(&self, row: &Row) -> bool {
        match self {
            // An id is one value, whatever bytes it has.
            Self::Some(it) | Self::Every(it) if it.field.is_id() => {
                it.test.accepts(&row.id.text(), &it.field, row)
            }
            Self::Some(Criterion { field, test }) => field.with_text(row, |text| {
                elements(text).any(|value| test.accepts(value, field, row))
            }),
            Self::Every(Criterion { field, test }) => field.with_text(row, |text| {
                elements(text).all(|value| test.accepts(value, field, row))
            }),
            Self::Not(condition) => !condition.holds(row),
            Self::All(conditions) => conditions.iter().all(|it| it.holds(row)),
            Self::Any(conditions) => conditions.iter().any(|it| it.holds(row)),
        }
    }
}
