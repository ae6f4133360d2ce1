//! Finds a built-in by its declaration, and gives each of its parameters an argument.

use mvbc_core::connection::Connection;
use mvbc_core::{Opt, Value, context};
use mvbc_interface::builtin::{self, Body, Builtin, Class};
use mvbc_interface::pattern::Parameter;

use super::{Expression, Result, Scope};

/// It takes a value for each parameter, unassigned for one that was left out, and then any more
/// that the last parameter takes.
pub type Function = fn(&[Value]) -> Value;

/// The code of the built-ins, some of which are in the layers above this one.
pub trait Builtins {
    /// There is one for each row that `is_evaluable`.
    fn function(&self, row: &Builtin) -> Option<Function>;
}

pub static BUILTINS: Connection<dyn Builtins> = Connection::new();

/// Whether a function of this upper-case name is declared, usable or not.
pub fn is_builtin(name: &str) -> bool {
    builtin::table()
        .find(Class::Function, name)
        .next()
        .is_some()
}

/// The call of the first row of a name that fits, under the running routine's options.
pub(super) fn call<S: Scope>(
    scope: &S,
    class: Class,
    name: &str,
    arguments: Vec<Expression<S::Leaf>>,
) -> Result<Expression<S::Leaf>> {
    let mut options = context::routine().options;
    // jBASE's dictionaries have the string last, though its programs have it first.
    options.set(
        Opt::ConvertStringFirst,
        options.has(Opt::ConvertStringFirst) && scope.is_in_program(),
    );
    let usable = |row: &&Builtin| {
        row.applies(&options) && (row.is_evaluable() || matches!(row.body, Body::Constant(_)))
    };
    let declared = || builtin::table().find(class, name);
    let rows: Vec<_> = declared().filter(usable).collect();
    let Some(mut row) = rows.iter().copied().find(|row| takes(row, arguments.len())) else {
        let is_compiled = |row: &Builtin| row.body == Body::Compiler && row.family == "core";
        return Err(match !rows.is_empty() || declared().any(is_compiled) {
            true => format!("{name} has the wrong number of arguments"),
            false => scope.unknown(class, name),
        });
    };
    if let Body::Constant(bytes) = &row.body {
        return Ok(Expression::Literal(bytes[..].into()));
    } else if let [_, Expression::Literal(code)] = &arguments[..] {
        row = row.plain_form(&code.text(), &options).unwrap_or(row);
    }
    let function = BUILTINS.get().and_then(|all| all.function(row));
    Ok(Expression::Apply {
        function: function.ok_or_else(|| scope.unknown(class, name))?,
        runs_routines: row.runs_routines,
        looks_around: row.runs_routines || row.parameter("mask").is_some() || row.family == "files",
        arguments: bind(row, arguments),
    })
}

fn is_required(parameter: &&Parameter) -> bool {
    !parameter.optional && parameter.default.is_none() && !parameter.repeats
}

fn takes(row: &Builtin, count: usize) -> bool {
    let parameters = &row.pattern.parameters;
    count >= parameters.iter().filter(is_required).count()
        && (count <= parameters.len() || parameters.iter().any(|it| it.repeats))
}

/// The first optional parameters get the arguments that the required ones do not need.
fn bind<Leaf>(row: &Builtin, arguments: Vec<Expression<Leaf>>) -> Vec<Expression<Leaf>> {
    let parameters = &row.pattern.parameters;
    let mut spare = arguments.len() - parameters.iter().filter(is_required).count();
    let (mut given, mut bound) = (arguments.into_iter(), Vec::new());
    for parameter in parameters {
        if parameter.repeats {
            bound.extend(&mut given);
        } else if is_required(&parameter) || spare > 0 {
            spare -= usize::from(!is_required(&parameter));
            bound.extend(given.next());
        } else {
            let default = parameter.default_text();
            bound.push(Expression::Literal(
                default.map_or(Value::UNASSIGNED, mvbc_core::number::compact),
            ));
        }
    }
    bound
}
