//! Comparisons, and the three-valued AND, OR and NOT.

use inkwell::IntPredicate;
use inkwell::values::IntValue;
use mvbc_interface::Opt;
use mvbc_interface::abi::tag;

use super::constants::short_words;
use super::emitter::{Emitted, Emitter, Words};
use super::operands::Operand;
use crate::lower::internal_row;
use crate::lower::ir::{Expression, Kinds, Math, Operation, Relation, Type};

/// Two flags: whether a condition is true, and whether it is false. Null is neither.
type Truth<'c> = (IntValue<'c>, IntValue<'c>);

/// Short text that cannot equal any number, so that equality with it is equality of words.
fn is_word(expression: &Expression) -> bool {
    let Operation::Text(bytes) = &expression.kind else {
        return false;
    };
    let could_be_numeral = bytes.iter().any(u8::is_ascii_digit)
        && bytes.iter().all(|it| b"0123456789+-.".contains(it));
    short_words(bytes).is_some() && !could_be_numeral
}

impl<'c> Emitter<'c, '_> {
    /// Whether a condition is true.
    pub fn is_true(&mut self, condition: &Expression) -> Emitted<IntValue<'c>> {
        match &condition.kind {
            Operation::Compare(relation, pair) => self.compare(*relation, pair),
            _ => Ok(self.truth(condition)?.0),
        }
    }

    pub fn equals(&self, a: IntValue<'c>, b: i64) -> Emitted<IntValue<'c>> {
        self.builder
            .build_int_compare(IntPredicate::EQ, a, self.int(b), "")
    }

    fn truth(&mut self, condition: &Expression) -> Emitted<Truth<'c>> {
        let known = |this: &Self, is_true| Ok((is_true, this.builder.build_not(is_true, "")?));
        match &condition.kind {
            Operation::Compare(relation, pair) if !condition.ty.may_be(Kinds::NULL) => {
                let holds = self.compare(*relation, pair)?;
                known(self, holds)
            }
            Operation::Compare(relation, pair) => {
                let order = self.order(pair)?;
                Ok((
                    self.order_holds(*relation, order)?,
                    self.order_holds(relation.negated(), order)?,
                ))
            }
            Operation::Not(inner) => self
                .truth(inner)
                .map(|(is_true, is_false)| (is_false, is_true)),
            Operation::And(pair) => {
                let (a, b) = (self.truth(&pair[0])?, self.truth(&pair[1])?);
                Ok((
                    self.builder.build_and(a.0, b.0, "")?,
                    self.builder.build_or(a.1, b.1, "")?,
                ))
            }
            Operation::Or(pair) => {
                let (a, b) = (self.truth(&pair[0])?, self.truth(&pair[1])?);
                Ok((
                    self.builder.build_or(a.0, b.0, "")?,
                    self.builder.build_and(a.1, b.1, "")?,
                ))
            }
            _ => self.consuming(|this| match this.evaluate(condition)? {
                Operand::Int(number) => {
                    known(this, this.builder.build_not(this.equals(number, 0)?, "")?)
                }
                other => {
                    let (head, body) = this.words(other)?;
                    let (head, body) = this.call_for_words(
                        "logical",
                        &[this.site_of([condition]).into(), head.into(), body.into()],
                    )?;
                    let is_false = this.builder.build_and(
                        this.equals(body, 0)?,
                        this.equals(head, tag::EXACT.into())?,
                        "",
                    )?;
                    Ok((this.equals(body, 1)?, is_false))
                }
            }),
        }
    }

    /// The value of a comparison, AND, OR or NOT.
    pub fn logical_operator(&mut self, expression: &Expression) -> Emitted<Operand<'c>> {
        let (is_true, is_false) = self.truth(expression)?;
        let body = self
            .builder
            .build_int_z_extend(is_true, self.shared.word, "")?;
        let is_known = self.builder.build_or(is_true, is_false, "")?;
        let head =
            self.builder
                .build_select(is_known, self.tag(tag::EXACT), self.tag(tag::NULL), "")?;
        self.typed((head.into_int_value(), body), expression.ty)
    }

    /// -1, 0 or 1, or 2 if either is null.
    fn order(&mut self, pair: &[Expression; 2]) -> Emitted<IntValue<'c>> {
        if self.is_hot() {
            return self.consuming(|this| {
                let (a, b) = (this.words_of(&pair[0])?, this.words_of(&pair[1])?);
                let site = this.site_of(pair).into();
                let arguments = [site, a.0.into(), a.1.into(), b.0.into(), b.1.into()];
                this.call_for_int("order", &arguments)
            });
        }
        let order = self.apply(internal_row("order"), pair, Type::range(-1, 2))?;
        Ok(self.words(order)?.1)
    }

    fn order_holds(&self, relation: Relation, order: IntValue<'c>) -> Emitted<IntValue<'c>> {
        let bit = self.builder.build_int_add(order, self.int(1), "")?;
        let shifted = self
            .builder
            .build_right_shift(self.int(relation as i64), bit, false, "")?;
        self.builder
            .build_int_truncate(shifted, self.shared.context.bool_type(), "")
    }

    fn compare(&mut self, relation: Relation, pair: &[Expression; 2]) -> Emitted<IntValue<'c>> {
        let [a, b] = pair;
        if a.ty.is(Kinds::INT) && b.ty.is(Kinds::INT) {
            let predicate = match relation {
                Relation::Less => IntPredicate::SLT,
                Relation::Equal => IntPredicate::EQ,
                Relation::LessOrEqual => IntPredicate::SLE,
                Relation::Greater => IntPredicate::SGT,
                Relation::NotEqual => IntPredicate::NE,
                Relation::GreaterOrEqual => IntPredicate::SGE,
            };
            let (a, b) = (self.integer(a)?, self.integer(b)?);
            return self.builder.build_int_compare(predicate, a, b, "");
        }
        if !self.is_hot() || self.routine.options.has(Opt::CompPrecision) {
            let order = self.order(pair)?;
            return self.order_holds(relation, order);
        }
        let is_equality = matches!(relation, Relation::Equal | Relation::NotEqual);
        let helper = match self.routine.options.math() {
            _ if is_equality && is_word(b) => "compare_word",
            _ if !a.ty.join(b.ty).may_be(Kinds::DECIMAL | Kinds::TEXT) => "compare_plain",
            Math::Binary => "compare_binary",
            _ => "compare_exact",
        };
        self.consuming(|this| {
            let (first, site, relation) = (
                this.evaluate(a)?,
                this.site_of(pair),
                this.int(relation as i64),
            );
            let test = |this: &mut Self, x: Words<'c>| {
                let y = this.words_of(b)?;
                this.call_for_int(
                    helper,
                    &[
                        site.into(),
                        relation.into(),
                        x.0.into(),
                        x.1.into(),
                        y.0.into(),
                        y.1.into(),
                    ],
                )
            };
            if b.is_constant() {
                return this.looking_at(first, test);
            }
            let x = this.words(first)?;
            test(this, x)
        })
    }
}
