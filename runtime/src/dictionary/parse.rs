//! Reads the expression of an I-type into a tree.

use std::rc::Rc;

use super::functions::{self, Function};
use crate::fault::shown;
use crate::program::routines;
use crate::{Value, number};

#[derive(Clone)]
pub enum Expression {
    Literal(Value),
    /// Another item of the dictionary.
    Name(Vec<u8>),
    Variable(&'static str),
    Id,
    Record,
    /// The result of an earlier step, counted from 0.
    Step(usize),
    Choice(Box<[Expression; 3]>),
    /// It has the name that it was written with, so that INT can tell a division.
    Apply(Function, Vec<Expression>, Box<str>),
    /// What a `Formula` puts for the name of a stored field, of an I-type, and of any other item.
    Field(i64),
    Steps(Rc<[Expression]>),
    Item(Value),
}

type Parsed<T = Expression> = Result<T, String>;

/// These keep the tree shallow enough to walk, and the reading of `<` short.
const NESTING_LIMIT: usize = 100;
const OPERAND_LIMIT: usize = 2000;

/// Binary operators, loosest first. A spelling comes before any that it starts with.
const LEVELS: [&[&str]; 6] = [
    &["AND", "OR", "&", "!"],
    &[
        "<=", ">=", "<>", "><", "=<", "=>", "#>", "#<", "=", "#", "<", ">", "EQ", "NE", "LT", "LE",
        "GT", "GE", "MATCHES", "MATCH",
    ],
    &[":", "CAT"],
    &["+", "-"],
    &["*", "/"],
    &["**", "^"],
];
const CONCATENATION: usize = 2;
const SUM: usize = 3;
const POWER: usize = 5;

#[rustfmt::skip]
const VARIABLES: &[&str] = &[
    "@FILENAME", "@ANS", "@NI", "@NV", "@NS", "@NB", "@ND", "@LPV", "@USER0", "@USER1",
    "@USER2", "@USER3", "@USER4", "@USER.RETURN.CODE", "@SYSTEM.RETURN.CODE",
];

struct Parser<'a> {
    rest: &'a [u8],
    steps: usize,
    nesting: usize,
    operands: usize,
}

/// The expressions between semicolons.
pub fn steps(source: &[u8]) -> Parsed<Vec<Expression>> {
    let mut parser = Parser {
        rest: source,
        steps: 0,
        nesting: 0,
        operands: 0,
    };
    let mut steps = Vec::new();
    loop {
        steps.push(parser.binary(0)?);
        parser.steps += 1;
        let continues = parser.eat(";");
        match (parser.rest.trim_ascii().is_empty(), continues) {
            (true, _) => return Ok(steps),
            (false, true) => {}
            (false, false) => return Err(parser.expected("an operator")),
        }
    }
}

fn is_in_name(byte: &u8) -> bool {
    byte.is_ascii_alphanumeric() || b"._$%".contains(byte)
}

fn apply(name: &str, mut arguments: Vec<Expression>) -> Parsed {
    if let ("INT", [Expression::Apply(_, operands, inner)]) = (name, &mut arguments[..])
        && **inner == *"/"
    {
        return apply("INT/", std::mem::take(operands));
    }
    let function = functions::find(name, arguments.len())?;
    Ok(Expression::Apply(function, arguments, name.into()))
}

impl<'a> Parser<'a> {
    fn expected(&self, what: &str) -> String {
        match self.rest.trim_ascii() {
            [] => format!("expected {what} at its end"),
            rest => format!("expected {what} before {}", shown(rest)),
        }
    }

    fn eat(&mut self, word: &str) -> bool {
        let text = self.rest.trim_ascii_start();
        let Some((start, rest)) = text.split_at_checked(word.len()) else {
            return false;
        };
        let is_cut = start.last().is_some_and(is_in_name) && rest.first().is_some_and(is_in_name);
        let found = start.eq_ignore_ascii_case(word.as_bytes()) && !is_cut;
        if found {
            self.rest = rest;
        }
        found
    }

    fn require(&mut self, word: &str) -> Parsed<()> {
        match self.eat(word) {
            true => Ok(()),
            false => Err(self.expected(word)),
        }
    }

    fn word(&mut self) -> &'a [u8] {
        let length = self.rest.iter().take_while(|it| is_in_name(it)).count();
        let word;
        (word, self.rest) = self.rest.split_at(length);
        word
    }

    fn binary(&mut self, level: usize) -> Parsed {
        let Some(operators) = LEVELS.get(level) else {
            return self.operand();
        };
        let mut left = self.binary(level + 1)?;
        loop {
            let is_quote = matches!(self.rest.trim_ascii_start(), [b'"' | b'\'' | b'\\', ..]);
            let operator = match operators.iter().find(|operator| self.eat(operator)) {
                Some(operator) => *operator,
                None if is_quote && level == CONCATENATION => "FMT",
                None => return Ok(left),
            };
            left = apply(operator, vec![left, self.binary(level + 1)?])?;
        }
    }

    fn list(
        &mut self,
        level: usize,
        end: &str,
        mut items: Vec<Expression>,
    ) -> Parsed<Vec<Expression>> {
        if self.eat(end) {
            return Ok(items);
        }
        loop {
            items.push(self.binary(level)?);
            if !self.eat(",") && !self.eat(";") {
                return self.require(end).map(|()| items);
            }
        }
    }

    fn count_operand(&mut self) -> Parsed<()> {
        self.operands += 1;
        match self.operands > OPERAND_LIMIT || self.nesting > NESTING_LIMIT {
            true => Err("it is too long or too deeply nested".into()),
            false => Ok(()),
        }
    }

    fn operand(&mut self) -> Parsed {
        self.count_operand()?;
        self.nesting += 1;
        let operand = self.primary().and_then(|it| self.subscripts(it));
        self.nesting -= 1;
        operand
    }

    fn subscripts(&mut self, mut operand: Expression) -> Parsed {
        loop {
            if self.eat("[") {
                let arguments = self.list(0, "]", vec![operand])?;
                let name = match arguments.len() {
                    2 => "RIGHT",
                    4 => "FIELD",
                    _ => "[]",
                };
                operand = apply(name, arguments)?;
            } else if let Some(mut arguments) = self.positions() {
                arguments.insert(0, operand);
                operand = apply("EXTRACT", arguments)?;
            } else {
                return Ok(operand);
            }
        }
    }

    /// `<1,2>`, unless the `<` is a comparison.
    fn positions(&mut self) -> Option<Vec<Expression>> {
        let before = self.rest;
        self.rest = before.strip_prefix(b"<")?;
        let positions = self.list(SUM, ">", Vec::new()).ok();
        let positions = positions.filter(|it| (1..=3).contains(&it.len()));
        if positions.is_none() {
            self.rest = before;
        }
        positions
    }

    fn primary(&mut self) -> Parsed {
        if self.eat("(") {
            let inside = self.binary(0)?;
            return self.require(")").map(|()| inside);
        } else if self.eat("-") {
            return apply("NEGS", vec![self.binary(POWER)?]);
        } else if self.eat("+") {
            return self.binary(POWER);
        } else if self.eat("@") {
            return self.variable();
        } else if self.eat("IF") {
            let condition = self.binary(0)?;
            self.require("THEN")?;
            let first = self.binary(0)?;
            self.require("ELSE")?;
            return Ok(Expression::Choice(
                [condition, first, self.binary(0)?].into(),
            ));
        }
        self.rest = self.rest.trim_ascii_start();
        if let [quote @ (b'"' | b'\'' | b'\\'), inside @ ..] = self.rest {
            let end = memchr::memchr(*quote, inside).ok_or("a string is not closed")?;
            self.rest = &inside[end + 1..];
            return Ok(Expression::Literal(inside[..end].into()));
        }
        match self.word() {
            [] => Err(self.expected("a value")),
            word if number::parse(word).is_some() => Ok(Expression::Literal(word.into())),
            word if self.eat("(") => self.call(word),
            word => Ok(Expression::Name(word.into())),
        }
    }

    fn call(&mut self, word: &[u8]) -> Parsed {
        let name = &*shown(word).to_ascii_uppercase();
        if !functions::exists(name) && routines::find_global(word).is_some() {
            let arguments = self.list(0, ")", vec![Expression::Literal(word.into())])?;
            return apply("SUBR", arguments);
        }
        let translates = matches!(name, "TRANS" | "XLATE");
        let prefix: &[u8] = match translates && self.eat("DICT") {
            true => b"DICT ",
            false => b"",
        };
        let mut arguments = self.list(0, ")", Vec::new())?;
        // The file and the field of a translation are named without quotes.
        for (at, prefix) in [(0, prefix), (2, b"")] {
            let text = match arguments.get(at).filter(|_| translates) {
                Some(Expression::Name(name)) => [prefix, name].concat(),
                Some(Expression::Literal(name)) => [prefix, &name.text()].concat(),
                Some(_) if !prefix.is_empty() => return Err("expected a name after DICT".into()),
                _ => continue,
            };
            arguments[at] = Expression::Literal(text.into());
        }
        apply(name, arguments)
    }

    fn variable(&mut self) -> Parsed {
        let word = shown(self.word()).to_ascii_uppercase();
        let name = match &*word {
            "ID" => return Ok(Expression::Id),
            "RECORD" => return Ok(Expression::Record),
            "FILE.NAME" => "FILENAME",
            "RECCOUNT" => "NI",
            "MV" => "NV",
            word => word,
        };
        let step = name.parse().ok().or(name.is_empty().then_some(self.steps));
        match (step, VARIABLES.iter().find(|known| known[1..] == *name)) {
            (Some(step), _) if (1..=self.steps).contains(&step) => Ok(Expression::Step(step - 1)),
            (Some(_), _) => Err(format!(
                "@{name} is not the result of an earlier expression"
            )),
            (None, Some(variable)) => Ok(Expression::Variable(variable)),
            (None, None) => apply(&format!("@{name}"), Vec::new()),
        }
    }
}
