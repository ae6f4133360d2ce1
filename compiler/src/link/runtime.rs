//! The runtime that the compiler carries, as files that a linker can read.

use std::convert::Infallible;
use std::ffi::OsString;
use std::hash::BuildHasher;
use std::io::Write;
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result, bail};
use mvbc_interface::catalog::RUNTIME_LIBRARY;
use object::read::archive::ArchiveFile;
use rustc_hash::FxBuildHasher;

static ARCHIVE: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/libmvbc.a"));

/// What gdb needs to show values. A build with `-g` carries a copy.
pub const GDB_SCRIPT: &str = include_str!("../../gdb/mvbc_gdb.py");

/// The folder for what only builds need. It is a cache, and may be deleted.
fn folder() -> Result<PathBuf> {
    own_folder("XDG_CACHE_HOME", ".cache")
}

/// A folder of the user's own for this release's runtime.
fn own_folder(variable: &str, in_home: &str) -> Result<PathBuf> {
    let named = |variable| {
        env::var_os(variable)
            .filter(|value| !value.is_empty())
            .map(PathBuf::from)
    };
    let base = named(variable).or(named("HOME").map(|home| home.join(in_home)));
    let release = concat!("runtime-", env!("MVBC_RUNTIME_HASH"));
    if let Some(folder) = base.map(|base| base.join("mvbc").join(release))
        && make_private(&folder).is_ok()
    {
        return Ok(folder);
    }
    let folder = env::temp_dir().join(format!("mvbc-{}-{release}", user()?));
    make_private(&folder)
        .with_context(|| format!("cannot keep the runtime in {}", folder.display()))?;
    Ok(folder)
}

fn user() -> Result<u32> {
    Ok(tempfile::tempfile()?.metadata()?.uid())
}

/// Code from this folder is linked into programs, so nobody else may be able to write to it.
fn make_private(folder: &Path) -> Result<()> {
    fs::DirBuilder::new()
        .recursive(true)
        .mode(0o755)
        .create(folder)?;
    let found = fs::symlink_metadata(folder)?;
    if !found.is_dir() || found.uid() != user()? || found.mode() & 0o022 != 0 {
        bail!("it belongs to another user, or others may write to it");
    }
    Ok(())
}

pub fn cached(name: &str, make: impl FnOnce(&Path) -> Result<()>) -> Result<PathBuf> {
    kept_in(&folder()?, name, make)
}

/// A file in a folder, which `make` writes if it is not there yet. Other builds may be doing the same.
fn kept_in(folder: &Path, name: &str, make: impl FnOnce(&Path) -> Result<()>) -> Result<PathBuf> {
    let path = folder.join(name);
    if !path.exists() {
        let partial = tempfile::tempdir_in(folder)?;
        make(&partial.path().join(name))?;
        fs::rename(partial.path().join(name), &path)?;
    }
    Ok(path)
}

pub fn archive() -> Result<PathBuf> {
    cached("libmvbc.a", |path| {
        Ok(fs::File::create(path)?.write_all(ARCHIVE)?)
    })
}

/// A file of flags that make a linker keep every export of the runtime.
pub(super) fn exports() -> Result<PathBuf> {
    cached("exports", |path| {
        let bytes = fs::read(archive()?)?;
        let archive = ArchiveFile::parse(&*bytes)?;
        let names = archive
            .symbols()?
            .into_iter()
            .flatten()
            .flatten()
            .map(|symbol| String::from_utf8_lossy(symbol.name()));
        Ok(fs::write(
            path,
            names
                .filter(|name| name.starts_with("mvbc_"))
                .map(|name| format!("-u {name}\n"))
                .collect::<String>(),
        )?)
    })
}

/// Programs load it as they start, so it is kept with the user's data and not in the cache.
pub fn shared() -> Result<PathBuf> {
    let folder = own_folder("XDG_DATA_HOME", ".local/share")?;
    kept_in(&folder, RUNTIME_LIBRARY, super::shared_runtime)
}

/// The folder that holds the C headers.
pub fn headers() -> Result<PathBuf> {
    let headers = [
        (
            "mvbc.h",
            include_str!("../../../runtime-sys/include/mvbc.h"),
        ),
        (
            "jsystem.h",
            include_str!("../../../runtime-sys/include/jsystem.h"),
        ),
    ];
    for (name, text) in headers {
        cached(name, |path| Ok(fs::write(path, text)?))?;
    }
    folder()
}

/// The script for gdb as a file. The folder's name stands for the runtime alone, so the file's
/// name stands for the script.
pub fn gdb_script() -> Result<PathBuf> {
    let name = format!("gdb-{:016x}.py", FxBuildHasher.hash_one(GDB_SCRIPT));
    cached(&name, |path| Ok(fs::write(path, GDB_SCRIPT)?))
}

/// Replaces this process with the runtime's command processor, and so returns only a failure.
/// It is a program like any other, linked on first use. With no arguments it reads its commands.
pub fn become_shell(dialect: &str, arguments: &[OsString]) -> Result<Infallible> {
    let shell = cached("mvbc-shell", |path| {
        let inputs = super::Inputs {
            main: Some("command_processor_main"),
            hosts_libraries: true,
            ..Default::default()
        };
        super::executable(&inputs, path)
    })?;
    let mut command = Command::new(shell);
    Err(command
        .arg(dialect.to_ascii_lowercase())
        .args(arguments)
        .env("MVBC", env::current_exe()?)
        .exec())
    .context("cannot start the command processor")
}
