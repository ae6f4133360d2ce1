//! SYSTEM() and ASSIGN. Most keys mean the same everywhere, and each family of systems has its own.

use std::collections::BTreeMap;
use std::env;

use mvbc_core::context::{self, option};
use mvbc_core::conversion::punctuation::{self, Sign};
use mvbc_core::dynamic::{fields, joined};
use mvbc_core::global::Global;
use mvbc_core::{Number, Opt, Value, fatal, mark, number, warn};
use mvbc_host::clock::{self, Moment};
use mvbc_host::system::{account, last_error, path_text, variable};
use mvbc_host::{command, modes, users};
use mvbc_storage::files;
use mvbc_storage::sequential::tape;
use mvbc_terminal::channels::{self, key};
use mvbc_terminal::{capabilities, data, input, keyboard, page, printer};

use crate::stop;

const VERSION: &str = env!("CARGO_PKG_VERSION");
const ZERO: Value = Value::int(0);

/// What ASSIGN has given to keys that are only remembered.
static ASSIGNED: Global<BTreeMap<i64, Value>> = Global::new(BTreeMap::new());

pub fn get(key: i64, argument: Option<&Value>) -> Value {
    let own = if option(Opt::SystemEmulation) {
        of_emulation(key).or_else(|| of_universe(key, argument))
    } else if option(Opt::SystemUniverse) {
        of_universe(key, argument)
    } else if option(Opt::SystemReality) {
        of_reality(key).or_else(|| of_jbase(key))
    } else {
        of_jbase(key)
    };
    own.or_else(|| shared(key)).unwrap_or_else(|| {
        warn!("SYSTEM({key}) is not a known key; empty string used");
        Value::EMPTY
    })
}

/// A setting of the device that PRINT goes to.
pub(crate) fn of_page(key: i64) -> Value {
    page::with_channel(0, |device| channels::get(device, key).unwrap_or_default())
}

fn shared(key: i64) -> Option<Value> {
    Some(match key {
        0 => last_error().into(),
        1 => page::printer_is_on().into(),
        2 => of_page(key::WIDTH),
        3 => of_page(key::DEPTH),
        4 => of_page(key::LINES_LEFT),
        5 => of_page(key::PAGE_NUMBER),
        6 => page::with_channel(0, |device| device.page.line).into(),
        7 => capabilities::terminal_type(),
        9 => clock::processor_milliseconds().into(),
        10 => data::is_waiting().into(),
        11 => files::lists::active_count().unwrap_or(0).into(),
        13 => {
            std::thread::yield_now();
            ZERO
        }
        14 => keyboard::typed_ahead().into(),
        18 => users::port(),
        19 => users::login_name(),
        24 => input::echo_is_on().into(),
        25 => is_phantom().into(),
        26 => input::prompt(),
        _ => return None,
    })
}

/// PHANTOM marks the processes that it starts.
fn is_phantom() -> bool {
    mvbc_host::system::setting("MVBC_PHANTOM").is_some()
}

/// @TTY.
pub fn terminal_name() -> Value {
    match modes::name(0) {
        _ if is_phantom() => "phantom".into(),
        name => name.unwrap_or_default().into(),
    }
}

fn flavor_code(codes: &[(&str, i64)]) -> Option<Value> {
    let flavor = context::routine().options.flavor();
    codes
        .iter()
        .find(|code| code.0 == flavor)
        .map(|code| code.1.into())
}

fn of_universe(key: i64, argument: Option<&Value>) -> Option<Value> {
    Some(match key {
        8 => tape::block_size(argument.map_or(0, Value::integer))
            .unwrap_or(-1)
            .into(),
        11 if option(Opt::Fselect) => shared(key)?,
        11 => files::lists::active_count().is_some().into(),
        12 if option(Opt::TimeMillisecond) => Moment::now().time_in_milliseconds().into(),
        12 => clock::time().into(),
        16 => crate::running_proc::level().min(1).into(),
        23 => keyboard::break_is_on().into(),
        27..=30 => i64::from(users::identity()[key as usize - 27]).into(),
        32 => path_text(&account()),
        33 => command::sentence(),
        34 => data::pending(),
        35 | 37 => Value::int(1),
        38 => path_text(&env::temp_dir()),
        42 => Value::EMPTY,
        99 => (clock::since_1970().as_secs() as i64).into(),
        1001 => flavor_code(&[
            ("pick", 2),
            ("information", 4),
            ("reality", 8),
            ("in2", 16),
            ("piopen", 64),
        ])
        .unwrap_or(Value::int(1)),
        100 => option(Opt::Nls).into(),
        103 | 104 | 106 if option(Opt::Nls) => {
            let name = match key {
                103 => {
                    page::with_device(page::TERMINAL, |it| channels::get(it, channels::key::MAP))
                        .unwrap_or_default()
                }
                104 => variable(mvbc_terminal::mapping::AUXILIARY_MAP),
                _ => variable(mvbc_storage::sequential::mapping::DEFAULT_MAP),
            };
            if name.is_empty() { ZERO } else { name }
        }
        1017 => users::groups(),
        9001 => call_stack(),
        // Keys that are unused, or that describe a server, a licence or its maps, of which there is none.
        15
        | 17
        | 20..=22
        | 31
        | 36
        | 43
        | 50
        | 55
        | 60..=63
        | 91
        | 101..=107
        | 1021
        | 1200..=1203 => ZERO,
        _ => return None,
    })
}

fn of_emulation(key: i64) -> Option<Value> {
    const FLAVORS: [(&str, i64); 11] = [
        ("cache", 0),
        ("universe", 1),
        ("datastage", 1),
        ("unidata", 2),
        ("jbase", 3),
        ("reality", 4),
        ("pick", 5),
        ("information", 6),
        ("piopen", 7),
        ("d3", 10),
        ("in2", 11),
    ];
    match key {
        11 => shared(key),
        15 => of_jbase(key),
        1001 => flavor_code(&FLAVORS),
        1051 => Some(context::routine().options.flavor().to_uppercase().into()),
        _ => None,
    }
}

fn of_reality(key: i64) -> Option<Value> {
    Some(match key {
        11 => files::lists::active_count().is_some().into(),
        12 => (Moment::now().time_in_milliseconds() / 100).into(),
        15 => letters_and_numbers(&command::split_options().1),
        19 => users::account_name(),
        20 => Value::int(1),
        21 => Value::int(3),
        22 => fields([
            ZERO,
            ZERO,
            VERSION.into(),
            ZERO,
            ZERO,
            Value::int(1),
            ZERO,
            ZERO,
            ZERO,
        ]),
        28 => Value::int(if users::identity()[1] == 0 { 2 } else { 0 }),
        29 => Value::int(1000),
        8 | 17 | 31..=34 | 36 => ZERO,
        35 | 42 => assigned(key, "0"),
        _ => return None,
    })
}

/// The letters of a command's options, then each of its first two numbers.
fn letters_and_numbers(options: &[u8]) -> Value {
    let letters: Vec<u8> = options
        .iter()
        .copied()
        .filter(u8::is_ascii_alphabetic)
        .collect();
    let numbers = options
        .split(|byte| !byte.is_ascii_digit())
        .filter(|it| !it.is_empty());
    fields(
        [letters.into()]
            .into_iter()
            .chain(numbers.take(2).map(Value::from)),
    )
}

fn of_jbase(key: i64) -> Option<Value> {
    let folder_of_program = || Some(path_text(env::current_exe().ok()?.parent()?));
    Some(match key {
        8 => tape::block_size(0).unwrap_or(0).into(),
        12 => Moment::now().time_in_milliseconds().into(),
        15 => command::split_options().1.into(),
        16 => command::level().into(),
        17 => stop::child_code(),
        20 => (printer::last_job() as i64).into(),
        21 | 101 => users::port(),
        23 => (!keyboard::break_is_on()).into(),
        27 => crate::running_proc::level().min(1).into(),
        30 => page::with_channel(0, |it| it.page.is_paged() && !it.page.never_pauses).into(),
        35 => assigned(key, "C"),
        37 => punctuation::get(Sign::Thousands),
        38 => punctuation::get(Sign::Point),
        39 => punctuation::get(Sign::Currency),
        40 => context::routines()
            .last()
            .map(|it| it.name().into())
            .unwrap_or_default(),
        41 => VERSION.into(),
        43 => i64::from(files::locks::last_holder()).into(),
        44 => Value::int(99),
        47 => (files::transaction::level() > 0).into(),
        49 => variable("PLID"),
        50 | 1020 => users::login_name(),
        100 => format!("mvbc {VERSION}").into(),
        1000 => command::words().into(),
        1001 => {
            let (words, options) = command::split_options();
            if options.is_empty() {
                words.into()
            } else {
                fields([words.into(), options.into()])
            }
        }
        1002 => path_text(&env::temp_dir().join(format!(
            "mvbc-{}-{}",
            users::process(),
            clock::since_1970().as_nanos()
        ))),
        1003..=1005 => capabilities::of_kind(key as usize - 1003),
        1007 => (clock::since_1970().as_secs() as i64).into(),
        1008 => variable("JEDIFILENAME_SYSTEM"),
        1009 => variable("JEDIFILENAME_MD"),
        1010 => channels::spooler(3, None),
        1011 | 1012 => match variable(if key == 1011 {
            "JBCRELEASEDIR"
        } else {
            "JBCGLOBALDIR"
        }) {
            named if named.is_empty() => folder_of_program().unwrap_or_default(),
            named => named,
        },
        1013 => fields([ZERO, ZERO, users::memory_used().into(), ZERO]),
        1014 => crate::running_proc::level().into(),
        1015 => users::name(users::identity()[1]),
        1016 => {
            fields((0..10).map(|unit| tape::block_size(unit).map(Value::from).unwrap_or_default()))
        }
        1017 => "UNIX".into(),
        1018 => std::thread::available_parallelism()
            .map_or(1, usize::from)
            .into(),
        1019 => joined(users::machine(), b' '),
        1021 => fields(VERSION.split('.').chain(["mvbc"]).map(Value::from)),
        1029 => call_stack(),
        2003 => users::process().into(),
        22 | 28 | 29 | 31..=34 | 36 | 42 | 45 | 46 | 48 | 51..=53 | 102 | 1006 | 1022 => ZERO,
        _ => return None,
    })
}

/// A field for each GOSUB and CALL, innermost first: its depth, file and line.
pub fn call_stack() -> Value {
    let sites: Vec<_> = context::site()
        .into_iter()
        .chain(context::call_stack())
        .collect();
    fields(sites.iter().enumerate().map(|(at, site)| {
        joined(
            [
                (sites.len() - at).into(),
                site.file().into(),
                i64::from(site.line).into(),
            ],
            mark::VALUE,
        )
    }))
}

fn assigned(key: i64, usual: &str) -> Value {
    ASSIGNED
        .with(|all| all.get(&key).cloned())
        .unwrap_or_else(|| usual.into())
}

/// ASSIGN ... TO SYSTEM().
pub fn assign(value: &Value, key: i64) {
    let setting = match key {
        2 => key::WIDTH,
        3 => key::DEPTH,
        5 => key::PAGE_NUMBER,
        30 => key::PAGING,
        7 => return capabilities::set_terminal_type(&value.text()),
        37 => return punctuation::set(Sign::Thousands, &value.text()),
        38 => return punctuation::set(Sign::Point, &value.text()),
        39 => return punctuation::set(Sign::Currency, &value.text()),
        35 | 42 => return drop(ASSIGNED.with(|all| all.insert(key, value.spell()))),
        _ => fatal!("SYSTEM({key}) cannot be assigned"),
    };
    if page::with_channel(0, |device| channels::set(device, setting, value)).is_err() {
        fatal!("SYSTEM({key}) cannot be {value:?}");
    }
}

/// ASSIGN ... TO STATUS().
pub fn assign_status(value: &[u8]) {
    context::set_status(Number::to_i64(number::parse_prefix(value)));
}
