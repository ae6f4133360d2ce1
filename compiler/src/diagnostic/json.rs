//! Diagnostics as lines of JSON. `docs/tools.md` promises that the keys are stable.

use serde::Serialize;

use super::Diagnostic;
use super::render::{characters, inclusions, place};
use crate::source::{Sources, Span};

#[derive(Serialize)]
struct Message<'a> {
    #[serde(flatten)]
    place: Place,
    severity: &'a str,
    message: &'a str,
    notes: Vec<Note<'a>>,
}

#[derive(Serialize)]
struct Note<'a> {
    #[serde(flatten)]
    place: Place,
    message: &'a str,
}

#[derive(Default, Serialize)]
struct Place {
    file: Option<String>,
    line: Option<u32>,
    column: Option<usize>,
    end: Option<Position>,
}

#[derive(Serialize)]
struct Position {
    line: u32,
    column: usize,
}

impl Position {
    fn of(span: Span, sources: &Sources) -> Self {
        let before = Span {
            end: span.start,
            ..sources.line_span(span)
        };
        Self {
            line: sources.line(span),
            column: characters(sources.text(before)).count() + 1,
        }
    }
}

impl Place {
    fn of(span: Span, sources: &Sources) -> Self {
        let Position { line, column } = Position::of(span, sources);
        let start = span.end;
        Self {
            file: Some(sources.path(span.file).to_string_lossy().into()),
            line: Some(line),
            column: Some(column),
            end: Some(Position::of(Span { start, ..span }, sources)),
        }
    }
}

impl Message<'_> {
    fn line(&self) -> String {
        serde_json::to_string(self).unwrap_or_default() + "\n"
    }
}

/// Every diagnostic, in the order of their places.
pub fn lines(diagnostics: &[Diagnostic], sources: &Sources) -> String {
    let mut sorted: Vec<_> = diagnostics.iter().collect();
    sorted.sort_by_cached_key(|one| place(one.span, sources));
    sorted.dedup();
    let line = |one: &Diagnostic| {
        let label = one.label.iter().map(|text| (Some(one.span), &**text));
        let related = one.related.iter().map(|(at, text)| (Some(*at), &**text));
        let included = inclusions(one.span, sources).map(|at| (Some(at), "included from here"));
        let help = one.help.iter().map(|text| (None, &**text));
        let notes = label.chain(related).chain(included).chain(help);
        let notes = notes.map(|(span, message)| Note {
            place: span.map(|at| Place::of(at, sources)).unwrap_or_default(),
            message,
        });
        let message = Message {
            place: Place::of(one.span, sources),
            severity: if one.is_error { "error" } else { "warning" },
            message: &one.message,
            notes: notes.collect(),
        };
        message.line()
    };
    sorted.into_iter().map(line).collect()
}

/// A message that is about no place in a source.
pub fn unplaced(severity: &str, message: &str) -> String {
    let message = Message {
        place: Place::default(),
        severity,
        message,
        notes: Vec::new(),
    };
    message.line()
}
