//! The statements and functions that take, release and test locks.

use mvbc_core::context::set_status;
use mvbc_core::fault::shown;
use mvbc_core::{Clauses, Outcome, Value};

use super::{default_file, finish, note_failure, with_file};
use crate::files::locks::{self, Mode, execution};
use crate::files::{Error, ErrorKind, or_fatal, transaction};
use crate::sequential;

/// RECORDLOCKL and RECORDLOCKU.
pub fn lock_record(file: Option<&Value>, id: &[u8], mode: Mode, clauses: Clauses) -> Outcome {
    let result = with_file(file, |opened| opened.lock(Some(id), mode, clauses));
    finish(result.inspect(|()| set_status(0)), None, clauses)
}

pub fn lock_file(file: Option<&Value>, kind: &[u8], clauses: Clauses) -> Outcome {
    let mode = match &kind.to_ascii_uppercase()[..] {
        b"SHARED" => Ok(Mode::FileShared),
        b"INTENT" => Ok(Mode::FileIntent),
        b"EXCLUSIVE" | b"" => Ok(Mode::FileExclusive),
        _ => Err(Error::invalid(format!(
            "a file lock is SHARED, INTENT or EXCLUSIVE, not {}",
            shown(kind)
        ))),
    };
    let result = with_file(file, |opened| opened.lock(None, mode?, clauses));
    finish(result.inspect(|()| set_status(0)), None, clauses)
}

pub fn unlock_file(file: Option<&Value>, clauses: Clauses) -> Outcome {
    finish(
        with_file(file, |opened| opened.file.release(None)),
        None,
        clauses,
    )
}

/// A lone argument that is not a file is an id in the default file.
pub fn release(file: Option<&Value>, id: Option<&[u8]>, clauses: Clauses) -> Outcome {
    let result = match (file, id) {
        (None, _) => {
            locks::release_all();
            if transaction::level() == 0 {
                sequential::release(None);
            }
            Ok(())
        }
        (Some(file), None) if sequential::file_info(file, 0).is_some() => {
            if transaction::level() == 0 {
                sequential::release(Some(file));
            }
            Ok(())
        }
        (Some(id), None)
            if id.is_assigned()
                && !id.is_null()
                && !id.is_object()
                && default_file().is_object() =>
        {
            with_file(None, |opened| opened.file.release(Some(&id.text())))
        }
        (_, None) => with_file(file, |opened| opened.file.release_where(|_| true)),
        (_, Some(_)) => with_file(file, |opened| opened.file.release(id)),
    };
    finish(result, None, clauses)
}

/// RECORDLOCKED.
pub fn record_locked(file: &Value, id: &[u8]) -> i64 {
    let code = |mode| match mode {
        Mode::Reading | Mode::Shared => 1,
        Mode::Update => 2,
        _ => 3,
    };
    or_fatal(with_file(Some(file), |opened| {
        let file = &opened.file;
        let (answer, process) = match file.own_lock(None).or(file.own_lock(Some(id))) {
            Some(mode) => (code(mode), std::process::id()),
            None => (file.rival_lock(id)?).map_or((0, 0), |lock| (-code(lock.mode), lock.process)),
        };
        set_status(process.into());
        Ok(answer)
    }))
}

fn execution_name(name: &Value) -> Value {
    match name.numeral() {
        Some(number) => number.into(),
        None => name.clone(),
    }
}

/// LOCK. It waits unless there is an ELSE clause.
pub fn lock(name: &Value, clauses: Clauses) -> Outcome {
    match execution::take(&execution_name(name).text(), !clauses.has(Outcome::Else)) {
        Err(error) if matches!(error.kind, ErrorKind::Locked(_)) => {
            note_failure(&error, None);
            Outcome::Else
        }
        result => finish(result, None, clauses),
    }
}

pub fn unlock(name: Option<&Value>) {
    execution::release(
        name.map(execution_name)
            .as_ref()
            .map(Value::text)
            .as_deref(),
    );
}
