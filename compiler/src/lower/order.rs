//! Keeps operands in order. A tree is evaluated only where it is used, so an effect that is emitted
//! ahead of it would otherwise reach the operands to its left.

use super::Lowerer;
use super::ir::{Argument, Expression, Instruction, Operation, Place, Storage, Use, VariableId};
use crate::syntax::ast;

/// How far lowering had got.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    /// A position in the order of blocks.
    block: usize,
    instruction: usize,
}

impl Argument {
    /// What is evaluated for it.
    pub(super) fn operands_mut(&mut self) -> &mut [Expression] {
        match self {
            Self::Value(value) => std::slice::from_mut(value),
            Self::List(values) | Self::Place(Place::Element(_, values)) => values,
            Self::Absent | Self::Place(Place::Variable(_)) => &mut [],
        }
    }
}

impl Lowerer<'_> {
    pub(super) fn mark(&self) -> Mark {
        Mark {
            block: self.order.len() - 1,
            instruction: self.blocks[self.current.0].instructions.len(),
        }
    }

    /// Has these operands evaluated at a mark, if what has been emitted since could change them.
    pub(super) fn evaluate_at<'e>(
        &mut self,
        mark: Mark,
        operands: impl IntoIterator<Item = &'e mut Expression>,
    ) {
        let now = self.mark();
        if (now.block, now.instruction) == (mark.block, mark.instruction) {
            return;
        }
        let written = self.written_since(mark);
        let (block, mut at) = (self.order[mark.block], mark.instruction);
        for operand in operands {
            let is_settled = match operand.kind {
                Operation::Take(_) => true,
                Operation::Load(Place::Variable(id)) => {
                    self.scope[id].storage == Storage::Local
                        && written.as_ref().is_some_and(|all| !all.contains(&id))
                }
                _ => operand.is_constant(),
            };
            if !is_settled {
                let temporary = self.temporary();
                let value = std::mem::replace(operand, Operation::Take(temporary).into());
                let keep = Instruction::assign(Place::Variable(temporary), value);
                self.blocks[block.0]
                    .instructions
                    .insert(at, (keep, self.location));
                at += 1;
            }
        }
    }

    /// The variables that are named and changed after a mark. A GOSUB may change any.
    fn written_since(&self, mark: Mark) -> Option<Vec<VariableId>> {
        let (mut written, mut skipped) = (Vec::new(), mark.instruction);
        for id in &self.order[mark.block..] {
            let block = &self.blocks[id.0];
            let mut note = |used: Use| {
                if let Use::Write(id, _) | Use::Lend(id) = used {
                    written.push(id);
                }
            };
            let instructions = &block.instructions[std::mem::take(&mut skipped)..];
            instructions.iter().for_each(|(it, _)| it.walk(&mut note));
            block.terminator.walk(&mut note);
            if block.terminator.entered().is_some() {
                return None;
            }
        }
        Some(written)
    }

    /// Lowers operands from left to right.
    pub(super) fn operands<'e>(
        &mut self,
        operands: impl IntoIterator<Item = &'e ast::Expression>,
    ) -> Vec<Expression> {
        let mut lowered: Vec<Expression> = Vec::new();
        for operand in operands {
            let mark = self.mark();
            let value = self.expression(operand);
            self.evaluate_at(mark, &mut lowered);
            lowered.push(value);
        }
        lowered
    }

    /// Lowers one more argument of a call.
    pub(super) fn add_argument(
        &mut self,
        arguments: &mut Vec<Argument>,
        lower: impl FnOnce(&mut Self) -> Argument,
    ) {
        let mark = self.mark();
        let argument = lower(self);
        self.evaluate_at(mark, arguments.iter_mut().flat_map(Argument::operands_mut));
        arguments.push(argument);
    }
}
