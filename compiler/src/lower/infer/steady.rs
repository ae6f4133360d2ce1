//! Copies a loop that calls nothing, for the usual case in which its positions are integers and its
//! arrays stay where they are. Parameters and COMMON could otherwise change with every store, so the
//! loop would read and test them again at each use. Tests before the loop choose between the two.

use std::collections::{BTreeMap, BTreeSet};

use mvbc_interface::pattern::Kind;

use super::Analysis;
use crate::lower::inline::is_frameless;
use crate::lower::internal_row;
use crate::lower::ir::{
    Argument, Block, BlockId, Expression, Instruction, Kinds, Operation, Place, Relation, Routine,
    Storage, Terminator, Type, Use, Variable, VariableId,
};

/// The largest loop that is copied.
const SMALL: usize = 400;
/// The most tests that go before it, and how many uses must gain from each.
const MOST_TESTS: usize = 24;
const USES_FOR_A_TEST: usize = 2;

type Variables = BTreeSet<VariableId>;

/// What the copy of one loop takes for granted.
#[derive(Default)]
struct Assumptions {
    /// Variables that the loop only reads, and those that it also sets, which start as integers.
    constants: Vec<VariableId>,
    counters: Vec<VariableId>,
    arrays: Vec<VariableId>,
    /// Storing in the second does not change the first.
    apart: Vec<(VariableId, VariableId)>,
}

/// Whether any loop was copied.
pub(super) fn copy_loops(routine: &mut Routine, analysis: &Analysis) -> bool {
    let (count, sources) = (routine.blocks.len(), routine.sources());
    let mut added: Vec<Vec<BlockId>> = vec![Vec::new(); count];
    let mut own_loop: Vec<Option<usize>> = vec![None; count];
    let mut free_from = 1;
    for (first, last) in routine.loops() {
        let blocks = &routine.blocks[first..=last];
        if first >= free_from
            && blocks.len() <= SMALL
            && sources.has_one_entrance(first, last)
            && is_closed(blocks)
            && let Some(assumptions) = Assumptions::of(routine, analysis, first, last)
        {
            let start = routine.blocks.len();
            assumptions.add_copy(routine, first, last);
            added[first] = (start..routine.blocks.len()).map(BlockId).collect();
            own_loop[first..=last].fill(Some(first));
            own_loop.resize(routine.blocks.len(), Some(first));
            free_from = last + 1;
        }
    }
    // The tests take over each jump to the loop from outside it.
    for (block, own) in routine.blocks.iter_mut().zip(own_loop) {
        for to in block.terminator.targets_mut() {
            if own != Some(to.0)
                && let Some(&entrance) = added.get(to.0).and_then(|it| it.first())
            {
                *to = entrance;
            }
        }
    }
    let has_copies = routine.blocks.len() > count;
    if has_copies {
        let with_own = |(at, new): (usize, Vec<BlockId>)| new.into_iter().chain([BlockId(at)]);
        routine.arrange(added.into_iter().enumerate().flat_map(with_own));
    }
    has_copies
}

/// Whether it is small, and changes nothing but what its own statements name.
fn is_closed(blocks: &[Block]) -> bool {
    let mut closed = blocks.iter().map(Block::size).sum::<usize>() <= SMALL;
    for block in blocks {
        closed &= block.terminator.entered().is_none()
            && block.instructions.iter().all(|(instruction, _)| {
                !matches!(
                    instruction,
                    Instruction::Declare(_) | Instruction::Allocate(_)
                )
            });
        block.walk(&mut |used| {
            closed &= match used {
                Use::Call(_) => false,
                Use::Expression(it) if matches!(it.kind, Operation::C(_)) => false,
                _ => is_frameless(used),
            };
        });
    }
    closed
}

/// How a loop uses one variable.
#[derive(Default)]
struct Usage {
    reads: usize,
    /// The reads that would not tell an integer from its digits.
    numeric_reads: usize,
    writes: usize,
    is_read_first: bool,
}

fn usages(blocks: &[Block]) -> BTreeMap<VariableId, Usage> {
    let mut all: BTreeMap<VariableId, Usage> = BTreeMap::new();
    let mut note = |used: Use| {
        match used {
            Use::Read(place) => {
                let usage = all.entry(place.variable()).or_default();
                usage.is_read_first |= usage.writes == 0;
                usage.reads += 1;
            }
            Use::Write(id, _) | Use::Lend(id) => all.entry(id).or_default().writes += 1,
            _ => {}
        }
        let operands = match used {
            Use::Expression(Expression { kind, .. }) => match kind {
                Operation::Arithmetic(_, pair) | Operation::Compare(_, pair) => &pair[..],
                Operation::Whole(inner) => std::slice::from_ref(&**inner),
                _ => &[],
            },
            _ => &[],
        };
        for operand in operands.iter().chain(positions_in(used)) {
            if let Operation::Load(Place::Variable(id)) = operand.kind {
                all.entry(id).or_default().numeric_reads += 1;
            }
        }
    };
    blocks.iter().for_each(|block| block.walk(&mut note));
    all
}

/// Its subscripts, its bound of FOR, or the arguments that a built-in takes as integers.
fn positions_in(used: Use<'_>) -> Vec<&Expression> {
    match used {
        Use::Read(Place::Element(_, subscripts)) => subscripts.iter().collect(),
        Use::Write(_, Some(subscripts)) => subscripts.iter().collect(),
        Use::Expression(Expression { kind, .. }) => match kind {
            Operation::Number(bound) => vec![bound],
            Operation::Builtin(row, arguments, _) => (row.pattern.parameters.iter())
                .zip(arguments)
                .filter_map(|(parameter, argument)| match argument {
                    Argument::Value(value) if parameter.kind == Kind::Int => Some(value),
                    _ => None,
                })
                .collect(),
            _ => Vec::new(),
        },
        _ => Vec::new(),
    }
}

/// The variables that a number is worked out from.
fn terms(value: &Expression) -> Vec<VariableId> {
    match &value.kind {
        Operation::Load(Place::Variable(id)) | Operation::Take(id) => vec![*id],
        Operation::Arithmetic(_, pair) => pair.iter().flat_map(terms).collect(),
        Operation::Number(inner) => terms(inner),
        _ => Vec::new(),
    }
}

/// The variables that positions are worked out from or compared with.
fn position_variables(blocks: &[Block]) -> Variables {
    let (mut found, mut links) = (Variables::new(), Vec::new());
    for block in blocks {
        block.walk(&mut |used| found.extend(positions_in(used).into_iter().flat_map(terms)));
        for (instruction, _) in &block.instructions {
            if let Instruction::Assign {
                place: Place::Variable(id),
                value,
                ..
            } = instruction
            {
                links.push((vec![*id], terms(value)));
            }
        }
        if let Terminator::Branch(condition, ..) = &block.terminator
            && let Operation::Compare(relation, pair) = &condition.kind
            && !matches!(relation, Relation::Equal | Relation::NotEqual)
        {
            links.extend([(0, 1), (1, 0)].map(|(a, b)| (terms(&pair[a]), terms(&pair[b]))));
        }
    }
    while let Some(at) =
        (links.iter()).position(|(from, _)| from.iter().any(|id| found.contains(id)))
    {
        found.extend(links.swap_remove(at).1);
    }
    found
}

impl Assumptions {
    /// There are none if they would not pay for their tests.
    fn of(routine: &Routine, analysis: &Analysis, first: usize, last: usize) -> Option<Self> {
        let blocks = &routine.blocks[first..=last];
        let (usages, positions) = (usages(blocks), position_variables(blocks));
        let is_shared = |id: VariableId| !analysis.tracking.private[id.0];
        let (mut assumed, mut gains) = (Self::default(), 0);
        for (&id, usage) in &usages {
            let ty = match is_shared(id) {
                true => Some(Type::ANY),
                false => analysis.on_entry(BlockId(first), id),
            };
            let unsure = ty.filter(|ty| positions.contains(&id) && !ty.is(Kinds::INT));
            let list = match unsure {
                _ if routine.variables[id.0].is_array && is_shared(id) => &mut assumed.arrays,
                Some(ty)
                    if usage.writes == 0
                        && usage.reads == usage.numeric_reads
                        && ty.may_be(Kinds::INT | Kinds::TEXT) =>
                {
                    &mut assumed.constants
                }
                Some(ty)
                    if usage.is_read_first && ty.may_be(Kinds::INT) && !ty.may_be(Kinds::TEXT) =>
                {
                    &mut assumed.counters
                }
                _ => continue,
            };
            list.push(id);
            gains += usage.reads + usage.writes;
        }
        let is_common =
            |id: VariableId| matches!(routine.variables[id.0].storage, Storage::Common { .. });
        let stored = (usages.iter()).filter(|(id, usage)| is_shared(**id) && usage.writes > 0);
        for (&other, _) in stored {
            let kept = assumed.constants.iter().chain(&assumed.arrays);
            let may_meet = |id: VariableId| {
                id != other && is_shared(id) && !(is_common(id) && is_common(other))
            };
            (assumed.apart).extend(kept.filter(|id| may_meet(**id)).map(|&id| (id, other)));
        }
        let integers = assumed.constants.len() + assumed.counters.len();
        let tests = integers + assumed.apart.len();
        (gains > USES_FOR_A_TEST * integers.max(1) && tests <= MOST_TESTS).then_some(assumed)
    }

    /// Adds the tests, a block that sets what the copy uses, and then the copy.
    fn add_copy(&self, routine: &mut Routine, first: usize, last: usize) {
        let end = routine.blocks[first].end;
        let add_block =
            |routine: &mut Routine, instructions: Vec<Instruction>, test: Option<Expression>| {
                let next = BlockId(routine.blocks.len() + 1);
                routine.blocks.push(Block {
                    instructions: instructions.into_iter().map(|it| (it, end)).collect(),
                    terminator: test.map_or(Terminator::Jump(next), |test| {
                        Terminator::Branch(test, next, BlockId(first))
                    }),
                    end,
                });
            };
        let mut stand_ins = BTreeMap::new();
        for &id in self.constants.iter().chain(&self.counters) {
            let own = add_stand_in(routine, id);
            let arguments = vec![Argument::Value(Expression::load(id))];
            let read =
                Operation::Builtin(internal_row("small_integer"), arguments, Default::default());
            let most = Expression::int(i32::MAX.into());
            add_block(
                routine,
                vec![Instruction::assign(Place::Variable(own), read.into())],
                Some(Expression::compare(
                    Relation::LessOrEqual,
                    Expression::load(own),
                    most,
                )),
            );
            stand_ins.insert(id, own);
        }
        for &(kept, stored) in &self.apart {
            add_block(
                routine,
                Vec::new(),
                Some(Operation::Apart(kept, stored).into()),
            );
        }
        let mut settings = Vec::new();
        for &id in &self.counters {
            let own = stand_ins.remove(&id).map(Expression::load);
            settings.extend(own.map(|own| Instruction::assign(Place::Variable(id), own)));
        }
        for &id in &self.arrays {
            let own = add_stand_in(routine, id);
            stand_ins.insert(id, own);
            settings.push(Instruction::Pin(own));
        }
        add_block(routine, settings, None);
        let offset = routine.blocks.len() - first;
        for original in first..=last {
            let mut copy = routine.blocks[original].clone();
            copy.rename(&|id| stand_ins.get(&id).copied().unwrap_or(id));
            copy.move_targets(first..=last, offset);
            routine.blocks.push(copy);
        }
    }
}

/// A local variable of the same name, which for an array is a view of it.
fn add_stand_in(routine: &mut Routine, id: VariableId) -> VariableId {
    let original = &routine.variables[id.0];
    routine.variables.push(Variable {
        storage: Storage::Local,
        fixed: None,
        view_of: original.is_array.then_some(id),
        ..original.clone()
    });
    VariableId(routine.variables.len() - 1)
}
