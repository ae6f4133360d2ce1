//! The outline of a document, and the search for a symbol in the workspace.

use lsp_types::{
    DocumentSymbol, DocumentSymbolParams, DocumentSymbolResponse, Location, OneOf, SymbolKind,
    WorkspaceSymbol, WorkspaceSymbolParams, WorkspaceSymbolResponse,
};

use super::documents::{View, key};
use super::places;
use super::workspace::Workspace;
use crate::lower::routine_name;
use crate::source::Span;
use crate::symbols::{Kind, Role};

const MOST_MATCHES: usize = 1000;

pub fn of_document(
    workspace: &mut Workspace,
    request: DocumentSymbolParams,
) -> Option<DocumentSymbolResponse> {
    let view = workspace.documents.view(&key(&request.text_document.uri))?;
    let routines = (0..view.index.routines.len()).filter_map(|at| routine(&view, at));
    Some(DocumentSymbolResponse::Nested(routines.collect()))
}

fn routine(view: &View, at: usize) -> Option<DocumentSymbol> {
    let (index, sources) = (&view.index, &view.sources);
    let routine = &index.routines[at];
    let is_here = |span: &Span| span.file == view.file;
    let members = index
        .occurrences
        .iter()
        .filter(|it| it.routine == at && is_here(&it.span));
    let spans = members
        .clone()
        .map(|it| it.span)
        .chain([routine.start, routine.end]);
    let whole = spans
        .filter(is_here)
        .map(|it| sources.line_span(it))
        .reduce(Span::to)?;

    let (mut children, mut paragraph_end) = (Vec::new(), whole.end);
    for member in members.filter(|it| it.role == Role::Defined).rev() {
        let (symbol, mut extent) = (&index.symbols[member.symbol], member.span);
        let kind = match symbol.kind {
            Kind::Label => {
                // A paragraph runs to the next label.
                extent.end = paragraph_end.max(extent.end);
                paragraph_end = extent.start.saturating_sub(1);
                SymbolKind::METHOD
            }
            Kind::Equate | Kind::Macro => SymbolKind::CONSTANT,
            Kind::Array => SymbolKind::ARRAY,
            Kind::Common => SymbolKind::VARIABLE,
            Kind::Function => SymbolKind::INTERFACE,
            _ => continue,
        };
        children.push(entry(view, symbol.name.clone(), kind, extent, member.span));
    }
    children.reverse();
    let (name, selection) = match routine.name.as_ref().filter(|it| is_here(&it.span)) {
        Some(name) => (name.text.to_string(), name.span),
        None => (
            routine_name(view.path()),
            Span {
                end: whole.start,
                ..whole
            },
        ),
    };
    Some(DocumentSymbol {
        detail: (!routine.parameters.is_empty())
            .then(|| format!("({})", routine.parameters.join(", "))),
        children: Some(children),
        ..entry(
            view,
            name,
            SymbolKind::FUNCTION,
            whole.to(selection),
            selection,
        )
    })
}

#[expect(deprecated, reason = "the field must be given")]
fn entry(
    view: &View,
    name: String,
    kind: SymbolKind,
    extent: Span,
    selection: Span,
) -> DocumentSymbol {
    DocumentSymbol {
        name,
        detail: None,
        kind,
        tags: None,
        deprecated: None,
        range: places::range(&view.sources, extent),
        selection_range: places::range(&view.sources, selection),
        children: None,
    }
}

/// The names that hold the query's characters in order: routines first, and then the shortest.
pub fn of_workspace(
    workspace: &mut Workspace,
    request: WorkspaceSymbolParams,
) -> Option<WorkspaceSymbolResponse> {
    workspace.refresh();
    let fits = |name: &str| {
        let mut rest = name.chars();
        request
            .query
            .chars()
            .all(|wanted| rest.any(|it| it.eq_ignore_ascii_case(&wanted)))
    };
    let mut found: Vec<_> = workspace
        .files()
        .flat_map(|(key, summary)| summary.headings.iter().map(move |it| (key, it)))
        .filter(|(_, it)| fits(&it.name))
        .collect();
    found.sort_by_key(|(_, it)| (it.kind != SymbolKind::FUNCTION, it.name.len()));
    let symbols = found
        .into_iter()
        .take(MOST_MATCHES)
        .filter_map(|(key, heading)| {
            Some(WorkspaceSymbol {
                name: heading.name.clone(),
                kind: heading.kind,
                tags: None,
                container_name: Some(routine_name(key)),
                location: OneOf::Left(Location::new(workspace.documents.uri(key)?, heading.range)),
                data: None,
            })
        });
    Some(WorkspaceSymbolResponse::Nested(symbols.collect()))
}
