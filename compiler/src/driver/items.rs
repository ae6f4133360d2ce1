//! Runs the jobs of the BASIC and CATALOG commands, and does those of BASIC.

use std::ffi::OsStr;
use std::io::BufRead;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::{fs, io};

use anyhow::{Context, Result};
use indicatif::{ProgressBar, ProgressStyle};
use rayon::prelude::*;

use super::Reported;
use super::build::{Product, Request, build};
use super::stamp::Stamp;

/// Does each job on standard input, a name and a path, in parallel. Gives how many were done, were
/// not needed, and failed.
pub(super) fn run_jobs(
    folder: &Path,
    work: impl Fn(&str, &Path) -> Result<bool> + Sync,
) -> Result<[usize; 3]> {
    fs::create_dir_all(folder).with_context(|| format!("cannot make {}", folder.display()))?;
    let lines = io::stdin()
        .lock()
        .split(b'\n')
        .collect::<io::Result<Vec<_>>>()?;
    let bar = ProgressBar::new(lines.len() as u64).with_style(ProgressStyle::with_template(
        "{bar:40} {pos}/{len} {wide_msg}",
    )?);
    let counts = [const { AtomicUsize::new(0) }; 3];
    lines.par_iter().for_each(|line| {
        let (name, path) = line.split_at(memchr::memchr(b'\t', line).unwrap_or(0));
        let name = String::from_utf8_lossy(name);
        bar.set_message(name.to_string());
        let outcome = work(
            &name,
            Path::new(OsStr::from_bytes(path.get(1..).unwrap_or_default())),
        );
        if let Err(why) = outcome
            .as_ref()
            .map_err(|why| why.downcast_ref::<Reported>().is_none().then_some(why))
        {
            bar.suspend(|| {
                eprintln!(
                    "error: {name}: {}",
                    why.map_or("it did not compile".into(), |why| format!("{why:#}"))
                )
            });
        }
        counts[outcome.map_or(2, |done| usize::from(!done))].fetch_add(1, Relaxed);
        bar.inc(1);
    });
    bar.finish_and_clear();
    Ok(counts.map(AtomicUsize::into_inner))
}

pub(super) fn finish(failed: usize) -> Result<()> {
    if failed == 0 {
        Ok(())
    } else {
        Err(Reported.into())
    }
}

/// BASIC. A source that fails keeps its last good object, as it does with the vendors.
pub fn compile(template: &Request, folder: &Path) -> Result<()> {
    let [compiled, unchanged, failed] = run_jobs(folder, |name, source| {
        let object = folder.join(format!("{name}.o"));
        let request = Request {
            inputs: vec![source.into()],
            output: Some(object.clone()),
            product: Product::Object,
            ..template.clone()
        };
        let stamp = Stamp {
            path: object.with_extension("stamp"),
            request: &request,
            folder: None,
        };
        if object.exists() && stamp.is_current() {
            return Ok(false);
        }
        stamp.write(&build(&request)?)?;
        Ok(true)
    })?;
    println!("{compiled} compiled, {unchanged} unchanged, {failed} failed.");
    finish(failed)
}
