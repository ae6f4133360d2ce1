//! The syntax of a built-in's arguments, and the parameters that it names.

use std::ops::RangeInclusive;

use crate::builtin::{Body, Class, table};

/// How an argument reaches the Rust function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Text,
    Int,
    Float,
    Number,
    Bool,
    Value,
    Raw,
    Out,
    InOut,
    Matrix,
    /// One of several keywords, passed as its text.
    Word,
}

/// What the null value does as an argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NullRule {
    /// Text is empty, a condition is false, a number is fatal, and a value stays null.
    Usual,
    /// The result is null.
    Spreads,
    Fatal,
}

#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: &'static str,
    pub kind: Kind,
    pub null: NullRule,
    /// It may be left out and has no default.
    pub optional: bool,
    /// It takes every remaining argument of a list.
    pub repeats: bool,
    pub default: Option<&'static str>,
    /// The values that a constant argument may have.
    pub range: Option<RangeInclusive<i64>>,
}

impl Parameter {
    /// The bytes of its default, which may be a constant @variable.
    pub fn default_text(&self) -> Option<&'static [u8]> {
        let default = self.default?;
        match table()
            .find(Class::Variable, default)
            .next()
            .map(|row| &row.body)
        {
            Some(Body::Constant(bytes)) => Some(bytes),
            _ => Some(default.trim_matches('"').as_bytes()),
        }
    }
}

#[derive(Clone, Debug)]
pub enum Piece {
    /// A keyword or a punctuation mark in any of its spellings, and the parameter told of it.
    Word(Vec<&'static str>, Option<usize>),
    Argument(usize),
    Optional(Vec<Piece>),
    /// Optional groups that may come in any order, each at most once.
    AnyOrder(Vec<Vec<Piece>>),
}

#[derive(Clone, Debug, Default)]
pub struct Pattern {
    pub pieces: Vec<Piece>,
    pub parameters: Vec<Parameter>,
}

impl Pattern {
    pub(crate) fn parse(text: &'static str) -> Result<Self, String> {
        let mut pattern = Self::default();
        pattern.pieces = pattern.sequence(&mut tokens(text), None)?;
        Ok(pattern)
    }

    fn sequence(
        &mut self,
        tokens: &mut dyn Iterator<Item = &'static str>,
        closer: Option<&str>,
    ) -> Result<Vec<Piece>, String> {
        let mut pieces = Vec::new();
        while let Some(token) = tokens.next() {
            match token {
                "]" | "}" if closer == Some(token) => return Ok(pieces),
                "]" | "}" => return Err(format!("stray {token}")),
                "[" => pieces.push(Piece::Optional(self.sequence(tokens, Some("]"))?)),
                "{" => {
                    let group = self.sequence(tokens, Some("}"))?;
                    match pieces.last_mut() {
                        Some(Piece::AnyOrder(groups)) => groups.push(group),
                        _ => pieces.push(Piece::AnyOrder(vec![group])),
                    }
                }
                _ => pieces.push(self.piece(token, closer.is_some())?),
            }
        }
        closer.map_or(Ok(pieces), |closer| Err(format!("missing {closer}")))
    }

    fn piece(&mut self, token: &'static str, optional: bool) -> Result<Piece, String> {
        let named = token.starts_with(|c: char| c.is_ascii_lowercase());
        let Some((name, rest)) = token.split_once(':').filter(|_| named) else {
            return Ok(Piece::Word(token.split('|').collect(), None));
        };
        let (rest, default) = rest
            .split_once('=')
            .map_or((rest, None), |(a, b)| (a, Some(b)));
        let (rest, range) = match rest.strip_prefix("Int:") {
            Some(bounds) => (
                "Int",
                Some(range(bounds).ok_or(format!("bad range {bounds}"))?),
            ),
            None => (rest, None),
        };
        let (rest, repeats) = rest
            .strip_suffix("...")
            .map_or((rest, false), |rest| (rest, true));
        let (rest, null) = match (rest.strip_suffix('?'), rest.strip_suffix('!')) {
            (Some(rest), _) => (rest, NullRule::Spreads),
            (_, Some(rest)) => (rest, NullRule::Fatal),
            _ => (rest, NullRule::Usual),
        };
        let kind = match rest {
            "Text" => Kind::Text,
            "Int" => Kind::Int,
            "Float" => Kind::Float,
            "Number" => Kind::Number,
            "Bool" => Kind::Bool,
            "Value" => Kind::Value,
            "Raw" => Kind::Raw,
            "Out" => Kind::Out,
            "InOut" => Kind::InOut,
            "Matrix" => Kind::Matrix,
            _ if !rest.contains(|c: char| c.is_ascii_lowercase()) => Kind::Word,
            _ => return Err(format!("unknown type {rest}")),
        };
        if repeats && kind != Kind::Value {
            return Err(format!("only a Value can repeat, not {name}"));
        }
        let optional = optional && default.is_none() && !repeats;
        let index = self.parameters.len();
        self.parameters.push(Parameter {
            name,
            kind,
            null,
            optional,
            repeats,
            default,
            range,
        });
        Ok(match kind {
            Kind::Word => Piece::Word(rest.split('|').collect(), Some(index)),
            _ => Piece::Argument(index),
        })
    }

    /// Every keyword that the pattern uses.
    pub fn keywords(&self) -> Vec<&'static str> {
        fn gather(pieces: &[Piece], found: &mut Vec<&'static str>) {
            for piece in pieces {
                match piece {
                    Piece::Word(words, _) => found.extend(words),
                    Piece::Argument(_) => {}
                    Piece::Optional(inner) => gather(inner, found),
                    Piece::AnyOrder(groups) => groups.iter().for_each(|it| gather(it, found)),
                }
            }
        }
        let mut found = Vec::new();
        gather(&self.pieces, &mut found);
        found.retain(|word| word.starts_with(|c: char| c.is_ascii_uppercase()));
        found
    }
}

impl std::fmt::Display for Pattern {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        fn spell(pattern: &Pattern, pieces: &[Piece]) -> String {
            let optional = |inner: &[Piece]| format!("[{}]", spell(pattern, inner));
            let piece = |piece: &Piece| match piece {
                Piece::Word(words, _) => words.join("|"),
                Piece::Argument(at) => {
                    let Parameter { name, repeats, .. } = pattern.parameters[*at];
                    name.replace('_', ".") + if repeats { "..." } else { "" }
                }
                Piece::Optional(inner) => optional(inner),
                Piece::AnyOrder(groups) => groups
                    .iter()
                    .map(|it| optional(it))
                    .collect::<Vec<_>>()
                    .join(" "),
            };
            pieces
                .iter()
                .map(piece)
                .collect::<Vec<_>>()
                .join(" ")
                .replace(" ,", ",")
        }
        out.write_str(&spell(self, &self.pieces))
    }
}

fn range(bounds: &str) -> Option<RangeInclusive<i64>> {
    let (least, most) = bounds.split_once("..")?;
    Some(least.parse().ok()?..=most.parse().ok()?)
}

/// Blanks separate tokens; brackets, braces and commas also stand alone.
fn tokens(mut text: &'static str) -> impl Iterator<Item = &'static str> {
    std::iter::from_fn(move || {
        text = text.trim_start();
        let end = text
            .find([' ', '[', ']', '{', '}', ','])
            .unwrap_or(text.len());
        let (token, rest) = text.split_at_checked(end.max(1))?;
        text = rest;
        Some(token)
    })
}
