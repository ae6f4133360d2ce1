//! The statements that begin and end transactions, in each vendor's spelling.

use mvbc_core::context::set_status;
use mvbc_core::{Clauses, Outcome, Value, fatal, warn};

use super::note_failure;
use crate::files::transaction::{self, SERIALIZABLE};
use crate::files::{ErrorKind, Result, or_fatal};

fn isolation(level: i64) -> u8 {
    let valid = u8::try_from(level)
        .ok()
        .filter(|&level| level <= SERIALIZABLE);
    valid.unwrap_or_else(|| fatal!("an isolation level is from 0 to 4, not {level}"))
}

/// BEGIN TRANSACTION. The level is -1 if none is given.
pub fn begin(level: i64) {
    transaction::begin((level != -1).then(|| isolation(level)));
}

/// Control has reached END TRANSACTION with no COMMIT or ROLLBACK.
pub fn end() {
    if transaction::level() > 0 {
        or_fatal(transaction::roll_back());
    }
}

pub fn set_isolation(level: i64) {
    or_fatal(transaction::set_default_isolation(isolation(level)));
}

/// TRANSACTION START.
pub fn start() -> bool {
    transaction::begin(None);
    set_status(0);
    true
}

/// TRANSTART, which does not nest. A label is for a journal, which these files do not keep.
pub fn start_alone(_label: Option<&[u8]>) -> bool {
    or_fatal(transaction::forbid("TRANSTART"));
    start()
}

/// Losing a transaction is fatal unless the program has a clause for it.
fn conclude(ending: fn() -> Result<()>, clauses: Clauses) -> Outcome {
    let was_active = transaction::level() > 0;
    let Err(error) = ending() else {
        set_status(0);
        return Outcome::Then;
    };
    note_failure(&error, None);
    match (was_active, clauses.has(Outcome::Else)) {
        (_, true) if error.kind == ErrorKind::InDoubt => warn!("{error}"),
        (_, false) if error.kind == ErrorKind::InDoubt => fatal!("{error}"),
        (false, _) => warn!("{error}"),
        (true, false) => fatal!("the transaction is rolled back: {error}"),
        (true, true) => {}
    }
    Outcome::Else
}

pub fn commit(clauses: Clauses) -> Outcome {
    conclude(transaction::commit, clauses)
}

pub fn roll_back(clauses: Clauses) -> Outcome {
    conclude(transaction::roll_back, clauses)
}

/// TRANSEND.
pub fn commit_labelled(_label: Option<&[u8]>, clauses: Clauses) -> Outcome {
    commit(clauses)
}

/// TRANSABORT.
pub fn roll_back_labelled(_label: Option<&[u8]>, clauses: Clauses) -> Outcome {
    roll_back(clauses)
}

/// @TRANSACTION.ID.
pub fn id() -> Value {
    transaction::number().map_or(Value::EMPTY, Value::int)
}
