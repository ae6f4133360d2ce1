//! SWAP of two dimensioned arrays.

use crate::{Matrix, fatal};

/// The elements change places, because an array in COMMON cannot move.
pub fn arrays(a: &mut Matrix, b: &mut Matrix) {
    if a.elements().len() != b.elements().len() {
        fatal!("SWAP needs arrays with the same number of elements");
    }
    a.with_zero().swap_with_slice(b.with_zero());
}
