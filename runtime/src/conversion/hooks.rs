//! What conversions need from the layers above them.

use crate::Value;
use crate::global::Global;

/// Reads a record. The file is a name, perhaps after `DICT `.
pub type RecordReader = fn(file: &[u8], id: &[u8]) -> Option<Value>;

/// The value, for the current record, of a name in the dictionary.
pub type NameReader = fn(name: &[u8]) -> Option<Value>;

/// Runs a user exit that asks about the session or changes it, if there is one of this number.
pub type UserExits = fn(number: u16) -> Option<Value>;

/// Applies a code as NLS has it. `usual` is what the code does to bytes.
pub type NationalCodes =
    fn(code: &[u8], value: &Value, is_output: bool, usual: &dyn Fn(&Value) -> Value) -> Value;

/// Where a query has got to, for the codes that ask.
#[derive(Clone, Copy)]
pub struct Query {
    /// NI: the position of the record in the report.
    pub record: i64,
    /// ND: detail lines since the last break.
    pub details: i64,
    /// NV.
    pub value: i64,
    /// NS.
    pub subvalue: i64,
    /// NB: 0 on a detail line, 1 for the lowest break, and 255 for the grand total.
    pub break_level: i64,
    /// Whether the column is right-justified, which decides the end from which `Tn` takes.
    pub right_justified: Option<bool>,
}

impl Query {
    /// Outside a query.
    pub const NONE: Self = Self {
        record: 0,
        details: 0,
        value: 0,
        subvalue: 0,
        break_level: 0,
        right_justified: None,
    };
}

pub(super) static RECORD_READER: Global<Option<RecordReader>> = Global::new(None);
pub(super) static NAME_READER: Global<Option<NameReader>> = Global::new(None);
pub(super) static USER_EXITS: Global<Option<UserExits>> = Global::new(None);
pub(super) static NATIONAL_CODES: Global<Option<NationalCodes>> = Global::new(None);
pub(super) static QUERY: Global<Query> = Global::new(Query::NONE);

/// Lets the `Tfile` code read records.
#[inline]
pub fn set_record_reader(reader: RecordReader) {
    RECORD_READER.install(reader);
}

pub fn set_national_codes(codes: NationalCodes) {
    NATIONAL_CODES.install(codes);
}

pub fn set_user_exits(exits: UserExits) {
    USER_EXITS.install(exits);
}

/// Lets A codes look up `N(name)`, and gives back what did so before.
pub fn set_name_reader(reader: Option<NameReader>) -> Option<NameReader> {
    NAME_READER.with(|known| std::mem::replace(known, reader))
}

pub fn query() -> Query {
    QUERY.get()
}

/// Says where a query has got to, and gives back what was said before.
pub fn set_query(query: Query) -> Query {
    QUERY.with(|known| std::mem::replace(known, query))
}
