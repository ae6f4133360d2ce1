//! Offers the names that may finish the word before the cursor.

use lsp_types::{
    CompletionItem, CompletionItemKind, CompletionParams, CompletionResponse, CompletionTextEdit,
    Documentation, TextEdit,
};
use mvbc_interface::builtin::Class;
use rustc_hash::FxHashSet;

use super::workspace::Workspace;
use super::{hover, manual, places};
use crate::lower::routine_name;
use crate::preprocess::token::{Flaw, Token, TokenKind, is_any};
use crate::source::Span;
use crate::symbols::Kind;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Wanted {
    Label,
    Routine,
    Anything,
}

pub fn complete(
    workspace: &mut Workspace,
    request: CompletionParams,
) -> Option<CompletionResponse> {
    let (view, end) = workspace
        .documents
        .cursor(&request.text_document_position)?;
    let (index, sources) = (&view.index, &view.sources);
    let cursor = Span {
        file: view.file,
        start: end,
        end,
    };
    let line = Span {
        end,
        ..sources.line_span(cursor)
    };
    let is_part = |byte: &&u8| byte.is_ascii_alphanumeric() || b"._$%@".contains(*byte);
    let start = end - sources.text(line).iter().rev().take_while(is_part).count() as u32;
    let word = Span { start, ..cursor };

    let starting_before = |offset| index.tokens.partition_point(|it| it.span.start < offset);
    let earlier = &index.tokens[starting_before(line.start)..starting_before(start)];
    let gap = Span {
        start: earlier.last().map_or(line.start, |it| it.span.end),
        end: start,
        ..line
    };
    let is_in_comment = !matches!(sources.text(gap).trim_ascii(), b"" | b":");
    let is_in_text = earlier
        .last()
        .is_some_and(|it| it.span.end > start || it.kind == TokenKind::Flaw(Flaw::OpenString));
    if is_in_comment || is_in_text {
        return None;
    }
    let follows = |keywords: &[&str]| {
        earlier
            .last()
            .is_some_and(|it: &Token| is_any(sources.text(it.span), keywords))
    };
    let wanted = if follows(&["GOSUB", "GOTO", "GO"]) {
        Wanted::Label
    } else if follows(&["CALL", "ENTER"]) {
        Wanted::Routine
    } else {
        Wanted::Anything
    };

    let typed = sources.text(word);
    let fits = |name: &str| {
        name.as_bytes()
            .get(..typed.len())
            .is_some_and(|it| it.eq_ignore_ascii_case(typed))
    };
    // Editors take `.`, `@` and `$` to end a word, so each item says what it replaces.
    let range = places::range(sources, word);
    let item = |name: &str, kind, detail: &str| CompletionItem {
        label: name.into(),
        kind: Some(kind),
        detail: Some(detail.into()),
        text_edit: Some(CompletionTextEdit::Edit(TextEdit::new(range, name.into()))),
        ..CompletionItem::default()
    };

    let (mut items, routine) = (Vec::new(), index.routine_at(word));
    // The word that is being typed is not a name until it occurs somewhere else.
    let others = index
        .occurrences
        .iter()
        .filter(|it| (it.span.file, it.span.start) != (view.file, start));
    let known: FxHashSet<usize> = others.map(|it| it.symbol).collect();
    for (at, symbol) in index.symbols.iter().enumerate() {
        let (place, kind) = match symbol.kind {
            Kind::Include | Kind::Builtin(_) => continue,
            Kind::Label => (Wanted::Label, CompletionItemKind::METHOD),
            Kind::Routine => (Wanted::Routine, CompletionItemKind::FUNCTION),
            Kind::Function => (Wanted::Anything, CompletionItemKind::FUNCTION),
            Kind::Equate | Kind::Macro => (Wanted::Anything, CompletionItemKind::CONSTANT),
            _ => (Wanted::Anything, CompletionItemKind::VARIABLE),
        };
        let is_visible = symbol.scope.is_none_or(|it| it == routine) && known.contains(&at);
        if place == wanted && is_visible && fits(&symbol.name) {
            items.push(item(&symbol.name, kind, hover::noun(symbol.kind)));
        }
    }
    if wanted == Wanted::Routine {
        workspace.refresh();
        for (key, summary) in workspace.files() {
            if let Some(header) = summary.header().filter(|it| fits(&it.name)) {
                items.push(item(
                    &header.name,
                    CompletionItemKind::FUNCTION,
                    &routine_name(key),
                ));
            }
        }
    }
    for entry in manual::entries(&index.routines[routine].options, fits) {
        let (place, kind) = match entry.class {
            Class::Subroutine => (Wanted::Routine, CompletionItemKind::FUNCTION),
            Class::Function => (Wanted::Anything, CompletionItemKind::FUNCTION),
            Class::Variable => (Wanted::Anything, CompletionItemKind::VARIABLE),
            _ => (Wanted::Anything, CompletionItemKind::KEYWORD),
        };
        if place == wanted && entry.is_supported {
            items.push(CompletionItem {
                documentation: Some(Documentation::String(entry.meaning)),
                ..item(entry.name, kind, &entry.usage)
            });
        }
    }
    let mut seen = FxHashSet::default();
    items.retain(|it| {
        seen.insert((
            it.label.clone(),
            it.kind == Some(CompletionItemKind::KEYWORD),
        ))
    });
    Some(CompletionResponse::Array(items))
}
