//! Reads the text of an expression into a tree, in which no name has a meaning yet.

use mvbc_core::fault::shown;
use mvbc_core::{Arithmetic, Opt, context, mark, number};

use super::Result;

#[derive(Clone)]
pub enum Syntax {
    /// A string or a number.
    Text(Vec<u8>),
    /// The name of an @variable has its `@`.
    Name(Vec<u8>),
    /// A function, or an element of an array.
    Call(Vec<u8>, Vec<Syntax>),
    Extract(Box<Syntax>, Vec<Syntax>),
    Substring(Box<Syntax>, Vec<Syntax>),
    Negative(Box<Syntax>),
    Binary(Operator, Box<[Syntax; 2]>),
    Choice(Box<[Syntax; 3]>),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Operator {
    And,
    Or,
    /// Whether it holds when the left is less, equal and greater.
    Compare([bool; 3]),
    Matches,
    Concatenate,
    /// A value followed by its mask.
    Format,
    Compute(Arithmetic),
}

use Operator::{And, Compare, Compute, Concatenate, Format, Matches, Or};

/// These keep the tree shallow enough to walk, and the reading of `<` short.
const NESTING_LIMIT: usize = 100;
const OPERAND_LIMIT: usize = 2000;

/// From the loosest to the tightest. A spelling comes before any that it starts with.
const LEVELS: [&[(&[&str], Operator)]; 6] = [
    &[(&["AND", "&&", "&"], And), (&["OR", "||", "!"], Or)],
    &[
        (&["LE", "<=", "=<", "#>"], Compare([true, true, false])),
        (&["GE", ">=", "=>", "#<"], Compare([false, true, true])),
        (&["NE", "<>", "><", "!=", "#"], Compare([true, false, true])),
        (&["EQ", "==", "="], Compare([false, true, false])),
        (&["LT", "<"], Compare([true, false, false])),
        (&["GT", ">"], Compare([false, false, true])),
        (&["MATCHES", "MATCH"], Matches),
    ],
    &[(&[":", "CAT"], Concatenate)],
    &[
        (&["+"], Compute(Arithmetic::Add)),
        (&["-"], Compute(Arithmetic::Subtract)),
    ],
    &[
        (&["*"], Compute(Arithmetic::Multiply)),
        (&["/"], Compute(Arithmetic::Divide)),
    ],
    &[(&["**", "^"], Compute(Arithmetic::Power))],
];
const CONCATENATION: usize = 2;
const SUM: usize = 3;
const POWER: usize = 5;

pub fn is_in_name(byte: &u8) -> bool {
    byte.is_ascii_alphanumeric() || b"._$%".contains(byte) || (128..mark::TEXT).contains(byte)
}

pub struct Parser<'a> {
    rest: &'a [u8],
    /// In a dictionary, a string that follows a value is its mask, and `A <1` is a comparison.
    is_in_dictionary: bool,
    /// Whether `-2 ** 2` is -4.
    has_power_before_sign: bool,
    nesting: usize,
    operands: usize,
}

impl<'a> Parser<'a> {
    pub fn new(text: &'a [u8]) -> Self {
        Self {
            rest: text,
            is_in_dictionary: true,
            has_power_before_sign: true,
            nesting: 0,
            operands: 0,
        }
    }

    /// For the debugger, whose expressions may stand side by side, and bind as the routine's do.
    pub fn in_program(text: &'a [u8]) -> Self {
        Self {
            is_in_dictionary: false,
            has_power_before_sign: context::option(Opt::PowerBeforeSign),
            ..Self::new(text)
        }
    }

    /// What has not been read.
    pub fn rest(&self) -> &'a [u8] {
        self.rest.trim_ascii()
    }

    pub fn expression(&mut self) -> Result<Syntax> {
        self.binary(0)
    }

    /// The expressions between semicolons, up to the end.
    pub fn steps(mut self) -> Result<Vec<Syntax>> {
        let mut steps = Vec::new();
        loop {
            steps.push(self.expression()?);
            let continues = self.eat(";");
            match (self.rest().is_empty(), continues) {
                (true, _) => return Ok(steps),
                (false, true) => {}
                (false, false) => return Err(self.expected("an operator")),
            }
        }
    }

    /// One operand, such as the target of an assignment.
    pub fn operand(&mut self) -> Result<Syntax> {
        self.operands += 1;
        if self.operands > OPERAND_LIMIT || self.nesting > NESTING_LIMIT {
            return Err("it is too long or too deeply nested".into());
        }
        self.nesting += 1;
        let operand = self.primary().and_then(|it| self.subscripts(it));
        self.nesting -= 1;
        operand
    }

    fn expected(&self, what: &str) -> String {
        match self.rest() {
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

    fn require(&mut self, word: &str) -> Result<()> {
        match self.eat(word) {
            true => Ok(()),
            false => Err(self.expected(word)),
        }
    }

    fn binary(&mut self, level: usize) -> Result<Syntax> {
        let Some(operators) = LEVELS.get(level) else {
            return self.operand();
        };
        let mut left = self.binary(level + 1)?;
        loop {
            let is_mask =
                self.is_in_dictionary && matches!(self.rest(), [b'"' | b'\'' | b'\\', ..]);
            let is_next =
                |spellings: &[&str], this: &mut Self| spellings.iter().any(|it| this.eat(it));
            let operator = match operators.iter().find(|row| is_next(row.0, self)) {
                Some((_, operator)) => *operator,
                None if is_mask && level == CONCATENATION => Format,
                None => return Ok(left),
            };
            left = Syntax::Binary(operator, Box::new([left, self.binary(level + 1)?]));
        }
    }

    fn list(&mut self, level: usize, end: &str) -> Result<Vec<Syntax>> {
        let mut items = Vec::new();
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

    fn subscripts(&mut self, mut operand: Syntax) -> Result<Syntax> {
        loop {
            operand = if self.eat("[") {
                Syntax::Substring(operand.into(), self.list(0, "]")?)
            } else if let Some(positions) = self.positions() {
                Syntax::Extract(operand.into(), positions)
            } else {
                return Ok(operand);
            };
        }
    }

    /// `<1,2>`, unless the `<` is a comparison.
    fn positions(&mut self) -> Option<Vec<Syntax>> {
        let before = self.rest;
        let next = if self.is_in_dictionary {
            before
        } else {
            before.trim_ascii_start()
        };
        self.rest = next.strip_prefix(b"<")?;
        let positions = self.list(SUM, ">").ok();
        let positions = positions.filter(|it| (1..=3).contains(&it.len()));
        if positions.is_none() {
            self.rest = before;
        }
        positions
    }

    fn primary(&mut self) -> Result<Syntax> {
        if self.eat("(") {
            let inside = self.expression()?;
            return self.require(")").map(|()| inside);
        } else if self.eat("-") {
            let level = POWER + usize::from(!self.has_power_before_sign);
            return Ok(Syntax::Negative(self.binary(level)?.into()));
        } else if self.eat("+") {
            return self.binary(POWER);
        } else if self.eat("IF") {
            let condition = self.expression()?;
            self.require("THEN")?;
            let first = self.expression()?;
            self.require("ELSE")?;
            return Ok(Syntax::Choice(
                [condition, first, self.expression()?].into(),
            ));
        }
        self.rest = self.rest.trim_ascii_start();
        if let [quote @ (b'"' | b'\'' | b'\\'), inside @ ..] = self.rest {
            let end = memchr::memchr(*quote, inside).ok_or("a string is not closed")?;
            self.rest = &inside[end + 1..];
            return Ok(Syntax::Text(inside[..end].into()));
        }
        match self.word() {
            [] => Err(self.expected("a value")),
            word if number::parse(word).is_some() => Ok(Syntax::Text(word.into())),
            word if self.eat("(") => self.call(word),
            word => Ok(Syntax::Name(word.into())),
        }
    }

    /// A `^` starts the name of a global.
    fn word(&mut self) -> &'a [u8] {
        let sign = usize::from(matches!(self.rest, [b'@' | b'^', ..]));
        let length = self.rest[sign..]
            .iter()
            .take_while(|it| is_in_name(it))
            .count();
        let word;
        (word, self.rest) = self.rest.split_at(sign + length);
        word
    }

    fn call(&mut self, name: &[u8]) -> Result<Syntax> {
        let translates = [b"TRANS", b"XLATE"]
            .iter()
            .any(|it| name.eq_ignore_ascii_case(*it));
        let is_of_dictionary = translates && self.eat("DICT");
        let mut arguments = self.list(0, ")")?;
        match arguments.first_mut().filter(|_| is_of_dictionary) {
            Some(Syntax::Name(file) | Syntax::Text(file)) => drop(file.splice(..0, *b"DICT ")),
            Some(_) => return Err("expected a name after DICT".into()),
            None => {}
        }
        Ok(Syntax::Call(name.into(), arguments))
    }
}
