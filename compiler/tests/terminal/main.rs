//! What needs a terminal, a pipeline or a second process.

mod programs;
mod session;

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;
