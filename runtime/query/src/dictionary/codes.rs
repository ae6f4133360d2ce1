//! Applies the conversions and correlatives of an item to a field that may have many values.

use mvbc_core::context::{set_status, status};
use mvbc_core::conversion::{self, progress};
use mvbc_core::fault::shown;
use mvbc_core::{Value, dynamic, fatal, mark, scan, vector};

/// A formula takes in whole fields, and any other code takes one value at a time.
pub fn apply(value: &Value, codes: &[u8]) -> Value {
    conversion::chain(codes).fold(value.clone(), |value, code| match code {
        [] => value,
        [b'A' | b'F', ..] if memchr::memmem::find(code, b"NV").is_some() => by_number(&value, code),
        [b'A' | b'F', ..] => convert(&value, code),
        [b'C', rest @ ..] if !rest.starts_with(b"ALL") && !value.text().contains(&mark::VALUE) => {
            convert(&value, code)
        }
        _ => by_value(&value, code),
    })
}

fn convert(value: &Value, code: &[u8]) -> Value {
    set_status(conversion::CONVERTED);
    let converted = conversion::output(value, &code.into());
    if status() == conversion::BAD_CODE {
        fatal!("{} is not a conversion code", shown(code));
    }
    converted
}

/// Runs `work` with the counters NV and NS set.
fn at<R>(value: usize, subvalue: usize, work: impl FnOnce() -> R) -> R {
    let outer = progress::query();
    progress::set_query(progress::Query {
        value: outer.value.max(1) - 1 + value as i64,
        subvalue: subvalue as i64,
        ..outer
    });
    let result = work();
    progress::set_query(outer);
    result
}

fn by_value(array: &Value, code: &[u8]) -> Value {
    let text = array.text();
    if text.contains(&mark::FIELD) {
        return vector::map(array, |element| convert(&element, code));
    }
    let of_value = |(value, number)| {
        let each = scan::fields(value, mark::SUBVALUE).zip(1..);
        let each = each.map(|(it, inner)| at(number, inner, || convert(&it.into(), code)));
        let each: Vec<_> = each.map(|it| it.text().to_vec()).collect();
        each.join(&mark::SUBVALUE)
    };
    let values: Vec<_> = (scan::fields(&text, mark::VALUE).zip(1..).map(of_value)).collect();
    values.join(&mark::VALUE).into()
}

/// A formula that asks for NV is worked out once for each value.
fn by_number(value: &Value, code: &[u8]) -> Value {
    let count = |array: &Value| scan::count(&array.text(), mark::VALUE) + 1;
    let results = count(&at(1, 1, || convert(value, code)));
    let of_value = |number: usize| {
        let all = at(number, 1, || convert(value, code));
        let own = dynamic::extract(&all, 1, if results > 1 { number as i64 } else { 1 }, 0);
        own.text().to_vec()
    };
    let values: Vec<_> = (1..=results.max(count(value))).map(of_value).collect();
    values.join(&mark::VALUE).into()
}
