//! CATALOG: a library for each routine, and for a program also an executable. They share one
//! runtime, which is kept with the libraries.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use mvbc_interface::abi::RoutineKind;
use mvbc_interface::catalog::{RUNTIME_LIBRARY, SUFFIX, entry_name};
use object::Object;

use super::build::{Product, Request, build};
use super::items::{finish, run_jobs};
use super::output;
use super::stamp::Stamp;
use crate::link::manifest::{self, Role};
use crate::link::{self, Runtime};
use crate::llvm::DebugLevel;

/// Without a folder for programs, it is only preparing for RUN.
pub fn catalog(template: &Request, folder: &Path, programs: Option<&Path>) -> Result<()> {
    let Some(programs) = programs else {
        let link = |name: &str, object: &Path| build(&library(template, object, folder, name));
        return finish(run_jobs(folder, |name, object| link(name, object).map(|_| true))?[2]);
    };
    let folder = &install_runtime(folder)?;
    let [done, unchanged, failed] = run_jobs(folder, |name, object| {
        let request = Request {
            runtime: runtime_from(folder, folder),
            ..library(template, object, folder, name)
        };
        let stamp = Stamp {
            path: object.with_extension("cataloged"),
            request: &request,
            folder: Some(programs),
        };
        if stamp.is_current() {
            return Ok(false);
        }
        stamp.write(&enter(&request, name, folder, programs)?)?;
        Ok(true)
    })?;
    println!("{} cataloged, {failed} failed.", done + unchanged);
    finish(failed)
}

fn library(template: &Request, object: &Path, folder: &Path, name: &str) -> Request {
    Request {
        // What BASIC was asked to add for a debugger stays, without a flag to CATALOG.
        debug: match template.debug {
            DebugLevel::None if has_debug_info(object) => DebugLevel::Lines,
            asked => asked,
        },
        inputs: vec![object.into()],
        output: Some(folder.join(format!("{name}{SUFFIX}"))),
        product: Product::Library,
        quiet: true,
        ..template.clone()
    }
}

/// Catalogs a routine under its record's name and its own. Gives the files that it read and made.
fn enter(library: &Request, name: &str, folder: &Path, programs: &Path) -> Result<Vec<PathBuf>> {
    let mut files = build(library)?;
    files.extend(library.output.clone());
    let natives = manifest::read(&library.inputs[0])?;
    let mut entries = natives.iter().flat_map(|it| &it.entries);
    let Some(routine) = entries.find(|it| it.is_definition()) else {
        return Ok(files);
    };
    let names = [&routine.name, &routine.file_name].map(|it| entry_name(it.as_bytes()));
    for other in names.iter().filter(|it| *it != name) {
        let link = folder.join(format!("{other}{SUFFIX}"));
        add_name(&format!("{name}{SUFFIX}"), &link)?;
        files.push(link);
    }
    if routine.role == Role::Defines(RoutineKind::Program) {
        build(&Request {
            output: Some(programs.join(name)),
            product: Product::Executable,
            runtime: runtime_from(&made_folder(programs)?, folder),
            ..library.clone()
        })?;
        files.push(programs.join(name));
    }
    Ok(files)
}

/// Its path without links, which is what the loader knows it by.
fn made_folder(folder: &Path) -> Result<PathBuf> {
    let made = fs::create_dir_all(folder).and_then(|()| folder.canonicalize());
    made.with_context(|| format!("cannot make {}", folder.display()))
}

/// Copies this release's runtime into a folder, unless it is there. Programs that are running go
/// on with the one that they have.
fn install_runtime(folder: &Path) -> Result<PathBuf> {
    let (source, folder) = (link::runtime::shared()?, made_folder(folder)?);
    let target = folder.join(RUNTIME_LIBRARY);
    let bytes = fs::read(&source)?;
    if !fs::read(&target).is_ok_and(|old| old == bytes) {
        output::write(&target, &bytes)?;
    }
    Ok(folder)
}

/// How something in the folder `from` finds the runtime.
fn runtime_from(from: &Path, folder: &Path) -> Runtime {
    let shared = (from.iter().zip(folder))
        .take_while(|(a, b)| a == b)
        .count();
    let up = from.iter().skip(shared).map(|_| "..".as_ref());
    Runtime::Cataloged {
        folder: folder.into(),
        relative: up.chain(folder.iter().skip(shared)).collect(),
    }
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
    output::replace(link, |partial| {
        Ok(std::os::unix::fs::symlink(library, partial)?)
    })
}
