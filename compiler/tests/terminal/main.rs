//! What needs a terminal, a pipeline or a second process.

mod debugger;
mod orders;
mod programs;
mod session;
mod shell;

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;
