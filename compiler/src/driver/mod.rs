//! Runs the stages of the compiler for each command.

pub mod analysis;
pub mod build;
pub mod catalog;
mod input;
pub mod items;
mod output;
pub mod reformat;
mod resolution;
mod stamp;
pub mod xref;

use crate::diagnostic::messages;
use crate::project;

/// A failure whose messages have been shown already.
#[derive(Debug)]
pub struct Reported;

impl std::fmt::Display for Reported {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str("the program has errors")
    }
}

impl std::error::Error for Reported {}

/// Says why some work failed, unless that has been said.
pub fn report_failure(why: &anyhow::Error) {
    if let Some(error) = why.downcast_ref::<project::Error>() {
        messages::diagnostics(std::slice::from_ref(&error.diagnostic), &error.sources);
    } else if !why.is::<Reported>() {
        messages::error(&format!("{why:#}"));
    }
}

/// Runs `work` on threads whose stacks hold the deepest nesting that the front end accepts.
pub fn with_large_stacks<R: Send>(work: impl FnOnce() -> R + Send) -> anyhow::Result<R> {
    Ok(rayon::ThreadPoolBuilder::new()
        .stack_size(256 << 20)
        .build()?
        .install(work))
}
