//! Reads and changes what an expression names. Nothing here runs BASIC code.

use std::borrow::Cow;
use std::cell::Cell;

use mvbc_core::{Number, Value, context, dynamic, fatal, fault, sparse};
use mvbc_interface::builtin::{self, Body, Class};
use mvbc_interface::symbols::Home;
use mvbc_query::expression::{self, Expression, Operator, Scope as _, Syntax};

use super::Result;
use super::activations::Scope;
use super::parse::parse;

/// The most equates that one expression expands, which stops those that refer to themselves.
const EXPANSIONS: usize = 200;

pub struct Evaluator<'a> {
    scope: &'a Scope,
    /// Why the debugger was entered.
    reason: &'a str,
    expansions: Cell<usize>,
}

/// Runs `work`, in which a fault is only an error of the command.
pub fn guarded<R>(work: impl FnOnce() -> Result<R>) -> Result<R> {
    fault::catch(work).unwrap_or_else(|exit| match exit {
        fault::Exit::Fault(fault) => Err(fault.message),
        _ => Err("the command was cut short".into()),
    })
}

/// How many GOSUBs of the running routine have not returned.
fn gosub_level() -> usize {
    let is_gosub = |site: &&&context::Site| site.name(0).is_some_and(|it| it.starts_with(b"GOSUB"));
    context::call_stack().iter().take_while(is_gosub).count()
}

fn system_row(name: &str) -> Option<&'static builtin::Builtin> {
    let name = name.to_ascii_uppercase();
    builtin::table().find(Class::Variable, &name).next()
}

fn name_in(syntax: &Syntax) -> Option<Cow<'_, str>> {
    match syntax {
        Syntax::Name(name) | Syntax::Call(name, _) => Some(String::from_utf8_lossy(name)),
        _ => None,
    }
}

fn refuse_calls(expression: &mut Expression<Syntax>) -> Result {
    match expression {
        Expression::Apply {
            runs_routines: true,
            ..
        } => Err("the debugger cannot do what may run a BASIC routine".into()),
        other => other.parts().iter_mut().try_for_each(refuse_calls),
    }
}

/// A leaf is worked out by `Evaluator::value` itself, and only if it is needed.
impl expression::Scope for &Evaluator<'_> {
    type Leaf = Syntax;

    fn resolve(&mut self, syntax: &Syntax) -> Result<Option<Expression<Syntax>>> {
        let is_leaf = match syntax {
            Syntax::Binary(operator, _) => matches!(operator, Operator::And | Operator::Or),
            Syntax::Name(name) if self.own_variable(name).is_some() => true,
            _ => name_in(syntax)
                .is_some_and(|it| self.home(&it).is_ok() || self.scope.equate(&it).is_some()),
        };
        Ok(is_leaf.then(|| Expression::Leaf(syntax.clone())))
    }

    fn unknown(&self, class: Class, name: &str) -> String {
        match class {
            Class::Function => format!("{name} is not an array, nor a function of the debugger"),
            _ if system_row(name).is_some() => format!("{name} is not supported in the debugger"),
            _ => format!("{} has no variable {name}", self.scope.name()),
        }
    }

    fn is_in_program(&self) -> bool {
        true
    }
}

impl<'a> Evaluator<'a> {
    pub fn new(scope: &'a Scope, reason: &'a str) -> Self {
        Self {
            scope,
            reason,
            expansions: Cell::new(0),
        }
    }

    /// It may be unassigned, or a whole array.
    pub fn value(&self, syntax: &Syntax) -> Result<Value> {
        if let Some(expanded) = self.expand(syntax)? {
            return self.value(&expanded);
        }
        match (syntax, self.variable_in(syntax)) {
            (Syntax::Call(_, subscripts), Some(name)) => {
                let mut whole = self.with(&name, &[], |value| value.clone())?;
                match whole.as_matrix().is_none() && whole.is_object() {
                    true => Ok(sparse::get(&whole, &self.operands(subscripts)?)),
                    false => self.with(&name, &self.integers(subscripts)?, |value| value.clone()),
                }
            }
            (_, Some(name)) => self.with(&name, &[], |value| value.clone()),
            (Syntax::Name(name), None) if let Some(own) = self.own_variable(name) => Ok(own),
            // The second may be one that cannot be worked out unless the first allows.
            (Syntax::Binary(Operator::And, pair), _) => {
                Ok((self.holds(&pair[0])? && self.holds(&pair[1])?).into())
            }
            (Syntax::Binary(Operator::Or, pair), _) => {
                Ok((self.holds(&pair[0])? || self.holds(&pair[1])?).into())
            }
            _ => {
                let mut expression = { self }.prepare(syntax)?;
                refuse_calls(&mut expression)?;
                let of_leaf =
                    |leaf: &Syntax| self.operand(leaf).unwrap_or_else(|why| fatal!("{why}"));
                // A warning ends by saying what is used instead, and here nothing is.
                guarded(|| Ok(fault::strictly(|| expression.value(&of_leaf))))
                    .map_err(|why| why.trim_end_matches("; zero used").into())
            }
        }
    }

    pub fn holds(&self, condition: &Syntax) -> Result<bool> {
        Ok(self.operand(condition)?.truth())
    }

    pub fn assign(&self, target: &Syntax, new: Value) -> Result {
        if let Some(expanded) = self.expand(target)? {
            return self.assign(&expanded, new);
        }
        let name = &*name_in(target).unwrap_or_default();
        let subscripts = match target {
            Syntax::Name(_) => Vec::new(),
            Syntax::Call(_, subscripts) => self.integers(subscripts)?,
            Syntax::Extract(array, positions) => {
                let [field, value, subvalue] = self.positions(positions)?;
                let whole = Some(self.value(array)?).filter(Value::is_assigned);
                let mut whole = whole.unwrap_or_default();
                dynamic::replace(&mut whole, field, value, subvalue, &new);
                return self.assign(array, whole);
            }
            _ => return Err("only a variable or an element of one can be changed".into()),
        };
        self.with(name, &subscripts, |place| {
            if place.as_matrix().is_some() {
                return Err(format!("{name} is a dimensioned array; name an element"));
            }
            // A statement that was interrupted may still be reading the old value.
            std::mem::forget(std::mem::replace(place, new));
            Ok(())
        })?
    }

    /// What an equate stands for.
    fn expand(&self, expression: &Syntax) -> Result<Option<Syntax>> {
        let name = name_in(expression).unwrap_or_default();
        let Some(text) = self.scope.equate(&name) else {
            return Ok(None);
        };
        if self.expansions.replace(self.expansions.get() + 1) > EXPANSIONS {
            return Err(format!("{name} is equated too deeply"));
        }
        match (parse(text), expression) {
            (Ok(body), Syntax::Name(_)) => Ok(Some(body)),
            (Ok(Syntax::Name(array)), Syntax::Call(_, subscripts)) => {
                Ok(Some(Syntax::Call(array, subscripts.clone())))
            }
            _ => Err(format!("{name} is equated to {text}")),
        }
    }

    fn home(&self, name: &str) -> Result<Home> {
        if let Some(variable) = self.scope.variable(name) {
            return Ok(variable.home.clone());
        }
        match name.starts_with('@').then(|| system_row(name)).flatten() {
            Some(row) if matches!(row.body, Body::Stored) => Ok(Home::Common(row.name().into(), 0)),
            Some(_) => Err(format!("{name} cannot be changed")),
            None => Err(format!("{} has no variable {name}", self.scope.name())),
        }
    }

    fn with<R>(
        &self,
        name: &str,
        subscripts: &[i64],
        work: impl FnOnce(&mut Value) -> R,
    ) -> Result<R> {
        let reach = |variable: &mut Value| {
            if subscripts.is_empty() {
                return Ok(work(variable));
            }
            let array = (variable.as_matrix()).ok_or(format!("{name} is not dimensioned"))?;
            let zero = subscripts.iter().all(|&it| it == 0).then_some(0);
            let at = zero.or_else(|| array.position(subscripts));
            let at = at.ok_or(format!("{name} has no such element"))?;
            Ok(work(&mut array.with_zero()[at]))
        };
        (self.scope.with(&self.home(name)?, reach)).ok_or(format!("{name} does not exist yet"))?
    }

    /// The variable that it names, or names an element of.
    fn variable_in<'s>(&self, syntax: &'s Syntax) -> Option<Cow<'s, str>> {
        name_in(syntax).filter(|name| self.home(name).is_ok())
    }

    fn own_variable(&self, name: &[u8]) -> Option<Value> {
        let site = context::site();
        Some(match &name.to_ascii_uppercase()[..] {
            b"$N" => Value::int(site.map_or(0, |it| it.line.into())),
            b"$F" => site.map_or(&b""[..], |it| it.file()).into(),
            b"$C" => context::routines().len().into(),
            b"$G" => gosub_level().into(),
            b"$R" => self.reason.as_bytes().into(),
            _ => return None,
        })
    }

    /// Text, a number or null.
    pub fn operand(&self, expression: &Syntax) -> Result<Value> {
        match self.value(expression)? {
            value if value.is_assigned() && !value.is_object() => Ok(value),
            value => Err(format!("{} cannot be used here", value.kind())),
        }
    }

    fn operands(&self, expressions: &[Syntax]) -> Result<Vec<Value>> {
        expressions.iter().map(|it| self.operand(it)).collect()
    }

    fn number(&self, expression: &Syntax) -> Result<Number> {
        let value = self.operand(expression)?;
        let number = value
            .numeral()
            .or(value.is_empty().then_some(Number::Int(0)));
        number.ok_or_else(|| format!("{value:?} is not a number"))
    }

    fn integers(&self, expressions: &[Syntax]) -> Result<Vec<i64>> {
        let integer = |it| self.number(it).map(Number::to_i64);
        expressions.iter().map(integer).collect()
    }

    fn positions(&self, expressions: &[Syntax]) -> Result<[i64; 3]> {
        let mut positions = self.integers(expressions)?;
        positions.resize(positions.len().max(3), 0);
        (positions.try_into()).map_err(|_| "a dynamic array has only three levels".into())
    }
}
