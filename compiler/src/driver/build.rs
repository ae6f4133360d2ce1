//! `mvbc build`: from checked routines to a file.

use std::fs;
use std::io::Write;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use mvbc_interface::abi::RoutineKind;
use rayon::prelude::*;

use super::analysis::Analysis;
use crate::llvm::{self, Format, Program};
use crate::lower::ir::{Callee, Expression, Operation, Use};
use crate::lower::{infer, routine_name};
use crate::{link, preprocess};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Emit {
    /// The typed intermediate form
    Ir,
    LlvmIr,
    Asm,
}

pub struct Request {
    pub inputs: Vec<PathBuf>,
    pub output: Option<PathBuf>,
    pub source: preprocess::Settings,
    pub level: u8,
    pub debug: bool,
    pub emit: Option<Emit>,
    pub library_folders: Vec<PathBuf>,
    pub libraries: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum InputKind {
    Basic,
    C,
    Native,
}

impl InputKind {
    /// Any file that is not C, an object or a library is BASIC, whatever its name.
    pub fn of(path: &Path) -> Self {
        let starts_with = |magic: &[u8]| {
            let mut start = [0; 4];
            fs::File::open(path)
                .and_then(|mut file| std::io::Read::read_exact(&mut file, &mut start))
                .is_ok()
                && start == magic
        };
        match path.extension().and_then(|extension| extension.to_str()) {
            Some("c") => Self::C,
            _ if starts_with(b"\x7fELF") || starts_with(b"!<ar") => Self::Native,
            _ => Self::Basic,
        }
    }
}

impl Request {
    fn inputs_of(&self, kind: InputKind) -> Vec<PathBuf> {
        self.inputs
            .iter()
            .filter(|path| InputKind::of(path) == kind)
            .cloned()
            .collect()
    }

    /// The first source's name less its extension, or with `.out` added if it has none to lose.
    fn default_output(&self) -> PathBuf {
        let first = &self.inputs[0];
        let name = routine_name(first);
        let is_same = first
            .file_name()
            .is_some_and(|it| it.to_string_lossy() == name);
        if is_same {
            format!("{name}.out").into()
        } else {
            name.into()
        }
    }
}

pub fn build(request: &Request) -> Result<()> {
    let mut analysis = Analysis::of(&request.inputs_of(InputKind::Basic), &request.source)?;
    analysis.warn_of_unresolved_calls();
    analysis.report()?;
    let output = request
        .output
        .clone()
        .or_else(|| request.emit.is_none().then(|| request.default_output()));
    if let Some(output) = &output {
        let read = analysis
            .units
            .iter()
            .flat_map(|unit| unit.sources.paths())
            .map(Path::to_path_buf);
        refuse_to_overwrite(output, read.chain(request.inputs.iter().cloned()))?;
    }
    let main = analysis
        .routines()
        .find(|(_, routine)| routine.header.kind == RoutineKind::Program)
        .map(|(id, _)| id);
    let units = analysis
        .units
        .into_iter()
        .map(|unit| unit.routines)
        .collect();
    let mut program = Program {
        units,
        directory: analysis.directory,
        main,
    };
    program
        .units
        .par_iter_mut()
        .flatten()
        .for_each(|routine| infer::infer(routine, request.level > 0));

    let compile = |format, single| {
        llvm::compile(
            &program,
            llvm::Settings {
                level: request.level,
                format,
                single,
            },
        )
    };
    let text = match (request.emit, &output) {
        (Some(Emit::Ir), _) => program
            .units
            .iter()
            .flatten()
            .map(ToString::to_string)
            .collect::<String>()
            .into_bytes(),
        (Some(Emit::LlvmIr), _) => compile(Format::Text, true)?.concat(),
        (Some(Emit::Asm), _) | (None, None) => compile(Format::Assembly, true)?.concat(),
        (None, Some(_)) if main.is_none() => {
            bail!("none of the sources is a program; each is a subroutine or a function")
        }
        (None, Some(output)) => {
            return link(request, &program, compile(Format::Object, false)?, output);
        }
    };
    match output {
        Some(path) => {
            fs::write(&path, text).with_context(|| format!("cannot write {}", path.display()))
        }
        None => Ok(std::io::stdout().write_all(&text)?),
    }
}

fn refuse_to_overwrite(output: &Path, mut inputs: impl Iterator<Item = PathBuf>) -> Result<()> {
    let identity = |path: &Path| fs::metadata(path).ok().map(|it| (it.dev(), it.ino()));
    if identity(output).is_some_and(|output| inputs.any(|input| identity(&input) == Some(output))) {
        bail!(
            "the output would replace {}, which is one of the inputs",
            output.display()
        );
    }
    Ok(())
}

fn link(request: &Request, program: &Program, compiled: Vec<Vec<u8>>, output: &Path) -> Result<()> {
    let folder = tempfile::tempdir().context("cannot make a temporary folder")?;
    let mut objects = Vec::new();
    for (at, object) in compiled.iter().enumerate() {
        objects.push(folder.path().join(format!("basic{at}.o")));
        fs::write(&objects[at], object).context("cannot write a temporary file")?;
    }
    let source = &request.source;
    let settings = link::CSettings {
        level: request.level,
        debug: request.debug,
        include_folders: &source.include_folders,
        defines: &source.defines,
    };
    let compile = |(at, path): (usize, PathBuf)| {
        let object = folder.path().join(format!("c{at}.o"));
        link::compile_c(&path, &object, &settings).map(|()| object)
    };
    objects.extend(
        request
            .inputs_of(InputKind::C)
            .into_par_iter()
            .enumerate()
            .map(compile)
            .collect::<Result<Vec<_>>>()?,
    );
    objects.extend(request.inputs_of(InputKind::Native));
    let inputs = link::Inputs {
        objects,
        library_folders: request.library_folders.clone(),
        libraries: request.libraries.clone(),
        export_symbols: looks_up_c_functions(program),
        debug: request.debug,
        main: None,
    };
    link::link_executable(&inputs, output)
}

fn looks_up_c_functions(program: &Program) -> bool {
    let mut found = false;
    for block in program
        .units
        .iter()
        .flatten()
        .flat_map(|routine| &routine.blocks)
    {
        block.walk(&mut |used| {
            found |= matches!(used, Use::Expression(Expression { kind: Operation::C(call), .. }) if matches!(call.callee, Callee::Computed(_)));
        });
    }
    found
}
