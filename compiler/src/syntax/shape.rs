//! Runs the grammar, once for each spelling: most lines of a program have the shape of another.

use std::rc::Rc;

use pest::Parser;
use pest::error::{ErrorVariant, InputLocation};
use rustc_hash::FxHashMap;

use super::pieces::Piece;
use super::spelling;
use grammar::Grammar;
pub use grammar::Rule;

mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "syntax/grammar.pest"]
    pub struct Grammar;
}

/// Longer spellings seldom come twice.
const MAX_REMEMBERED: usize = 200;

/// A rule that matched. A shape lists them with each one before those inside it.
#[derive(Clone, Copy)]
pub struct Node {
    rule: Rule,
    first_piece: u32,
    last_piece: u32,
    descendants: u32,
}

/// Where the grammar refused a line, and the rules that it tried there.
pub struct Refusal {
    pub piece: usize,
    pub tried: Vec<Rule>,
}

#[derive(Default)]
pub struct Shapes {
    known: FxHashMap<Box<str>, Rc<[Node]>>,
    spelling: String,
}

impl Shapes {
    pub fn of(&mut self, pieces: &[Piece]) -> Result<Rc<[Node]>, Refusal> {
        spelling::spell(pieces, &mut self.spelling);
        if let Some(shape) = self.known.get(&*self.spelling) {
            return Ok(shape.clone());
        }
        let owners = spelling::owners(&self.spelling);
        let pairs = Grammar::parse(Rule::line, &self.spelling).map_err(|error| {
            let (InputLocation::Pos(offset) | InputLocation::Span((offset, _))) = error.location;
            let tried = match error.variant {
                ErrorVariant::ParsingError { positives, .. } => positives,
                ErrorVariant::CustomError { .. } => Vec::new(),
            };
            Refusal {
                piece: owners[offset] as usize,
                tried,
            }
        })?;
        let shape: Rc<[Node]> = nodes(pairs, &owners).into();
        if self.spelling.len() <= MAX_REMEMBERED {
            self.known
                .insert(self.spelling.as_str().into(), shape.clone());
        }
        Ok(shape)
    }
}

fn nodes(pairs: pest::iterators::Pairs<Rule>, owners: &[u32]) -> Vec<Node> {
    let tokens = pairs.tokens();
    let (mut nodes, mut open) = (Vec::with_capacity(tokens.len() / 2), Vec::new());
    for token in tokens {
        match token {
            pest::Token::Start {
                rule: Rule::EOI, ..
            } => break,
            pest::Token::Start { rule, pos } => {
                open.push(nodes.len());
                let first_piece = owners[pos.pos()];
                nodes.push(Node {
                    rule,
                    first_piece,
                    last_piece: first_piece,
                    descendants: 0,
                });
            }
            pest::Token::End { pos, .. } => {
                let index = open.pop().unwrap_or_default();
                nodes[index].last_piece = owners[pos.pos().saturating_sub(1)];
                nodes[index].descendants = (nodes.len() - index - 1) as u32;
            }
        }
    }
    nodes
}

/// A rule that matched, with everything inside it.
#[derive(Clone, Copy)]
pub struct Pair<'a>(&'a [Node]);

impl<'a> Pair<'a> {
    pub fn rule(self) -> Rule {
        self.0[0].rule
    }

    /// The indexes of its first and last pieces.
    pub fn extent(self) -> [usize; 2] {
        [
            self.0[0].first_piece as usize,
            self.0[0].last_piece as usize,
        ]
    }

    pub fn children(self) -> Pairs<'a> {
        Pairs(&self.0[1..])
    }
}

/// Pairs that lie side by side.
#[derive(Clone)]
pub struct Pairs<'a>(pub &'a [Node]);

impl<'a> Pairs<'a> {
    pub fn peek(&self) -> Option<Pair<'a>> {
        let first = self.0.first()?;
        Some(Pair(&self.0[..=first.descendants as usize]))
    }

    /// The next pair, if it matched this rule.
    pub fn accept(&mut self, rule: Rule) -> Option<Pair<'a>> {
        self.peek().filter(|pair| pair.rule() == rule)?;
        self.next()
    }

    /// The last pair, if it matched this rule.
    pub fn accept_last(&mut self, rule: Rule) -> Option<Pair<'a>> {
        let last = self.clone().last().filter(|pair| pair.rule() == rule)?;
        self.0 = &self.0[..self.0.len() - last.0.len()];
        Some(last)
    }
}

impl<'a> Iterator for Pairs<'a> {
    type Item = Pair<'a>;

    fn next(&mut self) -> Option<Pair<'a>> {
        let pair = self.peek()?;
        self.0 = &self.0[pair.0.len()..];
        Some(pair)
    }
}
