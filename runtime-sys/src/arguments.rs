//! How the generated exports turn pointers to values into the arguments of Rust functions.

use mvbc_core::{Value, fatal};

use smallvec::SmallVec;

/// # Safety
/// `first` points at `count` references.
pub unsafe fn list(first: *const &Value, count: usize, operand: usize) -> SmallVec<[Value; 4]> {
    // SAFETY: as the caller promises.
    (0..count)
        .map(|at| unsafe { *first.add(at) }.assigned(operand + at).clone())
        .collect()
}

/// Assigns what a function made for a variable, if it made anything.
///
/// # Safety
/// `variable` is null or points at a live value that nothing is borrowing.
#[inline(always)]
pub unsafe fn deliver(variable: *mut Value, made: Value) {
    // SAFETY: as the caller promises.
    if let Some(variable) = unsafe { variable.as_mut() }.filter(|_| made.is_assigned()) {
        *variable = made;
    }
}

/// # Safety
/// `value` is null or points at a live value.
#[inline(always)]
pub unsafe fn refuse_null(value: *const Value, parameter: &str) {
    #[cold]
    fn refuse(parameter: &str) -> ! {
        fatal!(
            "the {} cannot be the null value",
            parameter.replace('_', " ")
        )
    }
    // SAFETY: as the caller promises.
    if unsafe { value.as_ref() }.is_some_and(Value::is_null) {
        refuse(parameter);
    }
}

/// An argument of an expression as an export takes it. One that was left out is unassigned.
pub fn address(value: &Value, is_optional: bool) -> *mut Value {
    match is_optional && !value.is_assigned() {
        true => std::ptr::null_mut(),
        false => std::ptr::from_ref(value).cast_mut(),
    }
}
