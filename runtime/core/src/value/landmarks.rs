//! The offsets of every so many occurrences of something in long text, from which any one is near.

use super::{Long, Value};

/// How many things one text keeps landmarks for.
const KEPT: usize = 4;
/// A character ends no more than this many bytes on.
const LONGEST_CHARACTER: usize = 4;

/// What is counted.
#[derive(Clone, Copy)]
pub enum Counted<'a> {
    Characters,
    /// Some text, and whether its occurrences may overlap.
    Occurrences(&'a [u8], bool),
}

pub struct Landmarks {
    /// Empty for characters.
    wanted: Value,
    overlap: bool,
    /// Where the search goes on after each `stride` occurrences, as far as it has got.
    offsets: Vec<u32>,
}

impl Landmarks {
    pub(super) fn forget_from(&mut self, at: usize) {
        let reach = self.wanted.text_len().max(LONGEST_CHARACTER);
        while self
            .offsets
            .last()
            .is_some_and(|&last| last as usize + reach > at)
        {
            self.offsets.pop();
        }
    }
}

impl Long {
    /// The last landmark that has at most `most` occurrences and `limit` bytes before it: how many
    /// it has, and its offset. `pass` takes an offset and a number of occurrences, and gives where
    /// the search goes on after them, if there are that many.
    pub fn landmark(
        &self,
        counted: Counted,
        (most, limit): (usize, usize),
        mut pass: impl FnMut(usize, usize) -> Option<usize>,
    ) -> (usize, usize) {
        let (wanted, overlap, stride) = match counted {
            Counted::Characters => (&b""[..], false, 32),
            Counted::Occurrences(wanted, overlap) => (wanted, overlap, 8),
        };
        let mut all = self.any_index().extra().landmarks.borrow_mut();
        let known = all
            .iter()
            .position(|it| it.overlap == overlap && *it.wanted.text() == *wanted);
        let at = known.unwrap_or_else(|| {
            all.truncate(KEPT - 1);
            all.insert(
                0,
                Landmarks {
                    wanted: wanted.into(),
                    overlap,
                    offsets: Vec::new(),
                },
            );
            0
        });
        let offsets = &mut all[at].offsets;
        while let last = offsets.last().map_or(0, |&last| last as usize)
            && offsets.len() < most / stride
            && last < limit
            && let Some(next) = pass(last, stride).and_then(|next| u32::try_from(next).ok())
        {
            offsets.push(next);
        }
        let near = &offsets[..offsets.len().min(most / stride)];
        let passed = match near.last() {
            Some(&last) if last as usize > limit => {
                near.partition_point(|&it| it as usize <= limit)
            }
            _ => near.len(),
        };
        (
            passed * stride,
            passed.checked_sub(1).map_or(0, |last| near[last] as usize),
        )
    }
}
