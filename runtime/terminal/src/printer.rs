//! Print jobs: each is a file in the spool folder, which a command may then take.

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::os::fd::{AsRawFd, RawFd};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};

use mvbc_core::global::Global;
use mvbc_core::nls::maps::Chosen;
use mvbc_core::{fatal, fault};
use mvbc_host::descriptor::reason;
use mvbc_host::{rescue, signals, system};

use crate::{page, screen};

pub struct Job {
    pub number: u64,
    pub path: PathBuf,
    output: BufWriter<File>,
}

#[derive(Default)]
pub struct Printer {
    pub job: Option<Job>,
    /// The last job that was left in the spool folder.
    pub kept: Option<PathBuf>,
    pub column: usize,
    /// Its jobs stay in the spool folder even if there is a print command.
    pub holds: bool,
    /// It throws away what it is given.
    pub disabled: bool,
    pub extra_copies: usize,
    pub flags: i64,
    pub form: Vec<u8>,
    pub banner: Vec<u8>,
    pub location: Vec<u8>,
    pub map: Option<Chosen>,
}

static LAST_JOB: Global<u64> = Global::new(0);

pub fn last_job() -> u64 {
    LAST_JOB.get()
}

fn folder() -> PathBuf {
    system::setting("MVBC_SPOOL").map_or_else(|| system::account().join("&HOLD&"), PathBuf::from)
}

/// The jobs in the spool folder, in order.
pub fn spooled() -> Vec<(u64, PathBuf)> {
    let entries = fs::read_dir(folder()).into_iter().flatten().flatten();
    let number = |entry: &fs::DirEntry| {
        entry
            .file_name()
            .to_str()?
            .strip_prefix("job-")?
            .parse::<u32>()
            .ok()
    };
    let mut jobs: Vec<_> = entries
        .filter_map(|entry| Some((number(&entry)?.into(), entry.path())))
        .collect();
    jobs.sort();
    jobs
}

impl Job {
    pub(crate) fn visit(&self, show: &mut dyn FnMut(RawFd, &[u8])) {
        show(self.output.get_ref().as_raw_fd(), self.output.buffer());
    }

    fn start() -> io::Result<Self> {
        signals::survive_failed_writes();
        rescue::protect(rescue::Kind::PrintJobs, page::visit_jobs);
        let folder = std::path::absolute(folder())?;
        fs::create_dir_all(&folder)?;
        let mut number = spooled().last().map_or(0, |job| job.0).max(LAST_JOB.get());
        loop {
            number += 1;
            let path = folder.join(format!("job-{number:06}"));
            match File::create_new(&path) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                created => {
                    LAST_JOB.set(number);
                    return Ok(Self {
                        number,
                        path,
                        output: BufWriter::new(created?),
                    });
                }
            }
        }
    }
}

fn cannot_spool(error: &io::Error) -> ! {
    fatal!(
        "cannot write a print job in {}: {}",
        folder().display(),
        reason(error)
    )
}

impl Printer {
    pub fn write(&mut self, bytes: &[u8]) {
        if self.disabled || bytes.is_empty() {
            return;
        }
        let mapped = self.map.as_ref().map(|map| map.encode(bytes).0);
        let bytes = mapped.as_deref().unwrap_or(bytes);
        self.column = screen::column_after(self.column, bytes);
        let job = self
            .job
            .get_or_insert_with(|| Job::start().unwrap_or_else(|error| cannot_spool(&error)));
        if let Err(error) = job.output.write_all(bytes) {
            cannot_spool(&error);
        }
    }

    pub fn close(&mut self) {
        self.column = 0;
        let Some(mut job) = self.job.take() else {
            return;
        };
        if let Err(error) = job.output.flush() {
            cannot_spool(&error);
        }
        self.kept = Some(job.path.clone());
        let Some(command) = system::setting("MVBC_PRINTER").filter(|_| !self.holds) else {
            return;
        };
        fault::flush_output();
        for _ in 0..=self.extra_copies {
            let why = match self.deliver(Command::new("sh").arg("-c").arg(&command), &job.path) {
                Ok(status) if status.success() => continue,
                Ok(status) => status.to_string(),
                Err(error) => reason(&error),
            };
            fatal!(
                "MVBC_PRINTER failed ({why}); the print job is kept in {}",
                job.path.display()
            );
        }
        self.kept.take_if(|path| fs::remove_file(path).is_ok());
    }

    /// The program's own text reaches the command only through its environment.
    fn deliver(&self, command: &mut Command, job: &Path) -> io::Result<ExitStatus> {
        command
            .env("MVBC_FORM", system::path_of(&self.form))
            .env("MVBC_BANNER", system::path_of(&self.banner))
            .env("MVBC_LOCATION", system::path_of(&self.location))
            .stdin(File::open(job)?)
            .status()
    }
}
