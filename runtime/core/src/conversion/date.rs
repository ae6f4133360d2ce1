//! The D code, and how it writes a date.

use super::builder::Builder;
use super::calendar::{self, Date, MONTHS, Names, WEEKDAYS};
use super::reader::Reader;
use super::shortcut::{DateTemplate, Parser, Writer};
use super::{date_input, radix, timestamp};
use crate::context::option;
use crate::{Opt, Value, number, scan};

/// The years of the Chinese calendar, from one that 12 divides.
const ANIMALS: [&str; 12] = [
    "Monkey", "Rooster", "Dog", "Pig", "Rat", "Ox", "Tiger", "Rabbit", "Dragon", "Snake", "Horse",
    "Sheep",
];

#[derive(Clone, Copy, PartialEq)]
enum Field {
    Day,
    Month,
    Year,
    EraYear,
    Weekday,
    Quarter,
    DayOfYear,
    MonthName,
    RomanMonth,
    WeekdayName,
    YearName,
    EraName,
    Zone,
}

struct Part {
    field: Field,
    /// Digits or letters to show, or 0 for as many as there are.
    width: usize,
    no_zeros: bool,
    after: Value,
}

/// The order of the numbers in a written date.
#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    Mdy,
    Dmy,
    Ymd,
}

impl Order {
    /// The order of the process, or with `swapped` its opposite.
    pub fn usual(swapped: bool) -> Self {
        match calendar::day_first() != swapped {
            true => Self::Dmy,
            false => Self::Mdy,
        }
    }
}

pub struct DateCode {
    /// The parts for when months usually come first, and for when days do.
    layouts: [Vec<Part>; 2],
    /// The order that the code spells out, if it does.
    order: Option<Order>,
    /// E: the opposite of the usual order.
    swapped: bool,
    mixed_case: bool,
    /// The names of the locale, if there is one.
    names: Option<&'static Names>,
    /// The date is in the group after so many of these delimiters.
    group: Option<(u8, usize)>,
}

impl DateCode {
    /// Parses what follows the D.
    pub fn parse(mut code: Reader) -> Option<Self> {
        let digits = code.digit();
        let year_digits = digits.map_or(4, |digits| digits.min(4).into());
        let group = match *code.0 {
            [delimiter, skip @ b'0'..=b'9', ..] if !delimiter.is_ascii_alphanumeric() => {
                code.0 = &code.0[2..];
                Some((delimiter, usize::from(skip - b'0')))
            }
            _ => None,
        };
        let (mut separator, mut parts) = (None, Vec::new());
        let (mut swapped, mut mixed_case, mut modifiers) = (false, false, None);
        while let Some(byte) = code.peek() {
            if code.eat(b'E') {
                swapped = true;
            } else if code.eat(b'L') {
                mixed_case = true;
            } else if byte.is_ascii_alphabetic() && modifiers.is_none() {
                let is_first = parts.is_empty() && separator.is_none();
                match Part::parse(&mut code, year_digits) {
                    Some(part) => parts.push(part),
                    None if byte.eq_ignore_ascii_case(&b'I') => return None,
                    // A letter that names no part separates them, as in `D2X`.
                    None if is_first && digits.is_some() && code.is_done() => {
                        separator = Some(byte)
                    }
                    None => return None,
                }
                // The digits of the year may follow a lone part that has no year, as in `DD2`.
                if is_first
                    && digits.is_none()
                    && matches!(
                        code.0,
                        [b'0'..=b'4'] | [b'0'..=b'4', b'/' | b'-' | b'.' | b' ']
                    )
                {
                    code.0 = &[];
                }
            } else if byte == b'[' && code.0.contains(&b']') && modifiers.is_none() {
                code.byte();
                modifiers = Some(parse_modifiers(&mut code)?);
            } else if separator.is_none() && !byte.is_ascii_alphanumeric() {
                separator = code.byte();
            } else {
                return None;
            }
        }
        let order = spelt_order(&parts);
        let layout = |day_first: bool| {
            let fields = match (&*parts, separator) {
                ([], None) => vec![(Field::Day, 2), (Field::MonthName, 3)],
                ([], _) if day_first != swapped => vec![(Field::Day, 2), (Field::Month, 2)],
                ([], _) => vec![(Field::Month, 2), (Field::Day, 2)],
                (&[(Field::DayOfYear, _)], _) => vec![(Field::DayOfYear, 0)],
                (&[(field @ (Field::Day | Field::Month), _)], _)
                    if !option(Opt::DatePartsPadded) =>
                {
                    vec![(field, 0)]
                }
                _ => parts.clone(),
            };
            let year = (parts.is_empty() && year_digits > 0).then_some((Field::Year, year_digits));
            let modifiers = modifiers.as_deref().unwrap_or_default();
            lay_out(fields.into_iter().chain(year), separator, modifiers)
        };
        Some(Self {
            layouts: [layout(false), layout(true)],
            order,
            swapped,
            mixed_case,
            names: calendar::local_names(),
            group,
        })
    }

    #[inline]
    pub fn output(&self, value: &Value) -> Option<Value> {
        let number = match self.group {
            None => value.numeral(),
            Some(_) => number::parse(self.group_of(&value.text())),
        };
        let date = Date::from_day_number(number?.to_i64())?;
        let mut out = Builder::default();
        for part in &self.layouts[usize::from(calendar::day_first())] {
            match (self.names, part.field) {
                (Some(names), Field::MonthName) => {
                    part.local_name(names.months[date.month as usize - 1], &mut out)
                }
                (Some(names), Field::WeekdayName) => {
                    part.local_name(names.weekdays[date.weekday() as usize - 1], &mut out)
                }
                _ => part.write(date, self.mixed_case, &mut out),
            }
            out.value(&part.after);
        }
        Some(out.finish())
    }

    pub fn input(&self, value: &Value) -> Option<Value> {
        let usual = Order::usual(self.swapped);
        let english = self
            .names
            .and_then(|names| date_input::in_english(&value.text(), names));
        let value = english.as_ref().unwrap_or(value);
        let text = value.text();
        let text = self.group_of(&text);
        date_input::day_number(text, self.order, usual)
            .or_else(|| self.read_rare(text, usual))
            .map(Value::int)
    }

    /// A date with letters for separators, or with a weekday or Roman month that the code writes.
    #[cold]
    fn read_rare(&self, text: &[u8], usual: Order) -> Option<i64> {
        let writes = |field| self.layouts[0].iter().any(|part| part.field == field);
        let plain = date_input::with_letters_as_separators(text).or_else(|| {
            date_input::without_rare_words(
                text,
                writes(Field::WeekdayName),
                writes(Field::RomanMonth),
            )
        })?;
        date_input::day_number(&plain, self.order, usual)
    }

    pub fn parser(&self) -> Parser {
        match self.group {
            None => Parser::Date(self.order.unwrap_or(Order::usual(self.swapped))),
            Some(_) => Parser::None,
        }
    }

    pub fn writer(&self) -> Writer {
        match &*self.layouts[usize::from(calendar::day_first())] {
            _ if self.group.is_some() || self.mixed_case || self.names.is_some() => Writer::None,
            [
                Part {
                    field: Field::Year,
                    width: 4,
                    after,
                    ..
                },
            ] if after.is_empty() => Writer::Year,
            parts => template(parts).map_or(Writer::None, Writer::Date),
        }
    }

    #[inline]
    fn group_of<'a>(&self, text: &'a [u8]) -> &'a [u8] {
        match self.group {
            Some((delimiter, skip)) => {
                scan::field(text, delimiter, skip).map_or(&[], |at| &text[at])
            }
            None => text,
        }
    }
}

/// There is one for a day, a month and a year that each have a fixed length.
fn template(parts: &[Part]) -> Option<DateTemplate> {
    let (mut template, mut len) = (DateTemplate::default(), 0);
    let (mut day, mut month, mut year) = (None, None, None);
    let mut separators = [0; 16];
    for part in parts {
        let bit = match (part.field, part.width) {
            _ if part.no_zeros || len > 8 => return None,
            (Field::Day, 2) => &mut day,
            (Field::Month, 2) | (Field::MonthName, 3) => &mut month,
            (Field::Year, 2 | 4) => &mut year,
            _ => return None,
        };
        bit.replace(8 * len as u8).is_none().then_some(())?;
        template.names_month |= part.field == Field::MonthName;
        template.has_century |= part.width == 4;
        let (start, after) = (len + part.width, part.after.text());
        len = start + after.len();
        (separators[..15].get_mut(start..len)?).copy_from_slice(&after);
    }
    (template.day, template.month, template.year) = (day?, month?, year?);
    let separators = u128::from_le_bytes(separators);
    template.separators = [separators as u64, (separators >> 64) as u64];
    template.len = len as u8;
    Some(template)
}

fn spelt_order(parts: &[(Field, usize)]) -> Option<Order> {
    let mut orders = parts.iter().filter_map(|(field, _)| match field {
        Field::Year | Field::EraYear => Some(Order::Ymd),
        Field::Month | Field::MonthName | Field::RomanMonth => Some(Order::Mdy),
        Field::Day => Some(Order::Dmy),
        _ => None,
    });
    orders.next().filter(|_| orders.next().is_some())
}

/// One entry between the brackets of a D or MT code.
#[derive(Default)]
pub struct Modifier {
    alphabetic: bool,
    pub no_zeros: bool,
    width: Option<usize>,
    pub text: Option<Value>,
}

/// Parses from after the opening bracket to after the closing one.
pub fn parse_modifiers(code: &mut Reader) -> Option<Vec<Modifier>> {
    let mut modifiers = vec![Modifier::default()];
    while !code.eat(b']') {
        let last = modifiers.last_mut()?;
        if let Some(text) = code.quoted() {
            last.text = Some(text.into());
        } else if let Some(width) = code.number() {
            last.width = Some(Some(width).filter(|width| *width <= 32)?);
        } else {
            match code.byte()?.to_ascii_uppercase() {
                b'A' => last.alphabetic = true,
                b'Z' => last.no_zeros = true,
                b',' => modifiers.push(Modifier::default()),
                b' ' => {}
                _ => return None,
            }
        }
    }
    Some(modifiers)
}

fn lay_out(
    fields: impl Iterator<Item = (Field, usize)>,
    separator: Option<u8>,
    modifiers: &[Modifier],
) -> Vec<Part> {
    let (mut fields, mut modifiers) = (fields.peekable(), modifiers.iter());
    let (mut parts, plain) = (Vec::new(), Modifier::default());
    while let Some((field, width)) = fields.next() {
        let modifier = modifiers.next().unwrap_or(&plain);
        let (field, width) = match field {
            Field::Month if modifier.alphabetic => (Field::MonthName, 0),
            Field::Weekday if modifier.alphabetic => (Field::WeekdayName, 0),
            Field::Year if modifier.alphabetic => (Field::YearName, 0),
            Field::EraYear if modifier.alphabetic => (Field::EraName, 0),
            Field::EraYear => (Field::Year, width),
            _ => (field, width),
        };
        let between = fields.peek().map(|_| separator.unwrap_or(b' '));
        parts.push(Part {
            field,
            width: modifier.width.unwrap_or(width),
            no_zeros: modifier.no_zeros,
            after: (modifier.text.clone()).unwrap_or_else(|| between.as_slice().into()),
        });
    }
    parts
}

impl Part {
    fn parse(code: &mut Reader, year_digits: usize) -> Option<(Field, usize)> {
        Some(match code.byte()?.to_ascii_uppercase() {
            b'D' => (Field::Day, 2),
            b'M' if code.eat(b'A') => (Field::MonthName, 0),
            b'M' if code.eat(b'B') => (Field::MonthName, 3),
            b'M' if code.eat(b'R') => (Field::RomanMonth, 0),
            b'M' => (Field::Month, 2),
            b'Y' if code.eat(b'A') => (Field::YearName, 0),
            b'Y' => (
                Field::Year,
                (code.digit()).map_or(year_digits, |digits| digits.min(4).into()),
            ),
            b'W' if code.eat(b'A') => (Field::WeekdayName, 0),
            b'W' if code.eat(b'B') => (Field::WeekdayName, 3),
            b'W' => (Field::Weekday, 0),
            b'Q' => (Field::Quarter, 0),
            b'J' => (Field::DayOfYear, 3),
            // With no locale there is one era, which has no name.
            b'N' if code.eat(b'A') => (Field::EraName, 0),
            b'N' => (Field::EraYear, year_digits),
            b'Z' => (Field::Zone, 0),
            _ => return None,
        })
    }

    #[inline]
    fn write(&self, date: Date, mixed_case: bool, out: &mut Builder) {
        let number = match self.field {
            Field::Day => date.day,
            Field::Month => date.month,
            Field::Year => match self.width {
                0 => return,
                1 => date.year % 10,
                2 => date.year % 100,
                3 => date.year % 1000,
                _ => date.year,
            },
            Field::Weekday => date.weekday(),
            Field::Quarter => date.month.div_ceil(3),
            Field::DayOfYear => date.day_of_year(),
            Field::MonthName => return self.name(MONTHS[date.month as usize - 1], mixed_case, out),
            _ => return self.write_rare(date, mixed_case, out),
        };
        out.number(number, if self.no_zeros { 0 } else { self.width });
    }

    #[inline(never)]
    fn write_rare(&self, date: Date, mixed_case: bool, out: &mut Builder) {
        match self.field {
            Field::WeekdayName => self.name(WEEKDAYS[date.weekday() as usize - 1], mixed_case, out),
            Field::YearName => self.name(ANIMALS[date.year as usize % 12], mixed_case, out),
            Field::RomanMonth => self.name(&radix::roman(date.month.into()), false, out),
            Field::Zone => out.value(&timestamp::zone_on(date).name),
            _ => {}
        }
    }

    /// A locale's names keep their own case.
    #[cold]
    fn local_name(&self, name: &str, out: &mut Builder) {
        let shown: String = match self.width {
            0 => name.into(),
            width => format!("{name:width$.width$}"),
        };
        out.bytes(shown.as_bytes());
    }

    /// `name` is at most 15 letters.
    #[inline]
    fn name(&self, name: &str, mixed_case: bool, out: &mut Builder) {
        let len = match self.width {
            0 => name.len(),
            width => width.min(name.len()),
        };
        let case = u128::from_le_bytes([if mixed_case { 0xff } else { !0x20 }; 16]);
        out.word(scan::load(&name.as_bytes()[..len]) & case, len);
        if self.width > len {
            out.repeat(b' ', self.width - len);
        }
    }
}
