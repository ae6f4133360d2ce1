//! Shares the work of a build between modules, so that they compile in parallel.

use std::cmp::Reverse;

use super::heat::Heat;
use super::layout::Layout;
use super::paragraphs::Treatment;
use super::{DebugLevel, Main, Program, Settings};
use crate::check::calls::RoutineId;
use crate::lower::ir;

/// A module is worth its fixed cost at about this weight.
const SHARE: usize = 6000;
/// How much longer a hot operation takes to compile than a cold one.
const HOT_WEIGHT: usize = 4;

/// A routine that is no larger is copied into each module that calls it, so that it can be inlined.
pub const SMALL: usize = 120;

/// What one module holds.
#[derive(Default)]
pub struct Share {
    /// Source files, with the entries and descriptors of their routines.
    pub units: Vec<usize>,
    /// Regions of a routine that is divided between modules.
    pub part: Option<(RoutineId, Vec<usize>)>,
    weight: usize,
}

pub struct Partition {
    pub shares: Vec<Share>,
    /// The routines whose regions are in modules of their own.
    pub divided: Vec<RoutineId>,
}

/// The result does not depend on the machine, so builds repeat.
pub fn partition(program: &Program, layouts: &[Vec<Layout>], settings: Settings) -> Partition {
    let (mut shares, mut parts, mut divided) = (Vec::<Share>::new(), Vec::new(), Vec::new());
    // Debugging information describes each routine as a whole.
    let may_divide = !settings.single && settings.debug == DebugLevel::None;
    for (unit, routines) in program.units.iter().enumerate() {
        let mut weight = 0;
        for (index, (routine, layout)) in routines.iter().zip(&layouts[unit]).enumerate() {
            let weights = weights(routine, layout);
            let total: usize = weights.iter().sum();
            if may_divide && total > 2 * SHARE {
                divided.push(RoutineId { unit, index });
                parts.extend(divide(RoutineId { unit, index }, layout, &weights));
            } else {
                weight += total;
            }
        }
        match shares
            .last_mut()
            .filter(|last| settings.single || last.weight + weight <= SHARE)
        {
            Some(last) => {
                last.weight += weight;
                last.units.push(unit);
            }
            None => shares.push(Share {
                units: vec![unit],
                part: None,
                weight,
            }),
        }
    }
    shares.extend(parts);
    shares.sort_by_key(|share| Reverse(share.weight));
    if let Some(Main::Linked(_)) = program.main {
        // The module with nothing in it is the one that gets `main`.
        shares.push(Share::default());
    }
    Partition { shares, divided }
}

/// Roughly how long each region takes to compile.
fn weights(routine: &ir::Routine, layout: &Layout) -> Vec<usize> {
    let weight = |id: &ir::BlockId| match layout.heat[id.0] {
        Heat::Hot => HOT_WEIGHT * routine.blocks[id.0].size(),
        Heat::Cold => routine.blocks[id.0].size(),
    };
    let regions = layout.regions.all.iter();
    regions
        .map(|region| region.blocks.iter().map(weight).sum())
        .collect()
}

fn divide(id: RoutineId, layout: &Layout, weights: &[usize]) -> Vec<Share> {
    let mut parts: Vec<(usize, Vec<usize>)> = Vec::new();
    for (region, &weight) in weights.iter().enumerate() {
        if parts.last().is_none_or(|(filled, _)| *filled >= SHARE) {
            parts.push((0, Vec::new()));
        }
        if let Some((filled, regions)) = parts.last_mut() {
            *filled += weight;
            regions.extend((layout.treatments[region] != Treatment::Inline).then_some(region));
        }
    }
    let share = |(weight, regions)| Share {
        units: Vec::new(),
        part: Some((id, regions)),
        weight,
    };
    parts.into_iter().map(share).collect()
}
