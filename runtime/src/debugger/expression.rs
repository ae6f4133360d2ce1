//! Parses the expressions that commands take.

use super::Result;

/// The longest expression, which bounds the depth of its tree.
const LONGEST: usize = 500;

#[derive(Clone)]
pub enum Expression {
    Text(Vec<u8>),
    Name(String),
    /// An element of an array, or a function.
    Apply(String, Vec<Expression>),
    Extract(Box<Expression>, Vec<Expression>),
    Substring(Box<Expression>, Vec<Expression>),
    Binary(Operator, Box<[Expression; 2]>),
}

#[derive(Clone, Copy)]
pub enum Operator {
    And,
    Or,
    /// Whether it holds when the left is less, equal and greater.
    Compare([bool; 3]),
    Concatenate,
    Add,
    Subtract,
    Multiply,
    Divide,
}

use Operator::{Add, And, Compare, Concatenate, Divide, Multiply, Or, Subtract};

/// From the loosest to the tightest.
const LEVELS: [&[(&[&str], Operator)]; 5] = [
    &[(&["AND", "&&", "&"], And), (&["OR", "||"], Or)],
    &[
        (&["NE", "<>", "!=", "#"], Compare([true, false, true])),
        (&["LE", "<="], Compare([true, true, false])),
        (&["GE", ">="], Compare([false, true, true])),
        (&["EQ", "==", "="], Compare([false, true, false])),
        (&["LT", "<"], Compare([true, false, false])),
        (&["GT", ">"], Compare([false, false, true])),
    ],
    &[(&[":"], Concatenate)],
    &[(&["+"], Add), (&["-"], Subtract)],
    &[(&["*"], Multiply), (&["/"], Divide)],
];
/// The level of what stands between angle brackets.
const POSITION: usize = 3;

pub fn is_name_character(character: char) -> bool {
    character.is_alphanumeric() || "._$%@^".contains(character)
}

pub fn parse(text: &str) -> Result<Expression> {
    match parse_start(text)? {
        (expression, "") => Ok(expression),
        (_, rest) => Err(format!("cannot understand `{rest}`")),
    }
}

/// The expression that a text starts with, and the rest.
pub fn parse_start(text: &str) -> Result<(Expression, &str)> {
    Parser::run(text, |parser| parser.binary(0))
}

/// The same for one operand, such as the target of an assignment.
pub fn parse_operand(text: &str) -> Result<(Expression, &str)> {
    Parser::run(text, Parser::operand)
}

struct Parser<'a> {
    rest: &'a str,
    /// How many more operands may be tried, since `<` can need two attempts.
    budget: usize,
}

impl<'a> Parser<'a> {
    fn run(
        rest: &'a str,
        rule: impl FnOnce(&mut Self) -> Result<Expression>,
    ) -> Result<(Expression, &'a str)> {
        let budget = LONGEST;
        let mut parser = Self { rest, budget };
        Ok((rule(&mut parser)?, parser.rest.trim()))
    }

    fn eat(&mut self, token: &str) -> bool {
        let Some((head, rest)) = self.rest.trim_start().split_at_checked(token.len()) else {
            return false;
        };
        let runs_on = token.starts_with(is_name_character) && rest.starts_with(is_name_character);
        let is_there = head.eq_ignore_ascii_case(token) && !runs_on;
        if is_there {
            self.rest = rest;
        }
        is_there
    }

    fn binary(&mut self, level: usize) -> Result<Expression> {
        let Some(operators) = LEVELS.get(level) else {
            return self.operand();
        };
        let mut left = self.binary(level + 1)?;
        while let Some((_, operator)) =
            (operators.iter()).find(|(spellings, _)| spellings.iter().any(|it| self.eat(it)))
        {
            left = Expression::Binary(*operator, Box::new([left, self.binary(level + 1)?]));
        }
        Ok(left)
    }

    fn list(&mut self, level: usize, close: &str) -> Result<Vec<Expression>> {
        let mut items = vec![self.binary(level)?];
        while self.eat(",") {
            items.push(self.binary(level)?);
        }
        (self.eat(close).then_some(items)).ok_or_else(|| format!("expected `{close}`"))
    }

    fn operand(&mut self) -> Result<Expression> {
        self.budget = (self.budget.checked_sub(1)).ok_or("the expression is too long")?;
        let mut operand = self.primary()?;
        loop {
            let before = self.rest;
            if self.eat("[") {
                operand = Expression::Substring(Box::new(operand), self.list(0, "]")?);
            } else if self.eat("<")
                && let Ok(positions) = self.list(POSITION, ">")
            {
                operand = Expression::Extract(Box::new(operand), positions);
            } else {
                self.rest = before;
                return Ok(operand);
            }
        }
    }

    fn primary(&mut self) -> Result<Expression> {
        if self.eat("(") {
            let inner = self.binary(0)?;
            return (self.eat(")").then_some(inner)).ok_or_else(|| "expected `)`".into());
        } else if self.eat("-") {
            let pair = [Expression::Text(b"0".into()), self.operand()?];
            return Ok(Expression::Binary(Subtract, Box::new(pair)));
        }
        let rest = self.rest.trim_start();
        if let Some(quote) = rest.chars().next().filter(|it| "\"'\\".contains(*it)) {
            let (text, rest) = (rest[1..].split_once(quote)).ok_or("a quote is not closed")?;
            self.rest = rest;
            return Ok(Expression::Text(text.into()));
        }
        let (word, rest) =
            rest.split_at(rest.find(|it| !is_name_character(it)).unwrap_or(rest.len()));
        self.rest = rest;
        Ok(match word {
            "" => return Err("expected a variable, a number or a string".into()),
            _ if word.chars().all(|it| it.is_ascii_digit() || it == '.') => {
                Expression::Text(word.into())
            }
            _ if self.eat("(") => Expression::Apply(word.into(), self.list(0, ")")?),
            _ => Expression::Name(word.into()),
        })
    }
}
