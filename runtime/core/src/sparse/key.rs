//! One subscript of a sparse array, and the order of subscripts.

use std::cmp::Ordering;

use crate::Value;
use crate::number::{compact, compare_numerals};

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Key {
    Number(Numeral),
    Text(Box<[u8]>),
    /// Follows every subscript, and so ends a range.
    End,
}

/// A number in its shortest spelling, so that equal numbers have equal bytes.
#[derive(Clone, PartialEq, Eq)]
pub struct Numeral(Box<[u8]>);

impl Ord for Numeral {
    fn cmp(&self, other: &Self) -> Ordering {
        compare_numerals(&self.0, &other.0)
    }
}

impl PartialOrd for Numeral {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Key {
    /// `01` and `1.0` are strings, and differ from the number 1.
    pub fn of(subscript: &Value) -> Self {
        let text = subscript.text();
        let unsigned = text.strip_prefix(b"-").unwrap_or(&text);
        let is_padded = matches!(unsigned, [b'0' | b'+', ..])
            || (unsigned.contains(&b'.') && matches!(unsigned, [.., b'0' | b'.']));
        if subscript.numeral().is_some() && (!is_padded || *text == *b"0") {
            Self::Number(Numeral((*text).into()))
        } else {
            Self::Text((*text).into())
        }
    }

    pub fn is_empty(&self) -> bool {
        matches!(self, Self::Text(text) if text.is_empty())
    }

    pub fn value(&self) -> Value {
        match self {
            Self::Number(Numeral(text)) | Self::Text(text) => compact(text),
            Self::End => Value::EMPTY,
        }
    }
}
