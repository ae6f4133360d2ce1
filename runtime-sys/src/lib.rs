//! The C ABI over the runtime: what generated code calls.
//!
//! A fault unwinds through generated code to the `catch` that started it, and no further.

mod allocator;
mod api;
mod arguments;
mod connections;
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

    use mvbc_core::*;
    use mvbc_host::*;
    use mvbc_network::*;
    use mvbc_query::*;
    use mvbc_shell::*;
    use mvbc_storage::*;
    use mvbc_terminal as terminal;

    use crate::arguments::{address, deliver, list, refuse_null};
    use crate::connections;

    include!(concat!(env!("OUT_DIR"), "/builtins.rs"));
}
