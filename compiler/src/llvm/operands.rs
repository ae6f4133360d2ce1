//! The forms that an evaluated expression takes, and the ways between them.

use inkwell::values::{FloatValue, IntValue, PointerValue};
use mvbc_interface::abi::tag;

use super::constants::{exact_head, short_words};
use super::emitter::{Emitted, Emitter, Words};
use crate::lower::ir::{Expression, Kinds, Operation, Place, Type};

#[derive(Clone, Copy)]
pub enum Operand<'c> {
    Int(IntValue<'c>),
    Float(FloatValue<'c>),
    /// A value that owns nothing.
    Plain(Words<'c>),
    /// A value that must be stored or dropped.
    Owned(Words<'c>),
    /// A value that something else owns, and that may be unassigned.
    Stored(PointerValue<'c>),
}

impl<'c> Emitter<'c, '_> {
    pub fn evaluate(&mut self, expression: &Expression) -> Emitted<Operand<'c>> {
        let ty = expression.ty;
        Ok(match &expression.kind {
            Operation::Int(number) => Operand::Int(self.int(*number)),
            Operation::Float(number) => {
                Operand::Float(self.shared.context.f64_type().const_float(*number))
            }
            Operation::Decimal(mantissa, decimals) => {
                Operand::Plain((self.int(exact_head(*decimals)), self.int(*mantissa)))
            }
            Operation::IsFloat(inner) => {
                let (head, _) = self.words_of(inner)?;
                let is_float = self.equals(head, tag::FLOAT.into())?;
                Operand::Int(
                    self.builder
                        .build_int_z_extend(is_float, self.shared.word, "")?,
                )
            }
            Operation::Apart(a, b) => {
                let addresses = [self.variable(*a)?.into(), self.variable(*b)?.into()];
                Operand::Int(self.call_for_int("are_apart", &addresses)?)
            }
            Operation::Null => Operand::Plain((self.tag(tag::NULL), self.int(0))),
            Operation::Text(bytes) => match short_words(bytes) {
                Some((head, body)) => Operand::Plain((self.int(head), self.int(body))),
                None => Operand::Stored(self.shared.constant_text(bytes)),
            },
            Operation::Load(place) => self.load(place, ty)?,
            Operation::Take(id) => match self.load(&Place::Variable(*id), ty)? {
                Operand::Stored(slot) => {
                    let words = self.load_words(slot)?;
                    self.store(slot, 0, self.tag(tag::UNASSIGNED))?;
                    Operand::Owned(words)
                }
                number => number,
            },
            _ if self.is_formula(expression) => {
                let words = self.formula(expression)?;
                self.typed(words, ty)?
            }
            Operation::Arithmetic(operator, pair) => self.arithmetic(*operator, pair, ty)?,
            Operation::Whole(inner) => self.whole(inner, ty)?,
            Operation::Number(inner) => self.bound(inner, ty)?,
            Operation::Compare(..) | Operation::And(_) | Operation::Or(_) | Operation::Not(_) => {
                self.logical_operator(expression)?
            }
            Operation::Concat(operands) => self.consuming(|this| {
                let addresses = this.addresses(operands)?;
                let list = this.list(&addresses)?;
                this.enter_site(this.site_of(operands))?;
                Ok(Operand::Owned(this.call_for_words(
                    "mvbc_concatenate",
                    &[list.into(), this.int(addresses.len() as i64).into()],
                )?))
            })?,
            Operation::Builtin(row, arguments, clauses) => {
                self.builtin(row, arguments, *clauses, ty)?
            }
            Operation::C(call) => self.call_c(call)?,
        })
    }

    pub fn tag(&self, tag: u8) -> IntValue<'c> {
        self.int(tag.into())
    }

    /// The simplest form for a result of this type.
    pub fn typed(&self, words: Words<'c>, ty: Type) -> Emitted<Operand<'c>> {
        Ok(if ty.is(Kinds::INT) {
            Operand::Int(words.1)
        } else if ty.is(Kinds::FLOAT) {
            Operand::Float(
                self.builder
                    .build_bit_cast(words.1, self.shared.context.f64_type(), "")?
                    .into_float_value(),
            )
        } else if ty.may_be(Kinds::COUNTED) {
            Operand::Owned(words)
        } else {
            Operand::Plain(words)
        })
    }

    /// Its words, to look at. What it owns goes into a temporary.
    pub fn words(&mut self, operand: Operand<'c>) -> Emitted<Words<'c>> {
        match operand {
            Operand::Int(number) => Ok((self.tag(tag::EXACT), number)),
            Operand::Float(number) => Ok((
                self.tag(tag::FLOAT),
                self.builder
                    .build_bit_cast(number, self.shared.word, "")?
                    .into_int_value(),
            )),
            Operand::Plain(words) => Ok(words),
            Operand::Owned(words) => self.temporary(words).map(|_| words),
            Operand::Stored(slot) => self.load_words(slot),
        }
    }

    /// Lends the words of an operand to `look`, and then drops it. It needs no slot, so
    /// `look` must be something that hardly ever faults.
    pub fn looking_at<T>(
        &mut self,
        operand: Operand<'c>,
        look: impl FnOnce(&mut Self, Words<'c>) -> Emitted<T>,
    ) -> Emitted<T> {
        let Operand::Owned(words) = operand else {
            let words = self.words(operand)?;
            return look(self, words);
        };
        let result = look(self, words)?;
        self.call("drop", &[words.0.into(), words.1.into()])
            .map(|_| result)
    }

    pub fn words_of(&mut self, expression: &Expression) -> Emitted<Words<'c>> {
        let operand = self.evaluate(expression)?;
        self.words(operand)
    }

    /// Its address, to read through.
    pub fn address_of(&mut self, expression: &Expression) -> Emitted<PointerValue<'c>> {
        let words = match self.evaluate(expression)? {
            Operand::Stored(slot) => return Ok(slot),
            Operand::Owned(words) => return self.temporary(words),
            other => self.words(other)?,
        };
        if let (Some(head), Some(body)) = (
            words.0.get_sign_extended_constant(),
            words.1.get_sign_extended_constant(),
        ) {
            return Ok(self.shared.constant_pair(head, body));
        }
        let space = self.scratch(2)?;
        self.store_words(space, words).map(|()| space)
    }

    pub fn addresses(&mut self, expressions: &[Expression]) -> Emitted<Vec<PointerValue<'c>>> {
        expressions
            .iter()
            .map(|expression| self.address_of(expression))
            .collect()
    }

    /// The address of a copy, which nothing that runs meanwhile can change.
    pub fn address_of_copy(&mut self, expression: &Expression) -> Emitted<PointerValue<'c>> {
        match expression.kind {
            Operation::Load(_) if expression.ty.may_be(Kinds::COUNTED) => {
                let (head, body) = self.words_of(expression)?;
                let copy = self.call_for_words("share", &[head.into(), body.into()])?;
                self.temporary(copy)
            }
            _ => self.address_of(expression),
        }
    }

    /// A value to keep, which is not unassigned.
    pub fn owned(&mut self, expression: &Expression) -> Emitted<Words<'c>> {
        let operand = self.evaluate(expression)?;
        let needs_copy =
            matches!(operand, Operand::Stored(_)) || expression.ty.may_be(Kinds::UNASSIGNED);
        match operand {
            Operand::Owned(words) => Ok(words),
            _ if needs_copy => {
                let (head, body) = self.words(operand)?;
                self.call_for_words(
                    "copy",
                    &[self.site_of([expression]).into(), head.into(), body.into()],
                )
            }
            _ => self.words(operand),
        }
    }

    /// A subscript, or an argument of C.
    pub fn integer(&mut self, expression: &Expression) -> Emitted<IntValue<'c>> {
        match self.evaluate(expression)? {
            Operand::Int(number) => Ok(number),
            other => self.looking_at(other, |this, (head, body)| {
                this.call_for_int(
                    "integer",
                    &[
                        this.site_of([expression]).into(),
                        this.int(0).into(),
                        head.into(),
                        body.into(),
                    ],
                )
            }),
        }
    }
}
