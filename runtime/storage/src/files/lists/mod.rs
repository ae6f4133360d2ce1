//! Select lists: the numbered ones, those in variables, and those that are saved.

mod cursor;
mod list;
pub mod passing;
pub mod saved;
pub(super) mod trail;

use std::cell::RefCell;

pub(super) use cursor::{FileCursor, IndexCursor};
pub use list::{Ids, List};

use mvbc_core::Value;
use mvbc_core::global::Global;
use mvbc_core::program::common;

/// The greatest number of a list.
pub const LAST: usize = 11;

/// Empty until the first use, when list 0 becomes any that the parent process passed.
static NUMBERED: Global<Vec<List>> = Global::new(Vec::new());

/// `work` must not reach another numbered list.
pub fn with_numbered<R>(number: usize, work: impl FnOnce(&mut List) -> R) -> R {
    NUMBERED.with(|lists| {
        if lists.is_empty() {
            lists.push(passing::from_parent());
            lists.resize_with(LAST + 1, List::default);
        }
        work(&mut lists[number.min(LAST)])
    })
}

/// Makes a list the active one with this number.
pub fn activate(number: usize, list: List) {
    with_numbered(number, |place| *place = list);
}

/// Takes a numbered list away, if it is active.
pub fn take(number: usize) -> Option<List> {
    Some(with_numbered(number, std::mem::take)).filter(|list| list.at_hand() > 0)
}

pub fn clear_all() {
    with_numbered(0, |_| ());
    NUMBERED.with(|lists| lists.fill(List::default()));
}

/// How many ids list 0 has at hand, if it is active.
pub fn active_count() -> Option<usize> {
    Some(with_numbered(0, |list| list.at_hand())).filter(|&count| count > 0)
}

/// Sets @SELECTED.
pub fn set_selected(count: usize) {
    common::system("@SELECTED", |selected| *selected = count.into());
}

impl From<List> for Value {
    fn from(list: List) -> Self {
        Self::object("a select list", RefCell::new(list))
    }
}

/// The list that a variable holds.
pub(crate) fn in_variable(variable: &Value) -> Option<&RefCell<List>> {
    variable.as_object()
}

/// The number of the list that a value names.
pub fn number_of(value: &Value) -> Option<usize> {
    let number = value.numeral()?.to_f64();
    (number.fract() == 0.0 && (0.0..=LAST as f64).contains(&number)).then_some(number as usize)
}
