//! Expressions. Whatever changes a variable or needs a branch is emitted ahead of the tree.

use mvbc_interface::builtin::{Body, Class};

use super::Lowerer;
use super::ir::{
    Argument, Arithmetic, Expression, Instruction, Operation, Place, Relation, Terminator,
    VariableId,
};
use crate::check::arguments::resolve;
use crate::source::Span;
use crate::syntax::ast::{self, Binary, ExpressionKind, Name, StatementKind};

impl Lowerer<'_> {
    pub(super) fn expression(&mut self, expression: &ast::Expression) -> Expression {
        if let Some(node) = self.sparse_node(expression) {
            return self.ask("node", &node, None);
        }
        let span = expression.span;
        match &expression.kind {
            ExpressionKind::Number(digits) => self.number(digits, span),
            ExpressionKind::Text(bytes) => self.kept_as_text(Expression::text(bytes)),
            ExpressionKind::Name(name) => self.name(name, span),
            ExpressionKind::Apply(name, arguments) => self.apply(name, arguments),
            ExpressionKind::Matrix(_) => self.error(span, "MAT cannot be used here"),
            ExpressionKind::Extract(base, positions) => {
                let mut operands = self.operands(std::iter::once(&**base).chain(positions));
                operands.resize(4, Expression::int(0));
                let element = self.applied("extract", operands);
                self.kept_as_text(element)
            }
            ExpressionKind::Substring(base, arguments) => {
                let operands = self.operands(std::iter::once(&**base).chain(arguments));
                self.substring(operands)
            }
            ExpressionKind::Member(operands) => self.member(operands),
            ExpressionKind::Method(name, operands) => self.method(name, operands),
            ExpressionKind::New {
                is_array,
                arguments,
            } => self.new_object(*is_array, arguments, span),
            ExpressionKind::Parenthesised(inner) => self.expression(inner),
            ExpressionKind::Negate(inner) => {
                let value = self.expression(inner);
                self.negated(value)
            }
            ExpressionKind::Plus(inner) => {
                let value = self.expression(inner);
                self.arithmetic(Arithmetic::Add, Expression::int(0), value)
            }
            ExpressionKind::Binary(operator, a, b) => {
                let mut operands = self.operands([&**a, &**b]).into_iter();
                let mut next = || operands.next().unwrap_or(Expression::int(0));
                self.binary(*operator, next(), next())
            }
            ExpressionKind::Concat(operands) => {
                let joined = concatenation(self.operands(operands));
                self.kept_as_text(joined)
            }
            ExpressionKind::If(parts) => self.choice(parts),
            ExpressionKind::Increment { target, by, prefix } => {
                self.increment(target, *by, *prefix)
            }
            ExpressionKind::CallC(callee, arguments) => self.callc(callee, arguments, span),
            ExpressionKind::Statement(statement) => match &statement.kind {
                StatementKind::Locate(locate) => self.locate(locate),
                StatementKind::Command(command) => self.command_as_condition(command),
                _ => self.error(span, "this statement cannot be a condition"),
            },
        }
    }

    fn name(&mut self, name: &str, span: Span) -> Expression {
        if name.starts_with('@') {
            let name = Name {
                text: name.into(),
                span,
            };
            match resolve(Class::Variable, &name, &[], &self.options) {
                Err(error) => return self.report(error),
                Ok((row, _)) => match &row.body {
                    Body::Constant(bytes) => return Expression::text(bytes),
                    Body::Compiler => return Operation::Null.into(),
                    Body::Stored => return Expression::load(self.scope.variable(row.name())),
                    _ => return Operation::Builtin(row, Vec::new(), Default::default()).into(),
                },
            }
        }
        let id = self.scalar(name, span);
        self.scope[id].first_read.get_or_insert(span);
        Expression::load(id)
    }

    pub(super) fn scalar(&mut self, name: &str, span: Span) -> VariableId {
        let id = self.scope.variable(name);
        if name.starts_with("^||") {
            self.error(span, "globals cannot be used in this dialect");
        } else if self.scope[id].is_array {
            self.error(
                span,
                format!("`{name}` is a dimensioned array, and needs a subscript here"),
            );
        }
        id
    }

    /// `text[...]`, given the text and then what is in the brackets.
    pub(super) fn substring(&mut self, operands: Vec<Expression>) -> Expression {
        let name = match operands.len() {
            2 if self.has_objects => "member_or_tail",
            2 => "tail",
            3 => "substring",
            _ => "field_substring",
        };
        self.applied(name, operands)
    }

    /// An internal built-in whose arguments are all values.
    pub(super) fn applied(&mut self, name: &str, operands: Vec<Expression>) -> Expression {
        self.internal(name, operands.into_iter().map(Argument::Value).collect())
    }

    pub(super) fn binary(&mut self, operator: Binary, a: Expression, b: Expression) -> Expression {
        match operator {
            Binary::Add => self.arithmetic(Arithmetic::Add, a, b),
            Binary::Subtract => self.arithmetic(Arithmetic::Subtract, a, b),
            Binary::Multiply => self.arithmetic(Arithmetic::Multiply, a, b),
            Binary::Divide => self.arithmetic(Arithmetic::Divide, a, b),
            Binary::Power => self.arithmetic(Arithmetic::Power, a, b),
            Binary::Concat => concatenation(vec![a, b]),
            Binary::Format => self.formatted(a, b),
            Binary::Matches => self.applied("matches", vec![a, b]),
            Binary::Equal => Expression::compare(Relation::Equal, a, b),
            Binary::NotEqual => Expression::compare(Relation::NotEqual, a, b),
            Binary::Less => Expression::compare(Relation::Less, a, b),
            Binary::LessOrEqual => Expression::compare(Relation::LessOrEqual, a, b),
            Binary::Greater => Expression::compare(Relation::Greater, a, b),
            Binary::GreaterOrEqual => Expression::compare(Relation::GreaterOrEqual, a, b),
            Binary::And => Operation::And(Box::new([a, b])).into(),
            Binary::Or => Operation::Or(Box::new([a, b])).into(),
        }
    }

    fn choice(&mut self, [condition, then, otherwise]: &[ast::Expression; 3]) -> Expression {
        let result = self.temporary();
        let [yes, no, after] = [(); 3].map(|()| self.new_block());
        self.branch(condition, yes, no);
        for (block, value) in [(yes, then), (no, otherwise)] {
            self.start(block);
            let value = self.expression(value);
            self.emit(Instruction::assign(Place::Variable(result), value));
            self.terminate(Terminator::Jump(after));
        }
        self.start(after);
        Operation::Take(result).into()
    }

    fn increment(&mut self, target: &ast::Expression, by: i64, prefix: bool) -> Expression {
        let Some(target) = self.target(target) else {
            return Expression::int(0);
        };
        let current = self.fetch(&target);
        let old = Expression::load(self.keep(current));
        let new = self.arithmetic(Arithmetic::Add, old.clone(), Expression::int(by));
        self.store(&target, new);
        self.arithmetic(
            Arithmetic::Add,
            old,
            Expression::int(if prefix { by } else { 0 }),
        )
    }

    /// An expression that stands alone as a statement.
    pub(super) fn for_effect(&mut self, expression: &ast::Expression) {
        if let ExpressionKind::Increment { target, by, .. } = &expression.kind {
            return self.update(target, Binary::Add, |_| Expression::int(*by));
        }
        let value = self.expression(expression);
        if matches!(value.kind, Operation::Load(_))
            || matches!(expression.kind, ExpressionKind::Member(_))
        {
            self.error(expression.span, "this is not a statement; is `=` missing?");
        }
        self.emit(Instruction::Evaluate(value));
    }
}

/// Joins neighbouring constants, and takes in a concatenation that is an operand.
pub(super) fn concatenation(operands: Vec<Expression>) -> Expression {
    let constant = |operand: &Expression| match &operand.kind {
        Operation::Text(bytes) => Some(bytes.clone()),
        Operation::Int(number) => Some(number.to_string().into_bytes()),
        _ => None,
    };
    let mut joined: Vec<Expression> = Vec::with_capacity(operands.len());
    for operand in operands {
        match (joined.last_mut(), constant(&operand), operand.kind) {
            (
                Some(Expression {
                    kind: Operation::Text(before),
                    ..
                }),
                Some(bytes),
                _,
            ) => before.extend(bytes),
            (_, Some(bytes), _) => joined.push(Operation::Text(bytes).into()),
            (_, _, Operation::Concat(inner)) => joined.extend(inner),
            (_, _, other) => joined.push(other.into()),
        }
    }
    match &joined[..] {
        [
            Expression {
                kind: Operation::Text(bytes),
                ..
            },
        ] => Expression::text(bytes),
        _ => Operation::Concat(joined).into(),
    }
}
