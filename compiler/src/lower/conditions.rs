//! Conditions as branches, and the clauses that follow a statement.

use mvbc_interface::abi::Outcome;

use super::Lowerer;
use super::ir::{BlockId, Expression, Instruction, Operation, Terminator};
use crate::syntax::ast;

impl Lowerer<'_> {
    /// Ends the current block by going to `yes` if the condition is true, and otherwise to `no`.
    pub(super) fn branch(&mut self, condition: &ast::Expression, yes: BlockId, no: BlockId) {
        let condition = self.expression(condition);
        self.test(condition, true, yes, no);
    }

    /// Goes to `yes` if the condition has the truth value `wanted`. Null has neither.
    ///
    /// The right side of AND or OR is skipped only if it changes nothing, so a guard such as
    /// `I <= N AND A(I)` works, and a function is still called.
    fn test(&mut self, condition: Expression, wanted: bool, yes: BlockId, no: BlockId) {
        let needs_both = matches!(condition.kind, Operation::And(_)) == wanted;
        let terminator = match condition.kind {
            Operation::Int(number) => {
                Terminator::Jump(if (number != 0) == wanted { yes } else { no })
            }
            Operation::Not(inner) => return self.test(*inner, !wanted, yes, no),
            Operation::And(pair) | Operation::Or(pair) => {
                let [mut first, mut second] = *pair;
                if !second.is_repeatable() {
                    (first, second) = (self.evaluated(first), self.evaluated(second));
                }
                let middle = self.new_block();
                if needs_both {
                    self.test(first, wanted, middle, no)
                } else {
                    self.test(first, wanted, yes, middle)
                }
                self.start(middle);
                return self.test(second, wanted, yes, no);
            }
            Operation::Compare(relation, pair) if !wanted => {
                Terminator::Branch(Operation::Compare(relation.negated(), pair).into(), yes, no)
            }
            _ if wanted => Terminator::Branch(condition, yes, no),
            _ => Terminator::Branch(Operation::Not(Box::new(condition)).into(), yes, no),
        };
        self.terminate(terminator);
    }

    /// Evaluates a statement's outcome, and runs the clause for it.
    pub(super) fn clauses(&mut self, outcome: Expression, clauses: &ast::Clauses) {
        let written = written_clauses(clauses);
        if written.is_empty() {
            return self.emit(Instruction::Evaluate(outcome));
        }
        let after = self.new_block();
        let cases: Vec<_> = written
            .iter()
            .map(|(outcome, _)| (*outcome as i64, self.new_block()))
            .collect();
        self.terminate(Terminator::Switch(outcome, cases.clone(), after));
        for ((_, body), (_, block)) in written.into_iter().zip(cases) {
            self.arm(block, body, after);
        }
        self.start(after);
    }
}

pub(super) fn written_clauses(clauses: &ast::Clauses) -> Vec<(Outcome, &ast::Block)> {
    let all = [
        (Outcome::Error, &clauses.on_error),
        (Outcome::Locked, &clauses.locked),
        (Outcome::Then, &clauses.then),
        (Outcome::Else, &clauses.otherwise),
    ];
    all.into_iter()
        .filter_map(|(outcome, body)| Some((outcome, body.as_ref()?)))
        .collect()
}
