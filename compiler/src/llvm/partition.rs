//! Shares the source files of a build between modules, so that they compile in parallel.

use std::cmp::Reverse;

use super::Program;
use crate::lower::ir;

/// A module is worth its fixed cost at about this size.
const SHARE: usize = 4000;

pub fn size(routine: &ir::Routine) -> usize {
    routine.blocks.iter().map(ir::Block::size).sum()
}

/// The source files of each module. The result does not depend on the machine, so builds repeat.
pub fn partition(program: &Program, single: bool) -> Vec<Vec<usize>> {
    let mut shares: Vec<(usize, Vec<usize>)> = Vec::new();
    for (unit, routines) in program.units.iter().enumerate() {
        let size: usize = routines.iter().map(size).sum();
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
    shares.into_iter().map(|(_, units)| units).collect()
}
