//! SWAP of two dimensioned arrays.

use crate::context::option;
use crate::{Matrix, Opt, fatal};

/// The elements change places, because an array in COMMON cannot move.
pub fn arrays(a: &mut Matrix, b: &mut Matrix) {
    if a.elements().len() != b.elements().len() {
        fatal!("SWAP needs arrays with the same number of elements");
    }
    let first = option(Opt::StaticDim).into();
    a.with_zero()[first..].swap_with_slice(&mut b.with_zero()[first..]);
}
