//! What is known of a value: the kinds that it may be, and its range if it is an integer.

use std::fmt;

use super::{Arithmetic, Relation};

/// A set of kinds.
pub struct Kinds;

impl Kinds {
    pub const UNASSIGNED: u8 = 1;
    pub const NULL: u8 = 2;
    pub const INT: u8 = 4;
    pub const FLOAT: u8 = 8;
    /// Text that owns nothing.
    pub const SHORT: u8 = 16;
    pub const LONG: u8 = 32;
    pub const OBJECT: u8 = 64;
    pub const TEXT: u8 = Self::SHORT | Self::LONG;
    pub const NUMBER: u8 = Self::INT | Self::FLOAT;
    pub const COUNTED: u8 = Self::LONG | Self::OBJECT;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Type {
    kinds: u8,
    /// With no integers, the range is empty: `low` is above `high`.
    pub low: i64,
    pub high: i64,
}

/// The integers that a float holds exactly.
const EXACT: i64 = 1 << 53;
/// The bound of a counter: something that starts within `EXACT` and moves by at most `COUNTER_STEP`.
/// Passing it would take years, so a step leaves the bound where it is.
const COUNTER: i64 = 1 << 61;
const COUNTER_STEP: i64 = 4;

impl Type {
    pub const NONE: Self = Self::of(0);
    pub const UNASSIGNED: Self = Self::of(Kinds::UNASSIGNED);
    pub const FLOAT: Self = Self::of(Kinds::FLOAT);
    pub const NUMBER: Self = Self::of(Kinds::NUMBER);
    /// Text may be held as a number.
    pub const SCALAR: Self = Self::of(Kinds::NUMBER | Kinds::TEXT);
    pub const ASSIGNED: Self = Self::of(Kinds::NUMBER | Kinds::TEXT | Kinds::OBJECT | Kinds::NULL);
    pub const ANY: Self = Self::ASSIGNED.with(Kinds::UNASSIGNED);
    pub const BOOL: Self = Self::range(0, 1);

    pub const fn of(kinds: u8) -> Self {
        match kinds & Kinds::INT {
            0 => Self {
                kinds,
                low: i64::MAX,
                high: i64::MIN,
            },
            _ => Self {
                kinds,
                low: i64::MIN,
                high: i64::MAX,
            },
        }
    }

    pub const fn range(low: i64, high: i64) -> Self {
        Self {
            kinds: Kinds::INT,
            low,
            high,
        }
    }

    /// `kinds` must not include integers.
    pub const fn with(self, kinds: u8) -> Self {
        Self {
            kinds: self.kinds | kinds,
            ..self
        }
    }

    pub fn may_be(self, kinds: u8) -> bool {
        self.kinds & kinds != 0
    }

    /// Whether it is certainly one of these kinds.
    pub fn is(self, kinds: u8) -> bool {
        self.kinds != 0 && self.kinds & !kinds == 0
    }

    pub fn is_within(self, low: i64, high: i64) -> bool {
        self.is(Kinds::INT) && self.low >= low && self.high <= high
    }

    pub fn join(self, other: Self) -> Self {
        Self {
            kinds: self.kinds | other.kinds,
            low: self.low.min(other.low),
            high: self.high.max(other.high),
        }
    }

    /// Joins, and moves a bound that has grown out to a threshold, so that inference ends.
    pub fn widen(self, other: Self) -> Self {
        let outward = |bound: i64| match [0, 127, i64::from(i32::MAX)]
            .into_iter()
            .find(|&it| it >= bound)
        {
            Some(threshold) => threshold,
            None if bound <= EXACT || bound == COUNTER => COUNTER,
            None => i64::MAX,
        };
        let mut joined = self.join(other);
        if self.may_be(Kinds::INT) && other.high > self.high {
            joined.high = outward(other.high);
        }
        if self.may_be(Kinds::INT) && other.low < self.low {
            joined.low = match outward(other.low.saturating_neg()) {
                i64::MAX => i64::MIN,
                bound => -bound,
            };
        }
        joined
    }

    /// After an unassigned value has become the empty string.
    pub fn assigned(self) -> Self {
        match self.may_be(Kinds::UNASSIGNED) {
            true => Self {
                kinds: self.kinds & !Kinds::UNASSIGNED | Kinds::SHORT,
                ..self
            },
            false => self,
        }
    }

    /// As an operand of arithmetic: a number or null.
    pub fn numeric(self) -> Self {
        let kept = Self {
            kinds: self.kinds & (Kinds::NUMBER | Kinds::NULL),
            ..self
        };
        let zero = if self.may_be(Kinds::UNASSIGNED) {
            Self::range(0, 0)
        } else {
            Self::NONE
        };
        kept.join(zero)
            .join(if self.may_be(Kinds::TEXT | Kinds::OBJECT) {
                Self::NUMBER
            } else {
                Self::NONE
            })
    }

    pub fn without_null(self) -> Self {
        Self {
            kinds: self.kinds & !Kinds::NULL,
            ..self
        }
    }

    /// Null too, if any of these may be.
    pub fn spreading(self, operands: impl IntoIterator<Item = Self>) -> Self {
        operands.into_iter().fold(self, |result, operand| {
            result.with(operand.kinds & Kinds::NULL)
        })
    }

    /// The result of arithmetic on two `numeric` types.
    pub fn arithmetic(operator: Arithmetic, a: Self, b: Self) -> Self {
        let floats = a.may_be(Kinds::FLOAT) || b.may_be(Kinds::FLOAT);
        let mut result = if floats { Self::FLOAT } else { Self::NONE };
        if a.may_be(Kinds::INT) && b.may_be(Kinds::INT) {
            result = result.join(Self::on_integers(operator, a, b));
        }
        let may_be_zero = b.may_be(Kinds::FLOAT) || (b.low <= 0 && b.high >= 0);
        result = match operator {
            Arithmetic::Power => Self::NUMBER,
            Arithmetic::Remainder if may_be_zero => result.join(a).join(Self::range(0, 0)),
            _ => result,
        };
        result.spreading([a, b])
    }

    fn on_integers(operator: Arithmetic, a: Self, b: Self) -> Self {
        let (a_low, a_high, b_low, b_high) =
            (a.low as i128, a.high as i128, b.low as i128, b.high as i128);
        let sum = |a: i128, b: i128| {
            let (large, small) = if a.abs() > b.abs() { (a, b) } else { (b, a) };
            if large.abs() == COUNTER.into() && small.abs() <= COUNTER_STEP.into() {
                large
            } else {
                a + b
            }
        };
        let (low, high) = match operator {
            Arithmetic::Add => (sum(a_low, b_low), sum(a_high, b_high)),
            Arithmetic::Subtract => (sum(a_low, -b_high), sum(a_high, -b_low)),
            Arithmetic::Multiply => {
                let corners = [
                    a_low * b_low,
                    a_low * b_high,
                    a_high * b_low,
                    a_high * b_high,
                ];
                corners
                    .into_iter()
                    .fold((i128::MAX, i128::MIN), |(low, high), it| {
                        (low.min(it), high.max(it))
                    })
            }
            Arithmetic::Remainder => {
                let most = (b_low.abs().max(b_high.abs()) - 1).max(0);
                (
                    if a_low < 0 { -most } else { 0 },
                    if a_high > 0 { most } else { 0 },
                )
            }
            Arithmetic::Divide if a.low >= -EXACT && a.high <= EXACT => return Self::FLOAT,
            Arithmetic::Divide | Arithmetic::Power => return Self::NUMBER,
        };
        match (low.try_into(), high.try_into()) {
            (Ok(low), Ok(high)) => Self::range(low, high),
            _ => Self::NUMBER,
        }
    }

    /// What it can be if it stands in this relation to an integer of the type `other`.
    pub fn given(self, relation: Relation, other: Self) -> Option<Self> {
        if !other.is(Kinds::INT) || !self.may_be(Kinds::INT) {
            return Some(self);
        }
        let (low, high) = match relation {
            Relation::Less => (i64::MIN, other.high.saturating_sub(1)),
            Relation::LessOrEqual => (i64::MIN, other.high),
            Relation::Equal => (other.low, other.high),
            Relation::GreaterOrEqual => (other.low, i64::MAX),
            Relation::Greater => (other.low.saturating_add(1), i64::MAX),
            Relation::NotEqual => return Some(self),
        };
        let (low, high) = (low.max(self.low), high.min(self.high));
        match low <= high {
            true => Some(Self { low, high, ..self }),
            false => (!self.is(Kinds::INT)).then(|| Self::of(self.kinds & !Kinds::INT)),
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::ANY => return out.write_str("any"),
            Self::ASSIGNED => return out.write_str("value"),
            Self::NONE => return out.write_str("none"),
            _ => {}
        }
        let int = match (self.low, self.high) {
            (i64::MIN, i64::MAX) => "int".into(),
            (low, high) => format!("int[{low}..{high}]"),
        };
        let names = [
            "unassigned",
            "null",
            &int,
            "float",
            "short",
            "long",
            "object",
        ];
        let present = names
            .into_iter()
            .enumerate()
            .filter(|(bit, _)| self.may_be(1 << bit));
        out.write_str(&present.map(|(_, name)| name).collect::<Vec<_>>().join("|"))
    }
}
