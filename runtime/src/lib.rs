//! What a running MultiValue BASIC program needs.
//!
//! Modules are listed from the lowest layer up, and none imports from a layer above its own.

// The running routine, and faults.
pub mod context;
pub mod fault;
pub mod global;
pub mod url;

// Values.
pub mod number;
pub mod value;

// Strings, dynamic arrays and conversions.
pub mod conversion;
pub mod dynamic;
pub mod math;
pub mod matrix;
pub mod nls;
pub mod scan;
pub mod sparse;
pub mod text;
pub mod vector;

// Routines, COMMON, and the life of a program.
pub mod program;

// The terminal, files and the operating system.
pub mod cipher;
pub mod files;
pub mod network;
pub mod sequential;
pub mod system;
pub mod terminal;
pub mod tls;

// Documents.
pub mod json;
pub mod xml;

// Commands and queries.
pub mod commands;
pub mod connected;
pub mod debugger;
pub mod dictionary;
pub mod exchange;
mod procs;
pub mod query;
pub mod supplied;

pub use mvbc_interface::Opt;
pub use mvbc_interface::abi::{Clauses, Outcome};
pub use mvbc_interface::math::{Arithmetic, Math};
pub use number::Number;
pub use value::{Matrix, Value};

/// The marks that divide a dynamic array.
pub mod mark {
    pub const ITEM: u8 = 255;
    pub const FIELD: u8 = 254;
    pub const VALUE: u8 = 253;
    pub const SUBVALUE: u8 = 252;
    pub const TEXT: u8 = 251;
    /// How the null value is stored in a dynamic array or a record.
    pub const NULL: u8 = 128;
}
