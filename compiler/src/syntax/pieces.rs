//! Turns the tokens of a line into pieces: tokens whose part in the line has been decided.

use mvbc_interface::{Opt, Options};

use super::ast::Binary;
use super::forms::Forms;
use super::keywords::{self, in_upper_case};
use super::objects::{self, ARROW};
use crate::preprocess::token::{Token, TokenKind, is_any};
use crate::source::{Sources, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Name,
    /// A word that the grammar knows, which may yet be a variable.
    Keyword(&'static str),
    /// A word that some statement has between its arguments, which may yet be a variable.
    Connective,
    /// A word that cannot be a variable where it stands.
    Mark,
    /// A bracket that only keeps two arguments apart.
    Gap,
    /// NOT with no parentheses round its operand.
    Not,
    /// The keyword of a statement that is used as a condition.
    Condition,
    Number,
    Text,
    Label,
    /// A character; `{` and `}` are the brackets round an equate.
    Symbol(u8),
    ExtractionStart,
    ExtractionEnd,
    Operator(Binary),
    /// `+=` and its kin.
    Compound(Binary),
    Increment(i64),
}

#[derive(Clone, Copy, Debug)]
pub struct Piece<'a> {
    pub role: Role,
    pub text: &'a [u8],
    pub span: Span,
    pub spaced: bool,
}

impl Piece<'_> {
    pub fn is(&self, symbol: u8) -> bool {
        self.role == Role::Symbol(symbol)
    }

    pub fn is_word(&self) -> bool {
        matches!(self.role, Role::Name | Role::Keyword(_) | Role::Connective)
    }

    /// Whether it ends an operand, supposing that no keyword is a variable.
    pub fn ends_operand(&self) -> bool {
        use Role::{Connective, ExtractionEnd, Name, Number, Symbol, Text};
        matches!(
            self.role,
            Name | Connective | Number | Text | ExtractionEnd | Symbol(b')' | b']' | b'}')
        )
    }
}

/// Which spellings of a keyword count as the keyword.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Case {
    Any,
    Upper,
}

/// Fills `pieces` from tokens that have no flaws, deciding what each word is.
pub fn classify<'a>(
    tokens: &[Token],
    sources: &'a Sources,
    case: Case,
    options: &Options,
    pieces: &mut Vec<Piece<'a>>,
) {
    pieces.clear();
    let mut statement = Statement::default();
    let has_objects = options.has(Opt::Jabba);
    for (index, token) in tokens.iter().enumerate() {
        let text = sources.text(token.spelling);
        let role = match token.kind {
            TokenKind::Word if case == Case::Upper && text.iter().any(u8::is_ascii_lowercase) => {
                Role::Name
            }
            TokenKind::Word if pieces.last().is_some_and(|last| last.role == ARROW) => Role::Name,
            TokenKind::Word => in_upper_case(text, |upper| statement.role_of(upper)),
            TokenKind::Number => Role::Number,
            TokenKind::Label => Role::Label,
            TokenKind::Symbol(symbol) => Role::Symbol(symbol),
            TokenKind::GroupStart => Role::Symbol(b'{'),
            TokenKind::GroupEnd => Role::Symbol(b'}'),
            _ => Role::Text,
        };
        let piece = Piece {
            role,
            text,
            span: token.span,
            spaced: token.spaced,
        };
        if token.kind == TokenKind::Calculated {
            let call: [(_, &[u8]); 4] = [
                (Role::Name, b"CALCULATE"),
                (Role::Symbol(b'('), b"("),
                (Role::Text, text),
                (Role::Symbol(b')'), b")"),
            ];
            pieces.extend(call.map(|(role, text)| Piece {
                role,
                text,
                ..piece
            }));
        } else if !(has_objects && objects::join(&piece, tokens.get(index + 1), pieces)) {
            statement.push(piece, tokens.get(index + 1), pieces);
        }
    }
}

/// What is known of the statement that is being classified.
#[derive(Default)]
struct Statement<'a> {
    /// Its first word, or nothing before that.
    head: &'a [u8],
    /// It is an assignment or the like, where a connective is a name and so may be a format.
    is_expression: bool,
    depth: u32,
    forms: Forms,
}

impl<'a> Statement<'a> {
    fn role_of(&self, upper: &str) -> Role {
        if let Some(keyword) = keywords::grammar_word(upper) {
            let is_own_word = keyword == "UNTIL" && is_any(self.head, &["GET", "GETX"]);
            return if is_own_word {
                Role::Mark
            } else {
                Role::Keyword(keyword)
            };
        }
        if self.is_expression || self.head.is_empty() {
            Role::Name
        } else if self.depth == 0 && keywords::is_connective(upper) {
            Role::Connective
        } else {
            Role::Name
        }
    }

    fn push(&mut self, mut piece: Piece<'a>, next: Option<&Token>, pieces: &mut Vec<Piece<'a>>) {
        if let [.., test, keyword] = &mut pieces[..]
            && matches!(test.role, Role::Keyword("IF" | "WHILE" | "UNTIL"))
            && is_condition(keyword, &piece)
        {
            keyword.role = Role::Condition;
            *self = Self {
                head: keyword.text,
                ..Self::default()
            };
        }
        let outer = self.depth;
        match piece.role {
            Role::Symbol(b'(' | b'[') => self.depth += 1,
            Role::Symbol(b')' | b']') => self.depth = self.depth.saturating_sub(1),
            _ => {}
        }
        if outer.min(self.depth) == 0 && !self.is_expression {
            self.forms.adjust(self.head, &mut piece, next, pieces);
        }
        match piece.role {
            _ if self.depth > 0 => {}
            Role::Symbol(b';') | Role::Keyword("THEN" | "ELSE" | "LOCKED" | "DO" | "LOOP") => {
                *self = Self::default();
            }
            Role::Keyword("ERROR")
                if pieces
                    .last()
                    .is_some_and(|on| on.role == Role::Keyword("ON")) =>
            {
                *self = Self::default();
            }
            Role::Symbol(b'=') => self.is_expression = true,
            _ if self.head.is_empty() && piece.is_word() => {
                self.head = piece.text;
                let is_target =
                    |next: &Token| matches!(next.kind, TokenKind::Word | TokenKind::Number);
                if is_any(piece.text, &["G"]) && next.is_some_and(is_target) {
                    piece.role = Role::Keyword("GO");
                } else if is_any(piece.text, &["DEFB"]) && next.is_some_and(is_target) {
                    piece.role = Role::Keyword("DEFFUN");
                }
                self.is_expression = matches!(
                    piece.role,
                    Role::Keyword("PRINT" | "CRT" | "DISPLAY" | "IF" | "CASE")
                ) || next.is_some_and(|next| next.is(b'<') || next.is(b'['));
            }
            Role::Name
                if piece.text.ends_with(b"_") && is_any(self.head, &["INPUT", "INPUTIF"]) =>
            {
                let (name, mark) = piece.text.split_at(piece.text.len() - 1);
                pieces.push(Piece {
                    text: name,
                    ..piece
                });
                (piece.role, piece.text) = (Role::Symbol(b'_'), mark);
            }
            _ => {}
        }
        super::forms::join_dictionary(&piece, pieces);
        if let Some(last) = pieces.last_mut()
            && (last.role, piece.role) == (Role::Name, Role::Name)
            && is_any(last.text, &["NOT"])
            && !is_any(self.head, &["NOT"])
        {
            last.role = Role::Not;
        }
        pieces.push(piece);
    }
}

/// Whether a word after IF, WHILE or UNTIL starts a statement, given what follows it.
fn is_condition(word: &Piece, next: &Piece) -> bool {
    let is_argument = match next.role {
        Role::Keyword(keyword) => matches!(keyword, "WORK" | "LEVEL" | "ERROR" | "PROG" | "SUB"),
        role => matches!(
            role,
            Role::Name | Role::Connective | Role::Text | Role::Number
        ),
    };
    is_argument
        && matches!(word.role, Role::Name | Role::Connective)
        && in_upper_case(word.text, |upper| {
            keywords::is_file_statement(upper) || keywords::is_table_statement(upper)
        })
}

/// Joins symbols into operators, once extractions have claimed their brackets.
pub fn join_operators(pieces: &mut Vec<Piece>, options: &Options) {
    let (mut read, mut written) = (0, 0_usize);
    while let Some(&(mut piece)) = pieces.get(read) {
        read += 1;
        if let Role::Symbol(first) = piece.role {
            let previous = written.checked_sub(1).map(|index| &pieces[index]);
            if let Some(role) = pair(previous, first, &pieces[read..], options) {
                (piece.role, piece.span) = (role, piece.span.to(pieces[read].span));
                read += 1;
            } else if let Some(operator) = single(first) {
                piece.role = Role::Operator(operator);
            }
        }
        pieces[written] = piece;
        written += 1;
    }
    pieces.truncate(written);
}

fn pair(previous: Option<&Piece>, first: u8, rest: &[Piece], options: &Options) -> Option<Role> {
    let Role::Symbol(second) = rest.first()?.role else {
        return None;
    };
    Some(match &[first, second] {
        b"<=" | b"=<" | b"#>" => Role::Operator(Binary::LessOrEqual),
        b">=" | b"=>" | b"#<" => Role::Operator(Binary::GreaterOrEqual),
        b"<>" | b"><" | b"!=" => Role::Operator(Binary::NotEqual),
        b"==" => Role::Operator(Binary::Equal),
        b"**" => Role::Operator(Binary::Power),
        b"+=" => Role::Compound(Binary::Add),
        b"-=" => Role::Compound(Binary::Subtract),
        b"*=" => Role::Compound(Binary::Multiply),
        b"/=" => Role::Compound(Binary::Divide),
        b":=" => Role::Compound(Binary::Concat),
        b"++" | b"--" if options.has(Opt::IncrementOperators) && is_increment(previous, rest) => {
            Role::Increment(if first == b'+' { 1 } else { -1 })
        }
        _ => return None,
    })
}

/// Tells `N--` and `--N` from `A--B` and `--1`; `rest` starts at the second sign.
fn is_increment(previous: Option<&Piece>, rest: &[Piece]) -> bool {
    // A sign that an equate supplies has the span of the whole name.
    if rest[0].spaced || rest.get(1).is_some_and(|next| next.span == rest[0].span) {
        return false;
    }
    match rest.get(1) {
        Some(next) if next.role == Role::Name || next.is_word() && !next.spaced => {
            !previous.is_some_and(Piece::ends_operand)
        }
        Some(next) => !matches!(
            next.role,
            Role::Number | Role::Text | Role::Symbol(b'(' | b'{')
        ),
        None => true,
    }
}

fn single(symbol: u8) -> Option<Binary> {
    Some(match symbol {
        b'*' => Binary::Multiply,
        b'^' => Binary::Power,
        b'#' => Binary::NotEqual,
        b'<' => Binary::Less,
        b'>' => Binary::Greater,
        b'&' => Binary::And,
        b'!' => Binary::Or,
        _ => return None,
    })
}
