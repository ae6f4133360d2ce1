//! Reads amounts and dates as spreadsheets spell them, and refuses those that could mean two things.

use super::values::Checked;

/// How a spreadsheet labels a row of sums.
pub const TOTALS: [&str; 4] = ["Total", "Totals", "Subtotal", "Grand Total"];

/// What a user has said, or a file has shown, of how it is spelt.
#[derive(Clone, Copy, Default)]
pub struct Habits {
    pub point: Option<char>,
    pub day_first: Option<bool>,
    /// The file has semicolons, as where the decimal sign is a comma.
    pub is_continental: bool,
}

/// An amount, with the signs and currency around it.
pub struct Amount<'a> {
    pub before: &'a str,
    pub whole: String,
    pub fraction: &'a str,
    pub after: &'a str,
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

pub fn amount(text: &str, habits: Habits) -> Checked<Amount<'_>> {
    let refusal = || String::from("is not a number");
    let is_digit = |it: char| it.is_ascii_digit();
    let first = text.find(is_digit).ok_or_else(refusal)?;
    let start = first - usize::from(text[..first].ends_with(['.', ',']));
    let end = text.rfind(is_digit).ok_or_else(refusal)? + 1;
    let body = &text[start..end];
    let point = match habits.point {
        None => point_of(body, habits)?,
        point => point,
    };
    let parts = point.and_then(|point| body.split_once(point));
    let (whole, fraction) = parts.unwrap_or((body, ""));
    let groups: Vec<_> = (whole.split(['.', ',', ' ', '\'', '’', '\u{A0}', '\u{202F}'])).collect();
    let is_grouped = match groups[..] {
        // Lakhs and crores are in twos.
        [first, ref middle @ .., last] => {
            (1..=3).contains(&first.len())
                && middle.iter().all(|group| (2..=3).contains(&group.len()))
                && last.len() == 3
        }
        _ => true,
    };
    let whole = groups.concat();
    if !(is_grouped && is_digits(&whole) && is_digits(fraction)) {
        return Err(refusal());
    }
    let (before, after) = match (&text[..start], &text[end..]) {
        ("(" | "−", ")") | ("−", "") => ("-", ""),
        around => around,
    };
    Ok(Amount {
        before,
        whole,
        fraction,
        after,
    })
}

/// The decimal sign of a number, as far as the number itself shows it.
fn point_of(body: &str, habits: Habits) -> Checked<Option<char>> {
    let Some(at) = body.rfind(['.', ',']) else {
        return Ok(None);
    };
    let (whole, sign) = (&body[..at], char::from(body.as_bytes()[at]));
    let could_be_thousands = body.len() - at == 4
        && (1..=3).contains(&whole.len())
        && !whole.starts_with('0')
        && (sign == ',' || habits.is_continental);
    if whole.contains(sign) {
        Ok(None)
    } else if could_be_thousands {
        Err("could have decimals or thousands; add DECIMAL-COMMA or DECIMAL-POINT".into())
    } else {
        Ok(Some(sign))
    }
}

fn parts(date: &str) -> Vec<&str> {
    let parts = date.split(|it: char| !it.is_alphanumeric());
    parts.filter(|part| !part.is_empty()).collect()
}

/// Whether a date in figures has its day first. `None` if the order is not in question.
///
/// `own` is how the column's conversion shows the date that it takes this for.
pub fn is_day_first(date: &str, own: &str, habits: Habits) -> Checked<Option<bool>> {
    let (first, second, year) = match parts(date)[..] {
        [all] if all.len() == 8 => return Ok(None),
        [first, second, year] => (first, second, year),
        _ => return Err("is not a date with a day, a month and a year".into()),
    };
    let (Ok(a), Ok(b), ..=2) = (first.parse::<u8>(), second.parse::<u8>(), first.len()) else {
        return Ok(None);
    };
    let separator = |text: &str| text.chars().find(|it| !it.is_alphanumeric());
    let is_own = separator(own) == separator(date)
        && matches!(parts(own)[..], [x, y, _] if x.parse() == Ok(a) && y.parse() == Ok(b));
    match habits.day_first {
        Some(day_first) => Ok(Some(day_first)),
        None if is_own || a == b && year.len() == 4 => Ok(None),
        None => Err("could have its day or its month first; add DMY or MDY".into()),
    }
}

/// Refuses what a spreadsheet leaves where it has lost a value.
pub fn check_intact(text: &str) -> Checked<()> {
    const ERRORS: [&str; 6] = ["#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!"];
    if text.starts_with("#####") && text.bytes().all(|it| it == b'#') || ERRORS.contains(&text) {
        return Err("is a spreadsheet's error, not a value".into());
    }
    if let [b'1'..=b'9', b'.' | b',' | b'E' | b'e', ..] = text.as_bytes()
        && let Some((digits, power)) = text.split_once("E+").or_else(|| text.split_once("e+"))
        && is_digits(digits.get(2..).unwrap_or_default())
        && power.len() >= 2
        && is_digits(power)
    {
        return Err("is a number that a spreadsheet has rounded; make the column text".into());
    }
    Ok(())
}
