//! The activations of routines that were built with `-g`, and where their variables are.

use std::collections::HashMap;
use std::ptr;
use std::rc::Rc;

use mvbc_core::context::{self, Routine};
use mvbc_core::global::Global;
use mvbc_core::program::common;
use mvbc_core::{Opt, Value};
use mvbc_interface::symbols::{Home, Symbols, Variable};
use rustc_hash::{FxBuildHasher, FxHashMap};

struct Activation {
    routine: &'static Routine,
    symbols: Value,
    addresses: Vec<*mut Value>,
    /// The debugger has seen none of its lines.
    is_new: bool,
}

/// By the address of the frame. An entry outlives its activation, since a fault leaves routines
/// without a word; it counts only while that frame is on the stack and runs the same routine.
static ACTIVATIONS: Global<FxHashMap<usize, Activation>> =
    Global::new(HashMap::with_hasher(FxBuildHasher));
/// By the address of the routine.
static PARSED: Global<FxHashMap<usize, Rc<Symbols>>> =
    Global::new(HashMap::with_hasher(FxBuildHasher));

pub fn begin(symbols: &Value) {
    ACTIVATIONS.with(|all| {
        let old = all.remove(&context::frame_address());
        let mut addresses = old.map(|it| it.addresses).unwrap_or_default();
        addresses.clear();
        let activation = Activation {
            routine: context::routine(),
            symbols: symbols.clone(),
            addresses,
            is_new: true,
        };
        all.insert(context::frame_address(), activation);
    });
}

/// Gives the address of the running routine's next variable.
pub fn announce(variable: &mut Value) {
    ACTIVATIONS.with(|all| {
        if let Some(activation) = all.get_mut(&context::frame_address()) {
            activation.addresses.push(variable);
        }
    });
}

/// An activation that is on the stack. It must not be kept once the program goes on.
#[derive(Clone)]
pub struct Scope {
    frame: usize,
    pub routine: &'static Routine,
    pub symbols: Rc<Symbols>,
}

impl Scope {
    fn of((frame, routine): (usize, &'static Routine)) -> Option<Self> {
        ACTIVATIONS.with(|all| {
            let activation = all.get(&frame).filter(|it| ptr::eq(it.routine, routine))?;
            let text = || activation.symbols.text();
            let parse = || Rc::new(Symbols::parse(&String::from_utf8_lossy(&text())));
            let key = ptr::from_ref(routine).addr();
            Some(Self {
                frame,
                routine,
                symbols: PARSED.with(|parsed| parsed.entry(key).or_insert_with(parse).clone()),
            })
        })
    }

    pub fn running() -> Option<Self> {
        Self::of((context::frame_address(), context::routine()))
    }

    /// Innermost first.
    pub fn all() -> Vec<Self> {
        context::frames().into_iter().filter_map(Self::of).collect()
    }

    pub fn name(&self) -> String {
        String::from_utf8_lossy(self.routine.name()).into_owned()
    }

    /// Whether this is the first time of asking.
    pub fn take_newness(&self) -> bool {
        ACTIVATIONS
            .with(|all| (all.get_mut(&self.frame)).is_some_and(|it| std::mem::take(&mut it.is_new)))
    }

    pub fn is_same_name(&self, one: &str, other: &str) -> bool {
        one == other || self.routine.options.has(Opt::NoCase) && one.eq_ignore_ascii_case(other)
    }

    pub fn variable(&self, name: &str) -> Option<&Variable> {
        (self.symbols.variables.iter()).find(|it| self.is_same_name(&it.name, name))
    }

    pub fn equate(&self, name: &str) -> Option<&str> {
        let mut equates = self.symbols.equates.iter();
        Some(&equates.rfind(|it| self.is_same_name(&it.0, name))?.1)
    }

    /// `work` must not reach the same variable again.
    pub fn with<R>(&self, home: &Home, work: impl FnOnce(&mut Value) -> R) -> Option<R> {
        let address = match home {
            Home::Announced(at) => {
                ACTIVATIONS.with(|all| all.get(&self.frame)?.addresses.get(*at).copied())?
            }
            Home::Common(block, at) => common::declare(block.as_bytes(), at + 1).wrapping_add(*at),
        };
        // SAFETY: the activation is on the stack and is not running, and COMMON is never freed.
        Some(work(unsafe { &mut *address }))
    }
}
