//! Builds and runs every case in `tests/cases` through the real command, at -O0 and -O2.
//! One that uses files runs again at -O0 with its account in PostgreSQL.
//! `tests/README.md` gives their format.

mod case_file;
mod server;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use libtest_mimic::{Arguments, Failed, Trial};

use case_file::{Case, is_source, parse, to_bytes};

impl Case {
    fn file(&self, name: &str) -> Option<&str> {
        self.files
            .iter()
            .find(|(file, _)| file == name)
            .map(|(_, text)| text.as_str())
    }
}

fn trimmed(mut bytes: &[u8]) -> &[u8] {
    while let [rest @ .., b'\n'] = bytes {
        bytes = rest;
    }
    bytes
}

fn call(folder: &Path, program: &str, arguments: &[&str], input: &[u8]) -> Result<Output, Failed> {
    let stdin = tempfile::NamedTempFile::new()?;
    fs::write(&stdin, input)?;
    let mut command = Command::new("timeout");
    command
        .args(["--foreground", "60", program])
        .args(arguments)
        .current_dir(folder)
        .stdin(stdin.reopen()?);
    Ok(command
        .env("TZ", "UTC")
        .env("PWD", folder)
        .env_remove("MVBC_ACCOUNT")
        .env_remove("MVBC_DATABASE")
        .output()?)
}

fn expect_status(what: &str, output: &Output, fails: bool) -> Result<(), Failed> {
    let said = String::from_utf8_lossy(&output.stderr);
    let crashed = said.contains("panicked at") || said.contains("defect in the mvbc");
    match output.status.code() {
        Some(0) if !fails => Ok(()),
        Some(1..100) if fails && !crashed => Ok(()),
        _ => Err(format!("{what} ended with {}\n{said}", output.status).into()),
    }
}

/// The folder that has a case's program, and what its build said.
struct Built(tempfile::TempDir, Vec<u8>);

/// With the result of an earlier run, it runs that program with its account in PostgreSQL.
fn run(case: &Case, level: &str, earlier: Option<&Built>) -> Result<Built, Failed> {
    let (scratch, named) = (tempfile::tempdir()?, std::env::var("MVBC_TESTED").ok());
    let mvbc = named.as_deref().unwrap_or(env!("CARGO_BIN_EXE_mvbc"));
    let folder = scratch.path();
    if earlier.is_some() {
        fs::create_dir(folder.join(".mvbc"))?;
        fs::write(folder.join(".mvbc/database"), server::SHARED.new_account())?;
    }
    for (name, text) in case
        .files
        .iter()
        .filter(|(name, _)| !["stdin", "stdout", "stderr"].contains(&&**name))
    {
        let path = folder.join(name);
        fs::create_dir_all(path.parent().unwrap_or(folder))?;
        fs::write(
            path,
            if is_source(name) {
                text.clone().into_bytes()
            } else {
                to_bytes(text)
            },
        )?;
    }
    for command in case.headers("setup") {
        expect_status(
            command,
            &call(folder, mvbc, &["exec", command], b"")?,
            false,
        )?;
    }
    let expect = case.headers("expect").next();
    let dialect = case.headers("dialect").next().ok_or("no dialect")?;
    let mut messages = Vec::new();
    let mut program = vec![mvbc, "shell", "--dialect", dialect];
    if let (Some(Built(other, said)), Some(_)) = (earlier, case.sources().next()) {
        fs::hard_link(other.path().join("program"), folder.join("program"))?;
        (messages, program) = (said.clone(), vec!["./program"]);
    } else if case.sources().next().is_some() {
        let mut arguments = vec!["build", "--dialect", dialect, level, "-o", "program"];
        // Linking the large runtime of a development build would be most of the time.
        arguments.extend((cfg!(debug_assertions) && named.is_none()).then_some("--shared-runtime"));
        arguments.extend(case.sources());
        let built = call(folder, mvbc, &arguments, b"")?;
        expect_status("the build", &built, expect == Some("compile-error"))?;
        (messages, program) = (built.stderr, vec!["./program"]);
    }
    let built = Built(scratch, messages.clone());
    let folder = built.0.path();
    if expect != Some("compile-error") {
        let input = to_bytes(case.file("stdin").unwrap_or_default());
        let ran = call(folder, program[0], &program[1..], &input)?;
        expect_status("the program", &ran, expect == Some("run-error"))?;
        match case.file("stdout").map(to_bytes) {
            Some(wanted) if trimmed(&wanted) != trimmed(&ran.stdout) => {
                return Err(format!(
                    "wanted {}\ngot    {}",
                    wanted.escape_ascii(),
                    ran.stdout.escape_ascii()
                )
                .into());
            }
            None if expect.is_none() && case.file("stderr").is_none() => {
                return Err("it asserts nothing".into());
            }
            _ => messages.extend(ran.stderr),
        }
    }
    let messages = String::from_utf8_lossy(&messages);
    let mut lines = messages.lines();
    let wanted = case.file("stderr").unwrap_or_default().lines();
    match wanted
        .into_iter()
        .find(|wanted| !wanted.is_empty() && !lines.any(|line| line.contains(wanted)))
    {
        Some(missing) => Err(format!("no line has {missing:?} in\n{messages}").into()),
        None => Ok(built),
    }
}

fn case_files(folder: &Path) -> std::io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        files.extend(if path.is_dir() {
            case_files(&path)?
        } else {
            vec![path]
        });
    }
    files.sort();
    Ok(files)
}

fn main() -> std::io::Result<()> {
    let mut trials = Vec::new();
    for file in case_files(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/cases"))? {
        for case in parse(&fs::read_to_string(&file)?) {
            // Neither a program that is rejected nor a script of commands reaches the optimiser.
            let is_rejected = case.headers("expect").any(|it| it == "compile-error");
            let levels = if is_rejected || case.sources().next().is_none() {
                1
            } else {
                2
            };
            let is_about_files = ["files", "query", "lists", "exchange"]
                .map(|it| Some(it.as_ref()))
                .contains(&file.file_stem());
            let uses_files = is_about_files || case.headers("setup").next().is_some();
            for level in ["-O0", "-O2"].into_iter().take(levels) {
                let case = case.clone();
                let again = uses_files && !is_rejected && level == "-O0";
                trials.push(Trial::test(format!("{}{level}", case.name), move || {
                    let first = run(&case, level, None)?;
                    if again {
                        run(&case, level, Some(&first)).map_err(|failed| {
                            format!("in PostgreSQL: {}", failed.message().unwrap_or_default())
                        })?;
                    }
                    Ok(())
                }));
            }
        }
    }
    let step = std::env::var("MVBC_CASE_STEP")
        .ok()
        .and_then(|it| it.parse().ok());
    let spread = trials.into_iter().step_by(step.unwrap_or(1));
    libtest_mimic::run(&Arguments::from_args(), spread.collect()).exit()
}
