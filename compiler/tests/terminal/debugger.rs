//! The built-in debugger, at a pseudo-terminal and from a pipe.

use std::fs;
use std::process::Command;

use tempfile::TempDir;

use crate::Result;
use crate::session::Session;

const PROMPT: &str = "debug-> ";

const MAIN: &str = r#"EQU CITY TO Rec<2,1>
COMMON /Shop/ Till
DIM Grid(2, 2); MAT Grid = 0
Rec = "Ann" : @FM : "Leeds" : @VM : "York"
Till = 0
FOR I = 1 TO 3
   GOSUB Add
NEXT I
CALL TAX(Till)
CRT "got " : CITY : " " : Till : " " : Grid(2, 1) : " " : @SENTENCE
Done = 0; CRT "spinning"
LOOP UNTIL Done REPEAT
CRT "name":; INPUT Name
TRY
   THROW "caught"
CATCH Why
END TRY
Grid(I, 9) = Name
STOP
Add:
   Till += I
   RETURN
"#;

const TAX: &str = "SUBROUTINE TAX(Amount)\nRate = 2\nAmount = Amount * Rate\nRETURN\n";

fn build(folder: &TempDir, arguments: &str) -> Result {
    let built = Command::new(env!("CARGO_BIN_EXE_mvbc"))
        .arg("build")
        .args(arguments.split(' '))
        .current_dir(folder)
        .output()?;
    let complaints = String::from_utf8_lossy(&built.stderr);
    assert!(built.status.success(), "{complaints}");
    Ok(())
}

fn program(folder: &TempDir) -> Command {
    let mut command = Command::new(folder.path().join("main"));
    command.current_dir(folder).env_remove("MVBC_ACCOUNT");
    command.env("MVBC_LIBRARY_PATH", folder.path());
    command
}

/// Types each command, and waits for what it should show.
fn converse(session: &mut Session, steps: &[(&str, &str)]) -> Result {
    for (command, shown) in steps {
        session.answer(PROMPT, &format!("{command}\r"))?;
        session.expect(shown)?;
    }
    Ok(())
}

#[test]
fn a_program_is_stopped_stepped_read_and_changed() -> Result {
    for level in ["-O0", "-O2"] {
        let folder = tempfile::tempdir()?;
        fs::write(folder.path().join("main.b"), MAIN)?;
        fs::write(folder.path().join("TAX.b"), TAX)?;
        build(&folder, &format!("-g {level} --shared TAX.b"))?;
        build(&folder, &format!("-g {level} --shared-runtime main.b"))?;
        let mut session = Session::start(program(&folder).args(["-Jd", "one"]), 24, 80)?;
        session.expect("Option -Jd seen on command line")?;
        let steps = [
            ("b Add if I = 2", "b 1: 21,main.b if I = 2"),
            ("c", "0021    Till += I"),
            ("j", "in GOSUB Add at main.b:7"),
            ("v Rec", r#"Rec : "Ann{FM}Leeds{VM}York""#),
            ("Rec<2,2>/", r#"Rec<2,2> : "York""#),
            ("v -m CITY", r#"CITY : "Leeds" = "#),
        ];
        converse(&mut session, &steps)?;
        session.answer("", "Hull\r")?;
        let steps = [
            ("set Grid(2,1) = LEN(Rec) + 1", "\n"),
            ("v Grid(2,*)", "Grid(2,1) : 14"),
            ("v T*", "/Shop/ Till : 1"),
            ("out", "0008 NEXT I"),
            ("S 2", "0008 NEXT I"),
            ("s", "0009 CALL TAX(Till)"),
            ("b Till", "b 2: Till"),
            ("s", "0002 Rate = 2"),
            ("s", "0003 Amount"),
            ("Rate!10", "\n"),
            ("c", "now Till : 60"),
            ("G 3", "not supported"),
            ("d *", "\n"),
            ("c", "got Hull 60 14 main one"),
        ];
        converse(&mut session, &steps)?;
        session.answer("spinning", "\x03")?;
        session.expect("Interrupt signal")?;
        converse(&mut session, &[("Done!1", "\n"), ("c", "name")])?;
        session.answer("?", "\x03")?;
        session.expect("0013 CRT")?;
        session.answer(PROMPT, "c\r")?;
        session.answer("\n", "Bob\r")?;
        session.expect("main.b:18: error:")?;
        let steps = [
            ("v Name : Why", r#""Bobcaught""#),
            ("s", "cannot go on"),
            ("c", "main.b:18: error:"),
        ];
        converse(&mut session, &steps)?;
        assert_eq!(session.finish()?.code(), Some(1));
    }
    Ok(())
}

#[test]
fn a_library_is_debugged_from_a_pipe_under_a_program_without_symbols() -> Result {
    let folder = tempfile::tempdir()?;
    let write = |name: &str, text: &str| fs::write(folder.path().join(name), text);
    write(
        "main.b",
        "N = 4\nDEBUG\nCALL TAX(N)\nINPUT A\nCALL TAX(N)\nCRT N : A\n",
    )?;
    write("TAX.b", &TAX.replace("Rate = 2", "Rate = 2; DEBUG"))?;
    write("commands", "set Rate = 3\nc\n!\nv Amount\n")?;
    build(&folder, "-g -O0 --shared TAX.b")?;
    build(&folder, "-O0 --shared-runtime main.b")?;
    write("TAX.b", TAX)?;
    let commands = fs::File::open(folder.path().join("commands"))?;
    let output = program(&folder).stdin(commands).output()?;
    let said = String::from_utf8_lossy(&output.stderr);
    for wanted in [
        "main.b:2: warning: DEBUG was reached, but the program was not built with -g",
        "TAX.b has changed since it was compiled",
        "Amount : 12",
        "End of input",
    ] {
        assert!(said.contains(wanted), "{said}");
    }
    assert!(output.stdout.ends_with(b"24!\n"), "{output:?}");
    Ok(())
}

#[test]
fn expressions_have_the_functions_of_programs() -> Result {
    let folder = tempfile::tempdir()?;
    let main = "DIM T(2)\nName = 'a-b-c' ; I = 3 ; Code = 'D'\nDEBUG\nPRINT T(1)\n";
    fs::write(folder.path().join("main.b"), main)?;
    build(&folder, "-g -O0 --shared-runtime main.b")?;
    let mut session = Session::start(&program(&folder), 24, 80)?;
    converse(
        &mut session,
        &[
            (
                "v FIELDSTORE(UPCASE(Name), '-', 2, 1, I ** 2)",
                r#": "A-9-C""#,
            ),
            ("v OCONV(I, 'D4/')", r#": "01/03/1968""#),
            ("v Name <1>", r#": "a-b-c""#),
            ("v Name + 1", "is not a number\r"),
            ("v OCONV(I, Code)", "cannot do what may run a BASIC routine"),
            ("v I LT 3 AND T(I) = 1", "= 1 : 0"),
            ("v T(I) : 'x'", "T has no such element"),
            ("v PUTENV('A=b')", "PUTENV is not an array, nor a function"),
        ],
    )
}
