//! Works out the tree of an I-type.

use super::parse::Expression;
use crate::Value;
use crate::program::stack;

/// A record that stands in for @ID and @RECORD.
pub struct Current<'a> {
    pub id: &'a Value,
    pub record: &'a Value,
}

/// The result of the last step.
pub fn steps(steps: &[Expression], current: Option<&Current>) -> Value {
    if let [only] = steps {
        return value(only, &[], current);
    }
    let mut results = Vec::with_capacity(steps.len());
    for step in steps {
        results.push(value(step, &results, current));
    }
    results.pop().unwrap_or_default()
}

pub fn value(expression: &Expression, earlier: &[Value], current: Option<&Current>) -> Value {
    stack::check();
    let of = |part| value(part, earlier, current);
    match (expression, current) {
        (Expression::Literal(literal), _) => literal.clone(),
        (Expression::Name(name), _) => super::named(name),
        (Expression::Variable(name), _) => super::variable(name),
        (Expression::Id, Some(current)) => current.id.clone(),
        (Expression::Id, None) => super::variable("@ID"),
        (Expression::Record, Some(current)) => current.record.clone(),
        (Expression::Record, None) => super::variable("@RECORD"),
        (Expression::Field(number), Some(current)) => super::field(current.record, *number),
        (Expression::Field(number), None) => super::field(&super::variable("@RECORD"), *number),
        (Expression::Steps(inner), _) => steps(inner, current),
        (Expression::Item(item), _) => super::worked_out(item),
        (Expression::Step(step), _) => earlier[*step].clone(),
        (Expression::Choice(parts), _) => {
            let [condition, first, second] = &**parts;
            of(if of(condition).truth() { first } else { second })
        }
        // The usual numbers of arguments need no allocation.
        (Expression::Apply(function, arguments, _), _) => match &arguments[..] {
            [a] => function(&[of(a)]),
            [a, b] => function(&[of(a), of(b)]),
            [a, b, c] => function(&[of(a), of(b), of(c)]),
            all => function(&all.iter().map(of).collect::<Vec<_>>()),
        },
    }
}
