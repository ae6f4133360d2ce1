//! Import and export of a file as CSV or JSON Lines.

pub mod cell;
