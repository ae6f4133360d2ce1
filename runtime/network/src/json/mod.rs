//! JSON: one tree, reached through UniVerse's UDO functions and jBASE's dynamic objects.

mod counts;
mod markup;
pub mod methods;
mod names;
pub mod objects;
mod read;
mod sequence;
mod settings;
mod tree;
pub mod udo;
mod write;

/// The deepest nesting that is read, written, copied or compared.
const MAX_DEPTH: usize = 512;

/// The numbers are those of UDO.H.
#[derive(Clone, Copy)]
enum Code {
    OutOfMemory = 1,
    InvalidJson = 2,
    NotFound = 4,
    InvalidName = 5,
    NotAnObject = 6,
    NotAnArray = 7,
    InvalidIndex = 8,
    OutOfBound = 9,
    InvalidOption = 10,
    InvalidOptionValue = 11,
    InvalidFormat = 13,
    InvalidValue = 14,
    InvalidType = 15,
    ReferenceCycle = 16,
    InvalidXml = 17,
    InvalidHandle = -2,
}

struct Error {
    code: Code,
    message: String,
}

type Result<T> = std::result::Result<T, Error>;

impl Code {
    fn because(self, message: impl Into<String>) -> Error {
        Error {
            code: self,
            message: message.into(),
        }
    }
}

/// The depth inside one more object or array.
fn deeper(depth: usize) -> Result<usize> {
    if depth >= MAX_DEPTH {
        let message = format!("objects and arrays are nested more than {MAX_DEPTH} deep");
        return Err(Code::InvalidValue.because(message));
    }
    Ok(depth + 1)
}
