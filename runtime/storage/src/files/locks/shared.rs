//! The lock service for processes on one machine, which share a table in the account.

use std::cell::RefCell;
use std::io;
use std::path::PathBuf;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use super::mapping::{self, Mapping};
use super::table::{Entry, Key, Owner, Table, View};
use super::{Lock, LockService, Mode, Target};
use crate::files::{Error, Result};

/// How soon a waiter notices that a holder has died, since the dead wake nobody.
const LOOK_AGAIN: Duration = Duration::from_millis(50);

/// Added to a mode's code in the entry that says what an owner is waiting for.
const WAITING: u8 = 0x80;
/// How many bytes of an id an entry keeps for showing.
const LABEL: usize = 31;

pub struct SharedLocks {
    path: PathBuf,
    mapping: Mapping,
    view: RefCell<View>,
    owner: Owner,
}

#[derive(Clone, Copy)]
struct Request {
    key: Key,
    file: u64,
    mode: Mode,
}

enum Answer {
    Granted,
    Refused(Owner),
    Deadlock(Owner),
    /// Sleep while the signal of this key has this value.
    Wait(Key, u32),
}

fn numbered_key(number: u64, class: u64) -> Key {
    [
        number.wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(32),
        class,
    ]
}

fn file_key(file: u64) -> Key {
    numbered_key(file, 0)
}

fn waiter_key(owner: Owner) -> Key {
    numbered_key(owner.0, 1)
}

fn key(target: Target) -> Key {
    target.id.map_or(file_key(target.file), |id| {
        let hash = xxhash_rust::xxh3::xxh3_128(id);
        let [low, _] = file_key(target.file);
        [hash as u64 ^ low, (hash >> 64) as u64]
    })
}

/// The mode of an entry that is a lock.
fn held_mode(entry: &Entry) -> Option<Mode> {
    Mode::ALL.get(usize::from(entry.code)).copied()
}

fn label(id: &[u8]) -> [u64; 4] {
    let mut bytes = [0; LABEL + 1];
    let kept = id.len().min(LABEL);
    bytes[..kept].copy_from_slice(&id[..kept]);
    bytes[LABEL] = id.len().min(LABEL + 1) as u8;
    std::array::from_fn(|at| u64::from_le_bytes(bytes.as_chunks().0[at]))
}

fn describe(entry: &Entry) -> Option<Lock> {
    let mut id = entry.detail.map(u64::to_le_bytes).concat();
    let len = usize::from(id.pop()?);
    id.truncate(len);
    if len > LABEL {
        id.extend(b"...");
    }
    Some(Lock {
        process: entry.owner.process(),
        host: String::new(),
        mode: held_mode(entry)?,
        file: entry.file,
        id,
    })
}

fn signal(mapping: &Mapping, key: Key) -> &AtomicU32 {
    let signals = &mapping.header().signals;
    &signals[key[0] as usize % signals.len()]
}

/// For each living owner that stands in the way of a request, its strongest such lock. The entries
/// of any dead one are removed.
fn blockers(table: &Table, asker: Owner, request: Request) -> Vec<Entry> {
    let mut found: Vec<Entry> = Vec::new();
    let mut consider = |(_, entry): (usize, Entry)| {
        if entry.owner != asker
            && entry.file == request.file
            && held_mode(&entry).is_some_and(|mode| !mode.allows(request.mode))
        {
            match found.iter_mut().find(|known| known.owner == entry.owner) {
                Some(known) if known.code < entry.code => *known = entry,
                Some(_) => {}
                None => found.push(entry),
            }
        }
    };
    if request.mode.is_for_file() {
        table.all().for_each(consider);
    } else {
        table
            .matching(file_key(request.file))
            .for_each(&mut consider);
        table.matching(request.key).for_each(consider);
    }
    found.retain(|blocker| {
        let is_alive = table.mapping.is_alive(blocker.owner.serial());
        if !is_alive {
            let left = table
                .all()
                .filter(|(_, entry)| entry.owner == blocker.owner);
            left.for_each(|(at, _)| table.remove(at));
        }
        is_alive
    });
    found
}

fn awaited_by(table: &Table, owner: Owner) -> Option<Request> {
    let (_, entry) = table.find(waiter_key(owner), owner)?;
    Some(Request {
        key: [entry.detail[0], entry.detail[1]],
        file: entry.file,
        mode: *Mode::ALL.get(usize::from(entry.code & !WAITING))?,
    })
}

/// An owner that waits for `asker`, among those that `first` are waiting for or are themselves.
fn waits_for(table: &Table, asker: Owner, first: &[Entry]) -> Option<Owner> {
    let mut owners: Vec<Owner> = first.iter().map(|entry| entry.owner).collect();
    let mut next = 0;
    while let Some(&owner) = owners.get(next) {
        next += 1;
        let Some(request) = awaited_by(table, owner) else {
            continue;
        };
        for blocker in blockers(table, owner, request) {
            if blocker.owner == asker {
                return Some(owner);
            } else if !owners.contains(&blocker.owner) {
                owners.push(blocker.owner);
            }
        }
    }
    None
}

impl SharedLocks {
    pub fn attach(path: PathBuf) -> Result<Self> {
        let mapping = Mapping::attach(&path).map_err(|error| Error::system(&path, error))?;
        Ok(Self {
            path,
            owner: Owner::new(mapping.serial, std::process::id()),
            mapping,
            view: RefCell::default(),
        })
    }

    #[inline]
    fn with_table<R>(&self, work: impl FnOnce(&mut Table) -> io::Result<R>) -> Result<R> {
        let done = self
            .mapping
            .enter()
            .and_then(|_held| work(&mut Table::new(&self.mapping, &mut self.view.borrow_mut())?));
        done.map_err(|error| Error::system(&self.path, error))
    }

    fn ask(
        &self,
        table: &mut Table,
        request: Request,
        id: &[u8],
        wait: bool,
    ) -> io::Result<Answer> {
        let blockers = blockers(table, self.owner, request);
        let mut entry = Entry {
            owner: self.owner,
            code: request.mode as u8,
            key: request.key,
            file: request.file,
            detail: label(id),
        };
        let Some(blocker) = blockers.first() else {
            if request.mode != Mode::Reading {
                table.put(&entry)?;
            }
            return Ok(Answer::Granted);
        };
        if !wait {
            return Ok(Answer::Refused(blocker.owner));
        }
        if let Some(owner) = waits_for(table, self.owner, &blockers) {
            return Ok(Answer::Deadlock(owner));
        }
        entry.code |= WAITING;
        entry.key = waiter_key(self.owner);
        entry.detail = [request.key[0], request.key[1], 0, 0];
        table.put(&entry)?;
        let value = signal(&self.mapping, blocker.key).fetch_or(1, Relaxed) | 1;
        Ok(Answer::Wait(blocker.key, value))
    }
}

impl LockService for SharedLocks {
    fn acquire(&self, target: Target, mode: Mode, wait: bool) -> Result<()> {
        let (key, file) = (key(target), target.file);
        let mut has_waited = false;
        loop {
            let answer = self.with_table(|table| {
                if has_waited && let Some((at, _)) = table.find(waiter_key(self.owner), self.owner)
                {
                    table.remove(at);
                }
                self.ask(
                    table,
                    Request { key, file, mode },
                    target.id.unwrap_or_default(),
                    wait,
                )
            });
            match answer? {
                Answer::Granted => return Ok(()),
                Answer::Refused(owner) => return Err(Error::locked(owner.process())),
                Answer::Deadlock(owner) => return Err(Error::deadlock(owner.process())),
                Answer::Wait(key, value) => {
                    has_waited = true;
                    mapping::sleep(signal(&self.mapping, key), value, LOOK_AGAIN);
                }
            }
        }
    }

    fn lower(&self, target: Target, mode: Option<Mode>) -> Result<()> {
        let key = key(target);
        let signal = signal(&self.mapping, key);
        let is_awaited = self.with_table(|table| {
            match (table.find(key, self.owner), mode) {
                (Some((_, entry)), Some(mode)) => table.put(&Entry {
                    code: mode as u8,
                    ..entry
                })?,
                (Some((at, _)), None) => table.remove(at),
                (None, _) => {}
            }
            let value = signal.load(Relaxed);
            if value & 1 == 1 {
                signal.store(value.wrapping_add(1), Relaxed);
            }
            Ok(value & 1 == 1)
        })?;
        if is_awaited {
            mapping::wake(signal);
        }
        Ok(())
    }

    fn rival(&self, target: Target) -> Result<Option<Lock>> {
        let (key, file, mode) = (key(target), target.file, Mode::Update);
        let found =
            self.with_table(|it| Ok(blockers(it, self.owner, Request { key, file, mode })))?;
        Ok(found
            .iter()
            .max_by_key(|entry| entry.code)
            .and_then(describe))
    }

    fn list(&self) -> Result<Vec<Lock>> {
        self.with_table(|table| Ok(table.living().filter_map(|it| describe(&it)).collect()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn record(id: &[u8]) -> Target<'_> {
        Target {
            file: 7,
            id: Some(id),
        }
    }

    #[test]
    fn agrees_with_a_model_as_the_table_grows_and_owners_die() {
        let folder = tempfile::tempdir().unwrap();
        let attach = || SharedLocks::attach(folder.path().join("locks")).unwrap();
        let mut owners = [attach(), attach(), attach()];
        let mut model = vec![[None::<Mode>; 3]; 3000];
        let mut random = fastrand::Rng::with_seed(4);
        for step in 1..60_000 {
            let (who, number) = (random.usize(..3), random.usize(..model.len()));
            let id = number.to_string();
            let (target, holders) = (record(id.as_bytes()), &mut model[number]);
            if step % 9000 == 0 {
                owners[who] = attach();
                model.iter_mut().for_each(|holders| holders[who] = None);
            } else if random.bool() {
                owners[who].lower(target, None).unwrap();
                holders[who] = None;
            } else {
                let mode = if random.bool() {
                    Mode::Shared
                } else {
                    Mode::Update
                };
                let is_free =
                    (0..3).all(|it| it == who || holders[it].is_none_or(|held| held.allows(mode)));
                assert_eq!(owners[who].acquire(target, mode, false).is_ok(), is_free);
                holders[who] = if is_free { Some(mode) } else { holders[who] };
            }
        }
        assert_eq!(
            owners[0].list().unwrap().len(),
            model.iter().flatten().flatten().count()
        );
    }

    #[test]
    fn a_table_that_nobody_is_using_is_started_afresh() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("locks");
        std::fs::write(&path, vec![0xA5; 100_000]).unwrap();
        let locks = SharedLocks::attach(path).unwrap();
        locks.acquire(record(b"K"), Mode::Update, true).unwrap();
        assert_eq!(locks.list().unwrap().len(), 1);
    }
}
