//! Finds the names in the syntax tree, and the role of each.

use mvbc_interface::builtin::Class;
use mvbc_interface::pattern;

use super::table::Table;
use super::{Kind, Role};
use crate::check::arguments::{Bound, Item, resolve};
use crate::check::blocks::inner_blocks;
use crate::syntax::ast::{
    Callee, Declared, Expression, ExpressionKind, Name, Part, Routine, Statement, StatementKind,
};

impl Table<'_> {
    pub fn routine(&mut self, routine: &Routine) {
        if let Some(name) = &routine.name {
            self.name(name, Kind::Routine, Role::Defined);
        }
        for parameter in &routine.parameters {
            self.name(&parameter.name, Kind::Parameter, Role::Defined);
        }
        // A declaration holds for the whole routine, wherever it stands.
        self.visit(&routine.body, Self::declaration);
        self.visit(&routine.body, Self::statement);
    }

    fn visit(&mut self, block: &[Statement], each: fn(&mut Self, &StatementKind)) {
        for statement in block {
            each(self, &statement.kind);
            for inner in inner_blocks(&statement.kind) {
                self.visit(inner, each);
            }
        }
    }

    fn name(&mut self, name: &Name, kind: Kind, role: Role) -> usize {
        self.named(&name.text, name.span, kind, role)
    }

    fn declaration(&mut self, statement: &StatementKind) {
        match statement {
            StatementKind::Label(label) => drop(self.name(label, Kind::Label, Role::Defined)),
            StatementKind::Dim(arrays) => self.declare(arrays, Kind::Array),
            StatementKind::Common { block, members } => {
                self.explained.extend(block.iter().map(|it| it.span));
                self.declare(members, Kind::Common);
            }
            StatementKind::Deffun {
                name,
                parameters,
                calling,
            } => {
                let function = self.name(name, Kind::Function, Role::Defined);
                let parameters = parameters.iter().flatten();
                self.explained.extend(parameters.map(|it| it.name.span));
                if let Some(calling) = calling {
                    self.name(calling, Kind::Routine, Role::Used);
                    self.symbols[function].calling = Some(calling.text.to_string());
                }
            }
            StatementKind::Defc {
                name,
                result,
                parameters,
            } => {
                self.name(name, Kind::Function, Role::Defined);
                let types = result.iter().chain(parameters);
                self.explained.extend(types.map(|it| it.span));
            }
            _ => {}
        }
    }

    fn declare(&mut self, variables: &[Declared], kind: Kind) {
        for variable in variables {
            self.name(&variable.name, kind, Role::Defined);
        }
    }

    fn statement(&mut self, statement: &StatementKind) {
        use StatementKind as S;
        match statement {
            S::Assign { target, value, .. } => {
                self.expression(target, Role::Assigned);
                self.read([value]);
            }
            S::Expression(value)
            | S::Return(Some(value))
            | S::If {
                condition: value, ..
            }
            | S::Test {
                condition: value, ..
            } => self.read([value]),
            S::Command(command) => self.command(&command.keyword, &command.parts),
            S::For {
                counter,
                from,
                to,
                step,
                ..
            } => {
                self.expression(counter, Role::Assigned);
                self.read([from, to].into_iter().chain(step));
            }
            S::Each(each, _) => {
                self.expression(&each.element, Role::Assigned);
                self.read(each.delimiter.iter().chain([&each.source]));
            }
            S::Case(arms) => self.read(arms.iter().map(|(condition, _)| condition)),
            S::Goto(label) | S::Gosub(label) | S::ReturnTo(label) => {
                self.name(label, Kind::Label, Role::Used);
            }
            S::On {
                selector, labels, ..
            } => {
                self.read([selector]);
                for label in labels {
                    self.name(label, Kind::Label, Role::Used);
                }
            }
            S::Call {
                callee, arguments, ..
            } => self.call(callee, arguments),
            S::Dim(members) | S::Common { members, .. } => {
                self.read(members.iter().flat_map(|it| &it.dimensions).flatten());
            }
            S::ClearCommon(block) => self.explained.extend(block.iter().map(|it| it.span)),
            S::MatAssign { target, value } => {
                self.name(target, Kind::Variable, Role::Assigned);
                self.read([value]);
            }
            S::Print(print) => self.read(print.items.iter().flatten().chain(&print.channel)),
            S::Locate(locate) => {
                self.read([&locate.wanted, &locate.array]);
                self.read(locate.positions.iter().flatten());
                self.read(locate.start.iter().chain(&locate.order));
                self.expression(&locate.setting, Role::Assigned);
            }
            S::Try {
                caught: Some(caught),
                ..
            } => self.expression(caught, Role::Assigned),
            S::Transaction { isolation, .. } => self.read(isolation),
            S::Label(_)
            | S::Loop(_)
            | S::Return(None)
            | S::End
            | S::Try { .. }
            | S::Deffun { .. }
            | S::Defc { .. } => {}
        }
    }

    fn call(&mut self, callee: &Callee, arguments: &[Expression]) {
        match callee {
            Callee::Named(name) if self.is_builtin(&name.text, Class::Subroutine) => {
                self.builtin(Class::Subroutine, name, &Item::of_arguments(arguments));
            }
            Callee::Named(name) => {
                self.name(name, Kind::Routine, Role::Used);
                self.read(arguments);
            }
            Callee::Indirect(variable) => self.read(arguments.iter().chain([&**variable])),
        }
    }

    fn command(&mut self, keyword: &Name, parts: &[Part]) {
        let items = Item::of_parts(parts);
        if self.is_builtin(&keyword.text, Class::Statement) {
            self.builtin(Class::Statement, keyword, &items);
        } else {
            self.explained.insert(keyword.span);
            self.unmatched(&items);
        }
    }

    /// The built-in's row tells which arguments it assigns, and which words are variables.
    fn builtin(&mut self, class: Class, name: &Name, items: &[Item]) {
        self.name(name, Kind::Builtin(class), Role::Used);
        let Ok((row, bound)) = resolve(class, name, items, self.options()) else {
            return self.unmatched(items);
        };
        for (parameter, bound) in row.pattern.parameters.iter().zip(&bound) {
            let written = match bound {
                Bound::Expression(one) => std::slice::from_ref(one),
                Bound::List(many) => many,
                Bound::Absent | Bound::Word(_) => &[],
            };
            let is_assigned = match parameter.kind {
                pattern::Kind::Out | pattern::Kind::InOut => true,
                pattern::Kind::Matrix => ["MATREAD", "MATPARSE"]
                    .iter()
                    .any(|it| row.name().starts_with(it)),
                _ => false,
            };
            let role = if is_assigned {
                Role::Assigned
            } else {
                Role::Used
            };
            for argument in written {
                match &argument.kind {
                    ExpressionKind::Name(label) if parameter.name == "labels" => {
                        self.named(label, argument.span, Kind::Label, Role::Used);
                    }
                    _ => self.expression(argument, role),
                }
            }
        }
    }

    fn unmatched(&mut self, items: &[Item]) {
        for item in items {
            if let Item::Expression(expression) = item {
                self.expression(expression, Role::Used);
            }
        }
    }

    fn read<'e>(&mut self, expressions: impl IntoIterator<Item = &'e Expression>) {
        for expression in expressions {
            self.expression(expression, Role::Used);
        }
    }

    /// `role` is that of the variable at the root of the expression.
    fn expression(&mut self, expression: &Expression, role: Role) {
        use ExpressionKind as E;
        match &expression.kind {
            E::Number(_) | E::Text(_) => {}
            E::Name(name) if name.starts_with('@') => {
                self.named(name, expression.span, Kind::Builtin(Class::Variable), role);
            }
            E::Name(name) => drop(self.named(name, expression.span, Kind::Variable, role)),
            E::Matrix(name) => drop(self.name(name, Kind::Variable, role)),
            E::Apply(name, arguments) => self.apply(name, arguments, role),
            E::Extract(base, positions) | E::Substring(base, positions) => {
                self.expression(base, role);
                self.read(positions);
            }
            E::Parenthesised(inner) | E::Negate(inner) | E::Plus(inner) => self.read([&**inner]),
            E::Binary(_, a, b) => self.read([&**a, &**b]),
            E::Concat(operands) | E::Method(_, operands) => self.read(operands),
            E::New { arguments, .. } => self.read(arguments),
            E::Member(parts) => self.read(&**parts),
            E::If(parts) => self.read(&**parts),
            E::Increment { target, .. } => self.expression(target, Role::Assigned),
            E::CallC(callee, arguments) => self.call(callee, arguments),
            E::Statement(statement) => self.statement(&statement.kind),
        }
    }

    fn apply(&mut self, name: &Name, arguments: &[Expression], role: Role) {
        match self.applied(&name.text) {
            Kind::Builtin(class) => {
                return self.builtin(class, name, &Item::of_arguments(arguments));
            }
            kind => self.name(name, kind, role),
        };
        self.read(arguments);
    }

    /// What a name means before a parenthesis.
    pub fn applied(&self, name: &str) -> Kind {
        if self.known(name, Kind::Variable) == Some(Kind::Array) {
            Kind::Variable
        } else if self.known(name, Kind::Function).is_some() {
            Kind::Function
        } else if self.is_builtin(name, Class::Function) {
            Kind::Builtin(Class::Function)
        } else {
            Kind::Variable
        }
    }
}
