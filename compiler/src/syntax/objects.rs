//! The syntax of dynamic objects: `new object`, `new array`, and what follows `->`.

use super::ast::{Expression, ExpressionKind, Name};
use super::line::{Builder, Parsed, error};
use super::pieces::{Piece, Role};
use super::shape::{Pair, Rule};
use crate::preprocess::token::{Token, TokenKind, is_any};

/// The role of `->`, as a character that the lexer never gives.
pub const ARROW: Role = Role::Symbol(b'?');
/// No name that a program writes has a blank.
const NEW_OBJECT: &str = "new object";
const NEW_ARRAY: &str = "new array";

/// Joins a piece to the one before it if they are `->` or `new object`, and says whether it did.
pub fn join(piece: &Piece, next: Option<&Token>, pieces: &mut [Piece]) -> bool {
    let [.., before, last] = pieces else {
        return false;
    };
    if piece.is(b'>') && last.is(b'-') {
        let is_key = |next: &Token| {
            matches!(
                next.kind,
                TokenKind::Word | TokenKind::Text | TokenKind::Number
            ) || next.is(b'@')
        };
        // `N-->0` compares a decrement.
        if piece.spaced || before.is(b'-') || !next.is_some_and(is_key) {
            return false;
        }
        last.role = ARROW;
    } else if piece.is_word() && last.is_word() && is_any(last.text, &["NEW"]) {
        let joined = match piece.text {
            word if is_any(word, &["OBJECT"]) => NEW_OBJECT,
            word if is_any(word, &["ARRAY"]) => NEW_ARRAY,
            _ => return false,
        };
        (last.role, last.text) = (Role::Name, joined.as_bytes());
    } else {
        return false;
    }
    last.span = last.span.to(piece.span);
    true
}

/// A name, with its arguments if it has a list of them.
pub fn named(name: Name, arguments: Option<Vec<Expression>>) -> ExpressionKind {
    match (&*name.text, arguments) {
        (word @ (NEW_OBJECT | NEW_ARRAY), arguments) => ExpressionKind::New {
            is_array: word == NEW_ARRAY,
            arguments: arguments.unwrap_or_default(),
        },
        (_, Some(arguments)) => ExpressionKind::Apply(name, arguments),
        (_, None) => ExpressionKind::Name(name.text),
    }
}

impl Builder<'_> {
    /// `base` with an arrow and what follows it.
    pub fn member(&mut self, base: Expression, pair: Pair) -> Parsed<ExpressionKind> {
        let parts = &mut pair.children();
        let first = self.next(parts)?;
        let (name, text) = (self.name(first), self.piece(first).text);
        let list = parts
            .next()
            .map(|list| self.expressions(list))
            .transpose()?;
        let span = name.span;
        let key = match (text, list) {
            _ if first.rule() != Rule::name => ExpressionKind::Text(text.into()),
            (b"@", list) => match <[_; 1]>::try_from(list.unwrap_or_default()) {
                Ok([key]) => return Ok(ExpressionKind::Member(Box::new([base, key]))),
                Err(_) => {
                    return Err(error(
                        span,
                        "`->@` takes a variable, or one value in parentheses",
                    ));
                }
            },
            ([b'@', ..], list) => named(
                Name {
                    text: name.text[1..].into(),
                    span,
                },
                list,
            ),
            (_, None) if !text.starts_with(b"$") => ExpressionKind::Text(text.into()),
            (_, list) => {
                let operands = std::iter::once(base).chain(list.into_iter().flatten());
                return Ok(ExpressionKind::Method(name, operands.collect()));
            }
        };
        let key = Expression { kind: key, span };
        Ok(ExpressionKind::Member(Box::new([base, key])))
    }
}
