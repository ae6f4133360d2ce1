//! Making a dynamic array from its elements.

use crate::{Value, mark};

/// The elements with a mark between each two.
pub fn joined(elements: impl IntoIterator<Item = Value>, mark: u8) -> Value {
    let mut text = Vec::new();
    for element in elements {
        element.write_to(&mut text);
        text.push(mark);
    }
    text.pop();
    text.into()
}

pub fn fields(elements: impl IntoIterator<Item = Value>) -> Value {
    joined(elements, mark::FIELD)
}
