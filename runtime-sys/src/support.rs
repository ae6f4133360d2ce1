//! The exports that generated code needs besides the built-ins. `compiler/src/llvm/prelude` declares
//! them, and passes only pointers to live values, constant texts and its own descriptors.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::mem::ManuallyDrop;
use std::slice;
use std::sync::atomic::{AtomicPtr, Ordering::Relaxed};

use mvbc_core::context::{self, Routine};
use mvbc_core::program::{self, common, debugging, routines, stack};
use mvbc_core::{Value, dynamic, fatal, fault, matrix};
use mvbc_interface::abi::RoutineKind;
use mvbc_interface::options::Options;
use mvbc_shell::commands;

/// # Safety
/// `first` points at `count` items, which outlive `'a`.
unsafe fn items<'a, T>(first: *const T, count: usize) -> &'a [T] {
    // SAFETY: as the caller promises.
    unsafe { slice::from_raw_parts(first, count) }
}

/// # Safety
/// These are the arguments of C's `main`.
unsafe fn command_line(count: c_int, words: *const *const c_char) -> Vec<Vec<u8>> {
    // SAFETY: as the caller promises.
    unsafe {
        items(words, count as usize)
            .iter()
            .map(|&word| CStr::from_ptr(word).to_bytes().to_vec())
            .collect()
    }
}

fn main(words: Vec<Vec<u8>>, body: impl FnOnce() -> i32) -> c_int {
    crate::allocator::adopt_thread();
    mvbc_host::descriptor::fill_standard_streams();
    program::main(words, body)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mvbc_main(
    count: c_int,
    words: *const *const c_char,
    routine: &'static Routine,
) -> c_int {
    // SAFETY: generated code passes on the arguments of `main`.
    let words = unsafe { command_line(count, words) };
    main(debugging::take_flags(words), || program::run(routine))
}

/// The same for a program that is in another object.
#[unsafe(no_mangle)]
unsafe extern "C" fn mvbc_main_named(
    count: c_int,
    words: *const *const c_char,
    name: *const c_char,
) -> c_int {
    // SAFETY: generated code passes on the arguments of `main`, and a terminated constant.
    let (words, name) = unsafe { (command_line(count, words), CStr::from_ptr(name)) };
    main(debugging::take_flags(words), || {
        program::run(routines::find_program(name.to_bytes()))
    })
}

// Neither its name nor its visibility is that of an export, so no other program links the line editor.
std::arch::global_asm!(".hidden command_processor_main");

/// The `main` of `mvbc shell` and `mvbc exec`. Its arguments are a dialect, and any command.
#[unsafe(no_mangle)]
unsafe extern "C" fn command_processor_main(count: c_int, words: *const *const c_char) -> c_int {
    // SAFETY: the linker makes this `main`.
    let mut words = unsafe { command_line(count, words) };
    let dialect = (words.len() > 1).then(|| words.remove(1));
    let dialect = dialect.and_then(|name| Options::of_dialect(str::from_utf8(&name).ok()?));
    let line = (words.len() > 1).then(|| words[1..].join(&b' '));
    crate::connections::connect();
    main(words, || {
        context::with_options(dialect.unwrap_or_default(), || {
            commands::processor::run(line.as_deref())
        })
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mvbc_register(first: *const &'static Routine, count: usize) {
    // SAFETY: the table is a constant of code that is never unloaded.
    routines::register(unsafe { items(first, count) });
}

#[unsafe(no_mangle)]
unsafe extern "C-unwind" fn mvbc_find_routine(
    name: &Value,
    kind: RoutineKind,
    signature: *const c_char,
    cache: Option<&'static AtomicPtr<()>>,
) -> &'static Routine {
    // SAFETY: the signature is a terminated constant.
    let signature = unsafe { CStr::from_ptr(signature) }.to_bytes();
    let found = routines::find(&name.assigned(1).text(), kind, signature);
    cache.into_iter().for_each(routines::note_cache);
    found
}

#[unsafe(no_mangle)]
extern "C-unwind" fn mvbc_common(name: &Value, count: usize) -> *mut Value {
    common::declare(&name.text(), count)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn mvbc_grow_stack() {
    stack::grow();
}

type Paragraph = unsafe extern "C-unwind" fn(*mut c_void, *mut c_void) -> i64;

/// Runs the body of a TRY and gives its code, or else `caught` with the fault in `message`.
#[unsafe(no_mangle)]
unsafe extern "C-unwind" fn mvbc_try(
    body: Paragraph,
    values: *mut c_void,
    numbers: *mut c_void,
    message: *mut Value,
    caught: i64,
) -> i64 {
    // SAFETY: the body is given its own routine's variables, of which `message` is one.
    unsafe {
        program::attempt(|| body(values, numbers)).unwrap_or_else(|text| {
            *message = text;
            caught
        })
    }
}

#[unsafe(no_mangle)]
unsafe extern "C-unwind" fn mvbc_free(head: u64, body: u64) {
    // SAFETY: generated code has just dropped the last reference.
    unsafe { Value::free(head, body) };
}

#[unsafe(no_mangle)]
unsafe extern "C-unwind" fn mvbc_release_from(first: usize) {
    // SAFETY: the running routine has finished with these slots.
    unsafe { context::release_slots(first) };
}

#[unsafe(no_mangle)]
unsafe extern "C-unwind" fn mvbc_concatenate(first: *const &Value, count: usize) -> Value {
    // SAFETY: the list is on the caller's stack.
    dynamic::concatenate(unsafe { items(first, count) })
}

/// The first of the list is the variable that grows.
#[unsafe(no_mangle)]
unsafe extern "C-unwind" fn mvbc_append(first: *mut *mut Value, count: usize) {
    // SAFETY: the list is the caller's scratch space, and no reference to the target is left in it.
    unsafe {
        let list = slice::from_raw_parts_mut(first, count);
        let (target, mut empty, mut copy) = (list[0], ManuallyDrop::new(Value::EMPTY), None);
        list[0] = &raw mut *empty;
        for operand in list[1..].iter_mut().filter(|it| **it == target) {
            *operand = copy.get_or_insert_with(|| (*target).clone());
        }
        dynamic::append(&mut *target, items(first.cast(), count));
    }
}

#[unsafe(no_mangle)]
unsafe extern "C-unwind" fn mvbc_element(
    array: &mut Value,
    first: *const i64,
    count: usize,
) -> *mut Value {
    // SAFETY: the list is on the caller's stack.
    matrix::element(array, unsafe { items(first, count) })
}

/// Zeroed storage for an array of plain numbers, which `owner` keeps alive.
#[unsafe(no_mangle)]
extern "C-unwind" fn mvbc_plain_array(owner: &mut Value, bytes: usize) -> *mut u64 {
    let mut storage = vec![0_u64; bytes.div_ceil(8)];
    let first = storage.as_mut_ptr();
    *owner = Value::object("a dimensioned array", storage);
    first
}

/// `columns` is 0 for an array of one dimension.
#[unsafe(no_mangle)]
extern "C-unwind" fn mvbc_out_of_range(row: i64, column: i64, rows: usize, columns: usize) -> ! {
    let count = if columns == 0 { 1 } else { 2 };
    matrix::out_of_range(&[row, column][..count], &[rows, columns][..count])
}

/// A value as a C string, which lasts until the value that is returned is dropped.
#[unsafe(no_mangle)]
extern "C-unwind" fn mvbc_to_c_string(
    value: &Value,
    operand: usize,
    text: &mut *const u8,
) -> Value {
    let mut bytes = value.assigned(operand).text().to_vec();
    bytes.push(0);
    *text = bytes.as_ptr();
    Value::object("a C string", bytes)
}

#[unsafe(no_mangle)]
unsafe extern "C-unwind" fn mvbc_from_c_string(text: *const c_char) -> Value {
    if text.is_null() {
        Value::EMPTY
    } else {
        // SAFETY: DEFC STRING promises a terminated string or null.
        unsafe { CStr::from_ptr(text) }.to_bytes().into()
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn mvbc_flush() {
    context::STATE.unflushed.store(false, Relaxed);
    fault::flush_output();
}

/// The C function that `CALLC @name` reaches when no DEFC declares it.
#[unsafe(no_mangle)]
extern "C-unwind" fn mvbc_find_c_function(name: &Value) -> *mut c_void {
    let mut symbol: Vec<u8> = name
        .text()
        .iter()
        .map(|&it| if it == b'.' { b'_' } else { it })
        .collect();
    symbol.push(0);
    // SAFETY: the name is terminated.
    let function = unsafe { libc::dlsym(libc::RTLD_DEFAULT, symbol.as_ptr().cast()) };
    if function.is_null() {
        fatal!("cannot find the C function {}", fault::shown(&name.text()));
    }
    function
}
