//! Infers the kinds and integer ranges of values, by running the routine on types until nothing
//! changes. The result only makes code faster: no program can tell whether it ran.

mod expressions;
mod floats;

use std::cmp::Reverse;

use super::ir::{
    Block, BlockId, Expression, Instruction, Kinds, Operation, Place, Routine, Storage, Terminator,
    Type, Use, VariableId,
};
use super::regions::Regions;
use expressions::Evaluator;
pub use expressions::{is_rounded, special_arithmetic};

/// The most variables that are followed from block to block, which keeps the time linear.
const TRACKED: usize = 256;
/// From this pass on, ranges that still grow are widened.
const EXACT_PASSES: usize = 2;
/// A routine that needs more passes than this is compiled as though nothing were known.
const MOST_PASSES: usize = 80;

/// The type of each tracked variable at one point.
type State = Vec<Type>;

/// Gives every expression its type. Without `optimise`, nothing is assumed of any variable.
pub fn infer(routine: &mut Routine, optimise: bool) {
    let settled = optimise
        .then(|| Analysis::solve(routine))
        .flatten()
        .and_then(|first| match floats::copy_loops(routine, &first) {
            true => Analysis::solve(routine),
            false => Some(first),
        });
    match settled {
        Some(analysis) => analysis.apply(routine),
        None => assume_nothing(routine),
    }
}

/// Types every block as though it could run with anything in any variable.
fn assume_nothing(routine: &mut Routine) {
    let count = routine.variables.len();
    let mut evaluator = Evaluator {
        variables: &mut Variables {
            slots: vec![None; count],
            private_arrays: vec![false; count],
            stored: vec![Type::NONE; count],
            changed: false,
        },
        state: &mut State::new(),
        options: &routine.options,
        widen: false,
    };
    routine
        .blocks
        .iter_mut()
        .for_each(|block| evaluator.block(block));
}

/// What is known of the variables wherever the routine has got to.
struct Variables {
    /// The place of each tracked variable in a state.
    slots: Vec<Option<usize>>,
    /// Local arrays of fixed size whose elements are only read and assigned.
    private_arrays: Vec<bool>,
    /// All that is ever stored in each variable, or in its elements.
    stored: Vec<Type>,
    changed: bool,
}

impl Variables {
    fn record(&mut self, id: VariableId, ty: Type) {
        let joined = self.stored[id.0].join(ty);
        self.changed |= joined != self.stored[id.0];
        self.stored[id.0] = joined;
    }
}

struct Analysis {
    variables: Variables,
    tracked: Vec<VariableId>,
    lent: Vec<bool>,
    regions: Regions,
    /// For each region, the tracked variables that a GOSUB to it may change.
    writes: Vec<[bool; TRACKED]>,
    /// The state on entry to each block that has been reached.
    entries: Vec<Option<State>>,
}

impl Analysis {
    fn new(routine: &Routine) -> Self {
        let count = routine.variables.len();
        let (mut weights, mut lent) = (vec![0_usize; count], vec![false; count]);
        for (block, depth) in routine.blocks.iter().zip(routine.loop_depths()) {
            block.walk(&mut |used| {
                let (id, subscripts) = match used {
                    Use::Read(place) => (place.variable(), place.subscripts()),
                    Use::Write(id, subscripts) => (id, subscripts),
                    Use::Lend(id) => return lent[id.0] = true,
                    Use::Expression(_) | Use::Call(_) => return,
                };
                weights[id.0] += 1 << (3 * depth.min(5));
                let sizes = routine.variables[id.0].fixed.as_deref().unwrap_or_default();
                lent[id.0] |= subscripts.is_some_and(|it| it.len() != sizes.len() || it.len() > 2);
            });
        }
        let is_scalar = |at: &usize| {
            routine.variables[*at].storage == Storage::Local && !routine.variables[*at].is_array
        };
        let mut tracked: Vec<VariableId> = (0..count).filter(is_scalar).map(VariableId).collect();
        tracked.sort_by_key(|id| Reverse(weights[id.0]));
        tracked.truncate(TRACKED);
        let mut slots = vec![None; count];
        tracked
            .iter()
            .enumerate()
            .for_each(|(slot, id)| slots[id.0] = Some(slot));
        let is_private = |at: usize| {
            !lent[at]
                && routine.variables[at].storage == Storage::Local
                && routine.variables[at]
                    .fixed
                    .as_ref()
                    .is_some_and(|it| it.len() <= 2 && it.iter().all(|&size| size > 0))
        };

        let regions = Regions::of(routine);
        let own_writes = |region: &super::regions::Region| {
            let mut writes = [false; TRACKED];
            for block in &region.blocks {
                routine.blocks[block.0].walk(&mut |used| {
                    if let Use::Write(id, _) | Use::Lend(id) = used {
                        slots[id.0].into_iter().for_each(|slot| writes[slot] = true);
                    }
                });
            }
            writes
        };
        let writes = regions.gather(own_writes, |mine, theirs| {
            mine.iter_mut().zip(theirs).for_each(|(a, b)| *a |= b)
        });
        let mut entries = vec![None; routine.blocks.len()];
        entries[0] = Some(vec![Type::UNASSIGNED; tracked.len()]);
        let private_arrays = (0..count).map(is_private).collect();
        let variables = Variables {
            slots,
            private_arrays,
            stored: vec![Type::NONE; count],
            changed: true,
        };
        Self {
            variables,
            tracked,
            lent,
            regions,
            writes,
            entries,
        }
    }

    /// There is no result unless it has settled.
    fn solve(routine: &mut Routine) -> Option<Self> {
        let mut analysis = Self::new(routine);
        let order = reverse_postorder(routine);
        for (instruction, _) in routine
            .blocks
            .iter_mut()
            .flat_map(|block| &mut block.instructions)
        {
            if let Instruction::Assign { new, .. } = instruction {
                *new = Type::NONE;
            }
        }
        for pass in 0..MOST_PASSES {
            analysis.variables.changed = false;
            for &id in &order {
                analysis.run(
                    id,
                    &mut routine.blocks[id.0],
                    &routine.options,
                    pass >= EXACT_PASSES,
                );
            }
            if !analysis.variables.changed {
                return Some(analysis);
            }
        }
        None
    }

    fn run(
        &mut self,
        id: BlockId,
        block: &mut Block,
        options: &mvbc_interface::Options,
        widen: bool,
    ) {
        let Some(mut state) = self.entries[id.0].clone() else {
            return;
        };
        let mut evaluator = Evaluator {
            variables: &mut self.variables,
            state: &mut state,
            options,
            widen,
        };
        evaluator.block(block);
        if let Terminator::Branch(condition, yes, no) = &block.terminator {
            for (to, truth) in [(*yes, true), (*no, false)] {
                if let Some(state) = self.given(&state, condition, truth) {
                    self.flow(to, &state);
                }
            }
            return;
        }
        if let Some(target) = block.terminator.entered() {
            self.flow(target, &state);
            let writes = &self.writes[self.regions.of_block[target.0]];
            for (slot, id) in self
                .tracked
                .iter()
                .enumerate()
                .filter(|(slot, _)| writes[*slot])
            {
                state[slot] = state[slot].join(self.variables.stored[id.0]);
            }
        }
        block
            .terminator
            .successors()
            .into_iter()
            .for_each(|to| self.flow(to, &state));
    }

    /// The type of a tracked variable at the start of a block that can run.
    fn on_entry(&self, block: BlockId, id: VariableId) -> Option<Type> {
        Some(self.entries[block.0].as_ref()?[self.variables.slots[id.0]?])
    }

    fn flow(&mut self, to: BlockId, state: &State) {
        let Some(entry) = &mut self.entries[to.0] else {
            self.variables.changed = true;
            return self.entries[to.0] = Some(state.clone());
        };
        for (known, &arriving) in entry.iter_mut().zip(state) {
            let joined = known.join(arriving);
            self.variables.changed |= joined != *known;
            *known = joined;
        }
    }

    /// The state once a condition has turned out true or false, unless it cannot.
    fn given(&self, state: &State, condition: &Expression, truth: bool) -> Option<State> {
        let mut state = state.clone();
        if let (Operation::IsFloat(inner), true) = (&condition.kind, truth)
            && let Operation::Load(Place::Variable(id)) = inner.kind
            && let Some(slot) = self.variables.slots[id.0]
        {
            state[slot] = state[slot].may_be(Kinds::FLOAT).then_some(Type::FLOAT)?;
        } else if let Operation::Compare(relation, pair) = &condition.kind {
            let relation = if truth { *relation } else { relation.negated() };
            for (one, relation, other) in [
                (&pair[0], relation, &pair[1]),
                (&pair[1], relation.reversed(), &pair[0]),
            ] {
                let narrowed = one.ty.given(relation, other.ty)?;
                if let Operation::Load(Place::Variable(id)) = one.kind
                    && let Some(slot) = self.variables.slots[id.0]
                {
                    state[slot] = narrowed;
                }
            }
        }
        Some(state)
    }

    /// Drops what cannot run, and decides which variables need no box.
    fn apply(self, routine: &mut Routine) {
        for block in &mut routine.blocks {
            if let Terminator::Branch(condition, yes, no) = &block.terminator
                && let Some(&only) = [(yes, no), (no, yes)]
                    .iter()
                    .find(|(dead, _)| self.entries[dead.0].is_none())
                    .map(|it| it.1)
            {
                block
                    .instructions
                    .push((Instruction::Evaluate(condition.clone()), block.end));
                block.terminator = Terminator::Jump(only);
            }
        }
        routine.arrange((0..routine.blocks.len()).map(BlockId));
        for (at, variable) in routine.variables.iter_mut().enumerate() {
            let stored = self.variables.stored[at];
            if self.variables.private_arrays[at] {
                // One pattern of bits must be left to mean unassigned.
                let has_room = stored
                    .high
                    .checked_sub(stored.low)
                    .is_some_and(|span| span < i64::MAX);
                variable.unboxed = stored.is(Kinds::FLOAT) || (stored.is(Kinds::INT) && has_room);
                variable.stored = stored;
            } else if self.variables.slots[at].is_some() {
                variable.unboxed = !self.lent[at] && !stored.may_be(Kinds::COUNTED);
                variable.stored = stored;
            }
        }
    }
}

/// An order in which a block comes after those that lead to it, loops apart.
fn reverse_postorder(routine: &Routine) -> Vec<BlockId> {
    let (mut order, mut seen) = (Vec::new(), vec![false; routine.blocks.len()]);
    let mut pending = vec![(BlockId(0), false)];
    while let Some((id, finished)) = pending.pop() {
        if finished {
            order.push(id);
        } else if !std::mem::replace(&mut seen[id.0], true) {
            let terminator = &routine.blocks[id.0].terminator;
            pending.push((id, true));
            pending.extend(
                terminator
                    .entered()
                    .into_iter()
                    .chain(terminator.successors())
                    .map(|to| (to, false)),
            );
        }
    }
    order.reverse();
    order
}
