//! Hashed files in a PostgreSQL server: one schema for each account.

/// The statement for one batch of a scan by `head` and `tail`: `$2` rows beyond `$1`.
macro_rules! in_order {
    ($batch:expr, $select:literal, $end:literal) => {
        match ($batch.direction, $batch.after.is_some()) {
            (Direction::Ascending, false) => in_order!(@ $select, "$1::bytea ISNULL", "ASC", $end),
            (Direction::Descending, false) => in_order!(@ $select, "$1::bytea ISNULL", "DESC", $end),
            (Direction::Ascending, true) => in_order!(@ $select,
                "head >= head($1) AND (head > head($1) OR tail > tail($1))", "ASC", $end),
            (Direction::Descending, true) => in_order!(@ $select,
                "head <= head($1) AND (head < head($1) OR tail < tail($1))", "DESC", $end),
        }
    };
    (@ $select:literal, $start:expr, $order:literal, $end:literal) => {
        concat!($select, " AND ", $start, " ORDER BY head ", $order, ", tail ", $order, " LIMIT $2", $end)
    };
}

mod address;
mod connection;
mod indexes;
mod locks;
mod tls;

use std::cell::RefCell;
use std::path::Path;
use std::rc::Rc;

use mvbc_core::{Value, fault};
use rustc_hash::FxHashMap;

pub use self::address::{Address, split_file};
use self::connection::{Connection, column};
use self::indexes::{Entries, Known, deleted};
use self::locks::ServerLocks;
use super::account::STANDARD_FILES;
use super::driver::{Batch, Change, Direction, Driver, Durability, FileNumber, Put, Remote, Row};
use super::index::{Definition, Entry};
use super::locks::{LockService, Mode, Target};
use super::{Error, Result};

/// What `put` and `apply` give if a file's indexes are not the ones known here.
const OUT_OF_DATE: i32 = -1;

pub struct Postgres {
    connection: Rc<Connection>,
    locks: Rc<ServerLocks>,
    known: RefCell<FxHashMap<FileNumber, Rc<Known>>>,
}

/// The server hangs up on a message of a gigabyte.
fn check_size(changes: &[Change], entries: &Entries) -> Result<()> {
    let size = |it: &Change| it.id.len() + it.record.map_or(0, <[u8]>::len) + 32;
    match changes.iter().map(size).sum::<usize>() + entries.size() {
        ..1_000_000_000 => Ok(()),
        _ => Err(Error::invalid(
            "the server takes at most 1 GB in one write or commit",
        )),
    }
}

impl Postgres {
    /// Touches nothing until it is used.
    pub fn new(address: Address) -> Self {
        let connection = Rc::new(Connection::new(address));
        Self {
            locks: Rc::new(ServerLocks::new(connection.clone())),
            connection,
            known: RefCell::default(),
        }
    }

    /// Does `work` in one transaction, while nobody writes to the file.
    fn reshape<T>(&self, file: FileNumber, work: impl FnOnce() -> Result<T>) -> Result<T> {
        self.connection.is_ready(true)?;
        self.connection.transaction(|| {
            let sql = "SELECT pg_advisory_xact_lock(gate($1, 0))";
            self.connection.rows(sql, &[&(file as i64)])?;
            self.learn(file)?.ok_or_else(deleted)?;
            work()
        })
    }

    /// Inside `reshape`.
    fn empty(&self, file: FileNumber) -> Result<()> {
        for (number, _) in &self.known(file).indexes {
            let sql = "DELETE FROM index_entries WHERE number = $1";
            self.connection.rows(sql, &[number])?;
        }
        let sql = "DELETE FROM records WHERE file = $1";
        self.connection.rows(sql, &[&(file as i64)]).map(drop)
    }
}

/// Every change is synced, whatever durability is asked for.
impl Driver for Postgres {
    fn remote(&self) -> Option<&dyn Remote> {
        Some(self)
    }

    fn find(&self, name: &[u8]) -> Result<Option<FileNumber>> {
        if let Some((_, number)) = STANDARD_FILES.iter().find(|(known, _)| *known == name) {
            return self.connection.is_ready(false).map(|_| Some(*number));
        }
        let rows = (self.connection).ask("SELECT number FROM files WHERE name = $1", &[&name])?;
        let number = rows.first().map(|row| column::<i64>(row, 0)).transpose()?;
        Ok(number.map(|it| it as u64))
    }

    fn create(&self, names: &[&[u8]]) -> Result<()> {
        self.connection.is_ready(true)?;
        let sql = "INSERT INTO files (name) SELECT unnest($1::bytea[]) ON CONFLICT DO NOTHING";
        (self.connection).committing(|| self.connection.rows(sql, &[&names]).map(drop))
    }

    fn remove(&self, file: FileNumber) -> Result<()> {
        if STANDARD_FILES.iter().any(|&(_, number)| number == file) {
            return Err(Error::invalid("every account needs that file"));
        }
        self.reshape(file, || {
            self.empty(file)?;
            let sql = "WITH gone AS (DELETE FROM indexes WHERE file = $1)
                       DELETE FROM files WHERE number = $1";
            self.connection.rows(sql, &[&(file as i64)]).map(drop)
        })
    }

    fn files(&self) -> Result<Vec<(Vec<u8>, FileNumber)>> {
        let rows = (self.connection).ask("SELECT name, number FROM files ORDER BY name", &[])?;
        (rows.iter())
            .map(|row| Ok((column(row, 0)?, column::<i64>(row, 1)? as u64)))
            .collect()
    }

    fn read(&self, file: FileNumber, id: &[u8]) -> Result<Option<Value>> {
        let rows = self.connection.ask(
            "SELECT record FROM records WHERE file = $1 AND head = head($2) AND digest = digest($2)",
            &[&(file as i64), &id],
        )?;
        (rows.first().map(|row| Ok(column::<&[u8]>(row, 0)?.into()))).transpose()
    }

    fn apply(&self, changes: &[Change], _: Durability) -> Result<()> {
        self.connection.is_ready(true)?;
        let files: Vec<_> = changes.iter().map(|it| it.file as i64).collect();
        let ids: Vec<_> = changes.iter().map(|it| it.id).collect();
        let records: Vec<_> = changes.iter().map(|it| it.record).collect();
        let groups = || changes.chunk_by(|a, b| a.file == b.file);
        loop {
            let (mut revisions, mut new) = (Vec::new(), Entries::default());
            for group in groups() {
                let known = self.known(group[0].file);
                revisions.extend(group.iter().map(|_| known.revision));
                new.add(&known.indexes, group)?;
            }
            check_size(changes, &new)?;
            let row = self.connection.committing(|| {
                self.connection.row(
                    "SELECT apply($1, $2, $3, $4, $5, $6, $7)",
                    &[
                        &files,
                        &revisions,
                        &ids,
                        &records,
                        &new.numbers,
                        &new.spelt,
                        &new.ids,
                    ],
                )
            })?;
            if column::<i32>(&row, 0)? != OUT_OF_DATE {
                return Ok(());
            }
            for group in groups() {
                self.learn(group[0].file)?.ok_or_else(deleted)?;
            }
        }
    }

    fn clear(&self, file: FileNumber, _: Durability) -> Result<()> {
        self.reshape(file, || self.empty(file))
    }

    fn scan(&self, file: FileNumber, batch: Batch<[u8]>, with_records: bool) -> Result<Vec<Row>> {
        let sql = match with_records {
            // A batch of large records ends early.
            true => in_order!(
                batch,
                "SELECT id, record FROM (
                 SELECT *, sum(length(record)) OVER (ROWS UNBOUNDED PRECEDING) AS size FROM (
                 SELECT head || tail AS id, record FROM records WHERE file = $3",
                ") batch) sized WHERE size - length(record) < 4194304"
            ),
            false => in_order!(
                batch,
                "SELECT head || tail, NULL::bytea FROM records WHERE file = $3",
                ""
            ),
        };
        let limit = i64::try_from(batch.limit).unwrap_or(i64::MAX);
        let rows = (self.connection).ask(sql, &[&batch.after, &limit, &(file as i64)])?;
        let convert = |row| {
            Ok(Row {
                id: column::<&[u8]>(row, 0)?.into(),
                record: column::<Option<&[u8]>>(row, 1)?.map_or(Value::UNASSIGNED, Value::from),
            })
        };
        rows.iter().map(convert).collect()
    }

    fn locks(&self, create: bool) -> Result<Option<Rc<dyn LockService>>> {
        self.connection.check_not_lost()?;
        Ok((self.connection.is_ready(create)?).then(|| self.locks.clone() as _))
    }

    fn indexes(&self, file: FileNumber) -> Result<Vec<Definition>> {
        let known = self.learn(file)?.unwrap_or_default();
        Ok(known.indexes.iter().map(|it| it.1.clone()).collect())
    }

    fn build_index(&self, file: FileNumber, index: &Definition) -> Result<()> {
        self.reshape(file, || self.fill_index(file, index))
    }

    fn remove_index(&self, file: FileNumber, name: &[u8]) -> Result<bool> {
        self.reshape(file, || self.drop_index(file as i64, name))
    }

    fn scan_index(&self, file: FileNumber, name: &[u8], batch: Batch<Entry>) -> Result<Vec<Entry>> {
        self.entries(file as i64, name, batch)
    }

    fn at_one_moment(&self, work: &mut dyn FnMut() -> Result<()>) -> Result<()> {
        (self.connection).run("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY")?;
        // A fault that a program catches must not leave its later writes in the snapshot.
        let outcome = fault::catch(work);
        let ended = self.connection.run("ROLLBACK");
        outcome.unwrap_or_else(|exit| fault::raise(exit)).and(ended)
    }

    fn back_up(&self, _: &Path) -> Result<()> {
        Err(Error::invalid(
            "the files are in PostgreSQL: use COPY-ACCOUNT or pg_dump",
        ))
    }

    fn check(&self) -> Result<Vec<String>> {
        let mut faults = Vec::new();
        self.at_one_moment(&mut || self.index_faults().map(|found| faults = found))?;
        Ok(faults)
    }
}

impl Remote for Postgres {
    fn lock_and_read(&self, target: Target, mode: Mode, wait: bool) -> Result<Option<Value>> {
        self.locks.take(target, mode, wait, true)
    }

    fn put(&self, change: &Change, how: Put, wait: bool) -> Result<()> {
        let (owner, changes) = (self.locks.owner()?, std::slice::from_ref(change));
        let Change { file, id, record } = *change;
        let target = Target { file, id: Some(id) };
        self.locks.persist(target, Mode::Update, wait, |waiting| {
            loop {
                let (known, mut new) = (self.known(file), Entries::default());
                new.add(&known.indexes, changes)?;
                check_size(changes, &new)?;
                let row = self.connection.committing(|| {
                    self.connection.row(
                        include_str!("statements/put.sql"),
                        &[
                            &owner,
                            &(file as i64),
                            &known.revision,
                            &id,
                            &record,
                            &how.claims,
                            &how.releases,
                            &waiting,
                            &new.numbers,
                            &new.spelt,
                            &new.ids,
                        ],
                    )
                })?;
                match column(&row, 0)? {
                    OUT_OF_DATE => self.learn(file)?.ok_or_else(deleted)?,
                    holder => return Ok(holder),
                };
            }
        })
    }

    fn lower_later(&self, target: Target, mode: Option<Mode>) {
        self.locks.lower_later(target, mode);
    }

    fn settle(&self) -> Result<()> {
        self.locks.settle()
    }
}
