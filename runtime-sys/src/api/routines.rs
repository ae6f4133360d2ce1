//! Loading libraries and calling BASIC, for C.

use std::ffi::{OsStr, c_char, c_int};
use std::os::unix::ffi::OsStrExt;
use std::slice;

use mvbc_core::program::{libraries, routines};
use mvbc_core::{Value, fatal};
use mvbc_interface::abi::{RoutineKind, SCALAR_PARAMETER};
use mvbc_shell::commands::statement::{Exchange, execute};
use mvbc_storage::files;

use super::{UNDO, c_text, done};

/// A fault ends a routine as it would end a program: its transaction and its locks go.
fn undo_after_faults() {
    UNDO.set(Some(|| {
        files::transaction::roll_back_all();
        files::locks::release_all();
    }));
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mvbc_load(path: *const c_char) -> c_int {
    done(|| {
        // SAFETY: see the parent module.
        let path = OsStr::from_bytes(unsafe { c_text(path) });
        routines::link(&libraries::load(path.as_ref()).unwrap_or_else(|why| fatal!("{why}")));
    })
}

/// # Safety
/// `name` is terminated, and `arguments` points at `count` pointers to live values.
unsafe fn call(
    kind: RoutineKind,
    name: *const c_char,
    count: usize,
    arguments: *const *mut Value,
) -> Value {
    undo_after_faults();
    // SAFETY: as the caller promises.
    unsafe {
        let arguments = if count == 0 {
            &[]
        } else {
            slice::from_raw_parts(arguments, count)
        };
        routines::call_with(
            routines::find(c_text(name), kind, &vec![SCALAR_PARAMETER; count]),
            arguments,
        )
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mvbc_call(
    name: *const c_char,
    count: usize,
    arguments: *const *mut Value,
) -> c_int {
    // SAFETY: see the parent module.
    done(|| drop(unsafe { call(RoutineKind::Subroutine, name, count, arguments) }))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mvbc_call_function(
    result: *mut Value,
    name: *const c_char,
    count: usize,
    arguments: *const *mut Value,
) -> c_int {
    // SAFETY: see the parent module.
    unsafe {
        super::values::set(result, || {
            call(RoutineKind::Function, name, count, arguments)
        })
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mvbc_execute(command: *const c_char, output: Option<&mut Value>) -> c_int {
    done(|| {
        undo_after_faults();
        crate::connections::connect();
        // SAFETY: see the parent module.
        execute(
            unsafe { c_text(command) },
            Exchange {
                output,
                ..Exchange::default()
            },
        );
    })
}
