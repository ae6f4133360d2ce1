//! Writes a result so that nothing ever sees half of it, and no input is lost.

use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

/// Has `make` write beside `path`, and then renames. A program that has the old file open goes on with it.
pub fn replace(path: &Path, make: impl FnOnce(&Path) -> Result<()>) -> Result<()> {
    // A device such as /dev/null is written to, never replaced.
    if fs::metadata(path).is_ok_and(|it| !it.is_file() && !it.is_dir()) {
        return make(path);
    }
    let failed = || format!("cannot write {}", path.display());
    let parent = path
        .parent()
        .filter(|parent| !parent.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    let folder = tempfile::Builder::new()
        .prefix(".mvbc-")
        .tempdir_in(parent)
        .with_context(failed)?;
    let partial = folder.path().join(path.file_name().with_context(failed)?);
    make(&partial)?;
    fs::rename(partial, path).with_context(failed)
}

pub fn write(path: &Path, content: &[u8]) -> Result<()> {
    replace(path, |partial| {
        fs::write(partial, content).with_context(|| format!("cannot write {}", path.display()))
    })
}

pub fn refuse_to_overwrite(output: &Path, inputs: &[PathBuf]) -> Result<()> {
    let identity = |path: &Path| fs::metadata(path).ok().map(|it| (it.dev(), it.ino()));
    if identity(output)
        .is_some_and(|output| inputs.iter().any(|input| identity(input) == Some(output)))
    {
        bail!(
            "the output would replace {}, which is one of the inputs",
            output.display()
        );
    }
    Ok(())
}

/// A rule for make, and an empty one for each input so that deleting an include is no error.
pub fn dependencies(output: &Path, inputs: &[PathBuf]) -> Vec<u8> {
    let spell = |path: &Path| -> Vec<u8> {
        let escape = |&byte: &u8| match byte {
            b'$' => vec![b'$', byte],
            b' ' | b'#' | b':' | b'\\' => vec![b'\\', byte],
            _ => vec![byte],
        };
        path.as_os_str()
            .as_bytes()
            .iter()
            .flat_map(escape)
            .collect()
    };
    let inputs: Vec<_> = inputs
        .iter()
        .filter(|path| path.exists())
        .map(|path| spell(path))
        .collect();
    let mut text = [
        spell(output),
        b": ".into(),
        inputs.join(&b' '),
        b"\n".into(),
    ]
    .concat();
    text.extend(
        inputs
            .iter()
            .flat_map(|input| [b"\n", &input[..], b":\n"].concat()),
    );
    text
}
