//! The place in a select list that was read last, which tells a READ what is likely to follow it.

use std::rc::{Rc, Weak};

use mvbc_core::global::Global;

use super::Ids;

static LAST: Global<(Weak<Ids>, usize)> = Global::new((Weak::new(), 0));

/// Gives the id at a position, and remembers the place.
#[inline]
pub(super) fn visit(ids: &Rc<Ids>, at: usize) -> Option<&[u8]> {
    LAST.with(|last| {
        if last.0.as_ptr() != Rc::as_ptr(ids) {
            last.0 = Rc::downgrade(ids);
        }
        last.1 = at;
    });
    ids.get(at)
}

/// That place, if it holds this id.
#[inline]
pub fn place_of(id: &[u8]) -> Option<(Rc<Ids>, usize)> {
    let (ids, at) = LAST.with(|last| Some((last.0.upgrade()?, last.1)))?;
    (ids.get(at) == Some(id)).then_some((ids, at))
}
