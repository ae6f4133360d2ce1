//! A row of counts that gives the sum of any first few in logarithmic time: a Fenwick tree.

/// Its length is zero or a power of two, and the counts beyond it are zero.
#[derive(Default)]
pub struct Counts(Vec<usize>);

/// How many counts, ending with its own, the cell at a position sums.
fn width(at: usize) -> usize {
    1 << at.trailing_ones()
}

impl FromIterator<usize> for Counts {
    fn from_iter<I: IntoIterator<Item = usize>>(counts: I) -> Self {
        let mut cells = Vec::from_iter(counts);
        cells.resize(cells.len().next_power_of_two(), 0);
        for at in 0..cells.len() - 1 {
            cells[at + width(at)] += cells[at];
        }
        Self(cells)
    }
}

impl Counts {
    pub fn total(&self) -> usize {
        self.0.last().copied().unwrap_or(0)
    }

    pub fn add(&mut self, mut at: usize, change: isize) {
        while at >= self.0.len() {
            let total = self.total();
            self.0.resize((self.0.len() * 2).max(1) - 1, 0);
            self.0.push(total);
        }
        while let Some(cell) = self.0.get_mut(at) {
            *cell = cell.wrapping_add_signed(change);
            at += width(at);
        }
    }

    /// The sum of the counts before a position.
    pub fn before(&self, at: usize) -> usize {
        let (mut end, mut sum) = (at.min(self.0.len()), 0);
        while end > 0 {
            sum += self.0[end - 1];
            end -= width(end - 1);
        }
        sum
    }

    /// Which count holds the unit with this number, and the unit's number within it. The number
    /// must be less than the total.
    pub fn locate(&self, mut unit: usize) -> (usize, usize) {
        let (mut at, mut step) = (0, self.0.len() / 2);
        while step > 0 {
            let sum = self.0[at + step - 1];
            if sum <= unit {
                (at, unit) = (at + step, unit - sum);
            }
            step /= 2;
        }
        (at, unit)
    }
}
