//! Where a routine's variables live, and which of its blocks get fast paths inline.
//!
//! Each activation has two areas. The slots are every value that it owns, side by side, so that a
//! fault can free them. The numbers are its unboxed variables and the addresses of its parameters,
//! COMMON blocks and plain arrays; nothing takes their address, so LLVM keeps them in registers.

use std::cmp::Reverse;

use mvbc_interface::abi::RoutineKind;

use crate::lower::ir::{Routine, Storage, Terminator};
use crate::lower::regions::Regions;

/// The size of a value.
pub const SLOT: usize = 16;
/// The first of the numbers is the code with which the last GOSUB ended.
pub const CODE: usize = 0;
/// How much of one routine has its fast paths inline, which bounds the time that LLVM takes.
const INLINE_BUDGET: usize = 1000;

#[derive(Clone, Copy)]
pub enum Home {
    /// At this offset in the slots.
    Slot(usize),
    /// At this offset in the numbers.
    Unboxed(usize),
    /// At an offset from the address that is kept in the numbers.
    Indirect { address: usize, offset: usize },
    /// An array of plain numbers: where its address is kept, and the slot that owns it.
    Plain { address: usize, owner: usize },
}

/// How much of a block goes inline.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Heat {
    Cold,
    /// It may be called often: arithmetic, comparison and assignment.
    Warm,
    /// It is in a loop: the fast paths of built-ins too.
    Hot,
}

pub struct Layout {
    pub homes: Vec<Home>,
    /// Where the address of each parameter is kept, and of each COMMON block.
    pub parameters: Vec<usize>,
    pub commons: Vec<usize>,
    /// Temporaries follow the slots of variables.
    pub slots_size: usize,
    pub numbers_size: usize,
    pub regions: Regions,
    pub heat: Vec<Heat>,
    /// The regions that RETURN TO goes on in.
    pub resumed: Vec<usize>,
    /// The regions that make no GOSUB, and so cannot recurse.
    pub leaves: Vec<bool>,
    pub sets_precision: bool,
}

fn reserve(size: &mut usize) -> usize {
    *size += SLOT;
    *size - SLOT
}

impl Layout {
    pub fn of(routine: &Routine, optimise: bool) -> Self {
        let (mut slots, mut numbers) = (0, SLOT);
        let parameters: Vec<_> = routine
            .header
            .signature
            .iter()
            .map(|_| reserve(&mut numbers))
            .collect();
        let commons: Vec<_> = routine
            .commons
            .iter()
            .map(|_| reserve(&mut numbers))
            .collect();
        let homes = routine
            .variables
            .iter()
            .map(|variable| match variable.storage {
                Storage::Parameter(at) => Home::Indirect {
                    address: parameters[at],
                    offset: 0,
                },
                Storage::Common { block, index } => Home::Indirect {
                    address: commons[block],
                    offset: index * SLOT,
                },
                Storage::Local if !variable.unboxed => Home::Slot(reserve(&mut slots)),
                Storage::Local if variable.is_array => Home::Plain {
                    address: reserve(&mut numbers),
                    owner: reserve(&mut slots),
                },
                Storage::Local => Home::Unboxed(reserve(&mut numbers)),
            });
        let homes = homes.collect();
        let regions = Regions::of(routine);
        let mut resumed: Vec<usize> = routine
            .blocks
            .iter()
            .filter_map(|block| match block.terminator {
                Terminator::ReturnTo(to) => Some(regions.of_block[to.0]),
                _ => None,
            })
            .collect();
        resumed.sort_unstable();
        resumed.dedup();
        let calls = |region: &crate::lower::regions::Region| {
            region
                .blocks
                .iter()
                .any(|id| routine.blocks[id.0].terminator.entered().is_some())
        };
        let leaves = regions.gather(|region| !calls(region), |mine, theirs| *mine &= theirs);
        let heat = if optimise {
            heat_of_blocks(routine, &regions)
        } else {
            vec![Heat::Cold; routine.blocks.len()]
        };
        Self {
            homes,
            parameters,
            commons,
            slots_size: slots,
            numbers_size: numbers,
            regions,
            heat,
            resumed,
            leaves,
            sets_precision: routine.sets_precision(),
        }
    }
}

/// The budget goes to the blocks that are deepest in loops.
fn heat_of_blocks(routine: &Routine, regions: &Regions) -> Vec<Heat> {
    let depths = routine.loop_depths();
    let in_loops = routine
        .blocks
        .iter()
        .zip(&depths)
        .filter(|(_, depth)| **depth > 0);
    let mut pending: Vec<usize> = in_loops
        .filter_map(|(block, _)| block.terminator.entered())
        .map(|to| regions.of_block[to.0])
        .collect();
    let mut repeated = vec![false; regions.all.len()];
    while let Some(at) = pending.pop() {
        if !std::mem::replace(&mut repeated[at], true) {
            pending.extend(&regions.all[at].reaches);
        }
    }
    let rank = |at: usize| 2 * depths[at] + usize::from(repeated[regions.of_block[at]]);
    // A subroutine may be called from a loop, and a paragraph may recurse.
    let may_repeat = |at: &usize| {
        rank(*at) > 0 || routine.header.kind != RoutineKind::Program || regions.of_block[*at] != 0
    };
    let mut candidates: Vec<usize> = (0..depths.len()).filter(may_repeat).collect();
    candidates.sort_by_key(|&at| Reverse(rank(at)));
    let (mut heat, mut spent) = (vec![Heat::Cold; depths.len()], 0);
    for at in candidates {
        spent += routine.blocks[at].size();
        if spent <= INLINE_BUDGET {
            heat[at] = if rank(at) > 0 { Heat::Hot } else { Heat::Warm };
        }
    }
    heat
}
