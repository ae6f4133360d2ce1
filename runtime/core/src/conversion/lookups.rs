//! What conversions need that a program with only plain codes should not have to link.

use crate::Value;
use crate::connection::Connection;

pub trait Lookups {
    /// A record, for the `Tfile` code. The file is a name, perhaps after `DICT `.
    fn record(&self, file: &[u8], id: &[u8]) -> Option<Value>;

    /// The value of a dictionary item for the current record, for `N(name)`.
    fn item(&self, name: &[u8]) -> Option<Value>;

    /// Runs a user exit that asks about the session or changes it, if there is one of this number.
    fn user_exit(&self, number: u16) -> Option<Value>;

    /// Applies a code as NLS has it. `usual` is what the code does to bytes.
    fn national(
        &self,
        code: &[u8],
        value: &Value,
        is_output: bool,
        usual: &dyn Fn(&Value) -> Value,
    ) -> Value;
}

pub static LOOKUPS: Connection<dyn Lookups> = Connection::new();
