//! Mathematical functions.

pub mod bit_table;
pub mod bits;
pub mod elementary;
pub mod random;
pub mod rounding;

use std::fmt::Arguments;

use crate::context::option;
use crate::{Opt, fatal, warn};

/// Reports an argument that is outside a function's range, and what is `used` for the result.
#[cold]
fn illegal_value(problem: Arguments, used: &str) {
    if option(Opt::IllegalValueFatal) {
        fatal!("{problem}");
    }
    warn!("{problem}; {used} used");
}
