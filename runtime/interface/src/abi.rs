//! Numbers that generated code and the runtime both rely on.

/// Changes whenever compiled code from an earlier release can no longer run.
pub const VERSION: u32 = 2;

/// The low byte of a value's first word.
///
/// The odd tags below 8 are decimals: the second word is the mantissa, and the rest of the first
/// counts the decimals, of which there are at most `math::INLINE_DECIMALS`.
pub mod tag {
    pub const UNASSIGNED: u8 = 0;
    /// An exact number. It is an integer if it has no decimals, and so if this is its whole head.
    pub const EXACT: u8 = 1;
    pub const FLOAT: u8 = 2;
    /// Text that is a plain numeral, with a digit before any point.
    pub const NUMERAL: u8 = 3;
    pub const NULL: u8 = 4;
    /// An exact number that shows all its decimals, whatever the PRECISION.
    pub const KEPT: u8 = 5;
    /// An exact number with more decimals than the others can have, or fewer than none.
    pub const WIDE: u8 = 6;
    /// Text that is a plain numeral and starts at its point.
    pub const FRACTION: u8 = 7;
    /// Text held in the value itself; its length is added to the tag.
    pub const SHORT: u8 = 16;
    /// Text on the heap. From this tag on, the second word points at a 32-bit reference count.
    pub const LONG: u8 = 32;
    pub const MATRIX: u8 = 33;
    /// A file, a select list or anything else that the runtime defines.
    pub const OBJECT: u8 = 34;
}

/// The longest text that needs no allocation.
pub const SHORT_LIMIT: usize = 15;

/// The reference count of a literal, high enough never to reach one.
pub const LITERAL_COUNT: u32 = 1 << 30;

/// The most elements that DIM gives an array.
pub const MATRIX_LIMIT: i64 = 100_000_000;

/// The largest size of one dimension under DIM.LIMITS.
pub const DIMENSION_LIMIT: i64 = 65_535;

/// The most variables in one COMMON block.
pub const COMMON_LIMIT: usize = 1 << 16;

/// How a statement ended, which selects the clause that runs next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Else = 0,
    Then = 1,
    Locked = 2,
    Error = 3,
}

impl From<bool> for Outcome {
    fn from(succeeded: bool) -> Self {
        if succeeded { Self::Then } else { Self::Else }
    }
}

/// The clauses that a statement was written with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Clauses(pub u8);

impl Clauses {
    pub fn with(self, clause: Outcome) -> Self {
        Self(self.0 | 1 << clause as u8)
    }

    pub fn has(self, clause: Outcome) -> bool {
        self.0 & 1 << clause as u8 != 0
    }
}

/// What kind of routine a descriptor stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub enum RoutineKind {
    Program,
    Subroutine,
    Function,
}

/// A routine's signature is one of these letters for each parameter.
pub const SCALAR_PARAMETER: u8 = b'v';
pub const MATRIX_PARAMETER: u8 = b'm';
/// A sparse array, which may be passed with MAT or without.
pub const SPARSE_PARAMETER: u8 = b's';

/// Says why a call with the signature `given` cannot reach a routine that has `wanted`.
pub fn signature_mismatch(name: &str, wanted: &[u8], given: &[u8]) -> Option<String> {
    if wanted.len() != given.len() {
        let plural = if wanted.len() == 1 { "" } else { "s" };
        let (wanted, given) = (wanted.len(), given.len());
        return Some(format!(
            "{name} takes {wanted} argument{plural}, but is given {given}"
        ));
    }
    let at = wanted
        .iter()
        .zip(given)
        .position(|(a, b)| a != b && *a != SPARSE_PARAMETER)?;
    let fault = match wanted[at] {
        MATRIX_PARAMETER => "must be a whole array, passed with MAT",
        _ => "must be a single value, but is a MAT array",
    };
    Some(format!("argument {} of {name} {fault}", at + 1))
}
