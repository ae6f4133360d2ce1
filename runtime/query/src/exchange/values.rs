//! Turns one value into text and back, through its column's conversion.

use mvbc_core::context::status;
use mvbc_core::conversion::{self, CONVERTED};
use mvbc_core::fault::shown;
use mvbc_core::{Value, mark};

use super::Format;
use super::columns::{Column, Content, Values};
use super::escape::{RAW, escaped, unescaped};
use super::spelling::{self, Habits};

/// A result whose error is the cause alone, to which a caller adds the place.
pub type Checked<T> = Result<T, String>;

#[derive(Clone, Copy, PartialEq)]
enum Subject {
    Date,
    Time,
    Amount,
    Other,
}

pub struct Conversion {
    code: Value,
    subject: Subject,
}

impl Conversion {
    pub fn new(code: &[u8]) -> Option<Self> {
        let subject = match code.to_ascii_uppercase()[..] {
            [] => return None,
            _ if code.contains(&mark::VALUE) => Subject::Other,
            [b'D', b'1' | b'2', b';', ..] => Subject::Other,
            [b'D', ..] => Subject::Date,
            [b'M', b'T', ..] => Subject::Time,
            [b'M', b'D' | b'L' | b'R', ..] => Subject::Amount,
            _ => Subject::Other,
        };
        let code = code.into();
        Some(Self { code, subject })
    }

    pub fn is_for_numbers(&self) -> bool {
        self.subject != Subject::Other
    }

    fn output(&self, stored: &Value) -> Vec<u8> {
        let text = conversion::output(stored, &self.code);
        match self.is_for_numbers() {
            true => text.text().trim_ascii().into(),
            false => text.text().to_vec(),
        }
    }

    fn input(&self, text: &[u8]) -> Checked<Value> {
        self.input_by(text, &self.code)
    }

    fn input_by(&self, text: &[u8], code: &Value) -> Checked<Value> {
        let stored = conversion::input(&text.into(), code);
        let is_sound = status() == CONVERTED
            && !stored.is_empty()
            && (!self.is_for_numbers() || stored.numeral().is_some());
        let refusal = || format!("does not fit the conversion {}", shown(&self.code.text()));
        is_sound.then_some(stored).ok_or_else(refusal)
    }

    /// ICONV alone is too forgiving: it takes 12,50 for 1250, and a bare number for a date.
    fn read(&self, text: &[u8], habits: Habits) -> Checked<Value> {
        let stored = self.input(text);
        let is_told = match self.subject {
            Subject::Date => habits.day_first.is_some(),
            Subject::Amount => habits.point.is_some(),
            Subject::Time | Subject::Other => return stored,
        };
        let own = stored.as_ref().map(|it| self.output(it));
        let own = own.unwrap_or_default();
        if own == text && !is_told {
            return stored;
        }
        let text = String::from_utf8_lossy(text);
        if self.subject == Subject::Amount {
            return self.amount(&text, habits);
        }
        let midnights = [" 00:00:00", "T00:00:00", " 00:00", " 0:00"];
        let date = midnights.iter().find_map(|it| text.strip_suffix(it));
        let date = date.unwrap_or(&text);
        match spelling::is_day_first(date, &String::from_utf8_lossy(&own), habits)? {
            Some(true) => self.input_by(date.as_bytes(), &"D4/DMY".into()),
            Some(false) => self.input_by(date.as_bytes(), &"D4/MDY".into()),
            None => self.input(date.as_bytes()),
        }
    }

    fn amount(&self, text: &str, habits: Habits) -> Checked<Value> {
        let amount = spelling::amount(text, habits)?;
        // The code's scale and decimal sign show in what it makes of these.
        let one = self.input(b"1")?;
        let has_comma = self.input(b"1,0").is_ok_and(|it| *it.text() == *one.text());
        let fraction = amount.fraction.trim_end_matches('0');
        if fraction.len() >= one.text().len() {
            let code = shown(&self.code.text());
            return Err(format!("has more decimals than {code} keeps"));
        }
        let point = match (fraction, has_comma) {
            ("", _) => "",
            (_, true) => ",",
            (_, false) => ".",
        };
        let whole = Some(&*amount.whole).filter(|it| !it.is_empty());
        let whole = whole.unwrap_or("0");
        let plain = [amount.before, whole, point, fraction, amount.after].concat();
        self.input(plain.as_bytes())
    }
}

/// How the values of one import or export are written.
#[derive(Clone, Copy, Default)]
pub struct Notation {
    pub format: Format,
    pub habits: Habits,
}

impl Notation {
    pub fn of(format: Format) -> Self {
        Self {
            format,
            ..Self::default()
        }
    }

    /// CSV loses spaces at the ends of a value, and carriage returns.
    pub fn escaped(self, bytes: &[u8], values: Values) -> String {
        escaped(bytes, |at, character| match character {
            _ if self.format == Format::Json => false,
            ' ' | '\t' | '\n' => at == 0 || at + 1 == bytes.len(),
            '|' => values != Values::One,
            _ => character.is_ascii_control(),
        })
    }

    /// The text of a value or subvalue. It is raw if nothing else would come back the same.
    pub fn outward(self, column: &Column, stored: &[u8]) -> String {
        let text = match &column.conversion {
            _ if stored.is_empty() => return String::new(),
            Some(conversion) => self.escaped(&conversion.output(&stored.into()), column.values),
            None => self.escaped(stored, column.values),
        };
        let mut back = Vec::with_capacity(stored.len());
        if matches!(column.content, Content::Computed(_))
            || self.inward(column, &text, &mut back).is_ok() && back == stored
        {
            return text;
        }
        [RAW, &self.escaped(stored, column.values)].concat()
    }

    /// Appends the value or subvalue that some text stands for.
    pub fn inward(self, column: &Column, text: &str, field: &mut Vec<u8>) -> Checked<()> {
        let is_csv = self.format == Format::Csv;
        let text = if is_csv { text.trim_ascii() } else { text };
        if let Some(raw) = text.strip_prefix(RAW) {
            field.extend_from_slice(&unescaped(raw));
            return Ok(());
        }
        let quoting = |why| format!("\"{}\" {why}", shown(text.as_bytes()));
        if is_csv {
            spelling::check_intact(text).map_err(quoting)?;
        }
        if is_csv && column.field() == Some(0) && spelling::TOTALS.contains(&text) {
            let why = format!("starts a row of totals; remove it, or write {RAW}{text}");
            return Err(quoting(why));
        }
        match &column.conversion {
            Some(conversion) if !text.is_empty() => {
                let stored = conversion.read(&unescaped(text), self.habits);
                stored.map_err(quoting)?.write_to(field);
            }
            _ => field.extend_from_slice(&unescaped(text)),
        }
        Ok(())
    }
}
