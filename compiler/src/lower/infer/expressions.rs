//! What one instruction does to the types.

use mvbc_interface::abi::SHORT_LIMIT;
use mvbc_interface::builtin::{Builtin, Returns};
use mvbc_interface::pattern::NullRule;
use mvbc_interface::{Opt, Options};

use super::Stored;
use super::tracking::Tracked;
use crate::lower::internal_row;
use crate::lower::ir::{
    Argument, Arithmetic, Block, CType, Callee, Expression, Instruction, Kinds, Math, Operation,
    Place, Terminator, Type, VariableId,
};

pub(super) struct Evaluator<'a> {
    pub private: &'a [bool],
    pub tracked: &'a Tracked,
    pub stored: &'a mut Stored,
    pub state: &'a mut [Type],
    /// All that the region stores in each variable that it tracks.
    pub written: &'a mut [Type],
    pub options: &'a Options,
    pub widen: bool,
}

impl Evaluator<'_> {
    pub fn block(&mut self, block: &mut Block) {
        for (instruction, _) in &mut block.instructions {
            self.instruction(instruction);
        }
        match &mut block.terminator {
            Terminator::Branch(value, ..) | Terminator::Switch(value, ..) => {
                _ = self.expression(value)
            }
            Terminator::Try { message, .. } => self.lend(&mut Place::Variable(*message)),
            _ => {}
        }
    }

    fn instruction(&mut self, instruction: &mut Instruction) {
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
            Instruction::Declare(_) | Instruction::Allocate(_) | Instruction::Pin(_) => {}
            Instruction::Forget(id) => self.write(*id, Type::UNASSIGNED),
            Instruction::Fill(array, value) => {
                let ty = self.expression(value).assigned();
                self.stored
                    .record(*array, self.stored.types[array.0].widen(ty));
            }
        }
    }

    fn read(&mut self, place: &mut Place) -> Type {
        if let Place::Element(_, subscripts) = place {
            subscripts
                .iter_mut()
                .for_each(|subscript| _ = self.expression(subscript));
        }
        let id = place.variable();
        match self.tracked.slot(id) {
            Some(slot) => self.state[slot],
            None if self.private[id.0] => self.stored.anywhere(id),
            None => Type::ANY,
        }
    }

    fn write(&mut self, id: VariableId, ty: Type) {
        if self.private[id.0] {
            self.stored.record(id, ty);
        }
        if let Some(slot) = self.tracked.slot(id) {
            self.state[slot] = ty;
            self.written[slot].absorb(ty);
        }
    }

    /// Whatever is lent a place may put anything in it.
    fn lend(&mut self, place: &mut Place) {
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

    fn expression(&mut self, expression: &mut Expression) -> Type {
        let math = self.options.math();
        expression.ty = match &mut expression.kind {
            Operation::Int(number) => Type::range(*number, *number),
            Operation::Decimal(..) => Type::of(Kinds::DECIMAL),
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
                    Some(row) if row.returns == Returns::Text => Type::SCALAR.spreading([a, b]),
                    Some(_) => Type::ASSIGNED,
                    None if is_rounded(*operator, self.options) => Type::NUMBER.spreading([a, b]),
                    None => Type::arithmetic(math, *operator, a.numeric(math), b.numeric(math)),
                }
            }
            Operation::Whole(inner) => match self.expression(inner).numeric(math) {
                ty if ty.is(Kinds::INT | Kinds::NULL) => ty,
                // Only a number that is too large for an integer stays as it is.
                ty if math == Math::Decimal => ty.join(Type::NUMBER),
                ty => ty.only(!Kinds::DECIMAL).join(Type::of(Kinds::INT)),
            },
            Operation::Number(inner) => {
                match self.expression(inner).numeric(math).only(!Kinds::NULL) {
                    Type::NONE => Type::NUMBER,
                    ty => ty,
                }
            }
            Operation::Apart(..) => Type::BOOL,
            Operation::IsFloat(inner) => {
                self.expression(inner);
                Type::BOOL
            }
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
            (Returns::Int, _) if row.name() == "locate" => Type::range(-1 << 33, 1 << 33),
            (Returns::Int, _) => Type::of(Kinds::INT),
            (Returns::Float, _) => Type::FLOAT,
            (Returns::Number, _) => Type::NUMBER,
            (Returns::Text, [_, _, Argument::Value(length)])
                if [("substring", 1), ("nls_substring", 4)]
                    .iter()
                    .any(|&(name, bytes)| {
                        row.name() == name && length.ty.is_within(0, SHORT_LIMIT as i64 / bytes)
                    }) =>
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
    let math = options.math();
    let is_whole =
        || Type::arithmetic(math, operator, a.numeric(math), b.numeric(math)).is(Kinds::INT);
    let family = if options.has(Opt::VecMath) && (a.may_be(Kinds::TEXT) || b.may_be(Kinds::TEXT)) {
        "vector"
    } else if math == Math::String && !is_whole() {
        "string"
    } else {
        return None;
    };
    Some(internal_row(&format!("{family}_{}", operator.name())))
}

/// Whether it is an INT that rounds to PRECISION first, which only the runtime does.
pub fn is_rounded(operator: Arithmetic, options: &Options) -> bool {
    operator == Arithmetic::Quotient && options.has(Opt::IntPrecision)
}
