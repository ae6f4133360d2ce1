//! The loops of a routine. Each is the blocks from the target of a backward jump to the jump.

use super::Routine;

/// For each block, the first and the last of those that lead to it.
pub struct Sources(Vec<(usize, usize)>);

impl Sources {
    /// Whether only the first of these blocks is reached from outside them.
    pub fn has_one_entrance(&self, first: usize, last: usize) -> bool {
        (self.0[first + 1..=last].iter()).all(|&(low, high)| first <= low && high <= last)
    }
}

impl Routine {
    pub fn sources(&self) -> Sources {
        let mut sources = vec![(usize::MAX, 0); self.blocks.len()];
        for (at, block) in self.blocks.iter().enumerate() {
            let successors = block.terminator.successors().into_iter();
            for to in successors.chain(block.terminator.entered()) {
                sources[to.0] = (sources[to.0].0.min(at), at);
            }
        }
        Sources(sources)
    }

    /// The first and last block of each loop.
    pub fn loops(&self) -> Vec<(usize, usize)> {
        let mut last_of = vec![None; self.blocks.len()];
        for (at, block) in self.blocks.iter().enumerate() {
            for to in block
                .terminator
                .successors()
                .into_iter()
                .filter(|to| to.0 <= at)
            {
                last_of[to.0] = Some(at);
            }
        }
        last_of
            .into_iter()
            .enumerate()
            .filter_map(|(first, last)| Some((first, last?)))
            .collect()
    }

    /// The loops in which no other loop starts.
    pub fn innermost_loops(&self) -> Vec<(usize, usize)> {
        let loops = self.loops();
        let innermost = |(at, &(first, last)): (usize, &(usize, usize))| {
            let is_innermost = loops.get(at + 1).is_none_or(|(next, _)| *next > last);
            is_innermost.then_some((first, last))
        };
        loops.iter().enumerate().filter_map(innermost).collect()
    }

    /// How many loops each block is in.
    pub fn loop_depths(&self) -> Vec<usize> {
        let mut changes = vec![0_isize; self.blocks.len() + 1];
        for (first, last) in self.loops() {
            changes[first] += 1;
            changes[last + 1] -= 1;
        }
        let running = changes.iter().scan(0, |depth, change| {
            *depth += change;
            Some(*depth as usize)
        });
        running.take(self.blocks.len()).collect()
    }
}
