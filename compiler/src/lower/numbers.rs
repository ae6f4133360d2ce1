//! Numeric literals and the operators of arithmetic.

use mvbc_interface::math::INLINE_DECIMALS;

use super::Lowerer;
use super::ir::{Arithmetic, Expression, Math, Operation};
use crate::source::Span;
use crate::syntax::ast::{self, ExpressionKind};

/// The digits that a float keeps.
const FLOAT_DIGITS: usize = 15;

impl Lowerer<'_> {
    pub(super) fn number(&mut self, digits: &str, span: Span) -> Expression {
        let number = self.literal(digits, span);
        match (self.options.math(), &number.kind) {
            // Adding nothing cuts it to PRECISION.
            (Math::Scaled, Operation::Decimal(..) | Operation::Float(_)) => {
                self.arithmetic(Arithmetic::Add, number, Expression::int(0))
            }
            _ => number,
        }
    }

    /// A literal with all its digits, whatever the arithmetic does to them later.
    pub(super) fn uncut_literal(&mut self, written: &ast::Expression) -> Option<Expression> {
        match &written.kind {
            ExpressionKind::Number(digits) => Some(self.literal(digits, written.span)),
            ExpressionKind::Parenthesised(inner) => self.uncut_literal(inner),
            ExpressionKind::Negate(inner) => self.uncut_literal(inner).map(|it| self.negated(it)),
            _ => None,
        }
    }

    fn literal(&mut self, digits: &str, span: Span) -> Expression {
        let float = match (digits.parse(), digits.parse::<f64>()) {
            (Ok(number), _) => return Expression::int(number),
            (_, Ok(float)) if float.is_finite() || !digits.contains(['e', 'E']) => float,
            _ => return self.error(span, "this number is too large"),
        };
        let Some((significant, decimals)) = significant_digits(digits) else {
            return Operation::Float(float).into();
        };
        let is_binary = self.options.math() == Math::Binary;
        let is_whole_as_written = digits.bytes().all(|byte| byte.is_ascii_digit());
        if is_binary && significant.len() <= FLOAT_DIGITS && !is_whole_as_written {
            return Operation::Float(float).into();
        }
        let padded = significant.clone() + &"0".repeat((-decimals).max(0) as usize);
        match (padded.parse(), decimals.max(0) as u32) {
            (Ok(number), 0) => Expression::int(number),
            (Ok(mantissa), decimals @ ..=INLINE_DECIMALS) => {
                Operation::Decimal(mantissa, decimals).into()
            }
            // More digits than a number holds still compare and print exactly as text.
            (_, 0) => Expression::text(padded.as_bytes()),
            (_, decimals) => {
                let padded = format!("{padded:0>width$}", width = decimals as usize + 1);
                let (whole, fraction) = padded.split_at(padded.len() - decimals as usize);
                let text = Expression::text(format!("{whole}.{fraction}").as_bytes());
                match significant.len() <= INLINE_DECIMALS as usize {
                    true => self.arithmetic(Arithmetic::Add, text, Expression::int(0)),
                    false => text,
                }
            }
        }
    }

    pub(super) fn negated(&mut self, value: Expression) -> Expression {
        match value.kind {
            Operation::Float(number) => Operation::Float(-number).into(),
            Operation::Decimal(mantissa, decimals) => {
                Operation::Decimal(-mantissa, decimals).into()
            }
            Operation::Text(digits) if is_long_literal(&digits) => {
                Expression::text(&[b"-", &digits[..]].concat())
            }
            _ => self.arithmetic(Arithmetic::Subtract, Expression::int(0), value),
        }
    }

    pub(super) fn arithmetic(
        &mut self,
        operator: Arithmetic,
        a: Expression,
        b: Expression,
    ) -> Expression {
        let folded = a
            .as_int()
            .zip(b.as_int())
            .and_then(|(a, b)| match operator {
                Arithmetic::Add => a.checked_add(b),
                Arithmetic::Subtract => a.checked_sub(b),
                Arithmetic::Multiply => a.checked_mul(b),
                _ => None,
            });
        folded.map_or_else(
            || Operation::Arithmetic(operator, Box::new([a, b])).into(),
            Expression::int,
        )
    }

    /// INT. That of a division is one operation, so that no float comes between.
    pub(super) fn whole(&mut self, value: Expression) -> Expression {
        match value.kind {
            Operation::Arithmetic(Arithmetic::Divide, pair) => {
                Operation::Arithmetic(Arithmetic::Quotient, pair).into()
            }
            _ if self.options.math() == Math::String => {
                self.arithmetic(Arithmetic::Quotient, value, Expression::int(1))
            }
            _ => Operation::Whole(Box::new(value)).into(),
        }
    }
}

/// A numeral's digits with no zeros at either end, and how many decimals they have. A number that
/// an exponent takes past the range of an integer has none, and is a float.
fn significant_digits(numeral: &str) -> Option<(String, i32)> {
    let (plain, exponent) = numeral.split_once(['e', 'E']).unwrap_or((numeral, "0"));
    let (whole, fraction) = plain.split_once('.').unwrap_or((plain, ""));
    let all = [whole, fraction].concat();
    let zeros = all.len() - all.trim_end_matches('0').len();
    let (digits, exponent) = (
        all.trim_matches('0'),
        i32::from(exponent.parse::<i8>().ok()?),
    );
    let decimals = fraction.len() as i32 - zeros as i32 - exponent;
    match digits.len() as i32 {
        0 => Some(("0".into(), 0)),
        len if exponent > 0 && len - decimals > 18 => None,
        _ => Some((digits.into(), decimals)),
    }
}

/// Whether it is text as `literal` makes it.
fn is_long_literal(text: &[u8]) -> bool {
    let mut parts = text.splitn(2, |&byte| byte == b'.');
    let is_digits = |part: &[u8]| !part.is_empty() && part.iter().all(u8::is_ascii_digit);
    let is_trimmed = !(text.contains(&b'.') && text.ends_with(b"0"));
    text.len() > 18
        && !matches!(text, [b'0', b'0'..=b'9', ..])
        && is_trimmed
        && parts.all(is_digits)
}
