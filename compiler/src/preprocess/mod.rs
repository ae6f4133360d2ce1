//! Turns source files into logical lines of tokens, with directives obeyed and equates expanded.

mod directives;
mod equates;
mod includes;
pub mod lexer;
mod macros;
pub mod token;
pub mod trace;

use std::ops::Range;
use std::path::PathBuf;

use mvbc_interface::Options;

use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Sources, Span};
use directives::Conditional;
use includes::Includes;
use lexer::Lexer;
use macros::Macros;
use token::{Directive, Token, TokenKind, is_any};
use trace::Trace;

/// The most tokens that are read or expanded for one source file, with its includes.
const MAX_TOKENS: usize = 20_000_000;

/// What the command line says about reading source.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub options: Options,
    pub include_folders: Vec<PathBuf>,
    /// Names and texts, as if given to `$DEFINE` at the start of every routine.
    pub defines: Vec<(String, String)>,
}

/// A logical line that is not empty.
#[derive(Clone, Debug)]
pub struct Line {
    /// Its part of `Preprocessed::tokens`.
    pub tokens: Range<usize>,
    pub options: Options,
    /// It is the header of a routine other than the first.
    pub opens_routine: bool,
}

/// A logical line as it is written, whether or not it leaves any tokens.
#[derive(Clone, Copy, Debug)]
pub struct Extent {
    pub span: Span,
    pub reading: Reading,
    /// How many of `Preprocessed::lines` come before it.
    pub lines_before: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reading {
    /// Blanks and comments.
    Empty,
    Labelled,
    /// Statements or a directive.
    Code,
    /// Within a branch of a condition that does not hold.
    Skipped,
}

#[derive(Debug, Default)]
pub struct Preprocessed {
    pub extents: Vec<Extent>,
    pub tokens: Vec<Token>,
    pub lines: Vec<Line>,
    /// Something was left out after an error, so blocks may seem not to match.
    pub has_gaps: bool,
    /// Only `preprocess_traced` keeps one.
    pub trace: Option<Trace>,
}

pub fn preprocess(
    sources: &mut Sources,
    file: FileId,
    settings: &Settings,
    diagnostics: &mut Vec<Diagnostic>,
) -> Preprocessed {
    run(sources, file, settings, diagnostics, None)
}

/// Also notes what the output does not show. Mistakes are not reported.
pub fn preprocess_traced(sources: &mut Sources, file: FileId, settings: &Settings) -> Preprocessed {
    run(
        sources,
        file,
        settings,
        &mut Vec::new(),
        Some(Trace::default()),
    )
}

fn run(
    sources: &mut Sources,
    file: FileId,
    settings: &Settings,
    diagnostics: &mut Vec<Diagnostic>,
    trace: Option<Trace>,
) -> Preprocessed {
    if let Some(why) = sources.refusal(file) {
        diagnostics.push(Diagnostic::error(
            Span {
                file,
                start: 0,
                end: 0,
            },
            why,
        ));
    }
    let predefined = Macros::predefined(sources, settings);
    let mut preprocessor = Preprocessor {
        includes: Includes::new(sources.path(file)),
        sources,
        settings,
        diagnostics,
        options: settings.options,
        macros: predefined.clone(),
        predefined,
        output: Preprocessed {
            trace,
            ..Preprocessed::default()
        },
        routine_has_begun: false,
        budget: MAX_TOKENS,
        finished: false,
    };
    preprocessor.read(file);
    preprocessor.output
}

struct Preprocessor<'a> {
    sources: &'a mut Sources,
    settings: &'a Settings,
    diagnostics: &'a mut Vec<Diagnostic>,
    options: Options,
    macros: Macros,
    predefined: Macros,
    includes: Includes,
    output: Preprocessed,
    /// A header or a statement that runs has been seen, so another header opens a new routine.
    routine_has_begun: bool,
    /// How many more tokens may be handled.
    budget: usize,
    /// `$CHAIN` or a limit has ended the source.
    finished: bool,
}

impl Preprocessor<'_> {
    fn read(&mut self, file: FileId) {
        let text = self.sources.contents(file).clone();
        let mut lexer = Lexer::new(&text, file);
        let mut tokens = Vec::new();
        let mut conditionals: Vec<Conditional> = Vec::new();
        while !self.finished && lexer.next_line(&self.options, &mut tokens) {
            for span in lexer.commented_out.drain(..) {
                let warning = Diagnostic::warning(span, "this line is part of the comment above");
                let help = "a comment that ends with `\\` or `...` goes on to the next line";
                self.diagnostics.push(warning.help(help));
            }
            self.output.extents.push(Extent {
                span: lexer.last_line(),
                reading: reading(&tokens, &conditionals),
                lines_before: self.output.lines.len(),
            });
            let Some(first) = tokens.first() else {
                continue;
            };
            if let TokenKind::Directive(directive) = first.kind {
                self.directive(directive, first.span, tokens[1].span, &mut conditionals);
            } else if Conditional::all_hold(&conditionals) {
                self.line(&tokens);
            }
            self.trace(|trace, routine| {
                trace.tokens.extend(tokens.iter().map(|it| (routine, *it)))
            });
            self.budget = self.budget.saturating_sub(tokens.len());
            if self.budget == 0 && !self.finished {
                let message = format!("the program has more than {MAX_TOKENS} tokens");
                self.give_up(Diagnostic::error(first.span, message));
            }
        }
        if !self.finished {
            self.diagnostics
                .extend(conditionals.iter().map(Conditional::unclosed));
        }
    }

    fn line(&mut self, tokens: &[Token]) {
        let opens_routine = self.routine_has_begun && self.is_header(tokens);
        if opens_routine {
            self.macros = self.predefined.clone();
            self.trace(|trace, _| trace.routine += 1);
            self.sources.note_routine();
        }
        let start = self.output.tokens.len();
        let mut rest = tokens;
        while !rest.is_empty() {
            let (statement, after) = rest.split_at(statement_length(rest));
            rest = after;
            let expanded = self.output.tokens.len();
            if self.is_equate(statement) {
                self.equate(statement);
            } else if let Err(error) = self.expand(statement, start) {
                self.output.tokens.truncate(start);
                return self.leave_gap(*error);
            }
            // `EQU TRACE LIT "*"` makes a comment of whatever starts with TRACE.
            if self
                .output
                .tokens
                .get(expanded)
                .is_some_and(|first| first.is(b'*') || first.is(b'!'))
            {
                self.output.tokens.truncate(expanded);
                break;
            }
        }
        let Some(first) = self.output.tokens.get(start) else {
            return;
        };
        const DECLARATIONS: [&str; 7] = [
            "COMMON",
            "COM",
            "DIM",
            "DIMENSION",
            "DEFFUN",
            "DEFC",
            "PRECISION",
        ];
        self.routine_has_begun = self.routine_has_begun || !self.is_word(first, &DECLARATIONS);
        let tokens = start..self.output.tokens.len();
        self.output.lines.push(Line {
            tokens,
            options: self.options,
            opens_routine,
        });
    }

    fn is_header(&self, tokens: &[Token]) -> bool {
        let statement = &tokens[..statement_length(tokens)];
        self.is_word(&tokens[0], &["SUBROUTINE", "SUB", "FUNCTION"])
            && !statement
                .iter()
                .any(|token| token.is(b'=') || token.is(b'+') || token.is(b'-'))
    }

    fn is_word(&self, token: &Token, keywords: &[&str]) -> bool {
        token.kind == TokenKind::Word && is_any(self.sources.text(token.spelling), keywords)
    }

    fn quoted(&self, span: Span) -> String {
        String::from_utf8_lossy(self.sources.text(span)).into_owned()
    }

    fn leave_gap(&mut self, error: Diagnostic) {
        self.diagnostics.push(error);
        self.output.has_gaps = true;
    }

    fn give_up(&mut self, error: Diagnostic) {
        self.leave_gap(error);
        self.finished = true;
    }
}

fn reading(tokens: &[Token], open: &[Conditional]) -> Reading {
    let first = tokens.first().map(|token| token.kind);
    // `$ELSE` and `$ENDIF` belong to the text round their condition.
    let around = match first {
        Some(TokenKind::Directive(Directive::Else | Directive::EndIf)) => {
            &open[..open.len().saturating_sub(1)]
        }
        _ => open,
    };
    match first {
        _ if !Conditional::all_hold(around) => Reading::Skipped,
        None => Reading::Empty,
        Some(TokenKind::Label) => Reading::Labelled,
        Some(_) => Reading::Code,
    }
}

/// How many tokens come before the next place where a statement may start.
fn statement_length(tokens: &[Token]) -> usize {
    let mut depth = 0_usize;
    let last = tokens.iter().position(|token| {
        depth = (depth + usize::from(token.is(b'('))).saturating_sub(usize::from(token.is(b')')));
        depth == 0 && token.is(b';') || token.kind == TokenKind::Label
    });
    last.map_or(tokens.len(), |last| last + 1)
}
