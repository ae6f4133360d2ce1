//! Dimensioned arrays: DIM, subscripts and MAT.

pub mod build;
pub mod parse;
pub mod swap;

use mvbc_interface::abi::DIMENSION_LIMIT;

use crate::context::option;
use crate::value::Dimensions;
use crate::{Matrix, Opt, Value, fatal, fault};

fn name(operand: usize) -> String {
    fault::operand_name(operand).unwrap_or_else(|| "the array".into())
}

fn listed<T: ToString>(numbers: &[T]) -> String {
    numbers
        .iter()
        .map(T::to_string)
        .collect::<Vec<_>>()
        .join(", ")
}

/// The array that a variable holds.
#[inline]
pub fn of(variable: &mut Value, operand: usize) -> &mut Matrix {
    variable
        .as_matrix()
        .unwrap_or_else(|| fatal!("{} has not been dimensioned", name(operand)))
}

/// DIM. Elements that both shapes have keep their values.
pub fn dimension(variable: &mut Value, sizes: &[Value]) {
    let size = |size: &Value| match size.integer() {
        size @ 0.. if (1..=DIMENSION_LIMIT).contains(&size) || !option(Opt::DimLimits) => {
            size as usize
        }
        size => fatal!("{} cannot have the size {size}", name(0)),
    };
    let sizes: Dimensions = sizes.iter().map(size).collect();
    if variable
        .as_matrix()
        .is_some_and(|old| *old.dimensions() == *sizes || old.resize(&sizes))
    {
        return;
    }
    let mut made = Matrix::unassigned(sizes);
    if let (Some(old), Some(new)) = (variable.as_matrix(), made.as_matrix()) {
        new.with_zero()[0] = old.with_zero()[0].clone();
        let mut subscripts = vec![0; old.dimensions().len()];
        for at in 0..old.elements().len() {
            let mut rest = at;
            for (subscript, size) in subscripts.iter_mut().zip(old.dimensions()).rev() {
                (*subscript, rest) = ((rest % size) as i64 + 1, rest / size);
            }
            if let Some(position) = new.position(&subscripts) {
                new.with_zero()[position] = old.elements()[at].clone();
            }
        }
    }
    *variable = made;
}

/// What a variable or element in COMMON holds before it is assigned.
pub(crate) fn first_in_common() -> Value {
    if option(Opt::CommonStartsZero) && !option(Opt::CommonUnassigned) {
        Value::int(0)
    } else {
        Value::UNASSIGNED
    }
}

/// Gives an array in COMMON its shape, unless an earlier routine has.
pub fn dimension_common(variable: &mut Value, sizes: &[Value]) {
    if variable.as_matrix().is_none() {
        dimension(variable, sizes);
        of(variable, 0).with_zero().fill(first_in_common());
    }
}

/// Gives `view` the elements of an array that is passed or in COMMON, in a routine's own shape.
#[inline]
pub fn overlay(view: &mut Value, array: &Value, shape: &[u8]) {
    *view = array.clone();
    let differs = |it: &mut Matrix| sizes_in(shape).ne(it.dimensions().iter().copied());
    if view.as_matrix().is_some_and(differs) {
        *view = Matrix::reshaped(view.take(), sizes_in(shape).collect());
    }
}

/// The dimensions of a shape, which has four bytes for each.
#[inline]
pub(crate) fn sizes_in(shape: &[u8]) -> impl Iterator<Item = usize> {
    (shape.as_chunks().0.iter()).map(|&size| u32::from_le_bytes(size) as usize)
}

/// An element, in every case that generated code does not handle itself.
pub fn element<'a>(variable: &'a mut Value, subscripts: &[i64]) -> &'a mut Value {
    let matrix = of(variable, 0);
    let is_zero = subscripts.iter().all(|&subscript| subscript == 0) && !option(Opt::StaticDim);
    match if is_zero {
        Some(0)
    } else {
        matrix.position(subscripts)
    } {
        Some(position) => &mut matrix.with_zero()[position],
        None => out_of_range(subscripts, matrix.dimensions()),
    }
}

#[cold]
pub fn out_of_range(subscripts: &[i64], dimensions: &[usize]) -> ! {
    let name = name(0);
    fatal!(
        "{name}({}) is outside DIM {name}({})",
        listed(subscripts),
        listed(dimensions)
    )
}

/// `MAT array = value`.
pub fn fill(array: &mut Matrix, value: &Value) {
    array.elements().fill(value.clone());
}

/// `MAT target = MAT source`, row by row, for as many elements as both have.
pub fn copy(target: &mut Value, source: &Value) {
    let elements = of(&mut source.clone(), 1).with_zero().to_vec();
    let target = of(target, 0).with_zero();
    if target.len() != elements.len() && option(Opt::MatCopyExact) {
        fatal!(
            "{} has {} elements, but {} has {}",
            name(0),
            target.len() - 1,
            name(1),
            elements.len() - 1
        );
    }
    target
        .iter_mut()
        .zip(elements)
        .skip(option(Opt::StaticDim).into())
        .for_each(|(place, element)| *place = element);
}

/// CLEAR: a variable, or every element of an array, becomes zero.
pub fn clear(variable: &mut Value) {
    match variable.as_matrix() {
        Some(array) => array.with_zero().fill(Value::int(0)),
        None => *variable = Value::int(0),
    }
}
