//! What one instruction does to the types.

use mvbc_interface::abi::SHORT_LIMIT;
use mvbc_interface::builtin::{Builtin, Returns};
use mvbc_interface::pattern::NullRule;
use mvbc_interface::{Opt, Options};

use super::{State, Variables};
use crate::lower::internal_row;
use crate::lower::ir::{
    Argument, Arithmetic, CType, Callee, Expression, Instruction, Kinds, Operation, Place, Type,
    VariableId,
};

pub(super) struct Evaluator<'a> {
    pub variables: &'a mut Variables,
    pub state: &'a mut State,
    pub options: &'a Options,
    pub widen: bool,
}

impl Evaluator<'_> {
    pub fn instruction(&mut self, instruction: &mut Instruction) {
        match instruction {
            Instruction::Assign {
                place,
                value,
                old,
                new,
            } => {
                let ty = self.expression(value).assigned();
                *old = self.read(place);
                *new = if self.widen {
                    new.widen(ty)
                } else {
                    new.join(ty)
                };
                self.write(place.variable(), *new);
            }
            Instruction::Append(place, operands) => {
                let operands: Vec<Type> =
                    operands.iter_mut().map(|it| self.expression(it)).collect();
                let ty = Type::SCALAR
                    .spreading(operands)
                    .spreading([self.read(place)]);
                self.write(place.variable(), ty);
            }
            Instruction::Evaluate(value) => _ = self.expression(value),
            Instruction::Call {
                callee,
                arguments,
                result,
                ..
            } => {
                self.call(callee, arguments);
                result.iter().for_each(|&id| self.write(id, Type::ASSIGNED));
            }
            Instruction::Allocate(_) => {}
            Instruction::Forget(id) => self.write(*id, Type::UNASSIGNED),
            Instruction::Fill(array, value) => {
                let ty = self.expression(value).assigned();
                self.variables
                    .record(*array, self.variables.stored[array.0].widen(ty));
            }
        }
    }

    fn read(&mut self, place: &mut Place) -> Type {
        let id = place.variable().0;
        match place {
            Place::Variable(_) => {
                self.variables.slots[id].map_or(Type::ANY, |slot| self.state[slot])
            }
            Place::Element(_, subscripts) => {
                subscripts
                    .iter_mut()
                    .for_each(|subscript| _ = self.expression(subscript));
                let known = self.variables.private_arrays[id];
                if known {
                    self.variables.stored[id].with(Kinds::UNASSIGNED)
                } else {
                    Type::ANY
                }
            }
        }
    }

    fn write(&mut self, id: VariableId, ty: Type) {
        self.variables.record(id, ty);
        if let Some(slot) = self.variables.slots[id.0] {
            self.state[slot] = ty;
        }
    }

    /// Whatever is lent a place may put anything in it.
    pub fn lend(&mut self, place: &mut Place) {
        self.read(place);
        self.write(place.variable(), Type::ANY);
    }

    fn call(&mut self, callee: &mut Callee, arguments: &mut [Argument]) {
        if let Callee::Computed(name) = callee {
            self.expression(name);
        }
        self.arguments(arguments, Type::ANY);
    }

    /// What a built-in may leave in a place. Changing an element makes neither null nor an object.
    fn edited_array(&mut self, row: &Builtin, arguments: &mut [Argument]) -> Type {
        match (row.name(), arguments) {
            ("replace" | "insert" | "delete", [Argument::Place(array), ..]) => {
                self.read(array).join(Type::SCALAR)
            }
            _ => Type::ANY,
        }
    }

    /// Values are read before anything that is lent can change, to something of the type `left`.
    fn arguments(&mut self, arguments: &mut [Argument], left: Type) {
        for argument in arguments.iter_mut() {
            match argument {
                Argument::Value(value) => _ = self.expression(value),
                Argument::List(values) => values
                    .iter_mut()
                    .for_each(|value| _ = self.expression(value)),
                Argument::Place(place) => _ = self.read(place),
                Argument::Absent => {}
            }
        }
        for argument in arguments {
            if let Argument::Place(place) = argument {
                self.write(place.variable(), left);
            }
        }
    }

    pub fn expression(&mut self, expression: &mut Expression) -> Type {
        expression.ty = match &mut expression.kind {
            Operation::Int(number) => Type::range(*number, *number),
            Operation::Float(_) => Type::FLOAT,
            Operation::Text(bytes) => Type::of(if bytes.len() <= SHORT_LIMIT {
                Kinds::SHORT
            } else {
                Kinds::LONG
            }),
            Operation::Null => Type::of(Kinds::NULL),
            Operation::Load(place) => self.read(place),
            // What is left behind owns nothing, so it may be taken for what it was.
            Operation::Take(id) => self.read(&mut Place::Variable(*id)),
            Operation::Arithmetic(operator, pair) => {
                let [a, b] = pair.each_mut().map(|operand| self.expression(operand));
                match special_arithmetic(*operator, a, b, self.options) {
                    Some(row) if row.returns == Returns::Number => Type::NUMBER.spreading([a, b]),
                    Some(row) if row.returns == Returns::Text => Type::SCALAR.spreading([a, b]),
                    Some(_) => Type::ASSIGNED,
                    None => Type::arithmetic(*operator, a.numeric(), b.numeric()),
                }
            }
            Operation::Whole(inner) => match self.expression(inner).numeric() {
                ty if ty.may_be(Kinds::FLOAT) => ty.join(Type::NUMBER),
                ty => ty,
            },
            Operation::Number(inner) => match self.expression(inner).numeric().without_null() {
                Type::NONE => Type::NUMBER,
                ty => ty,
            },
            Operation::Compare(_, pair) | Operation::And(pair) | Operation::Or(pair) => {
                Type::BOOL.spreading(pair.each_mut().map(|operand| self.expression(operand)))
            }
            Operation::Not(inner) => Type::BOOL.spreading([self.expression(inner)]),
            Operation::Concat(operands) => Type::of(Kinds::TEXT)
                .spreading(operands.iter_mut().map(|operand| self.expression(operand))),
            Operation::Builtin(row, arguments, _) => {
                let edited = self.edited_array(row, arguments);
                self.arguments(arguments, edited);
                self.result_of(row, arguments)
            }
            Operation::C(call) => {
                self.call(&mut call.callee, &mut call.arguments);
                match call.result {
                    CType::Int => Type::range(i32::MIN.into(), i32::MAX.into()),
                    CType::Long => Type::of(Kinds::INT),
                    CType::Float => Type::FLOAT,
                    CType::String => Type::of(Kinds::TEXT),
                    CType::Var => Type::ASSIGNED,
                }
            }
        };
        expression.ty
    }

    fn result_of(&self, row: &Builtin, arguments: &[Argument]) -> Type {
        let result = match (row.returns, arguments) {
            (Returns::Nothing | Returns::Never, _) => Type::UNASSIGNED,
            (Returns::Bool, _) => Type::BOOL,
            (Returns::Outcome, _) => Type::range(0, 3),
            (Returns::Count, _) if row.name() == "SEQ" => Type::range(0, char::MAX as i64),
            (Returns::Count, _) => Type::range(0, 1 << 33),
            (Returns::Int, _) => Type::of(Kinds::INT),
            (Returns::Float, _) => Type::FLOAT,
            (Returns::Number, _) => Type::NUMBER,
            (Returns::Text, [_, _, Argument::Value(length)])
                if row.name() == "substring" && length.ty.is_within(0, SHORT_LIMIT as i64) =>
            {
                Type::of(Kinds::SHORT)
            }
            (Returns::Text, _) => Type::SCALAR,
            (Returns::Value, [Argument::Value(array), ..])
                if row.name() == "extract" && !self.options.has(Opt::SqlNull) =>
            {
                Type::SCALAR.spreading([array.ty])
            }
            (Returns::Value, _) => Type::ASSIGNED,
        };
        let spreading = row
            .pattern
            .parameters
            .iter()
            .zip(arguments)
            .filter(|(it, _)| it.null == NullRule::Spreads);
        result.spreading(spreading.map(|(_, argument)| match argument {
            Argument::Value(value) => value.ty,
            Argument::Absent => Type::NONE,
            Argument::Place(_) | Argument::List(_) => Type::ANY,
        }))
    }
}

/// The built-in that does an operation, if the options make it more than plain arithmetic.
pub fn special_arithmetic(
    operator: Arithmetic,
    a: Type,
    b: Type,
    options: &Options,
) -> Option<&'static Builtin> {
    let whole = a.numeric().is(Kinds::INT)
        && b.numeric().is(Kinds::INT)
        && !matches!(operator, Arithmetic::Divide | Arithmetic::Power);
    let family = if options.has(Opt::VecMath) && (a.may_be(Kinds::TEXT) || b.may_be(Kinds::TEXT)) {
        "vector"
    } else if options.has(Opt::ScaledMath) && !whole {
        "scaled"
    } else if options.has(Opt::DecimalMath) && !whole && operator != Arithmetic::Power {
        "decimal"
    } else {
        return None;
    };
    Some(internal_row(&format!("{family}_{}", operator.name())))
}
