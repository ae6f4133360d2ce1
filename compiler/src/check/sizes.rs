//! The sizes of arrays, where they are known before the program runs.

use crate::syntax::ast::{Binary, Expression, ExpressionKind};

/// The value of a size that is written with constants alone.
pub fn constant_size(size: &Expression) -> Option<i64> {
    match &size.kind {
        ExpressionKind::Number(digits) => digits.parse().ok(),
        ExpressionKind::Parenthesised(inner) => constant_size(inner),
        ExpressionKind::Binary(Binary::Add, a, b) => {
            constant_size(a)?.checked_add(constant_size(b)?)
        }
        ExpressionKind::Binary(Binary::Subtract, a, b) => constant_size(a)?
            .checked_sub(constant_size(b)?)
            .filter(|&size| size >= 0),
        ExpressionKind::Binary(Binary::Multiply, a, b) => {
            constant_size(a)?.checked_mul(constant_size(b)?)
        }
        _ => None,
    }
}

pub(super) fn element_count(sizes: &[Expression]) -> Option<usize> {
    sizes.iter().try_fold(1_usize, |count, size| {
        Some(count.saturating_mul(constant_size(size)?.try_into().ok()?))
    })
}
