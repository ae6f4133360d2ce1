//! Where an export goes: the screen, a device, or a file that appears only once it is whole.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use mvbc_terminal as terminal;

#[derive(Default)]
pub struct Target {
    /// None for the screen.
    file: Option<File>,
    /// The name under which it is written, and the one that it takes.
    names: Option<(PathBuf, PathBuf)>,
}

impl Target {
    pub fn create(path: &Path) -> io::Result<Self> {
        let old = fs::metadata(path).ok();
        if let Some(old) = &old {
            // A rename would replace a read-only file, a pipe or a device.
            let file = Some(File::options().write(true).open(path)?);
            if !old.is_file() {
                return Ok(Self { file, names: None });
            }
        }
        let path = path.canonicalize().unwrap_or_else(|_| path.into());
        let aside = path.with_file_name(format!(".mvbc-unfinished-{:x}", fastrand::u64(..)));
        let target = Self {
            file: Some(File::create_new(&aside)?),
            names: Some((aside, path)),
        };
        if let (Some(file), Some(old)) = (&target.file, old) {
            file.set_permissions(old.permissions())?;
        }
        Ok(target)
    }

    pub fn finish(mut self) -> io::Result<()> {
        if let (Some(file), Some((aside, path))) = (&self.file, &self.names) {
            file.sync_data()?;
            fs::rename(aside, path)?;
        }
        self.names = None;
        Ok(())
    }
}

impl Write for Target {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.file {
            Some(file) => return file.write(bytes),
            None => terminal::write(bytes),
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Drop for Target {
    fn drop(&mut self) {
        if let Some((aside, _)) = &self.names {
            // The failure that led here is the one to report.
            let _ = fs::remove_file(aside);
        }
    }
}
