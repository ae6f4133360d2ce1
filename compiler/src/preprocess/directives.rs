//! Obeys the directives: conditions, definitions and options.

use mvbc_interface::Opt;
use mvbc_interface::options::{FLAVORS, OPTIONS};

use super::Preprocessor;
use super::lexer::Lexer;
use super::macros::{Form, Macro};
use super::token::{Directive, Token, TokenKind, is_any};
use super::trace::Mention;
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// An `$IFDEF` or `$IFNDEF` that is still open.
pub struct Conditional {
    span: Span,
    /// The text round it is being compiled.
    is_reached: bool,
    holds: bool,
    has_else: bool,
}

impl Conditional {
    pub fn all_hold(open: &[Conditional]) -> bool {
        open.last().is_none_or(|last| last.is_reached && last.holds)
    }

    pub fn unclosed(&self) -> Diagnostic {
        Diagnostic::error(self.span, "this condition has no $ENDIF")
    }
}

impl Preprocessor<'_> {
    pub(super) fn directive(
        &mut self,
        directive: Directive,
        name: Span,
        argument: Span,
        open: &mut Vec<Conditional>,
    ) {
        let is_reached = Conditional::all_hold(open);
        match directive {
            Directive::IfDefined | Directive::IfNotDefined => {
                let holds = is_reached
                    && self.is_defined(name, argument) == (directive == Directive::IfDefined);
                open.push(Conditional {
                    span: name,
                    is_reached,
                    holds,
                    has_else: false,
                });
            }
            Directive::Else => match open.last_mut() {
                Some(last) if last.has_else => {
                    let error = Diagnostic::error(name, "this condition already has an $ELSE");
                    self.diagnostics
                        .push(error.also(last.span, "it starts here"));
                }
                Some(last) => (last.holds, last.has_else) = (!last.holds, true),
                None => self.misuse(name, "has no $IFDEF or $IFNDEF before it"),
            },
            Directive::EndIf => {
                if open.pop().is_none() {
                    self.misuse(name, "has no $IFDEF or $IFNDEF before it");
                }
            }
            _ if !is_reached => {}
            Directive::Include | Directive::Insert => self.include(directive, name, argument),
            Directive::Chain => {
                self.include(directive, name, argument);
                self.finished = true;
            }
            Directive::Define => self.define(name, argument),
            Directive::Undefine => {
                if let Some((symbol, _)) = self.symbol_and_rest(name, argument) {
                    self.macros.remove(self.sources.text(symbol), &self.options);
                }
            }
            Directive::Options => self.apply_options(name, argument),
            Directive::BasicType => self.basic_type(argument),
            Directive::Map => self.map(argument),
            Directive::Unsupported => self.misuse(name, "is not supported: mvbc has no components"),
            Directive::Inert => {}
        }
    }

    pub(super) fn misuse(&mut self, name: Span, complaint: &str) {
        let message = format!("{} {complaint}", self.quoted(name));
        self.diagnostics.push(Diagnostic::error(name, message));
    }

    /// The blank-separated words of an argument, without their quotes, up to any comment.
    pub(super) fn words(&self, argument: Span) -> Vec<Span> {
        let text = self.sources.text(argument);
        let (mut words, mut at) = (Vec::new(), 0);
        while at < text.len() {
            let (start, closers): (usize, &[u8]) = match text[at..] {
                // A PRIMOS path may start with `*>`, the current folder.
                [b'*', b'>', ..] if at == 0 => (2, b" \t"),
                [b'*' | b'!', ..] | [b'/', b'/' | b'*', ..] => break,
                [b'"' | b'\'', ..] => (at + 1, &text[at..=at]),
                [b'<', ..] => (at + 1, b">"),
                _ => (at, b" \t"),
            };
            let length = text[start..]
                .iter()
                .take_while(|byte| !closers.contains(byte))
                .count();
            at = start + length + 1;
            if length > 0 {
                let start = argument.start + start as u32;
                words.push(Span {
                    start,
                    end: start + length as u32,
                    ..argument
                });
            }
        }
        words
    }

    fn symbol_and_rest(&mut self, name: Span, argument: Span) -> Option<(Span, Vec<Token>)> {
        let text = self.sources.contents(argument.file);
        let mut tokens = Lexer::fragment(text, argument, &self.options);
        if tokens
            .first()
            .is_none_or(|first| first.kind != TokenKind::Word)
        {
            self.misuse(name, "needs a name");
            return None;
        }
        let symbol = tokens.remove(0).span;
        self.mention(Mention::Used(symbol));
        Some((symbol, tokens))
    }

    fn is_defined(&mut self, name: Span, argument: Span) -> bool {
        self.symbol_and_rest(name, argument)
            .is_some_and(|(symbol, _)| {
                self.macros
                    .get(self.sources.text(symbol), &self.options)
                    .is_some()
            })
    }

    fn define(&mut self, name: Span, argument: Span) {
        let Some((symbol, body)) = self.symbol_and_rest(name, argument) else {
            return;
        };
        if body
            .first()
            .is_some_and(|first| first.is(b'(') && !first.spaced)
        {
            return self.misuse(symbol, "has parameters, which a definition cannot take");
        }
        self.mention(Mention::Defined(symbol));
        let definition = Macro {
            name: symbol,
            form: Form::Literal,
            body,
        };
        self.macros
            .insert(self.sources.text(symbol), definition, &self.options);
    }

    fn apply_options(&mut self, name: Span, argument: Span) {
        let words = self.words(argument);
        if words.is_empty() {
            self.misuse(name, "needs the name of an option or a flavor");
        }
        for span in words {
            for word in self.quoted(span).split(',').filter(|word| !word.is_empty()) {
                if !self.options.apply(word) {
                    let known = OPTIONS.iter().map(|row| row.name).chain(FLAVORS);
                    let error = Diagnostic::error(span, format!("unknown option `{word}`"));
                    self.diagnostics
                        .push(error.suggest(word.trim_start_matches('-'), known));
                }
                let row = OPTIONS
                    .iter()
                    .find(|row| row.name.eq_ignore_ascii_case(word));
                if let Some(reason) = row.and_then(|row| row.unsupported) {
                    let message =
                        format!("the option `{word}` is not supported, and changes nothing");
                    self.diagnostics
                        .push(Diagnostic::warning(span, message).help(reason));
                }
            }
        }
    }

    /// A map matters only under NLS, where source is always UTF-8.
    fn map(&mut self, argument: Span) {
        if let Some(&name) = self.words(argument).first()
            && self.options.has(Opt::Nls)
            && !is_any(self.sources.text(name), &["UTF8", "UTF-8", "ASCII"])
        {
            let map = self.quoted(name);
            let message = format!("the map `{map}` is not supported: source is read as UTF-8");
            self.diagnostics.push(Diagnostic::warning(name, message));
        }
    }

    fn basic_type(&mut self, argument: Span) {
        let word = self.words(argument).first().map(|word| self.quoted(*word));
        let flavor = match word.unwrap_or_default().to_ascii_uppercase().as_str() {
            "U" => "unidata",
            "P" => "pick",
            "R" | "M" => "reality",
            _ => {
                let message = r#"$BASICTYPE takes "U", "P", "R" or "M""#;
                return self.diagnostics.push(Diagnostic::error(argument, message));
            }
        };
        self.options.apply(flavor);
    }
}
