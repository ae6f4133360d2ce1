//! Functions on strings.

pub mod substring;
