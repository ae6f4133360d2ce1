//! The character maps of the terminal and the printers. Only routines under NLS start them.

use mvbc_core::context::option;
use mvbc_core::global::Global;
use mvbc_core::nls::maps::Chosen;
use mvbc_core::{Opt, Value, warn};
use mvbc_host::system;

use crate::page::{self, TERMINAL};
use crate::{channels, screen};

pub(crate) const TERMINAL_MAP: &str = "MVBC_TERMMAP";
pub const AUXILIARY_MAP: &str = "MVBC_AUXMAP";

static STARTED: Global<bool> = Global::new(false);
/// The auxiliary printer's map, while AUXMAP is on.
static AUXILIARY: Global<Option<Chosen>> = Global::new(None);
/// The terminal's map. It is not in its device, which is in use while a page waits for a key.
static OF_TERMINAL: Global<Option<Chosen>> = Global::new(None);

fn configured(variable: &str) -> Option<Chosen> {
    let name = system::variable(variable);
    (!name.is_empty()).then(|| Chosen::required(&name.text(), variable))
}

fn set_terminal(map: Option<Chosen>) -> Option<Chosen> {
    screen::set_direct(false);
    OF_TERMINAL.with(|current| std::mem::replace(current, map))
}

/// Gives the terminal its map, the first time, and passes its argument on.
pub fn started<T>(argument: T) -> T {
    if !STARTED.get() {
        STARTED.set(true);
        set_terminal(configured(TERMINAL_MAP));
    }
    argument
}

pub(crate) fn is_active() -> bool {
    OF_TERMINAL.with(|map| map.is_some())
}

/// Text as the terminal takes it, if that differs. What is captured stays in the program.
pub(crate) fn outward(text: &[u8]) -> Option<Vec<u8>> {
    OF_TERMINAL.with(|map| {
        let map = map.as_ref().filter(|_| !screen::is_capturing())?;
        Some(map.encode(text).0)
    })
}

/// What was typed as the program takes it, if that differs.
pub(crate) fn inward(text: &[u8]) -> Option<Vec<u8>> {
    OF_TERMINAL.with(|map| Some(map.as_ref()?.decode(text).0))
}

/// PRINT and CRT under NLS.
pub fn print(channel: i64, text: &Value, newline: bool) {
    struct Restore(Option<Chosen>);
    impl Drop for Restore {
        fn drop(&mut self) {
            set_terminal(self.0.take());
        }
    }
    started(());
    let auxiliary = AUXILIARY.with(|map| map.as_ref().filter(|_| channel == 0).cloned());
    let _restore = auxiliary.map(|map| Restore(set_terminal(Some(map))));
    crate::print(channel, text, newline);
}

/// AUXMAP. With no auxiliary map, the terminal's is used.
pub fn use_auxiliary(on: bool) {
    if !option(Opt::Nls) {
        return warn!("AUXMAP needs the option NLS");
    }
    let map = on.then(|| configured(AUXILIARY_MAP)).flatten();
    AUXILIARY.with(|current| *current = map);
}

/// The name of a device's map, or the empty string.
pub(crate) fn name_of(device: &page::Device) -> Value {
    let name = |map: &Option<Chosen>| map.as_ref().map(|map| map.name.clone());
    match &device.printer {
        Some(printer) => name(&printer.map).unwrap_or_default(),
        None if STARTED.get() => OF_TERMINAL.with(|map| name(map)).unwrap_or_default(),
        None if option(Opt::Nls) => system::variable(TERMINAL_MAP),
        None => Value::EMPTY,
    }
}

/// !SETPU under NLS, which can also choose a channel's map. The empty string means none.
pub fn set_parameter(key: i64, channel: i64, value: &Value, code: &mut Value) {
    if key != channels::key::MAP || !(TERMINAL..=255).contains(&started(channel)) {
        return channels::set_parameter(key, channel, value, code);
    }
    let map = Chosen::named(&value.text());
    *code = channels::return_code(key, channel, |device| {
        match &mut device.printer {
            _ if map.is_none() && !value.is_empty() => return Err(channels::Refusal::BadValue),
            Some(printer) => printer.map = map,
            None => drop(set_terminal(map)),
        }
        Ok(())
    });
}
