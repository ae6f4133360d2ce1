//! Whether a routine uses JSON, which changes the meaning of lines before its first use too.

use mvbc_interface::builtin::{self, Class};

use super::blocks::inner_blocks;
use super::scope::Scope;
use crate::syntax::ast::{
    Callee, Expression, ExpressionKind, Name, Part, Statement, StatementKind,
};

pub fn uses_objects(block: &[Statement], scope: &Scope) -> bool {
    block.iter().any(|statement| {
        let inner = inner_blocks(&statement.kind);
        (expressions(&statement.kind).into_iter()).any(|it| meets_object(it, scope))
            || inner.into_iter().any(|it| uses_objects(it, scope))
    })
}

fn is_json_function(name: &Name, scope: &Scope) -> bool {
    let mut rows = builtin::table().find(Class::Function, &name.text.to_ascii_uppercase());
    rows.any(|row| row.family == "json")
        && !scope.functions.contains_key(&*scope.key(&name.text))
        && scope.find(&name.text).is_none_or(|id| !scope[id].is_array)
}

fn meets_object(expression: &Expression, scope: &Scope) -> bool {
    use ExpressionKind as Kind;
    let meets = |it: &Expression| meets_object(it, scope);
    match &expression.kind {
        Kind::Member(_) | Kind::Method(..) | Kind::New { .. } => true,
        Kind::Number(_) | Kind::Text(_) | Kind::Name(_) | Kind::Matrix(_) => false,
        Kind::Apply(name, arguments) => {
            is_json_function(name, scope) || arguments.iter().any(meets)
        }
        Kind::Extract(base, rest) | Kind::Substring(base, rest) => {
            meets(base) || rest.iter().any(meets)
        }
        Kind::Parenthesised(inner)
        | Kind::Negate(inner)
        | Kind::Plus(inner)
        | Kind::Increment { target: inner, .. } => meets(inner),
        Kind::Binary(_, a, b) => meets(a) || meets(b),
        Kind::Concat(operands) => operands.iter().any(meets),
        Kind::If(parts) => parts.iter().any(meets),
        Kind::CallC(callee, arguments) => arguments.iter().chain(computed(callee)).any(meets),
        Kind::Statement(statement) => uses_objects(std::slice::from_ref(statement), scope),
    }
}

fn computed(callee: &Callee) -> Option<&Expression> {
    match callee {
        Callee::Named(_) => None,
        Callee::Indirect(name) => Some(name),
    }
}

/// Those of a statement itself, without those of its blocks.
fn expressions(statement: &StatementKind) -> Vec<&Expression> {
    use StatementKind as Kind;
    match statement {
        Kind::Assign { target, value, .. } => vec![target, value],
        Kind::Expression(only)
        | Kind::If {
            condition: only, ..
        }
        | Kind::Test {
            condition: only, ..
        }
        | Kind::On { selector: only, .. }
        | Kind::MatAssign { value: only, .. } => vec![only],
        Kind::Return(any)
        | Kind::Try { caught: any, .. }
        | Kind::Transaction { isolation: any, .. } => any.iter().collect(),
        Kind::Command(command) => (command.parts.iter())
            .filter_map(|part| match part {
                Part::Expression(it) => Some(it),
                Part::Word(_) => None,
            })
            .collect(),
        Kind::For {
            counter,
            from,
            to,
            step,
            ..
        } => [counter, from, to].into_iter().chain(step).collect(),
        Kind::Each(each, _) => [&each.element, &each.source]
            .into_iter()
            .chain(&each.delimiter)
            .collect(),
        Kind::Case(arms) => arms.iter().map(|(condition, _)| condition).collect(),
        Kind::Call {
            callee, arguments, ..
        } => arguments.iter().chain(computed(callee)).collect(),
        Kind::Dim(all) | Kind::Common { members: all, .. } => all
            .iter()
            .flat_map(|it| it.dimensions.iter().flatten())
            .collect(),
        Kind::Print(print) => print.items.iter().flatten().chain(&print.channel).collect(),
        Kind::Locate(it) => [&it.wanted, &it.array, &it.setting]
            .into_iter()
            .chain(it.positions.iter().flatten())
            .chain(it.start.iter().chain(&it.order))
            .collect(),
        Kind::Label(_)
        | Kind::Loop(_)
        | Kind::Goto(_)
        | Kind::Gosub(_)
        | Kind::ReturnTo(_)
        | Kind::End
        | Kind::ClearCommon(_)
        | Kind::Deffun { .. }
        | Kind::Defc { .. } => Vec::new(),
    }
}
