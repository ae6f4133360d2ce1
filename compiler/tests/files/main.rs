//! What files promise to many processes at once, tested with real ones.

#![allow(clippy::unwrap_used)]

mod account;
mod locks;
mod storage;
mod transactions;
