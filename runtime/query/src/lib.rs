//! Expressions at run time, dictionaries, queries, import and export.

pub mod dictionary;
pub mod exchange;
pub mod expression;
pub mod query;
pub mod verb;
