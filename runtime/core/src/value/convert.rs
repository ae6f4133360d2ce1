//! A value as text, as a number and as a condition, and values made from Rust's types.

use std::ops::Deref;

use mvbc_interface::abi::{SHORT_LIMIT, tag};
use mvbc_interface::math::INLINE_DECIMALS;

use super::{Long, Value, View};
use crate::context::option;
use crate::number::{self, Number, Scaled};
use crate::{Opt, Outcome, fatal, fault, scan, warn};

/// The bytes of a value, made for the occasion if it is a number.
pub enum Text<'a> {
    Borrowed(&'a [u8]),
    Made(Value),
}

impl Deref for Text<'_> {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        match self {
            Self::Borrowed(bytes) => bytes,
            Self::Made(value) => value.as_bytes().unwrap_or_default(),
        }
    }
}

/// For a conversion that is no operand of the running operation, and so has no name.
const NAMELESS: usize = usize::MAX;

impl Value {
    /// Its text. Null and unassigned values are empty, and a handle is a fault.
    #[inline]
    pub fn text(&self) -> Text<'_> {
        self.as_bytes()
            .map_or_else(|| Text::Made(self.spell()), Text::Borrowed)
    }

    /// The length of its text. It joins nothing.
    #[inline]
    pub fn text_len(&self) -> usize {
        self.short_len().unwrap_or_else(|| self.other_len())
    }

    fn other_len(&self) -> usize {
        if let Some(long) = self.as_long() {
            return long.text_len();
        }
        let number = match self.view() {
            View::Int(number) => Scaled::new(number, 0),
            View::Numeral(number) => number,
            _ => return self.text().len(),
        };
        let digits = number.mantissa.unsigned_abs().checked_ilog10().unwrap_or(0) as i32 + 1;
        let least = number.decimals + i32::from(self.tag() != tag::FRACTION);
        digits.max(least) as usize
            + usize::from(number.decimals > 0)
            + usize::from(number.mantissa < 0)
    }

    /// The same text, held as bytes.
    #[inline(never)]
    pub fn spell(&self) -> Self {
        match self.view() {
            View::Bytes(_) => self.clone(),
            View::Int(number)
            | View::Numeral(Scaled {
                mantissa: number,
                decimals: 0,
            }) => number::spell_int(number),
            _ => {
                let mut bytes = Vec::with_capacity(48);
                self.write_to(&mut bytes);
                bytes.into()
            }
        }
    }

    /// Adds its text to `out`.
    #[inline]
    pub fn write_to(&self, out: &mut Vec<u8>) {
        if let Some((bytes, len)) = self.as_short() {
            // A copy of fixed size is two instructions, where one of any size is a call.
            let end = out.len() + len;
            out.extend_from_slice(&bytes.to_le_bytes());
            out.truncate(end);
        } else {
            self.write_other_to(out);
        }
    }

    fn write_other_to(&self, out: &mut Vec<u8>) {
        if let Some(long) = self.as_long() {
            return long.write_to(out);
        }
        match self.view() {
            View::Int(number) => number::spell_int(number).write_to(out),
            View::Float(number) => number::write_number(Number::Float(number), out),
            View::Decimal(number) if self.tag() == tag::KEPT => {
                number.write(!option(Opt::NoLeadingZero), out)
            }
            View::Decimal(number) => number::write_number(number.into(), out),
            View::Numeral(number) => number.write(self.tag() == tag::NUMERAL, out),
            View::Other => fatal!("{} cannot be used as a string", self.kind()),
            View::Unassigned | View::Null | View::Bytes(_) => {}
        }
    }

    /// Its number, if it is one or is text that spells one. The empty string is not.
    #[inline(always)]
    pub fn numeral(&self) -> Option<Number> {
        match self.as_number() {
            None => self.parsed(),
            number => number,
        }
    }

    fn parsed(&self) -> Option<Number> {
        match self.as_short() {
            Some((bytes, len)) => number::parse_short(bytes, len),
            None => match self.as_long()? {
                long if long.elements().is_some_and(|(_, all)| all.len() > 1) => None,
                long if long.pieces().is_some() => None,
                long => number::parse(long.bytes()),
            },
        }
    }

    /// Its number. Empty is zero, other text is zero with a warning, and null is a fault.
    #[inline(always)]
    pub fn number(&self) -> Number {
        self.operand_number(NAMELESS)
    }

    /// Its number with the fraction cut off.
    #[inline]
    pub fn integer(&self) -> i64 {
        self.number().to_i64()
    }

    /// As `number`, naming the variable that is this operand in any message.
    #[inline(always)]
    pub fn operand_number(&self, operand: usize) -> Number {
        let number = self.numeral();
        number
            .unwrap_or_else(|| self.not_a_number(operand))
            .as_operand()
    }

    #[cold]
    fn not_a_number(&self, operand: usize) -> Number {
        let subject = || match fault::operand_name(operand) {
            Some(name) => format!("{name} is {self:?}, which"),
            None => format!("{self:?}"),
        };
        match self.view() {
            View::Unassigned => warn_unassigned(operand, "zero"),
            View::Bytes([]) => {}
            View::Bytes(bytes) if option(Opt::NumericPrefix) => return number::parse_prefix(bytes),
            View::Bytes(_) => warn!("{} is not a number; zero used", subject()),
            _ => fatal!("{} cannot be used as a number", subject()),
        }
        Number::Int(0)
    }

    /// A number's text, held as `compact` would hold it.
    #[inline]
    pub(crate) fn stored_number(&self, number: Number) -> Self {
        match self.tag() {
            tag::NUMERAL if let Number::Int(whole) = number => Self::int(whole),
            tag::NUMERAL | tag::FRACTION => Self::raw(self.head, self.body),
            tag::KEPT => number::compact(&self.text()),
            _ => number::stored(number),
        }
    }

    /// Whether it is true: not null, not empty, and not a number that is zero.
    #[inline(always)]
    pub fn truth(&self) -> bool {
        self.as_int()
            .map_or_else(|| self.other_truth(), |number| number != 0)
    }

    fn other_truth(&self) -> bool {
        match self.numeral() {
            Some(number) => number.truth(),
            None => self.is_assigned() && !self.is_null() && !self.is_empty(),
        }
    }

    /// Itself, or with a warning the empty string if it is unassigned.
    #[inline]
    pub fn assigned(&self, operand: usize) -> &Self {
        if self.is_assigned() {
            return self;
        }
        warn_unassigned(operand, "empty string");
        const { &Self::EMPTY }
    }
}

#[cold]
fn warn_unassigned(operand: usize, used: &str) {
    let name = fault::operand_name(operand).unwrap_or_else(|| "a variable".into());
    warn!("{name} has not been assigned; {used} used");
}

impl From<&[u8]> for Value {
    #[inline]
    fn from(bytes: &[u8]) -> Self {
        match bytes.len() {
            len @ ..=SHORT_LIMIT => Self::short(scan::load(bytes), len),
            _ => Long::from_vec(bytes.to_vec()),
        }
    }
}

impl From<Vec<u8>> for Value {
    #[inline]
    fn from(bytes: Vec<u8>) -> Self {
        match bytes.len() {
            len @ ..=SHORT_LIMIT => Self::short(scan::load(&bytes), len),
            _ => Long::from_vec(bytes),
        }
    }
}

macro_rules! value_from {
    ($($source:ty => |$it:ident| $made:expr;)*) => {$(
        impl From<$source> for Value {
            #[inline]
            fn from($it: $source) -> Self {
                $made
            }
        }
    )*};
}

value_from! {
    &str => |text| text.as_bytes().into();
    String => |text| text.into_bytes().into();
    i64 => |number| Self::int(number);
    usize => |number| Self::int(number as i64);
    bool => |truth| Self::int(truth.into());
    Outcome => |outcome| Self::int(outcome as i64);
    f64 => |number| Self::raw(tag::FLOAT.into(), number.to_bits());
    Number => |number| match number {
        Number::Int(number) => Self::int(number),
        Number::Decimal(mantissa, decimals) => {
            let is_inline = decimals as u32 <= INLINE_DECIMALS;
            let tag = if is_inline { tag::EXACT } else { tag::WIDE };
            Self::decimal(tag, Scaled::new(mantissa, decimals))
        }
        Number::Float(number) => Self::float(number),
    };
}
