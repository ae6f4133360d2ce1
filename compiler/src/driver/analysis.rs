//! From source files to checked routines: all that `mvbc check` does, with no LLVM.

use std::io::{IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use rayon::prelude::*;

use super::Reported;
use crate::check::calls::{self, Directory, RoutineId};
use crate::diagnostic::{self, Diagnostic};
use crate::lower::{self, ir};
use crate::preprocess::Settings;
use crate::source::{FileId, Sources};
use crate::syntax;

/// One source file, as far as it could be understood.
pub struct Unit {
    pub path: PathBuf,
    pub sources: Sources,
    pub routines: Vec<ir::Routine>,
    pub diagnostics: Vec<Diagnostic>,
}

impl Unit {
    pub fn read(path: &Path, settings: &Settings) -> Result<Self> {
        let mut sources = Sources::default();
        let file = sources
            .load(path)
            .with_context(|| format!("cannot read {}", path.display()))?;
        Ok(Self::of(sources, file, settings))
    }

    pub fn of(mut sources: Sources, file: FileId, settings: &Settings) -> Self {
        let mut diagnostics = Vec::new();
        let tree = syntax::parse(&mut sources, file, settings, &mut diagnostics);
        let is_partial = diagnostics.iter().any(Diagnostic::is_error);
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
        }
    }
}

/// The source files of one command.
pub struct Analysis {
    pub units: Vec<Unit>,
    pub directory: Directory,
}

impl Analysis {
    pub fn of(paths: &[PathBuf], settings: &Settings) -> Result<Self> {
        let units = paths
            .par_iter()
            .map(|path| Unit::read(path, settings))
            .collect::<Result<_>>()?;
        let mut analysis = Self {
            units,
            directory: Directory::default(),
        };
        analysis.check_calls();
        Ok(analysis)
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

    /// Warns once of each routine that is called but is in none of the sources.
    pub fn warn_of_unresolved_calls(&mut self) {
        let mut seen = rustc_hash::FxHashSet::default();
        for (at, unit) in self.units.iter_mut().enumerate() {
            let calls = unit.routines.iter().flat_map(|routine| &routine.calls);
            for call in calls.filter(|call| {
                self.directory.find(at, &call.name).is_none() && seen.insert(call.name.clone())
            }) {
                let warning = Diagnostic::warning(
                    call.span,
                    format!("{} is not part of this build", call.name),
                );
                unit.diagnostics
                    .push(warning.suggest(&call.name, self.directory.names()));
            }
        }
    }

    /// Shows every diagnostic, and fails if one is an error.
    pub fn report(&self) -> Result<()> {
        let color = std::io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
        for unit in self
            .units
            .iter()
            .filter(|unit| !unit.diagnostics.is_empty())
        {
            // A reader that has gone away changes nothing about the result.
            let _ = std::io::stderr()
                .write_all(diagnostic::render(&unit.diagnostics, &unit.sources, color).as_bytes());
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
