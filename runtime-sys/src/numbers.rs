//! What the inline paths for arithmetic and comparison fall back on. Operands come as their words.

use std::mem::ManuallyDrop;

use mvbc_core::context::{self, Site};
use mvbc_core::{Arithmetic, Number, Value, number};

/// `operand` is twice the number of the operand, plus 1 if the value is to be dropped.
#[unsafe(no_mangle)]
unsafe extern "C-unwind" fn mvbc_to_number(
    head: u64,
    body: u64,
    site: &'static Site,
    operand: usize,
) -> Value {
    #[inline(never)]
    fn converted(value: ManuallyDrop<Value>, site: &'static Site, operand: usize) -> Value {
        context::set_site(Some(site));
        let own = if operand % 2 == 1 {
            ManuallyDrop::into_inner(value)
        } else {
            Value::clone(&value)
        };
        if own.is_null() {
            own
        } else {
            own.operand_number(operand / 2).into()
        }
    }
    // SAFETY: the words are those of an operand.
    let value = unsafe { Value::borrowed(head, body) };
    match value
        .as_short()
        .and_then(|(bytes, len)| number::parse_digits(bytes, len))
    {
        Some(number) => Value::int(number),
        None => converted(value, site, operand),
    }
}

#[unsafe(no_mangle)]
unsafe extern "C-unwind" fn mvbc_to_integer(
    head: u64,
    body: u64,
    site: &'static Site,
    operand: usize,
) -> i64 {
    context::set_site(Some(site));
    // SAFETY: the words are those of an operand.
    unsafe { Value::borrowed(head, body) }
        .operand_number(operand)
        .to_i64()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mvbc_to_float(head: u64, body: u64) -> f64 {
    // SAFETY: the words are those of a number or of null.
    let number = unsafe { Value::borrowed(head, body) }.as_number();
    number.map_or(0.0, Number::to_f64)
}

#[unsafe(no_mangle)]
extern "C" fn mvbc_close(a: f64, b: f64) -> bool {
    number::close(a, b)
}

/// -1, 0 or 1 for the order of two values, or 2 if either is null.
#[unsafe(no_mangle)]
unsafe extern "C-unwind" fn mvbc_order_of(
    a_head: u64,
    a_body: u64,
    b_head: u64,
    b_body: u64,
    site: &'static Site,
) -> i64 {
    #[inline(never)]
    fn in_full(a: &Value, b: &Value, site: &'static Site) -> i64 {
        context::set_site(Some(site));
        number::operators::order(a.assigned(0), b.assigned(1))
    }
    // SAFETY: the words are those of operands.
    let (a, b) = unsafe {
        (
            Value::borrowed(a_head, a_body),
            Value::borrowed(b_head, b_body),
        )
    };
    number::compare_words(&a, &b).map_or_else(|| in_full(&a, &b, site), |order| order as i64)
}

macro_rules! on_numbers {
    ($($export:ident $operation:expr;)*) => {$(
        /// Each operand is a number or null.
        #[unsafe(no_mangle)]
        unsafe extern "C-unwind" fn $export(a_head: u64, a_body: u64, b_head: u64, b_body: u64, site: &'static Site) -> Value {
            context::set_site(Some(site));
            // SAFETY: the words are those of operands.
            let (a, b) = unsafe { (Value::borrowed(a_head, a_body), Value::borrowed(b_head, b_body)) };
            match a.as_number().zip(b.as_number()) {
                Some((a, b)) => ($operation)(a, b).into(),
                None => Value::NULL,
            }
        }
    )*};
}

on_numbers! {
    mvbc_add_numbers |a: Number, b| a.apply_inline(Arithmetic::Add, b);
    mvbc_subtract_numbers |a: Number, b| a.apply_inline(Arithmetic::Subtract, b);
    mvbc_multiply_numbers |a: Number, b| a.apply_inline(Arithmetic::Multiply, b);
    mvbc_divide_numbers std::ops::Div::div;
    mvbc_quotient_numbers Number::quotient;
    mvbc_remainder_numbers std::ops::Rem::rem;
}
