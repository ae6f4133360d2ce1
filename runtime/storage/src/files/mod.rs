//! Files of records, with their locks, indexes, select lists and transactions.
//!
//! Rust callers start from [`open`], which gives a [`File`]. Storage is reached only through
//! [`driver::Driver`], so a program that opens nothing links no database.

pub mod account;
mod ahead;
pub mod copy;
mod directory;
pub mod driver;
mod error;
mod file;
pub mod index;
pub mod lists;
pub mod locks;
pub mod names;
mod postgres;
mod sqlite;
pub mod statements;
pub mod transaction;
pub mod translation;

pub use error::{Error, ErrorKind, Result, or_fatal};
pub use file::{File, Id, Writing};
pub use names::{open, open_path};
