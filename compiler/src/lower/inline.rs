//! Copies small subroutines and functions into the loops that call them, as paragraphs. Their
//! parameters become the caller's own variables, so inference sees through the call.

use rustc_hash::FxHashMap;

use super::ir::{
    Argument, BlockId, Callee, CommonBlock, Instruction, Operation, Place, Routine, Storage,
    Terminator, Use, VariableId,
};
use super::regions::Regions;

/// The largest routine that is copied, and the most that one routine grows by.
const SMALL: usize = 120;
const BUDGET: usize = 600;

/// Whether a routine does the same as a paragraph of its caller. It must keep nothing in a frame
/// of its own, such as a PRECISION, COL1() or an array, and must end only as a GOSUB can.
pub fn is_inlinable(routine: &Routine) -> bool {
    let has_array = routine
        .variables
        .iter()
        .any(|it| it.is_array && it.storage == Storage::Local);
    if has_array
        || routine.size() > SMALL
        || routine.uses(|used| matches!(used, Use::Call(_)) || !is_frameless(used))
    {
        return false;
    }
    let regions = Regions::of(routine);
    routine
        .blocks
        .iter()
        .enumerate()
        .all(|(at, block)| match block.terminator {
            Terminator::Exit => regions.of_block[at] == 0,
            Terminator::ReturnTo(_) | Terminator::Try { .. } => false,
            _ => true,
        })
}

pub(super) fn is_frameless(used: Use) -> bool {
    (used.builtin())
        .is_none_or(|row| row.pure || ["replace", "insert", "delete"].contains(&row.name()))
}

/// `find` gives the routine of a name, if it is inlinable.
pub fn inline_calls<'r>(routine: &mut Routine, find: impl Fn(&str) -> Option<&'r Routine>) {
    // A called routine starts with the usual PRECISION, whatever its caller's is.
    if routine.calls.is_empty() || routine.sets_precision() {
        return;
    }
    let own_blocks = routine.commons.len();
    let (depths, mut order, mut copies, mut spent) =
        (routine.loop_depths(), Vec::new(), Vec::new(), 0);
    for (first, depth) in depths.into_iter().enumerate() {
        let mut current = Some(BlockId(first));
        while let Some(block) = current.take() {
            order.push(block);
            let callee_of = |(at, (instruction, _)): (usize, &(Instruction, _))| match instruction {
                Instruction::Call {
                    callee: Callee::Named(name),
                    arguments,
                    result,
                    ..
                } if depth > 0 => {
                    let lends_element = arguments
                        .iter()
                        .any(|it| matches!(it, Argument::Place(Place::Element(..))));
                    let fits = |callee: &&Routine| {
                        callee.options == routine.options
                            && callee.result.is_some() == result.is_some()
                            && spent + callee.size() <= BUDGET
                    };
                    find(name)
                        .filter(|callee| !lends_element && fits(callee))
                        .map(|callee| (at, callee))
                }
                _ => None,
            };
            if let Some((at, callee)) = routine.blocks[block.0]
                .instructions
                .iter()
                .enumerate()
                .find_map(callee_of)
            {
                spent += callee.size();
                let start = routine.blocks.len();
                current = Some(expand(routine, block, at, callee, own_blocks));
                copies.extend((start..start + callee.blocks.len()).map(BlockId));
            }
        }
    }
    routine.arrange(order.into_iter().chain(copies));
}

/// Replaces a call with a GOSUB to a copy of its routine, and gives the block that follows it.
/// The first `own_blocks` of the caller's COMMON blocks are declared as it starts.
fn expand(
    routine: &mut Routine,
    block: BlockId,
    at: usize,
    callee: &Routine,
    own_blocks: usize,
) -> BlockId {
    let mut after = routine.blocks[block.0].clone();
    let (call, location) = after
        .instructions
        .drain(..=at)
        .next_back()
        .unwrap_or_else(|| unreachable!("the call is at {at}"));
    let Instruction::Call {
        arguments, result, ..
    } = call
    else {
        unreachable!("only a call is expanded")
    };
    let mut before = std::mem::take(&mut routine.blocks[block.0].instructions);
    before.truncate(at);

    // A block that the caller has not declared in full grows only when the call is made.
    let block_of = |theirs: &CommonBlock| {
        let covers = |ours: &CommonBlock| ours.name == theirs.name && ours.len >= theirs.len;
        routine.commons[..own_blocks]
            .iter()
            .position(covers)
            .unwrap_or_else(|| {
                routine.commons.push(theirs.clone());
                routine.commons.len() - 1
            })
    };
    let blocks: Vec<usize> = callee.commons.iter().map(block_of).collect();

    let (mut renamed, mut own) = (FxHashMap::default(), Vec::new());
    for (old, variable) in callee.variables.iter().enumerate() {
        let (mut variable, new) = (variable.clone(), VariableId(routine.variables.len()));
        match variable.storage {
            Storage::Parameter(position) => match &arguments[position] {
                Argument::Value(value) => before.push((
                    Instruction::assign(Place::Variable(new), value.clone()),
                    location,
                )),
                Argument::Place(place) => {
                    renamed.insert(VariableId(old), place.variable());
                    continue;
                }
                Argument::Absent | Argument::List(_) => {
                    unreachable!("only built-ins have such arguments")
                }
            },
            Storage::Common { block, index } => {
                let block = blocks[block];
                variable.storage = Storage::Common { block, index };
            }
            Storage::Local => {}
        }
        if !matches!(variable.storage, Storage::Common { .. }) {
            variable.storage = Storage::Local;
            own.push(new);
        }
        renamed.insert(VariableId(old), new);
        routine.variables.push(variable);
    }

    // A fault that the caller catches skips the end of an earlier call, where they are forgotten.
    if routine
        .blocks
        .iter()
        .any(|it| matches!(it.terminator, Terminator::Try { .. }))
    {
        before.splice(
            at..at,
            own.iter().map(|&id| (Instruction::Forget(id), location)),
        );
    }

    let (target, first_file) = (BlockId(routine.blocks.len()), routine.files.len());
    routine.files.extend(callee.files.iter().cloned());
    for mut copy in callee.blocks.iter().cloned() {
        copy.rename(&|id| renamed[&id]);
        copy.instructions
            .retain_mut(|(instruction, _)| match instruction {
                Instruction::Declare(block) => {
                    *block = blocks[*block];
                    *block >= own_blocks
                }
                _ => true,
            });
        copy.terminator
            .targets_mut()
            .into_iter()
            .for_each(|to| to.0 += target.0);
        copy.instructions
            .iter_mut()
            .map(|(_, it)| it)
            .chain([&mut copy.end])
            .for_each(|it| it.file += first_file);
        if matches!(copy.terminator, Terminator::Exit) {
            copy.terminator = Terminator::Return;
        }
        routine.blocks.push(copy);
    }

    let take = |(ours, theirs)| {
        Instruction::assign(
            Place::Variable(ours),
            Operation::Take(renamed[&theirs]).into(),
        )
    };
    let ending = result
        .zip(callee.result)
        .map(take)
        .into_iter()
        .chain(own.into_iter().map(Instruction::Forget));
    after
        .instructions
        .splice(..0, ending.map(|instruction| (instruction, location)));
    let next = BlockId(routine.blocks.len());
    routine.blocks.push(after);
    let verb = if result.is_some() {
        "the function"
    } else {
        "CALL"
    };
    let caller = &mut routine.blocks[block.0];
    (caller.instructions, caller.end) = (before, location);
    caller.terminator = Terminator::Gosub {
        target,
        description: format!("{verb} {}", callee.header.name),
        next,
    };
    next
}
