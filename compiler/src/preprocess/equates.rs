//! Reads EQUATE statements.

use mvbc_interface::Opt;

use super::Preprocessor;
use super::lexer::Lexer;
use super::macros::{Form, Macro};
use super::token::{Token, TokenKind};
use super::trace::Mention;
use crate::diagnostic::Diagnostic;

const LINKS: [&str; 3] = ["TO", "LIT", "LITERALLY"];

impl Preprocessor<'_> {
    pub(super) fn is_equate(&self, statement: &[Token]) -> bool {
        self.is_word(&statement[0], &["EQU", "EQUATE"])
            && statement
                .get(1)
                .is_some_and(|name| name.kind == TokenKind::Word)
    }

    pub(super) fn equate(&mut self, statement: &[Token]) {
        let mut rest = &statement[1..];
        while let [before @ .., last] = rest
            && (last.is(b';') || last.is(b','))
        {
            rest = before;
        }
        while !rest.is_empty() {
            // The comma in `REC<1,2>` does not end a definition; one before `NAME TO` does.
            let ends = |next: &[Token]| next[0].is(b',') && self.is_word(&next[2], &LINKS);
            let length = rest.windows(3).position(ends).unwrap_or(rest.len());
            match self.definition(&rest[..length], &rest[0]) {
                Ok(definition) => self.add_equate(definition),
                Err(error) => self.diagnostics.push(*error),
            }
            rest = rest.get(length + 1..).unwrap_or_default();
        }
    }

    fn definition(&self, tokens: &[Token], first: &Token) -> Result<Macro, Box<Diagnostic>> {
        let error = |at: &Token, message| Err(Box::new(Diagnostic::error(at.span, message)));
        let (link, body) = match tokens {
            _ if first.kind != TokenKind::Word => return error(first, "expected a name to equate"),
            [_, link, body @ ..] if self.is_word(link, &LINKS) => (link, body),
            [_, open, ..] if open.is(b'(') => {
                return error(open, "an equate cannot take parameters");
            }
            _ => return error(first, "expected TO or LITERALLY after this name"),
        };
        let (form, body) = match body {
            [] => return error(link, "expected a value after this"),
            _ if self.is_word(link, &["TO"]) => {
                let is_grouped = !self.options.has(Opt::TextualEquate) && self.has_operator(body);
                (
                    if is_grouped {
                        Form::Grouped
                    } else {
                        Form::Value
                    },
                    body.to_vec(),
                )
            }
            [text] if text.kind == TokenKind::Text => {
                let file = self.sources.contents(text.span.file);
                (
                    Form::Literal,
                    Lexer::fragment(file, text.spelling, &self.options),
                )
            }
            _ => return error(&body[0], "LITERALLY takes one quoted string"),
        };
        Ok(Macro {
            name: first.span,
            form,
            body,
        })
    }

    /// Whether an operator stands outside every bracket.
    fn has_operator(&self, body: &[Token]) -> bool {
        const OPERATORS: [&str; 12] = [
            "AND", "OR", "EQ", "NE", "LT", "GT", "LE", "GE", "MATCH", "MATCHES", "CAT", "THEN",
        ];
        let (mut brackets, mut angles) = (0, 0);
        for (index, token) in body.iter().enumerate() {
            match token.kind {
                TokenKind::Symbol(b'(' | b'[') => brackets += 1,
                TokenKind::Symbol(b')' | b']') => brackets -= 1,
                _ if brackets > 0 => {}
                TokenKind::Symbol(b'<') => angles += 1,
                TokenKind::Symbol(b'>') if angles > 0 => angles -= 1,
                _ if index > 0 && self.is_word(token, &OPERATORS) => return true,
                TokenKind::Symbol(symbol) if angles == 0 && symbol != b'@' => return true,
                _ => {}
            }
        }
        angles > 0
    }

    fn add_equate(&mut self, definition: Macro) {
        self.mention(Mention::Equated(definition.name));
        if let (Some(first), Some(last)) = (definition.body.first(), definition.body.last()) {
            let text = first.span.to(last.span);
            self.sources.note_equate(definition.name, text);
        }
        let (span, sources) = (definition.name, &*self.sources);
        let name = sources.text(span);
        if !self.options.has(Opt::TextualEquate)
            && let Some(earlier) = self.macros.get(name, &self.options)
        {
            let spelling = |token: &Token| (token.kind, sources.text(token.spelling));
            // Saying the same again is harmless, and happens whenever a file is included twice.
            if !earlier
                .body
                .iter()
                .map(spelling)
                .eq(definition.body.iter().map(spelling))
            {
                let message = format!("`{}` is already equated", self.quoted(span));
                let error = Diagnostic::error(span, message).also(earlier.name, "first here");
                self.diagnostics.push(error);
            }
            return;
        }
        self.macros.insert(name, definition, &self.options);
    }
}
