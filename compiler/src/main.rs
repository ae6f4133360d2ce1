//! The `mvbc` command.

mod cli;

use std::ffi::OsString;
use std::fs;
use std::io::{self, Write};
use std::mem::ManuallyDrop;
use std::os::fd::AsRawFd;
use std::os::unix::process::CommandExt;
use std::process::{self, ExitCode};

use anyhow::{Context, Result};
use clap::Parser;
use mvbc::diagnostic::messages;
use mvbc::driver::analysis::Analysis;
use mvbc::driver::build::{self, Product, Request};
use mvbc::driver::{self, catalog, items, reformat, xref};
use mvbc::project::Flags;
use mvbc::{link, lower};

use cli::{Cli, Command};

/// The front end makes many small nodes, and the C library's allocator is a third of its time.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    let Cli {
        command,
        message_format,
    } = Cli::parse();
    messages::choose(message_format);
    match driver::with_large_stacks(|| execute(command)).flatten() {
        Ok(status) => status,
        Err(why) => {
            driver::report_failure(&why);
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
        Command::Check {
            sources,
            language,
            xref,
        } => {
            let flags = language.flags();
            // The process is about to end, which frees it sooner.
            let analysis = ManuallyDrop::new(Analysis::of(&sources, &flags)?);
            for unit in analysis.units.iter().filter(|_| xref) {
                print(xref::listing(&unit.path, &flags)?.as_bytes())?;
            }
            analysis.report()?
        }
        Command::Lsp { language, .. } => return mvbc::lsp::serve(language.flags()),
        Command::Fmt {
            sources,
            check,
            language,
            style,
        } => {
            let flags = Flags {
                style: style.style(),
                ..language.flags()
            };
            reformat::run(&sources, &flags, check)?
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut cli::public(), "mvbc", &mut script);
            print(&script)?
        }
        Command::Man { into: None } => {
            let mut page = Vec::new();
            clap_mangen::Man::new(cli::public()).render(&mut page)?;
            print(&page)?
        }
        Command::Man { into: Some(folder) } => fs::create_dir_all(&folder)
            .and_then(|()| clap_mangen::generate_to(cli::public(), &folder))
            .with_context(|| format!("cannot write into {}", folder.display()))?,
        Command::Exec { session, words } => {
            match link::runtime::become_shell(session.dialect()?, &words)? {}
        }
        Command::Shell { session } => {
            match link::runtime::become_shell(session.dialect()?, &[])? {}
        }
        Command::Flags { cflags, libs } => {
            let (headers, runtime) = (link::runtime::headers()?, link::runtime::shared()?);
            let compiling = (!libs).then(|| format!("-I{}", headers.display()));
            let linking = (!cflags).then(|| {
                format!(
                    "{} -Wl,-rpath,{}",
                    runtime.display(),
                    runtime.with_file_name("").display()
                )
            });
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
        } => catalog::catalog(&flags.request(Vec::new()), &into, programs.as_deref())?,
    }
    Ok(ExitCode::SUCCESS)
}

/// Writes to standard output, whose reader may have seen enough and gone.
fn print(text: &[u8]) -> io::Result<()> {
    match io::stdout().write_all(text) {
        Err(why) if why.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome,
    }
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
