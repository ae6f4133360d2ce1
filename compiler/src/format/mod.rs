//! Indents source as jBASE's `jfb` does. Only the blanks at the start of a line ever change.

mod margins;
mod nesting;

use std::path::Path;

use serde::Deserialize;

use crate::diagnostic::Diagnostic;
use crate::preprocess::{Preprocessed, Reading, Settings, preprocess};
use crate::source::{FileId, Sources, Span};
use crate::syntax;

/// The choices of layout. One that is not made has `jfb`'s default.
#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Style {
    /// The spaces in one level.
    pub indent: Option<u8>,
    /// The level of code that is in no block.
    pub initial_level: Option<u8>,
    /// Blocks that are nested deeper than this move no further right.
    pub max_depth: Option<u8>,
    /// CASE is one level inside BEGIN CASE, not under it.
    pub indent_case: Option<bool>,
    /// Comments line up with the code, not in the first column.
    pub indent_comments: Option<bool>,
}

impl Style {
    /// These choices, and the other's where these make none.
    pub fn or(self, other: Self) -> Self {
        Self {
            indent: self.indent.or(other.indent),
            initial_level: self.initial_level.or(other.initial_level),
            max_depth: self.max_depth.or(other.max_depth),
            indent_case: self.indent_case.or(other.indent_case),
            indent_comments: self.indent_comments.or(other.indent_comments),
        }
    }

    fn margin(self, depth: usize) -> usize {
        let depth = depth.min(self.max_depth.unwrap_or(10).into());
        let level = usize::from(self.initial_level.unwrap_or(2)) + depth;
        level * usize::from(self.indent.unwrap_or(4))
    }
}

/// Why a source is left as it is.
#[derive(Debug)]
pub struct Refusal {
    pub sources: Sources,
    pub diagnostics: Vec<Diagnostic>,
}

/// The bytes of a source, indented. `path` is where its includes are looked for.
pub fn format(
    bytes: &[u8],
    path: &Path,
    settings: &Settings,
    style: Style,
) -> Result<Vec<u8>, Refusal> {
    let (mut sources, mut diagnostics) = (Sources::default(), Vec::new());
    let file = sources.add(path.into(), bytes.to_vec());
    let text = preprocess(&mut sources, file, settings, &mut diagnostics);
    syntax::parse_preprocessed(&text, &sources, file, settings, &mut diagnostics);
    diagnostics.retain(Diagnostic::is_error);
    if diagnostics.is_empty() {
        let result = margins::set(bytes, &wanted_margins(&text, &sources, file, style));
        if result == bytes || means_the_same(&result, path, settings, (&text, &sources)) {
            return Ok(result);
        }
        let (start, end) = (0, 0);
        let message = "indenting this file would change its meaning";
        diagnostics.push(Diagnostic::error(Span { file, start, end }, message));
    }
    Err(Refusal {
        sources,
        diagnostics,
    })
}

/// The margin of each line of the file, or `None` for a line that stays as it is.
fn wanted_margins(
    text: &Preprocessed,
    sources: &Sources,
    file: FileId,
    style: Style,
) -> Vec<Option<usize>> {
    let depths = nesting::depths(text, sources, style.indent_case == Some(true));
    let mut wanted = Vec::new();
    for extent in text.extents.iter().filter(|it| it.span.file == file) {
        let starts_line = sources.line_span(extent.span).start == extent.span.start;
        let (Some(depth), true) = (depths[extent.lines_before], starts_line) else {
            continue;
        };
        let written = sources.text(extent.span).trim_ascii_end();
        let mut lines = written.split(|&byte| byte == b'\n');
        let first = lines.next().unwrap_or_default();
        let is_compiled = text.lines.get(extent.lines_before).is_some_and(|line| {
            let at = text.tokens[line.tokens.start].span;
            at.file == file && at.start < extent.span.end
        });
        let margin = match extent.reading {
            Reading::Skipped => continue,
            // A comment of several lines has a layout of its own.
            Reading::Empty if first.is_empty() || first.len() < written.len() => continue,
            Reading::Empty if style.indent_comments != Some(true) || first.starts_with(b"#!") => 0,
            Reading::Labelled => 0,
            Reading::Code if is_compiled => style.margin(depth.own),
            Reading::Code | Reading::Empty => style.margin(depth.before),
        };
        wanted.resize(sources.line(extent.span) as usize - 1, None);
        wanted.push(Some(margin));
        // The rest of a continued line keeps its place relative to the start.
        wanted.extend(lines.map(|line| {
            let is_code = !matches!(line.trim_ascii_start(), [] | [b'*' | b'!', ..]);
            let moved = (margins::width(line) + margin).saturating_sub(margins::width(first));
            is_code.then_some(moved)
        }));
    }
    wanted
}

/// Whether `result` gives the same lines of the same tokens as the original.
fn means_the_same(
    result: &[u8],
    path: &Path,
    settings: &Settings,
    (old, old_sources): (&Preprocessed, &Sources),
) -> bool {
    let (mut sources, mut diagnostics) = (Sources::default(), Vec::new());
    let file = sources.add(path.into(), result.to_vec());
    let new = preprocess(&mut sources, file, settings, &mut diagnostics);
    let [old_lines, new_lines] =
        [old, &new].map(|text| text.lines.iter().map(|line| (&line.tokens, line.options)));
    let [old_tokens, new_tokens] = [(old, old_sources), (&new, &sources)].map(|(text, sources)| {
        let tokens = text.tokens.iter();
        tokens.map(move |it| (it.kind, sources.text(it.spelling), sources.line(it.span)))
    });
    !diagnostics.iter().any(Diagnostic::is_error)
        && old_lines.eq(new_lines)
        && old_tokens.eq(new_tokens)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_guard_sees_any_change_but_one_of_margins() {
        let (path, settings, mut sources) =
            (Path::new("a"), Settings::default(), Sources::default());
        let file = sources.add(path.into(), b"A = ' x'\nB = 2".into());
        let text = preprocess(&mut sources, file, &settings, &mut Vec::new());
        let is_same =
            |new: &str| means_the_same(new.as_bytes(), path, &settings, (&text, &sources));
        assert!(is_same("  A = ' x'\n\tB = 2"));
        for other in [
            "A = 'x'\nB = 2",
            "A = ' x' B = 2",
            "A = ' x'\n\nB = 2",
            "A = ' x'",
        ] {
            assert!(!is_same(other), "{other}");
        }
    }
}
