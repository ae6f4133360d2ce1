//! Locks as rows in the server, which count for as long as their owner's connection lasts.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::time::{Duration, Instant};

use mvbc_core::Value;
use postgres::Row;

use super::connection::{Connection, Parameters, column};
use crate::files::locks::{Lock, LockService, Mode, Target};
use crate::files::{Error, ErrorKind, Result};

/// A waiter asks again after a pause that doubles from the one to the other.
const FIRST_PAUSE: Duration = Duration::from_micros(250);
const LAST_PAUSE: Duration = Duration::from_millis(32);
/// How long a server may refuse to release locks, as it does during upkeep under a timeout.
const PATIENCE_TO_RELEASE: Duration = Duration::from_secs(60);

/// Gives no row if the file may have another's exclusive lock. It costs much less than `take`.
const READ_UNLESS_LOCKED: &str = include_str!("statements/read.sql");

/// How many bytes of an id the server keeps for showing.
const LABEL: usize = 1000;

#[derive(Default)]
struct Lowerings {
    files: Vec<i64>,
    ids: Vec<Option<Vec<u8>>>,
    modes: Vec<Option<i32>>,
}

pub struct ServerLocks {
    connection: Rc<Connection>,
    /// Zero until this process needs to own something.
    owner: Cell<i32>,
    lowerings: RefCell<Lowerings>,
}

fn describe(row: &Row) -> Result<Lock> {
    let mut id = column::<&[u8]>(row, 1)?
        .get(1..)
        .unwrap_or_default()
        .to_vec();
    if id.len() > LABEL {
        id.splice(LABEL.., *b"...");
    }
    let mode = Mode::ALL.get(column::<i32>(row, 2)? as usize);
    Ok(Lock {
        file: column::<i64>(row, 0)? as u64,
        id,
        mode: mode.copied().unwrap_or(Mode::FileExclusive),
        process: column::<i32>(row, 3)? as u32,
        host: column(row, 4)?,
    })
}

impl ServerLocks {
    pub fn new(connection: Rc<Connection>) -> Self {
        Self {
            connection,
            owner: Cell::new(0),
            lowerings: RefCell::default(),
        }
    }

    pub fn owner(&self) -> Result<i32> {
        if self.owner.get() == 0 {
            self.connection.is_ready(true)?;
            let host = std::fs::read_to_string("/proc/sys/kernel/hostname").unwrap_or_default();
            let process = std::process::id() as i32;
            let row = (self.connection).row("SELECT enrol($1, $2)", &[&host.trim(), &process])?;
            self.owner.set(column(&row, 0)?);
        }
        Ok(self.owner.get())
    }

    /// Repeats an attempt, which gives the process in its way or else 0. It is told whether the
    /// server has this process down as waiting.
    pub fn persist(
        &self,
        target: Target,
        mode: Mode,
        wait: bool,
        mut attempt: impl FnMut(bool) -> Result<i32>,
    ) -> Result<()> {
        if !wait {
            return match attempt(false)? {
                0 => Ok(()),
                process => Err(Error::locked(process as u32)),
            };
        }
        let (owner, file) = (self.owner()?, target.file as i64);
        let sql = "SELECT await($1, $2, $3, $4)";
        let row = (self.connection).row(sql, &[&owner, &file, &target.id, &(mode as i32)])?;
        if let process @ 1.. = column::<i32>(&row, 0)? {
            return Err(Error::deadlock(process as u32));
        }
        let give_up = "UPDATE owners SET awaited_mode = NULL WHERE number = $1";
        let mut pause = FIRST_PAUSE;
        while attempt(true).inspect_err(|_| drop(self.connection.rows(give_up, &[&owner])))? != 0 {
            std::thread::sleep(pause.mul_f32(0.5 + fastrand::f32() / 2.0));
            pause = LAST_PAUSE.min(pause * 2);
        }
        Ok(())
    }

    /// Takes a lock, and if it `reads` gives the record.
    pub fn take(
        &self,
        target: Target,
        mode: Mode,
        wait: bool,
        reads: bool,
    ) -> Result<Option<Value>> {
        // A user who may only read can never be an owner.
        if mode != Mode::Reading {
            self.owner()?;
        } else if !self.connection.is_ready(false)? {
            return Ok(None);
        }
        let (file, code, mut record) = (target.file as i64, mode as i32, None);
        if mode == Mode::Reading && reads {
            let parameters: Parameters = &[&self.owner.get(), &file, &target.id];
            if let Some(row) = self.connection.rows(READ_UNLESS_LOCKED, parameters)?.pop() {
                return Ok(column::<Option<&[u8]>>(&row, 0)?.map(Value::from));
            }
        }
        self.persist(target, mode, wait, |waiting| {
            let row = self.connection.row(
                include_str!("statements/take.sql"),
                &[
                    &self.owner.get(),
                    &file,
                    &target.id,
                    &code,
                    &waiting,
                    &reads,
                ],
            )?;
            record = column::<Option<&[u8]>>(&row, 1)?.map(Value::from);
            column(&row, 0)
        })?;
        Ok(record)
    }

    pub fn lower_later(&self, target: Target, mode: Option<Mode>) {
        let mut lowerings = self.lowerings.borrow_mut();
        lowerings.files.push(target.file as i64);
        lowerings.ids.push(target.id.map(Vec::from));
        lowerings.modes.push(mode.map(|it| it as i32));
    }

    pub fn settle(&self) -> Result<()> {
        let Lowerings { files, ids, modes } = self.lowerings.take();
        if files.is_empty() {
            return Ok(());
        }
        let sql = "SELECT lower_locks($1, $2, $3, $4)";
        let start = Instant::now();
        // A commit that came first must not seem to have failed, so the locks end one way or another.
        while let Err(error) =
            (self.connection).rows(sql, &[&self.owner.get(), &files, &ids, &modes])
        {
            if error.kind == ErrorKind::Lost || start.elapsed() > PATIENCE_TO_RELEASE {
                self.connection.abandon(&error);
                break;
            }
            std::thread::sleep(LAST_PAUSE);
        }
        Ok(())
    }
}

impl LockService for ServerLocks {
    fn acquire(&self, target: Target, mode: Mode, wait: bool) -> Result<()> {
        self.take(target, mode, wait, false).map(drop)
    }

    fn lower(&self, target: Target, mode: Option<Mode>) -> Result<()> {
        self.lower_later(target, mode);
        self.settle()
    }

    fn rival(&self, target: Target) -> Result<Option<Lock>> {
        let rows = self.connection.ask(
            "SELECT file, tag, mode, process, host FROM rivals($1, $2, tag($3), 2)
             JOIN owners ON number = owner WHERE is_alive(owner) ORDER BY mode DESC LIMIT 1",
            &[&self.owner.get(), &(target.file as i64), &target.id],
        )?;
        rows.first().map(describe).transpose()
    }

    fn list(&self) -> Result<Vec<Lock>> {
        let rows = self.connection.ask(
            "SELECT file, tag, mode, process, host FROM locks JOIN owners ON number = owner
             WHERE number = $1 OR is_alive(number)",
            &[&self.owner.get()],
        )?;
        rows.iter().map(describe).collect()
    }
}
