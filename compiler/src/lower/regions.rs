//! Divides a routine into regions, each of which becomes a native function.
//!
//! A region has one entry. Each GOSUB target starts one, and so does each block that two regions
//! can reach, so that GOSUB is a call, a jump between paragraphs is a tail call, and no code is
//! copied. Long regions are cut, because optimisation takes more than linear time in a function.

use petgraph::algo::dominators;
use petgraph::graph::{DiGraph, NodeIndex};

use super::ir::{BlockId, Routine, Terminator};

/// A region is cut at this size, but never inside a loop of up to `WHOLE_LOOP`.
const LARGE: usize = 600;
const WHOLE_LOOP: usize = 1500;

pub struct Regions {
    pub all: Vec<Region>,
    /// The region of each block.
    pub of_block: Vec<usize>,
}

pub struct Region {
    /// The entry comes first.
    pub blocks: Vec<BlockId>,
    pub size: usize,
    /// The regions that it jumps to, calls or returns to.
    pub reaches: Vec<usize>,
    /// It may end otherwise than by RETURN: by RETURN TO, or by ending the routine.
    pub diverts: bool,
}

impl Region {
    pub fn calls_itself(&self, routine: &Routine) -> bool {
        let enters =
            |id: &BlockId| routine.blocks[id.0].terminator.entered() == Some(self.blocks[0]);
        self.blocks.iter().any(enters)
    }
}

impl Regions {
    pub fn of(routine: &Routine) -> Self {
        let sizes: Vec<usize> = routine.blocks.iter().map(|block| block.size()).collect();
        let entered = routine
            .blocks
            .iter()
            .filter_map(|block| block.terminator.entered());
        let mut entries: Vec<usize> = std::iter::once(0).chain(entered.map(|id| id.0)).collect();
        let mut head_of = heads(routine, &entries);
        if sizes.iter().sum::<usize>() > LARGE {
            let (whole, mut filled) = (inside_small_loops(routine, &sizes), vec![0; sizes.len()]);
            for (at, &head) in head_of.iter().enumerate() {
                if filled[head] > LARGE && !whole[at] {
                    entries.push(at);
                    filled[head] = 0;
                }
                filled[head] += sizes[at];
            }
            head_of = heads(routine, &entries);
        }

        let (mut all, mut numbers) = (Vec::new(), vec![0; sizes.len()]);
        for at in (0..sizes.len()).filter(|&at| head_of[at] == at) {
            numbers[at] = all.len();
            all.push(Region {
                blocks: vec![BlockId(at)],
                size: 0,
                reaches: Vec::new(),
                diverts: false,
            });
        }
        let of_block: Vec<usize> = head_of.iter().map(|&head| numbers[head]).collect();
        for (at, block) in routine.blocks.iter().enumerate() {
            let region = &mut all[of_block[at]];
            region
                .blocks
                .extend((head_of[at] != at).then_some(BlockId(at)));
            region.size += sizes[at];
            region.diverts |=
                matches!(block.terminator, Terminator::Exit | Terminator::ReturnTo(_));
            let targets = block
                .terminator
                .successors()
                .into_iter()
                .chain(block.terminator.entered());
            region.reaches.extend(
                targets
                    .map(|to| of_block[to.0])
                    .filter(|&to| to != of_block[at]),
            );
        }
        let mut regions = Self { all, of_block };
        let diverts = regions.gather(|region| region.diverts, |mine, theirs| *mine |= theirs);
        regions
            .all
            .iter_mut()
            .zip(diverts)
            .for_each(|(region, diverts)| region.diverts = diverts);
        regions
    }

    /// For each region, a fact about it merged with those of every region that it leads to.
    pub fn gather<T: Clone + PartialEq>(
        &self,
        own: impl Fn(&Region) -> T,
        merge: impl Fn(&mut T, &T),
    ) -> Vec<T> {
        let mut reached_from = vec![Vec::new(); self.all.len()];
        for (at, region) in self.all.iter().enumerate() {
            region
                .reaches
                .iter()
                .for_each(|&to| reached_from[to].push(at));
        }
        let mut facts: Vec<T> = self.all.iter().map(own).collect();
        let mut pending: Vec<usize> = (0..facts.len()).collect();
        while let Some(at) = pending.pop() {
            for &from in &reached_from[at] {
                let mut merged = facts[from].clone();
                merge(&mut merged, &facts[at]);
                if merged != facts[from] {
                    facts[from] = merged;
                    pending.push(from);
                }
            }
        }
        facts
    }
}

/// Whether each block comes after the first of a loop that is small enough to be kept whole.
fn inside_small_loops(routine: &Routine, sizes: &[usize]) -> Vec<bool> {
    let mut inside = vec![false; sizes.len()];
    for (first, last) in routine.loops() {
        if last - first <= WHOLE_LOOP && sizes[first..=last].iter().sum::<usize>() <= WHOLE_LOOP {
            inside[first + 1..=last].fill(true);
        }
    }
    inside
}

/// For each block, the outermost block that every path to it from an entry passes through.
fn heads(routine: &Routine, entries: &[usize]) -> Vec<usize> {
    let root = routine.blocks.len();
    if entries.len() == 1 {
        return vec![0; root];
    }
    let jumps = routine.blocks.iter().enumerate().flat_map(|(at, block)| {
        block
            .terminator
            .successors()
            .into_iter()
            .map(move |to| (at, to.0))
    });
    let edges = jumps.chain(entries.iter().map(|&entry| (root, entry)));
    let graph = DiGraph::<(), ()>::from_edges(edges.map(|(from, to)| (from as u32, to as u32)));
    let dominators = dominators::simple_fast(&graph, NodeIndex::new(root));
    let mut heads: Vec<Option<usize>> = vec![None; root];
    for block in 0..root {
        let mut chain = vec![block];
        let head = loop {
            let at = chain[chain.len() - 1];
            let parent = dominators
                .immediate_dominator(NodeIndex::new(at))
                .map_or(root, NodeIndex::index);
            match heads[at] {
                Some(head) => break head,
                None if parent == root => break at,
                None => chain.push(parent),
            }
        };
        chain.into_iter().for_each(|at| heads[at] = Some(head));
    }
    heads.into_iter().flatten().collect()
}
