//! BASIC, CATALOG, DECATALOG and RUN.

use std::fs;

use crate::folder::{Folder, MVBC, complaint, printed};

#[test]
fn a_directory_of_sources_is_compiled_cataloged_and_run() {
    let folder = Folder::with(&[
        (
            "BP/MENU",
            "COMMON Own\nCOMMON /APP/ Kept\nOwn = 'own' ; Kept = 'kept'\nEXECUTE 'REPORT now' CAPTURING Said\nCRT Said : Own : Kept",
        ),
        (
            "BP/REPORT",
            "COMMON Other\nCOMMON /APP/ Kept\nOther = 1 ; Kept = '+'\nCALL TITLE(T)\nCRT T : SENTENCE(1)\nSTOP",
        ),
        (
            "BP/TITLE.V2",
            "SUBROUTINE TITLE(T)\nINCLUDE INCLUDES NAME\nT = NAME",
        ),
        ("INCLUDES/NAME", "EQU NAME TO 'first '"),
    ]);
    let exec = |command: &str| folder.mvbc(&["exec", command]);
    assert_eq!(
        printed(exec("BASIC BP *")),
        "3 compiled, 0 unchanged, 0 failed.\n"
    );
    assert_eq!(printed(exec("CATALOG BP *")), "3 cataloged, 0 failed.\n");
    assert_eq!(printed(exec("RUN BP MENU")), "first nowown+\n");
    assert_eq!(printed(exec("REPORT x")), "first x\n");

    folder.write("INCLUDES/NAME", "EQU NAME TO 'second '");
    assert_eq!(
        printed(exec("BASIC BP *")),
        "1 compiled, 2 unchanged, 0 failed.\n"
    );
    assert_eq!(
        printed(exec("BASIC BP MENU -O0")),
        "1 compiled, 0 unchanged, 0 failed.\n"
    );
    printed(exec("CATALOG BP TITLE.V2"));
    assert_eq!(printed(folder.run("bin/REPORT")), "second \n");

    folder.write("BP/MENU", "X = (");
    assert!(complaint(exec("BASIC BP MENU"), 1).contains("BP/MENU:1"));
    printed(exec("DECATALOG BP TITLE.V2"));
    assert!(complaint(folder.run("bin/REPORT"), 1).contains("cannot find the subroutine TITLE"));
    printed(exec("DELETE-CATALOG REPORT"));
    assert!(!folder.path("bin/REPORT").exists());
    assert!(complaint(exec("DELETE-CATALOG REPORT"), 1).contains("not cataloged"));
}

#[test]
fn a_running_program_compiles_from_a_hashed_file_and_sees_each_version() {
    let main = "OPEN 'BP' TO Bp ELSE STOP\nOPEN 'DEFS' TO Defs ELSE STOP\n\
        WRITE 'SUBROUTINE SHOW' : @AM : '$INCLUDE DEFS N.H' : @AM : 'PRINT N : 2 / 3' ON Bp, 'SHOW'\n\
        FOR N = 1 TO 3\nWRITE 'EQU N TO ' : N ON Defs, 'N.H'\n\
        EXECUTE 'BASIC BP SHOW --dialect universe' CAPTURING Said\nEXECUTE 'CATALOG BP SHOW' CAPTURING Said\nCALL SHOW\nNEXT N";
    let folder = Folder::with(&[("main.b", main)]);
    for file in ["BP", "DEFS"] {
        printed(folder.mvbc(&["exec", "CREATE-FILE", file]));
    }
    assert_eq!(
        printed(folder.mvbc(&["run", "main.b"])),
        "10.6667\n20.6667\n30.6667\n"
    );
}

#[test]
fn a_catalog_is_small_and_needs_nothing_outside_its_account() {
    let body = "OPEN 'ITEMS' TO F ELSE N += 1\nIF N < 0 THEN EXECUTE 'LIST ' : OCONV(N, 'MD2')\n";
    let folder = Folder::with(&[
        (
            "old/BP/MAIN",
            &format!("N = 0\n{}CALL SHOW(N)", body.repeat(150)),
        ),
        ("old/BP/SHOW", "SUBROUTINE SHOW(N)\nPRINT N"),
        ("day.b", "PRINT OCONV(1, 'D')"),
    ]);
    let mvbc = |place: &str, arguments: &[&str]| {
        let mut command = folder.command(MVBC);
        command
            .env("XDG_CACHE_HOME", folder.path("cache"))
            .env("XDG_DATA_HOME", folder.path("data"));
        printed(
            command
                .current_dir(folder.path(place))
                .args(arguments)
                .output()
                .unwrap(),
        )
    };
    mvbc("old", &["exec", "BASIC BP *"]);
    mvbc("old", &["exec", "CATALOG BP *"]);
    mvbc(".", &["build", "--shared-runtime", "day.b"]);
    assert!(folder.path("old/bin/MAIN").metadata().unwrap().len() < 200_000);

    fs::remove_dir_all(folder.path("cache")).unwrap();
    assert_eq!(printed(folder.run("day")), "01 JAN 1968\n");
    fs::remove_dir_all(folder.path("data")).unwrap();
    fs::rename(folder.path("old"), folder.path("new")).unwrap();
    let mut program = folder.command(folder.path("new/bin/MAIN"));
    assert_eq!(
        printed(
            program
                .env("MVBC_ACCOUNT", folder.path("new"))
                .output()
                .unwrap()
        ),
        "150\n"
    );
}

#[test]
fn only_what_has_changed_is_cataloged_again() {
    let folder = Folder::with(&[
        ("BP/A", "PRINT 1"),
        ("BP/B", "PRINT 2"),
        ("OTHER/B", "PRINT 3"),
    ]);
    let exec = |command: &str| printed(folder.mvbc(&["exec", command]));
    let files =
        || ["bin/A", "bin/B"].map(|it| folder.path(it).metadata().unwrap().modified().unwrap());
    exec("BASIC BP *");
    exec("CATALOG BP *");
    let first = files();
    assert_eq!(exec("CATALOG BP *"), "2 cataloged, 0 failed.\n");
    assert_eq!(files(), first);

    exec("BASIC OTHER B");
    exec("CATALOG OTHER B");
    assert_eq!(printed(folder.run("bin/B")), "3\n");
    exec("CATALOG BP *");
    assert_eq!(printed(folder.run("bin/B")), "2\n");
    assert_eq!(files()[0], first[0]);

    exec("DECATALOG BP A");
    exec("CATALOG BP A");
    assert_eq!(printed(folder.run("bin/A")), "1\n");
}
