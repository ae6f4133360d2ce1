//! Dispatches each statement, and lowers PRINT and LOCATE.

use mvbc_interface::Opt;

use super::ir::{
    Argument, Arithmetic, Expression, Instruction, Operation, Place, Relation, Terminator,
};
use super::{LONGEST_BLOCK, Lowerer};
use crate::syntax::ast::{self, ExpressionKind, StatementKind};

impl Lowerer<'_> {
    pub(super) fn block(&mut self, statements: &[ast::Statement]) {
        for statement in statements {
            if self.blocks[self.current.0].instructions.len() >= LONGEST_BLOCK {
                let next = self.new_block();
                self.fall_into(next);
            }
            self.temporaries_in_use = 0;
            self.locate_at(statement.span);
            self.stop_before(statement);
            self.statement(statement);
        }
    }

    fn statement(&mut self, statement: &ast::Statement) {
        let span = statement.span;
        match &statement.kind {
            StatementKind::Label(label) => self.label(label),
            StatementKind::Assign {
                target,
                operator,
                value,
            } => self.assignment(target, *operator, value),
            StatementKind::Expression(expression) => self.for_effect(expression),
            StatementKind::Command(command) => self.command(command, span),
            StatementKind::If {
                condition,
                then,
                otherwise,
            } => self.if_statement(condition, then, otherwise),
            StatementKind::For {
                counter,
                from,
                to,
                step,
                body,
                next,
            } => {
                self.for_loop(counter, [from, to], step.as_ref(), body, *next);
            }
            StatementKind::Each(head, body) => self.each_loop(head, body),
            StatementKind::Loop(body) => self.plain_loop(body),
            StatementKind::Test { until, condition } => self.loop_test(*until, condition, span),
            StatementKind::Case(arms) => self.case(arms),
            StatementKind::Goto(label) => self.goto(label),
            StatementKind::Gosub(label) => self.gosub(label),
            StatementKind::On {
                selector,
                gosub,
                labels,
            } => self.on(selector, *gosub, labels),
            StatementKind::Return(value) => self.return_statement(value.as_ref()),
            StatementKind::ReturnTo(label) => self.return_to(label),
            StatementKind::End => self.diverge(Terminator::Exit),
            StatementKind::Call {
                callee,
                arguments,
                enter,
            } => self.call_statement(callee, arguments, *enter, span),
            StatementKind::Dim(arrays) => self.dim(arrays),
            StatementKind::Common { members, .. } => self.common(members),
            StatementKind::ClearCommon(block) => {
                let name = Expression::text(self.scope.common_name(block.as_ref()).as_bytes());
                self.perform("clear_common", vec![Argument::Value(name)]);
            }
            StatementKind::MatAssign { target, value } => self.mat_assign(target, value),
            StatementKind::Print(print) => self.print(print),
            StatementKind::Locate(locate) => {
                let clauses = &locate.clauses;
                if clauses.then.is_none()
                    && clauses.otherwise.is_none()
                    && !self.has(Opt::ThenOptional)
                {
                    self.error(span, "LOCATE needs THEN or ELSE");
                } else if clauses.locked.is_some() || clauses.on_error.is_some() {
                    self.error(span, "LOCATE takes only THEN and ELSE");
                }
                let found = self.locate(locate);
                self.clauses(found, clauses);
            }
            StatementKind::Deffun { .. } | StatementKind::Defc { .. } => {}
            StatementKind::Try {
                body,
                caught,
                handler,
            } => self.try_block(body, caught.as_ref(), handler),
            StatementKind::Transaction {
                isolation,
                body,
                end,
            } => self.transaction(isolation.as_ref(), body, span, *end),
        }
    }

    fn print(&mut self, print: &ast::Print) {
        let channel = match &print.channel {
            Some(channel) => self.expression(channel),
            None => Expression::int(if print.terminal { -1 } else { 0 }),
        };
        let channel = self.repeatable(channel);
        let put = |this: &mut Self, text, newline: bool| {
            let arguments = [channel.clone(), text, Expression::int(newline.into())];
            this.perform("print", arguments.map(Argument::Value).into());
        };
        for (at, item) in print.items.iter().enumerate() {
            match item {
                Some(item) => {
                    let text = self.expression(item);
                    put(self, text, print.newline && at + 1 == print.items.len());
                }
                None => self.perform("print_tab", vec![Argument::Value(channel.clone())]),
            }
        }
        if print.newline && print.items.last().is_none_or(Option::is_none) {
            put(self, Expression::text(b""), true);
        }
    }

    /// Searches, sets the position, and gives whether it was found.
    pub(super) fn locate(&mut self, locate: &ast::Locate) -> Expression {
        let (array, mut within, mut start) = match (&locate.positions, &locate.array.kind) {
            (None, ExpressionKind::Extract(array, positions)) => {
                (&**array, &positions[..], locate.start.as_ref())
            }
            (Some(none), ExpressionKind::Extract(array, positions))
                if none.is_empty() && positions.len() < 3 =>
            {
                (&**array, &positions[..], locate.start.as_ref())
            }
            (positions, _) => (
                &locate.array,
                positions.as_deref().unwrap_or_default(),
                locate.start.as_ref(),
            ),
        };
        let last_is_start =
            within.len() == 3 || (self.has(Opt::InfoLocate) && locate.positions.is_none());
        if let (true, None, Some((last, rest))) = (last_is_start, start, within.split_last()) {
            (within, start) = (rest, Some(last));
        }
        if let Some(extra) = within.get(2) {
            self.error(
                extra.span,
                "LOCATE searches fields, values or subvalues, and no deeper",
            );
        }
        let given = [
            Some(&locate.wanted),
            Some(array),
            within.first(),
            within.get(1),
            start,
            locate.order.as_ref(),
        ];
        let mut lowered = self.operands(given.into_iter().flatten()).into_iter();
        let defaults: [&[u8]; 6] = [b"", b"", b"0", b"0", b"1", b""];
        let argument = |(given, default): (Option<_>, _)| {
            Argument::Value(
                given
                    .and_then(|_| lowered.next())
                    .unwrap_or_else(|| Expression::text(default)),
            )
        };
        let search = self.internal(
            "locate",
            given.into_iter().zip(defaults).map(argument).collect(),
        );
        let outcome = Expression::load(self.keep(search));
        let found = Expression::compare(
            Relation::GreaterOrEqual,
            outcome.clone(),
            Expression::int(0),
        );
        let (position, [missing, after]) = (
            self.keep(outcome.clone()),
            [(); 2].map(|()| self.new_block()),
        );
        self.end_with(Terminator::Branch(found.clone(), after, missing), missing);
        let belongs = self.arithmetic(Arithmetic::Subtract, Expression::int(-1), outcome);
        self.emit(Instruction::assign(Place::Variable(position), belongs));
        self.fall_into(after);
        if let Some(target) = self.target(&locate.setting) {
            self.store(&target, Operation::Take(position).into());
        }
        found
    }
}
