//! Visits every part of a block.

use mvbc_interface::builtin::Builtin;

use super::{
    Argument, Block, Callee, Expression, Instruction, Operation, Place, Routine, Terminator,
    VariableId,
};

/// One thing that a block does.
#[derive(Clone, Copy)]
pub enum Use<'a> {
    /// It evaluates this; the operands are visited too.
    Expression(&'a Expression),
    Read(&'a Place),
    /// It stores a value whose type is known.
    Write(VariableId, Option<&'a [Expression]>),
    /// It hands out the address of a variable or of one of its elements.
    Lend(VariableId),
    Call(&'a Callee),
}

impl Use<'_> {
    pub fn builtin(self) -> Option<&'static Builtin> {
        match self {
            Self::Expression(Expression {
                kind: Operation::Builtin(row, ..),
                ..
            }) => Some(row),
            _ => None,
        }
    }
}

type Visitor<'v, 'a> = &'v mut dyn FnMut(Use<'a>);

impl Block {
    pub fn walk<'a>(&'a self, visit: Visitor<'_, 'a>) {
        for (instruction, _) in &self.instructions {
            instruction.walk(visit);
        }
        self.terminator.walk(visit);
    }

    /// Roughly how much code it makes.
    pub fn size(&self) -> usize {
        let mut size = 1;
        self.walk(&mut |used| size += usize::from(!matches!(used, Use::Read(_))));
        size
    }
}

impl Routine {
    /// More operands than any one instruction or branch has.
    pub fn most_operands(&self) -> usize {
        let counting = |used: Use, count: &mut usize| {
            *count += usize::from(matches!(used, Use::Expression(_) | Use::Lend(_)));
        };
        let mut most = 0;
        for block in &self.blocks {
            for (instruction, _) in &block.instructions {
                let mut count = 1;
                instruction.walk(&mut |used| counting(used, &mut count));
                most = most.max(count);
            }
            let mut count = 1;
            block
                .terminator
                .walk(&mut |used| counting(used, &mut count));
            most = most.max(count);
        }
        most
    }
}

impl Terminator {
    pub fn walk<'a>(&'a self, visit: Visitor<'_, 'a>) {
        match self {
            Self::Branch(value, ..) | Self::Switch(value, ..) => value.walk(visit),
            Self::Try { message, .. } => visit(Use::Lend(*message)),
            _ => {}
        }
    }
}

impl Instruction {
    pub fn walk<'a>(&'a self, visit: Visitor<'_, 'a>) {
        match self {
            Self::Assign { place, value, .. } => {
                value.walk(visit);
                walk_all(place.subscripts().unwrap_or_default(), visit);
                visit(Use::Write(place.variable(), place.subscripts()));
            }
            Self::Append(place, operands) => {
                walk_all(operands, visit);
                lend(place, visit);
            }
            Self::Evaluate(value) => value.walk(visit),
            Self::Call {
                callee,
                arguments,
                result,
                ..
            } => {
                visit(Use::Call(callee));
                walk_call(callee, arguments, visit);
                result.iter().for_each(|id| visit(Use::Lend(*id)));
            }
            Self::Declare(_) | Self::Allocate(_) | Self::Pin(_) => {}
            Self::Forget(id) => visit(Use::Write(*id, None)),
            Self::Fill(array, value) => {
                value.walk(visit);
                visit(Use::Write(*array, None));
            }
        }
    }
}

impl Place {
    pub fn subscripts(&self) -> Option<&[Expression]> {
        match self {
            Self::Variable(_) => None,
            Self::Element(_, subscripts) => Some(subscripts),
        }
    }
}

impl Expression {
    pub fn walk<'a>(&'a self, visit: Visitor<'_, 'a>) {
        visit(Use::Expression(self));
        match &self.kind {
            Operation::Int(_)
            | Operation::Decimal(..)
            | Operation::Float(_)
            | Operation::Text(_)
            | Operation::Apart(..)
            | Operation::Null => {}
            Operation::Take(id) => visit(Use::Write(*id, None)),
            Operation::Load(place) => {
                walk_all(place.subscripts().unwrap_or_default(), visit);
                visit(Use::Read(place));
            }
            Operation::Arithmetic(_, pair)
            | Operation::Compare(_, pair)
            | Operation::And(pair)
            | Operation::Or(pair) => {
                walk_all(&**pair, visit);
            }
            Operation::Whole(inner)
            | Operation::IsFloat(inner)
            | Operation::Number(inner)
            | Operation::Not(inner) => inner.walk(visit),
            Operation::Concat(operands) => walk_all(operands, visit),
            Operation::Builtin(_, arguments, _) => walk_arguments(arguments, visit),
            Operation::C(call) => walk_call(&call.callee, &call.arguments, visit),
        }
    }

    /// Whether evaluating it twice is the same as once, apart from warnings.
    pub fn is_repeatable(&self) -> bool {
        let mut repeatable = true;
        self.walk(&mut |used| {
            if let Use::Expression(Expression { kind, .. }) = used {
                repeatable &= match kind {
                    Operation::Builtin(builtin, ..) => builtin.pure,
                    other => !matches!(other, Operation::C(_) | Operation::Take(_)),
                };
            }
        });
        repeatable
    }
}

fn walk_all<'a>(expressions: &'a [Expression], visit: Visitor<'_, 'a>) {
    expressions
        .iter()
        .for_each(|expression| expression.walk(visit));
}

fn lend<'a>(place: &'a Place, visit: Visitor<'_, 'a>) {
    walk_all(place.subscripts().unwrap_or_default(), visit);
    visit(Use::Lend(place.variable()));
}

fn walk_call<'a>(callee: &'a Callee, arguments: &'a [Argument], visit: Visitor<'_, 'a>) {
    if let Callee::Computed(name) = callee {
        name.walk(visit);
    }
    walk_arguments(arguments, visit);
}

fn walk_arguments<'a>(arguments: &'a [Argument], visit: Visitor<'_, 'a>) {
    for argument in arguments {
        match argument {
            Argument::Absent => {}
            Argument::Value(value) => value.walk(visit),
            Argument::Place(place) => lend(place, visit),
            Argument::List(values) => walk_all(values, visit),
        }
    }
}
