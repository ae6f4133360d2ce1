//! Copies the first pass of a loop in which a variable starts as an integer and goes on as a
//! float, such as a total that starts at 0. The loop that is left then has floats alone.

use super::Analysis;
use crate::lower::ir::{BlockId, Kinds, Routine};

/// The largest loop that is worth copying.
const SMALL: usize = 300;

/// Whether any loop was peeled.
pub(super) fn peel_loops(routine: &mut Routine, analysis: &Analysis) -> bool {
    let (loops, count) = (routine.loops(), routine.blocks.len());
    let mut copies: Vec<Vec<BlockId>> = vec![Vec::new(); count];
    // Where a jump from an earlier block to each block goes instead.
    let mut entrances: Vec<BlockId> = (0..count).map(BlockId).collect();
    for (at, &(first, last)) in loops.iter().enumerate() {
        let innermost = loops.get(at + 1).is_none_or(|(next, _)| *next > last);
        let (Some(entry), Some(end), true) = (
            &analysis.entries[first],
            &analysis.ends[last],
            innermost && first > 0,
        ) else {
            continue;
        };
        let settles = entry
            .iter()
            .zip(end)
            .any(|(entry, end)| entry.may_be(Kinds::INT) && end.is(Kinds::FLOAT));
        if !settles
            || routine.blocks[first..=last]
                .iter()
                .map(|block| block.size())
                .sum::<usize>()
                > SMALL
        {
            continue;
        }
        let base = routine.blocks.len();
        for original in first..=last {
            let mut copy = routine.blocks[original].clone();
            for to in copy
                .terminator
                .targets_mut()
                .into_iter()
                .filter(|to| (first + 1..=last).contains(&to.0))
            {
                to.0 += base - first;
            }
            copies[first].push(BlockId(routine.blocks.len()));
            routine.blocks.push(copy);
        }
        entrances[first] = BlockId(base);
    }
    for (at, block) in routine.blocks[..count].iter_mut().enumerate() {
        for to in block
            .terminator
            .targets_mut()
            .into_iter()
            .filter(|to| to.0 > at)
        {
            *to = entrances[to.0];
        }
    }
    let peeled = routine.blocks.len() > count;
    if peeled {
        routine.arrange(
            copies
                .into_iter()
                .enumerate()
                .flat_map(|(at, copies)| copies.into_iter().chain([BlockId(at)])),
        );
    }
    peeled
}
