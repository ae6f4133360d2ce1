//! Rounding and cutting decimals: FIX, DROUND, FFIX and FFLT.

use crate::context::{option, precision};
use crate::number::{Scaled, long};
use crate::{Number, Opt, Value};

/// No small decimal has more digits than this.
const MOST_DECIMALS: i64 = 19;

/// DROUND.
pub fn round(value: &Value, decimals: i64) -> Value {
    let (decimals, most) = (decimals.max(0), decimals.clamp(0, MOST_DECIMALS) as u32);
    let small = match value.numeral() {
        _ if value.as_bytes().is_some_and(|digits| digits.len() > 18) => None,
        Some(Number::Float(float)) => match Scaled::of(float, most, false) {
            None => return value.clone(),
            small => small,
        },
        Some(exact) if decimals <= MOST_DECIMALS => {
            exact.exact().map(|it| it.shortened(most, false))
        }
        _ => None,
    };
    (small.and_then(Value::kept)).unwrap_or_else(|| long::rounded(value, decimals))
}

/// FIX.
pub fn fix(number: Number, decimals: Option<i64>, truncate: bool) -> Number {
    let given = decimals.filter(|&decimals| decimals != 0 || !option(Opt::FixZeroIsDefault));
    let decimals = given.map_or_else(precision, |it| it.clamp(0, MOST_DECIMALS) as u32);
    number.to_decimals(decimals, truncate)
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
