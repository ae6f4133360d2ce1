//! Dynamic arrays. Each behaves as its bytes, and is held in whichever form makes position cheap.
//!
//! Text starts packed, with a cursor once it is large. Each operation on packed text runs up a
//! debt, and when that passes what unpacking costs, the text is divided at its highest mark into
//! elements, each of which is a value that goes through the same life. Asking for the whole text
//! joins it, and the next change goes back to the bytes. So no pattern of use costs more than a
//! constant times what the better form would have.
//!
//! An array that is built up from nothing starts unpacked, and a huge one is divided into pieces.

mod append;
mod change;
mod extract;
pub mod find;
mod form;
mod joining;
mod locate;
pub mod marks;
#[cfg(test)]
mod model;
mod packed;
mod peek;
mod pieces;
pub mod remove;
pub mod totals;

pub use append::{append, concatenate};
pub use change::{Change, change, changed, delete, insert, replace};
pub use extract::{extract, from_stored};
pub(crate) use form::{FEW, element, flat, highest_mark, is_eager, list_of};
pub use joining::{fields, joined};
pub use locate::{Order, locate, locate_as_number};
pub use packed::{count, delimited};
pub use peek::peek;

use crate::context::option;
use crate::{Opt, mark};

/// A field, value and subvalue position, from the level of `mark` down.
#[derive(Clone, Copy, Debug)]
struct Path {
    mark: u8,
    /// Zero ends the path.
    positions: [i64; 3],
}

impl Path {
    /// A zero above a position that is given means 1. All zeros is no position at all.
    #[inline]
    fn new(field: i64, value: i64, subvalue: i64) -> Option<Self> {
        let value = if value == 0 && subvalue != 0 {
            1
        } else {
            value
        };
        let field = match field {
            0 if value == 0 && !option(Opt::ZeroPositionIsOne) => return None,
            0 => 1,
            field => field,
        };
        Some(Self {
            mark: mark::FIELD,
            positions: [field, value, subvalue],
        })
    }

    #[inline]
    fn position(self) -> i64 {
        self.positions[0]
    }

    /// The rest of the path, inside the element that its first position names.
    #[inline]
    fn inner(self) -> Option<Self> {
        let [_, next, last] = self.positions;
        (next != 0).then_some(Self {
            mark: self.mark - 1,
            positions: [next, last, 0],
        })
    }
}
