//! `mvbc build`: from checked routines to a file.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use mvbc_interface::abi::RoutineKind;
use rayon::prelude::*;

use super::analysis::Analysis;
use super::input::InputKind;
use super::output;
use super::resolution::{Resolution, entries_of};
use crate::llvm::{self, DebugLevel, Format, Main, Program};
use crate::lower::{infer, inline, ir, routine_name};
use crate::{link, project};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Emit {
    /// The typed intermediate form
    Ir,
    LlvmIr,
    Asm,
    /// Build as usual, and write a rule for make in OUT.d
    DepInfo,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Product {
    Executable,
    Object,
    Library,
}

#[derive(Clone)]
pub struct Request {
    pub inputs: Vec<PathBuf>,
    pub output: Option<PathBuf>,
    pub product: Product,
    pub source: project::Flags,
    pub level: u8,
    pub debug: DebugLevel,
    pub emit: Option<Emit>,
    pub library_folders: Vec<PathBuf>,
    pub libraries: Vec<String>,
    pub runtime: link::Runtime,
    /// Calls that are left to the catalog are expected.
    pub quiet: bool,
}

impl Request {
    /// Made from the first input's name, with `.out` added if that would be the same name.
    fn default_output(&self) -> PathBuf {
        let first = &self.inputs[0];
        let name = match InputKind::of(first) {
            InputKind::Basic => routine_name(first),
            _ => first
                .file_stem()
                .unwrap_or_default()
                .to_string_lossy()
                .into(),
        };
        PathBuf::from(match self.product {
            Product::Object => format!("{name}.o"),
            Product::Library => format!("lib{name}.so"),
            Product::Executable if first.file_name().is_some_and(|it| *it == *name) => {
                format!("{name}.out")
            }
            Product::Executable => name,
        })
    }

    /// The files that `-l` names in the folders of `-L`, and the names that are left to the linker.
    fn find_libraries(&self) -> (Vec<PathBuf>, Vec<String>) {
        let (mut found, mut left) = (Vec::new(), Vec::new());
        for name in &self.libraries {
            let candidates = |folder: &PathBuf| {
                ["so", "a"].map(|extension| folder.join(format!("lib{name}.{extension}")))
            };
            match self
                .library_folders
                .iter()
                .flat_map(candidates)
                .find(|path| InputKind::of(path) == InputKind::Native)
            {
                Some(path) => found.push(path),
                None => left.push(name.clone()),
            }
        }
        (found, left)
    }
}

/// Builds what is asked for, and gives every file that was read.
pub fn build(request: &Request) -> Result<Vec<PathBuf>> {
    let mut analysis = match request.debug {
        DebugLevel::Full => Analysis::for_debugger(&request.inputs, &request.source),
        _ => Analysis::of(&request.inputs, &request.source),
    }?;
    let (c_sources, mut natives): (Vec<_>, Vec<_>) = analysis
        .other_inputs
        .iter()
        .cloned()
        .partition(|path| InputKind::of(path) == InputKind::C);
    let (found, libraries) = request.find_libraries();
    natives.extend(found);
    let manifests: Vec<_> = analysis.units.iter().map(entries_of).collect();
    let resolution = Resolution::of(manifests.concat(), &natives);
    if let (Ok(resolution), Product::Executable, false) =
        (&resolution, request.product, request.quiet)
    {
        resolution.warn_of_unresolved_calls(&mut analysis);
    }
    analysis.report()?;
    let resolution = resolution?;

    let mut read: Vec<PathBuf> = analysis
        .units
        .iter()
        .flat_map(|unit| unit.sources.paths())
        .map(Path::to_path_buf)
        .collect();
    read.extend(c_sources.iter().chain(&natives).cloned());
    read.sort();
    read.dedup();
    let output = request
        .output
        .clone()
        .unwrap_or_else(|| request.default_output());
    output::refuse_to_overwrite(&output, &read)?;

    let own_main = analysis
        .routines()
        .find(|(_, routine)| routine.header.kind == RoutineKind::Program)
        .map(|(id, _)| Main::Own(id));
    let main = own_main
        .or(resolution.main().map(|name| Main::Linked(name.into())))
        .filter(|_| request.product == Product::Executable);
    let manifests = manifests
        .iter()
        .map(|entries| entries.iter().map(ToString::to_string).collect())
        .collect();
    let units = analysis
        .units
        .into_iter()
        .map(|unit| unit.routines)
        .collect();
    let mut program = Program {
        units,
        manifests,
        directory: analysis.directory,
        main,
    };
    optimise(&mut program, request);

    let compile = |format, single| {
        llvm::compile(
            &program,
            llvm::Settings {
                level: request.level,
                debug: request.debug,
                format,
                single,
            },
        )
    };
    let text = match request.emit {
        Some(Emit::Ir) => program
            .units
            .iter()
            .flatten()
            .map(ToString::to_string)
            .collect::<String>()
            .into_bytes(),
        Some(Emit::LlvmIr) => compile(Format::Text, true)?.concat(),
        Some(Emit::Asm) => compile(Format::Assembly, true)?.concat(),
        _ if request.product == Product::Executable && program.main.is_none() => {
            bail!(
                "none of the sources is a program; for subroutines and functions alone, use -c or --shared"
            )
        }
        Some(Emit::DepInfo) | None => {
            let compiled = compile(Format::Object, request.product == Product::Object)?;
            link(
                request,
                compiled,
                &c_sources,
                Linked {
                    natives,
                    libraries,
                    resolution,
                },
                &output,
            )?;
            if request.emit.is_some() {
                output::write(
                    &output.with_added_extension("d"),
                    &output::dependencies(&output, &read),
                )?;
            }
            return Ok(read);
        }
    };
    match &request.output {
        Some(path) => output::write(path, &text)?,
        None => std::io::stdout().write_all(&text)?,
    }
    Ok(read)
}

fn optimise(program: &mut Program, request: &Request) {
    let Program {
        units, directory, ..
    } = program;
    // The debugger may change any variable before any line, so nothing is assumed of them.
    let assumes = request.level > 0 && request.debug != DebugLevel::Full;
    if assumes {
        let copy = |routine: &ir::Routine| inline::is_inlinable(routine).then(|| routine.clone());
        let small: Vec<Vec<_>> = units
            .par_iter()
            .map(|routines| routines.iter().map(copy).collect())
            .collect();
        for (unit, routines) in units.iter_mut().enumerate() {
            let find = |name: &str| {
                directory
                    .find(unit, name)
                    .and_then(|id| small[id.unit][id.index].as_ref())
            };
            routines
                .iter_mut()
                .for_each(|routine| inline::inline_calls(routine, find));
        }
    }
    units
        .par_iter_mut()
        .flatten()
        .for_each(|routine| infer::infer(routine, assumes));
}

/// What is linked that was not compiled here.
struct Linked {
    natives: Vec<PathBuf>,
    libraries: Vec<String>,
    resolution: Resolution,
}

fn link(
    request: &Request,
    compiled: Vec<Vec<u8>>,
    c_sources: &[PathBuf],
    linked: Linked,
    output: &Path,
) -> Result<()> {
    if let (Product::Object, [only], true) = (
        request.product,
        &compiled[..],
        c_sources.is_empty() && linked.natives.is_empty(),
    ) {
        return output::write(output, only);
    }
    let folder = tempfile::tempdir().context("cannot make a temporary folder")?;
    let mut objects = Vec::new();
    for (at, object) in compiled
        .iter()
        .chain(&linked.resolution.members)
        .enumerate()
    {
        objects.push(folder.path().join(format!("basic{at}.o")));
        fs::write(&objects[at], object).context("cannot write a temporary file")?;
    }
    let compile = |(at, path): (usize, &PathBuf)| {
        let source = request.source.settings(path)?;
        let settings = link::CSettings {
            level: request.level,
            debug: request.debug != DebugLevel::None,
            include_folders: &source.include_folders,
            defines: &source.defines,
        };
        let object = folder.path().join(format!("c{at}.o"));
        link::compile_c(path, &object, &settings).map(|()| object)
    };
    objects.extend(
        c_sources
            .par_iter()
            .enumerate()
            .map(compile)
            .collect::<Result<Vec<_>>>()?,
    );
    let is_only_basic =
        c_sources.is_empty() && linked.natives.is_empty() && linked.libraries.is_empty();
    objects.extend(linked.natives);
    let inputs = link::Inputs {
        objects,
        library_folders: request.library_folders.clone(),
        libraries: linked.libraries,
        hosts_libraries: linked.resolution.hosts_libraries(),
        runtime: request.runtime.clone(),
        is_only_basic,
        debug: request.debug != DebugLevel::None,
        main: None,
    };
    output::replace(output, |partial| match request.product {
        Product::Executable => link::executable(&inputs, partial),
        Product::Library => link::library(&inputs, partial),
        Product::Object => link::object(&inputs, partial),
    })
}
