//! A scratch account, and the processes that a test runs in it.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Output, Stdio};
use std::sync::OnceLock;

use tempfile::TempDir;

use crate::server::SHARED;

pub const MVBC: &str = env!("CARGO_BIN_EXE_mvbc");

pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../tests/fixtures/files")
        .join(name)
}

pub fn build(name: &str, sources: &[&str]) -> PathBuf {
    let program = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    let mut command = Command::new(MVBC);
    command.args(["build", "-O0", "-o"]).arg(&program);
    // The clerks are copied and run as another user, or have C that replaces the library's calls.
    command
        .args((cfg!(debug_assertions) && !name.ends_with("clerk")).then_some("--shared-runtime"));
    succeeded(
        command
            .args(sources.iter().map(|it| fixture(it)))
            .output()
            .unwrap(),
    );
    program
}

/// The program that does what each line of its input asks.
pub fn clerk() -> &'static Path {
    static PROGRAM: OnceLock<PathBuf> = OnceLock::new();
    PROGRAM.get_or_init(|| build("clerk", &["clerk.b"]))
}

/// The output of a process that must have succeeded.
pub fn succeeded(output: Output) -> String {
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

/// The complaint of a process that must have failed in good order.
pub fn refused(output: Output) -> String {
    assert_eq!(output.status.code(), Some(1), "{output:?}");
    String::from_utf8(output.stderr).unwrap()
}

pub fn set_mode(path: &Path, mode: u32) {
    fs::set_permissions(path, fs::Permissions::from_mode(mode)).unwrap();
}

#[derive(Clone, Copy, PartialEq)]
pub enum Driver {
    Embedded,
    Server,
}

impl Driver {
    pub fn account(self, files: &[&str]) -> Account {
        match self {
            Self::Embedded => Account::with_files(files),
            Self::Server => Account::on_server(SHARED.new_account()).having(files),
        }
    }

    /// How often to repeat something, which is less on the slower driver.
    pub fn times(self, embedded: usize, server: usize) -> usize {
        if self == Self::Server {
            server
        } else {
            embedded
        }
    }
}

/// A folder, and the URL of its database if it has one.
pub struct Account(TempDir, Option<String>);

impl Account {
    pub fn with_files(names: &[&str]) -> Self {
        Self(TempDir::new().unwrap(), None).having(names)
    }

    pub fn on_server(url: String) -> Self {
        Self(TempDir::new().unwrap(), Some(url))
    }

    pub fn having(self, files: &[&str]) -> Self {
        for name in files {
            succeeded(self.exec(&format!("CREATE-FILE {name}")));
        }
        self
    }

    pub fn url(&self) -> &str {
        self.1.as_ref().unwrap()
    }

    /// Another folder with the same database, as on another host.
    pub fn elsewhere(&self) -> Self {
        Self::on_server(self.url().into())
    }

    /// A command that shares with others no more than it must: on a server, not even a folder.
    pub fn command_apart(&self, program: &Path) -> Command {
        let mut command = self.command(program);
        if self.1.is_some() {
            command.current_dir(TempDir::new_in(self.folder()).unwrap().keep());
        }
        command
    }

    /// A server takes a moment to notice that a process has died.
    pub fn await_no_locks_of(&self, dead: &[u32]) {
        let is_listed = |line: &str| {
            let process = line.split_whitespace().nth(1);
            dead.iter().any(|id| process == Some(&id.to_string()))
        };
        while self.1.is_some() && succeeded(self.exec("LIST-LOCKS")).lines().any(is_listed) {}
    }

    pub fn into_clerk(self) -> (Process, Self) {
        (self.clerk(), self)
    }

    pub fn folder(&self) -> &Path {
        self.0.path()
    }

    pub fn database(&self) -> PathBuf {
        self.folder().join(".mvbc/files.db")
    }

    pub fn command(&self, program: impl AsRef<Path>) -> Command {
        let mut command = Command::new(program.as_ref());
        command
            .current_dir(self.folder())
            .env_remove("MVBC_ACCOUNT")
            .env("MVBC_DATABASE", self.1.as_deref().unwrap_or_default())
            .env_remove("MVBC_SYNC");
        command
    }

    pub fn exec(&self, line: &str) -> Output {
        self.command(MVBC).args(["exec", line]).output().unwrap()
    }

    pub fn clerk(&self) -> Process {
        Process::start(&mut self.command(clerk()))
    }

    pub fn assert_sound(&self) {
        assert_eq!(
            succeeded(self.exec("CHECK-ACCOUNT")),
            "The account is sound.\n"
        );
    }
}

/// A running program. Dropping it is `kill -9`.
pub struct Process {
    child: Child,
    output: BufReader<ChildStdout>,
    /// The lines that came before the last answer.
    pub remarks: Vec<String>,
}

impl Process {
    pub fn start(command: &mut Command) -> Self {
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let output = BufReader::new(child.stdout.take().unwrap());
        Self {
            child,
            output,
            remarks: Vec::new(),
        }
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    pub fn tell(&mut self, request: &str) {
        writeln!(self.child.stdin.as_ref().unwrap(), "{request}").unwrap();
    }

    /// The next line that starts with `=`, unless the process has ended.
    pub fn next_answer(&mut self) -> Option<String> {
        self.remarks.clear();
        for line in self.output.by_ref().lines().map(Result::unwrap) {
            match line.strip_prefix('=') {
                Some(answer) => return Some(answer.into()),
                None => self.remarks.push(line),
            }
        }
        None
    }

    pub fn answer(&mut self) -> String {
        self.next_answer().unwrap()
    }

    pub fn ask(&mut self, request: &str) -> String {
        self.tell(request);
        self.answer()
    }

    /// Checks the answer to each request in turn.
    #[track_caller]
    pub fn expect(&mut self, steps: &[(&str, &str)]) {
        for (request, answer) in steps {
            assert_eq!(self.ask(request), *answer, "{request}");
        }
    }

    pub fn stop(mut self) {
        self.tell("stop");
        assert!(self.child.wait().unwrap().success());
    }

    pub fn kill(&mut self) {
        self.child.kill().unwrap();
        self.child.wait().unwrap();
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.kill();
    }
}
