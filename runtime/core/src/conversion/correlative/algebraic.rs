//! Parses an A code, an expression in the usual notation.

use std::cmp::Ordering;

use super::Source;
use super::machine::{Formula, Operator, Step};
use crate::Value;
use crate::conversion::reader::Reader;

/// How deeply parentheses and conditions may nest.
const DEPTH_LIMIT: usize = 100;

/// Each operator with its rank, where a higher one binds tighter. Longer spellings come first.
const OPERATORS: [(&str, u8, Operator); 20] = [
    ("OR", 0, Operator::Or),
    ("AND", 1, Operator::And),
    ("<=", 2, Operator::Compare(Ordering::is_le)),
    (">=", 2, Operator::Compare(Ordering::is_ge)),
    ("<>", 2, Operator::Compare(Ordering::is_ne)),
    ("<", 2, Operator::Compare(Ordering::is_lt)),
    (">", 2, Operator::Compare(Ordering::is_gt)),
    ("=", 2, Operator::Compare(Ordering::is_eq)),
    ("#", 2, Operator::Compare(Ordering::is_ne)),
    ("LE", 2, Operator::Compare(Ordering::is_le)),
    ("GE", 2, Operator::Compare(Ordering::is_ge)),
    ("LT", 2, Operator::Compare(Ordering::is_lt)),
    ("GT", 2, Operator::Compare(Ordering::is_gt)),
    ("EQ", 2, Operator::Compare(Ordering::is_eq)),
    ("NE", 2, Operator::Compare(Ordering::is_ne)),
    (":", 3, Operator::Concatenate),
    ("+", 4, Operator::Add),
    ("-", 4, Operator::Subtract),
    ("*", 5, Operator::Multiply(0)),
    ("/", 5, Operator::Divide),
];

impl Formula {
    /// Parses what follows the A.
    pub fn algebraic(mut code: Reader) -> Option<Self> {
        let mut formula = Self::default();
        match *code.0 {
            [b'E', b';', ..] => formula.fractions = code.eat(b'E'),
            [b'1'..=b'6'] | [b'0'..=b'9', b';', ..] => {
                (formula.scale, formula.fractions) = (code.digit(), true);
            }
            _ => {}
        }
        if code.is_done() {
            formula.steps.push(Step::Push(Source::Previous, 0));
            return Some(formula);
        }
        code.eat(b';');
        let mut parser = Parser {
            code,
            steps: Vec::new(),
            depth: 0,
        };
        parser.expression(0)?;
        formula.steps = parser.steps;
        parser.code.finish(formula)
    }
}

struct Parser<'a> {
    code: Reader<'a>,
    steps: Vec<Step>,
    depth: usize,
}

impl Parser<'_> {
    fn eat(&mut self, word: &str) -> bool {
        self.code.skip_spaces();
        self.code.eat_word(word.as_bytes())
    }

    /// An expression, and then `end`.
    fn until(&mut self, end: &str) -> Option<()> {
        self.expression(0)?;
        self.eat(end).then_some(())
    }

    /// Operands joined by operators of this rank or higher.
    fn expression(&mut self, least: u8) -> Option<()> {
        self.depth = Some(self.depth + 1).filter(|depth| *depth <= DEPTH_LIMIT)?;
        self.operand()?;
        self.suffixes()?;
        while let Some(&(_, rank, operator)) =
            (OPERATORS.iter()).find(|(word, rank, _)| *rank >= least && self.eat(word))
        {
            self.expression(rank + 1)?;
            self.steps.push(Step::Apply(operator));
        }
        self.depth -= 1;
        Some(())
    }

    /// Conversions and substrings.
    fn suffixes(&mut self) -> Option<()> {
        loop {
            if self.eat("[") {
                self.until(",")?;
                self.until("]")?;
                self.steps.push(Step::Apply(Operator::Substring));
            } else if let Some(code) = self.code.parenthesised() {
                self.steps.push(Step::Convert(code.into()));
            } else {
                return Some(());
            }
        }
    }

    fn operand(&mut self) -> Option<()> {
        let step = if self.eat("(") {
            return self.until(")");
        } else if let Some(source) = Source::read(&mut self.code) {
            Step::push(source, &mut self.code)
        } else if self.eat("N(") {
            let name = self.code.take_while(|byte| byte != b')').trim_ascii();
            self.code.expect(b')')?;
            self.code.skip_spaces();
            Step::push(Source::Name(name.to_vec()), &mut self.code)
        } else if self.eat("IF") {
            self.condition()?
        } else if self.eat("R(") {
            self.remainder()?
        } else if self.eat("S(") {
            self.until(")").map(|()| Step::Sum)?
        } else if self.eat("I(") {
            self.until(")").map(|()| Step::Apply(Operator::Integer))?
        } else if self.eat("IN(") {
            self.until(")").map(|()| Step::Apply(Operator::IsNull))?
        } else if self.eat("-") {
            self.literal(Value::int(0));
            self.expression(u8::MAX)?;
            Step::Apply(Operator::Subtract)
        } else {
            let word = (self.code).take_while(|byte| byte.is_ascii_alphabetic() || byte == b'@');
            Step::push(Source::named(&word.to_ascii_uppercase())?, &mut self.code)
        };
        self.steps.push(step);
        Some(())
    }

    fn literal(&mut self, value: Value) {
        self.steps.push(Step::Push(Source::Literal(value), 2));
    }

    /// What follows IF. A branch that is left out is empty.
    fn condition(&mut self) -> Option<Step> {
        self.expression(0)?;
        for branch in ["THEN", "ELSE"] {
            match self.eat(branch) {
                true => self.expression(0)?,
                false => self.literal(Value::EMPTY),
            }
        }
        self.eat("END");
        Some(Step::Apply(Operator::Choose))
    }

    /// What follows `R(`: two operands, or a division.
    fn remainder(&mut self) -> Option<Step> {
        self.expression(0)?;
        if self.eat(",") {
            self.expression(0)?;
        } else if !matches!(self.steps.pop(), Some(Step::Apply(Operator::Divide))) {
            return None;
        }
        self.eat(")").then_some(Step::Apply(Operator::Remainder))
    }
}
