//! Conversions that leave the built-in codes: user exits, and the program's own subroutines.

use std::time::Duration;

use super::calendar::SECONDS_PER_DAY;
use super::characters::is_printable;
use super::code::Direction;
use super::reader::Reader;
use super::{BAD_CODE, BAD_DATA, CONVERTED, lookups::LOOKUPS, time, timestamp};
use crate::context::{self, set_status};
use crate::program::routines;
use crate::{Value, fault, warn};

/// The subroutine that a program may supply for codes of its own.
const USER_CONVERSIONS: &[u8] = b"JBCUserConversions";

/// `B;name` and `CALL name`: a subroutine changes the value in its one parameter.
pub fn call(name: &[u8], value: &Value) -> Value {
    // A file's name may come before that of the subroutine.
    let name = name.rsplit(|&byte| byte == b' ').next().unwrap_or(name);
    let mut arguments = [value.clone()];
    routines::call_named(name, &mut arguments);
    set_status(CONVERTED);
    let [result] = arguments;
    if result.is_assigned() {
        result
    } else {
        Value::EMPTY
    }
}

/// A code that is not built in. Unless the program converts it, the value is left as it is.
pub fn unknown(code: &Value, value: &Value, direction: Direction) -> Value {
    user_conversion(code, value, direction).unwrap_or_else(|| {
        set_status(BAD_CODE);
        // MM gives nothing whenever it fails.
        match Reader(&code.text()).eat_word(b"MM") {
            true => Value::EMPTY,
            false => value.clone(),
        }
    })
}

fn user_conversion(code: &Value, value: &Value, direction: Direction) -> Option<Value> {
    let routine = routines::find_global(USER_CONVERSIONS)?;
    let is_output = Value::from(direction == Direction::Output);
    let mut arguments = [
        Value::EMPTY,
        value.clone(),
        code.clone(),
        is_output,
        Value::int(0),
    ];
    routines::call(routine, &mut arguments);
    set_status(CONVERTED);
    let [result, .., error] = arguments;
    (!error.truth() && result.is_assigned()).then_some(result)
}

/// `Uxxxx`, with any text that follows its number.
pub fn run(number: u16, argument: &[u8], value: &Value, direction: Direction) -> Value {
    let text = &*value.text();
    let keep = |test: &dyn Fn(&u8) -> bool| text.iter().copied().filter(test).collect::<Vec<_>>();
    let instant = || Some(timestamp::local(value.numeral()?.to_i64()));
    let result: Option<Value> = match (number, argument) {
        (0x307A, _) => time::seconds(text)
            .map(|until| sleep((until - timestamp::now().1).rem_euclid(SECONDS_PER_DAY) as f64)),
        (0x407A, _) => value.numeral().map(|seconds| sleep(seconds.to_f64())),
        // Every program is compiled to a command of its own, as a cataloged one is.
        (0x00E0, _) => Some(Value::int(1)),
        (0x90E0, _) => Some([argument, text].concat().into()),
        (0x0016, _) => {
            let names: Vec<_> = context::routines().iter().map(|it| it.name()).collect();
            Some(names.join(&b' ').into())
        }
        (0x01A9, _) => Some(keep(&|&byte| byte != b' ').into()),
        (0x21A9 | 0x12DF, _) => Some(keep(&u8::is_ascii).into()),
        (0x02E7, _) => Some(keep(&is_printable).into()),
        (0x31A9, &[_, old, new]) => {
            let exchange = |&byte| if byte == old { new } else { byte };
            Some(text.iter().map(exchange).collect::<Vec<_>>().into())
        }
        (0x51AA, _) => Some(text.iter().rev().copied().collect::<Vec<_>>().into()),
        (0x31AC, _) => {
            let mut bytes = text.to_vec();
            bytes.dedup();
            Some(bytes.into())
        }
        (0x0FF0, _) => instant().map(|(_, time)| time.into()),
        (0x0FF1, _) => instant().map(|(day, _)| day.into()),
        _ => {
            let code = Value::from([format!("U{number:04X}").as_bytes(), argument].concat());
            LOOKUPS
                .get()
                .and_then(|it| it.user_exit(number))
                .or_else(|| user_conversion(&code, value, direction))
                .or_else(|| {
                    warn!("the user exit U{number:04X} is not supported");
                    set_status(BAD_CODE);
                    Some(value.clone())
                })
        }
    };
    result.unwrap_or_else(|| {
        set_status(BAD_DATA);
        Value::EMPTY
    })
}

fn sleep(seconds: f64) -> Value {
    fault::flush_output();
    std::thread::sleep(Duration::try_from_secs_f64(seconds).unwrap_or_default());
    Value::EMPTY
}
