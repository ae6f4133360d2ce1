//! Holds equates and definitions, and replaces their names with their tokens.

use std::borrow::Cow;
use std::rc::Rc;

use mvbc_interface::{Opt, Options};
use rustc_hash::FxHashMap;

use super::lexer::{Lexer, MAX_LINE_TOKENS};
use super::token::{Token, TokenKind};
use super::trace::Mention;
use super::{Preprocessor, Settings};
use crate::diagnostic::Diagnostic;
use crate::source::{Sources, Span};

/// How long a chain of macros that use one another may be.
const MAX_DEPTH: usize = 200;

const TRUTHS: [(&str, &str); 4] = [("$TRUE", "1"), ("$T", "1"), ("$FALSE", "0"), ("$F", "0")];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// Any text, from LITERALLY or `$DEFINE`.
    Literal,
    /// A value, from `EQUATE TO`, so never a label or the name of a routine.
    Value,
    /// A value that needs brackets to stay in one piece.
    Grouped,
}

pub struct Macro {
    pub name: Span,
    pub form: Form,
    pub body: Vec<Token>,
}

#[derive(Clone, Default)]
pub struct Macros {
    by_name: FxHashMap<Box<[u8]>, Rc<Macro>>,
}

impl Macros {
    /// The macros that every routine starts with.
    pub fn predefined(sources: &mut Sources, settings: &Settings) -> Self {
        let given = settings
            .defines
            .iter()
            .map(|(name, text)| (&**name, &**text));
        let mut macros = Self::default();
        for (name, text) in TRUTHS.into_iter().chain(given) {
            let file = sources.supply("<command line>", format!("{name}={text}\n").as_bytes());
            let text = sources.contents(file);
            let start = text.len().min(name.len() + 1) as u32;
            let value = Span {
                file,
                start,
                end: text.len() as u32,
            };
            let definition = Macro {
                name: Span {
                    file,
                    start: 0,
                    end: name.len() as u32,
                },
                form: Form::Literal,
                body: Lexer::fragment(text, value, &settings.options),
            };
            macros.insert(name.as_bytes(), definition, &settings.options);
        }
        macros
    }

    pub fn get(&self, name: &[u8], options: &Options) -> Option<&Rc<Macro>> {
        self.by_name.get(&*key(name, options))
    }

    pub fn insert(&mut self, name: &[u8], definition: Macro, options: &Options) {
        self.by_name
            .insert(key(name, options).into(), Rc::new(definition));
    }

    pub fn remove(&mut self, name: &[u8], options: &Options) {
        self.by_name.remove(&*key(name, options));
    }
}

fn key<'a>(name: &'a [u8], options: &Options) -> Cow<'a, [u8]> {
    let ignores_case = options.has(Opt::NoCase) || name.starts_with(b"$");
    if ignores_case && name.iter().any(u8::is_ascii_lowercase) {
        Cow::Owned(name.to_ascii_uppercase())
    } else {
        Cow::Borrowed(name)
    }
}

/// The state of expanding one statement.
struct Expansion {
    /// Where the logical line starts in the output.
    line_start: usize,
    /// The macros being expanded, outermost first, and the use of the first.
    active: Vec<Span>,
    used_at: Span,
    /// Counts the tokens visited, since macros can multiply without producing any.
    steps: usize,
}

impl Preprocessor<'_> {
    /// Appends a statement to the line that starts at `line_start` in the output.
    pub(super) fn expand(
        &mut self,
        tokens: &[Token],
        line_start: usize,
    ) -> Result<(), Box<Diagnostic>> {
        let mut state = Expansion {
            line_start,
            active: Vec::new(),
            used_at: Span::default(),
            steps: 0,
        };
        let result = self.substitute(tokens, &mut state);
        self.budget = self.budget.saturating_sub(state.steps);
        result
    }

    fn substitute(
        &mut self,
        tokens: &[Token],
        state: &mut Expansion,
    ) -> Result<(), Box<Diagnostic>> {
        for (index, token) in tokens.iter().enumerate() {
            let mut token = *token;
            if state.active.is_empty() {
                state.used_at = token.span;
            } else {
                token.span = state.used_at;
                state.steps += 1;
            }
            let length = self.output.tokens.len() - state.line_start;
            if length > MAX_LINE_TOKENS || state.steps > 2 * MAX_LINE_TOKENS {
                let message = format!("this line expands to more than {MAX_LINE_TOKENS} tokens");
                return Err(Diagnostic::error(token.span, message).into());
            }
            match self.macro_for(&token, tokens.get(index + 1), state) {
                Some(definition) => self.replace(token, &definition, state)?,
                None => self.output.tokens.push(token),
            }
        }
        Ok(())
    }

    fn macro_for(
        &self,
        token: &Token,
        next: Option<&Token>,
        state: &Expansion,
    ) -> Option<Rc<Macro>> {
        const BEFORE_NAMES: [&str; 8] = [
            "GO",
            "GOTO",
            "GOSUB",
            "CALL",
            "SUBROUTINE",
            "FUNCTION",
            "PROGRAM",
            "DEFFUN",
        ];
        if token.kind != TokenKind::Word {
            return None;
        }
        let definition = self
            .macros
            .get(self.sources.text(token.spelling), &self.options)?;
        let previous = self.output.tokens[state.line_start..].last();
        let is_no_value = previous.is_some_and(|previous| self.is_word(previous, &BEFORE_NAMES));
        // In `EQU DATE TO DATE()` the second DATE is the function.
        let is_hidden_function =
            state.active.last() == Some(&definition.name) && next.is_some_and(|next| next.is(b'('));
        let is_kept = is_hidden_function || is_no_value && definition.form != Form::Literal;
        (!is_kept).then(|| definition.clone())
    }

    fn replace(
        &mut self,
        name: Token,
        definition: &Macro,
        state: &mut Expansion,
    ) -> Result<(), Box<Diagnostic>> {
        self.mention(Mention::Used(name.spelling));
        let is_cycle = state.active.contains(&definition.name);
        if is_cycle || state.active.len() >= MAX_DEPTH {
            let message = if is_cycle {
                format!(
                    "`{}` is defined in terms of itself",
                    self.quoted(definition.name)
                )
            } else {
                format!("equates are nested more than {MAX_DEPTH} deep")
            };
            return Err(Diagnostic::error(name.span, message)
                .also(definition.name, "defined here")
                .into());
        }
        let start = self.output.tokens.len();
        let is_grouped = definition.form == Form::Grouped && !self.is_statement(definition, state);
        if is_grouped {
            self.output.tokens.push(Token {
                kind: TokenKind::GroupStart,
                ..name
            });
        }
        state.active.push(definition.name);
        self.substitute(&definition.body, state)?;
        state.active.pop();
        if is_grouped {
            self.output.tokens.push(Token {
                kind: TokenKind::GroupEnd,
                ..name
            });
        }
        if let Some(first) = self.output.tokens.get_mut(start) {
            first.spaced = name.spaced;
        }
        Ok(())
    }

    /// Whether an equate that is about to be expanded stands for a statement.
    fn is_statement(&self, definition: &Macro, state: &Expansion) -> bool {
        let Some(previous) = self.output.tokens[state.line_start..].last() else {
            return true;
        };
        let reads_as_statement = definition.body.iter().any(|token| token.is(b'='))
            || definition
                .body
                .get(1)
                .is_some_and(|second| !matches!(second.kind, TokenKind::Symbol(_)))
                && definition.body[0].kind == TokenKind::Word;
        previous.kind == TokenKind::Label
            || reads_as_statement
                && (previous.is(b';') || self.is_word(previous, &["THEN", "ELSE"]))
    }
}
