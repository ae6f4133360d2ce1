//! Arithmetic: native where the types are known, an inline test of the tags where the code is hot,
//! and otherwise one call of the runtime.

use inkwell::values::{FloatValue, IntValue, PointerValue};
use mvbc_interface::Opt;

use super::emitter::{Emitted, Emitter};
use super::operands::Operand;
use crate::lower::infer::{is_rounded, special_arithmetic};
use crate::lower::internal_row;
use crate::lower::ir::{Argument, Arithmetic, Expression, Kinds, Math, Operation, Type};

impl<'c> Emitter<'c, '_> {
    fn math(&self) -> Math {
        self.routine.options.math()
    }

    /// An operand as a number or null.
    pub fn number(
        &mut self,
        expression: &Expression,
        site: PointerValue<'c>,
        operand: i64,
    ) -> Emitted<Operand<'c>> {
        let listed = self.listed_number(expression)?;
        let Some(words) = listed else {
            return self.any_number(expression, site, operand);
        };
        let (result, [other, done]) = (self.scratch(2)?, [(); 2].map(|()| self.new_block()));
        self.unless_zero(words.0, other)?;
        self.store_words(result, words)?;
        self.builder.build_unconditional_branch(done)?;
        self.builder.position_at_end(other);
        let number = self.any_number(expression, site, operand)?;
        let words = self.words(number)?;
        self.store_words(result, words)?;
        self.builder.build_unconditional_branch(done)?;
        self.builder.position_at_end(done);
        self.typed(self.load_words(result)?, expression.ty.numeric(self.math()))
    }

    fn any_number(
        &mut self,
        expression: &Expression,
        site: PointerValue<'c>,
        operand: i64,
    ) -> Emitted<Operand<'c>> {
        let ty = expression.ty.numeric(self.math());
        let helper = match self.math() {
            _ if ty == expression.ty => return self.evaluate(expression),
            Math::Binary
                if expression
                    .ty
                    .may_be(Kinds::TEXT | Kinds::OBJECT | Kinds::DECIMAL) =>
            {
                "binary_number"
            }
            _ if expression.ty.may_be(Kinds::TEXT | Kinds::OBJECT) => "number",
            _ => "assigned_number",
        };
        let ((head, body), is_owned) = match self.evaluate(expression)? {
            Operand::Owned(words) => (words, true),
            other => (self.words(other)?, false),
        };
        // The runtime drops an operand that is owned, since no number owns anything.
        let operand = self.int(2 * operand + i64::from(is_owned));
        let words = self.call_for_words(
            helper,
            &[site.into(), operand.into(), head.into(), body.into()],
        )?;
        self.typed(words, ty)
    }

    /// A number of the type `ty` as a float.
    pub fn float(&mut self, number: Operand<'c>, ty: Type) -> Emitted<FloatValue<'c>> {
        match number {
            Operand::Float(float) => Ok(float),
            Operand::Int(int) => {
                self.builder
                    .build_signed_int_to_float(int, self.shared.context.f64_type(), "")
            }
            other => {
                let (head, body) = self.words(other)?;
                let helper = if ty.may_be(Kinds::DECIMAL) {
                    "any_float"
                } else {
                    "as_float"
                };
                Ok(self
                    .call(helper, &[head.into(), body.into()])?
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
        let ([a, b], options) = (pair, &self.routine.options);
        if let Some(row) = special_arithmetic(operator, a.ty, b.ty, options) {
            return self.builtin(
                row,
                &pair.clone().map(Argument::Value),
                Default::default(),
                ty,
            );
        }
        let (a_type, b_type) = (a.ty.numeric(self.math()), b.ty.numeric(self.math()));
        let divides_safely = b_type.is_within(1, i64::MAX)
            || matches!(b.kind, Operation::Decimal(..))
            || matches!(b.kind, Operation::Float(divisor) if divisor != 0.0);
        let is_native = match operator {
            Arithmetic::Power => false,
            Arithmetic::Divide => divides_safely && ty.is(Kinds::FLOAT),
            Arithmetic::Quotient | Arithmetic::Remainder => divides_safely && ty.is(Kinds::INT),
            _ => ty.is(Kinds::INT) || ty.is(Kinds::FLOAT),
        };
        let are_numbers = a.ty.is(Kinds::NUMBER) && b.ty.is(Kinds::NUMBER);
        let is_inline = operator != Arithmetic::Power && !is_rounded(operator, options);
        if !is_inline || !(self.is_hot() || is_native && are_numbers) {
            return self.apply(internal_row(operator.name()), pair, ty);
        }
        let site = self.site_of(pair);
        match (self.number(a, site, 0)?, self.number(b, site, 1)?) {
            (Operand::Int(x), Operand::Int(y)) if is_native && ty.is(Kinds::INT) => self
                .on_integers(operator, (x, a_type), (y, b_type))
                .map(Operand::Int),
            (x, y) if is_native => {
                let (x, y) = (self.float(x, a_type)?, self.float(y, b_type)?);
                Ok(Operand::Float(match operator {
                    Arithmetic::Add => self.builder.build_float_add(x, y, "")?,
                    Arithmetic::Subtract => self.builder.build_float_sub(x, y, "")?,
                    Arithmetic::Multiply => self.builder.build_float_mul(x, y, "")?,
                    _ => self.builder.build_float_div(x, y, "")?,
                }))
            }
            (x, y) => {
                let operands = [self.words(x)?, self.words(y)?];
                let has_float = a.ty.is(Kinds::FLOAT) || b.ty.is(Kinds::FLOAT);
                let words = match (operator, self.math()) {
                    (Arithmetic::Quotient, Math::Binary | Math::Exact) if has_float => {
                        let (head, body) = self.step(Arithmetic::Divide, site, operands)?;
                        self.call_for_words("whole", &[site.into(), head.into(), body.into()])?
                    }
                    _ => self.step(operator, site, operands)?,
                };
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
            Arithmetic::Quotient if a_type.low >= 0 => builder.build_int_unsigned_div(a, b, ""),
            Arithmetic::Quotient => builder.build_int_signed_div(a, b, ""),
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
        let is_inline = self.is_hot() && !self.routine.options.has(Opt::IntPrecision);
        self.adjusted(
            inner,
            ty,
            Kinds::FLOAT | Kinds::DECIMAL,
            is_inline,
            ["whole", "whole"],
        )
    }

    /// A bound of FOR.
    pub fn bound(&mut self, inner: &Expression, ty: Type) -> Emitted<Operand<'c>> {
        self.adjusted(
            inner,
            ty,
            Kinds::NULL,
            self.is_hot(),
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
        if !inner.ty.numeric(self.math()).may_be(changed) {
            return Ok(number);
        }
        let (head, body) = self.words(number)?;
        self.typed(
            self.call_for_words(helper, &[site.into(), head.into(), body.into()])?,
            ty,
        )
    }
}
