//! The functions that mean more in an I-type than in a program: TRANS and SUBR.

use mvbc_core::dynamic::marks;
use mvbc_core::program::routines;
use mvbc_core::{Value, fatal, vector};
use mvbc_storage::files::{self, translation};

use super::itype;
use crate::expression;

/// A cataloged routine hides any function but these. The list cannot grow, since a site's
/// dictionaries may already call a routine of any other name.
const RESERVED: &str = "\
    ABS ABSS ADDS ALPHA ANDS CATS CHANGE CHAR COL1 COL2 CONVERT COUNT COUNTS DATE DCOUNT DELETE \
    DIVS DOWNCASE DQUOTE EQS EREPLACE EXTRACT FIELD FIELDS FMT FMTS GES GROUP GTS ICONV ICONVS \
    IFS INDEX INSERT INT ISNULL LEFT LEN LENS LES LOWCASE LOWER LTS MATCHFIELD MAXIMUM MINIMUM \
    MOD MODS MULS NEG NEGS NES NOT NOTS NUM OCONV OCONVS ORS PWR PWRS QUOTE RAISE REM REPLACE \
    REUSE RIGHT SEQ SOUNDEX SPACE SPLICE SQRT SQUOTE STR SUBR SUBS SUBSTRINGS SUM SUMMATION TIME \
    TIMEDATE TRANS TRIM TRIMB TRIMF TRIMS UPCASE XLATE";

pub fn is_reserved(name: &str) -> bool {
    RESERVED.split(' ').any(|it| it == name)
}

/// The field is a number, or an item of the other file's dictionary.
pub fn translated(arguments: &[Value]) -> Value {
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
pub fn called(arguments: &[Value]) -> Value {
    let name = arguments[0].text();
    if let [b'!' | b'-', bare @ ..] = &*name
        && bare != b"SUBR"
        && let Some(result) = supplied(bare, &arguments[1..])
    {
        return result;
    }
    let mut passed = arguments.to_vec();
    passed[0] = Value::EMPTY;
    routines::call_named(&name, &mut passed);
    match passed[0].take() {
        result if result.is_assigned() => result,
        _ => fatal!("{} gave no result", mvbc_core::fault::shown(&name)),
    }
}

fn supplied(name: &[u8], arguments: &[Value]) -> Option<Value> {
    let name = str::from_utf8(name)
        .ok()
        .filter(|it| expression::is_builtin(it))?;
    // The arguments stand where the results of earlier steps would.
    let steps: Vec<_> = (1..=arguments.len())
        .map(|step| format!("@{step}"))
        .collect();
    let source = format!("{}{name}({})", "0;".repeat(steps.len()), steps.join(","));
    let prepared = super::prepared(source.as_bytes()).ok()?;
    Some(itype::value(prepared.last()?, arguments, None))
}
