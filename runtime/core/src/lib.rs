//! Values, numbers, text, dynamic arrays, conversions, faults, routines and COMMON.

pub mod connection;
pub mod context;
pub mod conversion;
pub mod dynamic;
pub mod fault;
pub mod global;
pub mod math;
pub mod matrix;
pub mod nls;
pub mod number;
pub mod program;
pub mod scan;
pub mod sparse;
pub mod text;
pub mod url;
pub mod value;
pub mod vector;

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
