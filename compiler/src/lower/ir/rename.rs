//! Changes the variables and the blocks that a block refers to.

use std::ops::RangeInclusive;

use super::{
    Argument, Block, Callee, Expression, Instruction, Operation, Place, Terminator, VariableId,
};

type Renaming<'r> = &'r dyn Fn(VariableId) -> VariableId;

impl Block {
    /// Makes its jumps to some blocks go to their copies, which come `offset` later.
    pub fn move_targets(&mut self, copied: RangeInclusive<usize>, offset: usize) {
        for to in self.terminator.targets_mut() {
            to.0 += if copied.contains(&to.0) { offset } else { 0 };
        }
    }

    pub fn rename(&mut self, new: Renaming) {
        for (instruction, _) in &mut self.instructions {
            match instruction {
                Instruction::Assign { place, value, .. } => {
                    place.rename(new);
                    value.rename(new);
                }
                Instruction::Append(place, operands) => {
                    place.rename(new);
                    rename_all(operands, new);
                }
                Instruction::Evaluate(value) => value.rename(new),
                Instruction::Call {
                    callee,
                    arguments,
                    result,
                    ..
                } => {
                    rename_call(Some(callee), arguments, new);
                    *result = result.map(new);
                }
                Instruction::Declare(_) => {}
                Instruction::Allocate(id) | Instruction::Pin(id) | Instruction::Forget(id) => {
                    *id = new(*id)
                }
                Instruction::Fill(array, value) => {
                    *array = new(*array);
                    value.rename(new);
                }
            }
        }
        match &mut self.terminator {
            Terminator::Branch(value, ..) | Terminator::Switch(value, ..) => value.rename(new),
            Terminator::Try { message, .. } => *message = new(*message),
            _ => {}
        }
    }
}

impl Place {
    fn rename(&mut self, new: Renaming) {
        let (Self::Variable(id) | Self::Element(id, _)) = self;
        *id = new(*id);
        if let Self::Element(_, subscripts) = self {
            rename_all(subscripts, new);
        }
    }
}

impl Expression {
    fn rename(&mut self, new: Renaming) {
        match &mut self.kind {
            Operation::Int(_)
            | Operation::Decimal(..)
            | Operation::Float(_)
            | Operation::Text(_)
            | Operation::Null => {}
            Operation::Take(id) => *id = new(*id),
            Operation::Apart(a, b) => (*a, *b) = (new(*a), new(*b)),
            Operation::Load(place) => place.rename(new),
            Operation::Arithmetic(_, pair)
            | Operation::Compare(_, pair)
            | Operation::And(pair)
            | Operation::Or(pair) => {
                rename_all(&mut **pair, new);
            }
            Operation::Whole(inner)
            | Operation::IsFloat(inner)
            | Operation::Number(inner)
            | Operation::Not(inner) => inner.rename(new),
            Operation::Concat(operands) => rename_all(operands, new),
            Operation::Builtin(_, arguments, _) => rename_call(None, arguments, new),
            Operation::C(call) => rename_call(Some(&mut call.callee), &mut call.arguments, new),
        }
    }
}

fn rename_all(expressions: &mut [Expression], new: Renaming) {
    expressions
        .iter_mut()
        .for_each(|expression| expression.rename(new));
}

fn rename_call(callee: Option<&mut Callee>, arguments: &mut [Argument], new: Renaming) {
    if let Some(Callee::Computed(name)) = callee {
        name.rename(new);
    }
    for argument in arguments {
        match argument {
            Argument::Absent => {}
            Argument::Value(value) => value.rename(new),
            Argument::Place(place) => place.rename(new),
            Argument::List(values) => rename_all(values, new),
        }
    }
}
