//! `mvbc check --xref`: each name of a routine, with its kind and the lines that mention it.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result};
use mvbc_interface::builtin::Class;

use crate::lower::routine_name;
use crate::project::Flags;
use crate::source::{FileId, Sources};
use crate::symbols::{Index, Kind, Occurrence, Role, Symbol};

/// The listing of each routine in a source.
pub fn listing(path: &Path, flags: &Flags) -> Result<String> {
    let mut sources = Sources::default();
    let file = (sources.load(path)).with_context(|| format!("cannot read {}", path.display()))?;
    let index = Index::of(&mut sources, file, &flags.settings(path)?);

    let mut tables = vec![BTreeMap::<_, Vec<String>>::new(); index.routines.len()];
    for occurrence in &index.occurrences {
        let symbol = &index.symbols[occurrence.symbol];
        if let Some(kind) = kind_of(symbol) {
            let row = tables[occurrence.routine].entry((&symbol.name, kind));
            row.or_default().push(reference(occurrence, file, &sources));
        }
    }

    let mut text = String::new();
    for (routine, table) in index.routines.iter().zip(tables) {
        let name = routine.name.as_ref();
        let name = name.map_or_else(|| routine_name(path), |name| name.text.to_string());
        text += &format!("{name} in {}\n", path.display());
        let width = table.keys().map(|(name, _)| name.len()).max();
        let width = width.unwrap_or_default().min(40);
        for ((name, kind), mut references) in table {
            references.dedup();
            text += &format!("  {name:width$}  {kind:9}  {}\n", references.join(" "));
        }
        text += "\n";
    }
    Ok(text)
}

fn kind_of(symbol: &Symbol) -> Option<&'static str> {
    Some(match symbol.kind {
        Kind::Variable => "variable",
        Kind::Array => "array",
        Kind::Parameter => "parameter",
        Kind::Common => "common",
        Kind::Equate => "equate",
        Kind::Macro => "define",
        Kind::Label => "label",
        Kind::Include => "include",
        Kind::Routine | Kind::Builtin(Class::Subroutine) => "routine",
        Kind::Function => "function",
        Kind::Builtin(Class::Variable) => "@variable",
        Kind::Builtin(_) => return None,
    })
}

/// A line, after the name of its include if it is in one, and the vendors' mark for its role.
fn reference(occurrence: &Occurrence, main: FileId, sources: &Sources) -> String {
    let span = occurrence.span;
    let mark = match occurrence.role {
        Role::Defined => "*",
        Role::Assigned => "=",
        Role::Used => "",
    };
    match span.file == main {
        true => format!("{}{mark}", sources.line(span)),
        false => format!(
            "{}:{}{mark}",
            sources.path(span.file).display(),
            sources.line(span)
        ),
    }
}
