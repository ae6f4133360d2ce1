//! An empty folder in which to run commands.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use tempfile::TempDir;

pub const MVBC: &str = env!("CARGO_BIN_EXE_mvbc");

pub fn sample(name: &str) -> String {
    format!("{}/../samples/{name}", env!("CARGO_MANIFEST_DIR"))
}

pub struct Folder(TempDir);

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(TempDir::new().unwrap());
        files
            .iter()
            .for_each(|(name, text)| folder.write(name, text));
        folder
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, content: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        command
            .current_dir(&self.0)
            .env_remove("MVBC_ACCOUNT")
            .env_remove("MVBC_LIBRARY_PATH");
        command
    }

    pub fn mvbc(&self, arguments: &[&str]) -> Output {
        let mvbc = std::env::var("MVBC_TESTED").unwrap_or(MVBC.into());
        self.command(mvbc).args(arguments).output().unwrap()
    }

    pub fn run(&self, program: &str) -> Output {
        self.command(self.path(program)).output().unwrap()
    }

    /// Runs a program under valgrind, which must find no error and no leak.
    pub fn run_checked(&self, program: &str) -> Output {
        let flags = [
            "--quiet",
            "--error-exitcode=99",
            "--leak-check=full",
            "--errors-for-leak-kinds=definite,indirect",
        ];
        self.command("valgrind")
            .args(flags)
            .arg(self.path(program))
            .output()
            .unwrap()
    }
}

/// What a process printed; it must have succeeded.
#[track_caller]
pub fn printed(output: Output) -> String {
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8_lossy(&output.stdout).into()
}

/// What a process complained of; it must have ended with this status.
#[track_caller]
pub fn complaint(output: Output, status: i32) -> String {
    let said = String::from_utf8_lossy(&output.stderr).into();
    assert_eq!(output.status.code(), Some(status), "{said}");
    said
}
