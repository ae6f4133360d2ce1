//! Holds the reference in `docs` to the declarations, the manuals' names and the tests.
//! `MVBC_BLESS=1` rewrites the generated pages instead of comparing them.

mod entries;
mod pages;

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use entries::Entry;

fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../..")
        .join(path)
}

/// The rows of a file in `tests/reference`, less its heading.
fn rows(name: &str) -> Vec<Vec<String>> {
    let text = fs::read_to_string(project("tests/reference").join(name)).expect("it is there");
    let cells = |line: &str| line.split('\t').map(String::from).collect();
    text.lines().skip(1).map(cells).collect()
}

fn read_all(folder: &Path, text: &mut String) {
    for entry in fs::read_dir(folder).expect("it is a folder").flatten() {
        match fs::read(entry.path()) {
            Ok(bytes) => text.push_str(&String::from_utf8_lossy(&bytes).to_uppercase()),
            Err(_) => read_all(&entry.path(), text),
        }
    }
}

/// What follows the marker in a page is generated.
fn expect_page(path: &str, generated: &str) {
    const MARKER: &str =
        "<!-- The rest is generated: MVBC_BLESS=1 cargo test -p mvbc-interface -->\n";
    let old = fs::read_to_string(project(path)).expect("the page is there");
    let (written, _) = old.split_once(MARKER).expect("the page has its marker");
    let new = format!("{written}{MARKER}{generated}");
    if std::env::var_os("MVBC_BLESS").is_some() {
        fs::write(project(path), new).expect("the page can be written");
    } else {
        assert!(
            old == new,
            "{path} is out of date; set MVBC_BLESS=1 to rewrite it"
        );
    }
}

#[test]
fn the_pages_are_current() {
    expect_page("docs/reference.md", &pages::reference(&entries::all()));
    expect_page("docs/dialects.md", &pages::options());
}

#[test]
fn every_name_in_the_manuals_is_listed() {
    let entries = entries::all();
    let missing: Vec<String> = rows("inventory.tsv")
        .iter()
        .filter(|row| !entries.iter().any(|entry| entry.covers(&row[0], &row[1])))
        .map(|row| format!("{} {}", row[0], row[1]))
        .collect();
    assert!(
        missing.is_empty(),
        "not in the reference: {}",
        missing.join(", ")
    );
}

#[test]
fn every_supported_name_is_in_a_test() {
    let mut text = String::new();
    for folder in ["tests/cases", "compiler/tests"] {
        read_all(&project(folder), &mut text);
    }
    let is_in_name = |c: char| c.is_alphanumeric() || "._$@".contains(c);
    let words: HashSet<&str> = text.split(|c| !is_in_name(c)).collect();
    let is_found = |name: &str| match name.chars().all(is_in_name) && name != "..." {
        true => words.contains(name),
        false => text.contains(name),
    };
    let entries = entries::all();
    let mut untested: Vec<String> = (entries.iter().flat_map(Entry::signs))
        .filter(|name| !is_found(&name.to_uppercase()))
        .collect();
    untested.dedup();
    assert!(untested.is_empty(), "in no test: {}", untested.join(", "));
}
