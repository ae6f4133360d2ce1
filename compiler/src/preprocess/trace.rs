//! What preprocessing leaves out of its output, kept for tools that describe source.

use super::token::Token;
use crate::source::{FileId, Span};

/// Each entry starts with the position of its routine in the source file.
#[derive(Debug, Default)]
pub struct Trace {
    /// Every token as it was written, whether or not a condition left it out.
    pub tokens: Vec<(usize, Token)>,
    pub macros: Vec<(usize, Mention)>,
    /// The name in each directive that includes, and the file if it was found.
    pub includes: Vec<(usize, Span, Option<FileId>)>,
    pub(super) routine: usize,
}

/// A place that names an equate or a definition.
#[derive(Clone, Copy, Debug)]
pub enum Mention {
    Equated(Span),
    Defined(Span),
    Used(Span),
}

impl super::Preprocessor<'_> {
    pub(super) fn trace(&mut self, note: impl FnOnce(&mut Trace, usize)) {
        if let Some(trace) = &mut self.output.trace {
            note(trace, trace.routine);
        }
    }

    pub(super) fn mention(&mut self, mention: Mention) {
        self.trace(|trace, routine| trace.macros.push((routine, mention)));
    }
}
