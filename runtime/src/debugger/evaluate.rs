//! Reads and changes what an expression names. Nothing here runs BASIC code.

use std::cell::Cell;

use mvbc_interface::builtin::{self, Body, Class};
use mvbc_interface::symbols::Home;

use super::Result;
use super::activations::Scope;
use super::expression::{Expression, Operator, parse};
use crate::number::compare;
use crate::system::{command, users};
use crate::{Number, Value, context, dynamic, fault, sparse};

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

impl<'a> Evaluator<'a> {
    pub fn new(scope: &'a Scope, reason: &'a str) -> Self {
        Self {
            scope,
            reason,
            expansions: Cell::new(0),
        }
    }

    /// It may be unassigned, or a whole array.
    pub fn value(&self, expression: &Expression) -> Result<Value> {
        if let Some(expanded) = self.expand(expression)? {
            return self.value(&expanded);
        }
        match expression {
            Expression::Text(text) => Ok(text.as_slice().into()),
            Expression::Name(name) if self.home(name).is_err() => self.special(name),
            Expression::Name(name) => self.with(name, &[], |value| value.clone()),
            Expression::Apply(name, arguments) if self.home(name).is_err() => {
                self.function(name, arguments)
            }
            Expression::Apply(name, subscripts) => {
                let mut whole = self.with(name, &[], |value| value.clone())?;
                match whole.as_matrix().is_none() && whole.is_object() {
                    true => Ok(sparse::get(&whole, &self.operands(subscripts)?)),
                    false => self.with(name, &self.integers(subscripts)?, |value| value.clone()),
                }
            }
            Expression::Extract(array, positions) => {
                let [field, value, subvalue] = self.positions(positions)?;
                Ok(dynamic::extract(
                    &self.operand(array)?,
                    field,
                    value,
                    subvalue,
                ))
            }
            Expression::Substring(text, bounds) => {
                let whole = self.operand(text)?;
                let (text, count) = (whole.text(), |number: i64| number.max(0) as usize);
                let (skipped, len) = match self.integers(bounds)?[..] {
                    [len] => (text.len().saturating_sub(count(len)), len),
                    [start, len] => (count(start).saturating_sub(1).min(text.len()), len),
                    _ => return Err("a substring takes a start and a length".into()),
                };
                Ok(text[skipped..][..count(len).min(text.len() - skipped)].into())
            }
            Expression::Binary(operator, pair) => self.binary(*operator, &pair[0], &pair[1]),
        }
    }

    pub fn holds(&self, condition: &Expression) -> Result<bool> {
        let value = self.operand(condition)?;
        let is_zero = |number: Number| number.compare(Number::Int(0)).is_eq();
        Ok(!value.is_null() && !value.is_empty() && !value.numeral().is_some_and(is_zero))
    }

    pub fn assign(&self, target: &Expression, new: Value) -> Result {
        if let Some(expanded) = self.expand(target)? {
            return self.assign(&expanded, new);
        }
        let (name, subscripts) = match target {
            Expression::Name(name) => (name, Vec::new()),
            Expression::Apply(name, subscripts) => (name, self.integers(subscripts)?),
            Expression::Extract(array, positions) => {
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
    fn expand(&self, expression: &Expression) -> Result<Option<Expression>> {
        let (Expression::Name(name) | Expression::Apply(name, _)) = expression else {
            return Ok(None);
        };
        let Some(text) = self.scope.equate(name) else {
            return Ok(None);
        };
        if self.expansions.replace(self.expansions.get() + 1) > EXPANSIONS {
            return Err(format!("{name} is equated too deeply"));
        }
        match (parse(text), expression) {
            (Ok(body), Expression::Name(_)) => Ok(Some(body)),
            (Ok(Expression::Name(array)), Expression::Apply(_, subscripts)) => {
                Ok(Some(Expression::Apply(array, subscripts.clone())))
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

    /// The debugger's own variables, and the @variables that are not stored.
    fn special(&self, name: &str) -> Result<Value> {
        let (site, count) = (context::site(), |count: usize| Value::int(count as i64));
        Ok(match &*name.to_ascii_uppercase() {
            "$N" => Value::int(site.map_or(0, |it| it.line.into())),
            "$F" => site.map_or(&b""[..], |it| it.file()).into(),
            "$C" => count(context::routines().len()),
            "$G" => count(gosub_level()),
            "$R" => self.reason.as_bytes().into(),
            "@NULL" => Value::NULL,
            "@SENTENCE" | "@COMMAND" => command::sentence(),
            "@LEVEL" => count(command::level()),
            "@DATE" => Value::int(command::moment().date),
            "@TIME" => Value::int(command::moment().time),
            "@LOGNAME" | "@ACCOUNT" | "@USER" => users::login_name(),
            "@WHO" => users::account_name(),
            "@USERNO" | "@USER.NO" => users::port(),
            _ => match system_row(name).map(|row| &row.body) {
                Some(Body::Constant(bytes)) => bytes[..].into(),
                Some(_) => return Err(format!("{name} is not supported in the debugger")),
                None => return Err(format!("{} has no variable {name}", self.scope.name())),
            },
        })
    }

    fn function(&self, name: &str, arguments: &[Expression]) -> Result<Value> {
        Ok(match (&*name.to_ascii_uppercase(), arguments) {
            ("LEN", [text]) => Value::int(self.operand(text)?.text().len() as i64),
            ("NOT", [condition]) => Value::int((!self.holds(condition)?).into()),
            ("CHAR", [code]) => [self.number(code)?.to_i64() as u8].as_slice().into(),
            ("DCOUNT", [text, mark]) => {
                let (text, mark) = (self.operand(text)?, self.operand(mark)?);
                let marks = memchr::memmem::find_iter(&text.text(), &*mark.text()).count();
                Value::int(if text.is_empty() { 0 } else { marks as i64 + 1 })
            }
            _ => {
                return Err(format!(
                    "{name} is not an array, nor a function of the debugger"
                ));
            }
        })
    }

    fn binary(&self, operator: Operator, a: &Expression, b: &Expression) -> Result<Value> {
        let truth = |holds: bool| Value::int(holds.into());
        Ok(match operator {
            Operator::And => truth(self.holds(a)? && self.holds(b)?),
            Operator::Or => truth(self.holds(a)? || self.holds(b)?),
            Operator::Compare(holds) => {
                let order = compare(&self.operand(a)?, &self.operand(b)?);
                truth(holds[(order as i8 + 1) as usize])
            }
            Operator::Concatenate => {
                let (a, b) = (self.operand(a)?, self.operand(b)?);
                [&*a.text(), &*b.text()].concat().into()
            }
            Operator::Add => (self.number(a)? + self.number(b)?).into(),
            Operator::Subtract => (self.number(a)? - self.number(b)?).into(),
            Operator::Multiply => (self.number(a)? * self.number(b)?).into(),
            Operator::Divide => (self.number(a)? / self.number(b)?).into(),
        })
    }

    /// Text, a number or null.
    pub fn operand(&self, expression: &Expression) -> Result<Value> {
        match self.value(expression)? {
            value if value.is_assigned() && !value.is_object() => Ok(value),
            value => Err(format!("{} cannot be used here", value.kind())),
        }
    }

    fn operands(&self, expressions: &[Expression]) -> Result<Vec<Value>> {
        expressions.iter().map(|it| self.operand(it)).collect()
    }

    fn number(&self, expression: &Expression) -> Result<Number> {
        let value = self.operand(expression)?;
        let number = value
            .numeral()
            .or(value.is_empty().then_some(Number::Int(0)));
        number.ok_or_else(|| format!("{value:?} is not a number"))
    }

    fn integers(&self, expressions: &[Expression]) -> Result<Vec<i64>> {
        let integer = |it| self.number(it).map(Number::to_i64);
        expressions.iter().map(integer).collect()
    }

    fn positions(&self, expressions: &[Expression]) -> Result<[i64; 3]> {
        let mut positions = self.integers(expressions)?;
        positions.resize(positions.len().max(3), 0);
        (positions.try_into()).map_err(|_| "a dynamic array has only three levels".into())
    }
}
