//! Which of a routine's regions go inline in their callers, and which stay functions.

use super::heat::Heat;
use crate::lower::ir::{BlockId, Routine};
use crate::lower::regions::{Region, Regions};

/// A region that leads nowhere is copied into every caller if it is no larger than this.
const SMALL: usize = 30;
/// No function grows past this by taking in the regions that only it calls.
const LARGEST: usize = 1500;
/// How much of one routine LLVM optimises in regions that have nothing hot. They are nearly all
/// calls of the runtime, so there is little to gain for the time that it would take.
const COLD_BUDGET: usize = 2000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Treatment {
    /// Each module that calls it has a copy, which goes inline.
    Inline,
    Apart,
    Unoptimised,
}

pub fn treatments(routine: &Routine, regions: &Regions, heat: &[Heat]) -> Vec<Treatment> {
    let mut callers = vec![Vec::new(); regions.all.len()];
    for (from, region) in regions.all.iter().enumerate() {
        region.reaches.iter().for_each(|&to| callers[to].push(from));
    }
    let mut sizes: Vec<usize> = regions.all.iter().map(|region| region.size).collect();
    let is_small_routine = sizes.iter().sum::<usize>() <= LARGEST;
    // The region whose function each one ends up in.
    let mut homes: Vec<usize> = (0..sizes.len()).collect();
    let mut cold = 0;
    let treat = |(at, region): (usize, &Region)| {
        let is_hot = |id: &BlockId| heat[id.0] == Heat::Hot;
        let may_inline =
            !region.calls_itself(routine) && (is_small_routine || is_hot(&region.blocks[0]));
        match callers[at][..] {
            [] if is_small_routine && may_inline => return Treatment::Inline,
            [_, ..] if may_inline && region.size <= SMALL && region.reaches.is_empty() => {
                return Treatment::Inline;
            }
            // With one caller, which comes before it, it cannot recurse.
            [from]
                if may_inline
                    && at > 0
                    && from < at
                    && sizes[homes[from]] + region.size <= LARGEST =>
            {
                homes[at] = homes[from];
                sizes[homes[at]] += region.size;
                return Treatment::Inline;
            }
            _ => {}
        }
        if region.blocks.iter().any(is_hot) {
            return Treatment::Apart;
        }
        cold += region.size;
        if cold > COLD_BUDGET {
            Treatment::Unoptimised
        } else {
            Treatment::Apart
        }
    };
    regions.all.iter().enumerate().map(treat).collect()
}
