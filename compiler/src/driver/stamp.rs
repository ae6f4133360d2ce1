//! Records what some work read and made, so that it need not be done again while that is the same.

use std::ffi::OsStr;
use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::build::Request;

/// A file that holds a fingerprint, and then the files that it covers, a line each.
pub struct Stamp<'a> {
    pub path: PathBuf,
    pub request: &'a Request,
    /// Any other folder that the work writes in.
    pub folder: Option<&'a Path>,
}

impl Stamp<'_> {
    pub fn is_current(&self) -> bool {
        let text = fs::read(&self.path).unwrap_or_default();
        let mut lines = text.split(|&byte| byte == b'\n');
        let recorded = lines.next().unwrap_or_default();
        let files: Vec<PathBuf> = lines.map(|line| OsStr::from_bytes(line).into()).collect();
        self.fingerprint(&files)
            .is_some_and(|it| it.as_bytes() == recorded)
    }

    pub fn write(&self, files: &[PathBuf]) -> Result<()> {
        let mut text = self.fingerprint(files).unwrap_or_default().into_bytes();
        text.extend(
            files
                .iter()
                .flat_map(|path| [b"\n", path.as_os_str().as_bytes()].concat()),
        );
        Ok(fs::write(&self.path, text)?)
    }

    /// Stands for the compiler, its flags and the content of each file.
    fn fingerprint(&self, files: &[PathBuf]) -> Option<String> {
        let (request, mut hasher) = (self.request, DefaultHasher::new());
        let compiler = fs::metadata(std::env::current_exe().ok()?).ok()?;
        let source = request.source.settings(request.inputs.first()?).ok()?;
        (compiler.len(), compiler.modified().ok()?).hash(&mut hasher);
        (request.level, request.debug, &request.inputs).hash(&mut hasher);
        (source.options, &source.defines, &source.include_folders).hash(&mut hasher);
        (&request.libraries, &request.library_folders).hash(&mut hasher);
        (&request.output, self.folder).hash(&mut hasher);
        for path in files {
            // An include that comes with the compiler is no file.
            (path, fs::read(path).ok()).hash(&mut hasher);
        }
        Some(format!("{:016x}", hasher.finish()))
    }
}
