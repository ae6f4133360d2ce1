//! COMMON blocks. Generated code keeps their addresses, so they never move and are never freed.

use std::collections::HashMap;
use std::slice;

use mvbc_interface::abi::COMMON_LIMIT;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::global::Global;
use crate::matrix::{first_in_common, sizes_in};
use crate::value::Dimensions;
use crate::{Matrix, Value, fatal};

#[derive(Clone, Copy)]
struct Block {
    values: *mut Value,
    /// How many any routine has declared.
    declared: usize,
}

impl Block {
    /// `work` must not run BASIC code.
    fn with<R>(self, work: impl FnOnce(&mut [Value]) -> R) -> R {
        // SAFETY: the block is never freed, and BASIC code is not using it during this call.
        work(unsafe { slice::from_raw_parts_mut(self.values, self.declared) })
    }
}

static BLOCKS: Global<FxHashMap<Vec<u8>, Block>> = Global::new(HashMap::with_hasher(FxBuildHasher));

/// The first variable of a block that has at least `count`. The unnamed block's name is empty, and
/// an @variable that programs may assign is a block of one, named after it.
pub fn declare(name: &[u8], count: usize) -> *mut Value {
    let is_system = name.starts_with(b"@");
    let (block, known) = BLOCKS.with(|blocks| {
        if blocks.is_empty() {
            super::at_exit(release_all);
        }
        let block = blocks.entry(name.to_vec()).or_insert_with(|| {
            // SAFETY: all zeros is the unassigned value. Zeroed pages cost nothing until they are used.
            let values = unsafe {
                Box::<[Value]>::new_zeroed_slice(1 + if is_system { 1 } else { COMMON_LIMIT })
                    .assume_init()
            };
            // The spare cell lets an array that starts the block count its cells from 0.
            Block {
                values: Box::into_raw(values).cast::<Value>().wrapping_add(1),
                declared: 0,
            }
        });
        let known = block.declared;
        block.declared = known.max(count.min(if is_system { 1 } else { COMMON_LIMIT }));
        (*block, known)
    });
    let first = match name {
        [b'@', b'%' | b'^', ..] => Value::UNASSIGNED,
        [b'@', ..] => Value::EMPTY,
        _ => first_in_common(),
    };
    block.with(|values| values[known..].fill(first));
    block.values
}

/// Makes `array` a view of a block's variables from `first` on, for FLAT.COMMON.
pub fn overlay(array: &mut Value, block: &[u8], first: i64, shape: &[u8]) {
    let sizes: Dimensions = sizes_in(shape).collect();
    let end = (first as usize).saturating_add(Matrix::size_of(&sizes));
    if end > COMMON_LIMIT || block.starts_with(b"@") {
        fatal!("a COMMON block cannot have more than {COMMON_LIMIT} variables");
    }
    let cells = declare(block, end)
        .wrapping_add(first as usize)
        .wrapping_sub(1);
    // SAFETY: the block has these cells and one before them, and is never freed.
    *array = unsafe { Matrix::borrowing(cells, sizes) };
}

/// Reads or changes an @variable that programs may assign, such as `@RECORD`. `work` must not run
/// BASIC code.
pub fn system<R>(name: &str, work: impl FnOnce(&mut Value) -> R) -> R {
    let known = BLOCKS.with(|blocks| blocks.get(name.as_bytes()).copied());
    let block = known.unwrap_or_else(|| Block {
        values: declare(name.as_bytes(), 1),
        declared: 1,
    });
    block.with(|values| work(&mut values[0]))
}

/// Runs a program with an unnamed block of its own, and then puts back its executor's.
pub fn with_fresh_unnamed<R>(work: impl FnOnce() -> R) -> R {
    struct Saved(Vec<Value>);
    impl Drop for Saved {
        fn drop(&mut self) {
            swap_unnamed(std::mem::take(&mut self.0));
        }
    }
    let _saved = Saved(swap_unnamed(Vec::new()));
    work()
}

/// Gives the unnamed block these values, and its other variables their first one.
fn swap_unnamed(new: Vec<Value>) -> Vec<Value> {
    let Some(block) = BLOCKS.with(|blocks| blocks.get(&b""[..]).copied()) else {
        return Vec::new();
    };
    let mut new = new.into_iter().chain(std::iter::repeat(first_in_common()));
    block.with(|values| {
        values
            .iter_mut()
            .map(|value| std::mem::replace(value, new.next().unwrap_or_default()))
            .collect()
    })
}

/// CLEAR COMMON: every variable and array element of a block becomes zero.
pub fn clear(name: &[u8]) {
    if let Some(block) = BLOCKS.with(|blocks| blocks.get(name).copied()) {
        block.with(|values| values.iter_mut().for_each(crate::matrix::clear));
    }
}

/// The names of the blocks of named COMMON.
pub fn named_blocks() -> Vec<Vec<u8>> {
    let is_named = |name: &&Vec<u8>| name.first().is_some_and(|first| *first != b'@');
    BLOCKS.with(|blocks| blocks.keys().filter(is_named).cloned().collect())
}

/// Drops every value, so that the files among them are closed.
fn release_all() {
    for block in BLOCKS.with(|blocks| blocks.values().copied().collect::<Vec<_>>()) {
        block.with(|values| values.fill(Value::UNASSIGNED));
    }
}
