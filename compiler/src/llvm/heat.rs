//! Which blocks get their fast paths inline. Each loop has a budget of its own, for itself and the
//! paragraphs that it calls, so its speed does not depend on the code around it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use mvbc_interface::abi::RoutineKind;
use rustc_hash::FxHashSet;

use crate::lower::ir::{Block, Routine};
use crate::lower::regions::Regions;

/// How much goes inline for one loop. A pass that does more than this seldom does all of it.
const LOOP_BUDGET: usize = 1200;
/// The same for a subroutine, which may be called from a loop, and for a paragraph that recurses.
const CALL_BUDGET: usize = 600;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Heat {
    /// Each operation whose types are unknown is one call of the runtime.
    Cold,
    Hot,
}

struct Heater<'a> {
    routine: &'a Routine,
    regions: &'a Regions,
    sizes: Vec<usize>,
    heat: Vec<Heat>,
}

pub fn heat_of_blocks(routine: &Routine, regions: &Regions) -> Vec<Heat> {
    let mut heater = Heater {
        routine,
        regions,
        sizes: routine.blocks.iter().map(Block::size).collect(),
        heat: vec![Heat::Cold; routine.blocks.len()],
    };
    for (first, last) in routine.loops() {
        heater.spend(LOOP_BUDGET, first..=last);
    }
    for (at, region) in regions.all.iter().enumerate() {
        let is_called = at == 0 && routine.header.kind != RoutineKind::Program;
        if is_called || region.calls_itself(routine) {
            heater.spend(CALL_BUDGET, region.blocks.iter().map(|id| id.0));
        }
    }
    heater.heat
}

impl Heater<'_> {
    /// Heats these blocks, and then the regions that they call, the smallest first.
    fn spend(&mut self, mut budget: usize, blocks: impl Iterator<Item = usize>) {
        let (regions, mut called, mut seen) =
            (self.regions, BinaryHeap::new(), FxHashSet::default());
        let mut note = |called: &mut BinaryHeap<_>, region: usize| {
            called.extend(
                seen.insert(region)
                    .then(|| Reverse((regions.all[region].size, region))),
            );
        };
        for at in blocks {
            let Some(left) = budget.checked_sub(self.sizes[at]) else {
                break;
            };
            (budget, self.heat[at]) = (left, Heat::Hot);
            if let Some(target) = self.routine.blocks[at].terminator.entered() {
                note(&mut called, regions.of_block[target.0]);
            }
        }
        while let Some(Reverse((size, region))) = called.pop().filter(|it| it.0.0 <= budget) {
            budget -= size;
            let region = &regions.all[region];
            region
                .blocks
                .iter()
                .for_each(|id| self.heat[id.0] = Heat::Hot);
            region.reaches.iter().for_each(|&to| note(&mut called, to));
        }
    }
}
