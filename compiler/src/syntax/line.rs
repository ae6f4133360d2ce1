//! Parses one logical line into items, knowing nothing of the lines round it.

use mvbc_interface::Options;

use super::ast::{Name, StatementKind};
use super::item::{Item, ItemKind};
use super::keywords::BLOCK_WORDS;
use super::pieces::{self, Case, Piece};
use super::shape::{Pair, Pairs, Shapes};
use super::{angles, errors};
use crate::diagnostic::Diagnostic;
use crate::preprocess::token::{Token, TokenKind, is_any};
use crate::source::{Sources, Span};

pub(super) type Parsed<T> = Result<T, Box<Diagnostic>>;

pub struct LineParser<'a> {
    sources: &'a Sources,
    pieces: Vec<Piece<'a>>,
    shapes: Shapes,
}

impl<'a> LineParser<'a> {
    pub fn new(sources: &'a Sources) -> Self {
        Self {
            sources,
            pieces: Vec::new(),
            shapes: Shapes::default(),
        }
    }

    /// The items of a line. For a line with a mistake they are its labels and `Broken`.
    pub fn parse(&mut self, tokens: &[Token], options: &Options) -> Vec<Item> {
        let Some(last) = tokens.last() else {
            return Vec::new();
        };
        let parsed = errors::check_tokens(tokens, self.sources).and_then(|()| {
            // Where only upper-case words are keywords, `To` and `If` are variables.
            self.attempt(tokens, options, Case::Any).or_else(|error| {
                self.attempt(tokens, options, Case::Upper)
                    .map_err(|_| errors::foreign_syntax(tokens, self.sources).unwrap_or(error))
            })
        });
        let mut items = parsed.unwrap_or_else(|error| self.salvage(tokens, error));
        items.push(Item {
            kind: ItemKind::LineEnd,
            span: last.span,
        });
        items
    }

    fn attempt(&mut self, tokens: &[Token], options: &Options, case: Case) -> Parsed<Vec<Item>> {
        pieces::classify(tokens, self.sources, case, options, &mut self.pieces);
        angles::mark_extractions(&mut self.pieces);
        errors::check_unsupported(&self.pieces)?;
        pieces::join_operators(&mut self.pieces, options);
        errors::check_nesting(&self.pieces)?;
        let shape = self.shapes.of(&self.pieces);
        let shape =
            shape.map_err(|refusal| errors::explain(&refusal, &self.pieces, self.sources))?;
        let mut builder = Builder {
            pieces: &self.pieces,
            options,
            case,
            operations: 0,
        };
        Pairs(&shape).map(|pair| builder.item(pair)).collect()
    }

    fn salvage(&self, tokens: &[Token], error: Box<Diagnostic>) -> Vec<Item> {
        let text = |token: &Token| self.sources.text(token.spelling);
        let labels = tokens.iter().filter(|token| token.kind == TokenKind::Label);
        let mut items: Vec<_> = labels
            .map(|label| {
                let kind = StatementKind::Label(name(text(label), label.span));
                Item {
                    kind: ItemKind::Statement(kind),
                    span: label.span,
                }
            })
            .collect();
        let has_block_word = tokens.iter().any(|token| match token.kind {
            TokenKind::Word => is_any(text(token), &BLOCK_WORDS),
            // An open string or comment may have swallowed one.
            kind => matches!(kind, TokenKind::Flaw(_)),
        });
        items.push(Item {
            span: error.span,
            kind: ItemKind::Broken {
                error,
                has_block_word,
            },
        });
        items
    }
}

/// Makes the items of a line from what the grammar matched.
pub(super) struct Builder<'a> {
    pieces: &'a [Piece<'a>],
    pub options: &'a Options,
    pub case: Case,
    /// Counts the operations that make the tree deeper.
    pub operations: usize,
}

impl<'a> Builder<'a> {
    /// The first piece of a pair.
    pub fn piece(&self, pair: Pair) -> &'a Piece<'a> {
        &self.pieces[pair.extent()[0]]
    }

    pub fn span(&self, pair: Pair) -> Span {
        let [first, last] = pair.extent();
        self.pieces[first].span.to(self.pieces[last].span)
    }

    pub fn name(&self, pair: Pair) -> Name {
        let piece = self.piece(pair);
        name(piece.text, piece.span)
    }

    /// The next pair, which the grammar promises.
    pub fn next<'p>(&self, pairs: &mut Pairs<'p>) -> Parsed<Pair<'p>> {
        pairs
            .next()
            .ok_or_else(|| error(self.pieces[0].span, "this statement is incomplete"))
    }
}

pub(super) fn name(text: &[u8], span: Span) -> Name {
    Name {
        text: String::from_utf8_lossy(text).into(),
        span,
    }
}

pub(super) fn error(span: Span, message: impl Into<String>) -> Box<Diagnostic> {
    Box::new(Diagnostic::error(span, message))
}
