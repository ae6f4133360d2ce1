//! The running figures behind TOTAL, AVG, MIN, MAX, ENUM and PCT.

use bigdecimal::{BigDecimal, RoundingMode, Zero};
use mvbc_core::{Number, Value, number};

use super::criteria::numeral;
use super::field::elements;
use super::plan::Summary;

/// The decimal places of an average.
const PLACES: i64 = 4;

/// Sums are exact, whatever their size.
#[derive(Clone, Default)]
pub struct Tally {
    whole: i128,
    rest: BigDecimal,
    pub count: usize,
    least: Option<Value>,
    greatest: Option<Value>,
}

fn spelt(number: BigDecimal) -> Value {
    number.normalized().to_plain_string().into()
}

impl Tally {
    /// Takes in every value and subvalue. Text adds nothing to the sum.
    pub fn add(&mut self, values: &[u8], skips_empty: bool) {
        for text in elements(values) {
            self.count += usize::from(!(skips_empty && text.is_empty()));
            match numeral(text) {
                Some(Number::Int(number)) => self.whole += i128::from(number),
                Some(_) => self.rest += BigDecimal::parse_bytes(text, 10).unwrap_or_default(),
                None if text.is_empty() => continue,
                None => {}
            }
            let value = Value::from(text);
            let order = |known: &Value| number::compare(&value, known);
            if self.least.as_ref().is_none_or(|it| order(it).is_lt()) {
                self.least = Some(value.clone());
            }
            if self.greatest.as_ref().is_none_or(|it| order(it).is_gt()) {
                self.greatest = Some(value);
            }
        }
    }

    fn sum(&self) -> BigDecimal {
        &self.rest + BigDecimal::from(self.whole)
    }

    /// Its sum as a percentage of another's.
    pub fn share_of(&self, all: &Self) -> Value {
        let share = match all.sum() {
            all if all.is_zero() => all,
            all => self.sum() * BigDecimal::from(100) / all,
        };
        let share = share.with_scale_round(2, RoundingMode::HalfUp);
        share.to_plain_string().into()
    }

    pub fn figure(&self, summary: Summary) -> Value {
        match summary {
            Summary::Total | Summary::Percent => spelt(self.sum()),
            Summary::Average if self.count == 0 => Value::EMPTY,
            Summary::Average => {
                let mean = self.sum() / BigDecimal::from(self.count as u64);
                spelt(mean.with_scale_round(PLACES, RoundingMode::HalfUp))
            }
            Summary::Least => self.least.clone().unwrap_or_default(),
            Summary::Greatest => self.greatest.clone().unwrap_or_default(),
            Summary::Count => self.count.into(),
        }
    }
}
