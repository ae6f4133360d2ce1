//! The elements of an unpacked array.
//!
//! They are a plain vector until a long one is inserted into or deleted from again and again near
//! one place. It then becomes a ring with a gap at that place, so that each change moves nothing.

use std::cell::Cell;
use std::ops::Index;

use super::Value;

/// Moving fewer elements than this is too quick to be worth avoiding.
const LONG_MOVE: usize = 1024;
/// How many changes near each other make a ring.
const STREAK: u32 = 4;

#[repr(C)]
#[derive(Clone, Default)]
pub struct Elements {
    /// The gap is unassigned values.
    slots: Vec<Value>,
    /// Counting from `start` round the ring, there are `gap_at` elements, the gap, and the rest.
    /// In a plain vector, `gap_at` is where the last change was.
    start: u32,
    gap: u32,
    gap_at: u32,
    streak: u32,
    /// Once the length of the text has been asked for: the element that was last changed, and the
    /// total length of the others.
    measured: Cell<Option<(u32, u32)>>,
}

impl From<Vec<Value>> for Elements {
    #[inline]
    fn from(slots: Vec<Value>) -> Self {
        Self {
            slots,
            start: 0,
            gap: 0,
            gap_at: 0,
            streak: 0,
            measured: Cell::new(None),
        }
    }
}

impl Index<usize> for Elements {
    type Output = Value;

    #[inline]
    fn index(&self, at: usize) -> &Value {
        &self.slots[self.slot(at)]
    }
}

impl Elements {
    #[inline]
    pub fn len(&self) -> usize {
        self.slots.len() - self.gap as usize
    }

    /// Whether its text is empty.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.only().is_some_and(Value::is_empty)
    }

    #[inline]
    pub fn only(&self) -> Option<&Value> {
        (self.len() == 1).then(|| &self[0])
    }

    /// The elements, unless they are in a ring.
    #[inline]
    pub fn as_slice(&self) -> Option<&[Value]> {
        (self.start | self.gap == 0).then_some(&self.slots)
    }

    /// The same for changing, unless their length is being kept.
    #[inline(always)]
    pub fn as_vec(&mut self) -> Option<&mut Vec<Value>> {
        (self.start | self.gap == 0 && self.measured.get().is_none()).then_some(&mut self.slots)
    }

    #[inline]
    fn slot(&self, at: usize) -> usize {
        let gap = if at < self.gap_at as usize {
            0
        } else {
            self.gap
        };
        self.wrapped(at + gap as usize)
    }

    #[inline]
    fn wrapped(&self, from_start: usize) -> usize {
        let slot = self.start as usize + from_start;
        if slot < self.slots.len() {
            slot
        } else {
            slot - self.slots.len()
        }
    }

    #[inline]
    pub fn get(&self, at: usize) -> Option<&Value> {
        (at < self.len()).then(|| &self[at])
    }

    #[inline]
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &Value> + ExactSizeIterator {
        (0..self.len()).map(|at| &self[at])
    }

    /// The first element from `start` on that passes a test.
    #[inline]
    pub fn position(&self, start: usize, test: impl Fn(&Value) -> bool) -> Option<usize> {
        match self.as_slice() {
            Some(all) => Some(start + all.get(start..)?.iter().position(test)?),
            None => (start..self.len()).find(|&at| test(&self[at])),
        }
    }

    /// The length of the text, marks included. Asking again after a change is O(1).
    pub fn text_len(&self) -> usize {
        const FEW: usize = 8;
        let (open, others) = match self.measured.get() {
            Some((open, others)) => (open as usize, others as usize),
            None => (0, self.iter().skip(1).map(Value::text_len).sum()),
        };
        if self.len() > FEW {
            self.measured
                .set(others.try_into().ok().map(|others| (open as u32, others)));
        }
        others + self[open].text_len() + self.len() - 1
    }

    /// Keeps the length true as the element that may change becomes another, or bytes come and go.
    #[inline]
    fn remeasure(&mut self, change: impl FnOnce(&Self, usize, usize) -> (usize, usize)) {
        if let Some((open, others)) = self.measured.get() {
            let (open, others) = change(self, open as usize, others as usize);
            self.measured
                .set(others.try_into().ok().map(|others| (open as u32, others)));
        }
    }

    /// An element, for changing.
    #[inline]
    pub fn open(&mut self, at: usize) -> &mut Value {
        self.remeasure(|all, open, others| {
            (at, others + all[open].text_len() - all[at].text_len())
        });
        let slot = self.slot(at);
        &mut self.slots[slot]
    }

    #[inline]
    pub fn push(&mut self, new: Value) {
        match self.as_vec() {
            Some(all) => all.push(new),
            None => self.insert(self.len(), new),
        }
    }

    pub fn insert(&mut self, at: usize, new: Value) {
        self.remeasure(|_, open, others| (open + usize::from(open >= at), others + new.text_len()));
        if !self.bring_gap_to(at) {
            return self.slots.insert(at, new);
        } else if self.gap == 0 {
            self.straighten();
            let room = self.slots.len() / 2 + 1;
            self.slots
                .splice(at..at, std::iter::repeat_n(Value::UNASSIGNED, room));
            self.gap = room as u32;
        }
        let slot = self.wrapped(at);
        self.slots[slot] = new;
        (self.gap_at, self.gap) = (self.gap_at + 1, self.gap - 1);
    }

    /// There must be another element.
    pub fn remove(&mut self, at: usize) {
        self.open(at);
        self.remeasure(|all, _, others| match at {
            0 => (0, others - all[1].text_len()),
            _ => (at - 1, others - all[at - 1].text_len()),
        });
        if !self.bring_gap_to(at) {
            return drop(self.slots.remove(at));
        }
        let slot = self.slot(at);
        self.slots[slot] = Value::UNASSIGNED;
        self.gap += 1;
        if self.len() < self.slots.len() / 4 {
            self.straighten();
            self.slots.shrink_to(2 * self.slots.len());
        }
    }

    /// Gets ready for a change at a position, and says whether it is to be made at the gap.
    #[inline]
    fn bring_gap_to(&mut self, at: usize) -> bool {
        let (len, last) = (self.len(), self.gap_at as usize);
        if self.as_slice().is_some() && len - at < LONG_MOVE {
            return false;
        }
        let distance = at.abs_diff(last);
        let is_near = distance.min(len.saturating_sub(distance)) <= len / 16;
        self.streak = if is_near {
            STREAK.min(self.streak + 1)
        } else {
            0
        };
        if self.streak < STREAK {
            self.straighten();
        } else if self.gap > 0 {
            self.move_gap(at);
        }
        self.gap_at = at as u32;
        self.streak == STREAK
    }

    /// Goes the shorter way round, since a gap before the first element is one after the last.
    fn move_gap(&mut self, to: usize) {
        let (len, gap) = (self.len(), self.gap as usize);
        if to.abs_diff(self.gap_at as usize) > len / 2 {
            let is_onward = to < self.gap_at as usize;
            self.shift_gap(if is_onward { len } else { 0 });
            self.start = self.wrapped(if is_onward { len } else { gap }) as u32;
            self.gap_at = if is_onward { 0 } else { len as u32 };
        }
        self.shift_gap(to);
    }

    fn shift_gap(&mut self, to: usize) {
        let from = self.gap_at as usize;
        for at in (from..to).chain((to..from).rev()) {
            let (before, after) = (self.wrapped(at), self.wrapped(at + self.gap as usize));
            self.slots.swap(before, after);
        }
        self.gap_at = to as u32;
    }

    /// Makes it a plain vector.
    fn straighten(&mut self) {
        if self.as_slice().is_none() {
            self.slots
                .rotate_left(std::mem::take(&mut self.start) as usize);
            let at = self.gap_at as usize;
            self.slots
                .drain(at..at + std::mem::take(&mut self.gap) as usize);
        }
    }

    /// Puts several elements at a position, in the place of `replaced` that are there.
    pub fn splice(&mut self, at: usize, replaced: usize, mut new: Vec<Value>) {
        if new.len() > 16 && self.len() - at > LONG_MOVE {
            self.straighten();
            self.measured.set(None);
            return drop(self.slots.splice(at..at + replaced, new));
        }
        for (at, old) in (at..).zip(new.drain(..replaced)) {
            *self.open(at) = old;
        }
        (at + replaced..)
            .zip(new)
            .for_each(|(at, new)| self.insert(at, new));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ring_behaves_as_a_vector() {
        let mut rings = 0;
        for seed in 0..12 {
            let random = &mut fastrand::Rng::with_seed(seed);
            let mut model: Vec<i64> = (0..random.i64(1100..3000)).collect();
            let mut elements =
                Elements::from(Vec::from_iter(model.iter().copied().map(Value::int)));
            let (mut at, growth) = (0, random.u32(2..7));
            for step in 0..8000 {
                at = match random.u32(..200) {
                    0 => random.usize(..model.len()),
                    _ => (at + 8 * model.len() + random.usize(..9) - 4) % model.len(),
                };
                match random.u32(..10) {
                    9 => (*elements.open(at), model[at]) = (Value::int(step), step),
                    choice if choice < growth || model.len() == 1 => {
                        let at = at + random.usize(..2);
                        elements.insert(at, Value::int(step));
                        model.insert(at, step);
                    }
                    _ => {
                        elements.remove(at);
                        model.remove(at);
                    }
                }
                rings += usize::from(elements.as_slice().is_none());
                if step % 97 == 0 {
                    assert!(
                        elements
                            .iter()
                            .map(Value::integer)
                            .eq(model.iter().copied())
                    );
                    let len: usize = model.iter().map(|it| it.to_string().len() + 1).sum();
                    assert_eq!(elements.text_len(), len - 1);
                }
            }
        }
        assert!(rings > 10_000);
    }
}
