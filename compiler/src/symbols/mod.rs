//! An index of every occurrence of a name in a source file and its includes, for tools.
//! It reads the source afresh, so compiling pays nothing for it, and it accepts any text.

mod guess;
mod table;
#[cfg(test)]
mod tests;
mod walk;

use mvbc_interface::Options;
use mvbc_interface::abi::RoutineKind;
use mvbc_interface::builtin::Class;

use crate::preprocess::token::Token;
use crate::preprocess::trace::Mention;
use crate::preprocess::{Settings, preprocess_traced};
use crate::source::{FileId, Sources, Span};
use crate::syntax;
use table::Table;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Variable,
    Array,
    Parameter,
    Common,
    Equate,
    /// A name from `$DEFINE` or `-D`.
    Macro,
    Label,
    Include,
    /// A program, subroutine or function, by the name that links it.
    Routine,
    /// The name that DEFFUN or DEFC gives a function within one routine.
    Function,
    Builtin(Class),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Role {
    /// A header, a label, an equate, or a declaration such as DIM.
    Defined,
    Assigned,
    Used,
}

#[derive(Clone, Debug)]
pub struct Symbol {
    /// As it was first written; a built-in's is in upper case.
    pub name: String,
    pub kind: Kind,
    /// The routine that it belongs to. Routines, includes and built-ins belong to none.
    pub scope: Option<usize>,
    /// For a function, the routine that CALLING names.
    pub calling: Option<String>,
    /// For an include, the file that was found.
    pub file: Option<FileId>,
}

impl Symbol {
    /// The name of the routine that it stands for, if it stands for one.
    pub fn routine_name(&self) -> Option<&str> {
        matches!(self.kind, Kind::Routine | Kind::Function)
            .then(|| self.calling.as_deref().unwrap_or(&self.name))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Occurrence {
    /// Where it is spelled: for a name in the text of an equate, in that text.
    pub span: Span,
    pub role: Role,
    /// Its position in `Index::symbols`.
    pub symbol: usize,
    /// The position in `Index::routines` of the routine that it is in.
    pub routine: usize,
}

#[derive(Clone, Debug)]
pub struct Routine {
    pub kind: RoutineKind,
    /// The name in its header, if it has one.
    pub name: Option<syntax::ast::Name>,
    /// As a header writes them, with any MAT.
    pub parameters: Vec<String>,
    pub options: Options,
    /// Its header, or else its first line.
    pub start: Span,
    /// The start of its last line.
    pub end: Span,
}

#[derive(Debug)]
pub struct Index {
    pub symbols: Vec<Symbol>,
    /// In the order of their spans, with one for each symbol at a span.
    pub occurrences: Vec<Occurrence>,
    /// Never empty.
    pub routines: Vec<Routine>,
    /// The tokens of the file itself, as they were written.
    pub tokens: Vec<Token>,
}

impl Index {
    pub fn of(sources: &mut Sources, file: FileId, settings: &Settings) -> Self {
        let mut text = preprocess_traced(sources, file, settings);
        let trace = text.trace.take().unwrap_or_default();
        let unit = syntax::parse_preprocessed(&text, sources, file, settings, &mut Vec::new());
        let mut table = Table::new(sources, &unit, &text.tokens);
        for &(routine, mention) in &trace.macros {
            table.enter(routine);
            match mention {
                Mention::Equated(span) => table.spelled(span, Kind::Equate, Role::Defined),
                Mention::Defined(span) => table.spelled(span, Kind::Macro, Role::Defined),
                Mention::Used(span) => table.spelled(span, Kind::Macro, Role::Used),
            };
        }
        for &(routine, span, found) in &trace.includes {
            table.enter(routine);
            let symbol = table.spelled(span, Kind::Include, Role::Used);
            table.symbols[symbol].file = found;
        }
        for (at, routine) in unit.routines.iter().enumerate() {
            table.enter(at);
            table.routine(routine);
        }
        table.guess(&trace.tokens);

        let (symbols, mut occurrences) = (table.symbols, table.occurrences);
        occurrences.sort_unstable_by_key(|it| (it.span, it.symbol, it.role));
        occurrences.dedup_by_key(|it| (it.span, it.symbol));
        let tokens = trace.tokens.iter().map(|(_, token)| *token);
        Self {
            symbols,
            occurrences,
            routines: unit.routines.into_iter().map(Routine::from).collect(),
            tokens: tokens.filter(|token| token.span.file == file).collect(),
        }
    }

    /// The occurrence that holds this offset, or else ends at it.
    pub fn at(&self, file: FileId, offset: u32) -> Option<&Occurrence> {
        let starts_by = |it: &Occurrence| (it.span.file, it.span.start) <= (file, offset);
        let last = self.occurrences[..self.occurrences.partition_point(starts_by)].last();
        last.filter(|it| it.span.file == file && offset <= it.span.end)
    }

    /// The routine that holds a place in the file itself.
    pub fn routine_at(&self, span: Span) -> usize {
        let has_begun = |it: &Routine| it.start.file == span.file && it.start.start <= span.start;
        self.routines.iter().rposition(has_begun).unwrap_or(0)
    }

    pub fn occurrences_of(&self, symbol: usize) -> impl Iterator<Item = &Occurrence> {
        let all = self.occurrences.iter();
        all.filter(move |it| it.symbol == symbol)
    }

    /// Where a symbol is defined, or else first assigned.
    pub fn definition(&self, symbol: usize) -> Option<&Occurrence> {
        let first = self.occurrences_of(symbol).min_by_key(|it| it.role);
        first.filter(|it| it.role != Role::Used)
    }
}

impl From<syntax::ast::Routine> for Routine {
    fn from(routine: syntax::ast::Routine) -> Self {
        let written = |parameter: &syntax::ast::Parameter| {
            let prefix = if parameter.matrix { "MAT " } else { "" };
            format!("{prefix}{}", parameter.name.text)
        };
        Self {
            kind: routine.kind,
            name: routine.name,
            parameters: routine.parameters.iter().map(written).collect(),
            options: routine.options,
            start: routine.start,
            end: routine.end,
        }
    }
}
