//! Labels, jumps, IF, CASE, TRY and transaction blocks.

use mvbc_interface::Opt;

use super::ir::{
    Argument, BlockId, Expression, Instruction, Operation, Place, Relation, Terminator, VariableId,
};
use super::{Exits, Lowerer};
use crate::check::blocks::labels_in;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::{self, Name};

impl Lowerer<'_> {
    pub(super) fn label_block(&mut self, key: &str) -> BlockId {
        self.labels.get(key).copied().unwrap_or_else(|| {
            let block = self.new_block();
            self.labels.insert(key.into(), block);
            block
        })
    }

    pub(super) fn label(&mut self, label: &Name) {
        let key = self.scope.label_key(label);
        // A label that is defined twice has been reported, and its block is started only once.
        if self.scope.labels.get(&key) == Some(&label.span) {
            let block = self.label_block(&key);
            self.fall_into(block);
        }
    }

    fn target_of(&mut self, label: &Name) -> BlockId {
        let key = self.scope.label_key(label);
        if !self.scope.labels.contains_key(&key) {
            let error =
                Diagnostic::error(label.span, format!("there is no label `{}`", label.text));
            self.report(error.suggest(&label.text, self.scope.labels.keys().map(String::as_str)));
            return self.current;
        }
        self.label_block(&key)
    }

    /// Ends the TRY blocks beyond the first `tries`, and then does `terminator`.
    pub(super) fn leave(&mut self, tries: usize, terminator: Terminator) {
        for _ in tries..self.tries.len() {
            let outside = self.new_block();
            self.end_with(Terminator::ReturnTo(outside), outside);
        }
        self.diverge(terminator);
    }

    pub(super) fn goto(&mut self, label: &Name) {
        let (key, target) = (self.scope.label_key(label), self.target_of(label));
        let tries = self
            .tries
            .iter()
            .filter(|inside| inside.contains(&key))
            .count();
        self.leave(tries, Terminator::Jump(target));
    }

    pub(super) fn gosub(&mut self, label: &Name) {
        let (target, next) = (self.target_of(label), self.new_block());
        self.end_with(
            Terminator::Gosub {
                target,
                description: format!("GOSUB {}", label.text),
                next,
            },
            next,
        );
    }

    pub(super) fn return_to(&mut self, label: &Name) {
        let target = self.target_of(label);
        self.leave(0, Terminator::ReturnTo(target));
    }

    pub(super) fn return_statement(&mut self, value: Option<&ast::Expression>) {
        match (value, self.result) {
            (None, _) => self.leave(0, Terminator::Return),
            (Some(value), Some(result)) => {
                let value = self.expression(value);
                self.emit(Instruction::assign(Place::Variable(result), value));
                self.diverge(Terminator::Exit);
            }
            (Some(value), None) => {
                drop(self.error(value.span, "only a FUNCTION can RETURN a value"))
            }
        }
    }

    pub(super) fn on(&mut self, selector: &ast::Expression, gosub: bool, labels: &[Name]) {
        let selector = Operation::Number(Box::new(self.expression(selector))).into();
        let choice = self.keep(Operation::Whole(Box::new(selector)).into());
        self.select_label(choice, gosub, labels, !self.has(Opt::OngoRange));
    }

    /// Goes to the label at a position. With `clamps`, a position out of range takes the nearest.
    pub(super) fn select_label(
        &mut self,
        choice: VariableId,
        gosub: bool,
        labels: &[Name],
        clamps: bool,
    ) {
        let arms: Vec<BlockId> = labels.iter().map(|_| self.new_block()).collect();
        let (outside, after) = (self.new_block(), self.new_block());
        let cases = (1..).zip(arms.iter().copied()).collect();
        self.end_with(
            Terminator::Switch(Expression::load(choice), cases, outside),
            outside,
        );
        match (arms.first().zip(arms.last()), clamps) {
            (Some((&first, &last)), true) => {
                let below = Expression::compare(
                    Relation::Less,
                    Expression::load(choice),
                    Expression::int(1),
                );
                self.terminate(Terminator::Branch(below, first, last));
            }
            _ => self.terminate(Terminator::Jump(after)),
        }
        for (label, arm) in labels.iter().zip(arms) {
            self.start(arm);
            if gosub {
                self.gosub(label)
            } else {
                self.goto(label)
            }
            self.terminate(Terminator::Jump(after));
        }
        self.start(after);
    }

    pub(super) fn if_statement(
        &mut self,
        condition: &ast::Expression,
        then: &ast::Block,
        otherwise: &ast::Block,
    ) {
        let (yes, after) = (self.new_block(), self.new_block());
        let no = if otherwise.is_empty() {
            after
        } else {
            self.new_block()
        };
        self.branch(condition, yes, no);
        self.arm(yes, then, after);
        if no != after {
            self.arm(no, otherwise, after);
        }
        self.start(after);
    }

    pub(super) fn arm(&mut self, block: BlockId, body: &[ast::Statement], after: BlockId) {
        self.start(block);
        self.block(body);
        self.terminate(Terminator::Jump(after));
    }

    pub(super) fn case(&mut self, arms: &[(ast::Expression, ast::Block)]) {
        let after = self.new_block();
        for (condition, body) in arms {
            let (yes, no) = (self.new_block(), self.new_block());
            self.locate_at(condition.span);
            self.stop_here();
            self.branch(condition, yes, no);
            self.arm(yes, body, after);
            self.start(no);
        }
        self.fall_into(after);
    }

    pub(super) fn try_block(
        &mut self,
        body: &ast::Block,
        caught: Option<&ast::Expression>,
        handler: &ast::Block,
    ) {
        let (inside, catch, after) = (self.new_block(), self.new_block(), self.new_block());
        let message = self.scope.temporary();
        self.end_with(
            Terminator::Try {
                body: inside,
                next: after,
                handler: catch,
                message,
            },
            inside,
        );
        self.tries.push(
            labels_in(body)
                .into_iter()
                .map(|label| self.scope.label_key(label))
                .collect(),
        );
        self.block(body);
        self.tries.pop();
        self.end_with(Terminator::Return, catch);
        if let Some(target) = caught.and_then(|caught| self.target(caught)) {
            self.store(&target, Operation::Take(message).into());
        }
        self.block(handler);
        self.fall_into(after);
    }

    pub(super) fn transaction(
        &mut self,
        isolation: Option<&ast::Expression>,
        body: &ast::Block,
        span: Span,
        end: Span,
    ) {
        let level = isolation.map_or(Expression::int(-1), |level| self.expression(level));
        self.perform("begin_transaction", vec![Argument::Value(level)]);
        let after = self.new_block();
        self.transactions.push((
            Exits {
                again: after,
                out: after,
                tries: self.tries.len(),
            },
            false,
        ));
        self.block(body);
        let ended = self.transactions.pop().is_some_and(|(_, ended)| ended);
        if !ended && !self.has(Opt::ThenOptional) {
            self.error(span, "this transaction has no COMMIT or ROLLBACK");
        }
        self.locate_at(end);
        self.perform("end_transaction", Vec::new());
        self.fall_into(after);
    }

    /// COMMIT and ROLLBACK go on after END TRANSACTION.
    pub(super) fn leave_transaction(&mut self, keyword: &Name) {
        match self.transactions.last_mut() {
            Some((exits, ended)) => {
                *ended = true;
                let exits = *exits;
                self.leave(exits.tries, Terminator::Jump(exits.out));
            }
            None => drop(self.error(
                keyword.span,
                format!("{} is not inside BEGIN TRANSACTION", keyword.text),
            )),
        }
    }
}
