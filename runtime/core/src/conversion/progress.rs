//! Where a query has got to, for the codes that ask.

use crate::global::Global;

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

static QUERY: Global<Query> = Global::new(Query::NONE);

pub fn query() -> Query {
    QUERY.get()
}

/// Says where a query has got to, and gives back what was said before.
pub fn set_query(query: Query) -> Query {
    QUERY.with(|known| std::mem::replace(known, query))
}
