//! Arithmetic on numbers whose kinds are known only at run time, outside binary arithmetic.
//!
//! A whole formula is worked out inline on the assumption that every step is exact. The first step
//! that is not goes to one slow path, which starts again, so no later step has to test for it.

use inkwell::basic_block::BasicBlock;
use inkwell::values::{BasicMetadataValueEnum, IntValue, PointerValue};
use mvbc_interface::Opt;
use mvbc_interface::math::{Divisor, INLINE_DECIMALS, USUAL_PRECISION};

use super::constants::exact_head;
use super::emitter::{Emitted, Emitter, Words};
use super::heat::Heat;
use crate::lower::infer::{is_rounded, special_arithmetic};
use crate::lower::ir::{Arithmetic, Expression, Kinds, Math, Operation};

/// A formula whose operands have been evaluated.
enum Term<'c, 'e> {
    Operand(Words<'c>),
    Whole(PointerValue<'c>, Box<Self>),
    /// It also has its right operand as it was written.
    Step(Arithmetic, PointerValue<'c>, Box<[Self; 2]>, &'e Expression),
}

/// What multiplies a mantissa to divide it by a constant, and the decimals that this adds.
fn reciprocal(divisor: &Expression) -> Option<(i64, u32)> {
    let (mantissa, decimals) = divisor.as_exact()?;
    let parts = Divisor::of(mantissa.unsigned_abs()).filter(|it| it.rest == 1)?;
    let factor = parts.factor as i64 * mantissa.signum();
    match parts.decimals.checked_sub(decimals) {
        Some(more) => Some((factor, more)),
        None => Some((
            factor.checked_mul(10_i64.pow(decimals - parts.decimals))?,
            0,
        )),
    }
    .filter(|(_, more)| *more <= INLINE_DECIMALS)
}

impl<'c> Emitter<'c, '_> {
    /// Whether an expression is a step of a formula: one that may well be exact, but is not known to be.
    pub fn is_formula(&self, expression: &Expression) -> bool {
        let (options, ty) = (&self.routine.options, expression.ty);
        let is_step = match &expression.kind {
            Operation::Whole(inner) => {
                !options.has(Opt::IntPrecision) && !inner.ty.is(Kinds::FLOAT)
            }
            Operation::Arithmetic(operator, pair) => {
                let [a, b] = &**pair;
                special_arithmetic(*operator, a.ty, b.ty, options).is_none()
                    && !is_rounded(*operator, options)
                    && !a.ty.is(Kinds::FLOAT)
                    && !b.ty.is(Kinds::FLOAT)
                    && match operator {
                        Arithmetic::Power => false,
                        Arithmetic::Divide => reciprocal(b).is_some(),
                        _ => true,
                    }
            }
            _ => false,
        };
        is_step && self.is_hot() && options.math() != Math::Binary && !ty.is(Kinds::INT)
    }

    pub fn formula(&mut self, expression: &Expression) -> Emitted<Words<'c>> {
        let term = self.term(expression)?;
        let [slow, done] = [(); 2].map(|()| self.new_block());
        let result = self.scratch(2)?;
        let mut heads = self.int(1);
        for head in term.heads() {
            heads = self.builder.build_and(heads, head, "")?;
        }
        // Of all numbers, only the exact ones have an odd tag.
        self.unless_zero(heads, slow)?;
        let most = self.most_decimals()?;
        let words = self.exactly(&term, most, slow)?;
        self.store_words(result, words)?;
        self.builder.build_unconditional_branch(done)?;

        self.builder.position_at_end(slow);
        self.heat = Heat::Cold;
        let words = self.in_any_case(&term);
        self.heat = Heat::Hot;
        self.store_words(result, words?)?;
        self.builder.build_unconditional_branch(done)?;
        self.builder.position_at_end(done);
        self.load_words(result)
    }

    fn term<'e>(&mut self, step: &'e Expression) -> Emitted<Term<'c, 'e>> {
        let operand =
            |this: &mut Self, operand: &'e Expression, site, at| match this.is_formula(operand) {
                true => this.term(operand),
                false => {
                    let number = this.number(operand, site, at)?;
                    this.words(number).map(Term::Operand)
                }
            };
        match &step.kind {
            Operation::Whole(inner) => {
                let site = self.site_of([&**inner]);
                Ok(Term::Whole(site, Box::new(operand(self, inner, site, 0)?)))
            }
            Operation::Arithmetic(operator, pair) => {
                let site = self.site_of(&**pair);
                let terms = [
                    operand(self, &pair[0], site, 0)?,
                    operand(self, &pair[1], site, 1)?,
                ];
                Ok(Term::Step(*operator, site, Box::new(terms), &pair[1]))
            }
            _ => unreachable!("only arithmetic is a step"),
        }
    }

    /// The head of a number with as many decimals as an inline result may have.
    fn most_decimals(&self) -> Emitted<IntValue<'c>> {
        match self.routine.options.math() {
            Math::Scaled if self.plan.layout.sets_precision => {
                self.call_for_int("precision_head", &[])
            }
            Math::Scaled => Ok(self.int(exact_head(USUAL_PRECISION))),
            _ => Ok(self.int(exact_head(INLINE_DECIMALS))),
        }
    }

    pub fn unless_zero(&self, word: IntValue<'c>, slow: BasicBlock<'c>) -> Emitted<()> {
        let (fails, next) = (self.equals(word, 0)?, self.new_block());
        let branch = self.builder.build_conditional_branch(fails, slow, next)?;
        let context = self.shared.context;
        let weight = |weight| context.i32_type().const_int(weight, false).into();
        let seldom = [
            context.metadata_string("branch_weights").into(),
            weight(1),
            weight(200),
        ];
        // It fails only for metadata that is not a node.
        let _ = branch.set_metadata(context.metadata_node(&seldom), context.get_kind_id("prof"));
        self.builder.position_at_end(next);
        Ok(())
    }

    fn exactly(
        &self,
        term: &Term<'c, '_>,
        most: IntValue<'c>,
        slow: BasicBlock<'c>,
    ) -> Emitted<Words<'c>> {
        let (operator, terms, written) = match term {
            Term::Operand(words) => return Ok(*words),
            Term::Whole(_, inner) => {
                let (head, body) = self.exactly(inner, most, slow)?;
                return Ok((
                    self.int(exact_head(0)),
                    self.call_for_int("whole_part", &[head.into(), body.into()])?,
                ));
            }
            Term::Step(operator, _, terms, written) => (*operator, terms, written),
        };
        let (a, b) = (
            self.exactly(&terms[0], most, slow)?,
            self.exactly(&terms[1], most, slow)?,
        );
        let (name, b) = match reciprocal(written).filter(|_| operator == Arithmetic::Divide) {
            Some((factor, decimals)) => (
                "multiply",
                (self.int(exact_head(decimals)), self.int(factor)),
            ),
            None => (operator.name(), b),
        };
        let arguments = [a.0, a.1, b.0, b.1, most].map(BasicMetadataValueEnum::from);
        let words = self.call_for_words(&format!("exact_{name}"), &arguments)?;
        self.unless_zero(words.0, slow).map(|()| words)
    }

    fn in_any_case(&self, term: &Term<'c, '_>) -> Emitted<Words<'c>> {
        match term {
            Term::Operand(words) => Ok(*words),
            Term::Whole(site, inner) => {
                let (head, body) = self.in_any_case(inner)?;
                self.call_for_words("whole", &[(*site).into(), head.into(), body.into()])
            }
            Term::Step(operator, site, terms, _) => self.step(
                *operator,
                *site,
                [self.in_any_case(&terms[0])?, self.in_any_case(&terms[1])?],
            ),
        }
    }

    /// One operation on any two numbers.
    pub fn step(
        &self,
        operator: Arithmetic,
        site: PointerValue<'c>,
        [x, y]: [Words<'c>; 2],
    ) -> Emitted<Words<'c>> {
        let name = operator.name();
        let mut arguments = vec![x.0.into(), x.1.into(), y.0.into(), y.1.into(), site.into()];
        match (self.routine.options.math(), operator) {
            (Math::Binary, _) => {
                arguments.rotate_right(1);
                self.call_for_words(name, &arguments)
            }
            (
                Math::Exact,
                Arithmetic::Add | Arithmetic::Subtract | Arithmetic::Multiply | Arithmetic::Divide,
            ) => self.call_for_words(&format!("mixed_{name}"), &arguments),
            _ => self.call_for_words(&format!("mvbc_{name}_numbers"), &arguments),
        }
    }
}

impl<'c> Term<'c, '_> {
    fn heads(&self) -> Vec<IntValue<'c>> {
        match self {
            Self::Operand((head, _)) => vec![*head],
            Self::Whole(_, inner) => inner.heads(),
            Self::Step(_, _, terms, _) => terms.iter().flat_map(Self::heads).collect(),
        }
    }
}
