//! Checks the routines of sources, objects and libraries against each other, and decides which
//! members of archives are needed.

use std::path::PathBuf;

use anyhow::{Result, bail};
use mvbc_interface::abi::{self, RoutineKind};
use rustc_hash::{FxHashMap, FxHashSet};

use super::analysis::{Analysis, Unit};
use crate::diagnostic::{Diagnostic, messages};
use crate::link::manifest::{self, Entry, Native, Role};
use crate::lower::ir::{Callee, Operation, Use};

/// The manifest of a source file.
pub fn entries_of(unit: &Unit) -> Vec<Entry> {
    let place = |span: crate::source::Span| {
        format!(
            "{}:{}",
            unit.sources.path(span.file).display(),
            unit.sources.line(span)
        )
    };
    let is_local = |name: &str| {
        unit.routines
            .iter()
            .any(|it| it.header.local && it.header.name == name)
    };
    let (mut entries, mut searches) = (Vec::new(), false);
    for routine in &unit.routines {
        let header = &routine.header;
        if !header.local {
            let entry = Entry::new(
                Role::Defines(header.kind),
                &header.name,
                &header.signature,
                place(header.span),
            );
            entries.push(Entry {
                file_name: header.file_name.clone(),
                ..entry
            });
        }
        let calls = routine.calls.iter().filter(|call| !is_local(&call.name));
        entries
            .extend(calls.map(|call| {
                Entry::new(Role::Calls, &call.name, &call.signature, place(call.span))
            }));
        routine
            .blocks
            .iter()
            .for_each(|block| block.walk(&mut |used| searches |= may_search(used)));
    }
    entries.extend(searches.then(|| Entry::new(Role::Searches, "", b"", String::new())));
    entries
}

fn may_search(used: Use) -> bool {
    match used {
        Use::Call(callee) => matches!(callee, Callee::Computed(_)),
        Use::Expression(expression) => match &expression.kind {
            Operation::C(call) => matches!(call.callee, Callee::Computed(_)),
            Operation::Builtin(row, ..) => row.runs_routines,
            _ => false,
        },
        _ => false,
    }
}

/// What is linked besides the sources.
#[derive(Default)]
pub struct Resolution {
    /// The entries of everything that is linked, the sources first.
    entries: Vec<Entry>,
    by_name: FxHashMap<String, usize>,
    /// The members of archives that are needed.
    pub members: Vec<Vec<u8>>,
    /// The shared libraries that hold BASIC.
    pub libraries: Vec<PathBuf>,
}

impl Resolution {
    pub fn of(sources: Vec<Entry>, natives: &[PathBuf]) -> Result<Self> {
        let (mut resolution, mut errors, mut members) = (Self::default(), Vec::new(), Vec::new());
        let from_sources = sources.len();
        resolution.add(sources, &mut Vec::new());
        for path in natives {
            for native in manifest::read(path)? {
                if let Some(stale) = native
                    .entries
                    .iter()
                    .find(|it| it.is_definition() && it.version != abi::VERSION)
                {
                    bail!(
                        "{}: {} in {} was built by an incompatible release of mvbc; compile it again",
                        stale.place,
                        stale.name,
                        path.display()
                    );
                } else if native.member.is_some() {
                    members.push(native);
                } else {
                    resolution.libraries.extend(
                        (native.is_shared && !native.entries.is_empty()).then(|| path.clone()),
                    );
                    resolution.add(native.entries, &mut errors);
                }
            }
        }
        while let Some(at) = members.iter().position(|member| resolution.needs(member)) {
            let Native {
                entries, member, ..
            } = members.remove(at);
            resolution.members.extend(member);
            resolution.add(entries, &mut errors);
        }
        for (at, call) in resolution
            .entries
            .iter()
            .enumerate()
            .filter(|(_, it)| it.role == Role::Calls)
        {
            // The checker has compared the sources with each other.
            let Some(found) = resolution
                .position(&call.name)
                .filter(|&found| found.max(at) >= from_sources)
            else {
                continue;
            };
            let callee = &resolution.entries[found];
            let why = abi::signature_mismatch(
                &call.name,
                callee.signature.as_bytes(),
                call.signature.as_bytes(),
            );
            errors.extend(
                why.map(|why| format!("{}: {why}; it is defined at {}", call.place, callee.place)),
            );
        }
        if !errors.is_empty() {
            bail!("{}", errors.join("\nerror: "));
        }
        Ok(resolution)
    }

    fn add(&mut self, entries: Vec<Entry>, errors: &mut Vec<String>) {
        for entry in entries {
            if entry.is_definition() {
                match self
                    .by_name
                    .get(&entry.name)
                    .map(|&at| &self.entries[at])
                    .filter(|first| first.name == entry.name)
                {
                    Some(first) => errors.push(format!(
                        "{}: {} is defined twice; it is also at {}",
                        entry.place, entry.name, first.place
                    )),
                    None => _ = self.by_name.insert(entry.name.clone(), self.entries.len()),
                }
                self.by_name
                    .entry(entry.file_name.clone())
                    .or_insert(self.entries.len());
            }
            self.entries.push(entry);
        }
    }

    fn position(&self, name: &str) -> Option<usize> {
        self.by_name
            .get(name)
            .or_else(|| self.by_name.get(name.strip_prefix(['*', '!', '-', '$'])?))
            .copied()
    }

    pub fn defines(&self, name: &str) -> bool {
        self.position(name).is_some()
    }

    /// The calls that nothing linked answers.
    pub fn unresolved(&self) -> impl Iterator<Item = &Entry> {
        self.entries
            .iter()
            .filter(|it| it.role == Role::Calls && !self.defines(&it.name))
    }

    /// Warns once of each routine that is called but is not linked in.
    pub fn warn_of_unresolved_calls(&self, analysis: &mut Analysis) {
        const HELP: &str =
            "it is looked for in the catalog and on MVBC_LIBRARY_PATH when it is called";
        let mut seen = FxHashSet::default();
        for (at, unit) in analysis.units.iter_mut().enumerate() {
            let calls = unit.routines.iter().flat_map(|routine| &routine.calls);
            let is_missing =
                |name: &str| analysis.directory.find(at, name).is_none() && !self.defines(name);
            for call in
                calls.filter(|call| is_missing(&call.name) && seen.insert(call.name.clone()))
            {
                let warning =
                    Diagnostic::warning(call.span, format!("{} is not linked in", call.name));
                unit.diagnostics.push(
                    warning
                        .help(HELP)
                        .suggest(&call.name, analysis.directory.names()),
                );
            }
        }
        for call in self
            .unresolved()
            .filter(|call| seen.insert(call.name.clone()))
        {
            messages::warning(&format!(
                "{}: {} is not linked in; {HELP}",
                call.place, call.name
            ));
        }
    }

    fn searches(&self) -> bool {
        self.entries
            .iter()
            .any(|entry| entry.role == Role::Searches)
    }

    fn needs(&self, member: &Native) -> bool {
        let is_called = |entry: &Entry| {
            let is_it = |name: &str| name == entry.name || name == entry.file_name;
            self.unresolved().any(|call| {
                is_it(&call.name) || is_it(call.name.trim_start_matches(['*', '!', '-', '$']))
            })
        };
        let mut new = member
            .entries
            .iter()
            .filter(|it| it.is_definition() && !self.defines(&it.name));
        new.any(|entry| self.searches() || is_called(entry))
    }

    /// Whether a library may be loaded, which then needs the whole of the executable's runtime.
    pub fn hosts_libraries(&self) -> bool {
        !self.libraries.is_empty() || self.searches() || self.unresolved().next().is_some()
    }

    /// The first program.
    pub fn main(&self) -> Option<&str> {
        self.entries
            .iter()
            .find(|it| it.role == Role::Defines(RoutineKind::Program))
            .map(|it| it.name.as_str())
    }
}
