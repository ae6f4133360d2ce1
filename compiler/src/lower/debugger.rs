//! What `-g` adds for the built-in debugger: a call before each line, and the routine's symbols.

use std::{fs, path};

use mvbc_interface::symbols::{self, Home, Stop, Symbols};

use super::Lowerer;
use super::ir::{Argument, Expression, Place, Storage, VariableId};
use crate::source::{Sources, Span};
use crate::syntax::ast::{Statement, StatementKind};

#[derive(Default)]
pub(super) struct Debugging {
    symbols: Symbols,
    /// The labels that have no stop after them yet.
    labels: Vec<String>,
    /// The statements of one line share a stop, unless a jump can land between them.
    last: Option<Stop>,
}

impl Debugging {
    /// `None` unless the routine of this number is being built for the debugger.
    pub(super) fn of(sources: &Sources, routine: usize) -> Option<Self> {
        let text = |span: Span| String::from_utf8_lossy(sources.text(span)).into_owned();
        let equates = sources.equates(routine)?.iter();
        let mut debugging = Self::default();
        debugging.symbols.equates = equates.map(|it| (text(it.0), text(it.1))).collect();
        Some(debugging)
    }
}

impl Lowerer<'_> {
    pub(super) fn stop_before(&mut self, statement: &Statement) {
        match (&statement.kind, &mut self.debugging) {
            (StatementKind::Label(label), Some(debugging)) => {
                debugging.labels.push(label.text.to_string());
                debugging.last = None;
            }
            (
                StatementKind::Common { .. }
                | StatementKind::Deffun { .. }
                | StatementKind::Defc { .. },
                _,
            ) => {}
            _ => self.stop_here(),
        }
    }

    /// Every pass of a loop has a stop, so that the break key can interrupt it.
    pub(super) fn stop_in_loop(&mut self, body: &[Statement]) {
        if let Some(debugging) = &mut self.debugging {
            debugging.last = None;
            if body.is_empty() {
                self.stop_here();
            }
        }
    }

    pub(super) fn stop_here(&mut self) {
        let stop = (self.location.file, self.location.line);
        if let Some(debugging) = &mut self.debugging
            && debugging.last.replace(stop) != Some(stop)
        {
            let labels = debugging.labels.drain(..).map(|label| (label, stop));
            debugging.symbols.labels.extend(labels);
            debugging.symbols.stops.insert(stop);
            self.perform("debug_line", Vec::new());
        }
    }

    /// Starts the routine's entry. COMMON is found by name, so it costs a call nothing.
    pub(super) fn announce_routine(&mut self) {
        let Some(Debugging { mut symbols, .. }) = self.debugging.take() else {
            return;
        };
        symbols.first_line = self.location.line;
        symbols.files = self.files.iter().map(|name| describe_file(name)).collect();
        let mut announced = Vec::new();
        for (at, variable) in self.scope.variables.iter().enumerate() {
            let home = match variable.storage {
                // These are the compiler's own.
                _ if variable.name.is_empty() || variable.name.contains(' ') => continue,
                Storage::Common { block, index } => {
                    Home::Common(self.scope.commons[block].name.clone(), index)
                }
                Storage::Local | Storage::Parameter(_) => {
                    announced.push(VariableId(at));
                    Home::Announced(announced.len() - 1)
                }
            };
            let name = variable.name.clone();
            symbols.variables.push(symbols::Variable { name, home });
        }
        let table = Expression::text(symbols.to_string().as_bytes());
        self.perform("debug_routine", vec![Argument::Value(table)]);
        for id in announced {
            self.perform("debug_variable", vec![Argument::Place(Place::Variable(id))]);
        }
    }
}

fn describe_file(name: &str) -> symbols::File {
    let path = path::absolute(name).unwrap_or_default();
    // A pipe cannot be read twice.
    let bytes = path.is_file().then(|| fs::read(&path).ok()).flatten();
    symbols::File {
        name: name.into(),
        path: path.display().to_string(),
        checksum: symbols::checksum(&bytes.unwrap_or_default()),
    }
}
