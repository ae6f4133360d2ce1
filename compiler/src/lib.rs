//! The compiler.

pub mod diagnostic;
pub mod preprocess;
pub mod source;
pub mod syntax;
