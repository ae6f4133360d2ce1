//! The READ, WRITE and DELETE families, and CLEARFILE.

use mvbc_core::context::{option, set_status};
use mvbc_core::dynamic::{self, Change};
use mvbc_core::matrix::{build, parse};
use mvbc_core::{Clauses, Matrix, Opt, Outcome, Value, fatal, mark};

use super::{Opened, conclude, failed, finish, must_abort, note_failure, waits, with_file};
use crate::files::locks::Mode;
use crate::files::{ErrorKind, Result, Writing, directory, transaction};

/// What every statement on one record is given.
pub struct Access<'a> {
    file: Option<&'a Value>,
    id: &'a [u8],
    setting: Option<&'a mut Value>,
    clauses: Clauses,
}

#[inline]
pub fn at<'a>(
    file: Option<&'a Value>,
    id: &'a [u8],
    setting: Option<&'a mut Value>,
    clauses: Clauses,
) -> Access<'a> {
    Access {
        file,
        id,
        setting,
        clauses,
    }
}

impl Access<'_> {
    /// A LOCKED clause makes a plain read lock its record.
    fn fetch(&self, mode: Mode) -> Result<Option<Value>> {
        with_file(self.file, |opened| {
            let wait = waits(self.clauses);
            let mode = match mode {
                Mode::Reading if !wait => Some(Mode::Update),
                Mode::Reading => option(Opt::FilelockBlocksReads).then_some(mode),
                mode => Some(mode),
            };
            match (mode, opened.file.remote()) {
                (None, _) => {}
                (Some(mode), Some(remote)) => {
                    opened.has_locked.update(|it| it || mode != Mode::Reading);
                    let record =
                        (opened.file).lock_and_read(remote, self.id, mode, wait, opened.taker)?;
                    transaction::check_read(&opened.file, self.id)?;
                    set_status(0);
                    return Ok(record);
                }
                (Some(Mode::Reading), None) => opened.file.await_reading(self.id)?,
                (Some(mode), None) => opened.lock(Some(self.id), mode, self.clauses)?,
            }
            transaction::check_read(&opened.file, self.id)?;
            set_status(0);
            let _unconverted = opened.reads_bytes.get().then(directory::Unconverted::begin);
            opened.file.read(self.id)
        })
    }

    fn deliver(self, found: Result<Option<Value>>, variable: &mut Value) -> Outcome {
        let result = found.map(|found| {
            let exists = found.is_some();
            if exists || !option(Opt::ReadRetain) {
                *variable = found.unwrap_or_default();
            }
            exists
        });
        conclude(result, self.setting, self.clauses)
    }

    fn change(
        self,
        keep_lock: bool,
        reads: bool,
        make: impl FnOnce(&Opened) -> Result<Option<Value>>,
    ) -> Outcome {
        let (id, clauses) = (self.id, self.clauses);
        let result = with_file(self.file, |opened| {
            let is_unlocked = option(Opt::FileStatusCodes) && !opened.file.may_update(id);
            let wait = waits(clauses);
            let _unconverted = match opened.writes_bytes.get() {
                true => {
                    transaction::forbid("a write with no conversion")?;
                    Some(directory::Unconverted::begin())
                }
                false => None,
            };
            opened
                .file
                .change_to(id, Writing { wait, keep_lock }, reads, || make(opened))?;
            set_status(if is_unlocked { -2 } else { 0 });
            Ok(())
        });
        let takes_else =
            || clauses.has(Outcome::Else) && !clauses.has(Outcome::Error) && !must_abort();
        match result {
            Ok(()) => finish(Ok(()), self.setting, clauses),
            Err(error) if takes_else() && !matches!(error.kind, ErrorKind::Locked(_)) => {
                note_failure(&error, self.setting);
                Outcome::Else
            }
            Err(error) => failed(&error, self.setting, clauses),
        }
    }
}

pub fn read(record: &mut Value, access: Access, mode: Mode) -> Outcome {
    let found = access.fetch(mode);
    access.deliver(found, record)
}

/// Field 0 is the id.
pub fn read_field(field: &mut Value, number: i64, access: Access, mode: Mode) -> Outcome {
    let pick = |record| match number {
        ..0 => Value::EMPTY,
        0 => access.id.into(),
        _ => dynamic::extract(&record, number, 0, 0),
    };
    let found = access.fetch(mode).map(|found| found.map(pick));
    access.deliver(found, field)
}

pub fn read_matrix(array: &mut Matrix, mut access: Access, mode: Mode) -> Outcome {
    let result = access.fetch(mode).map(|found| {
        if let Some(record) = &found {
            let count = parse::load_record(array, record);
            if let Some(setting) = &mut access.setting {
                **setting = if count > 0 { count } else { fields_in(record) }.into();
            }
        } else if option(Opt::PiopenMatread) {
            array.with_zero().fill(Value::EMPTY);
        }
        found.is_some()
    });
    conclude(result, access.setting, access.clauses)
}

fn fields_in(record: &Value) -> usize {
    match &*record.text() {
        [] => 0,
        text => mvbc_core::scan::count(text, mark::FIELD) + 1,
    }
}

pub fn write(record: &Value, access: Access, keep_lock: bool) -> Outcome {
    let record = record.spell();
    access.change(keep_lock, false, |_| Ok(Some(record)))
}

/// Field 0 goes in front of the others, and a negative one after them.
pub fn write_field(field: &Value, number: i64, access: Access, keep_lock: bool) -> Outcome {
    if number < 1 && option(Opt::WritevFromOne) {
        fatal!("WRITEV cannot write field {number}");
    }
    let id = access.id;
    let (how, number) = if number == 0 {
        (Change::Insert, 1)
    } else {
        (Change::Replace, number)
    };
    access.change(keep_lock, true, |opened| {
        let mut record = opened.file.read(id)?.unwrap_or_default();
        dynamic::change(&mut record, how, [number, 0, 0], field);
        Ok(Some(record.spell()))
    })
}

pub fn write_matrix(array: &mut Matrix, access: Access, keep_lock: bool) -> Outcome {
    write(&build::record_of(array), access, keep_lock)
}

pub fn delete(access: Access, keep_lock: bool) -> Outcome {
    access.change(keep_lock, false, |_| Ok(None))
}

pub fn clear(file: Option<&Value>, setting: Option<&mut Value>, clauses: Clauses) -> Outcome {
    let result = with_file(file, |opened| opened.file.clear(waits(clauses)));
    finish(result.inspect(|()| set_status(0)), setting, clauses)
}
