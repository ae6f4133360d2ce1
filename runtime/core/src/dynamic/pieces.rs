//! Huge arrays of small elements, held as pieces of packed text that each have as many elements.
//!
//! Only what leaves the other elements in their places is done here. Anything else joins the text.

use super::Path;
use crate::value::{Index, Long, Pieces};
use crate::{Value, scan};

/// About how many bytes a piece has. It is less than the length at which text keeps a cursor.
const PIECE: usize = 200;

/// Gives packed text of so many elements this form too.
pub fn divide(long: &Long, count: usize) {
    let (index, mut rest) = (long.index(), long.bytes());
    let (len, each) = (rest.len(), (PIECE * count / (rest.len() + 1)).max(1));
    let mut all = Vec::with_capacity(count.div_ceil(each));
    while let Ok(next) = scan::field(rest, index.top.get(), each) {
        all.push(rest[..next.start - 1].into());
        rest = &rest[next.start..];
    }
    all.push(rest.into());
    index.extra().pieces.get_or_init(|| Pieces {
        all,
        each,
        count,
        len,
    });
}

/// The number of the piece that a path leads into, and the path inside it. There is none unless it
/// is to an element that is there, or to the one after the last.
pub fn locate(index: &Index, mut path: Path) -> Option<(usize, Path)> {
    let pieces = index.pieces()?;
    while path.mark > index.top.get() {
        path = path.inner().filter(|_| path.position() == 1)?;
    }
    let at = match path.position() {
        position @ 1.. => position as usize - 1,
        _ => pieces.count,
    };
    path.positions[0] = (at % pieces.each) as i64 + 1;
    (at <= pieces.count).then_some((at / pieces.each, path))
}

/// Makes a change that adds at most one element to a piece, and only to the last.
pub fn change(pieces: &mut Pieces, number: usize, position: i64, change: impl FnOnce(&mut Value)) {
    if number == pieces.all.len() {
        pieces.all.push(Value::EMPTY);
        pieces.len += 1;
    }
    pieces.count = pieces.count.max(number * pieces.each + position as usize);
    let piece = &mut pieces.all[number];
    let before = piece.text_len();
    change(piece);
    // Room to spare in each would double the memory.
    *piece = Value::from(&*piece.text());
    pieces.len = pieces.len + piece.text_len() - before;
}
