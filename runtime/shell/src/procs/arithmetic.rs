//! The commands `+`, `-` and `F;`.

use mvbc_core::number::{self, Number};
use mvbc_core::{Arithmetic, Value};
use mvbc_storage::files::{Error, Result};

use super::machine::Machine;
use super::scanner::Scanner;

fn whole(text: &[u8]) -> Option<i128> {
    str::from_utf8(text).ok()?.parse().ok()
}

fn operate(operator: u8, left: Number, right: Number) -> Number {
    match operator {
        b'+' => left + right,
        b'-' => left - right,
        b'*' => left * right,
        _ if right.is_zero() => Number::Int(0),
        b'/' => left.apply(Arithmetic::Quotient, right),
        _ => left % right,
    }
}

impl Machine {
    /// The parameter keeps its width, with leading zeros.
    pub fn add(&mut self, mut rest: Scanner, sign: i128) -> Result<()> {
        let start = *rest.skip_spaces();
        let amount = whole(&self.operand(&mut rest, b"")?);
        let amount = amount.ok_or_else(|| start.expected("a whole number"))?;
        rest.finish()?;
        let current = self.input().current();
        let (old, width) = whole(current).map_or((0, 0), |old| (old, current.len().min(255)));
        let new = (amount.checked_mul(sign).and_then(|it| it.checked_add(old)))
            .ok_or_else(|| Error::invalid("the result is too large"))?;
        self.input().replace(format!("{new:0width$}").as_bytes())
    }

    pub fn calculate(&mut self, mut rest: Scanner) -> Result<()> {
        let mut stack: Vec<Number> = Vec::new();
        let pop = |stack: &mut Vec<Number>| {
            (stack.pop()).ok_or_else(|| Error::invalid("F; has too few operands"))
        };
        loop {
            match rest.skip_spaces().0 {
                [] => return Ok(()),
                [operator @ (b'+' | b'-' | b'*' | b'/' | b'R' | b'_')]
                | [
                    operator @ (b'+' | b'-' | b'*' | b'/' | b'R' | b'_'),
                    b';' | b' ',
                    ..,
                ] => {
                    rest.byte();
                    let (right, left) = (pop(&mut stack)?, pop(&mut stack)?);
                    match operator {
                        b'_' => stack.extend([right, left]),
                        _ => stack.push(operate(*operator, left, right)),
                    }
                }
                [b'?', ..] => {
                    rest.byte();
                    let top = pop(&mut stack)?;
                    stack.push(top);
                    let result = Value::from(top);
                    if rest.eat(b'P') {
                        self.inputs[0].replace(&result.text())?;
                    } else {
                        let destination = self.destination(&mut rest)?;
                        self.store(destination, &result.text())?;
                    }
                }
                _ => {
                    rest.eat(b'C');
                    let operand = self.operand(&mut rest, b";")?;
                    stack.push(number::parse(&operand).unwrap_or(Number::Int(0)));
                }
            }
            if !rest.is_done() {
                rest.require(b';')?;
            }
        }
    }
}
