//! `mvbc fmt`, and the library behind it.

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
use std::path::Path;

use mvbc::driver::{analysis::Unit, with_large_stacks};
use mvbc::format::{Style, format};
use mvbc::preprocess::Settings;
use mvbc::project::Flags;
use rayon::prelude::*;

use crate::case_file::{self, Case};
use crate::folder::{Folder, MVBC, complaint, printed};

const FLAT: &str = "IF 1 THEN\nPRINT ' a'\nEND\n";
const INDENTED: &str = "        IF 1 THEN\n            PRINT ' a'\n        END\n";

fn formatted(bytes: &[u8], style: Style) -> Vec<u8> {
    let settings = Flags::default().settings(Path::new("/a.b")).unwrap();
    format(bytes, Path::new("/a.b"), &settings, style).unwrap()
}

fn text_of(folder: &Folder, name: &str) -> String {
    fs::read_to_string(folder.path(name)).unwrap()
}

#[test]
fn every_block_is_indented() {
    let wanted = "\
* comment
  EQU OTHERWISE LIT 'END ELSE'
  LOOP
    READNEXT ID ELSE EXIT
  WHILE ID DO
    BEGIN CASE
    CASE ID = 1
      IF ID THEN PRINT 1 ELSE
        FOR I = 1 TO 2; PRINT I; NEXT I
      END
    CASE 1
10 IF ID THEN
        READU R FROM ID LOCKED
          IF ID THEN END
        END THEN
          EQU A TO 1
        OTHERWISE
          $DEFINE B
        END
      END
    END CASE
  REPEAT
  TRY
    FOR I = 1 TO 2
      PRINT I
    NEXT I
  CATCH E
    NULL
  END TRY
DONE:
  END
";
    let style = Style {
        indent: Some(2),
        initial_level: Some(1),
        ..Style::default()
    };
    let flat: String = wanted
        .lines()
        .map(|it| format!("\t{}\n", it.trim()))
        .collect();
    assert_eq!(
        String::from_utf8(formatted(flat.as_bytes(), style)).unwrap(),
        wanted
    );
}

#[test]
fn what_has_its_own_layout_keeps_it() {
    let kept = " /* a\n     b */\n \t\n";
    let old = format!("{kept}$IFDEF NO\n   IF (\n$ENDIF\nCALL S(1,\n       2)  ;* c \n");
    let new = format!(
        "{kept}        $IFDEF NO\n   IF (\n        $ENDIF\n        CALL S(1,\n               2)  ;* c \n"
    );
    assert_eq!(formatted(old.as_bytes(), Style::default()), new.as_bytes());
}

#[test]
fn every_form_of_file_stays_in_its_form() {
    let forms: [fn(&str) -> Vec<u8>; 7] = [
        |text| (text.replace('\n', "\r\n") + "\x1A").into(),
        |text| text.replace('\n', "\r").into(),
        |text| format!("\u{FEFF}{text}").into(),
        |text| {
            text.bytes()
                .map(|it| if it == b'\n' { 0xFE } else { it })
                .collect()
        },
        |text| {
            text.bytes()
                .map(|it| if it == b'a' { 0xFE } else { it })
                .collect()
        },
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| {
            let text = format!("\u{FEFF}{}", text.replace('a', "\u{200A}"));
            text.encode_utf16().flat_map(u16::to_le_bytes).collect()
        },
    ];
    for form in forms {
        assert_eq!(formatted(&form(FLAT), Style::default()), form(INDENTED));
    }
}

fn ir(path: &Path, settings: &Settings) -> Option<String> {
    let unit = Unit::read(path, settings).unwrap();
    let is_sound = !unit.diagnostics.iter().any(|it| it.is_error());
    is_sound.then(|| unit.routines.iter().map(ToString::to_string).collect())
}

/// Gives how many of the case's sources compile.
fn check_case(case: &Case) -> usize {
    let folder = Folder::with(&[]);
    for (name, text) in &case.files {
        match case_file::is_source(name) {
            true => folder.write(name, text),
            false => folder.write(name, case_file::to_bytes(text)),
        }
    }
    let flags = Flags {
        dialect: case.headers("dialect").next().map(Into::into),
        ..Flags::default()
    };
    let check = |name: &&str| {
        let path = folder.path(name);
        let settings = flags.settings(&path).unwrap();
        let Some(before) = ir(&path, &settings) else {
            return false;
        };
        let indent = |bytes: &[u8]| format(bytes, &path, &settings, Style::default()).unwrap();
        let once = indent(&fs::read(&path).unwrap());
        assert!(indent(&once) == once, "{} is not stable", case.name);
        fs::write(&path, once).unwrap();
        assert!(
            ir(&path, &settings) == Some(before),
            "{} changed",
            case.name
        );
        true
    };
    case.sources().filter(check).count()
}

fn cases_in(path: &Path) -> Vec<Case> {
    match fs::read_dir(path) {
        Ok(entries) => entries
            .flat_map(|entry| cases_in(&entry.unwrap().path()))
            .collect(),
        Err(_) => case_file::parse(&fs::read_to_string(path).unwrap()),
    }
}

#[test]
fn the_cases_keep_their_code_and_need_formatting_only_once() {
    let cases = cases_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/cases"));
    let checked: usize = with_large_stacks(|| cases.par_iter().map(check_case).sum()).unwrap();
    assert!(checked > cases.len() / 2, "{checked} of {}", cases.len());
}

#[test]
fn files_keep_their_permissions_and_links() {
    let folder = Folder::with(&[("real", FLAT), ("BP/A", FLAT), ("DATA/1", FLAT)]);
    symlink("real", folder.path("link.b")).unwrap();
    fs::set_permissions(folder.path("real"), fs::Permissions::from_mode(0o750)).unwrap();
    let said = complaint(folder.mvbc(&["fmt", "--check", "."]), 1);
    assert!(
        said.contains("BP/A:1:1") && said.contains("link.b:1:1"),
        "{said}"
    );
    assert_eq!(text_of(&folder, "real"), FLAT);

    printed(folder.mvbc(&["fmt", "."]));
    let texts = ["real", "BP/A", "DATA/1"].map(|name| text_of(&folder, name));
    assert_eq!(texts, [INDENTED, INDENTED, FLAT]);
    assert!(folder.path("link.b").is_symlink());
    let written = fs::metadata(folder.path("real")).unwrap();
    assert_eq!(written.mode() & 0o777, 0o750);

    printed(folder.mvbc(&["fmt", "real"]));
    printed(folder.mvbc(&["fmt", "--check", "."]));
    assert_eq!(
        fs::metadata(folder.path("real")).unwrap().ino(),
        written.ino()
    );
}

#[test]
fn what_does_not_parse_is_left_alone() {
    let part = "IF 1 THEN\n";
    let folder = Folder::with(&[("part", part), ("a.b", "$INCLUDE part\nNULL\nEND\n")]);
    assert!(complaint(folder.mvbc(&["fmt", "part"]), 1).contains("THEN has no END"));
    printed(folder.mvbc(&["fmt", "-L2,0", "part", "a.b"]));
    assert_eq!(text_of(&folder, "part"), part);
    assert_eq!(text_of(&folder, "a.b"), "$INCLUDE part\n  NULL\nEND\n");
}

#[test]
fn flags_win_over_the_format_table() {
    let folder = Folder::with(&[
        (
            "mvbc.toml",
            "[format]\nindent = 3\ninitial-level = 0\nindent-case = true",
        ),
        (
            "a",
            "BEGIN CASE\nCASE 1\n* c\nIF 1 THEN\nNULL\nEND\nEND CASE\n",
        ),
    ]);
    let mut command = folder.command(MVBC);
    command.args(["fmt", "-L1", "-C", "-M2", "-"]);
    command.stdin(fs::File::open(folder.path("a")).unwrap());
    assert_eq!(
        printed(command.output().unwrap()),
        "BEGIN CASE\n CASE 1\n  * c\n  IF 1 THEN\n  NULL\n  END\nEND CASE\n"
    );
}
