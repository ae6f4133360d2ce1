//! The separators and the currency sign of amounts, for the whole process.

use crate::Value;
use crate::global::Global;

#[derive(Clone, Copy)]
pub enum Sign {
    Thousands,
    Point,
    Currency,
}

static CHOSEN: Global<[Option<Value>; 3]> = Global::new([None, None, None]);

pub fn get(sign: Sign) -> Value {
    let chosen = CHOSEN.with(|chosen| chosen[sign as usize].clone());
    chosen.unwrap_or_else(|| [",", ".", "$"][sign as usize].into())
}

/// SET-THOU, SET-DEC and SET-MONEY. The empty string means the usual sign.
pub fn set(sign: Sign, text: &[u8]) {
    CHOSEN.with(|chosen| chosen[sign as usize] = (!text.is_empty()).then(|| text.into()));
    super::forget_codes();
}
