//! What the XML functions give, the last error, and the handles that they take.

use std::any::Any;
use std::fs;

use mvbc_core::Value;
use mvbc_core::fault::shown;
use mvbc_core::global::Global;
use mvbc_host::system::path_of;

use super::document::Document;

const ERROR: i64 = -1;
const INVALID_HANDLE: i64 = -2;

pub struct Failure(i64, String);

impl<T: Into<String>> From<T> for Failure {
    fn from(message: T) -> Self {
        Self(ERROR, message.into())
    }
}

static LAST: Global<Failure> = Global::new(Failure(0, String::new()));

pub(super) fn status(work: impl FnOnce() -> Result<(), Failure>) -> i64 {
    let Err(failure) = work() else {
        return 0;
    };
    let code = failure.0;
    LAST.with(|last| *last = failure);
    code
}

pub(super) fn content<T: Any>(handle: &Value) -> Result<&T, Failure> {
    let message = || format!("{} is not the handle that is needed", handle.kind());
    (handle.as_object()).ok_or_else(|| Failure(INVALID_HANDLE, message()))
}

/// What a handle refers to is freed with the last handle to it.
pub(super) fn close<T: Any>(handle: &mut Value) -> i64 {
    status(|| {
        content::<T>(handle)?;
        *handle = Value::EMPTY;
        Ok(())
    })
}

pub(super) fn load(path: &[u8]) -> Result<Document, String> {
    let bytes = fs::read(path_of(path));
    Document::parse(&bytes.map_err(|why| format!("cannot read {}: {why}", shown(path)))?)
}

pub fn last_error(code: &mut Value, message: &mut Value) -> i64 {
    LAST.with(|last| (*code, *message) = (last.0.into(), last.1.as_str().into()));
    0
}
