//! The tokens that the lexer makes.

use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    /// A name or a keyword; only the grammar can tell which.
    Word,
    Number,
    /// A string. Its spelling leaves out the quotes.
    Text,
    /// `{name}`, the value of a dictionary item. Its spelling leaves out the braces.
    Calculated,
    /// A label where it is defined. Its spelling leaves out the colon.
    Label,
    /// One character. The parser joins `<` and `=`, because `A<1>=2` must keep them apart.
    Symbol(u8),
    /// Starts a line whose only other token is the directive's `Argument`.
    Directive(Directive),
    /// The unread text after a directive, which may be empty.
    Argument,
    /// The brackets put round an equated expression, which can never be those of a call.
    GroupStart,
    GroupEnd,
    /// A mistake, which matters only if the token reaches the parser.
    Flaw(Flaw),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    OpenString,
    OpenComment,
    BadNumber,
    Stray,
    Varargs,
    LongLine,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Directive {
    Include,
    Insert,
    Chain,
    Define,
    Undefine,
    IfDefined,
    IfNotDefined,
    Else,
    EndIf,
    Options,
    BasicType,
    Map,
    /// It speaks to a listing or a catalog, and does not change the program.
    Inert,
    Unsupported,
}

impl Directive {
    /// The directive that is spelled `$` or `#` and then this name.
    pub fn named(name: &[u8]) -> Option<Self> {
        Some(match name.to_ascii_uppercase().as_slice() {
            b"INCLUDE" => Self::Include,
            b"INSERT" => Self::Insert,
            b"CHAIN" => Self::Chain,
            b"DEFINE" => Self::Define,
            b"UNDEFINE" | b"UNDEF" => Self::Undefine,
            b"IFDEF" => Self::IfDefined,
            b"IFNDEF" => Self::IfNotDefined,
            b"ELSE" => Self::Else,
            b"ENDIF" => Self::EndIf,
            b"OPTIONS" | b"OPTION" => Self::Options,
            b"BASICTYPE" => Self::BasicType,
            b"MAP" => Self::Map,
            b"COPYRIGHT" | b"PAGE" | b"EJECT" | b"LIST" | b"NOLIST" | b"CATALOG" | b"CATALOGUE" => {
                Self::Inert
            }
            b"USING" | b"PACKAGE" => Self::Unsupported,
            _ => return None,
        })
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: TokenKind,
    /// Where it is in the program: for a token from an equate, the use of that equate.
    pub span: Span,
    /// Where its text is.
    pub spelling: Span,
    /// A blank comes before it.
    pub spaced: bool,
}

impl Token {
    pub fn is(&self, symbol: u8) -> bool {
        self.kind == TokenKind::Symbol(symbol)
    }

    /// Whether it can be the last token of an operand.
    pub fn ends_operand(&self) -> bool {
        use TokenKind::{Calculated, GroupEnd, Number, Symbol, Text, Word};
        matches!(
            self.kind,
            Word | Number | Text | Calculated | GroupEnd | Symbol(b')' | b']' | b'>')
        )
    }
}

/// Whether a word is one of these keywords, in any case.
pub fn is_any(word: &[u8], keywords: &[&str]) -> bool {
    keywords
        .iter()
        .any(|keyword| word.eq_ignore_ascii_case(keyword.as_bytes()))
}
