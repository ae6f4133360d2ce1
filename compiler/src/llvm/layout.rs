//! Where a routine's variables live.
//!
//! Each activation has two areas. The slots are every value that it owns, side by side, so that a
//! fault can free them. The numbers are its unboxed variables and the addresses of its parameters,
//! COMMON blocks and plain arrays; nothing takes their address, so LLVM keeps them in registers.

use super::heat::{Heat, heat_of_blocks};
use super::lists::{Walk, walks};
use super::paragraphs::{Treatment, treatments};
use crate::lower::ir::{Routine, Storage, Terminator, Variable};
use crate::lower::regions::Regions;

/// The size of a value.
pub const SLOT: usize = 16;
/// The first of the numbers is the code with which the last GOSUB ended.
pub const CODE: usize = 0;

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

pub struct Layout {
    pub homes: Vec<Home>,
    /// Where in the numbers a variable has its unboxed copy, if it has one. An array has the address
    /// of its cells there, and a view also the rows and the columns.
    pub shadows: Vec<Option<usize>>,
    /// Where the address of each parameter is kept, and of each COMMON block.
    pub parameters: Vec<usize>,
    pub commons: Vec<usize>,
    /// Temporaries follow the slots of variables.
    pub slots_size: usize,
    pub numbers_size: usize,
    pub regions: Regions,
    pub heat: Vec<Heat>,
    pub treatments: Vec<Treatment>,
    pub walks: Vec<Walk>,
    /// The regions that RETURN TO goes on in.
    pub resumed: Vec<usize>,
    /// The regions that make no GOSUB, and so cannot recurse.
    pub leaves: Vec<bool>,
    pub sets_precision: bool,
    pub most_operands: usize,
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
        let mut homes: Vec<Home> = Vec::with_capacity(routine.variables.len());
        for variable in &routine.variables {
            let home = match variable.storage {
                _ if let Some(array) = variable.view_of => homes[array.0],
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
            };
            homes.push(home);
        }
        let shadow = |variable: &Variable| {
            let is_view = variable.view_of.is_some();
            let offset = (variable.shadowed || is_view).then(|| reserve(&mut numbers));
            numbers += if is_view { SLOT } else { 0 };
            offset
        };
        let shadows = routine.variables.iter().map(shadow).collect();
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
        let leaves: Vec<bool> =
            regions.gather(|region| !calls(region), |mine, theirs| *mine &= theirs);
        let heat = if optimise {
            heat_of_blocks(routine, &regions)
        } else {
            vec![Heat::Cold; routine.blocks.len()]
        };
        Self {
            treatments: treatments(routine, &regions, &heat),
            walks: walks(routine, &regions, &heat),
            most_operands: routine.most_operands(),
            homes,
            shadows,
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
