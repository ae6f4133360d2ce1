//! Fits the parts of a statement, or the arguments of a function, to a built-in's pattern.

use std::borrow::Cow;

use mvbc_interface::Options;
use mvbc_interface::builtin::{self, Body, Builtin, Class};
use mvbc_interface::pattern::{Kind, Pattern, Piece};

use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::{Expression, ExpressionKind, Name, Part};

#[derive(Clone, Copy)]
pub enum Item<'a> {
    /// A comma or a parenthesis of a list of arguments.
    Mark(&'static str, Span),
    Word(&'a Name),
    Expression(&'a Expression),
}

impl<'a> Item<'a> {
    pub fn of_parts(parts: &'a [Part]) -> Vec<Self> {
        let item = |part: &'a Part| match part {
            Part::Word(word) => Self::Word(word),
            Part::Expression(expression) => Self::Expression(expression),
        };
        parts.iter().map(item).collect()
    }

    pub fn of_arguments(arguments: &'a [Expression]) -> Vec<Self> {
        let pair =
            |argument: &'a Expression| [Self::Mark(",", argument.span), Self::Expression(argument)];
        arguments.iter().flat_map(pair).skip(1).collect()
    }

    fn span(self) -> Span {
        match self {
            Self::Mark(_, span) => span,
            Self::Word(word) => word.span,
            Self::Expression(expression) => expression.span,
        }
    }

    /// A keyword may have been parsed as a variable.
    fn word(self) -> Option<&'a str> {
        match self {
            Self::Mark(mark, _) => Some(mark),
            Self::Word(word) => Some(&word.text),
            Self::Expression(Expression {
                kind: ExpressionKind::Name(name),
                ..
            }) => Some(name),
            Self::Expression(_) => None,
        }
    }

    /// A variable may have been parsed as a keyword.
    fn expression(self) -> Option<Cow<'a, Expression>> {
        match self {
            Self::Expression(expression) => Some(Cow::Borrowed(expression)),
            Self::Word(Name { text, span })
                if text.starts_with(|c: char| c.is_ascii_alphabetic()) =>
            {
                let reserved = ["TO", "FROM", "ON"].iter().any(|word| **word == **text);
                (!reserved).then(|| {
                    Cow::Owned(Expression {
                        kind: ExpressionKind::Name(text.clone()),
                        span: *span,
                    })
                })
            }
            _ => None,
        }
    }
}

/// What was written for one parameter.
#[derive(Clone)]
pub enum Bound<'a> {
    Absent,
    Word(&'static str),
    Expression(Cow<'a, Expression>),
    List(Vec<Cow<'a, Expression>>),
}

/// The row of the table that some arguments fit, and what each of its parameters is given.
pub fn resolve<'a>(
    class: Class,
    name: &Name,
    items: &[Item<'a>],
    options: &Options,
) -> Result<(&'static Builtin, Vec<Bound<'a>>), Diagnostic> {
    let upper = name.text.to_ascii_uppercase();
    let rows = || {
        builtin::table()
            .find(class, &upper)
            .filter(|row| row.applies(options))
    };
    let refusal = |row: &Builtin| match &row.body {
        Body::Unsupported(reason) => Some(Diagnostic::error(
            name.span,
            format!("{upper} is not supported: {reason}"),
        )),
        _ => None,
    };
    let mut furthest = 0;
    for row in rows() {
        let opened = with_keyword_opened(&row.pattern, items);
        let items = opened.as_deref().unwrap_or(items);
        let bound = vec![Bound::Absent; row.pattern.parameters.len()];
        let mut matcher = Matcher {
            pattern: &row.pattern,
            items,
            bound,
            furthest,
        };
        if matcher.sequence(&row.pattern.pieces, 0, &mut |_, at| at == items.len()) {
            return refusal(row).map_or(Ok((row, matcher.bound)), Err);
        }
        furthest = matcher.furthest;
    }
    if rows().next().is_none() {
        return Err(unknown(class, name, &upper));
    }
    if let Some(refusals) = rows().map(refusal).collect::<Option<Vec<_>>>()
        && let Some(refusal) = refusals.into_iter().next()
    {
        return Err(refusal);
    }
    let error = match (class, items.get(furthest)) {
        (Class::Statement, Some(item)) => {
            Diagnostic::error(item.span(), format!("{upper} does not take this here"))
        }
        (Class::Statement, None) => Diagnostic::error(
            items
                .last()
                .map_or(name.span, |last| name.span.to(last.span())),
            format!("this {upper} statement is not complete"),
        ),
        _ => Diagnostic::error(name.span, format!("these arguments do not fit {upper}")),
    };
    let forms: Vec<String> = rows().map(|row| row.usage(&upper)).collect();
    Err(error.help(format!("it is written {}", forms.join("\nor "))))
}

/// A final `SYSTEM(k)` is parsed as a call. This takes it apart, for a pattern that spells it out.
fn with_keyword_opened<'a>(pattern: &Pattern, items: &[Item<'a>]) -> Option<Vec<Item<'a>>> {
    let ([before @ .., Item::Expression(last)], Some(Piece::Word(closer, _))) =
        (items, pattern.pieces.last())
    else {
        return None;
    };
    let (ExpressionKind::Apply(name, arguments), [")"]) = (&last.kind, &closer[..]) else {
        return None;
    };
    let [open, close] = ["(", ")"].map(|mark| Item::Mark(mark, last.span));
    Some(
        [
            before,
            &[Item::Word(name), open],
            &Item::of_arguments(arguments),
            &[close],
        ]
        .concat(),
    )
}

fn unknown(class: Class, name: &Name, upper: &str) -> Diagnostic {
    let table = builtin::table();
    if table.find(class, upper).next().is_some() {
        return Diagnostic::error(name.span, format!("{upper} cannot be used in this dialect"));
    }
    const IN_THE_GRAMMAR: [&str; 16] = [
        "PRINT",
        "CRT",
        "DISPLAY",
        "GOSUB",
        "GOTO",
        "RETURN",
        "CALL",
        "LOCATE",
        "DIMENSION",
        "COMMON",
        "REPEAT",
        "EQUATE",
        "INCLUDE",
        "SUBROUTINE",
        "WHILE",
        "UNTIL",
    ];
    let (noun, others): (_, &[&str]) = match class {
        Class::Statement => ("a statement", &IN_THE_GRAMMAR),
        Class::Variable => ("an @variable", &[]),
        _ => ("a function or a dimensioned array", &[]),
    };
    let error = Diagnostic::error(name.span, format!("`{}` is not {noun}", name.text));
    error.suggest(
        upper,
        table
            .names(class)
            .map(|name| name as &str)
            .chain(others.iter().copied()),
    )
}

struct Matcher<'m, 'a> {
    pattern: &'m Pattern,
    items: &'m [Item<'a>],
    bound: Vec<Bound<'a>>,
    /// The first item that no attempt has got past.
    furthest: usize,
}

/// What must still match after some pieces have, from the item that they reached.
type Rest<'r, M> = &'r mut dyn FnMut(&mut M, usize) -> bool;

impl<'a> Matcher<'_, 'a> {
    fn sequence(&mut self, pieces: &[Piece], at: usize, rest: Rest<Self>) -> bool {
        self.furthest = self.furthest.max(at);
        let Some((piece, later)) = pieces.split_first() else {
            return rest(self, at);
        };
        let mut then = |this: &mut Self, at| this.sequence(later, at, rest);
        let item = self.items.get(at).copied();
        match piece {
            Piece::Word(words, parameter) => {
                let written = item.and_then(Item::word);
                let found =
                    written.and_then(|it| words.iter().find(|word| word.eq_ignore_ascii_case(it)));
                match (found, parameter) {
                    (Some(word), Some(parameter)) => {
                        self.bind(*parameter, Bound::Word(word), at + 1, &mut then)
                    }
                    (found, _) => found.is_some() && then(self, at + 1),
                }
            }
            Piece::Argument(parameter) => item.and_then(Item::expression).is_some_and(|first| {
                let declared = &self.pattern.parameters[*parameter];
                if declared.repeats {
                    let (list, end) = self.list(first, at + 1);
                    return self.bind(*parameter, Bound::List(list), end, &mut then);
                }
                fits(declared.kind, &first)
                    && self.bind(*parameter, Bound::Expression(first), at + 1, &mut then)
            }),
            Piece::Optional(inner) => self.sequence(inner, at, &mut then) || then(self, at),
            Piece::AnyOrder(groups) => self.any_order(groups, 0, at, &mut then),
        }
    }

    fn bind(&mut self, parameter: usize, bound: Bound<'a>, at: usize, rest: Rest<Self>) -> bool {
        self.bound[parameter] = bound;
        let matched = rest(self, at);
        if !matched {
            self.bound[parameter] = Bound::Absent;
        }
        matched
    }

    fn list(&self, first: Cow<'a, Expression>, mut at: usize) -> (Vec<Cow<'a, Expression>>, usize) {
        let mut list = vec![first];
        while let Some([comma, next]) = self.items.get(at..at + 2)
            && let (Some(","), Some(next)) = (comma.word(), next.expression())
        {
            list.push(next);
            at += 2;
        }
        (list, at)
    }

    fn any_order(&mut self, groups: &[Vec<Piece>], used: u64, at: usize, rest: Rest<Self>) -> bool {
        let unused = groups
            .iter()
            .enumerate()
            .filter(|(index, _)| used >> index & 1 == 0);
        for (index, group) in unused {
            let mut then = |this: &mut Self, next| {
                next > at && this.any_order(groups, used | 1 << index, next, rest)
            };
            if self.sequence(group, at, &mut then) {
                return true;
            }
        }
        rest(self, at)
    }
}

/// Whether an expression has the shape that a parameter needs, which can tell two rows apart.
fn fits(kind: Kind, expression: &Expression) -> bool {
    use ExpressionKind::{Apply, Extract, Matrix, Member, Name, Substring};
    match (kind, &expression.kind) {
        (Kind::Out | Kind::InOut, Apply(name, _)) => &*name.text != "@",
        (Kind::Out | Kind::InOut, other) => {
            matches!(other, Name(_) | Extract(..) | Substring(..) | Member(_))
        }
        (Kind::Matrix, other) => matches!(other, Name(_) | Matrix(_)),
        _ => true,
    }
}
