//! Reads records before they are asked for, while a program READs the ids of a select list in turn.
//! They are used only for as long as nothing at all has been committed since.

use std::rc::{Rc, Weak};

use mvbc_core::Value;

use super::Result;
use super::driver::{Driver, FileNumber, Version};
use super::lists::Ids;

/// A shorter run of READs is not worth a batch, as in a loop that writes most of its records.
const SHORTEST_RUN: usize = 16;
const LONGEST_RUN: usize = 1024;
/// Copying a record of this size costs more than a batch saves.
const LARGE: usize = 8192;
/// A batch ends early if its records are larger than this on average.
const USUAL: usize = 1024;

#[derive(Default)]
pub struct Ahead {
    version: Version,
    ids: Weak<Ids>,
    /// The position after the one last read, and how many ids are left from there.
    next: usize,
    left: usize,
    /// The READs since the last commit, less the ids that were passed over. A batch is half as
    /// long, so what is wasted is always less than what has been used.
    run: usize,
    /// The records of the ids from position `first` on.
    first: usize,
    records: Vec<Option<Value>>,
}

impl Ahead {
    /// The committed record of the id at a position.
    pub fn read(
        &mut self,
        driver: &dyn Driver,
        file: FileNumber,
        ids: &Rc<Ids>,
        at: usize,
    ) -> Result<Option<Value>> {
        // The version is taken first, so a commit during the batch makes the batch stale.
        if let Some(version) = driver.version() {
            self.move_to(version, ids, at);
        } else {
            self.give_up();
        }
        if let Some(record) = self.records.get(at.wrapping_sub(self.first)) {
            return Ok(record.clone());
        }
        let is_batched = self.run >= SHORTEST_RUN && self.fetch(driver, file, ids, at);
        let record = match is_batched {
            true => self.records[0].clone(),
            false => driver.read(file, ids.get(at).unwrap_or_default())?,
        };
        if record.as_ref().is_some_and(|it| it.text().len() > LARGE) {
            self.give_up();
        }
        Ok(record)
    }

    fn give_up(&mut self) {
        self.run = 0;
        self.records.clear();
    }

    #[inline]
    fn move_to(&mut self, version: Version, ids: &Rc<Ids>, at: usize) {
        let passed_over = if self.ids.as_ptr() != Rc::as_ptr(ids) {
            self.ids = Rc::downgrade(ids);
            self.records.clear();
            self.left + at
        } else if at + 1 == self.next {
            // The same record again neither lengthens the run nor shortens it.
            1
        } else {
            at.abs_diff(self.next)
        };
        self.run = (self.run + 1).saturating_sub(passed_over).min(LONGEST_RUN);
        (self.next, self.left) = (at + 1, ids.len() - at - 1);
        if version != self.version {
            self.version = version;
            self.give_up();
        }
    }

    /// A failure is left for the READ of the record at fault to meet.
    fn fetch(&mut self, driver: &dyn Driver, file: FileNumber, ids: &Ids, at: usize) -> bool {
        let wanted: Vec<_> = (at..at + self.run / 2)
            .map_while(|at| ids.get(at))
            .collect();
        if wanted.len() < SHORTEST_RUN / 4 {
            return false;
        }
        let records = driver.read_several(file, &wanted, wanted.len() * USUAL);
        (self.first, self.records) = (at, records.unwrap_or_default());
        if self.records.is_empty() {
            self.give_up();
        }
        !self.records.is_empty()
    }
}
