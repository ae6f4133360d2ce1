//! Arithmetic: native where the types are known, an inline test of the tags where the code is hot,
//! and otherwise one call of the runtime.

use inkwell::values::{FloatValue, IntValue, PointerValue};
use mvbc_interface::Opt;

use super::emitter::{Emitted, Emitter};
use super::operands::Operand;
use crate::lower::infer::special_arithmetic;
use crate::lower::internal_row;
use crate::lower::ir::{Argument, Arithmetic, Expression, Kinds, Operation, Type};

impl<'c> Emitter<'c, '_> {
    /// An operand as a number or null.
    fn number(
        &mut self,
        expression: &Expression,
        site: PointerValue<'c>,
        operand: i64,
    ) -> Emitted<Operand<'c>> {
        if expression.ty.is(Kinds::NUMBER | Kinds::NULL) {
            return self.evaluate(expression);
        }
        let helper = if expression.ty.may_be(Kinds::TEXT | Kinds::OBJECT) {
            "number"
        } else {
            "assigned_number"
        };
        let value = self.evaluate(expression)?;
        self.looking_at(value, |this, (head, body)| {
            let words = this.call_for_words(
                helper,
                &[
                    site.into(),
                    this.int(operand).into(),
                    head.into(),
                    body.into(),
                ],
            )?;
            this.typed(words, expression.ty.numeric())
        })
    }

    pub fn float(&mut self, number: Operand<'c>) -> Emitted<FloatValue<'c>> {
        match number {
            Operand::Float(float) => Ok(float),
            Operand::Int(int) => {
                self.builder
                    .build_signed_int_to_float(int, self.shared.context.f64_type(), "")
            }
            other => {
                let (head, body) = self.words(other)?;
                Ok(self
                    .call("as_float", &[head.into(), body.into()])?
                    .try_as_basic_value()
                    .unwrap_basic()
                    .into_float_value())
            }
        }
    }

    pub fn arithmetic(
        &mut self,
        operator: Arithmetic,
        pair: &[Expression; 2],
        ty: Type,
    ) -> Emitted<Operand<'c>> {
        let [a, b] = pair;
        let (a_type, b_type) = (a.ty.numeric(), b.ty.numeric());
        let divides_safely = b_type.is_within(1, i64::MAX)
            || matches!(b.kind, Operation::Float(divisor) if divisor != 0.0);
        let is_native = match operator {
            Arithmetic::Power => false,
            Arithmetic::Divide => divides_safely && ty.is(Kinds::FLOAT),
            Arithmetic::Remainder => divides_safely && ty.is(Kinds::INT),
            _ => ty.is(Kinds::INT) || ty.is(Kinds::FLOAT),
        };
        if let Some(row) = special_arithmetic(operator, a.ty, b.ty, &self.routine.options) {
            return self.builtin(
                row,
                &pair.clone().map(Argument::Value),
                Default::default(),
                ty,
            );
        }
        let are_numbers = a.ty.is(Kinds::NUMBER) && b.ty.is(Kinds::NUMBER);
        if operator == Arithmetic::Power || !(self.is_warm() || is_native && are_numbers) {
            return self.apply(internal_row(operator.name()), pair, ty);
        }
        let site = self.site_of(pair);
        match (self.number(a, site, 0)?, self.number(b, site, 1)?) {
            (Operand::Int(x), Operand::Int(y)) if is_native && ty.is(Kinds::INT) => self
                .on_integers(operator, (x, a_type), (y, b_type))
                .map(Operand::Int),
            (x, y) if is_native => {
                let (x, y) = (self.float(x)?, self.float(y)?);
                Ok(Operand::Float(match operator {
                    Arithmetic::Add => self.builder.build_float_add(x, y, "")?,
                    Arithmetic::Subtract => self.builder.build_float_sub(x, y, "")?,
                    Arithmetic::Multiply => self.builder.build_float_mul(x, y, "")?,
                    _ => self.builder.build_float_div(x, y, "")?,
                }))
            }
            (x, y) => {
                let (x, y) = (self.words(x)?, self.words(y)?);
                let words = self.call_for_words(
                    operator.name(),
                    &[site.into(), x.0.into(), x.1.into(), y.0.into(), y.1.into()],
                )?;
                self.typed(words, ty)
            }
        }
    }

    /// The ranges show that it neither overflows nor divides by zero.
    fn on_integers(
        &self,
        operator: Arithmetic,
        (a, a_type): (IntValue<'c>, Type),
        (b, b_type): (IntValue<'c>, Type),
    ) -> Emitted<IntValue<'c>> {
        let builder = &self.builder;
        match operator {
            Arithmetic::Add => builder.build_int_nsw_add(a, b, ""),
            Arithmetic::Subtract => builder.build_int_nsw_sub(a, b, ""),
            Arithmetic::Multiply => builder.build_int_nsw_mul(a, b, ""),
            _ if [a_type, b_type]
                .iter()
                .all(|ty| ty.is_within(0, u32::MAX.into())) =>
            {
                let half = self.shared.context.i32_type();
                let (a, b) = (
                    builder.build_int_truncate(a, half, "")?,
                    builder.build_int_truncate(b, half, "")?,
                );
                builder.build_int_z_extend(
                    builder.build_int_unsigned_rem(a, b, "")?,
                    self.shared.word,
                    "",
                )
            }
            _ if a_type.low >= 0 => builder.build_int_unsigned_rem(a, b, ""),
            _ => builder.build_int_signed_rem(a, b, ""),
        }
    }

    /// INT.
    pub fn whole(&mut self, inner: &Expression, ty: Type) -> Emitted<Operand<'c>> {
        let is_inline = self.is_warm() && !self.routine.options.has(Opt::IntPrecision);
        self.adjusted(inner, ty, Kinds::FLOAT, is_inline, ["whole", "whole"])
    }

    /// A bound of FOR.
    pub fn bound(&mut self, inner: &Expression, ty: Type) -> Emitted<Operand<'c>> {
        self.adjusted(
            inner,
            ty,
            Kinds::NULL,
            self.is_warm(),
            ["not_null", "loop_number"],
        )
    }

    /// A number, with the kinds in `changed` passed through a helper, or else all through a built-in.
    fn adjusted(
        &mut self,
        inner: &Expression,
        ty: Type,
        changed: u8,
        inline: bool,
        [helper, builtin]: [&str; 2],
    ) -> Emitted<Operand<'c>> {
        if !inline && !inner.ty.is(Kinds::INT) {
            return self.apply(internal_row(builtin), std::slice::from_ref(inner), ty);
        }
        let site = self.site_of([inner]);
        let number = self.number(inner, site, 0)?;
        if !inner.ty.numeric().may_be(changed) {
            return Ok(number);
        }
        let (head, body) = self.words(number)?;
        self.typed(
            self.call_for_words(helper, &[site.into(), head.into(), body.into()])?,
            ty,
        )
    }
}
