//! Infers the kinds and integer ranges of values, by running the routine on types until nothing
//! changes. The result only makes code faster: no program can tell whether it ran.

mod expressions;
mod floats;
mod steady;
mod tracking;

use std::collections::BTreeSet;

use super::ir::{
    BlockId, Expression, Instruction, Kinds, Operation, Place, Routine, Terminator, Type, Use,
    VariableId,
};
use expressions::Evaluator;
pub use expressions::{is_rounded, special_arithmetic};
use tracking::{Tracked, Tracking};

/// Once a block has run this often, ranges that still grow are widened. That makes every type
/// change only a few times, so inference always settles.
const EXACT_RUNS: u8 = 2;

/// The type of each variable that a region tracks, at one point.
type State = Vec<Type>;

/// Gives every expression its type. Without `optimise`, nothing is assumed of any variable.
pub fn infer(routine: &mut Routine, optimise: bool) {
    if !optimise {
        return assume_nothing(routine);
    }
    let mut analysis = Analysis::solve(routine);
    for copy_loops in [steady::copy_loops, floats::copy_loops] {
        if copy_loops(routine, &analysis) {
            analysis = Analysis::solve(routine);
        }
    }
    analysis.apply(routine);
}

/// Types every block as though it could run with anything in any variable.
fn assume_nothing(routine: &mut Routine) {
    let count = routine.variables.len();
    let mut evaluator = Evaluator {
        private: &vec![false; count],
        tracked: &Tracked::default(),
        stored: &mut Stored::of(count),
        state: &mut [],
        written: &mut [],
        options: &routine.options,
        widen: false,
    };
    routine
        .blocks
        .iter_mut()
        .for_each(|block| evaluator.block(block));
}

/// All that is ever stored in each variable, or in its elements.
struct Stored {
    types: Vec<Type>,
    /// The variables whose types have grown since their users were last told.
    grown: Vec<VariableId>,
}

impl Stored {
    fn of(count: usize) -> Self {
        Self {
            types: vec![Type::NONE; count],
            grown: Vec::new(),
        }
    }

    fn record(&mut self, id: VariableId, ty: Type) {
        if self.types[id.0].absorb(ty) {
            self.grown.push(id);
        }
    }

    /// What a private variable may hold where it is not tracked.
    fn anywhere(&self, id: VariableId) -> Type {
        self.types[id.0].with(Kinds::UNASSIGNED)
    }
}

struct Analysis {
    tracking: Tracking,
    stored: Stored,
    /// For each region, what it and those that it leads to store in the variables that it tracks.
    written: Vec<State>,
    /// For each region, the blocks of others that lead to it.
    entered_from: Vec<Vec<BlockId>>,
    /// The state on entry to each block that has been reached.
    entries: Vec<Option<State>>,
    /// The place of each block in the order of running, and the places of those that must run again.
    ranks: Vec<usize>,
    pending: BTreeSet<usize>,
}

impl Analysis {
    fn solve(routine: &mut Routine) -> Self {
        let order = reverse_postorder(routine);
        let mut analysis = Self::new(routine, &order);
        for (instruction, _) in routine
            .blocks
            .iter_mut()
            .flat_map(|block| &mut block.instructions)
        {
            if let Instruction::Assign { new, .. } = instruction {
                *new = Type::NONE;
            }
        }
        let (mut runs, mut next) = (vec![0_u8; order.len()], 0);
        loop {
            let Some(&rank) = analysis.pending.range(next..).next() else {
                analysis.tell_users();
                if analysis.pending.is_empty() {
                    return analysis;
                }
                next = 0;
                continue;
            };
            analysis.pending.remove(&rank);
            analysis.run(order[rank], routine, runs[rank] >= EXACT_RUNS);
            (runs[rank], next) = (runs[rank].saturating_add(1), rank + 1);
        }
    }

    fn new(routine: &Routine, order: &[BlockId]) -> Self {
        let tracking = Tracking::of(routine);
        let (regions, count) = (&tracking.regions, routine.blocks.len());
        let mut entered_from = vec![Vec::new(); regions.all.len()];
        for (at, block) in routine.blocks.iter().enumerate() {
            for to in block
                .terminator
                .successors()
                .into_iter()
                .chain(block.terminator.entered())
            {
                entered_from[regions.of_block[to.0]].extend(
                    (regions.all[regions.of_block[to.0]].blocks[0] == to).then_some(BlockId(at)),
                );
            }
        }
        let filled = |tracked: &Tracked, ty| vec![ty; tracked.variables.len()];
        let (mut entries, mut ranks) = (vec![None; count], vec![0; count]);
        entries[0] = Some(filled(&tracking.tracked[0], Type::UNASSIGNED));
        order
            .iter()
            .enumerate()
            .for_each(|(rank, id)| ranks[id.0] = rank);
        Self {
            stored: Stored::of(routine.variables.len()),
            written: tracking
                .tracked
                .iter()
                .map(|it| filled(it, Type::NONE))
                .collect(),
            tracking,
            entered_from,
            entries,
            ranks,
            pending: BTreeSet::from([0]),
        }
    }

    /// Runs again whatever rests on all that a variable ever holds, where that has grown.
    fn tell_users(&mut self) {
        let users = self
            .stored
            .grown
            .drain(..)
            .flat_map(|id| &self.tracking.users[id.0]);
        for &region in users.collect::<BTreeSet<_>>() {
            let blocks = self.tracking.regions.all[region].blocks.iter();
            let affected = blocks.chain(&self.entered_from[region]);
            self.pending.extend(affected.map(|id| self.ranks[id.0]));
        }
    }

    fn run(&mut self, id: BlockId, routine: &mut Routine, widen: bool) {
        let Some(mut state) = self.entries[id.0].clone() else {
            return;
        };
        let region = self.tracking.regions.of_block[id.0];
        let mut written = self.written[region].clone();
        let mut evaluator = Evaluator {
            private: &self.tracking.private,
            tracked: &self.tracking.tracked[region],
            stored: &mut self.stored,
            state: &mut state,
            written: &mut written,
            options: &routine.options,
            widen,
        };
        evaluator.block(&mut routine.blocks[id.0]);
        let terminator = &routine.blocks[id.0].terminator;
        if let Some(target) = terminator.entered() {
            self.flow(region, target, &state);
            self.add_changes(region, target, &mut state);
            self.add_changes(region, target, &mut written);
        }
        for (at, to) in terminator.successors().into_iter().enumerate() {
            match terminator {
                Terminator::Branch(condition, ..) => {
                    match self.given(region, &state, condition, at == 0) {
                        Some(state) => self.flow(region, to, &state),
                        None => continue,
                    }
                }
                _ => self.flow(region, to, &state),
            }
            if self.tracking.regions.of_block[to.0] != region {
                self.add_changes(region, to, &mut written);
            }
        }
        if written != self.written[region] {
            self.written[region] = written;
            self.pending
                .extend(self.entered_from[region].iter().map(|id| self.ranks[id.0]));
        }
    }

    /// Adds to types of one region what the region at `target` may store in their variables.
    fn add_changes(&self, region: usize, target: BlockId, types: &mut State) {
        let (tracking, other) = (&self.tracking, self.tracking.regions.of_block[target.0]);
        for (ty, &id) in types.iter_mut().zip(&tracking.tracked[region].variables) {
            if tracking.changes[other].contains(id.0) {
                let slot = tracking.tracked[other].slot(id);
                ty.absorb(slot.map_or(self.stored.types[id.0], |slot| self.written[other][slot]));
            }
        }
    }

    /// The type of a tracked variable at the start of a block that can run.
    fn on_entry(&self, block: BlockId, id: VariableId) -> Option<Type> {
        let tracked = &self.tracking.tracked[self.tracking.regions.of_block[block.0]];
        Some(self.entries[block.0].as_ref()?[tracked.slot(id)?])
    }

    /// Takes a state of `region` to a block, which may be in another.
    fn flow(&mut self, region: usize, to: BlockId, state: &State) {
        let (tracked, other) = (&self.tracking.tracked, self.tracking.regions.of_block[to.0]);
        let arriving = |(slot, &id): (usize, &VariableId)| match other == region {
            true => state[slot],
            false => tracked[region]
                .slot(id)
                .map_or(self.stored.anywhere(id), |slot| state[slot]),
        };
        let arriving = tracked[other].variables.iter().enumerate().map(arriving);
        let has_grown = match &mut self.entries[to.0] {
            Some(entry) => (entry.iter_mut().zip(arriving))
                .fold(false, |grown, (known, ty)| known.absorb(ty) | grown),
            unreached => {
                *unreached = Some(arriving.collect());
                true
            }
        };
        self.pending.extend(has_grown.then_some(self.ranks[to.0]));
    }

    /// The state once a condition has turned out true or false, unless it cannot.
    fn given(
        &self,
        region: usize,
        state: &State,
        condition: &Expression,
        truth: bool,
    ) -> Option<State> {
        let mut state = state.clone();
        let slot_of = |operand: &Expression| match operand.kind {
            Operation::Load(Place::Variable(id)) => self.tracking.tracked[region].slot(id),
            _ => None,
        };
        match &condition.kind {
            // Code that reads a float as one takes it from a copy that only a number is put in.
            Operation::IsFloat(inner) if truth && !inner.ty.may_be(Kinds::COUNTED) => {
                let narrowed = inner.ty.may_be(Kinds::FLOAT).then_some(Type::FLOAT)?;
                slot_of(inner)
                    .into_iter()
                    .for_each(|slot| state[slot] = narrowed);
            }
            Operation::Compare(relation, pair) => {
                let relation = if truth { *relation } else { relation.negated() };
                let [a, b] = &**pair;
                for (one, relation, other) in [(a, relation, b), (b, relation.reversed(), a)] {
                    let narrowed = one.ty.given(relation, other.ty)?;
                    slot_of(one)
                        .into_iter()
                        .for_each(|slot| state[slot] = narrowed);
                }
            }
            _ => {}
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
        let mut read_as_number = vec![false; routine.variables.len()];
        for block in &routine.blocks {
            block.walk(&mut |used| {
                if let Use::Expression(Expression {
                    kind: Operation::Load(Place::Variable(id)),
                    ty,
                }) = used
                {
                    read_as_number[id.0] |= ty.is(Kinds::NUMBER | Kinds::UNASSIGNED);
                }
            });
        }
        for (at, variable) in routine.variables.iter_mut().enumerate() {
            if !self.tracking.private[at] {
                continue;
            }
            let stored = self.stored.types[at];
            variable.stored = stored;
            if variable.is_array {
                // One pattern of bits must be left to mean unassigned.
                let has_room = stored
                    .high
                    .checked_sub(stored.low)
                    .is_some_and(|span| span < i64::MAX);
                variable.unboxed = stored.is(Kinds::FLOAT) || (stored.is(Kinds::INT) && has_room);
                variable.shadowed = !variable.unboxed;
            } else {
                variable.unboxed = !self.tracking.lent[at] && !stored.may_be(Kinds::COUNTED);
                variable.shadowed = !variable.unboxed && read_as_number[at];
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
