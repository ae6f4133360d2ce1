//! IF and IFN, with their patterns and multivalued forms.

use std::cmp::Ordering;

use mvbc_core::mark::VALUE;
use mvbc_core::number::{self, Number};
use mvbc_storage::files::{Error, Result, lists};

use super::machine::Machine;
use super::scanner::Scanner;

enum Piece<'a> {
    Text(&'a [u8]),
    /// This many characters of a class, or with 0 any number of them.
    Run(usize, fn(&u8) -> bool),
}

enum Expression<'a> {
    Text(Vec<u8>),
    Pattern(Vec<Piece<'a>>),
}

/// What follows the opening bracket.
fn pattern<'a>(scanner: &mut Scanner<'a>) -> Result<Vec<Piece<'a>>> {
    let mut pieces = Vec::new();
    while !scanner.eat(b')') {
        if let Some(text) = scanner.quoted() {
            pieces.push(Piece::Text(text));
            continue;
        }
        let start = scanner.0;
        let count = scanner.number();
        let class: Option<fn(&u8) -> bool> = match scanner.peek() {
            None => return Err(scanner.expected("`)`")),
            Some(b'A') => Some(u8::is_ascii_alphabetic),
            Some(b'C') => Some(u8::is_ascii_alphanumeric),
            Some(b'N') => Some(u8::is_ascii_digit),
            Some(b'X') => Some(|_| true),
            Some(_) => None,
        };
        if count.is_none() || class.is_some() {
            scanner.byte();
        }
        pieces.push(match count.zip(class) {
            Some((count, class)) => Piece::Run(count, class),
            None => Piece::Text(&start[..start.len() - scanner.0.len()]),
        });
    }
    Ok(pieces)
}

/// Follows every offset that the pieces so far can reach, so it never backtracks.
fn fits(text: &[u8], pieces: &[Piece]) -> bool {
    let mut reached = vec![false; text.len() + 1];
    reached[0] = true;
    for piece in pieces {
        let mut next = vec![false; reached.len()];
        for end in 0..next.len() {
            let from = |length| end.checked_sub(length).filter(|&start| reached[start]);
            next[end] = match *piece {
                Piece::Text(it) => from(it.len()).is_some_and(|start| text[start..end] == *it),
                Piece::Run(0, class) => {
                    reached[end] || end > 0 && next[end - 1] && class(&text[end - 1])
                }
                Piece::Run(count, class) => {
                    from(count).is_some_and(|start| text[start..end].iter().all(class))
                }
            };
        }
        reached = next;
    }
    reached[text.len()]
}

fn values(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(|&byte| byte == VALUE)
}

fn order(left: &[u8], right: &[u8], is_numeric: bool) -> Ordering {
    let number = |text: &[u8]| number::parse(text.trim_ascii()).unwrap_or(Number::Int(0));
    match is_numeric {
        true => number(left).compare(number(right)),
        false => left.cmp(right),
    }
}

/// `[` is also the start of a call.
fn operator(scanner: &mut Scanner) -> Option<u8> {
    let text = scanner.skip_spaces().0;
    match text {
        [b'[', next, ..] if *next != b' ' && text.contains(&b']') => None,
        [b'=' | b'#' | b'<' | b'>' | b'[' | b']', ..] => scanner.byte(),
        _ => None,
    }
}

/// One of a row of commands. A label alone repeats the GO or GOSUB of the first.
fn nth_command(commands: &[u8], position: usize) -> Vec<u8> {
    let chosen = values(commands).take(position + 1).last();
    let chosen = chosen.unwrap_or_default().trim_ascii_start();
    match chosen.first().is_some_and(u8::is_ascii_digit) && commands.starts_with(b"G") {
        true => [
            Scanner(commands).take_while(|it| it.is_ascii_uppercase()),
            chosen,
        ]
        .concat(),
        false => chosen.to_vec(),
    }
}

impl Machine {
    /// Given what follows IF, gives the command to run, if the test holds.
    pub fn choose(&mut self, mut rest: Scanner) -> Result<Option<Vec<u8>>> {
        let mut is_numeric = rest.eat(b'N');
        let is_negated = !matches!(rest.skip_spaces().0, [b'#', b'0'..=b'9', ..]) && rest.eat(b'#');
        let subject = if rest.skip_spaces().eat(b'A') {
            self.peek_parameter(&mut rest)?
        } else if rest.eat(b'E') {
            let id = values(&self.last_error).next().unwrap_or_default();
            is_numeric = number::parse(id).is_some();
            id.to_vec()
        } else if rest.eat(b'S') {
            lists::active_count().map_or(Vec::new(), |count| count.to_string().into())
        } else {
            let reference = self.reference(&mut rest)?;
            self.fetch(reference.ok_or_else(|| rest.expected("A, E, S or a reference"))?)
        };
        let Some(operator) = operator(&mut rest) else {
            return Ok((subject.is_empty() == is_negated).then(|| rest.0.to_vec()));
        };
        let expressions = self.expressions(rest.skip_spaces())?;
        let commands = rest.skip_spaces().0;
        if commands.is_empty() {
            return Err(rest.expected("a value and then a command"));
        }
        let holds = |expression: &Expression| match (expression, operator) {
            (Expression::Pattern(pieces), _) => values(&subject).any(|it| fits(it, pieces)),
            (Expression::Text(text), b'=' | b'#') => values(&subject)
                .any(|left| values(text).any(|right| order(left, right, is_numeric).is_eq())),
            (Expression::Text(text), _) => match order(&subject, text, is_numeric) {
                Ordering::Less => b"<[".contains(&operator),
                Ordering::Equal => b"[]".contains(&operator),
                Ordering::Greater => b">]".contains(&operator),
            },
        };
        let has_pattern = (expressions.iter()).any(|it| matches!(it, Expression::Pattern(_)));
        if has_pattern && !b"=#".contains(&operator) {
            return Err(Error::invalid("a pattern can follow only = or #"));
        }
        let mut position = expressions.iter().position(holds);
        if (operator == b'#') != is_negated {
            position = position.is_none().then_some(0);
        }
        // The values in a further IF are its own.
        let is_single = expressions.len() == 1 || commands.starts_with(b"IF");
        Ok(position.map(|position| match is_single {
            true => commands.to_vec(),
            false => nth_command(commands, position),
        }))
    }

    fn expressions<'a>(&mut self, rest: &mut Scanner<'a>) -> Result<Vec<Expression<'a>>> {
        let mut expressions = Vec::new();
        while expressions.is_empty() || rest.eat(VALUE) {
            expressions.push(match rest.eat(b'(') {
                true => Expression::Pattern(pattern(rest)?),
                false => Expression::Text(self.operand(rest, &[VALUE])?),
            });
        }
        Ok(expressions)
    }
}
