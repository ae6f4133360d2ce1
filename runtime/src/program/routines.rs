//! The routines of the process, found by name.

use std::collections::HashMap;

use mvbc_interface::abi::{self, RoutineKind};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::context::{self, Routine};
use crate::fault::shown;
use crate::global::Global;
use crate::{Value, fatal};

/// Tables that have been loaded but not yet indexed. Most programs never look a name up.
static LOADED: Global<Vec<&[&Routine]>> = Global::new(Vec::new());
static BY_NAME: Global<FxHashMap<&[u8], &Routine>> =
    Global::new(HashMap::with_hasher(FxBuildHasher));

/// Makes the routines of an object known. It calls this as it is loaded.
pub fn register(routines: &'static [&'static Routine]) {
    LOADED.with(|loaded| loaded.push(routines));
}

fn registered(name: &[u8]) -> Option<&'static Routine> {
    BY_NAME.with(|by_name| {
        let routines = LOADED.with(std::mem::take).concat();
        // A name in a header comes before the name of a file.
        for name_of in [Routine::name, Routine::file_name] {
            for &routine in &routines {
                by_name.entry(name_of(routine)).or_insert(routine);
            }
        }
        by_name.get(name).copied()
    })
}

/// A routine that is not local to a source file. A global catalog's prefix is optional.
pub fn find_global(name: &[u8]) -> Option<&'static Routine> {
    registered(name).or_else(|| match name {
        [b'*' | b'!' | b'-' | b'$', bare @ ..] => registered(bare),
        _ => None,
    })
}

/// The subroutine or function that a call reaches, once its signature is checked.
pub fn find(name: &[u8], kind: RoutineKind, signature: &[u8]) -> &'static Routine {
    let local = context::routine()
        .locals()
        .find(|routine| routine.name() == name);
    let Some(routine) = local.or_else(|| find_global(name)) else {
        let kind = if kind == RoutineKind::Function {
            "function"
        } else {
            "subroutine"
        };
        fatal!("cannot find the {kind} {}", shown(name));
    };
    if routine.signature() != signature
        && let Some(why) = abi::signature_mismatch(&shown(name), routine.signature(), signature)
    {
        fatal!("{why}");
    }
    routine
}

pub fn find_program(name: &[u8]) -> &'static Routine {
    find_global(name).unwrap_or_else(|| fatal!("cannot find the program {}", shown(name)))
}

/// Calls a routine whose parameters are single values, and gives a function's result.
pub fn call(routine: &Routine, arguments: &mut [Value]) -> Value {
    let given = vec![abi::SCALAR_PARAMETER; arguments.len()];
    if let Some(why) = abi::signature_mismatch(&shown(routine.name()), routine.signature(), &given)
    {
        fatal!("{why}");
    }
    let pointers: Vec<*mut Value> = arguments.iter_mut().map(std::ptr::from_mut).collect();
    // SAFETY: there is one live value for each parameter.
    routine
        .entry
        .map_or(Value::EMPTY, |entry| unsafe { entry(pointers.as_ptr()) })
}

/// Calls a subroutine by name.
pub fn call_named(name: &[u8], arguments: &mut [Value]) {
    let signature = vec![abi::SCALAR_PARAMETER; arguments.len()];
    call(find(name, RoutineKind::Subroutine, &signature), arguments);
}
