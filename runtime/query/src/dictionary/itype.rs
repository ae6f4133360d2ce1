//! What the names in an I-type mean.

use std::rc::Rc;

use mvbc_core::Value;
use mvbc_core::fault::shown;
use mvbc_core::program::routines;
use mvbc_interface::builtin::{self, Body, Class};

use super::functions;
use crate::expression::{self, Parser, Result, Scope, Syntax};

pub type Expression = expression::Expression<Leaf>;

#[derive(Clone)]
pub enum Leaf {
    /// Another item of the dictionary.
    Name(Vec<u8>),
    Variable(&'static str),
    Id,
    Record,
    /// The result of an earlier step, counted from 0.
    Step(usize),
    /// What a `Formula` puts for the name of a stored field, of an I-type, and of any other item.
    Field(i64),
    Steps(Rc<[Expression]>),
    Item(Value),
}

/// A record that stands in for @ID and @RECORD.
pub struct Current<'a> {
    pub id: &'a Value,
    pub record: &'a Value,
}

/// The expressions between semicolons.
pub fn steps(source: &[u8]) -> Result<Vec<Expression>> {
    let steps = Parser::new(source).steps()?;
    let prepare = |(earlier, step)| Names { earlier }.prepare(step);
    steps.iter().enumerate().map(prepare).collect()
}

/// The result of the last step.
pub fn result(steps: &[Expression], current: Option<&Current>) -> Value {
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
    expression.value(&|leaf| match (leaf, current) {
        (Leaf::Name(name), _) => super::named(name),
        (Leaf::Variable(name), _) => super::variable(name),
        (Leaf::Id, Some(current)) => current.id.clone(),
        (Leaf::Id, None) => super::variable("@ID"),
        (Leaf::Record, Some(current)) => current.record.clone(),
        (Leaf::Record, None) => super::variable("@RECORD"),
        (Leaf::Field(number), Some(current)) => super::field(current.record, *number),
        (Leaf::Field(number), None) => super::field(&super::variable("@RECORD"), *number),
        (Leaf::Steps(inner), _) => result(inner, current),
        (Leaf::Item(item), _) => super::worked_out(item),
        (Leaf::Step(step), _) => earlier[*step].clone(),
    })
}

/// The scope of one step.
struct Names {
    /// How many steps come before it.
    earlier: usize,
}

impl Scope for Names {
    type Leaf = Leaf;

    fn resolve(&mut self, syntax: &Syntax) -> Result<Option<Expression>> {
        let leaf = match syntax {
            Syntax::Name(name) => match name.strip_prefix(b"@") {
                Some(name) => self.variable(&shown(name).to_ascii_uppercase())?,
                None => Some(Leaf::Name(name.clone())),
            },
            Syntax::Call(name, arguments) => return self.call(name, arguments),
            _ => None,
        };
        Ok(leaf.map(Expression::Leaf))
    }

    fn unknown(&self, _: Class, name: &str) -> String {
        format!("{name} is not supported in an I-type")
    }

    fn is_in_program(&self) -> bool {
        false
    }
}

impl Names {
    fn variable(&self, name: &str) -> Result<Option<Leaf>> {
        let name = match name {
            "ID" => return Ok(Some(Leaf::Id)),
            "RECORD" => return Ok(Some(Leaf::Record)),
            "FILE.NAME" => "FILENAME",
            "RECCOUNT" => "NI",
            "MV" => "NV",
            other => other,
        };
        match name
            .parse()
            .ok()
            .or(name.is_empty().then_some(self.earlier))
        {
            Some(step) if (1..=self.earlier).contains(&step) => Ok(Some(Leaf::Step(step - 1))),
            Some(_) => Err(format!(
                "@{name} is not the result of an earlier expression"
            )),
            None => {
                let row = builtin::table()
                    .find(Class::Variable, &format!("@{name}"))
                    .next();
                Ok(row
                    .filter(|row| row.body == Body::Stored)
                    .map(|row| Leaf::Variable(row.name())))
            }
        }
    }

    fn call(&mut self, name: &[u8], written: &[Syntax]) -> Result<Option<Expression>> {
        let upper = shown(name).to_ascii_uppercase();
        let mut written = written.to_vec();
        let function = match (&*upper, written.len()) {
            ("TRANS" | "XLATE", 3 | 4) => {
                // The file and the field are named without quotes.
                for argument in written.iter_mut().step_by(2) {
                    match argument {
                        Syntax::Name(name) if !name.starts_with(b"@") => {
                            *argument = Syntax::Text(name.clone())
                        }
                        _ => {}
                    }
                }
                functions::translated
            }
            ("SUBR", 1..) => functions::called,
            _ if !functions::is_reserved(&upper)
                && routines::find_global(name).is_some_and(|it| !it.signature().is_empty()) =>
            {
                written.insert(0, Syntax::Text(name.into()));
                functions::called
            }
            _ => return Ok(None),
        };
        Ok(Some(Expression::Apply {
            function,
            arguments: self.prepare_all(&written)?,
            runs_routines: true,
            looks_around: true,
        }))
    }
}
