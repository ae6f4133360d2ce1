//! The generated parts of the pages, as Markdown.

use std::collections::BTreeMap;

use mvbc_interface::options::{FLAVOR_ALIASES, OPTIONS};

use crate::entries::Entry;

const SECTIONS: [(&str, &str); 8] = [
    ("statement", "Statements"),
    ("function", "Functions"),
    ("operator", "Operators"),
    ("variable", "@variables"),
    ("subroutine", "Supplied subroutines"),
    ("directive", "Directives"),
    ("conversion", "Conversion codes"),
    ("command", "Commands"),
];

fn row(cells: &[&str]) -> String {
    let cells: Vec<String> = cells.iter().map(|cell| cell.replace('|', "\\|")).collect();
    format!("| {} |\n", cells.join(" | "))
}

fn heading(title: &str, columns: &[&str]) -> String {
    format!(
        "\n## {title}\n\n{}{}",
        row(columns),
        row(&vec!["---"; columns.len()])
    )
}

fn quoted(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let names: Vec<String> = names
        .into_iter()
        .map(|it| format!("`{}`", it.as_ref()))
        .collect();
    names.join(" ")
}

pub fn reference(entries: &[Entry]) -> String {
    let mut page = String::new();
    for (kind, title) in SECTIONS {
        page += &heading(title, &["names", "syntax", "meaning", "dialects"]);
        for it in entries
            .iter()
            .filter(|it| it.kind == kind && !it.is_unsupported)
        {
            page += &row(&[
                &quoted(&it.names),
                &quoted([&it.syntax]),
                &it.meaning,
                &it.dialects,
            ]);
        }
    }
    let mut by_reason = BTreeMap::<&str, Vec<&String>>::new();
    for entry in entries.iter().filter(|entry| entry.is_unsupported) {
        by_reason
            .entry(&entry.meaning)
            .or_default()
            .extend(&entry.names);
    }
    page += &heading("Not supported", &["why", "names"]);
    for (reason, mut names) in by_reason {
        names.dedup();
        page += &row(&[reason, &quoted(names)]);
    }
    page
}

pub fn options() -> String {
    let mut page = heading("Other names of flavors", &["name", "flavor"]);
    for (alias, flavor) in FLAVOR_ALIASES {
        page += &row(&[&quoted([alias]), flavor]);
    }
    for (is_platform, title) in [
        (false, "Options that a flavor sets"),
        (true, "Options that only the dialect sets"),
    ] {
        page += &heading(title, &["option", "meaning", "on in"]);
        let mut options: Vec<_> = OPTIONS
            .iter()
            .filter(|it| it.platform == is_platform)
            .collect();
        options.sort_by_key(|it| it.name);
        for it in options {
            let refusal = it.unsupported.map(|why| format!("Not supported: {why}."));
            page += &row(&[
                &quoted([&it.name].into_iter().chain(it.aliases)),
                refusal.as_deref().unwrap_or(it.doc),
                &it.flavors.join(" "),
            ]);
        }
    }
    page
}
