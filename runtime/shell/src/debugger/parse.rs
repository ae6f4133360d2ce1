//! Reads the expressions that commands take.

use mvbc_query::expression::{Parser, Syntax, is_in_name};

use super::Result;

pub fn is_name_character(character: char) -> bool {
    u8::try_from(character).map_or(true, |byte| is_in_name(&byte) || b"@^".contains(&byte))
}

pub fn parse(text: &str) -> Result<Syntax> {
    match parse_start(text)? {
        (expression, "") => Ok(expression),
        (_, rest) => Err(format!("cannot understand `{rest}`")),
    }
}

/// The expression that a text starts with, and the rest.
pub fn parse_start(text: &str) -> Result<(Syntax, &str)> {
    read(text, Parser::expression)
}

/// The same for one operand, such as the target of an assignment.
pub fn parse_operand(text: &str) -> Result<(Syntax, &str)> {
    read(text, Parser::operand)
}

fn read<'a>(
    text: &'a str,
    rule: fn(&mut Parser<'a>) -> Result<Syntax>,
) -> Result<(Syntax, &'a str)> {
    let mut parser = Parser::in_program(text.as_bytes());
    let syntax = rule(&mut parser)?;
    let rest = str::from_utf8(parser.rest()).map_err(|why| why.to_string())?;
    Ok((syntax, rest))
}
