//! Copies a loop whose variables become floats, such as a total of quotients or a product that
//! outgrows its digits. The loop goes on in the copy once they all have, and there it needs no tags.

use rustc_hash::FxHashSet;

use super::Analysis;
use crate::lower::ir::{
    Arithmetic, Block, BlockId, Expression, Instruction, Kinds, Math, Operation, Place, Routine,
    Terminator, Use, VariableId,
};

/// The largest loop that is worth copying.
const SMALL: usize = 300;

type Variables = FxHashSet<VariableId>;

/// Whether any loop was copied.
pub(super) fn copy_loops(routine: &mut Routine, analysis: &Analysis) -> bool {
    if !matches!(routine.options.math(), Math::Binary | Math::Exact) {
        return false;
    }
    let count = routine.blocks.len();
    // The new blocks that go before each old one.
    let mut before: Vec<Vec<BlockId>> = vec![Vec::new(); count + 1];
    // Where a jump to each block goes instead, unless it comes from that block's own test.
    let mut entrances: Vec<BlockId> = (0..count).map(BlockId).collect();
    let mut tests = FxHashSet::default();
    for (first, last) in routine.innermost_loops() {
        let blocks = &routine.blocks[first..=last];
        if first == 0 || blocks.iter().map(Block::size).sum::<usize>() > SMALL {
            continue;
        }
        let is_mixed = |id: &VariableId| {
            let ty = analysis.on_entry(BlockId(first), *id);
            ty.is_some_and(|ty| {
                ty.may_be(Kinds::FLOAT) && !ty.is(Kinds::FLOAT) && !ty.may_be(Kinds::COUNTED)
            })
        };
        let tested: Vec<VariableId> = becoming_floats(blocks)
            .into_iter()
            .filter(is_mixed)
            .collect();
        if tested.is_empty() {
            continue;
        }
        let (end, start) = (routine.blocks[first].end, routine.blocks.len());
        entrances[first] = BlockId(start);
        for id in tested {
            let test = Operation::IsFloat(Box::new(Expression::load(id))).into();
            let own = BlockId(routine.blocks.len());
            before[first].push(own);
            tests.insert(own);
            routine.blocks.push(Block {
                instructions: Vec::new(),
                terminator: Terminator::Branch(test, BlockId(own.0 + 1), BlockId(first)),
                end,
            });
        }
        let base = routine.blocks.len();
        for original in first..=last {
            let mut copy = routine.blocks[original].clone();
            copy.move_targets(first..=last, base - first);
            before[last + 1].push(BlockId(routine.blocks.len()));
            routine.blocks.push(copy);
        }
    }
    for (at, block) in routine.blocks.iter_mut().enumerate() {
        if !tests.contains(&BlockId(at)) {
            let targets = block.terminator.targets_mut().into_iter();
            targets
                .filter(|to| to.0 < count)
                .for_each(|to| *to = entrances[to.0]);
        }
    }
    if !tests.is_empty() {
        let with_own = |(at, new): (usize, Vec<BlockId>)| {
            new.into_iter().chain((at < count).then_some(BlockId(at)))
        };
        routine.arrange(before.into_iter().enumerate().flat_map(with_own));
    }
    !tests.is_empty()
}

/// The variables that a loop carries from pass to pass, that are likely to become floats, and that
/// then stay floats.
fn becoming_floats(blocks: &[Block]) -> Vec<VariableId> {
    let instructions = blocks.iter().flat_map(|block| &block.instructions);
    let assignments: Vec<(VariableId, &Expression)> = instructions
        .filter_map(|(instruction, _)| match instruction {
            Instruction::Assign {
                place: Place::Variable(id),
                value,
                ..
            } => Some((*id, value)),
            _ => None,
        })
        .collect();
    let mut staying: Variables = assignments.iter().map(|(id, _)| *id).collect();
    while let Some((id, _)) =
        (assignments.iter()).find(|(id, value)| staying.contains(id) && !is_float(value, &staying))
    {
        staying.remove(id);
    }
    let mut likely = Variables::default();
    while let Some((id, _)) = assignments.iter().find(|(id, value)| {
        staying.contains(id) && !likely.contains(id) && tends_to_float(value, &staying, &likely)
    }) {
        likely.insert(*id);
    }
    let mut carried = Vec::new();
    for block in blocks {
        block.walk(&mut |used| match used {
            Use::Read(place) if likely.remove(&place.variable()) => carried.push(place.variable()),
            Use::Write(id, _) | Use::Lend(id) => _ = likely.remove(&id),
            _ => {}
        });
    }
    carried
}

/// Whether it is a float when these variables are.
fn is_float(value: &Expression, floats: &Variables) -> bool {
    use Arithmetic::{Add, Divide, Multiply, Subtract};
    match &value.kind {
        _ if value.ty.is(Kinds::FLOAT) => true,
        Operation::Load(Place::Variable(id)) | Operation::Take(id) => floats.contains(id),
        Operation::Arithmetic(Add | Subtract | Multiply | Divide, pair) => {
            value.ty.is(Kinds::NUMBER) && pair.iter().any(|it| is_float(it, floats))
        }
        _ => false,
    }
}

/// A quotient seldom ends, and what is multiplied on every pass soon has too many digits.
fn tends_to_float(value: &Expression, staying: &Variables, likely: &Variables) -> bool {
    match &value.kind {
        _ if value.ty.is(Kinds::FLOAT) => true,
        Operation::Load(Place::Variable(id)) | Operation::Take(id) => likely.contains(id),
        Operation::Arithmetic(Arithmetic::Divide, pair) if !pair[1].is_constant() => true,
        Operation::Arithmetic(Arithmetic::Multiply | Arithmetic::Divide, _)
            if is_float(value, staying) =>
        {
            true
        }
        Operation::Arithmetic(_, pair) => pair.iter().any(|it| tends_to_float(it, staying, likely)),
        _ => false,
    }
}
