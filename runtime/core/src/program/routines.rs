//! The routines of the process, found by name.

use std::collections::HashMap;
use std::ptr;
use std::sync::atomic::{AtomicPtr, Ordering::Relaxed};

use mvbc_interface::abi::{self, RoutineKind};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::libraries;
use crate::context::{self, Routine};
use crate::fault::shown;
use crate::global::Global;
use crate::{Value, fatal};

type Names<K> = FxHashMap<K, &'static Routine>;

/// Tables that have been loaded but not yet indexed. Most programs never look a name up.
static TABLES: Global<Vec<&[&Routine]>> = Global::new(Vec::new());
/// The routines that were linked in, or that a host loaded.
static LINKED: Global<Names<&[u8]>> = Global::new(HashMap::with_hasher(FxBuildHasher));
/// The routines that a search has found, and the places where calls keep them.
static FOUND: Global<Names<Vec<u8>>> = Global::new(HashMap::with_hasher(FxBuildHasher));
static CACHES: Global<Vec<&AtomicPtr<()>>> = Global::new(Vec::new());

/// Makes the routines of an object known. It calls this as it is loaded.
pub fn register(routines: &'static [&'static Routine]) {
    TABLES.with(|tables| tables.push(routines));
}

/// The routines that register while `load` runs, which are kept apart from those linked in.
pub(super) fn registered_by<E>(
    load: impl FnOnce() -> Result<(), E>,
) -> Result<Vec<&'static Routine>, E> {
    let earlier = TABLES.with(std::mem::take);
    let loaded = load();
    let tables = TABLES.with(|tables| std::mem::replace(tables, earlier));
    // A library's own routines register after those of the libraries that it needs.
    loaded.map(|()| tables.into_iter().rev().flatten().copied().collect())
}

/// Makes routines as good as linked in.
pub fn link(routines: &[&'static Routine]) {
    LINKED.with(|linked| {
        // A name in a header comes before the name of a file.
        for &routine in routines {
            linked.entry(routine.name()).or_insert(routine);
        }
        for &routine in routines.iter().filter(|routine| routine.is_compatible()) {
            linked.entry(routine.file_name()).or_insert(routine);
        }
    });
}

/// Makes every call search again, so that what has just been cataloged is used.
pub fn forget() {
    FOUND.with(HashMap::clear);
    CACHES
        .with(std::mem::take)
        .into_iter()
        .for_each(|cache| cache.store(ptr::null_mut(), Relaxed));
}

/// Notes a place where a call keeps what it has found.
pub fn note_cache(cache: &'static AtomicPtr<()>) {
    CACHES.with(|caches| caches.push(cache));
}

fn known(name: &[u8]) -> Option<&'static Routine> {
    if TABLES.with(|tables| !tables.is_empty()) {
        link(&TABLES.with(std::mem::take).concat());
    }
    LINKED
        .with(|linked| linked.get(name).copied())
        .or_else(|| FOUND.with(|found| found.get(name).copied()))
}

/// A routine that is not local to a source file. A global catalog's prefix is optional.
fn lookup(name: &[u8], catalog_only: bool) -> Option<&'static Routine> {
    let bare = match name {
        [b'*' | b'!' | b'-' | b'$', bare @ ..] => Some(bare),
        _ => None,
    };
    let search = |spelling| {
        libraries::search(spelling, catalog_only)
            .unwrap_or_else(|why| fatal!("cannot look for {}: {why}", shown(name)))
    };
    let routine = known(name).or_else(|| {
        let routine = bare
            .and_then(known)
            .or_else(|| search(name))
            .or_else(|| bare.and_then(search))?;
        FOUND.with(|found| found.insert(name.into(), routine));
        Some(routine)
    })?;
    if !routine.is_compatible() {
        fatal!(
            "{} was built by an incompatible release of mvbc; compile it again",
            shown(name)
        );
    }
    Some(routine)
}

pub fn find_global(name: &[u8]) -> Option<&'static Routine> {
    lookup(name, false)
}

/// The program that a command names, if one is linked in or cataloged.
pub fn find_command(name: &[u8]) -> Option<&'static Routine> {
    lookup(name, true)
        .filter(|routine| routine.signature().is_empty() && routine.kind != RoutineKind::Function)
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
        fatal!(
            "cannot find the {kind} {}; it is not linked in, cataloged or on MVBC_LIBRARY_PATH",
            shown(name)
        );
    };
    check_signature(routine, signature);
    routine
}

fn check_signature(routine: &Routine, signature: &[u8]) {
    if routine.signature() != signature
        && let Some(why) =
            abi::signature_mismatch(&shown(routine.name()), routine.signature(), signature)
    {
        fatal!("{why}");
    }
}

pub fn find_program(name: &[u8]) -> &'static Routine {
    find_global(name).unwrap_or_else(|| fatal!("cannot find the program {}", shown(name)))
}

/// Calls a routine whose parameters are single values, and gives a function's result.
///
/// # Safety
/// Each argument points at a live value that nothing is borrowing.
pub unsafe fn call_with(routine: &Routine, arguments: &[*mut Value]) -> Value {
    check_signature(routine, &vec![abi::SCALAR_PARAMETER; arguments.len()]);
    super::stack::check();
    // SAFETY: there is one live value for each parameter.
    routine
        .entry
        .map_or(Value::EMPTY, |entry| unsafe { entry(arguments.as_ptr()) })
}

/// The same, for values that the caller owns.
pub fn call(routine: &Routine, arguments: &mut [Value]) -> Value {
    let pointers: Vec<*mut Value> = arguments.iter_mut().map(ptr::from_mut).collect();
    // SAFETY: the values are borrowed for the whole call.
    unsafe { call_with(routine, &pointers) }
}

/// Calls a subroutine by name.
pub fn call_named(name: &[u8], arguments: &mut [Value]) {
    let signature = vec![abi::SCALAR_PARAMETER; arguments.len()];
    call(find(name, RoutineKind::Subroutine, &signature), arguments);
}
