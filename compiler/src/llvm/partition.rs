//! Shares the source files of a build between modules, so that they compile in parallel.

use std::cmp::Reverse;

use super::{Main, Program};
use crate::lower::ir;

/// A module is worth its fixed cost at about this size.
const SHARE: usize = 4000;

/// A routine that is no larger is copied into each module that calls it, so that it can be inlined.
pub const SMALL: usize = 120;

/// The source files of each module. The result does not depend on the machine, so builds repeat.
pub fn partition(program: &Program, single: bool) -> Vec<Vec<usize>> {
    let mut shares: Vec<(usize, Vec<usize>)> = Vec::new();
    for (unit, routines) in program.units.iter().enumerate() {
        let size: usize = routines.iter().map(ir::Routine::size).sum();
        match shares
            .last_mut()
            .filter(|(filled, _)| single || filled + size <= SHARE)
        {
            Some((filled, units)) => {
                *filled += size;
                units.push(unit);
            }
            None => shares.push((size, vec![unit])),
        }
    }
    shares.sort_by_key(|(size, _)| Reverse(*size));
    if let Some(Main::Linked(_)) = program.main {
        // The module with no sources is the one that gets `main`.
        shares.push((0, Vec::new()));
    }
    shares.into_iter().map(|(_, units)| units).collect()
}
