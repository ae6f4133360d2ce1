//! Runs the steps of an A or F code, on each value and subvalue of its operands.

use std::cmp::Ordering;

use super::Source;
use crate::context::{math, set_status, status};
use crate::conversion::decimal::Rounded;
use crate::conversion::reader::Reader;
use crate::conversion::{self, BAD_CODE, CONVERTED};
use crate::global::Global;
use crate::number::{self, operators};
use crate::{Arithmetic, Math, Value, fatal, mark, scan, text};

/// How deeply codes may run one another, through parentheses or dictionary names.
const NESTING_LIMIT: usize = 30;
/// Only a loop that pushes without end reaches this.
const STACK_LIMIT: usize = 100_000;

static NESTING: Global<usize> = Global::new(0);

#[derive(Clone, Copy)]
pub(super) enum Operator {
    Add,
    Subtract,
    /// The product is divided by ten to this power.
    Multiply(u8),
    Divide,
    Remainder,
    Concatenate,
    Compare(fn(Ordering) -> bool),
    And,
    Or,
    Integer,
    IsNull,
    Substring,
    /// A condition, and the results for when it is true and false.
    Choose,
}

pub(super) enum Target {
    Label(Vec<u8>),
    /// The label that is on top of the stack.
    Computed,
    Step(usize),
}

pub(super) enum Step {
    /// The number is how many levels repeat: 1 for values, and 2 for subvalues too.
    Push(Source, usize),
    Apply(Operator),
    Convert(Value),
    Sum,
    Swap,
    Duplicate,
    Pop,
    Label(Vec<u8>),
    Jump(Target),
    JumpIfFalse(Target),
    /// The test is of the top of the stack against the entry below it.
    JumpIf(fn(Ordering) -> bool, Target),
}

impl Step {
    /// Pushes an operand, reading the `R` or `RR` after a field. Any other operand always repeats.
    pub(super) fn push(source: Source, code: &mut Reader) -> Self {
        let repeats = match source {
            Source::Field(1..super::POSITION_FIELD) | Source::Name(_) => {
                code.take_while(|byte| byte == b'R').len()
            }
            Source::Previous => 0,
            _ => code.take_while(|byte| byte == b'R').len().max(2),
        };
        Self::Push(source, repeats)
    }
}

#[derive(Clone, Default)]
struct Operand {
    value: Value,
    repeats: usize,
}

#[derive(Default)]
pub struct Formula {
    pub(super) steps: Vec<Step>,
    /// Arithmetic uses fractions, instead of cutting them off.
    pub(super) fractions: bool,
    /// The result is multiplied by ten to this power, and made whole.
    pub(super) scale: Option<u8>,
}

/// Counts one level of nesting for as long as it lives, also when a fault unwinds past it.
struct Nested;

impl Nested {
    fn enter() -> Self {
        if NESTING.get() >= NESTING_LIMIT {
            fatal!("A and F codes are nested more than {NESTING_LIMIT} deep");
        }
        NESTING.with(|depth| *depth += 1);
        Self
    }
}

impl Drop for Nested {
    fn drop(&mut self) {
        NESTING.with(|depth| *depth -= 1);
    }
}

impl Formula {
    pub fn apply(&self, value: &Value) -> Value {
        let _nested = Nested::enter();
        let Some(result) = self.run(value) else {
            set_status(BAD_CODE);
            return value.clone();
        };
        set_status(CONVERTED);
        let Some(scale) = self.scale else {
            return result.value;
        };
        combine(&[result], 0, &|it| {
            Rounded::of(&it[0], scale.into(), true).map_or_else(|| it[0].clone(), |it| it.integer())
        })
    }

    fn run(&self, previous: &Value) -> Option<Operand> {
        let (mut stack, mut at) = (Vec::<Operand>::new(), 0);
        while let Some(step) = self.steps.get(at) {
            at += 1;
            let mut pop = || stack.pop().unwrap_or_default();
            match step {
                Step::Push(source, repeats) => stack.push(Operand {
                    value: source.get(previous)?,
                    repeats: *repeats,
                }),
                Step::Apply(operator) => {
                    let operands = stack.split_off(stack.len().checked_sub(operator.operands())?);
                    stack.push(Operand {
                        value: combine(&operands, 0, &|it| operator.apply(it, self.fractions)),
                        repeats: operands.iter().map(|it| it.repeats).min()?,
                    });
                }
                Step::Convert(code) => {
                    let top = stack.last_mut()?;
                    top.value = conversion::each(&top.value, code, conversion::output);
                    (status() != BAD_CODE).then_some(())?;
                }
                Step::Sum => {
                    let value = self.sum(&pop().value);
                    stack.push(Operand { value, repeats: 2 });
                }
                Step::Swap => stack.last_chunk_mut::<2>()?.reverse(),
                Step::Duplicate => stack.push(stack.last()?.clone()),
                Step::Pop => drop(pop()),
                Step::Label(_) => {}
                Step::Jump(Target::Computed) => at = self.label(&pop().value.text())?,
                Step::Jump(target) => at = self.place(target)?,
                Step::JumpIfFalse(target) => {
                    if !pop().value.truth() {
                        at = self.place(target)?;
                    }
                }
                Step::JumpIf(test, target) => {
                    if test(number::compare(&pop().value, &pop().value)) {
                        at = self.place(target)?;
                    }
                }
            }
            (stack.len() < STACK_LIMIT).then_some(())?;
        }
        Some(stack.pop().unwrap_or_default())
    }

    fn label(&self, name: &[u8]) -> Option<usize> {
        (self.steps.iter()).position(|step| matches!(step, Step::Label(label) if label == name))
    }

    fn place(&self, target: &Target) -> Option<usize> {
        match target {
            Target::Label(name) => self.label(name),
            Target::Step(at) => Some(*at),
            Target::Computed => None,
        }
    }

    fn sum(&self, value: &Value) -> Value {
        let text = value.text();
        let elements = text.split(|&byte| byte >= mark::SUBVALUE);
        elements.fold(Value::int(0), |sum, element| {
            let term = operand_number(&element.into(), self.fractions);
            arithmetic(Arithmetic::Add, &sum, &term)
        })
    }
}

/// What is no number counts as zero.
fn operand_number(value: &Value, fractions: bool) -> Value {
    match value.numeral() {
        None => Value::int(0),
        Some(_) if fractions => value.clone(),
        Some(_) => whole(value),
    }
}

fn whole(number: &Value) -> Value {
    arithmetic(Arithmetic::Quotient, number, &Value::int(1))
}

/// Codes cut a fraction off as it stands, so INT.PRECISION does not apply.
fn arithmetic(operator: Arithmetic, a: &Value, b: &Value) -> Value {
    match math() {
        Math::String => operators::apply(operator, a, b),
        _ => a.number().apply(operator, b.number()).into(),
    }
}

/// Applies `work` to the elements that are at the same position in each operand.
fn combine(operands: &[Operand], level: usize, work: &dyn Fn(&[Value]) -> Value) -> Value {
    let is_divided = |operand: &Operand| {
        let bytes = operand.value.as_bytes().unwrap_or_default();
        memchr::memchr2(mark::VALUE, mark::SUBVALUE, bytes).is_some()
    };
    if !operands.iter().any(is_divided) {
        return work(
            &operands
                .iter()
                .map(|it| it.value.clone())
                .collect::<Vec<_>>(),
        );
    }
    let delimiter = [mark::VALUE, mark::SUBVALUE][level];
    let split = |it: &Operand| {
        scan::fields(&it.value.text(), delimiter)
            .map(Value::from)
            .collect()
    };
    let lists: Vec<Vec<Value>> = operands.iter().map(split).collect();
    let mut joined = Vec::new();
    for at in 0..lists.iter().map(Vec::len).max().unwrap_or(0) {
        let element = |(list, &Operand { repeats, .. }): (&Vec<Value>, &Operand)| {
            let repeated = || list.iter().rfind(|it| repeats > level && !it.is_empty());
            let value = list.get(at).or_else(repeated).cloned().unwrap_or_default();
            Operand { value, repeats }
        };
        let elements: Vec<_> = lists.iter().zip(operands).map(element).collect();
        joined.extend((at > 0).then_some(delimiter));
        combine(&elements, level + 1, work).write_to(&mut joined);
    }
    joined.into()
}

impl Operator {
    pub(super) fn operands(self) -> usize {
        match self {
            Self::Integer | Self::IsNull => 1,
            Self::Substring | Self::Choose => 3,
            _ => 2,
        }
    }

    fn apply(self, values: &[Value], fractions: bool) -> Value {
        let number = |at: usize| operand_number(&values[at], fractions);
        let apply = |operator| arithmetic(operator, &number(0), &number(1));
        let quotient = |dividend: &Value, divisor: &Value| match fractions {
            _ if divisor.number().is_zero() => Value::int(0),
            true => arithmetic(Arithmetic::Divide, dividend, divisor),
            false => arithmetic(Arithmetic::Quotient, dividend, divisor),
        };
        match self {
            Self::Add => apply(Arithmetic::Add),
            Self::Subtract => apply(Arithmetic::Subtract),
            Self::Multiply(scale) => quotient(
                &apply(Arithmetic::Multiply),
                &Value::int(10_i64.pow(scale.into())),
            ),
            Self::Divide => quotient(&number(0), &number(1)),
            Self::Remainder if number(1).number().is_zero() => {
                arithmetic(Arithmetic::Add, &number(0), &Value::int(0))
            }
            Self::Remainder => apply(Arithmetic::Remainder),
            Self::Concatenate => [&*values[0].text(), &*values[1].text()].concat().into(),
            Self::Compare(test) => test(number::compare(&values[0], &values[1])).into(),
            Self::And => (values[0].truth() && values[1].truth()).into(),
            Self::Or => (values[0].truth() || values[1].truth()).into(),
            Self::Integer => whole(&number(0)),
            Self::IsNull => (values[0].is_null() || *values[0].text() == [mark::NULL]).into(),
            Self::Substring => text::substring::substring(
                &values[0].text(),
                number(1).integer(),
                number(2).integer(),
            ),
            Self::Choose => values[if values[0].truth() { 1 } else { 2 }].clone(),
        }
    }
}
