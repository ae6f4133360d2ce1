//! The typed intermediate form: a control-flow graph whose instructions hold expression trees.
//!
//! Only the root of a tree changes a variable, so operands can be read in place.

mod loops;
mod print;
mod rename;
mod types;
mod walk;

use mvbc_interface::Options;
use mvbc_interface::abi::{Clauses, RoutineKind};
use mvbc_interface::builtin::Builtin;
pub use mvbc_interface::math::{Arithmetic, Math};

pub use crate::check::calls::{Call, Header};
pub use crate::check::scope::{CType, CommonBlock, Storage, VariableId};
pub use types::{Kinds, Type};
pub use walk::Use;

#[derive(Clone, Debug)]
pub struct Routine {
    pub header: Header,
    pub options: Options,
    /// The source files that locations refer to.
    pub files: Vec<String>,
    pub variables: Vec<Variable>,
    pub commons: Vec<CommonBlock>,
    /// In source order, so that a jump to an earlier block closes a loop. The first is the entry.
    pub blocks: Vec<Block>,
    /// Where a function keeps its result.
    pub result: Option<VariableId>,
    pub calls: Vec<Call>,
    /// The sources that `$LINK` adds to the build.
    pub linked: Vec<std::path::PathBuf>,
}

#[derive(Clone, Debug)]
pub struct Variable {
    /// Empty for a temporary.
    pub name: String,
    pub storage: Storage,
    pub is_array: bool,
    /// The sizes of a local array that has one DIM of constants, or the first sizes of one in COMMON.
    pub fixed: Option<Vec<i64>>,
    /// Everything that is ever stored in it, or in its elements.
    pub stored: Type,
    /// It holds only numbers, and needs no address.
    pub unboxed: bool,
    /// It needs a box, but holds only numbers in places. There it is read from an unboxed copy.
    /// For an array, what is kept in that way is the address of its cells.
    pub shadowed: bool,
    /// It stands for this array in a loop that cannot change the array's shape.
    pub view_of: Option<VariableId>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Location {
    pub file: usize,
    pub line: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct BlockId(pub usize);

#[derive(Clone, Debug)]
pub struct Block {
    pub instructions: Vec<(Instruction, Location)>,
    pub terminator: Terminator,
    pub end: Location,
}

#[derive(Clone, Debug)]
pub enum Instruction {
    /// `old` is what the place may hold before, and `new` a bound on all that this ever stores.
    Assign {
        place: Place,
        value: Expression,
        old: Type,
        new: Type,
    },
    Append(Place, Vec<Expression>),
    Evaluate(Expression),
    Call {
        callee: Callee,
        kind: RoutineKind,
        arguments: Vec<Argument>,
        result: Option<VariableId>,
    },
    /// Finds a block of COMMON, which grows to this routine's length.
    Declare(usize),
    /// Makes an array whose sizes are `fixed`.
    Allocate(VariableId),
    /// Gives a view the present shape of its array.
    Pin(VariableId),
    /// Makes a variable unassigned again.
    Forget(VariableId),
    /// `MAT array = value`.
    Fill(VariableId, Expression),
}

#[derive(Clone, Debug)]
pub enum Callee {
    Named(String),
    Computed(Box<Expression>),
}

#[derive(Clone, Debug)]
pub enum Terminator {
    Jump(BlockId),
    /// To the first block if the condition is true, and to the second if it is false or null.
    Branch(Expression, BlockId, BlockId),
    Switch(Expression, Vec<(i64, BlockId)>, BlockId),
    /// `description` is its line in the stack that a fault shows.
    Gosub {
        target: BlockId,
        description: String,
        next: BlockId,
    },
    /// Runs `body` as a GOSUB does; a fault puts its message in a variable and goes to `handler`.
    Try {
        body: BlockId,
        next: BlockId,
        handler: BlockId,
        message: VariableId,
    },
    /// Ends the innermost GOSUB, or else the routine.
    Return,
    /// Ends the innermost GOSUB, and goes on at this block.
    ReturnTo(BlockId),
    /// Ends the routine from any depth of GOSUB.
    Exit,
    Unreachable,
}

#[derive(Clone, Debug)]
pub enum Place {
    Variable(VariableId),
    Element(VariableId, Vec<Expression>),
}

impl Place {
    pub fn variable(&self) -> VariableId {
        match self {
            Self::Variable(id) | Self::Element(id, _) => *id,
        }
    }
}

#[derive(Clone, Debug)]
pub enum Argument {
    Absent,
    Value(Expression),
    /// Passed by reference.
    Place(Place),
    List(Vec<Expression>),
}

#[derive(Clone, Debug)]
pub struct Expression {
    pub kind: Operation,
    pub ty: Type,
}

#[derive(Clone, Debug)]
pub enum Operation {
    Int(i64),
    /// A mantissa, and from 1 to 18 decimals.
    Decimal(i64, u32),
    Float(f64),
    Text(Vec<u8>),
    Null,
    Load(Place),
    /// Moves a value out of a temporary.
    Take(VariableId),
    Arithmetic(Arithmetic, Box<[Expression; 2]>),
    /// INT.
    Whole(Box<Expression>),
    /// A bound of FOR: a number, where null is a fault.
    Number(Box<Expression>),
    IsFloat(Box<Expression>),
    /// Whether the first variable is neither the second nor one of its elements.
    Apart(VariableId, VariableId),
    Compare(Relation, Box<[Expression; 2]>),
    And(Box<[Expression; 2]>),
    Or(Box<[Expression; 2]>),
    Not(Box<Expression>),
    Concat(Vec<Expression>),
    Builtin(&'static Builtin, Vec<Argument>, Clauses),
    C(Box<CCall>),
}

#[derive(Clone, Debug)]
pub struct CCall {
    pub callee: Callee,
    pub result: CType,
    pub parameters: Vec<CType>,
    pub arguments: Vec<Argument>,
}

/// A comparison, as the set of orders for which it is true.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Less = 1,
    Equal = 2,
    LessOrEqual = 3,
    Greater = 4,
    NotEqual = 5,
    GreaterOrEqual = 6,
}

impl Relation {
    pub fn negated(self) -> Self {
        match self {
            Self::Less => Self::GreaterOrEqual,
            Self::Equal => Self::NotEqual,
            Self::LessOrEqual => Self::Greater,
            Self::Greater => Self::LessOrEqual,
            Self::NotEqual => Self::Equal,
            Self::GreaterOrEqual => Self::Less,
        }
    }

    /// The relation that holds with the operands exchanged.
    pub fn reversed(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::LessOrEqual => Self::GreaterOrEqual,
            Self::Greater => Self::Less,
            Self::GreaterOrEqual => Self::LessOrEqual,
            same => same,
        }
    }
}

impl From<Operation> for Expression {
    fn from(kind: Operation) -> Self {
        Self {
            kind,
            ty: Type::ANY,
        }
    }
}

impl Expression {
    pub fn int(number: i64) -> Self {
        Operation::Int(number).into()
    }

    /// Text that is exactly an integer's digits is that integer.
    pub fn text(bytes: &[u8]) -> Self {
        let digits = str::from_utf8(bytes).ok();
        let number = digits.and_then(|it| {
            it.parse()
                .ok()
                .filter(|number: &i64| number.to_string() == it)
        });
        number.map_or_else(|| Operation::Text(bytes.into()).into(), Self::int)
    }

    pub fn load(variable: VariableId) -> Self {
        Operation::Load(Place::Variable(variable)).into()
    }

    pub fn compare(relation: Relation, a: Self, b: Self) -> Self {
        Operation::Compare(relation, Box::new([a, b])).into()
    }

    pub fn is_constant(&self) -> bool {
        matches!(
            self.kind,
            Operation::Int(_)
                | Operation::Decimal(..)
                | Operation::Float(_)
                | Operation::Text(_)
                | Operation::Null
        )
    }

    /// The mantissa and the decimals of an exact constant.
    pub fn as_exact(&self) -> Option<(i64, u32)> {
        match self.kind {
            Operation::Int(number) => Some((number, 0)),
            Operation::Decimal(mantissa, decimals) => Some((mantissa, decimals)),
            _ => None,
        }
    }

    pub fn as_int(&self) -> Option<i64> {
        match self.kind {
            Operation::Int(number) => Some(number),
            _ => None,
        }
    }
}

impl Instruction {
    pub fn assign(place: Place, value: Expression) -> Self {
        Self::Assign {
            place,
            value,
            old: Type::ANY,
            new: Type::NONE,
        }
    }
}

impl Terminator {
    /// Every block that can run next, or be returned to.
    pub fn targets_mut(&mut self) -> Vec<&mut BlockId> {
        match self {
            Self::Jump(to) | Self::ReturnTo(to) => vec![to],
            Self::Branch(_, a, b)
            | Self::Gosub {
                target: a, next: b, ..
            } => vec![a, b],
            Self::Switch(_, cases, default) => cases
                .iter_mut()
                .map(|(_, to)| to)
                .chain([default])
                .collect(),
            Self::Try {
                body,
                next,
                handler,
                ..
            } => vec![body, next, handler],
            Self::Return | Self::Exit | Self::Unreachable => Vec::new(),
        }
    }

    /// The blocks that can run next at the same depth of GOSUB.
    pub fn successors(&self) -> Vec<BlockId> {
        match self {
            Self::Jump(to) | Self::Gosub { next: to, .. } => vec![*to],
            Self::Branch(_, a, b)
            | Self::Try {
                next: a,
                handler: b,
                ..
            } => vec![*a, *b],
            Self::Switch(_, cases, default) => {
                cases.iter().map(|(_, to)| *to).chain([*default]).collect()
            }
            Self::Return | Self::ReturnTo(_) | Self::Exit | Self::Unreachable => Vec::new(),
        }
    }

    /// The block that it runs at another depth of GOSUB.
    pub fn entered(&self) -> Option<BlockId> {
        match self {
            Self::Gosub { target, .. }
            | Self::Try { body: target, .. }
            | Self::ReturnTo(target) => Some(*target),
            _ => None,
        }
    }
}

impl Routine {
    /// Roughly how much code it makes.
    pub fn size(&self) -> usize {
        self.blocks.iter().map(Block::size).sum()
    }

    /// Whether anything that it does passes a test.
    pub fn uses(&self, test: impl Fn(Use) -> bool) -> bool {
        let mut found = false;
        for block in &self.blocks {
            block.walk(&mut |used| found |= test(used));
        }
        found
    }

    /// Whether its PRECISION may be other than the usual one.
    pub fn sets_precision(&self) -> bool {
        self.uses(|used| used.builtin().is_some_and(|row| row.name() == "PRECISION"))
    }

    /// Puts the blocks in a new order, and drops those that are left out or cannot be reached.
    pub fn arrange(&mut self, order: impl IntoIterator<Item = BlockId>) {
        let mut reached = vec![false; self.blocks.len()];
        let mut pending = vec![BlockId(0)];
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut reached[id.0], true) {
                pending.extend(
                    self.blocks[id.0]
                        .terminator
                        .targets_mut()
                        .into_iter()
                        .map(|to| *to),
                );
            }
        }
        let mut old: Vec<_> = self.blocks.drain(..).map(Some).collect();
        let mut renamed = vec![BlockId(0); old.len()];
        for id in order.into_iter().filter(|id| reached[id.0]) {
            renamed[id.0] = BlockId(self.blocks.len());
            self.blocks.extend(old[id.0].take());
        }
        for block in &mut self.blocks {
            block
                .terminator
                .targets_mut()
                .into_iter()
                .for_each(|to| *to = renamed[to.0]);
        }
    }
}
