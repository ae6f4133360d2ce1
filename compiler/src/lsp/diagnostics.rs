//! The errors and warnings of `mvbc check`, for one open document.

use std::path::Path;

use lsp_types::notification::PublishDiagnostics;
use lsp_types::{
    DiagnosticRelatedInformation, DiagnosticSeverity, PublishDiagnosticsParams, Range,
};
use mvbc_interface::abi::RoutineKind;

use super::documents::Documents;
use super::workspace::Workspace;
use super::{places, wire};
use crate::diagnostic::Diagnostic;
use crate::driver::analysis::{Analysis, Unit};
use crate::preprocess::token::is_any;
use crate::project;
use crate::source::{FileId, Sources, Span, identity};

/// More than this many help nobody, and slow the editor down.
const MOST: usize = 200;

/// An include seldom makes sense alone, so one that has faults is checked within a source that
/// includes it. Finding that source reads the workspace, so only a file that has just been opened
/// waits for it; after a change the faults are published first.
pub fn publish(workspace: &mut Workspace, key: &Path) -> Option<()> {
    let document = workspace.documents.open.get(key)?;
    let (is_new, has_searched) = (document.reads.is_empty(), document.includer.is_some());
    let mut checked = check(&workspace.documents, &document.path)?;
    if checked.as_ref().is_ok_and(may_need_includer) {
        if !has_searched {
            if !is_new {
                send(&mut workspace.documents, key, &checked);
            }
            workspace.refresh();
            let found = workspace.includer(key);
            let is_settled = !is_new && found.is_none();
            workspace.documents.open.get_mut(key)?.includer = Some(found);
            if is_settled {
                return Some(());
            }
        }
        if let Some(outer) = check_includer(&mut workspace.documents, key) {
            checked = Ok(outer);
        }
    }
    send(&mut workspace.documents, key, &checked)
}

fn may_need_includer(unit: &Unit) -> bool {
    let mut headers = unit.routines.iter().take(1).map(|it| &it.header);
    !unit.diagnostics.is_empty() && headers.all(|it| it.kind == RoutineKind::Program)
}

/// Forgets an includer that no longer includes the document.
fn check_includer(documents: &mut Documents, key: &Path) -> Option<Unit> {
    let path = documents.open.get_mut(key)?.includer.as_mut()?.take()?;
    let outer = check(documents, &path)?.ok();
    let outer = outer.filter(|it| !it.sources.readings(key).is_empty())?;
    documents.open.get_mut(key)?.includer = Some(Some(path));
    Some(outer)
}

fn send(
    documents: &mut Documents,
    key: &Path,
    checked: &Result<Unit, project::Error>,
) -> Option<()> {
    let (diagnostics, reads) = match checked {
        Ok(unit) => (
            shown(documents, unit, key),
            unit.sources.paths().map(identity).collect(),
        ),
        Err(why) => (
            vec![plain(Range::default(), true, why.to_string())],
            Default::default(),
        ),
    };
    let document = documents.open.get_mut(key)?;
    document.reads = reads;
    let (uri, version) = (document.uri.clone(), Some(document.version));
    wire::notify::<PublishDiagnostics>(PublishDiagnosticsParams::new(uri, diagnostics, version));
    Some(())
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
    let is_fragment = may_need_includer(unit) && is_named_as_include(&unit.path);
    let is_real = |it: &&Diagnostic| {
        unit.syntax_errors.contains(&it.span) || !is_fragment && !is_echo(unit, it)
    };
    for diagnostic in unit.diagnostics.iter().filter(is_real) {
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
            .is_some_and(|first| is_any(first, &DECLARATIONS))
            && line.any(|word| word == name)
    };
    unit.syntax_errors.iter().any(declares)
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
