//! STOP and ABORT.

use mvbc_core::global::Global;
use mvbc_core::{Value, context, fault, mark, program};
use mvbc_terminal::{self as terminal, messages};

static LAST_MESSAGE: Global<Vec<u8>> = Global::new(Vec::new());
static CHILD_CODE: Global<Vec<u8>> = Global::new(Vec::new());
static EVER_ABORTED: Global<bool> = Global::new(false);
static FINAL_STATUS: Global<Option<i32>> = Global::new(None);

/// SYSTEM(17): the message with which the last command stopped, or else its status if it failed.
pub(crate) fn child_code() -> Value {
    CHILD_CODE.with(|code| code.as_slice().into())
}

/// Forgets how the last program ended, before another command runs.
pub(crate) fn forget_ending() {
    FINAL_STATUS.set(None);
    LAST_MESSAGE.with(Vec::clear);
}

/// Takes the id and parameters, as fields, with which a command has just stopped.
pub(crate) fn collect_message(status: i32) -> Value {
    let message = LAST_MESSAGE.with(std::mem::take);
    CHILD_CODE.with(|code| {
        *code = match message.is_empty() && status != 0 {
            true => status.to_string().into_bytes(),
            false => message.clone(),
        }
    });
    message.into()
}

/// Makes every program that is waiting for a command end when that command does.
pub(crate) fn end_session(status: i32) {
    FINAL_STATUS.set(Some(status));
}

/// The exit status that ABORT or OFF has left, if the last command was one of them.
pub(crate) fn final_status() -> Option<i32> {
    FINAL_STATUS.get()
}

/// @ABORT.CODE.
pub fn abort_code() -> i64 {
    EVER_ABORTED.get().into()
}

/// Shows the parts of a STOP or ABORT as they are.
fn show_text(parts: &[Value]) {
    if parts.iter().any(|part| !part.is_null()) {
        terminal::print_list(-1, parts, true, terminal::print_item);
    }
}

/// Shows the parts of a STOP or ABORT as a message id and its parameters.
fn show_message(parts: &[Value], show: fn(&[Value])) {
    let fields: Vec<_> = parts.iter().map(|part| part.text().to_vec()).collect();
    LAST_MESSAGE.with(|message| *message = fields.join(&mark::FIELD));
    show(parts);
}

pub fn stop_with_text(parts: &[Value]) -> ! {
    show_text(parts);
    program::stop(0)
}

pub fn stop_with_message(parts: &[Value]) -> ! {
    show_message(parts, messages::show);
    program::stop(0)
}

/// STOP, which unlike STOPE may shorten a message that lacks its parameters.
pub fn stop_with_id(parts: &[Value]) -> ! {
    show_message(parts, messages::show_briefly);
    program::stop(0)
}

pub fn abort_with_text(parts: &[Value]) -> ! {
    show_text(parts);
    abort()
}

pub fn abort_with_message(parts: &[Value]) -> ! {
    show_message(parts, messages::show);
    abort()
}

/// It is not a fault, so that no CATCH stops it.
pub fn abort() -> ! {
    end_session(1);
    EVER_ABORTED.set(true);
    let place = context::site().map(|site| format!("{site}: "));
    // The status says ABORT even if the output can no longer be written.
    if let Err(fault::Exit::Fault(failure)) = fault::catch(fault::flush_output) {
        fault::report(failure);
    }
    fault::report(format_args!(
        "{}the program ended with ABORT",
        place.unwrap_or_default()
    ));
    program::stop(1)
}
