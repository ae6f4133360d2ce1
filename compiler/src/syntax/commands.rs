//! Builds the statements that are a keyword and a list of parts.

use super::ast::{Binary, Command, Expression, ExpressionKind, Name, Part, StatementKind};
use super::keywords;
use super::line::{Builder, Parsed, error, name};
use super::pieces::Case;
use super::shape::{Pair, Rule};
use crate::source::Span;

/// Statements that may have their argument in parentheses, whatever the table holds.
const TAKE_PARENTHESES: [&str; 4] = ["EXIT", "STOP", "ABORT", "SLEEP"];

impl Builder<'_> {
    pub fn command(&mut self, pair: Pair) -> Parsed<StatementKind> {
        let keyword = self.keyword(self.name(pair))?;
        let is_input = pair.rule() == Rule::input;
        let mut parts = Vec::new();
        for part in pair.children() {
            if !matches!(part.rule(), Rule::expression | Rule::reference) {
                parts.push(Part::Word(self.name(part)));
                continue;
            }
            let value = self.expression(part)?;
            let follows_comma =
                matches!(parts.last(), Some(Part::Word(word)) if &*word.text == ",");
            if is_input && follows_comma {
                split_length(value, &mut parts);
            } else {
                parts.push(Part::Expression(value));
            }
        }
        Ok(command(keyword, parts))
    }

    /// An expression that stands alone, unless it is a statement such as `EXIT(1)`.
    pub fn effect(&mut self, pair: Pair) -> Parsed<StatementKind> {
        let Expression { kind, span } = self.expression(pair)?;
        let ExpressionKind::Apply(function, arguments) = kind else {
            return Ok(StatementKind::Expression(Expression { kind, span }));
        };
        let keyword = self.keyword(function.clone())?;
        if !TAKE_PARENTHESES.contains(&&*keyword.text)
            && !keywords::is_table_statement(&keyword.text)
        {
            let kind = ExpressionKind::Apply(function, arguments);
            return Ok(StatementKind::Expression(Expression { kind, span }));
        }
        let mut parts = Vec::new();
        for (index, argument) in arguments.into_iter().enumerate() {
            parts.extend((index > 0).then(|| word(",", argument.span)));
            parts.push(Part::Expression(argument));
        }
        Ok(command(keyword, parts))
    }

    fn keyword(&self, mut word: Name) -> Parsed<Name> {
        let is_upper = !word.text.bytes().any(|byte| byte.is_ascii_lowercase());
        word.text.make_ascii_uppercase();
        // A mistake in `for i = 1` must not pass as an unknown statement on the second attempt.
        if self.case == Case::Upper && !is_upper && keywords::grammar_word(&word.text).is_some() {
            return Err(error(word.span, "expected a statement"));
        }
        Ok(word)
    }
}

fn command(keyword: Name, parts: Vec<Part>) -> StatementKind {
    StatementKind::Command(Command {
        keyword,
        parts,
        clauses: Box::default(),
    })
}

fn word(text: &str, span: Span) -> Part {
    Part::Word(name(text.as_bytes(), span))
}

/// In `INPUT X, 5: "R#5"` the colon and the mask belong to the statement, not to its length.
fn split_length(value: Expression, parts: &mut Vec<Part>) {
    match value.kind {
        ExpressionKind::Binary(Binary::Format, length, mask) => {
            parts.extend([Part::Expression(*length), Part::Expression(*mask)]);
        }
        ExpressionKind::Concat(operands) => {
            for (index, operand) in operands.into_iter().enumerate() {
                parts.extend((index > 0).then(|| word(":", operand.span)));
                parts.push(Part::Expression(operand));
            }
        }
        _ => parts.push(Part::Expression(value)),
    }
}
