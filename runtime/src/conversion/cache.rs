//! Codes and masks that have been parsed.

use std::collections::HashMap;
use std::ptr;
use std::rc::Rc;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::Value;
use crate::context::{self, Routine};
use crate::global::Global;

/// A program that makes up codes without end starts afresh after this many.
const LIMIT: usize = 4096;

/// The bytes and length of short text, and the address of the routine whose options apply.
type ShortKey = (u128, usize);

pub struct Cache<T> {
    short: Global<FxHashMap<ShortKey, Rc<T>>>,
    long: Global<FxHashMap<Vec<u8>, (&'static Routine, Rc<T>)>>,
}

impl<T> Cache<T> {
    pub const fn new() -> Self {
        Self {
            short: Global::new(HashMap::with_hasher(FxBuildHasher)),
            long: Global::new(HashMap::with_hasher(FxBuildHasher)),
        }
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

#[inline]
fn short_key(text: &Value) -> Option<ShortKey> {
    let (bytes, len) = text.as_short()?;
    Some((
        bytes << 8 | len as u128,
        ptr::from_ref(context::routine()).addr(),
    ))
}

fn add<K: Eq + std::hash::Hash, V>(known: &mut FxHashMap<K, V>, key: K, entry: V) {
    if known.len() >= LIMIT {
        known.clear();
    }
    known.insert(key, entry);
}
