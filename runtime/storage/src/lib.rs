//! Accounts, drivers, locks, transactions, indexes, lists and sequential files.

pub mod files;
pub mod sequential;
pub mod waking;
