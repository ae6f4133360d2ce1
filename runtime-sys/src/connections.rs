//! The one place where each layer is given what it needs of those above it.
//!
//! A program links whatever it connects, so only the exports that need a connection make it.

use mvbc_core::conversion::lookups::{LOOKUPS, Lookups};
use mvbc_core::program::debugging::DEBUGGER;
use mvbc_core::{Value, nls};
use mvbc_interface::builtin::Builtin;
use mvbc_query::dictionary;
use mvbc_query::expression::{BUILTINS, Builtins, Function};
use mvbc_shell::{debugger, user_exits};
use mvbc_storage::files;

struct Runtime;

impl Lookups for Runtime {
    fn record(&self, file: &[u8], id: &[u8]) -> Option<Value> {
        files::translation::read_record(file, id)
    }

    fn item(&self, name: &[u8]) -> Option<Value> {
        dictionary::named_in_code(name)
    }

    fn user_exit(&self, number: u16) -> Option<Value> {
        user_exits::run(number)
    }

    fn national(
        &self,
        code: &[u8],
        value: &Value,
        is_output: bool,
        usual: &dyn Fn(&Value) -> Value,
    ) -> Value {
        nls::codes::apply(code, value, is_output, usual)
    }
}

impl Builtins for Runtime {
    fn function(&self, row: &Builtin) -> Option<Function> {
        let found = crate::builtins::EVALUABLE
            .iter()
            .find(|it| it.0 == row.symbol);
        found.map(|it| it.1)
    }
}

/// For whatever may run a command, a dictionary item or any conversion code.
#[inline]
pub fn connect() {
    if LOOKUPS.get().is_none() {
        LOOKUPS.connect(&Runtime);
        BUILTINS.connect(&Runtime);
    }
}

/// For a routine that is built with `-g`.
#[inline]
pub fn connect_debugger() {
    if DEBUGGER.get().is_none() {
        connect();
        DEBUGGER.connect(debugger::attach());
    }
}
