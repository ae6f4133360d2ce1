//! FOR, LOOP, and the statements that leave them.

use mvbc_interface::Opt;

use super::ir::{Argument, Arithmetic, BlockId, Expression, Operation, Relation, Terminator};
use super::{Exits, Lowerer};
use crate::source::Span;
use crate::syntax::ast::{self, Name};

impl Lowerer<'_> {
    fn body(&mut self, body: &ast::Block, again: BlockId, out: BlockId) {
        self.loops.push(Exits {
            again,
            out,
            tries: self.tries.len(),
        });
        self.stop_in_loop(body);
        self.block(body);
        self.loops.pop();
    }

    pub(super) fn plain_loop(&mut self, body: &ast::Block) {
        let (top, after) = (self.new_block(), self.new_block());
        self.fall_into(top);
        self.body(body, top, after);
        self.end_with(Terminator::Jump(top), after);
    }

    /// The source and the delimiter are evaluated once, into variables that no program can name.
    pub(super) fn each_loop(&mut self, head: &ast::Each, body: &ast::Block) {
        let (span, number) = (head.source.span, self.blocks.len());
        let node = |kind| ast::Expression { kind, span };
        let [source, delimiter, offset] = ["source", "delimiter", "offset"]
            .map(|role| node(ast::ExpressionKind::Name(format!("{role} {number}").into())));
        let empty = node(ast::ExpressionKind::Text(Box::default()));
        self.assignment(&source, None, &head.source);
        self.assignment(&delimiter, None, head.delimiter.as_ref().unwrap_or(&empty));
        self.assignment(&offset, None, &empty);
        let [top, inside, after] = [(); 3].map(|()| self.new_block());
        self.fall_into(top);
        let mut copies = Vec::new();
        let arguments = vec![
            Argument::Value(self.expression(&source)),
            Argument::Value(self.expression(&delimiter)),
            Argument::Place(self.lend(&offset, &mut copies)),
            Argument::Place(self.lend(&head.element, &mut copies)),
        ];
        let step = if self.has_objects {
            "next_member"
        } else {
            "next_element"
        };
        let call = self.internal(step, arguments);
        let found = self.copy_back(call, copies);
        self.end_with(Terminator::Branch(found, inside, after), inside);
        self.body(body, top, after);
        self.end_with(Terminator::Jump(top), after);
    }

    fn bound(&mut self, bound: Option<&ast::Expression>) -> Expression {
        let value = bound.map_or(Expression::int(1), |bound| self.expression(bound));
        match value.kind {
            Operation::Int(_) | Operation::Decimal(..) | Operation::Float(_) => value,
            _ => Operation::Number(Box::new(value)).into(),
        }
    }

    /// The limit and the step are evaluated again on every pass.
    pub(super) fn for_loop(
        &mut self,
        counter: &ast::Expression,
        [from, to]: [&ast::Expression; 2],
        step: Option<&ast::Expression>,
        body: &ast::Block,
        next: Span,
    ) {
        let first = self.bound(Some(from));
        let Some(target) = self.target(counter) else {
            return self.plain_loop(body);
        };
        self.store(&target, first);
        let [top, inside, again, after] = [(); 4].map(|()| self.new_block());
        self.fall_into(top);
        let current = self.fetch(&target);
        self.test_limit(current, to, step, inside, after);
        self.start(inside);
        self.body(body, again, after);

        self.locate_at(next);
        self.fall_into(again);
        self.stop_here();
        // Its subscripts were in temporaries that the body has used since.
        let target = self.target(counter).unwrap_or(target);
        let (current, by) = (self.fetch(&target), self.bound(step));
        let mut advanced = self.arithmetic(Arithmetic::Add, current, by);
        if self.has(Opt::ForIncrBef) {
            self.store(&target, advanced);
            return self.end_with(Terminator::Jump(top), after);
        }
        advanced = Expression::load(self.keep(advanced));
        let within = self.new_block();
        self.test_limit(advanced.clone(), to, step, within, after);
        self.start(within);
        self.store(&target, advanced);
        self.end_with(Terminator::Jump(inside), after);
    }

    fn test_limit(
        &mut self,
        counter: Expression,
        to: &ast::Expression,
        step: Option<&ast::Expression>,
        inside: BlockId,
        after: BlockId,
    ) {
        let (mut limit, mark) = (self.bound(Some(to)), self.mark());
        let step = self.bound(step);
        self.evaluate_at(mark, [&mut limit]);
        let test = |relation, limit| {
            Terminator::Branch(
                Expression::compare(relation, counter.clone(), limit),
                inside,
                after,
            )
        };
        let downward = match step.kind {
            Operation::Int(step) | Operation::Decimal(step, _) => step < 0,
            Operation::Float(step) => step < 0.0,
            _ => {
                let (limit, down, up) =
                    (self.repeatable(limit), self.new_block(), self.new_block());
                let negative = Expression::compare(Relation::Less, step, Expression::int(0));
                self.end_with(Terminator::Branch(negative, down, up), down);
                self.end_with(test(Relation::GreaterOrEqual, limit.clone()), up);
                return self.terminate(test(Relation::LessOrEqual, limit));
            }
        };
        self.terminate(test(
            if downward {
                Relation::GreaterOrEqual
            } else {
                Relation::LessOrEqual
            },
            limit,
        ));
    }

    pub(super) fn loop_test(&mut self, until: bool, condition: &ast::Expression, span: Span) {
        let Some(exits) = self.loops.last().copied() else {
            self.error(
                span,
                format!(
                    "{} is not inside a loop",
                    if until { "UNTIL" } else { "WHILE" }
                ),
            );
            return;
        };
        let (stay, go) = (self.new_block(), self.new_block());
        if until {
            self.branch(condition, go, stay)
        } else {
            self.branch(condition, stay, go)
        }
        self.start(go);
        self.leave(exits.tries, Terminator::Jump(exits.out));
        self.start(stay);
    }

    /// EXIT and BREAK, or CONTINUE if `again` is set.
    pub(super) fn leave_loop(&mut self, keyword: &Name, again: bool) {
        match self.loops.last().copied() {
            Some(exits) => self.leave(
                exits.tries,
                Terminator::Jump(if again { exits.again } else { exits.out }),
            ),
            None if self.has(Opt::LoopBreak) => {
                let message = format!("{} is not inside a loop, and does nothing", keyword.text);
                self.report(crate::diagnostic::Diagnostic::warning(
                    keyword.span,
                    message,
                ));
            }
            None => drop(self.error(
                keyword.span,
                format!("{} is not inside a loop", keyword.text),
            )),
        }
    }
}
