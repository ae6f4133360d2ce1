//! The usual meaning of each operator, and of the functions that the compiler works out itself.

use mvbc_core::fault::shown;
use mvbc_core::number::{self, operators};
use mvbc_core::vector::arithmetic;
use mvbc_core::{Arithmetic, Opt, Value, context, dynamic};
use mvbc_interface::builtin::Class;

use super::functions::{Function, call};
use super::{Expression, Operator, Result, Scope, Syntax};

fn apply<Leaf>(function: Function, arguments: Vec<Expression<Leaf>>) -> Expression<Leaf> {
    Expression::Apply {
        function,
        arguments,
        runs_routines: false,
        looks_around: false,
    }
}

pub(super) fn usual_meaning<S: Scope>(
    scope: &mut S,
    syntax: &Syntax,
) -> Result<Expression<S::Leaf>> {
    let upper = |name: &[u8]| shown(name).to_ascii_uppercase();
    match syntax {
        Syntax::Text(text) => Ok(Expression::Literal(number::compact(text))),
        Syntax::Name(name) if name.eq_ignore_ascii_case(b"@NULL") => {
            Ok(Expression::Literal(Value::NULL))
        }
        Syntax::Name(name) if name.starts_with(b"@") => {
            call(scope, Class::Variable, &upper(name), Vec::new())
        }
        Syntax::Name(name) => Err(scope.unknown(Class::Variable, &shown(name))),
        Syntax::Call(name, arguments) => function(scope, &upper(name), arguments),
        Syntax::Extract(array, positions) => {
            let arguments = scope.prepare_all(std::iter::once(&**array).chain(positions))?;
            call(scope, Class::Function, "EXTRACT", arguments)
        }
        Syntax::Substring(text, bounds) => {
            let name = match bounds.len() {
                1 => "tail",
                2 => "substring",
                3 => "field_substring",
                _ => return Err("a substring takes a start and a length".into()),
            };
            let arguments = scope.prepare_all(std::iter::once(&**text).chain(bounds))?;
            on_characters(scope, name, arguments)
        }
        Syntax::Negative(inner) => function(scope, "NEG", std::slice::from_ref(inner)),
        Syntax::Binary(operator, pair) => {
            let operands = scope.prepare_all(&**pair)?;
            binary(scope, *operator, operands)
        }
        Syntax::Choice(parts) => {
            let [condition, first, second] = parts.each_ref().map(|it| scope.prepare(it));
            Ok(Expression::Choice([condition?, first?, second?].into()))
        }
    }
}

/// An operator that has a row of its own under NLS.
fn on_characters<S: Scope>(
    scope: &S,
    name: &str,
    arguments: Vec<Expression<S::Leaf>>,
) -> Result<Expression<S::Leaf>> {
    let prefix = if context::option(Opt::Nls) {
        "nls_"
    } else {
        ""
    };
    call(
        scope,
        Class::Internal,
        &format!("{prefix}{name}"),
        arguments,
    )
}

fn function<S: Scope>(
    scope: &mut S,
    name: &str,
    arguments: &[Syntax],
) -> Result<Expression<S::Leaf>> {
    let own: Function = match (name, arguments) {
        ("INT", [Syntax::Binary(Operator::Compute(Arithmetic::Divide), pair)]) => {
            return Ok(apply(
                on_each(Arithmetic::Quotient),
                scope.prepare_all(&**pair)?,
            ));
        }
        ("INT", [_]) => |a| arithmetic::apply(&a[0], operators::integer),
        ("NEG", [_]) => |a| arithmetic::apply(&a[0], operators::negated),
        ("ABS", [_]) => |a| arithmetic::apply(&a[0], operators::absolute),
        ("PWR", [_, _]) => on_each(Arithmetic::Power),
        ("MOD", [_, _]) if !context::option(Opt::InfoMod) => on_each(Arithmetic::Remainder),
        ("REM", [_, _]) => on_each(Arithmetic::Remainder),
        ("NOT", [_]) => |a| (!a[0].truth()).into(),
        _ => {
            let arguments = scope.prepare_all(arguments)?;
            return call(scope, Class::Function, name, arguments);
        }
    };
    Ok(apply(own, scope.prepare_all(arguments)?))
}

fn on_each(operator: Arithmetic) -> Function {
    match operator {
        Arithmetic::Add => |a| arithmetic::add(&a[0], &a[1]),
        Arithmetic::Subtract => |a| arithmetic::subtract(&a[0], &a[1]),
        Arithmetic::Multiply => |a| arithmetic::multiply(&a[0], &a[1]),
        Arithmetic::Divide => |a| arithmetic::divide(&a[0], &a[1]),
        Arithmetic::Quotient => |a| arithmetic::quotients(&a[0], &a[1]),
        Arithmetic::Remainder => |a| arithmetic::remainder(&a[0], &a[1]),
        Arithmetic::Power => |a| arithmetic::power(&a[0], &a[1]),
    }
}

fn binary<S: Scope>(
    scope: &S,
    operator: Operator,
    mut operands: Vec<Expression<S::Leaf>>,
) -> Result<Expression<S::Leaf>> {
    let function: Function = match operator {
        Operator::Matches => return on_characters(scope, "matches", operands),
        Operator::Format => return on_characters(scope, "format", operands),
        Operator::And => |a| (a[0].truth() && a[1].truth()).into(),
        Operator::Or => |a| (a[0].truth() || a[1].truth()).into(),
        Operator::Concatenate => |a| dynamic::concatenate(&[&a[0], &a[1]]),
        Operator::Compute(operator) => on_each(operator),
        Operator::Compare(holds) => {
            let orders = (0..3).filter(|&at| holds[at]).map(|at| 1 << at);
            operands.push(Expression::Literal(Value::int(orders.sum())));
            relation
        }
    };
    Ok(apply(function, operands))
}

/// The third operand has a bit for each order that makes it true.
fn relation(operands: &[Value]) -> Value {
    match operators::order(&operands[0], &operands[1]) {
        order @ -1..=1 => Value::int(operands[2].integer() >> (order + 1) & 1),
        _ => Value::NULL,
    }
}
