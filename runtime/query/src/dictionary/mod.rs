//! The values of dictionary items for the record in @ID and @RECORD: ITYPE, CALCULATE and ACCESS.

mod check;
pub mod codes;
mod formula;
mod functions;
pub mod item;
mod itype;

pub use check::check;
pub use formula::Formula;

use std::collections::BTreeMap;
use std::rc::Rc;

use mvbc_core::conversion::progress;
use mvbc_core::fault::shown;
use mvbc_core::global::Global;
use mvbc_core::program::common;
use mvbc_core::{Value, context, dynamic, fatal};
use mvbc_interface::Options;
use mvbc_storage::files::names::{self, Name};
use mvbc_storage::files::statements::Opened;
use mvbc_storage::files::{File, or_fatal};

use itype::Expression;

/// How deeply items may name other items.
const DEPTH_LIMIT: usize = 64;
const REMEMBERED: usize = 512;

/// For each item that is being evaluated, the dictionary in which it finds names.
static DICTIONARIES: Global<Vec<Option<File>>> = Global::new(Vec::new());
/// Each source that has been read, with the options that chose its functions.
static PARSED: Global<BTreeMap<Vec<u8>, Prepared>> = Global::new(BTreeMap::new());

type Prepared = (Options, Rc<[Expression]>);

fn variable(name: &str) -> Value {
    let query = progress::query();
    match name {
        "@NI" if query.record > 0 => query.record.into(),
        "@ND" if query.record > 0 => query.details.into(),
        "@NB" if query.record > 0 => query.break_level.into(),
        "@NV" if query.record > 0 => query.value.into(),
        "@NS" if query.record > 0 => query.subvalue.into(),
        _ => common::system(name, |value| value.clone()),
    }
}

fn assign(name: &str, new: Value) -> Value {
    common::system(name, |value| std::mem::replace(value, new))
}

fn field(item: &Value, number: i64) -> Value {
    dynamic::extract(item, number, 0, 0)
}

fn dictionary_of(file: &[u8]) -> Option<File> {
    let mut name = Name::parse(file);
    name.dictionary = true;
    or_fatal(names::find(name))
}

fn opened_dictionary() -> Option<File> {
    let dictionary = variable("@DICT");
    dictionary.as_object::<Opened>().map(|it| it.file.clone())
}

fn current_dictionary() -> Option<File> {
    DICTIONARIES.with(|all| all.last().cloned().flatten())
}

/// ITYPE. Names are those of the dictionary of @FILENAME, or else of the file in @DICT.
pub fn itype(item: &Value) -> Value {
    let file = variable("@FILENAME");
    let named = (!file.is_empty()).then(|| dictionary_of(&file.text()));
    let answer = value_of(item, named.flatten().or_else(opened_dictionary));
    assign("@ANS", answer.clone());
    answer
}

/// CALCULATE.
pub fn calculate(name: &[u8]) -> Value {
    let Some(dictionary) = opened_dictionary() else {
        fatal!("CALCULATE needs a dictionary that is open to @DICT");
    };
    let item = read_item(Some(&dictionary), name);
    let answer = value_of(&item, Some(dictionary));
    for (name, number) in [("@CONV", 3), ("@HEADER", 4), ("@FORMAT", 5)] {
        assign(name, field(&item, number));
    }
    answer
}

/// ACCESS.
pub fn access(code: i64) -> Value {
    let counter = |name| Some(variable(name)).filter(|it| !it.is_empty());
    let count = match code {
        1 => return variable("@FILEVAR"),
        2 => return variable("@DICT"),
        3 => return variable("@RECORD"),
        10 => return variable("@ID"),
        11 => return variable("@FILENAME"),
        4 => counter("@NI"),
        5 => None,
        6 => counter("@NV"),
        7 => counter("@NS"),
        8 => counter("@ND"),
        9 => counter("@NB"),
        _ => fatal!("ACCESS takes a code from 1 to 11, not {code}"),
    };
    count.unwrap_or(Value::int(0))
}

fn read_item(dictionary: Option<&File>, name: &[u8]) -> Value {
    let Some(dictionary) = dictionary else {
        let name = shown(name);
        fatal!("there is no dictionary in which to find {name}; set @FILENAME or open @DICT");
    };
    or_fatal(dictionary.read_again(name)).unwrap_or_else(|| {
        let path = dictionary.path().display();
        fatal!("{} is not in the dictionary {path}", shown(name))
    })
}

/// The value of another item of the same dictionary.
fn named(name: &[u8]) -> Value {
    let dictionary = current_dictionary();
    value_of(&read_item(dictionary.as_ref(), name), dictionary)
}

/// The same for `N(name)` in an A code, which has none outside an item.
pub fn named_in_code(name: &[u8]) -> Option<Value> {
    DICTIONARIES
        .with(|all| !all.is_empty())
        .then(|| named(name))
}

/// Runs `work` with this as the dictionary in which names are found.
pub fn within<R>(dictionary: Option<File>, work: impl FnOnce() -> R) -> R {
    struct Leave;
    impl Drop for Leave {
        fn drop(&mut self) {
            DICTIONARIES.with(Vec::pop);
        }
    }
    if DICTIONARIES.with(|all| all.len()) == DEPTH_LIMIT {
        fatal!("dictionary items name each other more than {DEPTH_LIMIT} deep");
    }
    DICTIONARIES.with(|all| all.push(dictionary));
    let _leave = Leave;
    work()
}

/// The value of an item, before its conversion. An item of one field is a bare expression.
pub(crate) fn value_of(item: &Value, dictionary: Option<File>) -> Value {
    within(dictionary, || worked_out(item))
}

/// Where an item gets its value.
enum Meaning {
    Computed(Value),
    Stored(Value),
    /// The number of a field, and a correlative.
    Correlated(Value, Value),
}

impl Meaning {
    fn of(item: &Value) -> Option<Self> {
        let (kind, definition) = (field(item, 1), field(item, 2));
        Some(match kind.text().first()?.to_ascii_uppercase() {
            _ if *kind.text() == *item.text() => Self::Computed(item.clone()),
            b'I' | b'V' => Self::Computed(definition),
            b'D' => Self::Stored(definition),
            b'A' | b'S' | b'X' => match field(item, 8) {
                correlative if correlative.is_empty() => Self::Stored(definition),
                correlative => Self::Correlated(definition, correlative),
            },
            _ => return None,
        })
    }
}

fn worked_out(item: &Value) -> Value {
    match Meaning::of(item) {
        Some(Meaning::Computed(source)) => computed(&source.text()),
        Some(Meaning::Stored(position)) => stored(&position),
        Some(Meaning::Correlated(position, correlative)) => {
            let previous = stored(&position);
            assign("@LPV", previous.clone());
            codes::apply(&previous, &correlative.text())
        }
        None => fatal!("\"{}\" is not a dictionary item", shown(&item.text())),
    }
}

fn field_number(position: &Value) -> Option<i64> {
    let number = position.numeral().filter(|_| !position.is_empty());
    number.map(|number| number.to_i64())
}

fn stored(position: &Value) -> Value {
    match field_number(position) {
        Some(0) => variable("@ID"),
        Some(9998) => progress::query().record.into(),
        Some(9999) => variable("@RECORD").text().len().into(),
        Some(number) => field(&variable("@RECORD"), number),
        None => fatal!("\"{}\" is not a field number", shown(&position.text())),
    }
}

fn computed(source: &[u8]) -> Value {
    let steps = prepared(source)
        .unwrap_or_else(|why| fatal!("cannot evaluate the I-type {}: {why}", shown(source)));
    itype::result(&steps, None)
}

fn prepared(source: &[u8]) -> Result<Rc<[Expression]>, String> {
    let options = context::routine().options;
    let known = PARSED.with(|parsed| parsed.get(source).cloned());
    if let Some((_, steps)) = known.filter(|it| it.0 == options) {
        return Ok(steps);
    }
    let steps: Rc<[Expression]> = itype::steps(source)?.into();
    PARSED.with(|parsed| {
        if parsed.len() == REMEMBERED {
            parsed.clear();
        }
        parsed.insert(source.into(), (options, steps.clone()));
    });
    Ok(steps)
}

/// Runs `work` with another record as the current one.
pub(crate) fn with_record<R>(id: Value, record: Value, work: impl FnOnce() -> R) -> R {
    struct Restore(Value, Value);
    impl Drop for Restore {
        fn drop(&mut self) {
            assign("@ID", self.0.take());
            assign("@RECORD", self.1.take());
        }
    }
    let _outer = Restore(assign("@ID", id), assign("@RECORD", record));
    work()
}
