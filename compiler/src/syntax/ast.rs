//! The syntax tree: what was written, with no name resolved.

use mvbc_interface::Options;
use mvbc_interface::abi::RoutineKind;

use crate::source::Span;

/// A name as it was written; case is folded later, by option.
#[derive(Clone, Debug, PartialEq)]
pub struct Name {
    pub text: Box<str>,
    pub span: Span,
}

/// One source file, with its includes.
#[derive(Clone, Debug)]
pub struct Unit {
    /// The file's own routine, then its local subroutines and functions. Never empty.
    pub routines: Vec<Routine>,
}

#[derive(Clone, Debug)]
pub struct Routine {
    pub kind: RoutineKind,
    /// The name in its header, if it has one.
    pub name: Option<Name>,
    pub parameters: Vec<Parameter>,
    pub options: Options,
    pub body: Block,
    /// Its header, or else its first line.
    pub start: Span,
    /// Its last line.
    pub end: Span,
}

#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: Name,
    /// Written with MAT.
    pub matrix: bool,
}

pub type Block = Vec<Statement>;

#[derive(Clone, Debug)]
pub struct Statement {
    pub kind: StatementKind,
    /// For a statement that opens a block, only the opening.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum StatementKind {
    Label(Name),
    /// `operator` is there for `+=`, `:=` and their kin.
    Assign {
        target: Expression,
        operator: Option<Binary>,
        value: Expression,
    },
    /// `N++`, `CALLC name(...)`, or a call of a function for its effect.
    Expression(Expression),
    Command(Command),
    If {
        condition: Expression,
        then: Block,
        otherwise: Block,
    },
    /// WHILE and UNTIL on the FOR line come first in `body`. `next` is the NEXT that closes it.
    For {
        counter: Expression,
        from: Expression,
        to: Expression,
        step: Option<Expression>,
        body: Block,
        next: Span,
    },
    /// `FOR element IN source`.
    Each(Box<Each>, Block),
    Loop(Block),
    /// WHILE or UNTIL, which leaves the innermost FOR or LOOP.
    Test {
        until: bool,
        condition: Expression,
    },
    Case(Vec<(Expression, Block)>),
    Goto(Name),
    Gosub(Name),
    On {
        selector: Expression,
        gosub: bool,
        labels: Vec<Name>,
    },
    Return(Option<Expression>),
    ReturnTo(Name),
    /// An END that closes no block.
    End,
    /// CALL, or ENTER when `enter` is set.
    Call {
        callee: Callee,
        arguments: Vec<Expression>,
        enter: bool,
    },
    Dim(Vec<Declared>),
    Common {
        block: Option<Name>,
        members: Vec<Declared>,
    },
    /// `CLEAR COMMON` in any spelling, with the block that it names.
    ClearCommon(Option<Name>),
    /// `MAT target = value`, where the value may be another `MAT`.
    MatAssign {
        target: Name,
        value: Expression,
    },
    Print(Print),
    Locate(Box<Locate>),
    /// `parameters` is `None` when the list is empty or missing, which leaves it unchecked.
    Deffun {
        name: Name,
        parameters: Option<Vec<Parameter>>,
        calling: Option<Name>,
    },
    Defc {
        name: Name,
        result: Option<Name>,
        parameters: Vec<Name>,
    },
    Try {
        body: Block,
        caught: Option<Expression>,
        handler: Block,
    },
    /// BEGIN TRANSACTION to END TRANSACTION; `end` is the latter.
    Transaction {
        isolation: Option<Expression>,
        body: Block,
        end: Span,
    },
}

#[derive(Clone, Debug)]
pub struct Each {
    pub element: Expression,
    pub source: Expression,
    /// Without one, every mark divides the source.
    pub delimiter: Option<Expression>,
}

/// A variable in DIM or COMMON. `dimensions` is empty for `DIM A()`, and `None` for a scalar.
#[derive(Clone, Debug)]
pub struct Declared {
    pub name: Name,
    pub dimensions: Option<Vec<Expression>>,
}

#[derive(Clone, Debug)]
pub enum Callee {
    /// A bare or quoted name, with any catalog prefix (`*`, `!`, `-`) kept.
    Named(Name),
    /// `@variable` or `@array(n)`.
    Indirect(Box<Expression>),
}

/// A statement that the table of built-ins describes: a keyword and a flat list of parts.
#[derive(Clone, Debug)]
pub struct Command {
    /// In upper case.
    pub keyword: Name,
    pub parts: Vec<Part>,
    pub clauses: Box<Clauses>,
}

#[derive(Clone, Debug)]
pub enum Part {
    /// A connective as it was written, or one of `,` `:` `_` `(` `)` `=`.
    Word(Name),
    Expression(Expression),
}

#[derive(Clone, Debug, Default)]
pub struct Clauses {
    pub then: Option<Block>,
    pub otherwise: Option<Block>,
    pub locked: Option<Block>,
    pub on_error: Option<Block>,
}

/// PRINT, or CRT and DISPLAY when `terminal` is set.
#[derive(Clone, Debug)]
pub struct Print {
    pub terminal: bool,
    pub channel: Option<Expression>,
    /// `None` is a comma, which moves to the next tab stop.
    pub items: Vec<Option<Expression>>,
    /// There is no trailing colon.
    pub newline: bool,
}

#[derive(Clone, Debug)]
pub struct Locate {
    pub wanted: Expression,
    /// With any subscripts in angle brackets still on it.
    pub array: Expression,
    /// `LOCATE(x, a, f, v; p)` gives `Some([f, v])`; `LOCATE x IN a` gives `None`.
    pub positions: Option<Vec<Expression>>,
    pub start: Option<Expression>,
    pub order: Option<Expression>,
    pub setting: Expression,
    pub clauses: Clauses,
}

#[derive(Clone, Debug)]
pub struct Expression {
    pub kind: ExpressionKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExpressionKind {
    /// The digits as they were written.
    Number(Box<str>),
    Text(Box<[u8]>),
    /// A variable; also `@NAME`, `%name` and `^||name`.
    Name(Box<str>),
    /// A function call or an array element; also `@(x, y)`. Commas and semicolons both separate.
    Apply(Name, Vec<Expression>),
    /// `MAT name`.
    Matrix(Name),
    /// `base<f, v, s>`, with one to three positions.
    Extract(Box<Expression>, Vec<Expression>),
    /// `base[...]`, with one to three arguments.
    Substring(Box<Expression>, Vec<Expression>),
    /// `object->key`. A key that is a bare name is here as text.
    Member(Box<[Expression; 2]>),
    /// `object->name(arguments)`, with the object before the arguments.
    Method(Name, Vec<Expression>),
    /// `new object` or `new array`.
    New {
        is_array: bool,
        arguments: Vec<Expression>,
    },
    /// Kept because `(X)` passes by value.
    Parenthesised(Box<Expression>),
    Negate(Box<Expression>),
    /// Unary plus, which makes a number.
    Plus(Box<Expression>),
    Binary(Binary, Box<Expression>, Box<Expression>),
    /// A whole chain of `:`, with two or more operands.
    Concat(Vec<Expression>),
    If(Box<[Expression; 3]>),
    /// `++` or `--`; `by` is 1 or -1.
    Increment {
        target: Box<Expression>,
        by: i64,
        prefix: bool,
    },
    CallC(Callee, Vec<Expression>),
    /// A statement used as a condition, such as `WHILE READNEXT ID`. It has no clauses.
    Statement(Box<Statement>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    /// Only as the operator of `:=`.
    Concat,
    /// A value followed by its mask.
    Format,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Matches,
    And,
    Or,
}
