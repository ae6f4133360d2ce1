//! Compiled programs at a pseudo-terminal, in pipelines and beside other processes.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};

use tempfile::TempDir;

use crate::Result;
use crate::session::Session;

struct Program(TempDir);

impl Program {
    fn build(dialect: &str, source: &str) -> Result<Self> {
        let folder = tempfile::tempdir()?;
        fs::write(folder.path().join("main.b"), source)?;
        let built = Command::new(env!("CARGO_BIN_EXE_mvbc"))
            .args([
                "build",
                "-O0",
                "--dialect",
                dialect,
                "main.b",
                "-o",
                "program",
            ])
            .current_dir(&folder)
            .output()?;
        assert!(
            built.status.success(),
            "{}",
            String::from_utf8_lossy(&built.stderr)
        );
        Ok(Self(folder))
    }

    fn command(&self) -> Command {
        let mut command = Command::new(self.0.path().join("program"));
        command.current_dir(&self.0).env_remove("MVBC_ACCOUNT");
        command
    }

    fn at_terminal(&self) -> Result<Session> {
        Session::start(&self.command(), 6, 40)
    }
}

#[test]
fn answers_are_edited_hidden_limited_and_timed_out() -> Result {
    let source = r#"
        INPUT Name
        CRT "[" : Name : "] " : SYSTEM(2) : "x" : SYSTEM(3)
        ECHO OFF
        INPUT Secret
        ECHO ON
        CRT LEN(Secret)
        INPUT Short, 2
        CRT "[" : Short : "]"
        INPUT Late FOR 1 ELSE CRT "late"
        CRT "key":
        CRT SEQ(KEYIN())
        CRT SEQ(KEYIN())
        INPUT Never ELSE CRT "ended"
    "#;
    let program = Program::build("jbase", source)?;
    let mut session = program.at_terminal()?;
    session.answer("?", "Aé\x7fn\x1b[Dn\r")?;
    session.expect("[Ann] 40x6\r\n")?;
    session.answer("?", "hunter\r")?;
    assert_eq!(session.answer("?", "ok")?, "\r\n6\r\n");
    assert_eq!(session.expect("[ok]")?, "ok\r\n");
    session.expect("late")?;
    session.answer("key", "A")?;
    session.answer("65", "\r")?;
    session.expect("13")?;
    session.answer("?", "\x04")?;
    session.expect("ended")?;
    assert!(session.finish()?.success());
    Ok(())
}

#[test]
fn a_field_offers_its_value_and_has_trap_keys() -> Result {
    let source = r#"
        KEYEDIT (8, 4)
        KEYEXIT (1, 2)
        KEYTRAP (2, 5)
        Town = "York"
        FOR Pass = 1 TO 4
           INPUT @(5,2) Town, 10
           PRINT "[" : Town : STATUS() : "]"
        NEXT Pass
        TTYGET Settings ELSE STOP
        Settings<7,1> = 0
        TTYSET Settings ELSE STOP
        TTYGET Settings THEN PRINT "echo " : Settings<7,1> : " mode " : Settings<1,1>
    "#;
    let program = Program::build("universe", source)?;
    let mut session = program.at_terminal()?;
    for (keys, result) in [
        ("\r", "[York0]"),
        ("\x04C\x02", "[Cork1]"),
        ("Ely\x05", "[Cork2]"),
        ("Ely\r", "[Ely2]"),
    ] {
        session.answer("\x1b[3;6H\x08?", keys)?;
        session.expect(result)?;
    }
    session.expect("echo 0 mode 0")?;
    assert!(session.finish()?.success());
    Ok(())
}

#[test]
fn the_break_key_obeys_break_and_restores_the_terminal() -> Result {
    let source = "BREAK OFF\nINPUT A\nBREAK ON\nECHO OFF\nCRT 'working':\nLOOP\nREPEAT\n";
    let program = Program::build("jbase", source)?;
    let mut session = program.at_terminal()?;
    session.answer("?", "\x03\r")?;
    session.answer("working", "\x03")?;
    assert_eq!(session.finish()?.signal(), Some(2));
    Ok(())
}

#[test]
fn pages_wait_for_a_reader() -> Result {
    let program = Program::build(
        "universe",
        "HEADING \"Page 'S'\"\nFOR N = 1 TO 99\nPRINT N\nNEXT N\n",
    )?;
    let mut session = program.at_terminal()?;
    assert_eq!(
        session.answer("Press any key", " ")?,
        "Page 1\r\n1\r\n2\r\n3\r\n4\r\n"
    );
    session.expect("\x1b[2JPage 2\r\n5\r\n")?;
    session.answer("Press any key", "q")?;
    assert!(session.finish()?.success());
    assert!(session.expect("Page 3").is_err());
    Ok(())
}

#[test]
fn a_closed_pipe_is_quiet_and_a_full_disk_is_not() -> Result {
    let source =
        "OPENSEQ 'log' TO F ELSE NULL\nWRITESEQ 'kept' ON F ELSE STOP\nLOOP\nCRT 'line'\nREPEAT\n";
    let program = Program::build("jbase", source)?;
    let mut child = program
        .command()
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()?;
    drop(child.stdout.take());
    let ended = child.wait_with_output()?;
    assert_eq!((ended.status.code(), ended.stderr), (Some(0), Vec::new()));
    assert_eq!(fs::read_to_string(program.0.path().join("log"))?, "kept\n");

    let ended = program
        .command()
        .stdout(File::create("/dev/full")?)
        .output()?;
    assert_eq!(ended.status.code(), Some(1));
    assert!(String::from_utf8(ended.stderr)?.contains("cannot write to standard output"));
    Ok(())
}

#[test]
fn a_buffer_that_cannot_be_written_at_exit_fails_the_program() -> Result {
    let program = Program::build(
        "jbase",
        "OPENSEQ 'log' TO F ELSE NULL\nWRITESEQ 'lost' ON F ELSE STOP\n",
    )?;
    let ended = Command::new("sh")
        .args(["-c", "ulimit -f 0; exec ./program"])
        .current_dir(&program.0)
        .output()?;
    assert_eq!(ended.status.code(), Some(1));
    assert!(String::from_utf8(ended.stderr)?.contains("log: File too large"));
    Ok(())
}

#[test]
fn a_sequential_file_is_locked_against_other_processes() -> Result {
    let source = r#"
        PROMPT ""
        GET(ARG.) Name
        OPENSEQ Name TO F LOCKED STOPM "busy" ELSE STOPM "missing"
        CRT "open " : SENTENCE() : " " : SYSTEM(15)
        INPUT Reply ELSE NULL
    "#;
    let program = Program::build("jbase", source)?;
    let start = || {
        let mut command = program.command();
        command.args(["main.b", "(XY"]);
        command
    };
    let mut holder = start()
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()?;
    let mut line = String::new();
    BufReader::new(holder.stdout.as_mut().ok_or("no output")?).read_line(&mut line)?;
    assert_eq!(line, "open program main.b (XY XY\n");
    assert_eq!(start().output()?.stdout, b"busy\n");
    assert!(holder.wait()?.success());
    assert_eq!(start().output()?.stdout, line.as_bytes());
    Ok(())
}

#[test]
fn function_keys_have_numbers_and_edit_a_window() -> Result {
    let source = r#"
        INPUT Ready, 1
        FOR Pass = 1 TO 5
           PRINT "key":
           CALL !GET.KEY(Text, Code)
           PRINT "[" : LEN(Text) : " " : Code : "]"
        NEXT Pass
        CALL !PACK.FNKEYS(2 : @FM : 6, Traps)
        Text = "York"
        Cursor = 1
        FOR Pass = 1 TO 3
           CALL !EDIT.INPUT(8, 5, 2, 4, Text, Cursor, 6, Traps, Code)
           PRINT "[" : Text : " " : Cursor : " " : Code : "]"
        NEXT Pass
    "#;
    let program = Program::build("universe", source)?;
    let mut session = program.at_terminal()?;
    session.answer("?", "y")?;
    for (keys, result) in [
        ("a", "[1 0]"),
        ("\x1b[A", "[3 6]"),
        ("\x1bOP", "[3 2]"),
        ("\x1b[3~", "[4 23]"),
        ("\x1b[99~", "[5 -1]"),
    ] {
        session.answer("key", keys)?;
        session.expect(result)?;
    }
    session.answer("\x1b[3;6HYork", "C\r")?;
    session.expect("[Cork 2 0]")?;
    // The window scrolls, and a character beyond the limit rings the bell.
    session.answer("Cork", "\x1b[Fers")?;
    session.answer("\x1b[3;6Hker \x1b[3;9H\x07", "\x1b[A")?;
    session.expect("[Corker 7 6]")?;
    session.answer("ker ", "\x7f\x1b[H\x1b[3~\x1b[2~W\r")?;
    session.expect("[Worke 2 0]")?;
    assert!(session.finish()?.success());
    Ok(())
}

#[test]
fn the_terminal_and_the_auxiliary_printer_have_maps() -> Result {
    let source = r#"
        $OPTIONS NLS
        PROMPT ""
        INPUT Word
        PRINT UNISEQ(Word) : Word : "日" : SYSTEM(103) : SYSTEM(104)
        AUXMAP ON
        PRINT Word
        CRT Word
        AUXMAP OFF
        PRINT Word
    "#;
    let program = Program::build("universe", source)?;
    let typed = program.0.path().join("typed");
    fs::write(&typed, b"\xc2\n")?;
    let run = |map| -> Result<_> {
        let maps = [("MVBC_TERMMAP", map), ("MVBC_AUXMAP", "PC866")];
        Ok(program
            .command()
            .envs(maps)
            .stdin(File::open(&typed)?)
            .output()?)
    };
    assert_eq!(
        run("KOI8-R")?.stdout,
        b"1073\xc2?KOI8-RPC866\n\xa1\n\xc2\n\xc2\n"
    );
    assert!(String::from_utf8(run("ELVISH")?.stderr)?.contains("there is no map"));
    Ok(())
}

#[test]
fn a_signal_leaves_nothing_in_the_buffers() -> Result {
    let source = r#"
        OPENSEQ "log" TO F ELSE WEOFSEQ F
        OPENSEQ "ready" TO Ready ELSE NULL
        PRINTER ON
        PRINT "job"
        N = 0
        LOOP
           N += 1
           WRITESEQ N ON F ELSE STOP
           CRT N
           IF N = 10 THEN CREATE Ready ELSE STOP
        REPEAT
    "#;
    let program = Program::build("jbase", source)?;
    let path = |name: &str| program.0.path().join(name);
    for (job, signal) in [(1, 1), (2, 2), (3, 15)] {
        let _ = fs::remove_file(path("log"));
        // A signal that the tests were started ignoring would never end the program.
        let mut child = Command::new("env")
            .args(["--default-signal", "./program"])
            .current_dir(&program.0)
            .env_remove("MVBC_ACCOUNT")
            .stdout(File::create(path("out"))?)
            .spawn()?;
        while fs::remove_file(path("ready")).is_err() {
            assert!(child.try_wait()?.is_none());
            std::thread::yield_now();
        }
        let kill = format!("kill -{signal} {}", child.id());
        Command::new("sh").args(["-c", &kill]).status()?;
        assert_eq!(child.wait()?.signal(), Some(signal));
        let count = |name| -> Result<usize> {
            let text = fs::read_to_string(path(name))?;
            assert!(text.ends_with('\n'));
            assert!(text.lines().zip(1..).all(|(line, n)| line.parse() == Ok(n)));
            Ok(text.lines().count())
        };
        let (logged, shown) = (count("log")?, count("out")?);
        assert!(shown >= 10 && (shown..=shown + 1).contains(&logged));
        assert_eq!(fs::read(path(&format!("&HOLD&/job-00000{job}")))?, b"job\n");
    }
    Ok(())
}

#[test]
fn release_unlocks_a_sequential_file() -> Result {
    let source = r#"
        PROMPT ""
        OPENSEQ "main.b" TO F LOCKED STOP "busy" ELSE STOP "missing"
        RELEASE
        PRINT "open"
        INPUT Reply
    "#;
    let program = Program::build("universe", source)?;
    let mut holder = program.at_terminal()?;
    holder.expect("open")?;
    assert_eq!(program.command().output()?.stdout, b"open\n");
    holder.answer("\n", "\r")?;
    assert!(holder.finish()?.success());
    Ok(())
}
