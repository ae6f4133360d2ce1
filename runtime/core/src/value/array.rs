//! The storage of a dimensioned array.

use std::cell::Cell;
use std::{ptr, slice};

use mvbc_interface::abi::{MATRIX_LIMIT, tag};

use super::Value;
use crate::fatal;

pub type Dimensions = smallvec::SmallVec<[usize; 2]>;

#[repr(C)]
pub struct Matrix {
    references: Cell<u32>,
    /// Element 0 and then the others, row by row.
    cells: *mut Value,
    /// The bounds that generated code checks. `rows` is 0 when there are more than two dimensions.
    rows: usize,
    columns: usize,
    len: usize,
    /// How many cells there are room for, with element 0. The spare ones are unassigned.
    capacity: usize,
    /// How many dimensions there are, for gdb.
    rank: usize,
    dimensions: Dimensions,
    /// The cells are not its own. They belong to this array, or to a COMMON block if it is unassigned.
    lender: Option<Value>,
}

impl Matrix {
    /// The number of elements in an array of these dimensions, which is checked.
    pub fn size_of(dimensions: &[usize]) -> usize {
        let len = dimensions
            .iter()
            .fold(1_usize, |len, &size| len.saturating_mul(size));
        if len > MATRIX_LIMIT as usize {
            fatal!("an array cannot have more than {MATRIX_LIMIT} elements");
        }
        len
    }

    /// An array of unassigned elements.
    pub fn unassigned(dimensions: Dimensions) -> Value {
        // SAFETY: all zeros is the unassigned value. Zeroed pages cost nothing until they are used.
        let cells = unsafe {
            Box::<[Value]>::new_zeroed_slice(Self::size_of(&dimensions) + 1).assume_init()
        };
        Self::over(Box::into_raw(cells).cast(), dimensions, None)
    }

    /// An array whose elements are values that something else owns.
    ///
    /// # Safety
    /// `cells` points at element 0 and all the others, and they outlive the array.
    pub unsafe fn borrowing(cells: *mut Value, dimensions: Dimensions) -> Value {
        Self::over(cells, dimensions, Some(Value::UNASSIGNED))
    }

    /// An array's elements in another shape, or the array itself if the sizes do not agree.
    pub fn reshaped(mut array: Value, dimensions: Dimensions) -> Value {
        match array.as_matrix() {
            Some(old) if old.dimensions != dimensions && old.len == Self::size_of(&dimensions) => {
                Self::over(old.cells, dimensions, Some(array))
            }
            _ => array,
        }
    }

    fn over(cells: *mut Value, dimensions: Dimensions, lender: Option<Value>) -> Value {
        let (rows, columns) = match dimensions[..] {
            [rows] => (rows, 1),
            [rows, columns] if columns > 0 => (rows, columns),
            _ => (0, 0),
        };
        let len = Self::size_of(&dimensions);
        let references = Cell::new(1);
        let matrix = Self {
            references,
            cells,
            rows,
            columns,
            len,
            capacity: len + 1,
            rank: dimensions.len(),
            dimensions,
            lender,
        };
        Value::pointing_at(tag::MATRIX, Box::new(matrix))
    }

    /// Changes the number of rows in place, unless something else holds on to the cells. The room
    /// doubles, so that growing a row at a time takes linear time.
    pub fn resize(&mut self, dimensions: &[usize]) -> bool {
        let is_own = self.lender.is_none() && self.references.get() == 1;
        if !is_own || dimensions.get(1..) != self.dimensions.get(1..) || dimensions.len() > 2 {
            return false;
        }
        let len = Self::size_of(dimensions);
        let kept = len.min(self.len);
        self.elements()[kept..].fill(Value::UNASSIGNED);
        if len >= self.capacity || len < self.capacity / 4 {
            let capacity = if len > kept {
                (len + 1).max(2 * kept)
            } else {
                len + 1
            };
            // SAFETY: this is the box that `unassigned` or this function made.
            let mut cells =
                unsafe { Box::from_raw(ptr::slice_from_raw_parts_mut(self.cells, self.capacity)) }
                    .into_vec();
            cells.reserve_exact(capacity.saturating_sub(cells.len()));
            cells.resize(capacity, Value::UNASSIGNED);
            (self.cells, self.capacity) =
                (Box::into_raw(cells.into_boxed_slice()).cast(), capacity);
        }
        (self.len, self.dimensions[0]) = (len, dimensions[0]);
        self.rows = if self.columns > 0 { dimensions[0] } else { 0 };
        true
    }

    #[inline]
    pub fn dimensions(&self) -> &[usize] {
        &self.dimensions
    }

    /// Element 0 and then the others, row by row.
    pub fn with_zero(&mut self) -> &mut [Value] {
        // SAFETY: there are `len` cells after element 0.
        unsafe { slice::from_raw_parts_mut(self.cells, self.len + 1) }
    }

    /// The elements from the first on, row by row.
    pub fn elements(&mut self) -> &mut [Value] {
        &mut self.with_zero()[1..]
    }

    /// The position in `with_zero` of an element. A missing subscript is 1, and so may a spare one be.
    pub fn position(&self, subscripts: &[i64]) -> Option<usize> {
        let spare = subscripts.get(self.dimensions.len()..).unwrap_or_default();
        if spare.iter().any(|&subscript| subscript != 1) {
            return None;
        }
        let mut position = 0;
        for (at, &size) in self.dimensions.iter().enumerate() {
            let subscript = usize::try_from(subscripts.get(at).copied().unwrap_or(1)).ok()?;
            position = position * size + subscript.checked_sub(1).filter(|&it| it < size)?;
        }
        Some(position + 1)
    }
}

impl Drop for Matrix {
    fn drop(&mut self) {
        if self.lender.is_none() {
            // SAFETY: this is the box that `unassigned` or `resize` made.
            drop(unsafe {
                Box::from_raw(ptr::slice_from_raw_parts_mut(self.cells, self.capacity))
            });
        }
    }
}

impl Value {
    /// The array that a variable holds. A call that is passed an element keeps a second reference
    /// so that the element outlives a new DIM. So does a routine that gives it a shape of its own.
    #[inline]
    pub fn as_matrix(&mut self) -> Option<&mut Matrix> {
        // SAFETY: the tag says what the body points at, and only one variable uses an array at a time.
        (self.tag() == tag::MATRIX).then(|| unsafe { &mut *self.pointer() })
    }
}
