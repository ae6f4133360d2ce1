//! Splits text into logical lines of tokens, dropping comments and joining continued lines.

mod comments;

use memchr::{memchr, memchr2, memmem};
use mvbc_interface::{Opt, Options};

use super::token::{Directive, Flaw, Token, TokenKind, is_any};
use crate::source::{FileId, Span};

/// The most tokens in a logical line, before and after equates are expanded.
pub const MAX_LINE_TOKENS: usize = 100_000;

/// The words of EXECUTE that `//` may precede without starting a comment.
pub const REDIRECTIONS: [&str; 5] = ["IN.", "OUT.", "SELECT.", "PASSLIST.", "STATUS."];

const PRINTS: [&str; 3] = ["PRINT", "CRT", "DISPLAY"];

/// What may come next, which decides what `*`, `!` and a number mean.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Expect {
    Label,
    Statement,
    /// The name of a routine, which may hold almost any character.
    Routine,
    /// The labels of a jump, which may start with a digit.
    Targets,
    Anything,
}

pub struct Lexer<'a> {
    text: &'a [u8],
    file: FileId,
    at: usize,
    line_start: usize,
    expect: Expect,
    /// How many brackets are open.
    depth: u32,
    printing: bool,
    spaced: bool,
    hash_in_names: bool,
    comments_in_continuation: bool,
    /// Lines that look like code, and that a comment took in by ending with a continuation mark.
    pub commented_out: Vec<Span>,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a [u8], file: FileId) -> Self {
        Self {
            text,
            file,
            at: 0,
            line_start: 0,
            expect: Expect::Label,
            depth: 0,
            printing: false,
            spaced: true,
            hash_in_names: false,
            comments_in_continuation: false,
            commented_out: Vec::new(),
        }
    }

    /// The tokens of part of a line, such as the text of a macro, given the text of its file.
    pub fn fragment(text: &'a [u8], part: Span, options: &Options) -> Vec<Token> {
        let mut lexer = Self::new(&text[..part.end as usize], part.file);
        lexer.at = part.start as usize;
        let mut tokens = Vec::new();
        lexer.read(Expect::Anything, options, &mut tokens);
        tokens
    }

    /// Replaces `tokens` with the next logical line, which may be empty. False at the end.
    pub fn next_line(&mut self, options: &Options, tokens: &mut Vec<Token>) -> bool {
        tokens.clear();
        self.line_start = self.at;
        let more = self.at < self.text.len();
        self.read(Expect::Label, options, tokens);
        more
    }

    /// The text that the last logical line took, with its comments and its line end.
    pub fn last_line(&self) -> Span {
        Span {
            file: self.file,
            start: self.line_start as u32,
            end: self.at as u32,
        }
    }

    fn read(&mut self, expect: Expect, options: &Options, tokens: &mut Vec<Token>) {
        (self.expect, self.depth, self.printing, self.spaced) = (expect, 0, false, true);
        self.hash_in_names = options.has(Opt::HashInNames);
        self.comments_in_continuation = options.has(Opt::CommentsInContinuation);
        while let Some(&byte) = self.text.get(self.at) {
            if is_blank(byte) {
                self.at += 1;
                self.spaced = true;
            } else if byte == b'\n' {
                self.at += 1;
                if !(tokens.last().is_some_and(|last| last.is(b',')) && self.continue_list()) {
                    return;
                }
            } else if tokens.len() >= MAX_LINE_TOKENS {
                tokens.truncate(1);
                tokens[0].kind = TokenKind::Flaw(Flaw::LongLine);
                self.at = self.line_end(self.at);
            } else if self.starts_comment(tokens) {
                while tokens.pop_if(|last| last.is(b';')).is_some() {}
                self.skip_comment(options.has(Opt::ContinuedComments));
            } else if let Some((directive, end)) = self.directive_here(tokens) {
                // A directive is a line of its own, so whatever came before it ends here.
                if tokens.is_empty() {
                    self.directive(directive, end, tokens);
                }
                return;
            } else if !(self.expect == Expect::Label && self.label(tokens)) {
                self.token(byte, tokens);
            }
        }
    }

    fn byte(&self, at: usize) -> u8 {
        self.text.get(at).copied().unwrap_or(b'\n')
    }

    fn skip(&self, mut at: usize, wanted: impl Fn(u8) -> bool) -> usize {
        while self.text.get(at).is_some_and(|&byte| wanted(byte)) {
            at += 1;
        }
        at
    }

    fn line_end(&self, at: usize) -> usize {
        memchr(b'\n', &self.text[at..]).map_or(self.text.len(), |length| at + length)
    }

    fn ends_line(&self, at: usize) -> bool {
        self.byte(self.skip(at, is_blank)) == b'\n'
    }

    fn word_at(&self, at: usize) -> &'a [u8] {
        self.text
            .get(at..self.skip(at, is_name_part))
            .unwrap_or_default()
    }

    fn is_word(&self, token: Option<&Token>, keywords: &[&str]) -> bool {
        token.is_some_and(|token| {
            let range = token.spelling.start as usize..token.spelling.end as usize;
            token.kind == TokenKind::Word && is_any(&self.text[range], keywords)
        })
    }

    fn starts_statement(&self) -> bool {
        matches!(self.expect, Expect::Label | Expect::Statement)
    }

    /// Makes a token of the text up to `end`.
    fn push(&mut self, kind: TokenKind, end: usize, tokens: &mut Vec<Token>) {
        let span = Span {
            file: self.file,
            start: self.at as u32,
            end: end as u32,
        };
        let mut spelling = span;
        if matches!(kind, TokenKind::Text | TokenKind::Calculated) {
            (spelling.start, spelling.end) = (span.start + 1, span.end - 1);
        }
        tokens.push(Token {
            kind,
            span,
            spelling,
            spaced: self.spaced,
        });
        (self.at, self.spaced) = (end, false);
    }

    fn directive_here(&self, tokens: &[Token]) -> Option<(Directive, usize)> {
        let follows_statement = || tokens.last().is_some_and(|last| last.is(b';'));
        let may_start =
            self.expect == Expect::Label || self.expect == Expect::Statement && follows_statement();
        may_start.then(|| self.directive_at(self.at)).flatten()
    }

    /// The directive that starts here, and the end of its name.
    fn directive_at(&self, at: usize) -> Option<(Directive, usize)> {
        if matches!(self.byte(at), b'$' | b'#') {
            let name = self.word_at(at + 1);
            return Some((Directive::named(name)?, at + 1 + name.len()));
        }
        if !is_any(self.word_at(at), &["INCLUDE"]) {
            return None;
        }
        let end = at + "INCLUDE".len();
        let next = self.skip(end, is_blank);
        let is_variable = b"=<([:+-".contains(&self.byte(next)) || self.byte(next + 1) == b'=';
        (!is_variable).then_some((Directive::Include, end))
    }

    fn directive(&mut self, directive: Directive, name_end: usize, tokens: &mut Vec<Token>) {
        self.push(TokenKind::Directive(directive), name_end, tokens);
        self.at = self.skip(self.at, is_blank);
        let end = match directive {
            Directive::Define | Directive::Inert => self.line_end(self.at),
            _ => self.skip(self.at, |byte| !matches!(byte, b';' | b'\n')),
        };
        let length = self.text[self.at..end].trim_ascii_end().len();
        self.push(TokenKind::Argument, self.at + length, tokens);
    }

    fn label(&mut self, tokens: &mut Vec<Token>) -> bool {
        let word = self.word_at(self.at);
        let Some(first) = word.first() else {
            return false;
        };
        let mut end = self.at + word.len();
        let has_colon = |at| self.byte(at) == b':' && self.byte(at + 1) != b'=';
        let mut colon = self.skip(end, is_blank);
        if first.is_ascii_digit() && !has_colon(end) {
            end = self.skip(self.at, |byte| byte.is_ascii_digit() || byte == b'.');
            colon = self.skip(end, is_blank);
        } else if !has_colon(colon)
            || self.byte(self.skip(colon + 1, is_blank)) == b'='
            || colon > end && is_any(word, &PRINTS)
        {
            return false;
        }
        let next = if has_colon(colon) { colon + 1 } else { end };
        self.push(TokenKind::Label, end, tokens);
        self.at = next;
        true
    }

    fn token(&mut self, byte: u8, tokens: &mut Vec<Token>) {
        let (at, next) = (self.at, self.byte(self.at + 1));
        if self.expect == Expect::Routine && self.routine_name(tokens) {
            return;
        }
        let (kind, end) = match byte {
            b'\\' if self.ends_line(at + 1) => return self.join_next_line(),
            b'.' if self.text[at..].starts_with(b"...") && self.may_continue(at + 3) => {
                return self.join_next_line();
            }
            b'.' if self.text[at..].starts_with(b"...)") => {
                (TokenKind::Flaw(Flaw::Varargs), at + 3)
            }
            b'{' if is_name_part(next) && self.byte(self.skip(at + 1, is_name_part)) == b'}' => {
                (TokenKind::Calculated, self.skip(at + 1, is_name_part) + 1)
            }
            b'/' if next == b'*' => match memmem::find(&self.text[at + 2..], b"*/") {
                Some(length) => {
                    (self.at, self.spaced) = (at + length + 4, true);
                    return;
                }
                None => (TokenKind::Flaw(Flaw::OpenComment), self.text.len()),
            },
            b'"' | b'\'' | b'\\' => match memchr2(byte, b'\n', &self.text[at + 1..]) {
                Some(length) if self.text[at + 1 + length] == byte => {
                    (TokenKind::Text, at + length + 2)
                }
                _ => (TokenKind::Flaw(Flaw::OpenString), self.line_end(at)),
            },
            b'0'..=b'9' if self.expect == Expect::Targets && self.is_odd_label() => {
                return self.word(at, tokens);
            }
            b'0'..=b'9' => self.number(),
            b'.' if next.is_ascii_digit() => self.number(),
            b'A'..=b'Z' | b'a'..=b'z' => return self.word(at, tokens),
            b'$' | b'%' | b'@' | b'_' if next.is_ascii_alphabetic() => {
                return self.word(at + 1, tokens);
            }
            b'^' if self.text[at..].starts_with(b"^||") => return self.word(at + 3, tokens),
            b'^' if (next.is_ascii_alphabetic() || next == b'%') && self.wants_operand(tokens) => {
                return self.word(at + 1, tokens);
            }
            _ if b"()[]<>=#+-*/^:;,&!@_".contains(&byte) => (TokenKind::Symbol(byte), at + 1),
            0x80.. => (
                TokenKind::Flaw(Flaw::Stray),
                self.skip(at, |byte| byte >= 0x80),
            ),
            _ => (TokenKind::Flaw(Flaw::Stray), at + 1),
        };
        self.push(kind, end, tokens);
        match byte {
            b'(' | b'[' => self.depth += 1,
            b')' | b']' => self.depth = self.depth.saturating_sub(1),
            _ => {}
        }
        self.expect = match byte {
            b';' if self.depth == 0 => Expect::Statement,
            b',' | b':' if self.expect == Expect::Targets => Expect::Targets,
            _ => Expect::Anything,
        };
    }

    /// Whether a label such as `100A` or `1.2.3` is here, rather than a number.
    fn is_odd_label(&self) -> bool {
        let (kind, end) = self.number();
        kind != TokenKind::Number || is_name_part(self.byte(end))
    }

    fn number(&self) -> (TokenKind, usize) {
        let digits = |at| self.skip(at, |byte| byte.is_ascii_digit());
        let mut end = digits(self.at);
        if self.byte(end) == b'.' && self.byte(end + 1) != b'.' {
            end = digits(end + 1);
        }
        if matches!(self.byte(end), b'E' | b'e') {
            let exponent = end + 1 + usize::from(matches!(self.byte(end + 1), b'+' | b'-'));
            if self.byte(exponent).is_ascii_digit() {
                end = digits(exponent);
            }
        }
        if matches!(self.byte(end), b'.' | b'x' | b'X') && self.byte(end + 1).is_ascii_hexdigit() {
            return (
                TokenKind::Flaw(Flaw::BadNumber),
                self.skip(end, is_name_part),
            );
        }
        (TokenKind::Number, end)
    }

    /// Reads the name after CALL or in a header, such as `*AUDIT` or `END-OF-DAY`, or its `@`.
    fn routine_name(&mut self, tokens: &mut Vec<Token>) -> bool {
        self.expect = Expect::Anything;
        let first = self.byte(self.at);
        let name = self.at + usize::from(matches!(first, b'*' | b'!' | b'-'));
        if first == b'@' {
            self.push(TokenKind::Symbol(b'@'), self.at + 1, tokens);
        } else if is_name_part(self.byte(name)) {
            let end = self.skip(name, |byte| is_name_part(byte) || b"-*#".contains(&byte));
            self.push(TokenKind::Word, end, tokens);
        } else {
            return false;
        }
        true
    }

    /// Reads a word, whose prefix ends at `body`.
    fn word(&mut self, body: usize, tokens: &mut Vec<Token>) {
        let mut end = self.skip(body, is_name_part);
        if end > body + 3 && self.text[..end].ends_with(b"...") && self.may_continue(end) {
            end -= 3;
        } else if self.hash_in_names && self.byte(end) == b'#' {
            // In `A#B` and `A#""` it is still the operator.
            let next = self.byte(end + 1);
            end += usize::from(!is_name_part(next) && !b"\"'\\(@-".contains(&next));
        }
        self.expect = self.expect_after(&self.text[self.at..end], tokens);
        self.push(TokenKind::Word, end, tokens);
    }

    fn expect_after(&mut self, word: &[u8], tokens: &[Token]) -> Expect {
        const ROUTINES: [&str; 7] = [
            "CALL",
            "ENTER",
            "SUBROUTINE",
            "SUB",
            "FUNCTION",
            "PROGRAM",
            "PROG",
        ];
        let last = tokens.last();
        if self.starts_statement() {
            self.printing = is_any(word, &PRINTS);
            if is_any(word, &ROUTINES) {
                return Expect::Routine;
            }
            // `END *= 2` assigns, and `END * of the loop` does not.
            let next = self.skip(self.at + word.len(), is_blank);
            if is_any(
                word,
                &["END", "LOOP", "REPEAT", "TRY", "NULL", "DO", "LOCKED"],
            ) {
                let assigns = self.byte(next + 1) == b'=';
                return if assigns {
                    Expect::Anything
                } else {
                    Expect::Statement
                };
            }
        }
        if is_any(word, &["THEN", "ELSE"])
            || is_any(word, &["DO", "LOCKED"]) && self.follows_operand(tokens)
            || is_any(word, &["ERROR"]) && self.is_word(last, &["ON"])
            || is_any(word, &["CASE"]) && self.is_word(last, &["BEGIN", "END"])
        {
            Expect::Statement
        } else if is_any(word, &["CALLC"]) {
            Expect::Routine
        } else if self.expect == Expect::Targets || is_any(word, &["GO", "GOTO", "GOSUB"]) {
            Expect::Targets
        } else {
            Expect::Anything
        }
    }

    /// Whether `^` here starts the name of a global, since it has nothing to raise to a power.
    fn wants_operand(&self, tokens: &[Token]) -> bool {
        self.starts_statement()
            || !self.follows_operand(tokens)
            || self.is_word(tokens.last(), &["$KILL", "$MERGE"])
    }

    fn follows_operand(&self, tokens: &[Token]) -> bool {
        const LEADERS: [&str; 9] = [
            "IF", "WHILE", "UNTIL", "CASE", "AND", "OR", "PRINT", "CRT", "DISPLAY",
        ];
        tokens.last().is_some_and(Token::ends_operand) && !self.is_word(tokens.last(), &LEADERS)
    }
}

fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\r' | 0x0C | 0x1A)
}

fn is_name_part(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'.' | b'_' | b'$' | b'%')
}
