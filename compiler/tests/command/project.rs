//! `mvbc.toml`, JSON messages, the cross-reference, completions and manual pages.

use serde_json::{Value, json};

use crate::folder::{Folder, complaint, printed};

#[test]
fn each_source_has_the_settings_of_its_folder() {
    let settings = "include = ['inc']\ndefines = { N = '1', M = '2' }\n\
        [folders.old]\ndialect = 'universe'\ndefines = { N = '3' }";
    let folder = Folder::with(&[
        ("t/mvbc.toml", settings),
        ("t/inc/H", "PRINT N : M\n"),
        ("t/a.b", "$INCLUDE H\nCALL S\n"),
        ("t/old/s.b", "SUBROUTINE S\n$INCLUDE H\nRETURN\n"),
    ]);
    let output = folder.mvbc(&["run", "-O0", "-DM=4", "t/a.b", "t/old/s.b"]);
    assert_eq!(printed(output), "14\n34\n");

    let dialect = |flag: Option<&str>, name| {
        let flags = mvbc::project::Flags {
            dialect: flag.map(Into::into),
            fallback_dialect: Some("cache".into()),
            ..Default::default()
        };
        flags
            .settings(&folder.path(name))
            .unwrap()
            .options
            .dialect()
    };
    assert_eq!(dialect(None, "t/old/s.b"), "universe");
    assert_eq!(dialect(None, "t/older/s.b"), "cache");
    assert_eq!(dialect(Some("reality"), "t/old/s.b"), "reality");
}

#[test]
fn the_basic_command_reads_the_settings() {
    let folder = Folder::with(&[
        ("mvbc.toml", "[folders.BP]\ndefines = { N = '42' }"),
        ("BP/A", "PRINT N\n"),
    ]);
    printed(folder.mvbc(&["exec", "BASIC BP A"]));
    assert_eq!(printed(folder.mvbc(&["exec", "RUN BP A"])), "42\n");
}

#[test]
fn a_fault_in_the_settings_has_its_place() {
    for (text, place, words) in [
        ("\ndialekt = 'd3'", "2:1", "unknown key `dialekt`"),
        ("dialect = 'cobol'", "1:11", "not one of the dialects"),
        ("options = ['NOPE']", "1:", "not an option"),
        ("[format]\nindent = -1", "2:10", "-1"),
        ("[folders.'../x']", "1:10", "not a folder below"),
    ] {
        let folder = Folder::with(&[("mvbc.toml", text), ("a.b", "NULL\n")]);
        for command in ["check", "fmt", "build", "exec"] {
            let said = complaint(folder.mvbc(&[command, "a.b"]), 1);
            let place = format!("mvbc.toml:{place}");
            assert!(said.contains(&place) && said.contains(words), "{said}");
        }
    }
}

#[test]
fn messages_are_lines_of_json() {
    let folder = Folder::with(&[("a.b", "$INCLUDE H\n"), ("H", "A = 'é'; NEXT\n")]);
    for command in ["check", "build", "run", "fmt"] {
        let message = |source| -> Value {
            let output = folder.mvbc(&[command, "--message-format", "json", source]);
            serde_json::from_str(&complaint(output, 1)).unwrap()
        };
        let wanted = json!({
            "file": "H", "line": 1, "column": 10, "end": {"line": 1, "column": 14},
            "severity": "error", "message": "this NEXT has no FOR",
            "notes": [{
                "file": "a.b", "line": 1, "column": 1, "end": {"line": 1, "column": 11},
                "message": "included from here",
            }],
        });
        assert_eq!(message("a.b"), wanted);
        let missing = message("none.b");
        assert!(missing["line"].is_null() && missing["severity"] == "error");
    }
}

#[test]
fn the_cross_reference_lists_each_name() {
    let source = "SUBROUTINE POST(AMOUNT)\n$INCLUDE H\nDIM T(2)\nT(1) = AMOUNT * RATE\n\
        N = T(1); CALL AUDIT(1)\nDONE: SUM = N\nGOTO DONE\n";
    let folder = Folder::with(&[("a.b", source), ("H", "EQU RATE TO 2\nCOMMON SUM\n")]);
    let wanted = "\
POST in a.b
  AMOUNT  parameter  1* 4
  AUDIT   routine    5
  DONE    label      6* 7
  H       include    2
  N       variable   5= 6
  POST    routine    1*
  RATE    equate     4 H:1*
  SUM     common     6= H:2*
  T       array      3* 4= 5

";
    assert_eq!(printed(folder.mvbc(&["check", "--xref", "a.b"])), wanted);
}

#[test]
fn completions_and_pages_cover_the_public_commands() {
    let folder = Folder::with(&[]);
    let script = printed(folder.mvbc(&["completions", "bash"]));
    assert!(script.contains("--xref") && !script.contains("compile-items"));
    assert!(printed(folder.mvbc(&["man"])).contains(".TH mvbc 1"));
    printed(folder.mvbc(&["man", "--into", "pages"]));
    assert!(folder.path("pages/mvbc-fmt.1").is_file());
}
