//! Which variables inference follows from block to block. Each region has its own, so that what is
//! known in a loop does not depend on how many variables the rest of its routine has.

use std::cmp::Reverse;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use crate::lower::ir::{Routine, Storage, Use, Variable, VariableId};
use crate::lower::regions::{Region, Regions};

/// The most variables that a region follows, which keeps the time linear.
const TRACKED: usize = 192;
/// Up to this many, it also follows those that it only passes on to the regions that it leads to.
const WITH_PASSED: usize = 64;
const MOST_VISITED: usize = 24;

#[derive(Default)]
pub(super) struct Tracked {
    pub variables: Vec<VariableId>,
    slots: FxHashMap<VariableId, usize>,
}

impl Tracked {
    /// A variable's place in the states of this region.
    pub fn slot(&self, id: VariableId) -> Option<usize> {
        self.slots.get(&id).copied()
    }

    fn add(&mut self, id: VariableId) {
        self.slots.entry(id).or_insert_with(|| {
            self.variables.push(id);
            self.variables.len() - 1
        });
    }
}

pub(super) struct Tracking {
    pub regions: Regions,
    pub tracked: Vec<Tracked>,
    /// For each region, the variables that it or any that it leads to may change.
    pub changes: Vec<FixedBitSet>,
    /// For each variable, the regions that name it or follow it.
    pub users: Vec<Vec<usize>>,
    pub lent: Vec<bool>,
    /// Only this routine's own statements can change it: it is a local scalar, or a local array of
    /// fixed size whose elements are only read and assigned.
    pub private: Vec<bool>,
}

impl Tracking {
    pub fn of(routine: &Routine) -> Self {
        let (regions, depths) = (Regions::of(routine), routine.loop_depths());
        let count = routine.variables.len();
        let mut lent = vec![false; count];
        let mut busiest_first = |region: &Region| {
            let mut weights: FxHashMap<VariableId, usize> = FxHashMap::default();
            for block in &region.blocks {
                routine.blocks[block.0].walk(&mut |used| {
                    let (id, subscripts) = match used {
                        Use::Read(place) => (place.variable(), place.subscripts()),
                        Use::Write(id, subscripts) => (id, subscripts),
                        Use::Lend(id) => (id, None),
                        Use::Expression(_) | Use::Call(_) => return,
                    };
                    *weights.entry(id).or_default() += 1 << (3 * depths[block.0].min(5));
                    let sizes = routine.variables[id.0].fixed.as_deref().unwrap_or_default();
                    lent[id.0] |= matches!(used, Use::Lend(_))
                        || subscripts.is_some_and(|it| it.len() != sizes.len());
                });
            }
            let mut named: Vec<VariableId> = weights.keys().copied().collect();
            named.sort_by_key(|id| (Reverse(weights[id]), id.0));
            named
        };
        let named: Vec<_> = regions.all.iter().map(&mut busiest_first).collect();
        let is_scalar = |id: &&VariableId| {
            routine.variables[id.0].storage == Storage::Local && !routine.variables[id.0].is_array
        };
        let mut users = vec![Vec::new(); count];
        let track = |at: usize| {
            let (mut tracked, mut visited, mut next) = (Tracked::default(), vec![at], 0);
            while let Some(&region) = visited.get(next).filter(|_| next < MOST_VISITED) {
                let most = if region == at { TRACKED } else { WITH_PASSED };
                for &id in named[region].iter().filter(is_scalar) {
                    if tracked.variables.len() < most {
                        tracked.add(id);
                    }
                }
                for &to in regions.all[region].reaches.iter().take(MOST_VISITED) {
                    visited.extend((!visited.contains(&to)).then_some(to));
                }
                next += 1;
            }
            let untracked = named[at].iter().filter(|id| tracked.slot(**id).is_none());
            untracked
                .chain(&tracked.variables)
                .for_each(|id| users[id.0].push(at));
            tracked
        };
        let tracked = (0..regions.all.len()).map(track).collect();

        let own_changes = |region: &Region| {
            let mut changes = FixedBitSet::with_capacity(count);
            for block in &region.blocks {
                routine.blocks[block.0].walk(&mut |used| {
                    if let Use::Write(id, _) | Use::Lend(id) = used {
                        changes.insert(id.0);
                    }
                });
            }
            changes
        };
        let changes = regions.gather(own_changes, FixedBitSet::union_with);
        let is_private = |(variable, &lent): (&Variable, &bool)| {
            let is_plain =
                |sizes: &Vec<i64>| sizes.len() <= 2 && sizes.iter().all(|&size| size > 0);
            variable.storage == Storage::Local
                && (!variable.is_array || !lent && variable.fixed.as_ref().is_some_and(is_plain))
        };
        let private = routine
            .variables
            .iter()
            .zip(&lent)
            .map(is_private)
            .collect();
        Self {
            regions,
            tracked,
            changes,
            users,
            lent,
            private,
        }
    }
}
