//! Codes and masks that have been parsed.

use std::collections::HashMap;
use std::ptr;
use std::rc::Rc;

use mvbc_interface::abi::tag;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::day_first;
use crate::Value;
use crate::context::{self, Routine};
use crate::global::Global;

/// A program that makes up codes without end starts afresh after this many.
const LIMIT: usize = 4096;

/// The bytes and length of short text, and the address of the routine whose options apply.
type ShortKey = (u128, usize);

/// What was parsed, after the routine whose options applied.
type Owned<T> = (&'static Routine, Rc<T>);

pub struct Cache<T> {
    short: Global<FxHashMap<ShortKey, Rc<T>>>,
    long: Global<FxHashMap<Vec<u8>, Owned<T>>>,
}

impl<T> Cache<T> {
    pub const fn new() -> Self {
        Self {
            short: Global::new(HashMap::with_hasher(FxBuildHasher)),
            long: Global::new(HashMap::with_hasher(FxBuildHasher)),
        }
    }

    pub fn clear(&self) {
        self.short.with(HashMap::clear);
        self.long.with(HashMap::clear);
    }

    /// The result is shared, since a conversion may run others that empty the cache.
    #[inline]
    pub fn get(&self, text: &Value, parse: fn(&[u8]) -> T) -> Rc<T> {
        short_key(text)
            .and_then(|key| self.short.with(|known| known.get(&key).cloned()))
            .unwrap_or_else(|| self.find_or_add(text, parse))
    }

    #[cold]
    fn find_or_add(&self, text: &Value, parse: fn(&[u8]) -> T) -> Rc<T> {
        let (bytes, routine) = (text.text(), context::routine());
        if let Some(key) = short_key(text) {
            let parsed = Rc::new(parse(&bytes));
            self.short.with(|known| add(known, key, parsed.clone()));
            return parsed;
        }
        match self.long.with(|known| known.get(&*bytes).cloned()) {
            Some((owner, parsed)) if owner.options == routine.options => parsed,
            _ => {
                let parsed = Rc::new(parse(&bytes));
                let entry = (routine, parsed.clone());
                self.long.with(|known| add(known, bytes.to_vec(), entry));
                parsed
            }
        }
    }
}

/// The shortcuts of the codes that were used last, each in the slot that its bytes give.
pub struct Shortcuts<S>([Global<Slot<S>>; SLOTS]);

const SLOTS: usize = 256;

#[derive(Clone, Copy)]
struct Slot<S> {
    code: u128,
    /// The address of the routine, with the order of dates in its lowest bit.
    setting: usize,
    shortcut: S,
}

/// What stands for there being no shortcut.
pub trait Shortcut: Copy {
    const NONE: Self;
}

impl<S: Shortcut> Shortcuts<S> {
    pub const fn new() -> Self {
        Self(
            [const {
                Global::new(Slot {
                    code: 0,
                    setting: 0,
                    shortcut: S::NONE,
                })
            }; SLOTS],
        )
    }

    pub fn clear(&self) {
        for slot in &self.0 {
            slot.with(|slot| slot.setting = 0);
        }
    }

    /// The slot of a short code, and what it holds if it is up to date.
    #[inline(always)]
    fn locate(code: &Value) -> Option<(usize, ShortKey)> {
        let (bytes, routine) = short_key(code)?;
        let at = (bytes as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - SLOTS.ilog2());
        Some((at as usize, (bytes, routine | usize::from(day_first()))))
    }

    #[inline(always)]
    pub fn get(&self, code: &Value) -> Option<S> {
        let (at, key) = Self::locate(code)?;
        let Slot {
            code,
            setting,
            shortcut,
        } = self.0[at].get();
        ((code, setting) == key).then_some(shortcut)
    }

    pub fn learn(&self, code: &Value, shortcut: impl FnOnce() -> S) {
        if self.get(code).is_none()
            && let Some((at, (code, setting))) = Self::locate(code)
        {
            self.0[at].set(Slot {
                code,
                setting,
                shortcut: shortcut(),
            });
        }
    }
}

#[inline]
fn short_key(text: &Value) -> Option<ShortKey> {
    let (bytes, len) = text.as_short()?;
    Some((
        bytes << 8 | u128::from(tag::SHORT + len as u8),
        ptr::from_ref(context::routine()).addr(),
    ))
}

fn add<K: Eq + std::hash::Hash, V>(known: &mut FxHashMap<K, V>, key: K, entry: V) {
    if known.len() >= LIMIT {
        known.clear();
    }
    known.insert(key, entry);
}
