//! A hash table in shared memory that is sound wherever its writer is killed.
//!
//! It uses linear probing. An entry appears, changes and goes by one store to its first word, and
//! a larger table is built beside the old one and adopted by one store to the header.

use std::io;
use std::sync::atomic::Ordering::{Relaxed, Release};

use rustc_hash::FxHashMap;

use super::mapping::{HEADER_SIZE, Mapping, Region, Slot};

const EMPTY: u64 = 0;
/// A slot that a search must pass, but that an insert may use.
const VACATED: u64 = 1;
const LEAST_SLOTS: usize = 256;
const SLOT_SIZE: u64 = size_of::<Slot>() as u64;

/// A process's serial number above 24 bits of its process id.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Owner(pub u64);

impl Owner {
    pub fn new(serial: u32, process: u32) -> Self {
        Self(u64::from(serial) << 24 | u64::from(process & 0xFF_FFFF))
    }

    pub fn serial(self) -> u32 {
        (self.0 >> 24) as u32
    }

    pub fn process(self) -> u32 {
        self.0 as u32 & 0xFF_FFFF
    }
}

/// A 128-bit hash, which stands for what was hashed.
pub type Key = [u64; 2];

#[derive(Clone, Copy)]
pub struct Entry {
    pub owner: Owner,
    pub code: u8,
    pub key: Key,
    pub file: u64,
    pub detail: [u64; 4],
}

impl Entry {
    /// No process has the id zero, so this is never `EMPTY` or `VACATED`.
    fn state(&self) -> u64 {
        self.owner.0 << 8 | u64::from(self.code)
    }

    #[inline]
    fn load(slot: &Slot) -> Option<Self> {
        let word = |at: usize| slot[at].load(Relaxed);
        let state = word(0);
        (state > VACATED).then(|| Self {
            owner: Owner(state >> 8),
            code: state as u8,
            key: [word(1), word(2)],
            file: word(3),
            detail: [word(4), word(5), word(6), word(7)],
        })
    }

    #[inline]
    fn store(&self, slot: &Slot) {
        let [a, b, c, d] = self.detail;
        for (place, word) in slot[1..]
            .iter()
            .zip([self.key[0], self.key[1], self.file, a, b, c, d])
        {
            place.store(word, Relaxed);
        }
        slot[0].store(self.state(), Release);
    }
}

/// This process's view of the slots, and the header's `layout` when they were mapped.
#[derive(Default)]
pub struct View(Option<(u64, Region)>);

/// The table, for as long as its mutex is held.
pub struct Table<'a> {
    pub mapping: &'a Mapping,
    view: &'a mut View,
}

/// The offset and the size in bytes that a layout stands for.
fn extent(layout: u64) -> (u64, u64) {
    (layout >> 8, SLOT_SIZE << (layout & 31))
}

/// Every position, starting where a search for `key` starts.
#[inline]
fn path(slots: &[Slot], key: Key) -> impl Iterator<Item = usize> + use<> {
    let mask = slots.len().wrapping_sub(1);
    (0..slots.len()).map(move |step| (key[0] as usize).wrapping_add(step) & mask)
}

#[inline]
fn free_slot(slots: &[Slot], key: Key) -> io::Result<&Slot> {
    let mut slots = path(slots, key).map(|at| &slots[at]);
    let free = slots.find(|slot| slot[0].load(Relaxed) <= VACATED);
    free.ok_or_else(|| io::Error::other("the lock table is damaged"))
}

impl<'a> Table<'a> {
    #[inline]
    pub fn new(mapping: &'a Mapping, view: &'a mut View) -> io::Result<Self> {
        let layout = mapping.header().layout.load(Relaxed);
        if view.0.as_ref().map_or(0, |(known, _)| *known) != layout {
            let (offset, size) = extent(layout);
            view.0 = Some((layout, mapping.region(offset, size)?));
        }
        Ok(Self { mapping, view })
    }

    #[inline]
    fn slots(&self) -> &[Slot] {
        self.view
            .0
            .as_ref()
            .map_or(&[], |(_, region)| region.slots())
    }

    /// The entries that have this key, with their positions.
    #[inline]
    pub fn matching(&self, key: Key) -> impl Iterator<Item = (usize, Entry)> {
        let slots = self.slots();
        path(slots, key)
            .take_while(|&at| slots[at][0].load(Relaxed) != EMPTY)
            .filter(move |&at| slots[at][1].load(Relaxed) == key[0])
            .filter_map(|at| Some((at, Entry::load(&slots[at])?)))
            .filter(move |(_, entry)| entry.key == key)
    }

    pub fn all(&self) -> impl Iterator<Item = (usize, Entry)> {
        (self.slots().iter().enumerate()).filter_map(|(at, slot)| Some((at, Entry::load(slot)?)))
    }

    /// The entries of living owners.
    pub fn living(&self) -> impl Iterator<Item = Entry> {
        let mut known = FxHashMap::default();
        self.all().map(|(_, entry)| entry).filter(move |entry| {
            let serial = entry.owner.serial();
            *known
                .entry(serial)
                .or_insert_with(|| self.mapping.is_alive(serial))
        })
    }

    #[inline]
    pub fn find(&self, key: Key, owner: Owner) -> Option<(usize, Entry)> {
        self.matching(key).find(|(_, entry)| entry.owner == owner)
    }

    /// Adds an entry, or gives its code to the one that has its key and owner.
    #[inline]
    pub fn put(&mut self, entry: &Entry) -> io::Result<()> {
        if let Some((at, _)) = self.find(entry.key, entry.owner) {
            self.slots()[at][0].store(entry.state(), Release);
            return Ok(());
        }
        let used = &self.mapping.header().used;
        if used.load(Relaxed) >= self.slots().len() as u64 / 2 {
            self.rebuild()?;
        }
        let slot = free_slot(self.slots(), entry.key)?;
        if slot[0].load(Relaxed) == EMPTY {
            used.store(used.load(Relaxed) + 1, Relaxed);
        }
        entry.store(slot);
        Ok(())
    }

    /// No other entry moves.
    #[inline]
    pub fn remove(&self, mut at: usize) {
        let (slots, used) = (self.slots(), &self.mapping.header().used);
        let state = |at: usize| &slots[at & (slots.len() - 1)][0];
        state(at).store(VACATED, Release);
        // No search needs to pass a vacated slot that comes just before an empty one.
        while state(at).load(Relaxed) == VACATED && state(at.wrapping_add(1)).load(Relaxed) == EMPTY
        {
            state(at).store(EMPTY, Release);
            used.store(used.load(Relaxed).saturating_sub(1), Release);
            at = at.wrapping_sub(1);
        }
    }

    /// Moves the living entries to slots that are at most a third full.
    #[cold]
    fn rebuild(&mut self) -> io::Result<()> {
        let header = self.mapping.header();
        let count = self.living().count();
        let capacity = (count * 3).next_power_of_two().max(LEAST_SLOTS);
        let size = capacity as u64 * SLOT_SIZE;
        let offset = match self.view.0.as_ref().map(|(layout, _)| extent(*layout)) {
            Some((old, old_size)) if HEADER_SIZE + size > old => old + old_size,
            _ => HEADER_SIZE,
        };
        let region = self.mapping.region(offset, size)?;
        for slot in region.slots() {
            slot[0].store(EMPTY, Relaxed);
        }
        for entry in self.living() {
            entry.store(free_slot(region.slots(), entry.key)?);
        }
        let layout = offset << 8 | u64::from(capacity.ilog2());
        header.layout.store(layout, Release);
        header.used.store(count as u64, Release);
        self.view.0 = Some((layout, region));
        Ok(())
    }
}
