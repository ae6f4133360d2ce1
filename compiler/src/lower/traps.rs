//! INPUTTRAP: answers to `INPUT @` that branch to a label.

use super::Lowerer;
use super::ir::{BlockId, Expression, Instruction, Place, Terminator, VariableId};
use crate::syntax::ast::{self, ExpressionKind, Name, Part};

/// The state of a routine that has an INPUTTRAP.
#[derive(Clone)]
pub(super) struct Traps {
    /// The trap characters in force, and the number of the statement that set them.
    characters: VariableId,
    active: VariableId,
    /// The position of the answer among the characters.
    choice: VariableId,
    dispatch: BlockId,
    handlers: Vec<BlockId>,
}

impl Lowerer<'_> {
    pub(super) fn start_traps(&mut self) {
        if !self.scope.has_traps {
            return;
        }
        let [characters, active, choice] = [(); 3].map(|()| self.scope.temporary());
        self.emit(Instruction::assign(
            Place::Variable(characters),
            Expression::text(b""),
        ));
        self.emit(Instruction::assign(
            Place::Variable(active),
            Expression::int(0),
        ));
        let (dispatch, handlers) = (self.new_block(), Vec::new());
        self.traps = Some(Traps {
            characters,
            active,
            choice,
            dispatch,
            handlers,
        });
    }

    /// A GOSUB returns to the statement after the INPUTTRAP.
    pub(super) fn input_trap(
        &mut self,
        characters: Option<&ast::Expression>,
        gosub: bool,
        labels: &[&ast::Expression],
    ) {
        let (handler, after) = (self.new_block(), self.new_block());
        let Some(traps) = &mut self.traps else {
            return;
        };
        traps.handlers.push(handler);
        let traps = traps.clone();
        let characters = characters.map_or(Expression::text(b""), |it| self.expression(it));
        let characters = self.applied("trap_characters", vec![characters]);
        let number = Expression::int(traps.handlers.len() as i64);
        self.emit(Instruction::assign(
            Place::Variable(traps.characters),
            characters,
        ));
        self.emit(Instruction::assign(Place::Variable(traps.active), number));
        self.end_with(Terminator::Jump(after), handler);
        let label = |label: &&ast::Expression| match &label.kind {
            ExpressionKind::Name(text) | ExpressionKind::Number(text) => Some(Name {
                text: text.clone(),
                span: label.span,
            }),
            _ => {
                self.error(label.span, "this must be a label");
                None
            }
        };
        let labels: Vec<Name> = labels.iter().filter_map(label).collect();
        self.select_label(traps.choice, gosub, &labels, true);
        self.fall_into(after);
    }

    /// Leaves for the trap in force, if this `INPUT @` was answered with one of its characters.
    pub(super) fn spring_trap(&mut self, input: &ast::Command) {
        let mut operands = input.parts.iter().filter_map(|part| match part {
            Part::Expression(operand) => Some(operand),
            Part::Word(_) => None,
        });
        let (Some(traps), Some(position), Some(answer)) =
            (self.traps.clone(), operands.next(), operands.next())
        else {
            return;
        };
        if !matches!(&position.kind, ExpressionKind::Apply(name, _) if &*name.text == "@") {
            return;
        }
        let operands = vec![Expression::load(traps.characters), self.expression(answer)];
        let (choice, next) = (self.applied("trap_number", operands), self.new_block());
        self.emit(Instruction::assign(Place::Variable(traps.choice), choice));
        let is_trapped = Expression::load(traps.choice);
        self.end_with(Terminator::Branch(is_trapped, traps.dispatch, next), next);
    }

    pub(super) fn finish_traps(&mut self) {
        if let Some(Traps {
            active,
            dispatch,
            handlers,
            ..
        }) = self.traps.take()
            && let Some(&first) = handlers.first()
        {
            self.start(dispatch);
            let cases = (1..).zip(handlers).collect();
            self.terminate(Terminator::Switch(Expression::load(active), cases, first));
        }
    }
}
