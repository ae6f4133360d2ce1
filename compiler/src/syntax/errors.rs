//! Says what is wrong with a line, in the programmer's words.

use super::line::{Parsed, error};
use super::pieces::{Piece, Role};
use super::shape::{Refusal, Rule};
use crate::diagnostic::Diagnostic;
use crate::preprocess::lexer::MAX_LINE_TOKENS;
use crate::preprocess::token::{Flaw, Token, TokenKind, is_any};
use crate::source::{Sources, Span};

/// The most brackets open at once, signs in a row, or IFs in a line.
const MAX_NESTING: usize = 200;

const NO_CLASSES: &str = "classes and their methods are not supported: objects hold only data";

/// Reports the first token that the lexer could make nothing of.
pub fn check_tokens(tokens: &[Token], sources: &Sources) -> Parsed<()> {
    for token in tokens {
        let TokenKind::Flaw(flaw) = token.kind else {
            continue;
        };
        let text = sources.text(token.spelling);
        let message = match flaw {
            Flaw::OpenString => "this string has no closing quote".into(),
            Flaw::OpenComment => "this comment has no closing `*/`".into(),
            Flaw::BadNumber => format!("`{}` is not a number", String::from_utf8_lossy(text)),
            Flaw::Varargs => "`...` for a varying number of arguments is not supported".into(),
            Flaw::LongLine => format!("this line has more than {MAX_LINE_TOKENS} tokens"),
            Flaw::Stray => format!("unexpected {} outside a string", character(text)),
        };
        return Err(error(token.span, message));
    }
    Ok(())
}

fn character(text: &[u8]) -> String {
    match text
        .utf8_chunks()
        .next()
        .and_then(|chunk| chunk.valid().chars().next())
    {
        Some(c) if c.is_ascii_graphic() => format!("`{c}`"),
        Some(c) if !c.is_control() => format!("character `{c}` (U+{:04X})", u32::from(c)),
        _ => format!("byte {}", text.first().unwrap_or(&0)),
    }
}

/// Reports syntax of other compilers that would otherwise be read as a value and its format.
pub fn check_unsupported(pieces: &[Piece]) -> Parsed<()> {
    if let [word, class, first, second, ..] = pieces
        && first.is(b':')
        && second.is(b':')
        && is_any(word.text, &["METHOD"])
        && class.is_word()
    {
        return Err(error(word.span.to(second.span), NO_CLASSES));
    }
    for (index, [first, second]) in pieces.array_windows().enumerate() {
        let span = first.span.to(second.span);
        if first.is(b'-') && second.is(b'>') && !pieces[index.saturating_sub(1)].is(b'-') {
            return Err(error(
                span,
                "`->` needs the option JABBA, and a name after it",
            ));
        }
        if first.role != Role::Name || second.role != Role::Name {
            continue;
        }
        if is_any(first.text, &["NEW"]) && index > 0 && pieces[index - 1].is(b'=') {
            return Err(error(
                span,
                "NEW makes only an object or an array, under the option JABBA",
            ));
        }
    }
    Ok(())
}

/// Names the syntax of another compiler in a line that could not be parsed.
pub fn foreign_syntax(tokens: &[Token], sources: &Sources) -> Option<Box<Diagnostic>> {
    const C_TYPES: [&str; 5] = ["CHAR", "INT", "LONG", "SHORT", "VOID"];
    use TokenKind::{Symbol, Word};
    tokens.array_windows().find_map(|[a, b, c]| {
        let message = match [a.kind, b.kind, c.kind] {
            [Word, Symbol(b'*'), Symbol(b')')] if is_any(sources.text(a.spelling), &C_TYPES) => {
                "a cast to a C pointer is not supported: declare the function with DEFC"
            }
            [Symbol(b'(' | b','), Symbol(b'&'), Word] => {
                "`&` for an address is not supported: declare the parameter as VAR with DEFC"
            }
            [Symbol(b'<'), Symbol(b'<'), _] if !b.spaced => {
                "an inline prompt in `<<` and `>>` is not supported: use INPUT"
            }
            [Word, Symbol(b':'), Symbol(b':')] if !c.spaced => NO_CLASSES,
            _ => return None,
        };
        Some(error(a.span.to(c.span), message))
    })
}

/// Checks that brackets match, and that the grammar will not recurse too deeply.
pub fn check_nesting(pieces: &[Piece]) -> Parsed<()> {
    let mut open: Vec<&Piece> = Vec::new();
    let (mut signs, mut choices) = (0, 0);
    for piece in pieces {
        let is_sign = matches!(
            piece.role,
            Role::Symbol(b'+' | b'-') | Role::Increment(_) | Role::Not
        );
        signs = if is_sign { signs + 1 } else { 0 };
        match piece.role {
            Role::Keyword("IF") => choices += 1,
            Role::Symbol(b'(' | b'[' | b'{') | Role::ExtractionStart => open.push(piece),
            Role::Symbol(b')' | b']' | b'}') | Role::ExtractionEnd => match open.pop() {
                Some(opener) if closer(opener) == piece.role => {}
                Some(opener) => return Err(unclosed(opener)),
                None => return Err(error(piece.span, "this bracket closes nothing")),
            },
            _ => {}
        }
        if open.len().max(signs).max(choices) > MAX_NESTING {
            let message = format!("this expression is nested more than {MAX_NESTING} deep");
            return Err(error(piece.span, message));
        }
    }
    open.pop().map_or(Ok(()), |opener| Err(unclosed(opener)))
}

fn closer(opener: &Piece) -> Role {
    match opener.role {
        Role::Symbol(b'(') => Role::Symbol(b')'),
        Role::Symbol(b'[') => Role::Symbol(b']'),
        Role::Symbol(b'{') => Role::Symbol(b'}'),
        _ => Role::ExtractionEnd,
    }
}

fn unclosed(opener: &Piece) -> Box<Diagnostic> {
    error(
        opener.span,
        format!(
            "this `{}` is never closed",
            String::from_utf8_lossy(opener.text)
        ),
    )
}

/// Explains why the grammar refused a line.
pub fn explain(refusal: &Refusal, pieces: &[Piece], sources: &Sources) -> Box<Diagnostic> {
    let index = refusal.piece;
    let quote = |span| format!("`{}`", String::from_utf8_lossy(sources.text(span)));
    if let [.., word] = &pieces[..index]
        && let Role::Keyword(keyword @ ("THEN" | "ELSE" | "IF")) = word.role
        && pieces.get(index).is_some_and(|next| next.is(b'='))
    {
        return reserved(keyword, word.span);
    }
    let (span, found) = match (pieces.get(index), pieces.last()) {
        (Some(piece), _) => (piece.span, quote(piece.span)),
        (None, last) => {
            let last = last.map(|last| last.span).unwrap_or_default();
            (
                Span {
                    start: last.end,
                    ..last
                },
                "the end of the line".into(),
            )
        }
    };
    let message = match expectation(&refusal.tried) {
        Some(expected) => format!("expected {expected}, found {found}"),
        None if index == pieces.len() => "this statement is incomplete".into(),
        None => format!("unexpected {found}"),
    };
    error(span, message)
}

pub fn reserved(keyword: &str, span: Span) -> Box<Diagnostic> {
    error(
        span,
        format!("{keyword} is a reserved word, so it cannot be a variable"),
    )
}

/// The most telling of the things that could have come next.
fn expectation(tried: &[Rule]) -> Option<&'static str> {
    const WORDS: [(Rule, &str); 7] = [
        (Rule::to, "TO"),
        (Rule::within, "IN"),
        (Rule::sets, "SETTING"),
        (Rule::on_goto, "GOTO or GOSUB"),
        (Rule::then, "THEN"),
        (Rule::otherwise, "ELSE"),
        (Rule::label_name, "a label"),
    ];
    let has = |rule| tried.contains(&rule);
    if has(Rule::label) {
        return (!has(Rule::infix)).then_some("a statement");
    }
    if let Some((_, words)) = WORDS.iter().find(|(rule, _)| has(*rule)) {
        Some(words)
    } else if has(Rule::infix) {
        None
    } else if has(Rule::equals) && !has(Rule::name) && !has(Rule::declared) {
        Some("`=`")
    } else if has(Rule::expression) || has(Rule::number) || has(Rule::order) || has(Rule::start) {
        Some("a value")
    } else if has(Rule::name) || has(Rule::declared) || has(Rule::reference) || has(Rule::setting) {
        Some("a name")
    } else {
        None
    }
}
