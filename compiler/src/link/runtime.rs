//! The runtime that the compiler carries, as files that a linker can read.

use std::ffi::OsString;
use std::io::Write;
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result, bail};

static ARCHIVE: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/libmvbc.a"));

/// A folder of the user's own for this release's runtime. It is only a cache, and may be deleted.
pub fn folder() -> Result<PathBuf> {
    let named = |variable| {
        env::var_os(variable)
            .filter(|value| !value.is_empty())
            .map(PathBuf::from)
    };
    let cache = named("XDG_CACHE_HOME").or(named("HOME").map(|home| home.join(".cache")));
    let release = concat!("runtime-", env!("MVBC_RUNTIME_HASH"));
    if let Some(folder) = cache.map(|cache| cache.join("mvbc").join(release))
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

/// A file in the folder, which `make` writes if it is not there yet. Other builds may be doing the same.
pub fn cached(name: &str, make: impl FnOnce(&Path) -> Result<()>) -> Result<PathBuf> {
    let folder = folder()?;
    let path = folder.join(name);
    if !path.exists() {
        let partial = tempfile::tempdir_in(&folder)?;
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

/// Replaces this process with the runtime's command processor, and so returns only a failure.
/// It is a program like any other, linked on first use.
pub fn become_shell(arguments: &[OsString]) -> anyhow::Error {
    let shell = cached("mvbc-shell", |path| {
        let inputs = super::Inputs {
            main: Some("mvbc_shell_main"),
            ..Default::default()
        };
        super::link_executable(&inputs, path)
    });
    match shell {
        Ok(shell) => anyhow::Error::from(Command::new(shell).args(arguments).exec())
            .context("cannot start the command processor"),
        Err(why) => why,
    }
}
