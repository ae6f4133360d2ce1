//! What one line is made of, before blocks are matched.

use mvbc_interface::abi::RoutineKind;

use super::ast::{Each, Expression, Name, Parameter, StatementKind};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

#[derive(Debug)]
pub struct Item {
    pub kind: ItemKind,
    pub span: Span,
}

#[derive(Debug)]
#[expect(
    clippy::large_enum_variant,
    reason = "most items are statements, and none is kept"
)]
pub enum ItemKind {
    /// A statement that holds no block, except for clauses that are still to be attached.
    Statement(StatementKind),
    Header(Header),
    If(Expression),
    Clause(Clause),
    For(Box<ForHead>),
    Each(Box<Each>),
    Next(Option<Expression>),
    Loop,
    Repeat,
    BeginCase,
    Case(Expression),
    EndCase,
    Try,
    Catch(Option<Expression>),
    EndTry,
    BeginTransaction(Option<Expression>),
    EndTransaction,
    End,
    /// Stands for a line that could not be parsed, which may have opened or closed a block.
    Broken {
        error: Box<Diagnostic>,
        has_block_word: bool,
    },
    /// The last item of every line.
    LineEnd,
}

#[derive(Debug)]
pub struct Header {
    pub kind: RoutineKind,
    pub name: Option<Name>,
    pub parameters: Vec<Parameter>,
}

#[derive(Debug)]
pub struct ForHead {
    pub counter: Expression,
    pub from: Expression,
    pub to: Expression,
    pub step: Option<Expression>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clause {
    Then,
    Else,
    Locked,
    OnError,
}

impl Clause {
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Then => "THEN",
            Self::Else => "ELSE",
            Self::Locked => "LOCKED",
            Self::OnError => "ON ERROR",
        }
    }
}
