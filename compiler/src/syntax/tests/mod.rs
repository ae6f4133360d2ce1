//! Tests of the whole front end, from bytes to a tree and its errors.

mod limits;
mod outline;

use std::fs;

use mvbc_interface::Options;

use super::ast::Unit;
use crate::diagnostic::{Diagnostic, render};
use crate::preprocess::Settings;
use crate::source::Sources;

fn settings(dialect: &str) -> Settings {
    Settings {
        options: Options::of_dialect(dialect).unwrap(),
        ..Settings::default()
    }
}

fn parse(dialect: &str, text: &[u8]) -> (Unit, Vec<Diagnostic>, Sources) {
    let (mut sources, mut diagnostics) = (Sources::default(), Vec::new());
    let file = sources.add("MAIN".into(), text.to_vec());
    let unit = super::parse(&mut sources, file, &settings(dialect), &mut diagnostics);
    (unit, diagnostics, sources)
}

fn messages(diagnostics: &[Diagnostic]) -> String {
    diagnostics
        .iter()
        .map(|one| &*one.message)
        .collect::<Vec<_>>()
        .join("|")
}

/// Checks each `source ==> expected` line of a table against what `describe` says.
fn check_table(table: &str, describe: fn(&Unit, &[Diagnostic]) -> String) {
    let (mut dialect, mut failures) = ("", String::new());
    for line in table
        .lines()
        .filter(|line| !line.is_empty() && !line.starts_with('#'))
    {
        let Some((source, expected)) = line.split_once(" ==> ") else {
            dialect = line.trim_matches(['[', ']']);
            continue;
        };
        let (unit, diagnostics, _) = parse(dialect, source.replace('|', "\n").as_bytes());
        let found = describe(&unit, &diagnostics);
        if found != expected {
            failures += &format!("{line}\n    but found {found}\n");
        }
    }
    assert!(failures.is_empty(), "\n{failures}");
}

#[test]
fn hazards_give_the_right_trees() {
    check_table(include_str!("trees.txt"), |unit, diagnostics| {
        outline::block(&unit.routines[0].body) + &messages(diagnostics)
    });
}

#[test]
fn each_mistake_is_reported_once() {
    check_table(include_str!("errors.txt"), |_, diagnostics| {
        messages(diagnostics)
    });
}

#[test]
fn a_local_routine_has_its_own_equates() {
    let text = b"EQU A TO 1\nSUBROUTINE FIRST\nX = A\nFUNCTION SECOND(MAT M)\nX = A\n";
    let (unit, diagnostics, _) = parse("universe", text);
    let bodies: Vec<_> = unit
        .routines
        .iter()
        .map(|one| outline::block(&one.body))
        .collect();
    assert_eq!(messages(&diagnostics), "");
    assert_eq!(bodies, ["X = 1", "X = A"]);
    assert!(unit.routines[1].parameters[0].matrix);
}

/// Parses the first of some files, in a folder that also has `LIB` for `-I`.
fn parse_files(files: &[(&str, &str)]) -> (Unit, Vec<Diagnostic>, Sources) {
    let root = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = root.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    let settings = Settings {
        include_folders: vec![root.path().join("LIB")],
        defines: vec![("GIVEN".into(), "1 + 2".into())],
        ..settings("universe")
    };
    let (mut sources, mut diagnostics) = (Sources::default(), Vec::new());
    let file = sources.load(&root.path().join(files[0].0)).unwrap();
    let unit = super::parse(&mut sources, file, &settings, &mut diagnostics);
    (unit, diagnostics, sources)
}

#[test]
fn includes_are_found_beside_in_siblings_and_in_given_folders() {
    let (unit, diagnostics, sources) = parse_files(&[
        (
            "BP/MAIN",
            "INCLUDE A ;* why\n$INSERT INC MAIN\n#include \"c.h\"\nINCLUDE A ; D = GIVEN",
        ),
        ("BP/A", "A = 1"),
        ("INC/MAIN", "B = 2"),
        (
            "LIB/c.h",
            "$IFNDEF C.H\n$DEFINE C.H\nINCLUDE c.h\nC = 3\n$ENDIF",
        ),
    ]);
    assert_eq!(messages(&diagnostics), "");
    let body = outline::block(&unit.routines[0].body);
    assert_eq!(body, "A = 1; B = 2; C = 3; A = 1; D = Add(1, 2)");
    assert_eq!(sources.paths().count(), 4);
}

#[test]
fn an_include_cycle_is_one_error_that_shows_its_chain() {
    let (_, diagnostics, sources) =
        parse_files(&[("A", "INCLUDE B\nINCLUDE B"), ("B", "INCLUDE A")]);
    assert_eq!(messages(&diagnostics), "`A` includes itself");
    assert!(render(&diagnostics, &sources, false).contains("included from"));
}

#[test]
fn rendering_hides_control_characters_and_stops_at_a_hundred() {
    let (_, diagnostics, sources) = parse("jbase", &b"X = '\xFE\x1B[2J' +\n".repeat(103));
    let text = render(&diagnostics, &sources, false);
    assert!(
        text.contains("MAIN:1:14") && text.ends_with("3 more not shown\n"),
        "{text}"
    );
    assert!(!text.contains('\x1B'));
}
