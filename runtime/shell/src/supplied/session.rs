//! Subroutines and functions that describe the process, its user and its variables.

use std::io;

use mvbc_core::value::View;
use mvbc_core::{Value, dynamic, fatal, mark, scan};
use mvbc_host::clock::{self, Moment};
use mvbc_host::descriptor::reason;
use mvbc_host::{system, users};
use mvbc_storage::files::statements::Opened;
use mvbc_storage::sequential;
use mvbc_terminal as terminal;

/// !TIMDAT. A tick is a millisecond.
pub fn time_and_user() -> Value {
    let (now, used) = (Moment::now(), clock::processor_milliseconds());
    let date = [now.month, now.day, now.year % 100].map(|part| format!("{part:02}").into());
    let times = [
        now.time / 60,
        now.time % 60,
        0,
        used / 1000,
        used % 1000,
        -1,
        -1,
        1000,
    ];
    let user = [users::port(), users::login_name()];
    dynamic::fields(date.into_iter().chain(times.map(Value::int)).chain(user))
}

/// !USER.TYPE.
pub fn user_type(kind: &mut Value, is_administrator: &mut Value) {
    const NORMAL: i64 = 1;
    const PHANTOM: i64 = 65;
    *kind = system::setting("MVBC_PHANTOM")
        .map_or(NORMAL, |_| PHANTOM)
        .into();
    *is_administrator = (users::identity()[1] == 0).into();
}

/// !GET.USER.COUNTS. Nothing counts or limits the users of mvbc, which -1 says.
pub fn user_counts(ours: &mut Value, most: &mut Value, logged_in: &mut Value) {
    let mut count = 0;
    // SAFETY: each entry is read before the next call replaces it, and there is one thread.
    unsafe {
        libc::setutxent();
        while let Some(entry) = libc::getutxent().as_ref() {
            count += i64::from(entry.ut_type == libc::USER_PROCESS);
        }
        libc::endutxent();
    }
    (*ours, *most, *logged_in) = (Value::int(-1), Value::int(-1), Value::int(count));
}

/// !REPORT.ERROR.
pub fn report_error(command: &[u8], subroutine: &[u8], code: &[u8]) {
    let mut parts = scan::fields(code, mark::FIELD);
    let number = Value::from(parts.next().unwrap_or_default()).integer();
    let text = match number {
        0..=9999 => reason(&io::Error::from_raw_os_error(number as i32)),
        _ => "There is no text for this code".into(),
    };
    let mut line = [b"Error calling \"", subroutine, b"\" from \"", command].concat();
    line.extend(format!("\" system error {number}: {text}").bytes());
    parts.for_each(|part| line.extend([b" ", part].concat()));
    line.push(b'\n');
    terminal::write(&line);
}

/// DESCRINFO.
pub fn describe(key: i64, variable: &Value) -> i64 {
    if key != 1 {
        fatal!("the only key of DESCRINFO is 1, not {key}");
    }
    match variable.view() {
        View::Unassigned => 0,
        View::Int(_) => 1,
        View::Float(_) | View::Decimal(_) => 2,
        View::Bytes(_) | View::Numeral(_) | View::Null => 3,
        View::Other if variable.as_object::<Opened>().is_some() => 4,
        View::Other if sequential::file_info(variable, 0).is_some() => 7,
        View::Other if variable.clone().as_matrix().is_some() => 5,
        View::Other => 8,
    }
}

/// A statement that does nothing in the vendor's systems either.
pub fn accept<T>(_arguments: T) {}
