//! What the reference says of each word of the language, in one dialect.

use mvbc_interface::Options;
use mvbc_interface::builtin::{self, Body, Class};

/// The part of the reference that the grammar implements.
const OTHERS: &str = include_str!("../../../tests/reference/others.tsv");

pub struct Entry {
    pub name: &'static str,
    pub class: Class,
    pub usage: String,
    pub meaning: String,
    pub parameters: Vec<String>,
    pub is_supported: bool,
}

/// The entries whose names are wanted. Directives and operators count as statements.
pub fn entries(options: &Options, is_wanted: impl Fn(&str) -> bool) -> Vec<Entry> {
    let mut entries = Vec::new();
    for line in OTHERS.lines() {
        let fields: Vec<_> = line.split('\t').collect();
        if let [
            "statement" | "directive" | "operator",
            names,
            usage,
            dialects,
            meaning,
            ..,
        ] = fields[..]
            && dialects
                .split(' ')
                .any(|it| it == "all" || it == options.dialect())
        {
            let names = names
                .split(", ")
                .filter(|it| is_keyword(it) && is_wanted(it));
            entries.extend(names.map(|name| Entry {
                name,
                class: Class::Statement,
                usage: usage.into(),
                meaning: meaning.into(),
                parameters: Vec::new(),
                is_supported: true,
            }));
        }
    }
    let rows = builtin::table().all.iter();
    for row in rows.filter(|row| row.class != Class::Internal && row.applies(options)) {
        entries.extend(
            row.names
                .iter()
                .copied()
                .filter(|it| is_wanted(it))
                .map(|name| Entry {
                    name,
                    class: row.class,
                    usage: row.usage(name),
                    meaning: match &row.body {
                        Body::Unsupported(reason) => format!("Not supported: {reason}"),
                        _ => row.doc.clone(),
                    },
                    parameters: row
                        .pattern
                        .parameters
                        .iter()
                        .map(|it| it.name.replace('_', "."))
                        .collect(),
                    is_supported: !matches!(row.body, Body::Unsupported(_)),
                }),
        );
    }
    entries
}

fn is_keyword(name: &str) -> bool {
    let word = name.trim_start_matches(['$', '#']);
    !word.is_empty()
        && word
            .bytes()
            .all(|byte| byte.is_ascii_uppercase() || byte == b' ')
}
