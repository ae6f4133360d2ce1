//! Compiles C sources, and links objects with the runtime through the system's C compiler.

mod joined;
pub mod manifest;
pub mod runtime;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

use anyhow::{Context, Result, anyhow, bail};
use mvbc_interface::catalog::RUNTIME_LIBRARY;

const NO_COMPILER: &str = "mvbc needs a C compiler to link with; install one with `apt install gcc libc6-dev`, or name one in CC";

/// Where a program finds the runtime.
#[derive(Clone, Default)]
pub enum Runtime {
    /// An executable holds what it uses. A library is as for `Shared`.
    #[default]
    Own,
    /// In the user's folder for it.
    Shared,
    /// In a catalog's folder, which is also given as a path from the program's own.
    Cataloged { folder: PathBuf, relative: PathBuf },
}

/// What goes into an executable besides the runtime.
#[derive(Default)]
pub struct Inputs {
    pub objects: Vec<PathBuf>,
    pub library_folders: Vec<PathBuf>,
    pub libraries: Vec<String>,
    /// Routines or C functions are looked up by name while the program runs.
    pub hosts_libraries: bool,
    pub runtime: Runtime,
    /// Every object was compiled from BASIC by this build, and no library is named.
    pub is_only_basic: bool,
    pub debug: bool,
    /// A function of the runtime to use as `main`.
    pub main: Option<&'static str>,
}

/// The settings for compiling C.
pub struct CSettings<'a> {
    pub level: u8,
    pub debug: bool,
    pub include_folders: &'a [PathBuf],
    pub defines: &'a [(String, String)],
}

fn c_build(level: u8) -> cc::Build {
    let mut build = cc::Build::new();
    let target = env!("MVBC_TARGET");
    build
        .target(target)
        .host(target)
        .opt_level(level.into())
        .pic(true)
        .debug(false)
        .warnings(false);
    build
        .cargo_metadata(false)
        .cargo_warnings(false)
        .emit_rerun_if_env_changed(false);
    build
}

/// Runs a tool whose messages are for the user.
fn run(mut command: Command, failure: &str) -> Result<()> {
    let output = command.output().map_err(|why| match why.kind() {
        io::ErrorKind::NotFound => anyhow!(NO_COMPILER),
        _ => anyhow!("cannot run {}: {why}", command.get_program().display()),
    })?;
    let messages = String::from_utf8_lossy(&output.stderr);
    if !output.status.success() {
        bail!("{}", explain(failure, &messages));
    }
    crate::diagnostic::messages::relay(&messages);
    Ok(())
}

/// Names missing C functions plainly; each linker has its own way to say it.
fn explain(failure: &str, messages: &str) -> String {
    let symbol = |line: &str| {
        let (_, rest) = line
            .split_once("undefined reference to ")
            .or(line.split_once("undefined symbol: "))?;
        Some(rest.trim_matches(['`', '\'']).to_owned())
    };
    let mut missing: Vec<String> = messages.lines().filter_map(symbol).collect();
    missing.sort();
    missing.dedup();
    if missing.is_empty() {
        return format!("{failure}\n{}", messages.trim_end());
    }
    format!(
        "no C function is named {}; give its source, object or library on the command line",
        missing.join(", ")
    )
}

pub fn compile_c(source: &Path, object: &Path, settings: &CSettings) -> Result<()> {
    let mut build = c_build(settings.level);
    build
        .debug(settings.debug)
        .includes(settings.include_folders)
        .include(runtime::headers()?);
    for (name, text) in settings.defines {
        build.define(name, (!text.is_empty()).then_some(text.as_str()));
    }
    let mut command = build.try_get_compiler().context(NO_COMPILER)?.to_command();
    command
        .arg("-c")
        .arg(as_operand(source))
        .arg("-o")
        .arg(object);
    run(command, &format!("{} did not compile", source.display()))
}

/// A path that no tool can take for an option or a response file.
fn as_operand(path: &Path) -> PathBuf {
    let is_plain = path.is_absolute()
        || path
            .to_string_lossy()
            .starts_with(|c: char| c.is_alphanumeric() || c == '.');
    if is_plain {
        path.into()
    } else {
        Path::new(".").join(path)
    }
}

/// Asking the `cc` crate would run the compiler twice more, which a one-line program would notice.
fn c_compiler() -> Command {
    let named = env::var("CC").unwrap_or_default();
    let mut words = named.split_whitespace();
    let mut command = Command::new(words.next().unwrap_or("cc"));
    command.args(words);
    command
}

fn response_file(path: &Path) -> OsString {
    [OsString::from("@"), path.into()].into_iter().collect()
}

fn linker() -> Command {
    let mut command = c_compiler();
    let is_installed = |tool: &str| {
        env::split_paths(&env::var_os("PATH").unwrap_or_default())
            .any(|folder| folder.join(tool).exists())
    };
    // Each of these links the runtime in a fraction of the time that the default linker takes.
    if let Some(name) = ["mold", "lld", "gold"]
        .into_iter()
        .find(|name| is_installed(&format!("ld.{name}")))
    {
        command.arg(format!("-fuse-ld={name}"));
    }
    command
}

/// A link of everything but the runtime. Shared libraries are found again where they are now, or
/// beside the result.
fn link_command(inputs: &Inputs, output: &Path) -> Result<Command> {
    let mut command = linker();
    command.arg("-o").arg(as_operand(output));
    // Nothing refers to a library of BASIC by symbol: its routines register as it is loaded.
    command.args(["-Wl,-rpath,$ORIGIN", "-Wl,--no-as-needed"]);
    for object in &inputs.objects {
        command.arg(as_operand(object));
        if object
            .extension()
            .is_some_and(|extension| extension == "so")
        {
            let folder = std::path::absolute(object)?.with_file_name("");
            command.args(["-Xlinker", "-rpath", "-Xlinker"]).arg(folder);
        }
    }
    for folder in &inputs.library_folders {
        command.arg(
            [OsString::from("-L"), folder.into()]
                .into_iter()
                .collect::<OsString>(),
        );
    }
    command.args(inputs.libraries.iter().map(|name| format!("-l{name}")));
    // At -O0 the linker does not search for equal strings, which saves time and costs little space.
    command
        .args(["-Wl,--gc-sections,-O0", "-Wl,--as-needed"])
        .args((!inputs.debug).then_some("-Wl,-S"));
    Ok(command)
}

/// Adds the runtime itself. With `whole`, all of it is kept and offered to libraries under the name
/// that they ask for, so that a process only ever has one.
fn add_runtime(command: &mut Command, runtime: PathBuf, whole: bool) -> Result<()> {
    if whole {
        command.arg(format!("-Wl,-soname,{RUNTIME_LIBRARY}"));
        command.arg(response_file(&runtime::exports()?));
    }
    command
        .arg(runtime)
        .args(["-static-libgcc", "-lm", "-lpthread", "-ldl"]);
    Ok(())
}

fn add_shared_runtime(command: &mut Command, place: &Runtime) -> Result<()> {
    let (shared, relative) = match place {
        Runtime::Cataloged { folder, relative } => (folder.join(RUNTIME_LIBRARY), Some(relative)),
        _ => (runtime::shared()?, None),
    };
    // The first lets an account move, and the second lets a program be copied out of it.
    let from_origin = relative.map(|it| Path::new("$ORIGIN").join(it));
    for folder in from_origin.into_iter().chain([shared.with_file_name("")]) {
        command.args(["-Xlinker", "-rpath", "-Xlinker"]).arg(folder);
    }
    command.arg(shared).arg("-lm");
    Ok(())
}

pub fn executable(inputs: &Inputs, output: &Path) -> Result<()> {
    let mut command = link_command(inputs, output)?;
    match &inputs.runtime {
        Runtime::Own => {
            let runtime = joined::part_for(inputs).map_or_else(runtime::archive, Ok)?;
            add_runtime(&mut command, runtime, inputs.hosts_libraries)?;
        }
        place => add_shared_runtime(&mut command, place)?,
    }
    command.args(
        inputs
            .main
            .map(|main| format!("-Wl,-u,{main},--defsym=main={main}")),
    );
    command.args(inputs.hosts_libraries.then_some("-rdynamic"));
    run(command, "linking failed")
}

/// A library takes the runtime from its host, and brings the shared one to a host that has none.
pub fn library(inputs: &Inputs, output: &Path) -> Result<()> {
    let mut command = link_command(inputs, output)?;
    command
        .args([
            "-shared",
            "-Wl,-z,nodelete,-z,defs",
            "-Xlinker",
            "-soname",
            "-Xlinker",
        ])
        .arg(output.file_name().unwrap_or_default());
    add_shared_runtime(&mut command, &inputs.runtime)?;
    run(command, "linking failed")
}

/// The runtime as a shared library, for hosts that are not BASIC.
fn shared_runtime(output: &Path) -> Result<()> {
    let mut command = link_command(&Inputs::default(), output)?;
    // Its own SQLite and Rust symbols would clash with a host's, and slow every link and start.
    let script = output.with_file_name("exports.map");
    fs::write(&script, "{ global: mvbc_*; local: *; };")?;
    command
        .args(["-Xlinker", "--version-script", "-Xlinker"])
        .arg(script);
    add_runtime(
        command.args(["-shared", "-Wl,-z,nodelete"]),
        runtime::archive()?,
        true,
    )?;
    run(command, "linking the runtime failed")
}

/// Joins objects into one.
pub fn object(inputs: &Inputs, output: &Path) -> Result<()> {
    let mut command = linker();
    command
        .args(["-r", "-nostdlib", "-o"])
        .arg(as_operand(output))
        .args(inputs.objects.iter().map(|it| as_operand(it)));
    run(command, "joining the objects failed")
}
