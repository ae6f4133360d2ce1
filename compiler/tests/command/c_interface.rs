//! BASIC calling C, and C and Python calling BASIC.

use std::fs;

use crate::folder::{Folder, printed, sample};
use crate::libraries::with_pricing;

fn compile_host(folder: &Folder, source: &str) {
    let flags = printed(folder.mvbc(&["flags"]));
    let mut command = folder.command("cc");
    printed(
        command
            .args([source, "-Wall", "-Werror", "-pthread", "-o", "host"])
            .args(flags.split_whitespace())
            .output()
            .unwrap(),
    );
}

#[test]
fn basic_calls_zlib() {
    let folder = Folder::with(&[]);
    printed(folder.mvbc(&[
        "build",
        &sample("libraries/archive.b"),
        &sample("libraries/squeeze.c"),
        "-l",
        "z",
    ]));
    assert_eq!(
        printed(folder.run_checked("archive")),
        "3000 bytes, CRC 1CCB1562\nPacked to under a tenth\nUnpacked whole\n"
    );
}

#[test]
fn c_calls_basic() {
    let folder = with_pricing();
    compile_host(&folder, &sample("libraries/quote.c"));
    let expected = "Line 1: 5997 cents\nLine 2: 2500 cents\nWith tax $91.98\nerror: PRICE.ORDER takes 2 arguments, but is given 1\n";
    assert_eq!(printed(folder.run_checked("host")), expected);
}

#[test]
fn python_calls_basic() {
    let output = with_pricing()
        .command("python3")
        .arg(sample("libraries/quote.py"))
        .output()
        .unwrap();
    assert_eq!(
        printed(output),
        "Lines [5997, 2500]\nWith tax 9198\nRefused: the routine aborted with status 1\n"
    );
}

#[test]
fn a_host_uses_files_from_threads_and_survives_faults() {
    let spoil = "SUBROUTINE SPOIL(F)\nTRANSTART ELSE STOP\nREADU R FROM F, 'N' THEN WRITE 0 ON F, 'N'\nS = STR('x', 99)\nCALL SPOIL.MORE";
    let count = "SUBROUTINE COUNT.UP(F)\nREADU R FROM F, 'N' ELSE R = 0\nWRITE R + 1 ON F, 'N'";
    let more = "SUBROUTINE SPOIL.MORE\nDIM A(1)\nI = 2\nA(I) = 1";
    let folder = Folder::with(&[("SPOIL", spoil), ("COUNT.UP", count), ("SPOIL.MORE", more)]);
    printed(folder.mvbc(&[
        "build",
        "--shared",
        "SPOIL",
        "COUNT.UP",
        "SPOIL.MORE",
        "-o",
        "libwork.so",
    ]));
    compile_host(
        &folder,
        concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/fixtures/host.c"),
    );
    let expected = "-1 SPOIL.MORE:4: error: A(2) is outside DIM A(1)\n    in CALL SPOIL.MORE at SPOIL:5\nN=200\nZ=a\u{fffd}7\n";
    assert_eq!(printed(folder.run_checked("host")), expected);
}

/// The C compiler compares each export, written out as a C declaration, with the header.
#[test]
fn the_header_agrees_with_the_exports() {
    let c_type = |rust: &str| match rust.trim() {
        "" => "void",
        "c_int" => "int",
        "i64" => "int64_t",
        "f64" => "double",
        "usize" => "size_t",
        "*mut usize" => "size_t *",
        "*const c_char" => "const char *",
        "&Value" | "*const Value" => "const mvbc_var *",
        "&mut Value" | "*mut Value" | "Option<&mut Value>" => "mvbc_var *",
        "*const *mut Value" => "mvbc_var *const *",
        other => panic!("{other} has no C type"),
    };
    let root = concat!(env!("CARGO_MANIFEST_DIR"), "/../runtime-sys");
    let header = fs::read_to_string(format!("{root}/include/mvbc.h")).unwrap();
    let (mut declarations, mut count) = (header.clone(), 0);
    for file in fs::read_dir(format!("{root}/src/api")).unwrap() {
        for export in fs::read_to_string(file.unwrap().path())
            .unwrap()
            .split("extern \"C\" fn mvbc_")
            .skip(1)
        {
            let (name, rest) = export.split_once('{').unwrap().0.split_once('(').unwrap();
            let (parameters, result) = rest.split_once(')').unwrap();
            let types: Vec<_> = parameters
                .split(',')
                .filter_map(|it| it.split_once(':'))
                .map(|(_, ty)| c_type(ty))
                .collect();
            let types = if types.is_empty() {
                "void".into()
            } else {
                types.join(", ")
            };
            assert!(
                header.contains(&format!("mvbc_{name}(")),
                "mvbc_{name} is not in the header"
            );
            declarations += &format!(
                "{} mvbc_{name}({types});\n",
                c_type(&result.replace("->", ""))
            );
            count += 1;
        }
    }
    assert_eq!(
        header.lines().filter(|line| line.ends_with(");")).count(),
        count
    );
    printed(
        Folder::with(&[("both.c", &declarations)])
            .command("cc")
            .args(["-fsyntax-only", "both.c"])
            .output()
            .unwrap(),
    );
}
