//! What the compiler and the runtime agree on. `declarations/` holds the single declaration of
//! each built-in and option; `README.md` beside it gives their format.

pub mod abi;
pub mod builtin;
pub mod catalog;
pub mod math;
pub mod options;
pub mod pattern;
mod rows;
pub mod symbols;

pub use options::{Opt, Options};
