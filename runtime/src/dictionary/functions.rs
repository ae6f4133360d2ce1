//! The operators, functions and computed @variables that an I-type may use.

use std::cmp::Ordering;

use crate::dynamic::{self, Change, marks, totals};
use crate::files::{self, translation};
use crate::math::elementary;
use crate::number::operators;
use crate::program::routines;
use crate::system::{clock, command, users};
use crate::text::{characters, codes, convert, fields, pattern, repeat, replace, search};
use crate::text::{substring, trim};
use crate::vector::{self, arithmetic, logic, strings};
use crate::{Value, connected, conversion, fatal, mark};

/// It is given as many arguments as its row of the table allows.
pub type Function = fn(&[Value]) -> Value;

/// Names, the fewest and the most arguments, and the work. See also `looks_around`.
#[rustfmt::skip]
const TABLE: &[(&str, usize, usize, Function)] = &[
    ("+ ADDS", 2, 2, |a| arithmetic::add(&a[0], &a[1])),
    ("- SUBS", 2, 2, |a| arithmetic::subtract(&a[0], &a[1])),
    ("* MULS", 2, 2, |a| arithmetic::multiply(&a[0], &a[1])),
    ("/ DIVS", 2, 2, |a| arithmetic::divide(&a[0], &a[1])),
    ("INT/", 2, 2, |a| arithmetic::quotients(&a[0], &a[1])),
    ("** ^ PWR PWRS", 2, 2, |a| arithmetic::power(&a[0], &a[1])),
    ("MOD REM MODS", 2, 2, |a| arithmetic::remainder(&a[0], &a[1])),
    ("NEG NEGS", 1, 1, |a| arithmetic::apply(&a[0], operators::negated)),
    ("ABS ABSS", 1, 1, |a| arithmetic::apply(&a[0], operators::absolute)),
    ("INT", 1, 1, |a| arithmetic::apply(&a[0], operators::integer)),
    ("SQRT", 1, 1, |a| elementary::square_root(a[0].number().to_f64()).into()),
    (": CAT", 2, 2, |a| dynamic::concatenate(&[&a[0], &a[1]])),
    ("= EQ", 2, 2, |a| relation(a, Ordering::is_eq)),
    ("# <> >< NE", 2, 2, |a| relation(a, Ordering::is_ne)),
    ("< LT", 2, 2, |a| relation(a, Ordering::is_lt)),
    ("> GT", 2, 2, |a| relation(a, Ordering::is_gt)),
    ("<= =< #> LE", 2, 2, |a| relation(a, Ordering::is_le)),
    (">= => #< GE", 2, 2, |a| relation(a, Ordering::is_ge)),
    ("MATCH MATCHES", 2, 2, |a| pattern::matches(&a[0], &a[1]).into()),
    ("AND &", 2, 2, |a| (a[0].truth() && a[1].truth()).into()),
    ("OR !", 2, 2, |a| (a[0].truth() || a[1].truth()).into()),
    ("NOT", 1, 1, |a| (!a[0].truth()).into()),
    ("EQS", 2, 2, |a| logic::equality(&a[0], &a[1], true)),
    ("NES", 2, 2, |a| logic::equality(&a[0], &a[1], false)),
    ("LTS", 2, 2, |a| logic::compare(&a[0], &a[1], Ordering::is_lt)),
    ("LES", 2, 2, |a| logic::compare(&a[0], &a[1], Ordering::is_le)),
    ("GTS", 2, 2, |a| logic::compare(&a[0], &a[1], Ordering::is_gt)),
    ("GES", 2, 2, |a| logic::compare(&a[0], &a[1], Ordering::is_ge)),
    ("ANDS", 2, 2, |a| logic::connect(&a[0], &a[1], false)),
    ("ORS", 2, 2, |a| logic::connect(&a[0], &a[1], true)),
    ("NOTS", 1, 1, |a| logic::negate(&a[0])),
    ("IFS", 3, 3, |a| logic::choose(&a[0], &a[1], &a[2])),
    ("REUSE", 1, 1, |a| a[0].clone().reused()),
    ("ISNULL", 1, 1, |a| a[0].is_null().into()),
    ("SUM", 1, 1, |a| totals::sum_lowest(&a[0])),
    ("SUMMATION", 1, 1, |a| totals::sum_all(&a[0])),
    ("MINIMUM", 1, 1, |a| totals::extreme(&a[0], Ordering::Less)),
    ("MAXIMUM", 1, 1, |a| totals::extreme(&a[0], Ordering::Greater)),
    ("RAISE", 1, 1, |a| marks::raised(&a[0])),
    ("LOWER", 1, 1, |a| marks::lowered(&a[0])),
    ("EXTRACT", 2, 4, |a| dynamic::extract(&a[0], a[1].integer(), or(a, 2, 0), or(a, 3, 0))),
    ("DELETE", 2, 4, |a| changed(a, Change::Delete, &Value::EMPTY)),
    ("REPLACE", 3, 5, |a| changed(&a[..a.len() - 1], Change::Replace, &a[a.len() - 1])),
    ("INSERT", 3, 5, |a| changed(&a[..a.len() - 1], Change::Insert, &a[a.len() - 1])),
    ("[]", 3, 3, |a| substring::substring(&a[0].text(), a[1].integer(), a[2].integer())),
    ("LEFT", 2, 2, |a| substring::left(&a[0].text(), a[1].integer())),
    ("RIGHT", 2, 2, |a| substring::right(&a[0].text(), a[1].integer())),
    ("FIELD GROUP", 3, 4, |a| fields::field(&a[0], &a[1].text(), a[2].integer(), or(a, 3, 1))),
    ("FIELDS", 3, 4, |a| strings::fields(&a[0], &a[1].text(), a[2].integer(), or(a, 3, 1))),
    ("COL1", 0, 0, |_| fields::column_before().into()),
    ("COL2", 0, 0, |_| fields::column_after().into()),
    ("LEN", 1, 1, |a| a[0].text().len().into()),
    ("LENS", 1, 1, |a| strings::lengths(&a[0])),
    ("INDEX", 2, 3, |a| search::index(&a[0], &a[1], or(a, 2, 1)).into()),
    ("COUNT", 2, 2, |a| search::count(&a[0], &a[1].text()).into()),
    ("COUNTS", 2, 2, |a| strings::counts(&a[0], &a[1].text())),
    ("DCOUNT", 2, 2, |a| search::count_fields(&a[0], &a[1].text()).into()),
    ("CATS", 2, 2, |a| strings::splice(&a[0], &Value::EMPTY, &a[1])),
    ("SPLICE", 3, 3, |a| strings::splice(&a[0], &a[1], &a[2])),
    ("SUBSTRINGS", 3, 3, |a| strings::substrings(&a[0], a[1].integer(), a[2].integer())),
    ("MATCHFIELD", 3, 3, |a| pattern::matched_part(&a[0].text(), &a[1].text(), a[2].integer())),
    ("CHANGE", 3, 5, |a| replace::changed(&a[0], &a[1].text(), &a[2].text(), or(a, 3, 0), or(a, 4, 1))),
    ("EREPLACE", 3, 5, |a| replace::replaced(&a[0], &a[1].text(), &a[2].text(), or(a, 3, 0), or(a, 4, 1))),
    ("CONVERT", 3, 3, |a| convert::converted(&a[0].text(), &a[1].text(), &a[2])),
    ("UPCASE", 1, 1, |a| convert::upper_case(&a[0])),
    ("DOWNCASE LOWCASE", 1, 1, |a| convert::lower_case(&a[0])),
    ("TRIM", 1, 3, trimmed),
    ("TRIMF", 1, 1, |a| trim::leading(&a[0], trim::blanks())),
    ("TRIMB", 1, 1, |a| trim::trailing(&a[0], trim::blanks())),
    ("TRIMS", 1, 1, |a| strings::trimmed(&a[0], trim::redundant)),
    ("STR", 2, 2, |a| repeat::repeated(&a[0].text(), a[1].integer())),
    ("SPACE", 1, 1, |a| repeat::repeated(b" ", a[0].integer())),
    ("QUOTE DQUOTE", 1, 1, |a| repeat::quoted(&a[0], b'"')),
    ("SQUOTE", 1, 1, |a| repeat::quoted(&a[0], b'\'')),
    ("CHAR", 1, 1, |a| characters::character(a[0].integer())),
    ("SEQ", 1, 1, |a| characters::code(&a[0].text()).into()),
    ("NUM", 1, 1, |a| characters::is_numeric(&a[0]).into()),
    ("ALPHA", 1, 1, |a| characters::is_alphabetic(&a[0].text()).into()),
    ("SOUNDEX", 1, 1, |a| codes::soundex(&a[0].text())),
    ("OCONV", 2, 2, |a| connected::output(&a[0], &a[1])),
    ("ICONV", 2, 2, |a| connected::input(&a[0], &a[1])),
    ("FMT", 2, 2, |a| conversion::format(&a[0], &a[1])),
    ("OCONVS", 2, 2, |a| conversion::each(&a[0], &a[1], connected::output)),
    ("ICONVS", 2, 2, |a| conversion::each(&a[0], &a[1], connected::input)),
    ("FMTS", 2, 2, |a| conversion::each(&a[0], &a[1], conversion::format)),
    ("TRANS XLATE", 3, 4, translated),
    ("SUBR", 1, usize::MAX, called),
    ("DATE", 0, 0, |_| clock::date().into()),
    ("TIME", 0, 0, |_| clock::time().into()),
    ("TIMEDATE", 0, 0, |_| Value::from(clock::time_and_date())),
    ("@DATE", 0, 0, |_| command::moment().date.into()),
    ("@TIME", 0, 0, |_| command::moment().time.into()),
    ("@DAY", 0, 0, |_| Value::from(clock::two_digits(|now| now.day))),
    ("@MONTH", 0, 0, |_| Value::from(clock::two_digits(|now| now.month))),
    ("@YEAR", 0, 0, |_| Value::from(clock::two_digits(|now| now.year % 100))),
    ("@LOGNAME @ACCOUNT @USER", 0, 0, |_| users::login_name()),
    ("@USERNO @USER.NO", 0, 0, |_| users::port()),
    ("@WHO", 0, 0, |_| users::account_name()),
    ("@IM", 0, 0, |_| [mark::ITEM][..].into()),
    ("@FM @AM", 0, 0, |_| [mark::FIELD][..].into()),
    ("@VM", 0, 0, |_| [mark::VALUE][..].into()),
    ("@SM @SVM", 0, 0, |_| [mark::SUBVALUE][..].into()),
    ("@TM", 0, 0, |_| [mark::TEXT][..].into()),
    ("@TRUE", 0, 0, |_| true.into()),
    ("@FALSE", 0, 0, |_| false.into()),
    ("@NULL", 0, 0, |_| Value::NULL),
];

pub fn exists(name: &str) -> bool {
    (TABLE.iter()).any(|row| row.0.split(' ').any(|it| it == name))
}

/// Whether a function may reach a subroutine or a code that uses @ID, @RECORD or the dictionary.
pub fn looks_around(name: &str) -> bool {
    let mut names = "SUBR TRANS XLATE OCONV ICONV FMT OCONVS ICONVS FMTS".split(' ');
    names.any(|it| it == name)
}

pub fn find(name: &str, count: usize) -> Result<Function, String> {
    match TABLE
        .iter()
        .find(|row| row.0.split(' ').any(|it| it == name))
    {
        Some(&(_, least, most, function)) if (least..=most).contains(&count) => Ok(function),
        Some(_) => Err(format!("{name} has the wrong number of arguments")),
        None => Err(format!("{name} is not supported in an I-type")),
    }
}

/// An optional number.
fn or(arguments: &[Value], at: usize, usual: i64) -> i64 {
    arguments.get(at).map_or(usual, Value::integer)
}

fn relation(pair: &[Value], holds: fn(Ordering) -> bool) -> Value {
    match pair.iter().any(Value::is_null) {
        true => Value::NULL,
        false => holds(crate::number::compare(&pair[0], &pair[1])).into(),
    }
}

fn changed(arguments: &[Value], how: Change, new: &Value) -> Value {
    let positions = [1, 2, 3].map(|at| or(arguments, at, 0));
    dynamic::changed(&arguments[0], how, positions, new)
}

fn trimmed(arguments: &[Value]) -> Value {
    let [character, mode] = [1, 2].map(|at| arguments.get(at).map(Value::text));
    trim::trim(&arguments[0], character.as_deref(), mode.as_deref())
}

/// The field is a number, or an item of the other file's dictionary.
fn translated(arguments: &[Value]) -> Value {
    let (file, ids, field) = (arguments[0].text(), &arguments[1], &arguments[2]);
    let action = arguments.get(3).cloned().unwrap_or_default();
    let by_number = |number: &Value| -> Value {
        translation::translate(&file, &ids.text(), number.integer(), &action.text()).into()
    };
    if field.numeral().is_some() {
        return by_number(field);
    }
    let dictionary = super::dictionary_of(&file);
    let item = super::read_item(dictionary.as_ref(), &field.text());
    if item.text().starts_with(b"D") {
        return by_number(&super::field(&item, 2));
    }
    let data = files::or_fatal(files::open(&file));
    vector::map(ids, |id| {
        let record = files::or_fatal(data.read(&id.text()));
        let found = record.map_or(Value::EMPTY, |record| {
            super::with_record(id.clone(), record, || {
                super::value_of(&item, dictionary.clone())
            })
        });
        match found.is_empty() && action.text().starts_with(b"C") {
            true => id,
            false => marks::lowered(&found),
        }
    })
}

/// A supplied subroutine such as `!ADDS` is the function of that name.
fn called(arguments: &[Value]) -> Value {
    let name = arguments[0].text();
    if let [b'!' | b'-', bare @ ..] = &*name
        && bare != b"SUBR"
        && let Ok(function) = find(&String::from_utf8_lossy(bare), arguments.len() - 1)
    {
        return function(&arguments[1..]);
    }
    let mut passed = arguments.to_vec();
    passed[0] = Value::EMPTY;
    routines::call_named(&name, &mut passed);
    match passed[0].take() {
        result if result.is_assigned() => result,
        _ => fatal!("{} gave no result", crate::fault::shown(&name)),
    }
}
