//! Values, dynamic arrays and conversions, for C.

use std::collections::VecDeque;
use std::ffi::{c_char, c_int};
use std::{ptr, slice};

use mvbc_core::global::Global;
use mvbc_core::{Value, conversion, dynamic};

use super::{c_text, done, guarded};

/// How many texts stay valid, as the header promises.
const TEXTS_KEPT: usize = 64;
static TEXTS: Global<VecDeque<Vec<u8>>> = Global::new(VecDeque::new());

/// Assigns what `make` gives. C may pass one variable both to be read and to be set.
///
/// # Safety
/// `variable` points at a live value.
pub(super) unsafe fn set(variable: *mut Value, make: impl FnOnce() -> Value) -> c_int {
    // SAFETY: as the caller promises; nothing is borrowed once `make` has finished.
    done(|| unsafe { *variable = make() })
}

#[unsafe(no_mangle)]
extern "C" fn mvbc_var_new() -> *mut Value {
    Box::into_raw(Box::new(Value::EMPTY))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mvbc_var_free(variable: *mut Value) {
    if !variable.is_null() {
        // SAFETY: it came from `mvbc_var_new`.
        done(|| drop(unsafe { Box::from_raw(variable) }));
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mvbc_get_text(variable: *const Value, length: *mut usize) -> *const c_char {
    let copied = guarded(|| {
        // SAFETY: see the parent module.
        let copy = [&*unsafe { &*variable }.text(), b"\0"].concat();
        let made = (copy.as_ptr().cast(), copy.len() - 1);
        TEXTS.with(|texts| {
            texts.truncate(TEXTS_KEPT - 1);
            texts.push_front(copy);
        });
        made
    });
    let (text, len) = copied.unwrap_or((c"".as_ptr(), 0));
    if !length.is_null() {
        // SAFETY: see the parent module.
        unsafe { length.write(len) };
    }
    text
}

#[unsafe(no_mangle)]
extern "C" fn mvbc_get_int(variable: &Value) -> i64 {
    guarded(|| variable.integer()).unwrap_or(0)
}

#[unsafe(no_mangle)]
extern "C" fn mvbc_get_float(variable: &Value) -> f64 {
    guarded(|| variable.number().to_f64()).unwrap_or(0.0)
}

#[unsafe(no_mangle)]
extern "C" fn mvbc_is_null(variable: &Value) -> c_int {
    variable.is_null().into()
}

#[unsafe(no_mangle)]
extern "C" fn mvbc_is_assigned(variable: &Value) -> c_int {
    variable.is_assigned().into()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mvbc_set_text(
    variable: *mut Value,
    text: *const c_char,
    length: usize,
) -> c_int {
    let text = if length == 0 {
        ptr::dangling()
    } else {
        text.cast::<u8>()
    };
    // SAFETY: see the parent module.
    unsafe {
        set(variable, || {
            slice::from_raw_parts(text, mvbc_core::value::check_length(length)).into()
        })
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mvbc_set_string(variable: *mut Value, text: *const c_char) -> c_int {
    // SAFETY: see the parent module.
    unsafe { set(variable, || c_text(text).into()) }
}

#[unsafe(no_mangle)]
extern "C" fn mvbc_set_int(variable: &mut Value, number: i64) -> c_int {
    done(|| *variable = number.into())
}

#[unsafe(no_mangle)]
extern "C" fn mvbc_set_float(variable: &mut Value, number: f64) -> c_int {
    done(|| *variable = number.into())
}

#[unsafe(no_mangle)]
extern "C" fn mvbc_set_null(variable: &mut Value) -> c_int {
    done(|| *variable = Value::NULL)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mvbc_copy(target: *mut Value, source: *const Value) -> c_int {
    // SAFETY: see the parent module.
    unsafe { set(target, || (*source).clone()) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mvbc_get_element(
    result: *mut Value,
    array: *const Value,
    field: i64,
    value: i64,
    subvalue: i64,
) -> c_int {
    // SAFETY: see the parent module.
    unsafe { set(result, || dynamic::extract(&*array, field, value, subvalue)) }
}

/// # Safety
/// Both point at live values, which may be the same one.
unsafe fn change(
    array: *mut Value,
    how: dynamic::Change,
    positions: [i64; 3],
    new: *const Value,
) -> c_int {
    // SAFETY: as the caller promises; the new element is copied before the array is borrowed.
    done(|| unsafe {
        let new = (*new).clone();
        dynamic::change(&mut *array, how, positions, &new);
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mvbc_set_element(
    array: *mut Value,
    field: i64,
    value: i64,
    subvalue: i64,
    element: *const Value,
) -> c_int {
    // SAFETY: see the parent module.
    unsafe {
        change(
            array,
            dynamic::Change::Replace,
            [field, value, subvalue],
            element,
        )
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mvbc_insert_element(
    array: *mut Value,
    field: i64,
    value: i64,
    subvalue: i64,
    element: *const Value,
) -> c_int {
    // SAFETY: see the parent module.
    unsafe {
        change(
            array,
            dynamic::Change::Insert,
            [field, value, subvalue],
            element,
        )
    }
}

#[unsafe(no_mangle)]
extern "C" fn mvbc_delete_element(
    array: &mut Value,
    field: i64,
    value: i64,
    subvalue: i64,
) -> c_int {
    done(|| dynamic::delete(array, field, value, subvalue))
}

#[unsafe(no_mangle)]
extern "C" fn mvbc_dcount(array: &Value, delimiter: c_int) -> i64 {
    guarded(|| {
        if array.is_empty() {
            0
        } else {
            dynamic::count(array, delimiter as u8) as i64 + 1
        }
    })
    .unwrap_or(0)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mvbc_oconv(
    result: *mut Value,
    value: *const Value,
    code: *const c_char,
) -> c_int {
    crate::connections::connect();
    // SAFETY: see the parent module.
    unsafe { set(result, || conversion::output(&*value, &c_text(code).into())) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mvbc_iconv(
    result: *mut Value,
    value: *const Value,
    code: *const c_char,
) -> c_int {
    crate::connections::connect();
    // SAFETY: see the parent module.
    unsafe { set(result, || conversion::input(&*value, &c_text(code).into())) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mvbc_fmt(
    result: *mut Value,
    value: *const Value,
    mask: *const c_char,
) -> c_int {
    // SAFETY: see the parent module.
    unsafe { set(result, || conversion::format(&*value, &c_text(mask).into())) }
}
