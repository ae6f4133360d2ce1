//! A scratch account, and the processes that a test runs in it.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Output, Stdio};
use std::sync::OnceLock;

use tempfile::TempDir;

const MVBC: &str = env!("CARGO_BIN_EXE_mvbc");

pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../tests/fixtures/files")
        .join(name)
}

pub fn build(name: &str, sources: &[&str]) -> PathBuf {
    let program = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    let mut command = Command::new(MVBC);
    command.args(["build", "-O0", "-o"]).arg(&program);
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

pub struct Account(TempDir);

impl Account {
    pub fn with_files(names: &[&str]) -> Self {
        let account = Self(TempDir::new().unwrap());
        for name in names {
            succeeded(account.exec(&format!("CREATE-FILE {name}")));
        }
        account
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
