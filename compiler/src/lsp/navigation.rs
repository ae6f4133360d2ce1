//! Finds the definition of a name, and its references, in any file of the workspace.

use lsp_types::{GotoDefinitionParams, GotoDefinitionResponse, Location, ReferenceParams};

use super::documents::View;
use super::workspace::{Workspace, without_catalog};
use crate::lower::routine_name;
use crate::source::{Span, identity};
use crate::symbols::{Kind, Occurrence, Role, Symbol};

pub fn definition(
    workspace: &mut Workspace,
    request: GotoDefinitionParams,
) -> Option<GotoDefinitionResponse> {
    let (view, offset) = workspace
        .documents
        .cursor(&request.text_document_position_params)?;
    let at = view.index.at(view.file, offset)?.symbol;
    let symbol = &view.index.symbols[at];
    let here = |workspace: &Workspace, view: &View, symbol| {
        workspace
            .documents
            .location(&view.sources, view.index.definition(symbol)?.span)
    };
    let location = if let Some(file) = symbol.file {
        workspace.documents.location(
            &view.sources,
            Span {
                file,
                start: 0,
                end: 0,
            },
        )
    } else if let Some(name) = symbol.routine_name() {
        routine(workspace, &view, name).or_else(|| here(workspace, &view, at))
    } else if symbol.scope.is_none() {
        None
    } else {
        // An include may use what the source that includes it defines.
        here(workspace, &view, at).or_else(|| {
            workspace.refresh();
            let key = identity(view.path());
            let outer = workspace.documents.view(&workspace.includer(&key)?)?;
            let symbol = outer.within(&key, offset).next()?.symbol;
            here(workspace, &outer, symbol)
        })
    };
    location.map(GotoDefinitionResponse::Scalar)
}

fn routine(workspace: &mut Workspace, view: &View, name: &str) -> Option<Location> {
    let mut headers = view.index.routines.iter().filter_map(|it| it.name.as_ref());
    if let Some(header) = headers.find(|it| *it.text == *name) {
        return workspace.documents.location(&view.sources, header.span);
    }
    workspace.refresh();
    let (key, summary) = workspace.routine(name, view.path())?;
    let range = summary.header().map(|it| it.range).unwrap_or_default();
    Some(Location::new(workspace.documents.uri(key)?, range))
}

pub fn references(workspace: &mut Workspace, request: ReferenceParams) -> Option<Vec<Location>> {
    let (view, offset) = workspace
        .documents
        .cursor(&request.text_document_position)?;
    let at = *view.index.at(view.file, offset)?;
    workspace.refresh();
    let mut search = Search {
        workspace,
        with_definitions: request.context.include_declaration,
        found: Vec::new(),
    };
    let symbol = &view.index.symbols[at.symbol];
    search.add(&view, at.symbol);
    if let Some(name) = symbol.routine_name() {
        search.calls(&view, name);
    } else if let Some(file) = symbol.file {
        let key = identity(view.sources.path(file));
        search.everywhere(&routine_name(&key), |other, it| {
            it.file
                .is_some_and(|file| identity(other.sources.path(file)) == key)
        });
    } else if symbol.scope.is_some() {
        search.sharers(&view, view.index.definition(at.symbol).unwrap_or(&at));
    }
    let mut found = search.found;
    found.sort_by(|a, b| (&a.uri, a.range.start).cmp(&(&b.uri, b.range.start)));
    found.dedup();
    Some(found)
}

struct Search<'a> {
    workspace: &'a Workspace,
    with_definitions: bool,
    found: Vec<Location>,
}

impl Search<'_> {
    fn add(&mut self, view: &View, symbol: usize) {
        for occurrence in view.index.occurrences_of(symbol) {
            if self.with_definitions || occurrence.role != Role::Defined {
                self.found.extend(
                    self.workspace
                        .documents
                        .location(&view.sources, occurrence.span),
                );
            }
        }
    }

    fn among(&mut self, view: &View, is_wanted: impl Fn(&View, &Symbol) -> bool) {
        for (at, symbol) in view.index.symbols.iter().enumerate() {
            if is_wanted(view, symbol) {
                self.add(view, at);
            }
        }
    }

    fn everywhere(&mut self, name: &str, is_wanted: impl Fn(&View, &Symbol) -> bool) {
        let workspace = self.workspace;
        for view in workspace
            .mentioning(name)
            .filter_map(|key| workspace.documents.view(key))
        {
            self.among(&view, &is_wanted);
        }
    }

    /// A routine goes by the name in its header and by that of its file, unless it is local.
    fn calls(&mut self, view: &View, name: &str) {
        let mut local = view.index.routines[1..]
            .iter()
            .filter_map(|it| it.name.as_ref());
        if local.any(|it| *it.text == *name) {
            return self.among(view, |_, it| it.routine_name() == Some(name));
        }
        let mut names = vec![without_catalog(name).to_owned()];
        if let Some((key, summary)) = self.workspace.routine(name, view.path()) {
            names.push(routine_name(key));
            names.extend(summary.header().map(|it| it.name.clone()));
        }
        names.sort();
        names.dedup();
        for name in &names {
            self.everywhere(name, |_, it| {
                it.routine_name().map(without_catalog) == Some(name.as_str())
            });
        }
    }

    /// A name in an include belongs to every source that includes it.
    fn sharers(&mut self, view: &View, anchor: &Occurrence) {
        let (workspace, symbol) = (self.workspace, &view.index.symbols[anchor.symbol]);
        let key = identity(view.sources.path(anchor.span.file));
        let is_private = anchor.span.file == view.file && workspace.includer(&key).is_none();
        if is_private || symbol.kind == Kind::Parameter {
            return;
        }
        for other in workspace
            .mentioning(&symbol.name)
            .filter_map(|it| workspace.documents.view(it))
        {
            for same in other.within(&key, anchor.span.start) {
                self.add(&other, same.symbol);
            }
        }
    }
}
