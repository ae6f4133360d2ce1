//! The kinds of arithmetic, and the rules that generated code and the runtime both follow.

use crate::{Opt, Options};

/// The most decimals of a number that generated code works on itself.
pub const INLINE_DECIMALS: u32 = 18;

/// The most decimals of any exact number.
pub const DECIMALS_LIMIT: i32 = 127;

/// The PRECISION with which a routine starts.
pub const USUAL_PRECISION: u32 = 4;

/// What a routine does with numbers that are not integers. `docs/language.md` has the rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Math {
    /// Floats that look decimal.
    Binary,
    /// Decimals while they fit, and then floats.
    Exact,
    /// Decimals that are cut to PRECISION.
    Scaled,
    /// Decimals that are rounded to fit.
    Decimal,
    /// Decimals of any length.
    String,
}

impl Options {
    #[inline]
    pub fn math(&self) -> Math {
        match self {
            _ if self.has(Opt::StringMath) => Math::String,
            _ if self.has(Opt::IeeeMaths) => Math::Binary,
            _ if self.has(Opt::ScaledMath) => Math::Scaled,
            _ if self.has(Opt::DecimalMath) => Math::Decimal,
            _ if self.has(Opt::ExactMath) => Math::Exact,
            _ => Math::Binary,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    /// INT of a division.
    Quotient,
    Remainder,
    Power,
}

impl Arithmetic {
    /// The name of the internal built-in that handles its general case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Add => "add",
            Self::Subtract => "subtract",
            Self::Multiply => "multiply",
            Self::Divide => "divide",
            Self::Quotient => "quotient",
            Self::Remainder => "remainder",
            Self::Power => "power",
        }
    }
}

/// A division as a decimal does it: by `rest`, and then times `factor` with `decimals` more
/// decimals. The quotient ends only if `rest` divides the dividend.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Divisor {
    pub rest: u64,
    pub factor: u64,
    pub decimals: u32,
}

impl Divisor {
    /// There is none for zero, or where the factor would pass 63 bits.
    #[inline]
    pub fn of(size: u64) -> Option<Self> {
        let twos = size.trailing_zeros();
        let (mut rest, mut fives) = (size.checked_shr(twos)?, 0);
        while rest.is_multiple_of(5) {
            (rest, fives) = (rest / 5, fives + 1);
        }
        let factor = match twos > fives {
            true => 5_i64.checked_pow(twos - fives)?,
            false => 1 << (fives - twos),
        };
        Some(Self {
            rest,
            factor: factor as u64,
            decimals: twos.max(fives),
        })
    }
}
