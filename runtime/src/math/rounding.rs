//! Rounding and cutting decimals: FIX, DROUND, FFIX and FFLT.

use crate::context::{option, precision};
use crate::number::Scaled;
use crate::{Number, Opt, Value};

/// A float holds no more decimal digits than this.
const MOST_DECIMALS: i64 = 15;

/// A number with at most `decimals` decimals, cut or rounded half away from zero.
#[inline]
pub fn to_decimals(number: Number, decimals: u32, truncate: bool) -> Number {
    match number {
        Number::Float(float) => {
            Scaled::of(float, decimals, truncate).map_or(number, |it| Number::Float(it.to_f64()))
        }
        Number::Int(_) => number,
    }
}

/// DROUND.
pub fn round(number: Number, decimals: i64) -> Number {
    to_decimals(number, decimals.clamp(0, MOST_DECIMALS) as u32, false)
}

/// FIX.
pub fn fix(number: Number, decimals: Option<i64>, truncate: bool) -> Number {
    let given = decimals.filter(|&decimals| decimals != 0 || !option(Opt::FixZeroIsDefault));
    let decimals = given.map_or_else(precision, |it| it.clamp(0, MOST_DECIMALS) as u32);
    to_decimals(number, decimals, truncate)
}

/// FFIX.
pub fn fixed_text(number: Number) -> Value {
    Value::from(number).spell()
}

/// FFLT: 13 significant digits, with an exponent where they would otherwise be lost among zeros.
pub fn floating_text(number: f64) -> Value {
    let scientific = format!("{number:.12E}");
    let rounded = scientific.parse().unwrap_or(number) + 0.0;
    match rounded == 0.0 || (1e-5..1e13).contains(&rounded.abs()) {
        true => rounded.to_string().into(),
        false => format!("{rounded:E}").into(),
    }
}
