//! The `mvbc` command.

mod cli;

use std::ffi::OsString;
use std::fs;
use std::mem::ManuallyDrop;
use std::os::fd::AsRawFd;
use std::os::unix::process::CommandExt;
use std::process::{self, ExitCode};

use anyhow::{Context, Result};
use clap::Parser;
use mvbc::driver::analysis::Analysis;
use mvbc::driver::build::{self, Product, Request};
use mvbc::driver::{self, Reported, items};
use mvbc::{link, lower};

use cli::{Cli, Command};

/// The front end makes many small nodes, and the C library's allocator is a third of its time.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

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
            inputs,
            flags,
            object,
            shared,
            output,
            emit,
        } => {
            let product = if object {
                Product::Object
            } else if shared {
                Product::Library
            } else {
                Product::Executable
            };
            build::build(&Request {
                output,
                emit,
                product,
                ..flags.request(inputs)
            })?;
        }
        Command::Run {
            inputs,
            flags,
            arguments,
        } => return run(flags.request(inputs), &arguments),
        Command::Check { sources, language } => {
            // The process is about to end, which frees it sooner.
            ManuallyDrop::new(Analysis::of(&sources, &language.flags())?).report()?
        }
        Command::Lsp { language, .. } => return mvbc::lsp::serve(language.flags()),
        Command::Exec { session, words } => {
            match link::runtime::become_shell(session.dialect()?, &words)? {}
        }
        Command::Shell { session } => {
            match link::runtime::become_shell(session.dialect()?, &[])? {}
        }
        Command::Flags { cflags, libs } => {
            let (headers, runtime) = (link::runtime::headers()?, link::runtime::shared()?);
            let compiling = (!libs).then(|| format!("-I{}", headers.display()));
            let linking = (!cflags)
                .then(|| format!("{} -Wl,-rpath,{}", runtime.display(), headers.display()));
            println!(
                "{}",
                [compiling, linking]
                    .into_iter()
                    .flatten()
                    .collect::<Vec<_>>()
                    .join(" ")
            );
        }
        Command::GdbScript => println!("{}", link::runtime::gdb_script()?.display()),
        Command::CompileItems { flags, into } => items::compile(&flags.request(Vec::new()), &into)?,
        Command::CatalogItems {
            flags,
            into,
            programs,
        } => items::catalog(&flags.request(Vec::new()), &into, programs.as_deref())?,
    }
    Ok(ExitCode::SUCCESS)
}

/// Builds the program and becomes it, so that signals and the exit status are its own.
fn run(request: Request, arguments: &[OsString]) -> Result<ExitCode> {
    let folder = tempfile::tempdir()?;
    let (path, name) = (
        folder.path().join("program"),
        lower::routine_name(&request.inputs[0]),
    );
    build::build(&Request {
        output: Some(path.clone()),
        ..request
    })?;
    // The open file outlives its folder, so nothing is left behind however the program ends.
    let program = fs::File::open(path)?;
    drop(folder);
    let mut command = process::Command::new(format!("/proc/self/fd/{}", program.as_raw_fd()));
    Err(command
        .env("MVBC", std::env::current_exe()?)
        .arg0(name)
        .args(arguments)
        .exec())
    .context("cannot start the program")
}
