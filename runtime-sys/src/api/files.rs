//! Files, locks, select lists and transactions, for C. Each does what the BASIC statement does.

use std::ffi::{c_char, c_int};

use mvbc_core::{Clauses, Outcome, Value};
use mvbc_storage::files::driver::Direction;
use mvbc_storage::files::locks::Mode;
use mvbc_storage::files::statements::{locking, opening, records, selecting, transactions};

use super::{LOCKED, NOT_FOUND, OK, c_text, done, status};

/// With no ON ERROR, a failure is a fault.
fn branches() -> Clauses {
    Clauses::default().with(Outcome::Then).with(Outcome::Else)
}

fn code(outcome: Outcome) -> c_int {
    match outcome {
        Outcome::Then => OK,
        Outcome::Locked => LOCKED,
        Outcome::Else | Outcome::Error => NOT_FOUND,
    }
}

/// Runs a statement that may set a variable, which C may also have passed as another argument.
///
/// # Safety
/// `variable` points at a live value.
unsafe fn setting(variable: *mut Value, statement: impl FnOnce(&mut Value) -> Outcome) -> c_int {
    status(|| {
        let mut made = Value::UNASSIGNED;
        let outcome = statement(&mut made);
        // SAFETY: as the caller promises.
        unsafe { crate::arguments::deliver(variable, made) };
        code(outcome)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mvbc_open(file: *mut Value, name: *const c_char) -> c_int {
    // SAFETY: see the parent module.
    unsafe {
        setting(file, |made| {
            opening::open(None, c_text(name), Some(made), None, branches())
        })
    }
}

/// # Safety
/// All three point at live values.
unsafe fn read(
    record: *mut Value,
    file: *const Value,
    id: *const Value,
    mode: Mode,
    clauses: Clauses,
) -> c_int {
    // SAFETY: as the caller promises.
    unsafe {
        setting(record, |made| {
            records::read(
                made,
                records::at(Some(&*file), &(*id).text(), None, clauses),
                mode,
            )
        })
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mvbc_read(record: *mut Value, file: *const Value, id: *const Value) -> c_int {
    // SAFETY: see the parent module.
    unsafe { read(record, file, id, Mode::Reading, branches()) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mvbc_readu(
    record: *mut Value,
    file: *const Value,
    id: *const Value,
    wait: c_int,
) -> c_int {
    let clauses = if wait != 0 {
        branches()
    } else {
        branches().with(Outcome::Locked)
    };
    // SAFETY: see the parent module.
    unsafe { read(record, file, id, Mode::Update, clauses) }
}

#[unsafe(no_mangle)]
extern "C" fn mvbc_write(record: &Value, file: &Value, id: &Value) -> c_int {
    status(|| {
        code(records::write(
            record,
            records::at(Some(file), &id.text(), None, Clauses::default()),
            false,
        ))
    })
}

#[unsafe(no_mangle)]
extern "C" fn mvbc_delete_record(file: &Value, id: &Value) -> c_int {
    status(|| {
        code(records::delete(
            records::at(Some(file), &id.text(), None, Clauses::default()),
            false,
        ))
    })
}

#[unsafe(no_mangle)]
extern "C" fn mvbc_release(file: &Value, id: &Value) -> c_int {
    status(|| {
        code(locking::release(
            Some(file),
            Some(&id.text()),
            Clauses::default(),
        ))
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mvbc_select(list: *mut Value, source: *const Value) -> c_int {
    // SAFETY: see the parent module.
    unsafe {
        setting(list, |made| {
            selecting::select(
                Some(&*source),
                selecting::Place::Variable(made),
                false,
                None,
                Clauses::default(),
            )
        })
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mvbc_readnext(id: *mut Value, list: *const Value) -> c_int {
    // SAFETY: see the parent module.
    unsafe {
        setting(id, |made| {
            let (element, list) = (
                selecting::element(made, None, None),
                selecting::given(list.as_ref()),
            );
            selecting::read_next(element, list, Direction::Ascending, None, branches())
        })
    }
}

#[unsafe(no_mangle)]
extern "C" fn mvbc_begin() -> c_int {
    done(|| transactions::begin(-1))
}

#[unsafe(no_mangle)]
extern "C" fn mvbc_commit() -> c_int {
    status(|| code(transactions::commit(Clauses::default())))
}

#[unsafe(no_mangle)]
extern "C" fn mvbc_rollback() -> c_int {
    status(|| code(transactions::roll_back(Clauses::default())))
}
