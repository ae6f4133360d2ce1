//! The `mvbc` command.

mod cli;

use std::ffi::OsString;
use std::fs;
use std::os::fd::AsRawFd;
use std::os::unix::process::CommandExt;
use std::process::{self, ExitCode};

use anyhow::{Context, Result};
use clap::Parser;
use mvbc::driver::analysis::Analysis;
use mvbc::driver::build::{self, InputKind};
use mvbc::driver::{self, Reported};
use mvbc::{link, lower};

use cli::{BuildFlags, Cli, Command};

fn main() -> ExitCode {
    let command = Cli::parse().command;
    match driver::with_large_stacks(|| execute(command)).flatten() {
        Ok(status) => status,
        Err(why) => {
            if !why.is::<Reported>() {
                eprintln!("error: {why:#}");
            }
            ExitCode::FAILURE
        }
    }
}

fn execute(command: Command) -> Result<ExitCode> {
    match command {
        Command::Build {
            flags,
            output,
            emit,
        } => build::build(&build::Request {
            output,
            emit,
            ..flags.request()
        })?,
        Command::Run { flags, arguments } => return run(flags, &arguments),
        Command::Check {
            mut sources,
            language,
        } => {
            sources.retain(|path| InputKind::of(path) == InputKind::Basic);
            Analysis::of(&sources, &language.settings())?.report()?;
        }
        Command::Exec { words } => return Err(link::runtime::become_shell(&words)),
    }
    Ok(ExitCode::SUCCESS)
}

/// Builds the program and becomes it, so that signals and the exit status are its own.
fn run(flags: BuildFlags, arguments: &[OsString]) -> Result<ExitCode> {
    let (folder, request) = (tempfile::tempdir()?, flags.request());
    let (path, name) = (
        folder.path().join("program"),
        lower::routine_name(&request.inputs[0]),
    );
    build::build(&build::Request {
        output: Some(path.clone()),
        ..request
    })?;
    // The open file outlives its folder, so nothing is left behind however the program ends.
    let program = fs::File::open(path)?;
    drop(folder);
    let mut command = process::Command::new(format!("/proc/self/fd/{}", program.as_raw_fd()));
    Err(command.arg0(name).args(arguments).exec()).context("cannot start the program")
}
