//! BASIC, CATALOG, DECATALOG and RUN.

use crate::folder::{Folder, complaint, printed};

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
