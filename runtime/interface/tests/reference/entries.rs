//! Every name of the language: the declared ones, and those of `tests/reference/others.tsv`.

use mvbc_interface::builtin::{Body, Builtin, Class, table};
use mvbc_interface::options::{DIALECTS, FLAVOR_ALIASES, FLAVORS, OPTIONS, Options};

#[derive(Default)]
pub struct Entry {
    pub kind: String,
    pub names: Vec<String>,
    pub syntax: String,
    pub dialects: String,
    /// What it does, or why it is unsupported.
    pub meaning: String,
    pub is_unsupported: bool,
    /// What shows that a test uses it, where its names cannot.
    sign: Option<String>,
}

impl Entry {
    /// A name of several words is a statement with some of its keywords.
    pub fn covers(&self, kind: &str, name: &str) -> bool {
        let is_named = |name: &str| self.names.iter().any(|it| it.eq_ignore_ascii_case(name));
        if let ("subroutine", "function", Some(function)) =
            (kind, &*self.kind, name.strip_prefix(['!', '-']))
        {
            return is_named(function);
        }
        let mut words = name.split([' ', '(', ')']);
        let is_callable = |kind: &str| ["statement", "function", "subroutine"].contains(&kind);
        (kind == self.kind || is_callable(kind) && is_callable(&self.kind))
            && (is_named(name)
                || words.next().is_some_and(is_named)
                    && words.all(|word| self.syntax.contains(word)))
    }

    /// The texts that the tests must contain.
    pub fn signs(&self) -> Vec<String> {
        match &self.sign {
            _ if self.is_unsupported => Vec::new(),
            Some(sign) => vec![sign.clone()],
            None => self.names.clone(),
        }
    }
}

fn dialects_of(applies: impl Fn(&Options) -> bool) -> String {
    let is_in = |name: &&str| Options::of_dialect(name).is_some_and(|options| applies(&options));
    match DIALECTS.into_iter().filter(is_in).collect::<Vec<_>>() {
        found if found.len() == DIALECTS.len() => "all".into(),
        found if found.is_empty() => "by option".into(),
        found => found.join(" "),
    }
}

fn declared(row: &Builtin) -> Option<Entry> {
    let kind = match row.class {
        Class::Function => "function",
        Class::Statement => "statement",
        Class::Subroutine => "subroutine",
        Class::Variable => "variable",
        Class::Internal => return None,
    };
    let (meaning, is_unsupported) = match &row.body {
        Body::Unsupported(reason) => (reason.clone(), true),
        _ => (row.doc.clone(), false),
    };
    assert!(!meaning.is_empty(), "{} has no doc", row.syntax);
    Some(Entry {
        kind: kind.into(),
        names: row.names.iter().map(|&name| name.into()).collect(),
        syntax: row.usage(row.name()),
        dialects: dialects_of(|options| row.applies(options)),
        meaning,
        is_unsupported,
        sign: None,
    })
}

fn other(row: Vec<String>) -> Entry {
    let reason = row[4].strip_prefix("unsupported: ");
    Entry {
        kind: row[0].clone(),
        names: row[1].split(", ").map(String::from).collect(),
        syntax: row[2].clone(),
        dialects: row[3].clone(),
        meaning: reason.unwrap_or(&row[4]).into(),
        is_unsupported: reason.is_some(),
        sign: row.get(5).cloned(),
    }
}

/// The words of `$OPTIONS`, which `docs/dialects.md` describes.
fn option_words() -> Entry {
    let options = OPTIONS
        .iter()
        .flat_map(|row| row.aliases.iter().chain([&row.name]));
    let flavors = FLAVORS
        .iter()
        .chain(FLAVOR_ALIASES.iter().map(|(alias, _)| alias));
    Entry {
        kind: "option".into(),
        names: (options.chain(flavors).chain(&["DEFAULT"]))
            .map(|name| name.trim_start_matches('-').into())
            .collect(),
        sign: Some("$OPTIONS".into()),
        ..Entry::default()
    }
}

pub fn all() -> Vec<Entry> {
    let mut entries: Vec<Entry> = table().all.iter().filter_map(declared).collect();
    entries.extend(crate::rows("others.tsv").into_iter().map(other));
    entries.push(option_words());
    entries.sort_by_key(|entry| entry.names[0].to_uppercase());
    entries
}
