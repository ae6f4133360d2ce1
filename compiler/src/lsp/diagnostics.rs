//! The errors and warnings of `mvbc check`, for one open document.

use std::path::Path;

use lsp_types::{
    DiagnosticRelatedInformation, DiagnosticSeverity, PublishDiagnosticsParams, Range,
};
use mvbc_interface::abi::RoutineKind;

use super::documents::Documents;
use super::places;
use super::workspace::Workspace;
use crate::diagnostic::Diagnostic;
use crate::driver::analysis::{Analysis, Unit};
use crate::project;
use crate::source::{FileId, Sources, Span, identity};

/// More than this many help nobody, and slow the editor down.
const MOST: usize = 200;

pub fn of(workspace: &mut Workspace, key: &Path) -> Option<PublishDiagnosticsParams> {
    let path = workspace.documents.open.get(key)?.path.clone();
    let (diagnostics, reads) = match analyse(workspace, key, &path)? {
        Ok(unit) => {
            let reads = unit.sources.paths().map(identity).collect();
            (shown(&workspace.documents, &unit, key), reads)
        }
        Err(why) => {
            let fault = plain(Range::default(), true, why.to_string());
            (vec![fault], Default::default())
        }
    };
    let document = workspace.documents.open.get_mut(key)?;
    document.reads = reads;
    Some(PublishDiagnosticsParams::new(
        document.uri.clone(),
        diagnostics,
        Some(document.version),
    ))
}

/// An include seldom makes sense alone, so one that has faults is checked within a source that
/// includes it. The search for that source is made once, not after each change.
fn analyse(
    workspace: &mut Workspace,
    key: &Path,
    path: &Path,
) -> Option<Result<Unit, project::Error>> {
    let mut unit = match check(&workspace.documents, path)? {
        Ok(unit) => unit,
        fault => return Some(fault),
    };
    let may_be_included = unit
        .routines
        .first()
        .is_none_or(|it| it.header.kind == RoutineKind::Program);
    if unit.diagnostics.is_empty() || !may_be_included {
        return Some(Ok(unit));
    }
    if workspace.documents.open.get(key)?.includer.is_none() {
        workspace.refresh();
        let found = workspace.includer(key);
        workspace.documents.open.get_mut(key)?.includer = Some(found);
    }
    let includer = workspace
        .documents
        .open
        .get(key)?
        .includer
        .clone()
        .flatten();
    let outer = includer.and_then(|it| check(&workspace.documents, &it)?.ok());
    if let Some(outer) = outer.filter(|it| !it.sources.readings(key).is_empty()) {
        return Some(Ok(outer));
    }
    if is_named_as_include(path) {
        unit.diagnostics
            .retain(|it| unit.syntax_errors.contains(&it.span));
    }
    Some(Ok(unit))
}

fn check(documents: &Documents, path: &Path) -> Option<Result<Unit, project::Error>> {
    let (sources, file) = documents.load(path)?;
    match documents.flags.settings(path) {
        Ok(settings) => Analysis::of_one(Unit::of(sources, file, &settings))
            .units
            .pop()
            .map(Ok),
        Err(why) => Some(Err(why)),
    }
}

fn is_named_as_include(path: &Path) -> bool {
    let upper = |path: &Path| {
        path.file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .to_ascii_uppercase()
    };
    let name = upper(path);
    name.starts_with("I_")
        || [".H", ".INC", ".INS"].iter().any(|it| name.ends_with(it))
        || path
            .parent()
            .is_some_and(|folder| upper(folder).contains("INCLUDE"))
}

fn shown(documents: &Documents, unit: &Unit, key: &Path) -> Vec<lsp_types::Diagnostic> {
    let (sources, own) = (&unit.sources, unit.sources.readings(key));
    let mut shown: Vec<lsp_types::Diagnostic> = Vec::new();
    for diagnostic in unit.diagnostics.iter().filter(|it| !is_echo(unit, it)) {
        let Some(span) = place_in(sources, &own, diagnostic.span) else {
            continue;
        };
        let mut message = diagnostic.message.clone();
        let mut related = diagnostic.related.clone();
        if span != diagnostic.span {
            let name = sources
                .path(diagnostic.span.file)
                .file_name()
                .unwrap_or_default();
            related.insert(0, (diagnostic.span, message.clone()));
            message = format!(
                "{}:{}: {message}",
                name.display(),
                sources.line(diagnostic.span)
            );
        }
        for note in diagnostic.label.iter().chain(&diagnostic.help) {
            message += &format!("\n{note}");
        }
        let related = related.into_iter().filter_map(|(span, message)| {
            let location = documents.location(sources, span)?;
            Some(DiagnosticRelatedInformation { location, message })
        });
        let converted = lsp_types::Diagnostic {
            related_information: Some(related.collect()),
            ..plain(places::range(sources, span), diagnostic.is_error(), message)
        };
        // A file that is included twice has each of its faults twice.
        if !shown.contains(&converted) {
            shown.push(converted);
        }
        if shown.len() == MOST {
            break;
        }
    }
    shown
}

/// The span itself if it is in the document, or else the directive there that leads to it.
fn place_in(sources: &Sources, own: &[FileId], span: Span) -> Option<Span> {
    std::iter::successors(Some(span), |it| sources.included_at(it.file))
        .find(|it| own.contains(&it.file))
}

/// Whether it is about a name that a half-written declaration would have explained.
fn is_echo(unit: &Unit, diagnostic: &Diagnostic) -> bool {
    fn words(text: &[u8]) -> impl Iterator<Item = &[u8]> {
        let parts = text.split(|byte| !byte.is_ascii_alphanumeric() && !b"._$%".contains(byte));
        parts.filter(|it| !it.is_empty())
    }
    const DECLARATIONS: [&str; 10] = [
        "DIM",
        "DIMENSION",
        "COM",
        "COMMON",
        "DEFFUN",
        "DEFC",
        "EQU",
        "EQUATE",
        "SUBROUTINE",
        "FUNCTION",
    ];
    let sources = &unit.sources;
    let Some(name) = words(sources.text(diagnostic.span)).next() else {
        return false;
    };
    let declares = |error: &Span| {
        let mut line = words(sources.text(sources.line_span(*error)));
        line.next()
            .is_some_and(|first| crate::preprocess::token::is_any(first, &DECLARATIONS))
            && line.any(|word| word == name)
    };
    !unit.syntax_errors.contains(&diagnostic.span) && unit.syntax_errors.iter().any(declares)
}

fn plain(range: Range, is_error: bool, message: String) -> lsp_types::Diagnostic {
    let severity = if is_error {
        DiagnosticSeverity::ERROR
    } else {
        DiagnosticSeverity::WARNING
    };
    lsp_types::Diagnostic {
        severity: Some(severity),
        source: Some("mvbc".into()),
        ..lsp_types::Diagnostic::new_simple(range, message)
    }
}
