//! The C ABI over the runtime: what generated code calls.
//!
//! A fault unwinds through generated code to the `catch` that started it, and no further.

mod allocator;
mod api;
mod arguments;
mod numbers;
mod support;

/// One export for each declared built-in. Generated code passes each a pointer to a live value
/// for every parameter of its declaration, or null for an optional one.
#[allow(
    clippy::all,
    clippy::undocumented_unsafe_blocks,
    non_snake_case,
    unused_imports,
    unused_parens,
    unused_unsafe
)]
mod builtins {
    use std::ops::{Add, Div, Mul, Not, Rem, Sub};

    use mvbc_runtime::*;

    use crate::arguments::{deliver, list, refuse_null};

    include!(concat!(env!("OUT_DIR"), "/builtins.rs"));
}
