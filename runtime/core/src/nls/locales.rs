//! Locales: the names of months and days, the order of dates, and the punctuation of amounts.

use crate::context::{option, set_status};
use crate::conversion::calendar::{self, MONTHS, Names, WEEKDAYS};
use crate::conversion::punctuation::{self, Sign};
use crate::global::Global;
use crate::{Opt, Value, mark, scan};

struct Locale {
    name: &'static str,
    names: Names,
    day_first: bool,
    point: &'static str,
    thousands: &'static str,
    currency: &'static str,
}

const ENGLISH: Names = Names {
    months: MONTHS,
    weekdays: WEEKDAYS,
};

/// A locale that puts the day first and counts in euros.
const fn european(
    name: &'static str,
    thousands: &'static str,
    months: [&'static str; 12],
    weekdays: [&'static str; 7],
) -> Locale {
    Locale {
        name,
        names: Names { months, weekdays },
        day_first: true,
        point: ",",
        thousands,
        currency: "€",
    }
}

#[rustfmt::skip]
static LOCALES: [Locale; 7] = [
    Locale { name: "US-ENGLISH", names: ENGLISH, day_first: false, point: ".", thousands: ",", currency: "$" },
    Locale { name: "GB-ENGLISH", names: ENGLISH, day_first: true, point: ".", thousands: ",", currency: "£" },
    european("FR-FRENCH", " ",
        ["janvier", "février", "mars", "avril", "mai", "juin", "juillet", "août", "septembre", "octobre", "novembre", "décembre"],
        ["lundi", "mardi", "mercredi", "jeudi", "vendredi", "samedi", "dimanche"]),
    european("DE-GERMAN", ".",
        ["Januar", "Februar", "März", "April", "Mai", "Juni", "Juli", "August", "September", "Oktober", "November", "Dezember"],
        ["Montag", "Dienstag", "Mittwoch", "Donnerstag", "Freitag", "Samstag", "Sonntag"]),
    european("ES-SPANISH", ".",
        ["enero", "febrero", "marzo", "abril", "mayo", "junio", "julio", "agosto", "septiembre", "octubre", "noviembre", "diciembre"],
        ["lunes", "martes", "miércoles", "jueves", "viernes", "sábado", "domingo"]),
    european("IT-ITALIAN", ".",
        ["gennaio", "febbraio", "marzo", "aprile", "maggio", "giugno", "luglio", "agosto", "settembre", "ottobre", "novembre", "dicembre"],
        ["lunedì", "martedì", "mercoledì", "giovedì", "venerdì", "sabato", "domenica"]),
    european("NL-DUTCH", ".",
        ["januari", "februari", "maart", "april", "mei", "juni", "juli", "augustus", "september", "oktober", "november", "december"],
        ["maandag", "dinsdag", "woensdag", "donderdag", "vrijdag", "zaterdag", "zondag"]),
];

/// The UVLC$ keys. Those from 1 to 5 are the categories.
const ALL: i64 = 0;
const TIME: i64 = 1;
const NUMERIC: i64 = 2;
const MONETARY: i64 = 3;
const COLLATE: i64 = 5;
const SAVE: i64 = 6;
const RESTORE: i64 = 7;

/// The LCE$ codes.
#[derive(Clone, Copy)]
enum Refusal {
    NoLocales = 1,
    BadLocale = 2,
    BadCategory = 3,
    NullLocale = 4,
}

/// The locale of each category: Time, Numeric, Monetary, Ctype and Collate.
type Choice = [Option<&'static Locale>; 5];

static CURRENT: Global<Choice> = Global::new([None; 5]);
static SAVED: Global<Choice> = Global::new([None; 5]);

fn answer(work: impl FnOnce() -> Result<Value, Refusal>) -> Value {
    let result = if option(Opt::Nls) {
        work()
    } else {
        Err(Refusal::NoLocales)
    };
    let status = result
        .as_ref()
        .map_or_else(|refusal| *refusal as i64, |_| 0);
    set_status(status);
    result.unwrap_or(Value::int(status))
}

fn named(name: &[u8]) -> Result<Option<&'static Locale>, Refusal> {
    match &*name.to_ascii_uppercase() {
        b"OFF" | b"DEFAULT" => Ok(None),
        name => (LOCALES.iter().find(|it| it.name.as_bytes() == name))
            .map(Some)
            .ok_or(Refusal::BadLocale),
    }
}

fn name_of(locale: Option<&Locale>) -> Value {
    locale.map_or("OFF", |it| it.name).into()
}

fn joined(elements: impl IntoIterator<Item = Value>, mark: u8) -> Value {
    let texts: Vec<_> = elements.into_iter().map(|it| it.text().to_vec()).collect();
    texts.join(&mark).into()
}

fn adopt(choice: Choice) {
    let [time, numeric, monetary, ..] = choice;
    let [old_time, old_numeric, old_monetary, ..] =
        CURRENT.with(|it| std::mem::replace(it, choice));
    // A category that stays off leaves what a command has set.
    if time.or(old_time).is_some() {
        calendar::set_day_first(time.is_some_and(|it| it.day_first));
        calendar::set_local_names(time.map(|it| &it.names));
    }
    if numeric
        .and(monetary)
        .or(old_numeric.and(old_monetary))
        .is_some()
    {
        let signs = numeric
            .zip(monetary)
            .map(|(numeric, monetary)| [numeric.point, numeric.thousands, monetary.currency]);
        for (sign, text) in [Sign::Point, Sign::Thousands, Sign::Currency]
            .into_iter()
            .zip(signs.unwrap_or_default())
        {
            punctuation::set(sign, text.as_bytes());
        }
    }
}

/// SETLOCALE.
pub fn set(key: i64, names: &[u8]) -> Value {
    answer(|| {
        let mut choice = CURRENT.get();
        match key {
            ALL if names.contains(&mark::FIELD) => {
                let mut names = scan::fields(names, mark::FIELD);
                for category in &mut choice {
                    let name = names.next().filter(|it| !it.is_empty());
                    *category = named(name.ok_or(Refusal::NullLocale)?)?;
                }
            }
            ALL => choice = [named(names)?; 5],
            TIME..=COLLATE => choice[key as usize - 1] = named(names)?,
            SAVE => SAVED.set(choice),
            RESTORE => choice = SAVED.get(),
            _ => return Err(Refusal::BadCategory),
        }
        adopt(choice);
        Ok(Value::int(0))
    })
}

/// GETLOCALE.
pub fn get(key: i64) -> Value {
    answer(|| match key {
        ALL => Ok(joined(CURRENT.get().map(name_of), mark::FIELD)),
        SAVE => Ok(joined(SAVED.get().map(name_of), mark::FIELD)),
        TIME..=COLLATE => Ok(name_of(CURRENT.get()[key as usize - 1])),
        _ => Err(Refusal::BadCategory),
    })
}

/// LOCALEINFO.
pub fn describe(key: i64) -> Value {
    answer(|| {
        if !(TIME..=COLLATE).contains(&key) {
            return Err(Refusal::BadCategory);
        }
        let locale = CURRENT.get()[key as usize - 1];
        let values = |names: &[&str]| joined(names.iter().map(|&it| it.into()), mark::VALUE);
        let facts = match (key, locale) {
            (TIME, Some(it)) => vec![values(&it.names.weekdays), values(&it.names.months)],
            (NUMERIC, Some(it)) => vec![it.point.into(), it.thousands.into()],
            (MONETARY, Some(it)) => vec![it.point.into(), it.thousands.into(), it.currency.into()],
            _ => Vec::new(),
        };
        Ok(joined(
            [name_of(locale)].into_iter().chain(facts),
            mark::FIELD,
        ))
    })
}
