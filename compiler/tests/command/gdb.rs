//! What gdb makes of `-g` and `-g1`.

use crate::folder::{Folder, printed};

const MAIN: &str = "COMMON /APP/ Total
DIM Grid(2,2), Names(2)
Total = 0 ; Rate = 1.5 ; Cust.Name = 'Ann' ; Nothing = @NULL
Rec = 'a' : @VM : 'b' : @AM : 'a longer second field'
List = '' ; FOR I = 1 TO 300 ; List<I> = I ; NEXT I ; List<2,2> = 'x' ; List<3> = Rate
Grid(2,1) = 7 ; Names(2) = Rec ; SELECT Rec TO Ids
OPEN '.' TO Here ELSE STOP
GOSUB TALLY
CALL MY.SUB(Rec)
INCLUDE PART.H
CALL MY.SUB(Rec)
IF Total > 100 THEN
   CRT 'big'
END
Late = Total : Rate : Cust.Name : List<2> : Grid(2,1) : Names(2) : ISNULL(Nothing)
CRT LEN(Late)
STOP
TALLY:
   Total += 1
   RETURN";

const SUB: &str = "SUBROUTINE MY.SUB(Item)
COMMON /APP/ Total ; DIM Spare(2)
Item<3> = Total
GOSUB 100
RETURN
100 Total += 2 ; Spare(1) = Item
RETURN";

fn sources() -> Folder {
    Folder::with(&[
        ("BP/REPORT", MAIN),
        ("BP/MY.SUB", SUB),
        ("BP/PART.H", "Total += 10\nINCLUDE JBC.h\nTotal += 20"),
    ])
}

/// Runs mvbc with arguments that hold no blanks.
fn mvbc(folder: &Folder, arguments: &str) -> String {
    printed(folder.mvbc(&arguments.split(' ').collect::<Vec<_>>()))
}

/// What gdb prints for commands that are divided by semicolons.
fn gdb(folder: &Folder, arguments: &[&str], commands: &str) -> String {
    folder.write("commands", commands.replace("; ", "\n"));
    let mut gdb = folder.command("gdb");
    gdb.env_remove("DEBUGINFOD_URLS")
        .args(["-nx", "-batch", "-iex", "set breakpoint pending on"])
        .args(arguments)
        .args(["-x", "commands"]);
    printed(gdb.output().unwrap())
}

#[track_caller]
fn assert_in_order(said: &str, expected: &[&str]) {
    let mut rest = said;
    for part in expected {
        let found = rest.split_once(part);
        rest = found.unwrap_or_else(|| panic!("no {part:?} in:\n{said}")).1;
    }
}

#[test]
fn gdb_steps_through_lines_and_shows_values_live_and_in_a_core_file() {
    let folder = sources();
    let script = mvbc(&folder, "gdb-script");
    for level in ["-O0", "-O2"] {
        mvbc(
            &folder,
            &format!("build {level} --shared-runtime -g BP/REPORT BP/MY.SUB -o report"),
        );
        let said = gdb(
            &folder,
            &["-iex", "add-auto-load-safe-path .", "report"],
            "break REPORT:8; run; next; step; next; next; step; backtrace; finish; \
             next; next; next; next; next; next; \
             print 'Cust.Name'; print Rate; print Nothing; print Late; print Ids; print Here; \
             print Names; print $mv(Grid, 2, 1) + 1; info locals; generate-core-file core",
        );
        assert_in_order(
            &said,
            &[
                "REPORT () at BP/REPORT:8",
                "9\tCALL MY.SUB(Rec)",
                "MY.SUB (Item=\"a{VM}b{FM}a longer second field\") at BP/MY.SUB:2",
                "4\tGOSUB 100",
                "#0  MY.SUB.100 () at BP/MY.SUB:6",
                " in MY.SUB (Item=\"a{VM}b{FM}a longer second field{FM}1\") at BP/MY.SUB:4",
                " in REPORT () at BP/REPORT:9",
                "PART.H:1\n1\tTotal += 10\n3\tTotal += 20\n",
                "11\tCALL MY.SUB(Rec)\n12\tIF Total > 100 THEN\n15\tLate",
                "$1 = \"Ann\"\n$2 = 1.5\n$3 = <null>\n$4 = <unassigned>\n",
                "$5 = <a select list>\n$6 = <a file variable>\n",
                "$7 = DIM(2) = {(1) = <unassigned>, (2) = \"a{VM}b{FM}a longer second field\"}",
                "$8 = 8\n",
                "Total = 35\n",
            ],
        );
        for hidden in ["mvbc_runtime", "mvbc_core", "REPORT.<entry>"] {
            assert!(!said.contains(hidden), "{said}");
        }
        let said = gdb(
            &folder,
            &["-x", script.trim_end(), "report", "core"],
            "print List",
        );
        assert_in_order(&said, &["$1 = \"1{FM}2{VM}x{FM}1.5{FM}4{FM}", "\"...\n"]);
    }
}

#[test]
fn gdb_stops_in_a_cataloged_subroutine() {
    let folder = sources();
    mvbc(&folder, "exec BASIC BP MY.SUB -g");
    mvbc(&folder, "exec CATALOG BP MY.SUB");
    mvbc(&folder, "build --shared-runtime -g1 BP/REPORT -o report");
    let said = gdb(
        &folder,
        &["-iex", "add-auto-load-safe-path .", "report"],
        "break MY.SUB if $mv(Total) > 1; run; backtrace; print Total",
    );
    assert_in_order(
        &said,
        &[
            "#0  MY.SUB (Item=\"a{VM}b{FM}a longer second field{FM}1\") at ",
            "MY.SUB:2",
            "REPORT () at BP/REPORT:11",
            "$1 = 33",
        ],
    );
}

#[test]
fn line_tables_leave_the_instructions_as_they_are() {
    let folder = sources();
    let assembly = |flag| {
        mvbc(
            &folder,
            &format!("build {flag} --emit asm BP/REPORT BP/MY.SUB"),
        )
    };
    let mnemonics = |text: &str| -> Vec<String> {
        text.lines()
            .filter_map(|line| line.strip_prefix('\t')?.split_whitespace().next())
            .filter(|word| word.starts_with(char::is_alphabetic))
            .map(String::from)
            .collect()
    };
    let (plain, with_lines) = (assembly("-O2"), assembly("-g1"));
    assert!(with_lines.contains(".debug_line") && !plain.contains(".debug_"));
    assert_eq!(mnemonics(&plain), mnemonics(&with_lines));
}
