//! Explains, from their neighbours, the words that the tree does not hold: those of a line with a
//! mistake, of an unused equate, of text that a condition leaves out, and the name after NEXT.

use mvbc_interface::builtin::Class;

use super::table::Table;
use super::{Kind, Role};
use crate::preprocess::token::{Token, TokenKind, is_any};
use crate::syntax::keywords;

impl Table<'_> {
    pub fn guess(&mut self, tokens: &[(usize, Token)]) {
        for (at, (routine, token)) in tokens.iter().enumerate() {
            let is_name = matches!(token.kind, TokenKind::Word | TokenKind::Number);
            if !is_name || self.explained.contains(&token.span) {
                continue;
            }
            let neighbour = |at: usize| {
                let line = self.sources.line_span(token.span);
                let other = tokens.get(at).map(|(_, other)| other);
                other.filter(|other| line.to(other.span) == line && other.span.file == line.file)
            };
            let (before, after) = (neighbour(at.wrapping_sub(1)), neighbour(at + 1));
            self.enter(*routine);
            if let Some((kind, role)) = self.meaning(token, before, after) {
                self.spelled(token.span, kind, role);
            }
        }
    }

    fn meaning(
        &self,
        token: &Token,
        before: Option<&Token>,
        after: Option<&Token>,
    ) -> Option<(Kind, Role)> {
        let follows = |words: &[&str]| {
            before.is_some_and(|it| {
                it.kind == TokenKind::Word && is_any(self.sources.text(it.span), words)
            })
        };
        let precedes = |symbol| after.is_some_and(|it| it.is(symbol));
        let name = str::from_utf8(self.sources.text(token.span)).ok()?;
        let upper = name.to_ascii_uppercase();
        let starts_statement = before.is_none_or(|it| it.is(b';') || it.kind == TokenKind::Label)
            || follows(&["THEN", "ELSE"]);
        let kind = if follows(&["GOSUB", "GOTO"]) {
            Kind::Label
        } else if token.kind == TokenKind::Number {
            return None;
        } else if follows(&["CALL"]) {
            Kind::Routine
        } else if follows(&["SUBROUTINE", "FUNCTION", "PROGRAM"]) {
            return Some((Kind::Routine, Role::Defined));
        } else if follows(&["NEXT"]) {
            Kind::Variable
        } else if is_any(name.as_bytes(), &["EQU", "EQUATE", "LIT", "LITERALLY"])
            || keywords::grammar_word(&upper).is_some()
        {
            return None;
        } else if let Some(kind) = self.known(name, Kind::Macro) {
            kind
        } else if name.starts_with('@') {
            Kind::Builtin(Class::Variable)
        } else if starts_statement && precedes(b'=') || follows(&["FOR"]) {
            return Some((Kind::Variable, Role::Assigned));
        } else if starts_statement && self.is_builtin(name, Class::Statement) {
            Kind::Builtin(Class::Statement)
        } else if keywords::is_connective(&upper) && !precedes(b'(') {
            return None;
        } else if precedes(b'(') {
            self.applied(name)
        } else {
            Kind::Variable
        };
        Some((kind, Role::Used))
    }
}
