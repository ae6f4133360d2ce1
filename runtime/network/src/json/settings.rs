//! The options of UDO, which last for the process.

use mvbc_core::global::Global;

use super::{Code, Result};

/// In the order of their numbers in UDO.H.
#[derive(Clone, Copy)]
pub enum Setting {
    Style,
    Namespace,
    OutputMode,
    InferNumber,
    InferBoolean,
    InferNull,
    EmptyToNull,
    TrimWhitespace,
    CaseInsensitive,
    KeepRoot,
    RootName,
    NullToEmpty,
    NamespacePrefix,
}

const ON: &[&str] = &["ON", "OFF"];
const OFF: &[&str] = &["OFF", "ON"];

/// The values that each allows, its default first. One with a single entry allows any text.
const CHOICES: [&[&str]; 13] = [
    &["ELEMENT", "ATTRIBUTE"],
    &[""],
    &["FORMATTED", "COMPACT"],
    ON,
    ON,
    ON,
    OFF,
    ON,
    OFF,
    OFF,
    &["ROOT"],
    OFF,
    &[""],
];

static CHOSEN: Global<[Option<String>; CHOICES.len()]> = Global::new([const { None }; _]);

fn position(number: i64) -> Result<usize> {
    let known = usize::try_from(number).ok();
    (known.filter(|&at| at < CHOICES.len()))
        .ok_or_else(|| Code::InvalidOption.because(format!("there is no option {number}")))
}

fn chosen<R>(at: usize, look: impl FnOnce(&str) -> R) -> R {
    CHOSEN.with(|all| look(all[at].as_deref().unwrap_or(CHOICES[at][0])))
}

pub fn get(number: i64) -> Result<String> {
    Ok(chosen(position(number)?, str::to_owned))
}

pub fn set(number: i64, value: &[u8]) -> Result<()> {
    let at = position(number)?;
    let mut value = crate::xml::unicode(value).into_owned();
    if let choices @ [first, second] = CHOICES[at] {
        value.make_ascii_uppercase();
        if !choices.contains(&&*value) {
            let message = format!("option {number} is {first} or {second}");
            return Err(Code::InvalidOptionValue.because(message));
        }
    }
    CHOSEN.with(|all| all[at] = Some(value));
    Ok(())
}

impl Setting {
    pub fn text(self) -> String {
        chosen(self as usize, str::to_owned)
    }

    pub fn is(self, value: &str) -> bool {
        chosen(self as usize, |it| it == value)
    }

    pub fn is_on(self) -> bool {
        self.is("ON")
    }
}
