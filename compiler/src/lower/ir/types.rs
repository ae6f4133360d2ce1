//! What is known of a value: the kinds that it may be, and its range if it is an integer.

use std::fmt;

use super::{Arithmetic, Math, Relation};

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
    /// An exact number that is not held as an integer.
    pub const DECIMAL: u8 = 128;
    pub const TEXT: u8 = Self::SHORT | Self::LONG;
    pub const NUMBER: u8 = Self::INT | Self::FLOAT | Self::DECIMAL;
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
/// Passing it would take years, so a step leaves the bound where it is. No other bound is near it.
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

    /// Integers from `low` to `high`. A bound that could be taken for a counter's moves past that.
    pub const fn range(low: i64, high: i64) -> Self {
        const fn clear_of_counter(bound: i64) -> i64 {
            match bound > COUNTER / 2 && bound <= COUNTER {
                true => COUNTER + 1,
                false => bound,
            }
        }
        Self {
            kinds: Kinds::INT,
            low: if low == i64::MIN {
                low
            } else {
                -clear_of_counter(-low)
            },
            high: clear_of_counter(high),
        }
    }

    /// The same, with the bound of a counter at whichever ends are asked for.
    fn counting(mut self, down: bool, up: bool) -> Self {
        self.low = if down { -COUNTER } else { self.low };
        self.high = if up { COUNTER } else { self.high };
        self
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

    /// Joins in place, and says whether it has grown.
    pub fn absorb(&mut self, other: Self) -> bool {
        std::mem::replace(self, self.join(other)) != *self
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
    pub fn numeric(self, math: Math) -> Self {
        let mut numbers = self.only(Kinds::NUMBER | Kinds::NULL);
        if self.may_be(Kinds::UNASSIGNED) {
            numbers = numbers.join(Self::range(0, 0));
        }
        if self.may_be(Kinds::TEXT | Kinds::OBJECT) {
            numbers = numbers.join(Self::NUMBER);
        }
        match math == Math::Binary && numbers.may_be(Kinds::DECIMAL) {
            true => numbers.only(!Kinds::DECIMAL).with(Kinds::FLOAT),
            false => numbers,
        }
    }

    /// What is left of it among these kinds.
    pub fn only(self, kinds: u8) -> Self {
        match self.kinds & kinds {
            kinds if kinds & Kinds::INT == 0 => Self::of(kinds),
            kinds => Self { kinds, ..self },
        }
    }

    /// Null too, if any of these may be.
    pub fn spreading(self, operands: impl IntoIterator<Item = Self>) -> Self {
        operands.into_iter().fold(self, |result, operand| {
            result.with(operand.kinds & Kinds::NULL)
        })
    }

    /// The result of arithmetic on two `numeric` types.
    pub fn arithmetic(math: Math, operator: Arithmetic, a: Self, b: Self) -> Self {
        use Arithmetic::{Divide, Power, Quotient, Remainder};
        let any = Self::NUMBER.numeric(math);
        let mut result = Self::NONE;
        if a.may_be(Kinds::INT) && b.may_be(Kinds::INT) {
            result = Self::on_integers(operator, a, b).unwrap_or(match (operator, math) {
                (Divide, Math::Binary) if a.low >= -EXACT && a.high <= EXACT => Self::FLOAT,
                (Divide | Power, _) | (_, Math::Decimal) => any,
                _ => Self::of(Kinds::INT | Kinds::FLOAT),
            });
        }
        let is_exact = |it: Self| it.may_be(Kinds::INT | Kinds::DECIMAL);
        if is_exact(a) && is_exact(b) && a.join(b).may_be(Kinds::DECIMAL) {
            result = result.join(any);
        }
        if a.join(b).may_be(Kinds::FLOAT) {
            let stays = matches!(math, Math::Binary | Math::Exact);
            let is_plain = !matches!(operator, Quotient | Remainder | Power);
            result = result.join(if stays && is_plain { Self::FLOAT } else { any });
        }
        let may_be_zero = b.may_be(Kinds::FLOAT | Kinds::DECIMAL) || (b.low <= 0 && b.high >= 0);
        if operator == Remainder && may_be_zero {
            result = result.join(a).join(Self::range(0, 0));
        }
        result.spreading([a, b])
    }

    /// The range of the result, if it is always an integer.
    fn on_integers(operator: Arithmetic, a: Self, b: Self) -> Option<Self> {
        let [a_low, a_high, b_low, b_high] = [a.low, a.high, b.low, b.high].map(i128::from);
        let steps =
            |x: i128, y: i128| x.max(y) == COUNTER.into() && x.min(y).abs() <= COUNTER_STEP.into();
        let sum = |b_low: i128, b_high: i128| {
            let range = Self::range(
                (a_low + b_low).try_into().ok()?,
                (a_high + b_high).try_into().ok()?,
            );
            Some(range.counting(steps(-a_low, -b_low), steps(a_high, b_high)))
        };
        let (low, high) = match operator {
            Arithmetic::Add => return sum(b_low, b_high),
            Arithmetic::Subtract => return sum(-b_high, -b_low),
            Arithmetic::Multiply => {
                let corners = [
                    a_low * b_low,
                    a_low * b_high,
                    a_high * b_low,
                    a_high * b_high,
                ];
                (corners.into_iter().min()?, corners.into_iter().max()?)
            }
            Arithmetic::Quotient if b_low > 0 => (
                (a_low / b_low).min(a_low / b_high),
                (a_high / b_low).max(a_high / b_high),
            ),
            Arithmetic::Quotient => (
                -a_low.abs().max(a_high.abs()),
                a_low.abs().max(a_high.abs()),
            ),
            Arithmetic::Remainder => {
                let most = (b_low.abs().max(b_high.abs()) - 1).max(0);
                (
                    if a_low < 0 { -most } else { 0 },
                    if a_high > 0 { most } else { 0 },
                )
            }
            Arithmetic::Divide | Arithmetic::Power => return None,
        };
        Some(Self::range(low.try_into().ok()?, high.try_into().ok()?))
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
        let is_counter =
            |bound: i64, own: i64| own.unsigned_abs() == COUNTER as u64 && bound.abs_diff(own) <= 1;
        let bounds = Self::range(low, high).counting(
            other.low < 0 && is_counter(low, other.low),
            other.high > 0 && is_counter(high, other.high),
        );
        let (low, high) = (bounds.low.max(self.low), bounds.high.min(self.high));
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
            "decimal",
        ];
        let present = names
            .into_iter()
            .enumerate()
            .filter(|(bit, _)| self.may_be(1 << bit));
        out.write_str(&present.map(|(_, name)| name).collect::<Vec<_>>().join("|"))
    }
}
