//! The work behind the BASIC and CATALOG commands: many sources, each compiled or linked alone.

use std::ffi::OsStr;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::BufRead;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::{fs, io};

use anyhow::{Context, Result};
use indicatif::{ProgressBar, ProgressStyle};
use mvbc_interface::abi::RoutineKind;
use mvbc_interface::catalog::{SUFFIX, entry_name};
use object::Object;
use rayon::prelude::*;

use super::Reported;
use super::build::{Product, Request, build};
use crate::link::manifest::{self, Role};
use crate::llvm::DebugLevel;

/// Does each job on standard input, a name and a path, in parallel. Gives how many were done, were
/// not needed, and failed.
fn run_jobs(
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

fn finish(failed: usize) -> Result<()> {
    if failed == 0 {
        Ok(())
    } else {
        Err(Reported.into())
    }
}

/// Stands for the compiler, its flags and the content of every file that it read.
fn fingerprint(request: &Request, read: &[PathBuf]) -> Option<String> {
    let mut hasher = DefaultHasher::new();
    let compiler = fs::metadata(std::env::current_exe().ok()?).ok()?;
    let source = request.source.settings(request.inputs.first()?).ok()?;
    (
        compiler.len(),
        compiler.modified().ok()?,
        request.level,
        request.debug,
    )
        .hash(&mut hasher);
    (
        source.options,
        &source.defines,
        &source.include_folders,
        &request.inputs,
    )
        .hash(&mut hasher);
    for path in read {
        // An include that comes with the compiler is no file.
        (path, fs::read(path).ok()).hash(&mut hasher);
    }
    Some(format!("{:016x}", hasher.finish()))
}

/// A stamp is a fingerprint, and then the files that were read, a line each.
fn is_current(request: &Request, stamp: &Path) -> bool {
    let text = fs::read(stamp).unwrap_or_default();
    let mut lines = text.split(|&byte| byte == b'\n');
    let recorded = lines.next().unwrap_or_default();
    let read: Vec<PathBuf> = lines.map(|line| OsStr::from_bytes(line).into()).collect();
    fingerprint(request, &read).is_some_and(|it| it.as_bytes() == recorded)
}

/// BASIC. A source that fails keeps its last good object, as it does with the vendors.
pub fn compile(template: &Request, folder: &Path) -> Result<()> {
    let [compiled, unchanged, failed] = run_jobs(folder, |name, source| {
        let (object, stamp) = (
            folder.join(format!("{name}.o")),
            folder.join(format!("{name}.stamp")),
        );
        let request = Request {
            inputs: vec![source.into()],
            output: Some(object.clone()),
            product: Product::Object,
            ..template.clone()
        };
        if object.exists() && is_current(&request, &stamp) {
            return Ok(false);
        }
        let read = build(&request)?;
        let mut text = fingerprint(&request, &read)
            .unwrap_or_default()
            .into_bytes();
        text.extend(
            read.iter()
                .flat_map(|path| [b"\n", path.as_os_str().as_bytes()].concat()),
        );
        fs::write(stamp, text)?;
        Ok(true)
    })?;
    println!("{compiled} compiled, {unchanged} unchanged, {failed} failed.");
    finish(failed)
}

/// CATALOG: a library for each routine, under its record's name and its own, and for a program
/// also an executable in `programs`. Without that folder, it is only preparing for RUN.
pub fn catalog(template: &Request, folder: &Path, programs: Option<&Path>) -> Result<()> {
    let [cataloged, _, failed] = run_jobs(folder, |name, object| {
        // What BASIC was asked to add for a debugger stays, without a flag to CATALOG.
        let debug = match has_debug_info(object) {
            true if template.debug == DebugLevel::None => DebugLevel::Lines,
            _ => template.debug,
        };
        let request = |product, output| Request {
            debug,
            inputs: vec![object.into()],
            output: Some(output),
            product,
            quiet: true,
            ..template.clone()
        };
        let library = format!("{name}{SUFFIX}");
        build(&request(Product::Library, folder.join(&library)))?;
        let natives = manifest::read(object)?;
        let (Some(routine), Some(programs)) = (
            natives
                .iter()
                .flat_map(|it| &it.entries)
                .find(|it| it.is_definition()),
            programs,
        ) else {
            return Ok(true);
        };
        for other in [&routine.name, &routine.file_name]
            .map(|it| entry_name(it.as_bytes()))
            .iter()
            .filter(|it| *it != name)
        {
            add_name(&library, &folder.join(format!("{other}{SUFFIX}")))?;
        }
        if routine.role == Role::Defines(RoutineKind::Program) {
            fs::create_dir_all(programs)?;
            build(&request(Product::Executable, programs.join(name)))?;
        }
        Ok(true)
    })?;
    if programs.is_some() {
        println!("{cataloged} cataloged, {failed} failed.");
    }
    finish(failed)
}

fn has_debug_info(object: &Path) -> bool {
    let bytes = fs::read(object).unwrap_or_default();
    object::File::parse(&*bytes).is_ok_and(|file| file.section_by_name(".debug_info").is_some())
}

/// Gives a library another name, unless that is the name of another record's.
fn add_name(library: &str, link: &Path) -> Result<()> {
    if link.exists() && !link.is_symlink() {
        return Ok(());
    }
    super::output::replace(link, |partial| {
        Ok(std::os::unix::fs::symlink(library, partial)?)
    })
}
