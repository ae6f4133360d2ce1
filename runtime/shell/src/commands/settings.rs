//! Verbs for the keyboard and the screen, and those that clear what a session has gathered.

use mvbc_core::fault::shown;
use mvbc_core::global::Global;
use mvbc_core::nls::maps::Chosen;
use mvbc_core::program::common;
use mvbc_host::clock::{self, Moment};
use mvbc_host::{environment, system};
use mvbc_query::verb::is_one_of;
use mvbc_storage::files::{Error, Result, locks};
use mvbc_storage::sequential::mapping::DEFAULT_MAP;
use mvbc_terminal::{self as terminal, capabilities, codes, input, keyboard, screen};

use super::processor::journal;
use super::{Sentence, Verb, say};

pub const VERBS: &[Verb] = &[
    Verb::new(&["DATE"], "", |it| show(it, Moment::now().date_text())),
    Verb::new(&["TIME"], "", |it| show(it, clock::time_and_date())),
    Verb::new(&["CS", "CLR"], "", clear_screen),
    Verb::new(&["HUSH"], "[ON|OFF|INPUT]", hush),
    Verb::new(&["NOHUSH"], "", |it| {
        it.exactly::<0>().map(|_| set_hush(false, false))
    }),
    Verb::new(
        &["BREAK-KEY-ON", "BREAK-KEY-ENABLE", "ENABLE-BREAK-KEY"],
        "",
        |it| set_break(it, true),
    ),
    Verb::new(&["BREAK-KEY-OFF", "INHIBIT-BREAK-KEY"], "", |it| {
        set_break(it, false)
    }),
    Verb::new(&["BREAK"], "ON|OFF", |it| Ok(keep_break(it, switch(it)?))),
    Verb::new(&["CONTROL-CHARS"], "[ON|OFF]", control_characters),
    Verb::new(&["SET-TERM-TYPE"], "TYPE", set_terminal_type),
    Verb::new(&["SET-SEQ-MAP"], "[MAP]", set_sequential_map),
    Verb::new(&["CLEARDATA"], "", |it| {
        it.exactly::<0>()
            .map(|_| terminal::data::clear())
            .map(|()| 0)
    }),
    Verb::new(&["CLEARCOMMON"], "[NAME]", clear_common),
    Verb::new(&["CLEAR-BASIC-LOCKS", "CLEAR-LOCKS"], "[LOCK]", clear_locks),
];

/// What the verbs have chosen, which outlasts what a program chooses.
static MAY_BREAK: Global<bool> = Global::new(true);
static ECHOES: Global<bool> = Global::new(true);

/// Undoes a program's BREAK OFF and ECHO OFF.
pub fn restore_keyboard() {
    restore_break();
    if input::echo_is_on() != ECHOES.get() {
        input::set_echo(ECHOES.get());
    }
}

fn restore_break() {
    // BREAK OFF may be counted.
    while keyboard::break_is_on() != MAY_BREAK.get() {
        keyboard::set_break(MAY_BREAK.get());
    }
}

fn show(sentence: &Sentence, text: String) -> Result<i64> {
    sentence.exactly::<0>()?;
    say(text);
    Ok(0)
}

fn clear_screen(sentence: &Sentence) -> Result<i64> {
    sentence.exactly::<0>()?;
    terminal::write(&codes::at(-1, None));
    Ok(0)
}

fn switch(sentence: &Sentence) -> Result<bool> {
    match sentence.exactly()? {
        [word] if is_one_of(word, &["ON", "OFF"]) => Ok(is_one_of(word, &["ON"])),
        _ => Err(sentence.misuse()),
    }
}

fn set_hush(output: bool, echo: bool) -> i64 {
    screen::hush(Some(output), None);
    ECHOES.set(!echo);
    input::set_echo(!echo);
    0
}

fn hush(sentence: &Sentence) -> Result<i64> {
    Ok(match &sentence.words[..] {
        [] => set_hush(!screen::is_hushed(), false),
        [word] if is_one_of(word, &["INPUT"]) => set_hush(false, true),
        _ => set_hush(switch(sentence)?, false),
    })
}

fn set_break(sentence: &Sentence, on: bool) -> Result<i64> {
    match sentence.exactly::<0>() {
        Ok(_) => Ok(keep_break(sentence, on)),
        Err(_) => Err(Error::invalid("changing another port is not supported")),
    }
}

fn keep_break(sentence: &Sentence, on: bool) -> i64 {
    MAY_BREAK.set(on);
    restore_break();
    journal::note(sentence.text);
    0
}

fn control_characters(sentence: &Sentence) -> Result<i64> {
    if sentence.words.is_empty() {
        say(match input::refuses_controls() {
            true => "Control characters ON (not allowed)",
            false => "Control characters OFF (allowed)",
        });
    } else {
        input::refuse_controls(switch(sentence)?);
        journal::note(sentence.text);
    }
    Ok(0)
}

fn set_terminal_type(sentence: &Sentence) -> Result<i64> {
    let [name] = sentence.exactly()?;
    capabilities::set_terminal_type(name);
    journal::note(sentence.text);
    Ok(0)
}

fn set_sequential_map(sentence: &Sentence) -> Result<i64> {
    if sentence.words.is_empty() {
        let name = system::variable(DEFAULT_MAP);
        say(if name.is_empty() {
            "NONE".into()
        } else {
            shown(&name.text())
        });
        return Ok(0);
    }
    let [name] = sentence.exactly()?;
    if Chosen::named(name).is_none() {
        return Err(Error::invalid(format!("there is no map {}", shown(name))));
    }
    environment::put(&[DEFAULT_MAP.as_bytes(), b"=", name].concat());
    journal::note(sentence.text);
    Ok(0)
}

fn optional_word<'a>(sentence: &'a Sentence) -> Result<Option<&'a [u8]>> {
    match sentence.exactly::<0>() {
        Ok(_) => Ok(None),
        Err(_) => Ok(Some(&sentence.exactly::<1>()?[0])),
    }
}

fn clear_common(sentence: &Sentence) -> Result<i64> {
    match optional_word(sentence)? {
        Some(name) => common::clear(name),
        None => common::named_blocks()
            .iter()
            .for_each(|name| common::clear(name)),
    }
    Ok(0)
}

/// The locks of other processes go when those processes do.
fn clear_locks(sentence: &Sentence) -> Result<i64> {
    locks::execution::release(optional_word(sentence)?);
    Ok(0)
}
