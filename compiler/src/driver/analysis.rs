//! From source files to checked routines: all that `mvbc check` does, with no LLVM.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use rayon::prelude::*;

use rustc_hash::FxHashSet;

use super::Reported;
use super::input::InputKind;
use crate::check::calls::{self, Directory, RoutineId};
use crate::diagnostic::{Diagnostic, messages};
use crate::lower::{self, ir};
use crate::preprocess::Settings;
use crate::project::Flags;
use crate::source::{FileId, Sources, Span};
use crate::syntax;

/// One source file, as far as it could be understood.
pub struct Unit {
    pub path: PathBuf,
    pub sources: Sources,
    pub routines: Vec<ir::Routine>,
    pub diagnostics: Vec<Diagnostic>,
    /// Where the errors are that were found before any name was resolved.
    pub syntax_errors: Vec<Span>,
}

impl Unit {
    pub fn read(path: &Path, settings: &Settings) -> Result<Self> {
        Self::read_into(Sources::default(), path, settings)
    }

    fn read_into(mut sources: Sources, path: &Path, settings: &Settings) -> Result<Self> {
        let file = sources
            .load(path)
            .with_context(|| format!("cannot read {}", path.display()))?;
        Ok(Self::of(sources, file, settings))
    }

    pub fn of(mut sources: Sources, file: FileId, settings: &Settings) -> Self {
        let mut diagnostics = Vec::new();
        let tree = syntax::parse(&mut sources, file, settings, &mut diagnostics);
        let errors = diagnostics.iter().filter(|it| it.is_error());
        let syntax_errors: Vec<_> = errors.map(|it| it.span).collect();
        let is_partial = !syntax_errors.is_empty();
        let mut later = Vec::new();
        let routines = lower::lower(&tree, &sources, file, &mut later);
        // A line that could not be parsed may be the one that assigns a variable.
        diagnostics.extend(
            later
                .into_iter()
                .filter(|diagnostic| !is_partial || diagnostic.is_error()),
        );
        // The parts of a FOR are lowered more than once.
        diagnostics.sort_by(|a, b| (a.span, &a.message).cmp(&(b.span, &b.message)));
        diagnostics.dedup_by(|a, b| a.span == b.span && a.message == b.message);
        Self {
            path: sources.path(file).into(),
            sources,
            routines,
            diagnostics,
            syntax_errors,
        }
    }
}

/// The source files of one command.
#[derive(Default)]
pub struct Analysis {
    pub units: Vec<Unit>,
    /// C sources, objects and libraries.
    pub other_inputs: Vec<PathBuf>,
    pub directory: Directory,
}

impl Analysis {
    pub fn of(paths: &[PathBuf], flags: &Flags) -> Result<Self> {
        Self::reading(paths, |path| Unit::read(path, &flags.settings(path)?))
    }

    /// The same, with what the built-in debugger needs in each routine.
    pub fn for_debugger(paths: &[PathBuf], flags: &Flags) -> Result<Self> {
        Self::reading(paths, |path| {
            Unit::read_into(Sources::for_debugger(), path, &flags.settings(path)?)
        })
    }

    fn reading(paths: &[PathBuf], read: impl Fn(&Path) -> Result<Unit> + Sync) -> Result<Self> {
        let mut analysis = Self::default();
        let (mut pending, mut seen) = (paths.to_vec(), FxHashSet::default());
        while !pending.is_empty() {
            pending
                .retain(|path| seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone())));
            let (basic, other): (Vec<_>, Vec<_>) = pending
                .drain(..)
                .partition(|path| InputKind::of(path) == InputKind::Basic);
            let units: Vec<Unit> = basic
                .par_iter()
                .map(|path| read(path.as_path()))
                .collect::<Result<_>>()?;
            pending.extend(
                units
                    .iter()
                    .flat_map(|unit| &unit.routines)
                    .flat_map(|routine| routine.linked.clone()),
            );
            analysis.units.extend(units);
            analysis.other_inputs.extend(other);
        }
        analysis.prefer_file_names();
        analysis.check_calls();
        Ok(analysis)
    }

    /// One source alone, without those that it links.
    pub fn of_one(unit: Unit) -> Self {
        let mut analysis = Self::default();
        analysis.units.push(unit);
        analysis.check_calls();
        analysis
    }

    /// A routine copied from another often keeps its header, and then goes by its file's name.
    fn prefer_file_names(&mut self) {
        let headers = self
            .units
            .iter()
            .filter_map(|unit| Some(&unit.routines.first()?.header));
        let owned: FxHashSet<String> = headers
            .filter(|it| it.name == it.file_name)
            .map(|it| it.name.clone())
            .collect();
        for routine in self
            .units
            .iter_mut()
            .filter_map(|unit| unit.routines.first_mut())
        {
            if owned.contains(&routine.header.name) {
                routine.header.name.clone_from(&routine.header.file_name);
            }
        }
    }

    pub fn routines(&self) -> impl Iterator<Item = (RoutineId, &ir::Routine)> {
        let units = self.units.iter().enumerate();
        units.flat_map(|(unit, it)| {
            it.routines
                .iter()
                .enumerate()
                .map(move |(index, routine)| (RoutineId { unit, index }, routine))
        })
    }

    fn header(&self, id: RoutineId) -> &ir::Header {
        &self.units[id.unit].routines[id.index].header
    }

    fn check_calls(&mut self) {
        let mut found = Vec::new();
        let headers: Vec<_> = self
            .routines()
            .map(|(id, routine)| (id, &routine.header))
            .collect();
        let directory = Directory::of(&headers, |second, first| {
            let (header, unit) = (self.header(second), &self.units[first.unit]);
            let place = format!(
                "{}:{}",
                unit.path.display(),
                unit.sources.line(self.header(first).span)
            );
            let error = Diagnostic::error(header.span, format!("{} is defined twice", header.name));
            found.push((
                second.unit,
                error.help(format!("it is also defined at {place}")),
            ));
        });
        for (id, routine) in self.routines() {
            for call in &routine.calls {
                let mismatch = directory
                    .find(id.unit, &call.name)
                    .and_then(|callee| calls::mismatch(call, self.header(callee)));
                found.extend(mismatch.map(|error| (id.unit, error)));
            }
        }
        self.directory = directory;
        found
            .into_iter()
            .for_each(|(unit, error)| self.units[unit].diagnostics.push(error));
    }

    /// Shows every diagnostic, and fails if one is an error.
    pub fn report(&self) -> Result<()> {
        for unit in &self.units {
            messages::diagnostics(&unit.diagnostics, &unit.sources);
        }
        match self
            .units
            .iter()
            .flat_map(|unit| &unit.diagnostics)
            .any(Diagnostic::is_error)
        {
            true => Err(Reported.into()),
            false => Ok(()),
        }
    }
}
