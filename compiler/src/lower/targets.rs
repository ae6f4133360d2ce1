//! What can be assigned to: variables, elements of both kinds of array, and substrings.

use mvbc_interface::builtin::{self, Body, Builtin, Class};

use super::Lowerer;
use super::ir::{Argument, Expression, Instruction, Operation, Place, VariableId};
use super::sparse::Node;
use crate::check::arguments::resolve;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::{self, Binary, ExpressionKind, Name};

/// Its subscripts can be evaluated any number of times.
pub(super) enum Target {
    Place(Place),
    /// `base<field, value, subvalue>`.
    Element(Box<Target>, Vec<Expression>),
    Substring(Box<Target>, Vec<Expression>),
    /// An object and a key.
    Member(Vec<Expression>),
    /// Part of a sparse array.
    Node(Node),
    /// An @variable that the runtime keeps: the row that reads it, and the one that sets it.
    Setting(&'static Builtin, &'static Builtin),
}

/// Targets that were lent to a call through a temporary, which is copied back afterwards.
pub(super) type Copies = Vec<(Target, VariableId)>;

impl Lowerer<'_> {
    /// Reports an expression that cannot be assigned to.
    pub(super) fn target(&mut self, target: &ast::Expression) -> Option<Target> {
        if let Some(node) = self.sparse_node(target) {
            self.scope[node.place.variable()].written = true;
            return Some(Target::Node(node));
        } else if let Some(setting) = self.setting(target) {
            return Some(setting);
        }
        let place = match &target.kind {
            ExpressionKind::Name(name) => Place::Variable(self.assignable(name, target.span)?),
            ExpressionKind::Apply(name, subscripts) => {
                Place::Element(self.array(name), self.subscripts(subscripts))
            }
            ExpressionKind::Extract(base, positions) => {
                let (base, mut positions) = (self.target(base)?, self.subscripts(positions));
                positions.resize(3, Expression::int(0));
                return Some(Target::Element(Box::new(base), positions));
            }
            ExpressionKind::Member(operands) => {
                return Some(Target::Member(self.subscripts(&**operands)));
            }
            ExpressionKind::Substring(base, arguments) => {
                return Some(Target::Substring(
                    Box::new(self.target(base)?),
                    self.subscripts(arguments),
                ));
            }
            _ => {
                let error = Diagnostic::error(target.span, "this cannot be assigned to");
                self.report(error.help(
                    "only a variable, an element or a substring can; is the name an equate?",
                ));
                return None;
            }
        };
        self.scope[place.variable()].written = true;
        Some(Target::Place(place))
    }

    /// `@NAME` can be assigned if there is an internal built-in `assign_at_name`.
    fn setting(&self, target: &ast::Expression) -> Option<Target> {
        let ExpressionKind::Name(name) = &target.kind else {
            return None;
        };
        let setter = format!("assign_at_{}", name.strip_prefix('@')?.to_ascii_lowercase());
        let find = |class, name: &str| {
            builtin::table()
                .find(class, name)
                .find(|row| row.applies(&self.options))
        };
        Some(Target::Setting(
            find(Class::Variable, &name.to_ascii_uppercase())?,
            find(Class::Internal, &setter)?,
        ))
    }

    fn assignable(&mut self, name: &str, span: Span) -> Option<VariableId> {
        if !name.starts_with('@') {
            return Some(self.scalar(name, span));
        }
        match resolve(
            Class::Variable,
            &Name {
                text: name.into(),
                span,
            },
            &[],
            &self.options,
        ) {
            Ok((row, _)) if row.body == Body::Stored => {
                return Some(self.scope.variable(row.name()));
            }
            Ok(_) => self.error(span, format!("{name} can only be read")),
            Err(error) => self.report(error),
        };
        None
    }

    pub(super) fn subscripts(&mut self, subscripts: &[ast::Expression]) -> Vec<Expression> {
        self.operands(subscripts)
            .into_iter()
            .map(|subscript| self.repeatable(subscript))
            .collect()
    }

    pub(super) fn fetch(&mut self, target: &Target) -> Expression {
        let (base, arguments) = match target {
            Target::Place(place) => return Operation::Load(place.clone()).into(),
            Target::Member(operands) => return self.applied("member", operands.clone()),
            Target::Node(node) => return self.ask("node", node, None),
            Target::Setting(row, _) => {
                return Operation::Builtin(row, Vec::new(), Default::default()).into();
            }
            Target::Element(base, arguments) | Target::Substring(base, arguments) => {
                (base, arguments)
            }
        };
        let operands = std::iter::once(self.fetch(base))
            .chain(arguments.iter().cloned())
            .collect();
        match target {
            Target::Element(..) => self.applied("extract", operands),
            _ => self.substring(operands),
        }
    }

    pub(super) fn store(&mut self, target: &Target, value: Expression) {
        match target {
            Target::Place(place) => self.emit(assignment(place.clone(), value)),
            Target::Member(operands) => {
                let values = operands.iter().cloned().chain([value]);
                self.perform("assign_member", values.map(Argument::Value).collect());
            }
            Target::Substring(base, key) if key.len() == 1 && self.has_objects => {
                self.change("assign_member_or_tail", base, key, Some(value));
            }
            Target::Node(node) => self.set_node(node, value),
            Target::Setting(_, row) => self.perform(row.name(), vec![Argument::Value(value)]),
            Target::Element(base, positions) => {
                self.change("replace", base, positions, Some(value))
            }
            Target::Substring(base, arguments) => {
                let name = ["assign_tail", "assign_substring", "assign_fields"]
                    [arguments.len().clamp(1, 3) - 1];
                self.change(name, base, arguments, Some(value));
            }
        }
    }

    /// Calls an internal built-in that changes `base` in place.
    pub(super) fn change(
        &mut self,
        name: &str,
        base: &Target,
        arguments: &[Expression],
        new: Option<Expression>,
    ) {
        let (place, copy) = match base {
            Target::Place(place) => (place.clone(), None),
            nested => {
                let value = self.fetch(nested);
                let copy = self.keep(value);
                (Place::Variable(copy), Some(copy))
            }
        };
        let values = arguments.iter().cloned().chain(new).map(Argument::Value);
        self.perform(
            name,
            std::iter::once(Argument::Place(place))
                .chain(values)
                .collect(),
        );
        if let Some(copy) = copy {
            self.store(base, Operation::Take(copy).into());
        }
    }

    pub(super) fn assignment(
        &mut self,
        target: &ast::Expression,
        operator: Option<Binary>,
        value: &ast::Expression,
    ) {
        if let (ExpressionKind::Name(text), ExpressionKind::Matrix(_), None) =
            (&target.kind, &value.kind, operator)
        {
            return self.mat_assign(
                &Name {
                    text: text.clone(),
                    span: target.span,
                },
                value,
            );
        }
        if let Some(operator) = operator {
            return self.update(target, operator, |this| this.expression(value));
        }
        let value = self.expression(value);
        if let Some(target) = self.target(target) {
            self.store(&target, value);
        }
    }

    /// `+=` and its kin, which read their target first.
    pub(super) fn update(
        &mut self,
        target: &ast::Expression,
        operator: Binary,
        value: impl FnOnce(&mut Self) -> Expression,
    ) {
        let target = self.target(target);
        let mut current = target.as_ref().map(|target| self.fetch(target));
        let mark = self.mark();
        let value = value(self);
        self.evaluate_at(mark, &mut current);
        if let Some((target, current)) = target.zip(current) {
            let value = self.binary(operator, current, value);
            self.store(&target, value);
        }
    }

    /// A place that a call may change. An element or substring is lent through a temporary.
    pub(super) fn lend(&mut self, target: &ast::Expression, copies: &mut Copies) -> Place {
        match self.target(target) {
            Some(Target::Place(place)) => place,
            Some(Target::Node(node)) => Place::Variable(self.lend_node(node, copies)),
            Some(nested) => {
                let value = match &nested {
                    // The call may be what gives the member its first value.
                    Target::Member(operands) => self.applied("member_or_empty", operands.clone()),
                    _ => self.fetch(&nested),
                };
                let copy = self.keep(value);
                copies.push((nested, copy));
                Place::Variable(copy)
            }
            None => Place::Variable(self.temporary()),
        }
    }

    /// Lends a node through a temporary. The call may change the variables in its subscripts.
    pub(super) fn lend_node(&mut self, mut node: Node, copies: &mut Copies) -> VariableId {
        let own = match &mut node.place {
            Place::Element(_, subscripts) => subscripts,
            Place::Variable(_) => &mut node.subscripts,
        };
        for subscript in own.iter_mut().filter(|it| !it.is_constant()) {
            *subscript = Expression::load(self.keep(subscript.clone()));
        }
        let copy = self.copy_of_node(&node);
        copies.push((Target::Node(node), copy));
        copy
    }

    /// Makes a call that was lent places, copies them back, and gives its result.
    pub(super) fn copy_back(&mut self, call: Expression, copies: Copies) -> Expression {
        let result = self.evaluated(call);
        self.write_copies(copies);
        result
    }

    pub(super) fn write_copies(&mut self, copies: Copies) {
        for (target, copy) in copies {
            self.store(&target, Operation::Take(copy).into());
        }
    }
}

/// An assignment, done in place where the value is the variable's own with something changed.
fn assignment(place: Place, mut value: Expression) -> Instruction {
    let is_place = |value: &Expression| matches!(&value.kind, Operation::Load(read) if same_place(read, &place));
    match &mut value.kind {
        Operation::Concat(operands) if operands.len() > 1 && is_place(&operands[0]) => {
            let rest = operands.split_off(1);
            return Instruction::Append(place, rest);
        }
        Operation::Builtin(row, arguments, _) if matches!(arguments.first(), Some(Argument::Value(first)) if is_place(first)) =>
        {
            let in_place = ["REPLACE", "INSERT", "DELETE"]
                .contains(&row.name())
                .then(|| row.name().to_ascii_lowercase());
            if let Some(name) = in_place {
                (*row, arguments[0]) =
                    (super::builtins::internal_row(&name), Argument::Place(place));
                return Instruction::Evaluate(value);
            }
        }
        _ => {}
    }
    Instruction::assign(place, value)
}

/// Whether two places are surely the same.
fn same_place(a: &Place, b: &Place) -> bool {
    fn same(a: &Expression, b: &Expression) -> bool {
        match (&a.kind, &b.kind) {
            (Operation::Int(a), Operation::Int(b)) => a == b,
            (Operation::Load(a), Operation::Load(b)) => same_place(a, b),
            (Operation::Arithmetic(x, a), Operation::Arithmetic(y, b)) => {
                x == y && same(&a[0], &b[0]) && same(&a[1], &b[1])
            }
            _ => false,
        }
    }
    let (x, y) = (
        a.subscripts().unwrap_or_default(),
        b.subscripts().unwrap_or_default(),
    );
    a.variable() == b.variable() && x.len() == y.len() && x.iter().zip(y).all(|(a, b)| same(a, b))
}
