//! What files promise to many processes at once, tested with real ones.

#![allow(clippy::unwrap_used)]

/// Makes two tests of each function that takes a `Driver`.
macro_rules! on_both_drivers {
    ($($test:ident),+ $(,)?) => {
        mod embedded {
            $(#[test] fn $test() { super::$test(crate::account::Driver::Embedded) })+
        }
        mod on_server {
            $(#[test] fn $test() { super::$test(crate::account::Driver::Server) })+
        }
    };
}

mod account;
mod lists;
mod locks;
mod moments;
mod postgres;
mod proxy;
#[path = "../server/mod.rs"]
mod server;
mod storage;
mod transactions;
