//! Copying every hashed file of one account to another, whatever their drivers.

use mvbc_core::fault::shown;
use xxhash_rust::xxh3::Xxh3;

use super::account::STANDARD_FILES;
use super::driver::{Batch, Change, Direction, Driver, Durability, FileNumber, each_batch};
use super::{Error, ErrorKind, Result};

#[derive(Default)]
pub struct Copied {
    pub files: usize,
    pub records: u64,
}

fn is_blank(driver: &dyn Driver) -> Result<bool> {
    for (name, file) in driver.files()? {
        let first = Batch {
            after: None,
            direction: Direction::Ascending,
            limit: 1,
        };
        if STANDARD_FILES.iter().all(|it| it.0 != name)
            || !driver.scan(file, first, false)?.is_empty()
        {
            return Ok(false);
        }
    }
    Ok(true)
}

fn absorb(digest: &mut Xxh3, changes: &[Change]) {
    for part in changes
        .iter()
        .flat_map(|it| [it.id, it.record.unwrap_or_default()])
    {
        digest.update(&part.len().to_le_bytes());
        digest.update(part);
    }
}

/// Gives the number of records, once they have been read back and found the same.
fn copy_file(
    (from, source): (&dyn Driver, FileNumber),
    to: &dyn Driver,
    name: &[u8],
    advance: &dyn Fn(u64),
) -> Result<u64> {
    let fault = |what| {
        Error::new(
            ErrorKind::Storage,
            format!("the copy of {} {what}", shown(name)),
        )
    };
    to.create(&[name])?;
    let file = to.find(name)?.ok_or_else(|| fault("has been deleted"))?;
    let (mut sent, mut stored, mut count) = (Xxh3::new(), Xxh3::new(), 0);
    each_batch(from, source, |changes| {
        let moved: Vec<_> = changes.iter().map(|it| Change { file, ..*it }).collect();
        to.apply(&moved, Durability::Synced)?;
        absorb(&mut sent, changes);
        count += changes.len() as u64;
        advance(changes.len() as u64);
        Ok(())
    })?;
    for index in from.indexes(source)? {
        to.build_index(file, &index)?;
    }
    each_batch(to, file, |changes| {
        absorb(&mut stored, changes);
        advance(changes.len() as u64);
        Ok(())
    })?;
    match sent.digest128() == stored.digest128() {
        true => Ok(count),
        false => Err(fault("differs from the original")),
    }
}

/// How many records an account holds.
pub fn count(driver: &dyn Driver) -> Result<u64> {
    let mut count = 0;
    for (_, file) in driver.files()? {
        let mut last = None::<mvbc_core::Value>;
        loop {
            let batch = Batch {
                after: last.as_ref().and_then(|it| it.as_bytes()),
                direction: Direction::Ascending,
                limit: 8192,
            };
            let mut rows = driver.scan(file, batch, false)?;
            count += rows.len() as u64;
            let Some(row) = rows.pop() else { break };
            last = Some(row.id);
        }
    }
    Ok(count)
}

/// Copies the files as they are at one moment. `advance` hears of each record twice: when it is
/// copied and when it is verified.
pub fn copy(from: &dyn Driver, to: &dyn Driver, advance: &dyn Fn(u64)) -> Result<Copied> {
    if from.files()?.is_empty() {
        return Err(Error::new(
            ErrorKind::Missing,
            "the source has no hashed files",
        ));
    }
    if std::ptr::addr_eq(from, to) || !is_blank(to)? {
        return Err(Error::invalid(
            "the destination already holds files or records",
        ));
    }
    let mut copied = Copied::default();
    let result = from.at_one_moment(&mut || {
        for (name, file) in from.files()? {
            copied.records += copy_file((from, file), to, &name, advance)?;
            copied.files += 1;
        }
        match to.check()?.pop() {
            Some(fault) => Err(Error::new(ErrorKind::Storage, fault)),
            None => Ok(()),
        }
    });
    result.map_err(|it| Error::new(it.kind, format!("{it}; the destination is incomplete")))?;
    Ok(copied)
}
