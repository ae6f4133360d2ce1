//! Objects, archives and shared libraries of BASIC.

use mvbc_interface::abi::VERSION;

use crate::folder::{Folder, MVBC, complaint, printed, sample};

pub fn with_pricing() -> Folder {
    let (folder, sources) = (
        Folder::with(&[]),
        ["PRICE.ORDER.b", "TAX.ON.b"].map(|it| sample(&format!("libraries/{it}"))),
    );
    printed(folder.mvbc(&[
        "build",
        "--shared",
        &sources[0],
        &sources[1],
        "-o",
        "libpricing.so",
    ]));
    folder
}

#[test]
fn the_sample_links_a_library() {
    let folder = with_pricing();
    let built = folder.mvbc(&[
        "build",
        &sample("libraries/quote.b"),
        "-L",
        ".",
        "-l",
        "pricing",
    ]);
    assert!(built.stderr.is_empty(), "{built:?}");
    assert_eq!(
        printed(folder.run_checked("quote")),
        "  3 at  19.99   59.97\n 10 at   2.50   25.00\nWith tax $91.98\n"
    );
}

#[test]
fn libraries_share_common_locks_and_the_transaction() {
    let main = "COMMON /APP/ Stock, Trail\nTrail = 'm'\nOPEN 'STOCK' TO Stock ELSE STOP\nWRITE 1 ON Stock, 'K'\n\
        TRANSTART ELSE STOP\nCALL TAKE\nCRT RECORDLOCKED(Stock, 'K')\nName = 'LOOK'\nCALL @Name\nTRANSABORT ELSE STOP\n\
        READ Left FROM Stock, 'K' THEN CRT Trail : ' ' : Left : ' ' : RECORDLOCKED(Stock, 'K') : ' ' : 2 / 3";
    let take = "SUBROUTINE TAKE\nCOMMON /APP/ F, T\nT := 't'\nREADU R FROM F, 'K' THEN WRITEU R + 1 ON F, 'K'";
    let look = "SUBROUTINE LOOK\nCOMMON /APP/ F, T\nT := 'l'\nREAD R FROM F, 'K' THEN PRINT R : ' ' : @TRANSACTION.LEVEL : ' ' : 2 / 3";
    let folder = Folder::with(&[
        ("main.b", main),
        ("TAKE", take),
        ("LOOK", look),
        ("lib/README", ""),
    ]);
    printed(folder.mvbc(&["exec", "CREATE-FILE STOCK"]));
    printed(folder.mvbc(&["build", "--shared", "TAKE"]));
    printed(folder.mvbc(&[
        "build",
        "--shared",
        "--dialect",
        "universe",
        "LOOK",
        "-o",
        "lib/looking.so",
    ]));
    printed(folder.mvbc(&["build", "main.b", "libTAKE.so"]));
    assert_eq!(
        printed(folder.run_checked("main")),
        "2\n2 1 0.6667\nmtl 1 0 0.6666\n"
    );
}

#[test]
fn a_replaced_library_changes_the_next_run() {
    let folder = Folder::with(&[("main.b", "CALL GREET(1)"), ("far/README", "")]);
    let built = folder.mvbc(&["build", "main.b"]);
    assert!(String::from_utf8_lossy(&built.stderr).contains("warning: GREET is not linked in"));
    assert!(
        complaint(folder.run("main"), 1)
            .contains("main.b:1: error: cannot find the subroutine GREET")
    );
    let run_with = |source: &str, variable: &str, place: &str| {
        folder.write("GREET", source);
        printed(folder.mvbc(&["build", "--shared", "GREET", "-o", "far/libgreet.so"]));
        folder
            .command(folder.path("main"))
            .env(variable, place)
            .output()
            .unwrap()
    };
    assert_eq!(
        printed(run_with(
            "SUBROUTINE GREET(N)\nCRT 'one'",
            "MVBC_LIBRARY_PATH",
            "nowhere:far"
        )),
        "one\n"
    );
    assert_eq!(
        printed(run_with(
            "SUBROUTINE GREET(N)\nCRT 'two'",
            "JBCOBJECTLIST",
            "far/libgreet.so"
        )),
        "two\n"
    );
    let refused = complaint(run_with("SUBROUTINE GREET(A, B)", "JBCDEV_LIB", "far"), 1);
    assert!(
        refused.contains("main.b:1: error: GREET takes 2 arguments, but is given 1"),
        "{refused}"
    );
}

#[test]
fn objects_and_archives_link_and_are_checked() {
    let folder = Folder::with(&[
        ("main.b", "CALL ONE(5)"),
        ("wrong.b", "DIM A(2)\nCALL ONE(MAT A)"),
        ("ONE", "SUBROUTINE ONE(N)\nCALL TWO(N)"),
        ("TWO", "SUBROUTINE TWO(N)\nCRT N * 2"),
        ("SPARE", "SUBROUTINE SPARE\nDEFC absent()\nabsent()"),
    ]);
    for source in ["main.b", "ONE", "TWO", "SPARE"] {
        printed(folder.mvbc(&["build", "-c", source]));
    }
    printed(
        folder
            .command("ar")
            .args(["rc", "libparts.a", "SPARE.o", "TWO.o", "ONE.o"])
            .output()
            .unwrap(),
    );
    assert_eq!(
        printed(folder.mvbc(&["run", "main.o", "-L.", "-lparts"])),
        "10\n"
    );

    let said = complaint(folder.mvbc(&["build", "wrong.b", "libparts.a"]), 1);
    assert!(
        said.contains("wrong.b:2: argument 1 of ONE must be a single value")
            && said.contains("ONE:1"),
        "{said}"
    );
    assert!(
        complaint(folder.mvbc(&["build", "main.b", "ONE", "ONE.o"]), 1)
            .contains("ONE:1: ONE is defined twice")
    );

    let mut object = std::fs::read(folder.path("TWO.o")).unwrap();
    let at = object
        .windows(13)
        .position(|it| it == format!("subroutine\t{VERSION}\t").as_bytes())
        .unwrap();
    object[at + 11] = b'9';
    folder.write("TWO.o", object);
    assert!(
        complaint(folder.mvbc(&["build", "main.b", "TWO.o"]), 1)
            .contains("TWO:1: TWO in TWO.o was built by an incompatible release")
    );
}

#[test]
fn make_rebuilds_when_an_include_changes() {
    let makefile =
        format!("main: main.b\n\t{MVBC} build main.b --emit dep-info -o main\n-include main.d\n");
    let folder = Folder::with(&[
        ("main.b", "INCLUDE MY$PART"),
        ("MY$PART", "CRT 1"),
        ("Makefile", &makefile),
    ]);
    let is_current = || {
        folder
            .command("make")
            .args(["-q", "main"])
            .status()
            .unwrap()
            .success()
    };
    printed(folder.command("make").output().unwrap());
    assert!(is_current());
    let later = std::time::SystemTime::now() + std::time::Duration::from_secs(5);
    std::fs::File::open(folder.path("MY$PART"))
        .unwrap()
        .set_modified(later)
        .unwrap();
    assert!(!is_current());
}
