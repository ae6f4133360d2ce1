//! Shows diagnostics beside the source that they are about.

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use super::Diagnostic;
use crate::source::{Sources, Span};

const MAX_SHOWN: usize = 100;
/// How many bytes of a line are quoted on each side of a place, and of the place itself.
const MAX_QUOTED: u32 = 200;
const MAX_MESSAGE: usize = 600;

/// The diagnostics in the order of their places, with a blank line after each.
pub fn render(diagnostics: &[Diagnostic], sources: &Sources, color: bool) -> String {
    let mut shown: Vec<_> = diagnostics.iter().collect();
    // Errors come first while the list is cut, so that warnings never hide them.
    shown.sort_by_cached_key(|one| (!one.is_error, place(one.span, sources)));
    shown.dedup();
    let hidden = shown.len().saturating_sub(MAX_SHOWN);
    shown.truncate(MAX_SHOWN);
    shown.sort_by_cached_key(|one| place(one.span, sources));

    let renderer = if color {
        Renderer::styled()
    } else {
        Renderer::plain()
    };
    let mut output = String::new();
    for diagnostic in shown {
        output += &renderer.render(&[group(diagnostic, sources)]);
        output += "\n\n";
    }
    if hidden > 0 {
        output += &format!("... and {hidden} more not shown\n");
    }
    output
}

/// The directives through which a span was reached, innermost first.
pub(super) fn inclusions(span: Span, sources: &Sources) -> impl Iterator<Item = Span> {
    std::iter::successors(sources.included_at(span.file), |at| {
        sources.included_at(at.file)
    })
}

/// Orders spans as the compiler reads them.
pub(super) fn place(span: Span, sources: &Sources) -> Vec<Span> {
    let mut chain: Vec<_> = std::iter::once(span)
        .chain(inclusions(span, sources))
        .collect();
    chain.reverse();
    chain
}

fn group<'a>(diagnostic: &Diagnostic, sources: &Sources) -> Group<'a> {
    let level = if diagnostic.is_error {
        Level::ERROR
    } else {
        Level::WARNING
    };
    let mut group = Group::with_title(level.primary_title(sentence(&diagnostic.message)));
    let label = diagnostic.label.as_deref();
    group = quote(
        group,
        AnnotationKind::Primary,
        diagnostic.span,
        label,
        sources,
    );
    for (span, text) in &diagnostic.related {
        group = quote(group, AnnotationKind::Context, *span, Some(text), sources);
    }
    for at in inclusions(diagnostic.span, sources) {
        let note = format!(
            "included from {}:{}",
            file_name(at, sources),
            sources.line(at)
        );
        group = group.element(Level::NOTE.message(note));
    }
    group.elements(
        diagnostic
            .help
            .iter()
            .map(|help| Level::HELP.message(sentence(help))),
    )
}

/// Adds the line on which a span starts, with the span underlined.
fn quote<'a>(
    group: Group<'a>,
    kind: AnnotationKind,
    span: Span,
    label: Option<&str>,
    sources: &Sources,
) -> Group<'a> {
    let line = sources.line_span(span);
    let start = span.start.min(line.end);
    let end = span.end.clamp(start, line.end).min(start + MAX_QUOTED);
    let first = start.saturating_sub(MAX_QUOTED).max(line.start);
    let last = line.end.min(end + MAX_QUOTED);
    let part = |start, end| printable(sources.text(Span { start, end, ..span }));
    let (before, marked) = (part(first, start), part(start, end));
    let underlined = kind.span(before.len()..before.len() + marked.len());

    let (name, number) = (file_name(span, sources), sources.line(span) as usize);
    let snippet = Snippet::source(before + &marked + &part(end, last) + "\n")
        .line_start(number)
        .annotation(underlined.label(label.map(sentence)));
    if first == line.start {
        return group.element(snippet.path(name));
    }
    // The snippet would count its column from where the line was cut.
    let column = (start - line.start) as usize + 1;
    group
        .element(Origin::path(name).line(number).char_column(column))
        .element(snippet)
}

fn file_name(span: Span, sources: &Sources) -> String {
    printable(sources.path(span.file).as_os_str().as_encoded_bytes())
}

fn sentence(text: &str) -> String {
    match text.char_indices().nth(MAX_MESSAGE) {
        Some((end, _)) => printable(&text.as_bytes()[..end]) + "...",
        None => printable(text.as_bytes()),
    }
}

/// Reads bytes as UTF-8 or else Latin-1.
pub(super) fn characters(bytes: &[u8]) -> impl Iterator<Item = char> {
    bytes.utf8_chunks().flat_map(|chunk| {
        chunk
            .valid()
            .chars()
            .chain(chunk.invalid().iter().copied().map(char::from))
    })
}

/// Hides whatever could command a terminal.
fn printable(bytes: &[u8]) -> String {
    characters(bytes)
        .map(|c| {
            if c.is_control() && c != '\t' {
                char::REPLACEMENT_CHARACTER
            } else {
                c
            }
        })
        .collect()
}
