//! The text form, for `--emit ir`. It has no line numbers, so layout does not change it.

use std::fmt;

use super::{
    Argument, Callee, Expression, Instruction, Operation, Place, Routine, Storage, Terminator,
    VariableId,
};

impl fmt::Display for Routine {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        writeln!(out, "{:?} {}", self.header.kind, self.header.name)?;
        for (at, variable) in self.variables.iter().enumerate() {
            let storage = match variable.storage {
                Storage::Local if variable.unboxed => "unboxed".into(),
                Storage::Local => "local".into(),
                Storage::Parameter(at) => format!("parameter {}", at + 1),
                Storage::Common { block, index } => {
                    format!("common /{}/ {}", self.commons[block].name, index + 1)
                }
            };
            let shape = if variable.is_array { "()" } else { "" };
            writeln!(
                out,
                "  {storage} {}{shape}: {}",
                self.name(VariableId(at)),
                variable.stored
            )?;
        }
        for (at, block) in self.blocks.iter().enumerate() {
            writeln!(out, "b{at}:")?;
            for (instruction, _) in &block.instructions {
                writeln!(out, "  {}", self.instruction(instruction))?;
            }
            writeln!(out, "  {}", self.terminator(&block.terminator))?;
        }
        Ok(())
    }
}

fn listed<T>(items: &[T], show: impl Fn(&T) -> String) -> String {
    items.iter().map(show).collect::<Vec<_>>().join(", ")
}

impl Routine {
    fn name(&self, id: VariableId) -> String {
        match self.variables[id.0].name.as_str() {
            "" => format!("%{}", id.0),
            name => name.into(),
        }
    }

    fn instruction(&self, instruction: &Instruction) -> String {
        match instruction {
            Instruction::Assign { place, value, .. } => {
                format!(
                    "{} = {} : {}",
                    self.place(place),
                    self.expression(value),
                    value.ty
                )
            }
            Instruction::Append(place, operands) => {
                format!("{} := {}", self.place(place), self.all(operands))
            }
            Instruction::Evaluate(value) => self.expression(value),
            Instruction::Call {
                callee,
                arguments,
                result,
                ..
            } => {
                let result = result
                    .map(|id| format!("{} = ", self.name(id)))
                    .unwrap_or_default();
                format!(
                    "{result}call {}({})",
                    self.callee(callee),
                    self.arguments(arguments)
                )
            }
            Instruction::Allocate(array) => {
                let sizes = self.variables[array.0].fixed.as_deref().unwrap_or_default();
                format!(
                    "allocate {}({})",
                    self.name(*array),
                    listed(sizes, i64::to_string)
                )
            }
            Instruction::Declare(block) => format!("declare /{}/", self.commons[*block].name),
            Instruction::Pin(view) => format!("pin {}", self.name(*view)),
            Instruction::Forget(id) => format!("forget {}", self.name(*id)),
            Instruction::Fill(array, value) => {
                format!("fill {}, {}", self.name(*array), self.expression(value))
            }
        }
    }

    fn terminator(&self, terminator: &Terminator) -> String {
        match terminator {
            Terminator::Jump(to) => format!("jump b{}", to.0),
            Terminator::Branch(test, yes, no) => {
                format!("branch {}, b{}, b{}", self.expression(test), yes.0, no.0)
            }
            Terminator::Switch(value, cases, default) => {
                let cases = listed(cases, |(number, to)| format!("{number}: b{}", to.0));
                format!(
                    "switch {} [{cases}] else b{}",
                    self.expression(value),
                    default.0
                )
            }
            Terminator::Gosub { target, next, .. } => {
                format!("gosub b{}, then b{}", target.0, next.0)
            }
            Terminator::Try {
                body,
                next,
                handler,
                message,
            } => {
                format!(
                    "try b{}, then b{}, catch {} in b{}",
                    body.0,
                    next.0,
                    self.name(*message),
                    handler.0
                )
            }
            Terminator::Return => "return".into(),
            Terminator::ReturnTo(to) => format!("return to b{}", to.0),
            Terminator::Exit => "exit".into(),
            Terminator::Unreachable => "unreachable".into(),
        }
    }

    fn place(&self, place: &Place) -> String {
        match place {
            Place::Variable(id) => self.name(*id),
            Place::Element(id, subscripts) => {
                format!("{}({})", self.name(*id), self.all(subscripts))
            }
        }
    }

    fn callee(&self, callee: &Callee) -> String {
        match callee {
            Callee::Named(name) => name.clone(),
            Callee::Computed(name) => format!("@{}", self.expression(name)),
        }
    }

    fn all(&self, expressions: &[Expression]) -> String {
        listed(expressions, |expression| self.expression(expression))
    }

    fn arguments(&self, arguments: &[Argument]) -> String {
        listed(arguments, |argument| match argument {
            Argument::Absent => "_".into(),
            Argument::Value(value) => self.expression(value),
            Argument::Place(place) => format!("&{}", self.place(place)),
            Argument::List(values) => format!("[{}]", self.all(values)),
        })
    }

    fn expression(&self, expression: &Expression) -> String {
        match &expression.kind {
            Operation::Int(number) => number.to_string(),
            Operation::Decimal(mantissa, decimals) => format!("{mantissa}e-{decimals}"),
            Operation::Apart(a, b) => format!("apart({}, {})", self.name(*a), self.name(*b)),
            Operation::IsFloat(inner) => format!("is_float({})", self.expression(inner)),
            Operation::Float(number) => format!("{number:?}"),
            Operation::Text(bytes) => format!("\"{}\"", bytes.escape_ascii()),
            Operation::Null => "null".into(),
            Operation::Load(place) => self.place(place),
            Operation::Take(id) => format!("take({})", self.name(*id)),
            Operation::Arithmetic(operator, pair) => {
                format!("{}({})", operator.name(), self.all(&**pair))
            }
            Operation::Whole(inner) => format!("whole({})", self.expression(inner)),
            Operation::Number(inner) => format!("number({})", self.expression(inner)),
            Operation::Compare(relation, pair) => format!("{relation:?}({})", self.all(&**pair)),
            Operation::And(pair) => format!("and({})", self.all(&**pair)),
            Operation::Or(pair) => format!("or({})", self.all(&**pair)),
            Operation::Not(inner) => format!("not({})", self.expression(inner)),
            Operation::Concat(operands) => format!("concat({})", self.all(operands)),
            Operation::Builtin(builtin, arguments, _) => {
                format!("{}({})", builtin.name(), self.arguments(arguments))
            }
            Operation::C(call) => format!(
                "c {}({})",
                self.callee(&call.callee),
                self.arguments(&call.arguments)
            ),
        }
    }
}
