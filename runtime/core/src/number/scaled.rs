//! The small decimal: a 64-bit mantissa and a count of decimals.

use std::cmp::Ordering;

use super::POWERS;
use super::wide::Wide;

/// `mantissa` divided by ten to the power `decimals`. Only decimal arithmetic makes fewer
/// decimals than none, for a number that is too large for an integer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scaled {
    pub mantissa: i64,
    pub decimals: i32,
}

const FLOAT_POWERS: [f64; POWERS.len()] = {
    let (mut all, mut at) = ([0.0; POWERS.len()], 0);
    while at < all.len() {
        all[at] = POWERS[at] as f64;
        at += 1;
    }
    all
};

/// For each power of ten, a multiplier and a shift that divide by it.
const RECIPROCALS: [(u64, u32); 19] = {
    let (mut all, mut at) = ([(0, 0); 19], 0);
    while at < 19 {
        let shift = POWERS[at].next_power_of_two().ilog2();
        all[at] = (
            (1_u128 << (63 + shift)).div_ceil(POWERS[at] as u128) as u64,
            shift,
        );
        at += 1;
    }
    all
};

/// A size of at most 2^63 without its last digits.
#[inline(always)]
pub fn without_digits(size: u64, digits: usize) -> u64 {
    match RECIPROCALS.get(digits) {
        Some(&(multiplier, shift)) => {
            ((u128::from(size) * u128::from(multiplier)) >> 63) as u64 >> shift
        }
        None => 0,
    }
}

impl Scaled {
    #[inline]
    pub const fn new(mantissa: i64, decimals: i32) -> Self {
        Self { mantissa, decimals }
    }

    /// The decimal that a float stands for: 15 digits, of which no more than `decimals` follow the
    /// point. There is none from 1e15 up.
    #[inline]
    pub fn nearest(number: f64, decimals: u32) -> Option<Self> {
        let size = number.abs();
        if size >= 1e15 || size.is_nan() {
            return None;
        }
        let whole_digits = (size as i64).checked_ilog10().map_or(0, |log| log + 1);
        let decimals = decimals.min(15 - whole_digits);
        let mantissa = (size * POWERS[decimals as usize] as f64 + 0.5) as i64;
        let signed = if number < 0.0 { -mantissa } else { mantissa };
        Some(Self::new(signed, decimals as i32))
    }

    /// A float with at most `decimals` decimals, cut or rounded half away from zero. Binary error
    /// is rounded away first, so 1.15 * 100 never becomes 114.
    #[inline]
    pub fn of(number: f64, decimals: u32, truncate: bool) -> Option<Self> {
        Some(Self::nearest(number, (decimals + 1).max(10))?.shortened(decimals, truncate))
    }

    /// With at most `decimals` decimals, cut or rounded half away from zero.
    #[inline]
    pub fn shortened(self, decimals: u32, truncate: bool) -> Self {
        let dropped = match self.decimals - decimals as i32 {
            ..=0 => return self,
            dropped => dropped as usize,
        };
        let size = self.mantissa.unsigned_abs();
        let size = match truncate {
            true => without_digits(size, dropped),
            false => (without_digits(size, dropped - 1) + 5) / 10,
        };
        Self::new(size as i64 * self.mantissa.signum(), decimals as i32)
    }

    #[inline]
    pub fn cut(self, decimals: u32) -> Self {
        self.shortened(decimals, true)
    }

    /// The same number with no zeros at the end of its decimals.
    #[inline]
    pub fn trimmed(mut self) -> Self {
        while self.decimals > 0 && self.mantissa % 10 == 0 {
            self.mantissa /= 10;
            self.decimals -= 1;
        }
        self
    }

    /// Generated code does the same while the mantissa is one that a float holds.
    #[inline(always)]
    pub fn to_f64(self) -> f64 {
        let is_small = self.mantissa.unsigned_abs() <= 1 << 53 && self.decimals < 19;
        let Self { mantissa, decimals } = if is_small { self } else { self.trimmed() };
        match FLOAT_POWERS.get(decimals as usize) {
            Some(power) => mantissa as f64 / power,
            None => Self { mantissa, decimals }.parsed_as_f64(),
        }
    }

    #[cold]
    fn parsed_as_f64(self) -> f64 {
        let text = format!("{}e{}", self.mantissa, -self.decimals);
        text.parse().unwrap_or_default()
    }

    #[inline]
    pub fn compare(self, other: Self) -> Ordering {
        match Wide::from(self).aligned(other.into()) {
            Some((a, b, _)) => a.cmp(&b),
            None => self.to_f64().total_cmp(&other.to_f64()),
        }
    }

    pub fn write(self, leading_zero: bool, out: &mut Vec<u8>) {
        let mut buffer = itoa::Buffer::new();
        let digits = buffer.format(self.mantissa.unsigned_abs()).as_bytes();
        let decimals = self.decimals.max(0) as usize;
        let (whole, fraction) = digits.split_at(digits.len().saturating_sub(decimals));
        if self.mantissa < 0 {
            out.push(b'-');
        }
        if decimals > 0 && self.mantissa.unsigned_abs() < POWERS[decimals.min(19)] {
            out.extend(leading_zero.then_some(b'0'));
        } else {
            out.extend_from_slice(whole);
        }
        if decimals > 0 {
            out.push(b'.');
        }
        let zeros = self.decimals.unsigned_abs() as usize - fraction.len();
        out.resize(out.len() + zeros, b'0');
        out.extend_from_slice(fraction);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_are_dropped_as_division_drops_them() {
        let mut random = fastrand::Rng::with_seed(6);
        for (digits, power) in POWERS.into_iter().enumerate() {
            let last = (1 << 63) / power * power;
            let edges = [0, power - 1, last.saturating_sub(1), last, 1 << 63];
            let sizes = (0..5000).map(|_| random.u64(..) >> random.u32(1..64));
            for size in sizes.chain(edges).filter(|&size| size <= 1 << 63) {
                assert_eq!(without_digits(size, digits), size / power, "{size}");
            }
        }
    }

    #[test]
    fn binary_error_is_gone_before_decimals_are_cut() {
        let cut = |number| Scaled::of(number, 4, true).unwrap().trimmed();
        assert_eq!(cut(1.15 * 100.0), Scaled::new(115, 0));
        assert_eq!(cut(100.1 - 100.0), Scaled::new(1, 1));
        assert_eq!(cut(-2.0 / 3.0), Scaled::new(-6666, 4));
        assert_eq!(Scaled::of(1.005, 2, false), Some(Scaled::new(101, 2)));
    }
}
