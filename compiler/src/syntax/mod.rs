//! Parses source into a syntax tree: each line into items, and then the items into blocks.

mod angles;
pub mod ast;
mod clauses;
mod commands;
mod errors;
mod expressions;
mod forms;
pub mod item;
pub(crate) mod keywords;
pub mod line;
mod objects;
mod pieces;
mod shape;
mod spelling;
mod statements;
mod structure;
#[cfg(test)]
mod tests;

use crate::diagnostic::Diagnostic;
use crate::preprocess::{Preprocessed, Settings, preprocess};
use crate::source::{FileId, Sources, Span};
use line::LineParser;

/// Parses a file and its includes. After errors, the tree holds whatever could be understood.
pub fn parse(
    sources: &mut Sources,
    file: FileId,
    settings: &Settings,
    diagnostics: &mut Vec<Diagnostic>,
) -> ast::Unit {
    let text = preprocess(sources, file, settings, diagnostics);
    parse_preprocessed(&text, sources, file, settings, diagnostics)
}

pub fn parse_preprocessed(
    text: &Preprocessed,
    sources: &Sources,
    file: FileId,
    settings: &Settings,
    diagnostics: &mut Vec<Diagnostic>,
) -> ast::Unit {
    let mut parser = LineParser::new(sources);
    let mut routines = Vec::new();
    for lines in text.lines.chunk_by(|_, next| !next.opens_routine) {
        let items = lines
            .iter()
            .flat_map(|line| parser.parse(&text.tokens[line.tokens.clone()], &line.options));
        let (first, last) = (&lines[0], &lines[lines.len() - 1]);
        let extent = [first.tokens.start, last.tokens.start].map(|index| text.tokens[index].span);
        let items = Box::new(items);
        routines.push(structure::routine(
            items,
            last.options,
            extent,
            text.has_gaps,
            diagnostics,
        ));
    }
    if routines.is_empty() {
        let (items, extent) = (
            Box::new(std::iter::empty()),
            [Span {
                file,
                start: 0,
                end: 0,
            }; 2],
        );
        routines.push(structure::routine(
            items,
            settings.options,
            extent,
            true,
            diagnostics,
        ));
    }
    ast::Unit { routines }
}
