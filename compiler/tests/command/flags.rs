//! Flags, exit statuses, and what is said when something is missing.

use crate::folder::{Folder, MVBC, complaint, printed};

#[test]
fn flags_reach_the_source_and_arguments_reach_the_program() {
    let main =
        "$INCLUDE LIMITS\nPRINT TOP : TOWN : COUNT('aaa', 'aa') : 2 / 3 : SENTENCE(2)\nEXIT(7)";
    let folder = Folder::with(&[("MAIN.PROG", main), ("far/away/LIMITS", "EQU TOP TO 9")]);
    let flags = [
        "run",
        "MAIN.PROG",
        "--dialect",
        "universe",
        "--option",
        "PICK",
        "-I",
        "far/away",
        "-DTOWN='Leeds'",
    ];
    let output = folder.mvbc(&[&flags[..], &["--", "-x", "two words"]].concat());
    assert_eq!(
        String::from_utf8_lossy(&output.stdout),
        "9Leeds20.6667two words\n"
    );
    assert_eq!(output.status.code(), Some(7));
}

#[test]
fn a_wrong_command_line_is_status_two_and_a_wrong_program_one() {
    let folder = Folder::with(&[("bad.b", "X = ("), ("SUB", "SUBROUTINE SUB\nRETURN")]);
    for wrong in [
        &["build"][..],
        &["check", "--dialect", "cobol", "bad.b"],
        &["run", "--option", "NO.SUCH", "bad.b"],
        &["build", "-O9", "bad.b"],
    ] {
        complaint(folder.mvbc(wrong), 2);
    }
    assert!(complaint(folder.mvbc(&["check", "bad.b"]), 1).contains("bad.b:1"));
    assert!(complaint(folder.mvbc(&["check", "absent.b"]), 1).contains("cannot read absent.b"));
    assert!(complaint(folder.mvbc(&["build", "SUB"]), 1).contains("is a program"));
}

#[test]
fn a_build_never_replaces_its_source() {
    let folder = Folder::with(&[("REPORT", "CRT 1")]);
    assert!(
        complaint(folder.mvbc(&["build", "REPORT", "-o", "./REPORT"]), 1).contains("would replace")
    );
    printed(folder.mvbc(&["build", "REPORT"]));
    assert_eq!(printed(folder.run("REPORT.out")), "1\n");
    assert_eq!(std::fs::read(folder.path("REPORT")).unwrap(), b"CRT 1");
}

#[test]
fn what_is_missing_is_named() {
    let folder = Folder::with(&[
        ("one.b", "CRT 1"),
        ("c.b", "DEFC absent(INT)\nCRT absent(1)"),
    ]);
    let output = folder
        .command(MVBC)
        .args(["build", "one.b"])
        .env("PATH", "")
        .env_remove("CC")
        .output()
        .unwrap();
    assert!(complaint(output, 1).contains("apt install gcc"));
    assert!(complaint(folder.mvbc(&["build", "c.b"]), 1).contains("no C function is named absent"));
}

#[test]
fn strict_makes_a_warning_fatal() {
    let folder = Folder::with(&[("main.b", "X = 'a'\nCRT X + 1")]);
    let output = folder
        .command(MVBC)
        .args(["run", "main.b"])
        .env("MVBC_STRICT", "1")
        .output()
        .unwrap();
    assert!(complaint(output, 1).contains("main.b:2: error: X is \"a\""));
}

#[test]
fn inference_unboxes_counters_and_numeric_arrays() {
    let source = "$OPTIONS IEEE.MATHS\nDIM T(9)\nFOR I = 1 TO 9\nT(I) = I / 2\nNEXT I\nS = T(3) : 'x'\nCRT S";
    let folder = Folder::with(&[("main.b", source)]);
    let ir = printed(folder.mvbc(&["build", "main.b", "--emit", "ir"]));
    for wanted in [
        "unboxed T(): float",
        "unboxed I: int[1..",
        "local S: short|long",
    ] {
        assert!(ir.contains(wanted), "{wanted} is not in\n{ir}");
    }
    assert!(printed(folder.mvbc(&["build", "main.b", "--emit", "llvm-ir"])).contains("@main("));
    assert!(printed(folder.mvbc(&["build", "main.b", "--emit", "asm"])).contains("main:"));
}

#[test]
fn a_long_routine_and_many_sources_are_split_and_still_agree() {
    let body = |step: usize| format!("IF MOD(N, 2) THEN N += {step} ELSE N += 1\n").repeat(700);
    let main = format!(
        "N = 0\nFOR I = 1 TO 2\n{}CALL FAR(N)\nNEXT I\nCRT N",
        body(3)
    );
    let far = format!("SUBROUTINE FAR(N)\n{}CALL NEAR(N)", body(5));
    let folder = Folder::with(&[
        ("main.b", &main),
        ("FAR", &far),
        ("NEAR", "SUBROUTINE NEAR(N)\nN *= 2"),
    ]);
    for level in ["-O0", "-O2"] {
        assert_eq!(
            printed(folder.mvbc(&["run", level, "main.b", "FAR", "NEAR"])),
            "21000\n"
        );
    }
}

#[test]
fn a_program_with_the_shared_runtime_is_small() {
    let folder = Folder::with(&[("day.b", "PRINT OCONV(1, 'D')")]);
    printed(folder.mvbc(&["build", "--shared-runtime", "day.b"]));
    assert_eq!(printed(folder.run("day")), "01 JAN 1968\n");
    assert!(folder.path("day").metadata().unwrap().len() < 50_000);
}

#[test]
fn a_program_links_only_the_families_that_it_can_reach() {
    let folder = Folder::with(&[
        ("day.b", "PRINT OCONV(1, 'D')"),
        ("count.b", "OPEN 'VOC' TO F THEN PRINT OCONV(1, 'MD2')"),
    ]);
    for (name, output, absent) in [
        ("day", "01 JAN 1968\n", "sqlite3_open"),
        ("count", "0.01\n", "mvbc_udoread"),
    ] {
        printed(folder.mvbc(&["build", &format!("{name}.b")]));
        assert_eq!(printed(folder.run(name)), output);
        let symbols = printed(folder.command("nm").arg(name).output().unwrap());
        assert!(symbols.contains("mvbc_main") && !symbols.contains(absent));
    }
}
