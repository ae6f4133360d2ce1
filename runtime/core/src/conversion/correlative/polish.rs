//! Parses an F code, whose operators follow their operands.

use std::cmp::Ordering;

use super::Source;
use super::machine::{Formula, Operator, Step, Target};
use crate::Opt;
use crate::context::option;
use crate::conversion::reader::Reader;

impl Formula {
    /// Parses what follows the F.
    pub fn polish(mut code: Reader) -> Option<Self> {
        let mut formula = Self::default();
        let mut is_standard = false;
        match *code.0 {
            [b'S' | b'E', b';', ..] => {
                (is_standard, formula.fractions) = (true, code.byte() == Some(b'E'));
            }
            // Before anything else, a digit is a field that is pushed.
            [b'1'..=b'9', b';', ..] if !leaves_too_few(&code.0[2..]) => {
                (formula.scale, formula.fractions) = (code.digit(), true);
            }
            _ => {}
        }
        code.eat(b';');
        formula.steps = steps(code, is_standard)?;
        Some(formula)
    }
}

/// Whether these elements need an operand from before them.
fn leaves_too_few(elements: &[u8]) -> bool {
    let mut depth = 0_usize;
    steps(Reader(elements), true).is_some_and(|steps| {
        steps.iter().any(|step| {
            let (taken, given) = match step {
                Step::Push(..) => (0, 1),
                Step::Apply(operator) => (operator.operands(), 1),
                Step::Convert(_) | Step::Sum => (1, 1),
                Step::Duplicate => (1, 2),
                Step::Swap => (2, 2),
                Step::Pop => (1, 0),
                _ => (0, 0),
            };
            let is_short = depth < taken;
            depth = (depth + given).saturating_sub(taken);
            is_short
        })
    })
}

fn steps(mut code: Reader, is_standard: bool) -> Option<Vec<Step>> {
    // For each step, how much of the code is left where its element starts.
    let (mut steps, mut places) = (Vec::new(), Vec::new());
    loop {
        code.skip_spaces();
        let place = code.0.len();
        element(&mut code, is_standard, &mut steps)?;
        while let Some(conversion) = code.parenthesised() {
            steps.push(Step::Convert(conversion.into()));
        }
        places.resize(steps.len(), place);
        code.skip_spaces();
        if !code.eat(b';') || code.is_done() {
            break;
        }
    }
    for step in &mut steps {
        if let Step::Jump(Target::Step(to)) | Step::JumpIfFalse(Target::Step(to)) = step {
            *to = places.partition_point(|place| *place > *to);
        }
    }
    code.finish(steps)
}

/// A branch by characters is left as how much of the code remains at its target.
fn element(code: &mut Reader, is_standard: bool, steps: &mut Vec<Step>) -> Option<()> {
    if let [b'\\', b'0'..=b'9', ..] = code.0 {
        steps.push(Step::Label(code.quoted()?.to_vec()));
        return Some(());
    }
    let is_lone_quote = matches!(
        code.0,
        [b'"' | b'\\'] | [b'"' | b'\\', b';', b'+' | b'-' | b'*' | b'/' | b':', ..]
    );
    if !is_lone_quote && let Some(source) = Source::read(code) {
        steps.push(Step::push(source, code));
        return Some(());
    }
    if code.eat(b'C') {
        let constant = code.take_while(|byte| byte != b';');
        steps.push(Step::Push(Source::Literal(constant.into()), 2));
        return Some(());
    }
    let word = code.take_while(|byte| !b";(".contains(&byte));
    let word = word.trim_ascii().to_ascii_uppercase();
    if let Some((operator, reversal)) = operator(&word) {
        if !is_standard && reversal.is_some_and(option) {
            steps.push(Step::Swap);
        }
        steps.push(Step::Apply(operator));
        return Some(());
    }
    let step = match &*word {
        [] => return (code.peek() == Some(b'(')).then_some(()),
        b"S" => Step::Sum,
        b"_" => Step::Swap,
        b"P" | b"\\" | b"\"" => Step::Duplicate,
        b"^" => Step::Pop,
        b"G*" => Step::Jump(Target::Computed),
        [kind, digits @ ..] if !digits.is_empty() && digits.iter().all(u8::is_ascii_digit) => {
            let label = Target::Label(digits.to_vec());
            let ahead = Target::Step(code.0.len().saturating_sub(Reader(digits).number()?));
            match kind {
                b'G' => Step::Jump(label),
                b'B' => Step::Jump(ahead),
                b'F' => Step::JumpIfFalse(ahead),
                b'}' => Step::JumpIf(Ordering::is_ge, label),
                b'{' => Step::JumpIf(Ordering::is_le, label),
                _ => Step::JumpIf(comparison(&[*kind])?, label),
            }
        }
        _ => Step::push(Source::named(&word)?, code),
    };
    steps.push(step);
    Some(())
}

/// An operator, and the option that reverses its operands.
fn operator(word: &[u8]) -> Option<(Operator, Option<Opt>)> {
    let reversal = Some(Opt::FReversed);
    Some(match word {
        b"+" => (Operator::Add, None),
        b"-" => (Operator::Subtract, Some(Opt::FSubtractReversed)),
        b"*" => (Operator::Multiply(0), None),
        [b'*', scale @ b'0'..=b'9'] => (Operator::Multiply(scale - b'0'), None),
        b"/" => (Operator::Divide, reversal),
        b"R" => (Operator::Remainder, reversal),
        b":" => (Operator::Concatenate, reversal),
        b"[]" => (Operator::Substring, None),
        b"&" => (Operator::And, None),
        b"!" => (Operator::Or, None),
        b"I" => (Operator::Integer, None),
        b"IN" => (Operator::IsNull, None),
        _ => (Operator::Compare(comparison(word)?), reversal),
    })
}

fn comparison(word: &[u8]) -> Option<fn(Ordering) -> bool> {
    Some(match word {
        b"=" => Ordering::is_eq,
        b"#" | b"<>" => Ordering::is_ne,
        b"<" => Ordering::is_lt,
        b">" => Ordering::is_gt,
        b"[" | b"<=" => Ordering::is_le,
        b"]" | b">=" => Ordering::is_ge,
        _ => return None,
    })
}
