//! The exact result of an operation on small decimals, and the ways back to a small one.

use mvbc_interface::math::{DECIMALS_LIMIT, Divisor, INLINE_DECIMALS};

use super::{POWERS, Scaled};
use crate::fatal;

const LARGEST: u128 = i64::MAX as u128;

/// As `Scaled`, with twice the digits.
#[derive(Clone, Copy)]
pub(super) struct Wide {
    mantissa: i128,
    decimals: i32,
}

impl From<Scaled> for Wide {
    #[inline]
    fn from(small: Scaled) -> Self {
        Self::new(small.mantissa.into(), small.decimals)
    }
}

impl Wide {
    #[inline]
    pub fn new(mantissa: i128, decimals: i32) -> Self {
        Self { mantissa, decimals }
    }

    /// Its mantissa with more decimals. It leaves room for a sum.
    #[inline]
    fn widened(self, decimals: i32) -> Option<i128> {
        let more = (decimals - self.decimals) as u32;
        match POWERS[..19].get(more as usize) {
            Some(&power) => Some(self.mantissa * i128::from(power)),
            None if self.mantissa == 0 => Some(0),
            None => (10_i128.checked_pow(more)?.checked_mul(self.mantissa))
                .filter(|it| it.unsigned_abs() < 1 << 126),
        }
    }

    /// The mantissas of two small decimals with the same decimals, and how many those are.
    #[inline]
    pub fn aligned(self, other: Self) -> Option<(i128, i128, i32)> {
        let decimals = self.decimals.max(other.decimals);
        Some((self.widened(decimals)?, other.widened(decimals)?, decimals))
    }

    /// The quotient, if it ends.
    #[inline]
    pub fn divided_exactly(a: Scaled, b: Scaled) -> Option<Self> {
        let divisor = Divisor::of(b.mantissa.unsigned_abs())?;
        let rest = divisor.rest as i64;
        (a.mantissa % rest == 0).then(|| {
            let factor = divisor.factor as i64 * b.mantissa.signum();
            Self::new(
                i128::from(a.mantissa / rest) * i128::from(factor),
                a.decimals - b.decimals + divisor.decimals as i32,
            )
        })
    }

    /// The quotient, cut after more digits than a small decimal holds, or after `enough` decimals.
    pub fn divided(a: Scaled, b: Scaled, enough: i32) -> Self {
        const STEP: i128 = POWERS[18] as i128;
        let (by, mut decimals) = (i128::from(b.mantissa), a.decimals - b.decimals);
        let mut rest = i128::from(a.mantissa);
        let mut quotient = 0_i128;
        loop {
            let digits = rest / by;
            (quotient, rest) = (quotient + digits, rest - digits * by);
            if rest == 0 || quotient.abs() >= 10 * STEP || decimals >= enough {
                return Self::new(quotient, decimals);
            }
            let more = enough.saturating_sub(decimals).min(18);
            let power = i128::from(POWERS[more as usize]);
            (quotient, rest, decimals) = (quotient * power, rest * power, decimals + more);
        }
    }

    /// The same number, if it is an integer of 64 bits or a decimal whose mantissa is one.
    #[inline(always)]
    pub fn exactly(self) -> Option<Scaled> {
        // Each zero at its end is a zero bit too, and dropping it saves fewer than four bits.
        let size = self.mantissa.unsigned_abs();
        (size.leading_zeros() + 4 * size.trailing_zeros() >= 64).then(|| self.without_zeros())?
    }

    #[inline]
    fn without_zeros(mut self) -> Option<Scaled> {
        if self.decimals < 0 {
            let power = 10_i128.checked_pow(self.decimals.unsigned_abs())?;
            self = Self::new(self.mantissa.checked_mul(power)?, 0);
        }
        loop {
            let small = i64::try_from(self.mantissa).ok();
            let small = small.map(|mantissa| Scaled::new(mantissa, self.decimals));
            if small.is_some() && self.decimals <= INLINE_DECIMALS as i32 {
                return small;
            }
            let size = self.mantissa.unsigned_abs();
            if self.decimals == 0 || size % 2 == 1 || !size.is_multiple_of(5) {
                return small.filter(|it| it.decimals <= DECIMALS_LIMIT);
            }
            self = Self::new(
                (size / 10) as i128 * self.mantissa.signum(),
                self.decimals - 1,
            );
        }
    }

    /// Cut to `decimals` decimals, or to as many as fit.
    #[inline]
    pub fn cut(self, decimals: u32) -> Option<Scaled> {
        let (mut size, mut kept) = (self.mantissa.unsigned_abs(), self.decimals);
        // Generated code also takes the least integer to fit.
        let largest = LARGEST + u128::from(self.mantissa < 0);
        while size > largest && kept > 0 {
            (size, kept) = (size / 10, kept - 1);
        }
        let fitting = Self::new(size as i128 * self.mantissa.signum(), kept);
        match i64::try_from(fitting.mantissa) {
            Ok(mantissa) if kept >= 0 => Some(Scaled::new(mantissa, kept).cut(decimals)),
            _ => fitting.exactly(),
        }
    }

    /// Rounded half away from zero until the mantissa fits.
    pub fn rounded(self) -> Scaled {
        if let Some(small) = self.exactly() {
            return small;
        }
        let (mut size, mut decimals) = (self.mantissa.unsigned_abs(), self.decimals);
        let mut carry = 0;
        while size + carry > LARGEST || decimals > DECIMALS_LIMIT {
            (size, carry, decimals) = (size / 10, u128::from(size % 10 >= 5), decimals - 1);
        }
        // The zeros of a large number go into its mantissa while they fit.
        size += carry;
        while decimals < 0 && size * 10 <= LARGEST {
            (size, decimals) = (size * 10, decimals + 1);
        }
        if decimals < -DECIMALS_LIMIT {
            fatal!("a number is too large to hold");
        }
        Scaled::new(size as i64 * self.mantissa.signum() as i64, decimals).trimmed()
    }
}
