//! Works out the tree of an I-type.

use super::parse::Expression;
use crate::Value;
use crate::program::stack;

/// The result of the last step.
pub fn steps(steps: &[Expression]) -> Value {
    let mut results = Vec::with_capacity(steps.len());
    for step in steps {
        results.push(value(step, &results));
    }
    results.pop().unwrap_or_default()
}

fn value(expression: &Expression, earlier: &[Value]) -> Value {
    stack::check();
    match expression {
        Expression::Literal(literal) => literal.clone(),
        Expression::Name(name) => super::named(name),
        Expression::Variable(name) => super::variable(name),
        Expression::Step(step) => earlier[*step].clone(),
        Expression::Choice(parts) => {
            let [condition, first, second] = &**parts;
            let holds = value(condition, earlier).truth();
            value(if holds { first } else { second }, earlier)
        }
        Expression::Apply(function, arguments, _) => {
            let arguments: Vec<_> = arguments.iter().map(|it| value(it, earlier)).collect();
            function(&arguments)
        }
    }
}
