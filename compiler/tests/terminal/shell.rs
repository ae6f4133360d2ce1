//! The shell and the editors at a pseudo-terminal.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use tempfile::TempDir;

use crate::Result;
use crate::session::Session;

const PROMPT: &str = "shop> ";

/// An account called `shop`, with a directory file of sources.
struct Shop(TempDir);

impl Shop {
    fn new() -> Result<Self> {
        let shop = Self(tempfile::tempdir()?);
        fs::create_dir_all(shop.path("BP"))?;
        Ok(shop)
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join("shop").join(name)
    }

    fn mvbc(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_mvbc"));
        command
            .args(arguments)
            .current_dir(self.path(""))
            .env("XDG_STATE_HOME", self.0.path())
            .env_remove("VISUAL")
            .env_remove("MVBC_ACCOUNT");
        command
    }

    /// All that a command shows, its complaints included.
    fn exec(&self, line: &str) -> Result<String> {
        let output = self.mvbc(&["exec", line]).output()?;
        Ok(String::from_utf8([output.stdout, output.stderr].concat())?)
    }

    fn catalog(&self, name: &str, source: &str) -> Result {
        fs::write(self.path("BP").join(name), source)?;
        self.exec(&format!("BASIC BP {name} -O0"))?;
        self.exec(&format!("CATALOG BP {name}")).map(drop)
    }

    fn shell(&self) -> Result<Session> {
        Session::start(&self.mvbc(&["shell"]), 24, 80)
    }
}

/// Types at the next prompt, and waits for a whole line of output, which no echo can be.
fn enter(session: &mut Session, keys: &str, line: &str) -> Result {
    session.answer(PROMPT, keys)?;
    session.expect(&format!("\n{line}\r\n")).map(drop)
}

#[test]
fn lines_are_edited_completed_and_remembered() -> Result {
    let shop = Shop::new()?;
    shop.exec("CREATE-FILE ORDERS")?;
    fs::write(shop.path("BP/TOTAL"), "A\n1")?;
    shop.exec("COPY FROM BP TO DICT ORDERS TOTAL")?;
    let mut session = shop.shell()?;
    enter(&mut session, "ISPLAY ac\x1b[Db\x01D\r", "abc")?;
    session.answer(PROMPT, "abandoned\x03")?;
    session.expect("\n")?;
    enter(&mut session, "displa\tdone\r", "done")?;
    enter(&mut session, "CT DICT OR\tTO\t\r", "    TOTAL")?;
    session.answer(PROMPT, "SSELECT BP\r")?;
    session.answer("shop [1]>> ", "clearselect\r")?;
    session.expect("\n")?;
    enter(&mut session, "DISPLAY last\r", "last")?;
    session.answer(PROMPT, "\x04")?;
    assert!(session.finish()?.success());

    let mut session = shop.shell()?;
    enter(&mut session, "\x1b[A\r", "last")?;
    session.answer(PROMPT, "off\r")?;
    assert!(session.finish()?.success());
    assert!(shop.0.path().join("mvbc/history").is_file());
    Ok(())
}

#[test]
fn the_break_key_returns_to_the_prompt_with_nothing_held() -> Result {
    let shop = Shop::new()?;
    shop.exec("CREATE-FILE ORDERS")?;
    shop.catalog(
        "SPIN",
        "OPEN 'ORDERS' TO F ELSE STOP\nTRANSTART ELSE STOP\nREADU R FROM F, 'A' ELSE NULL\n\
         WRITEU 'x' ON F, 'A'\nCRT 'spinning ' : @LEVEL\nLOOP\nREPEAT\n",
    )?;
    let mut session = shop.shell()?;
    session.answer(PROMPT, "TERM 61,17 vt100\r")?;
    session.expect("\n")?;
    enter(&mut session, "SPI\t\r", "spinning 0")?;
    assert!(shop.exec("ED ORDERS A")?.contains("A is locked by process"));
    session.answer("", "\x03")?;
    session.expect("Interrupted")?;
    enter(&mut session, "LIST-LOCKS\r", "No locks are held.")?;
    enter(&mut session, "CT ORDERS A\r", "A is not on file")?;
    enter(&mut session, "TERM\r", "61,17 vt100")?;
    session.answer(PROMPT, "OFF\r")?;
    assert!(session.finish()?.success());
    Ok(())
}

#[test]
fn ed_holds_a_lock_and_asks_before_losing_changes() -> Result {
    let shop = Shop::new()?;
    shop.exec("CREATE-FILE ORDERS")?;
    let mut session = shop.shell()?;
    session.answer(PROMPT, "ED ORDERS A\r")?;
    session.answer("new record\r\n.", "I one\r")?;
    assert!(shop.exec("ED ORDERS A")?.contains("A is locked by process"));
    session.answer("\n.", "EX\r")?;
    session.answer("(Y/N)? ", "n\r")?;
    session.answer("\n.", "FI\r")?;
    enter(&mut session, "CT ORDERS A\r", "001 one")
}

#[test]
fn jed_files_only_what_a_successful_editor_has_changed() -> Result {
    let shop = Shop::new()?;
    let id = "a;$(touch hit)";
    let record = b"one\xfdtwo\xfc{VM}\xe9\r\nlast";
    fs::write(shop.path("BP").join(id), record)?;
    let jed = |editor: &str| -> Result<Session> {
        let mut command = shop.mvbc(&["exec", &format!("JED BP '{id}'")]);
        Session::start(command.env("EDITOR", editor), 24, 80)
    };
    let mut session = jed("cat")?;
    session.expect("one{VM}two{SM}{x7B}VM}{xE9}")?;
    session.expect("is unchanged.")?;
    assert!(session.finish()?.success());

    let mut session = jed("edit() { echo lost > \"$1\"; echo ready; read key; false; }; edit")?;
    session.expect("ready")?;
    assert!(shop.exec(&format!("ED BP '{id}'"))?.contains("is locked"));
    session.answer("", "\r")?;
    session.expect("nothing is filed")?;
    assert!(!session.finish()?.success());
    assert_eq!(fs::read(shop.path("BP").join(id))?, record);

    assert!(jed("sed -i s/one/1/")?.finish()?.success());
    assert!(fs::read(shop.path("BP").join(id))?.starts_with(b"1\xfdtwo\xfc{VM}\xe9"));
    assert!(!shop.path("hit").exists());
    Ok(())
}

#[test]
fn login_runs_at_a_terminal_and_como_logs_what_is_typed() -> Result {
    let shop = Shop::new()?;
    fs::write(shop.path("BP/LOGIN"), "PA\nDISPLAY welcome")?;
    shop.exec("COPY FROM BP TO VOC LOGIN")?;
    assert_eq!(shop.exec("DISPLAY plain")?, "plain\n");
    let mut session = shop.shell()?;
    session.expect("welcome")?;
    session.answer(PROMPT, "COMO ON day\r")?;
    session.expect("\n")?;
    enter(&mut session, "LOGTO shop\r", "welcome")?;
    session.answer(PROMPT, "exit\r")?;
    assert!(session.finish()?.success());
    let log = fs::read_to_string(shop.path("&COMO&/day"))?;
    assert_eq!(log, "shop> LOGTO shop\nwelcome\nshop> exit\n");
    Ok(())
}
