//! Builds expressions from the grammar's flat lists, applying precedence.

use mvbc_interface::Opt;

use super::ast::{Binary, Callee, Expression, ExpressionKind};
use super::line::{Builder, Parsed, error, name};
use super::pieces::Role;
use super::shape::{Pair, Pairs, Rule};
use super::{keywords, objects};
use crate::source::Span;

/// The most operators and subscripts in a line, `:` aside. Later stages recurse on each.
const MAX_OPERATIONS: usize = 5_000;

/// How tightly an operator binds, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    None,
    Or,
    And,
    Equality,
    Order,
    Concat,
    Format,
    Sum,
    Product,
    Power,
}

impl Builder<'_> {
    /// Builds a pair whose children are operands and operators.
    pub fn expression(&mut self, pair: Pair) -> Parsed<Expression> {
        self.above(Rank::None, &mut pair.children())
    }

    pub fn next_expression(&mut self, pairs: &mut Pairs) -> Parsed<Expression> {
        self.expression(self.next(pairs)?)
    }

    pub fn optional_expression(&mut self, pairs: &mut Pairs) -> Parsed<Option<Expression>> {
        pairs.next().map(|pair| self.expression(pair)).transpose()
    }

    pub fn expressions(&mut self, list: Pair) -> Parsed<Vec<Expression>> {
        list.children().map(|pair| self.expression(pair)).collect()
    }

    /// An operand and every following operator that binds tighter than `floor`.
    fn above(&mut self, floor: Rank, pairs: &mut Pairs) -> Parsed<Expression> {
        let mut left = self.operand(pairs)?;
        while let Some(pair) = pairs.peek() {
            let operator = self.operator(pair)?;
            let rank = self.rank(operator);
            if rank <= floor {
                break;
            }
            pairs.next();
            let right = self.above(rank, pairs)?;
            let span = left.span.to(right.span);
            let kind = match (operator, left.kind) {
                (Binary::Concat, ExpressionKind::Concat(mut operands)) => {
                    operands.push(right);
                    ExpressionKind::Concat(operands)
                }
                (Binary::Concat, kind) => {
                    ExpressionKind::Concat(vec![Expression { kind, ..left }, right])
                }
                (_, kind) => {
                    self.count_operation(span)?;
                    ExpressionKind::Binary(
                        operator,
                        Box::new(Expression { kind, ..left }),
                        Box::new(right),
                    )
                }
            };
            left = Expression { kind, span };
        }
        Ok(left)
    }

    fn operator(&self, pair: Pair) -> Parsed<Binary> {
        let piece = self.piece(pair);
        if pair.rule() == Rule::mask && self.options.has(Opt::NoImplicitFmt) {
            let error = error(piece.span, "expected an operator before this value");
            return Err(error
                .help("under NO.IMPLICIT.FMT, only FMT formats a value")
                .into());
        }
        Ok(match piece.role {
            _ if pair.rule() == Rule::mask => Binary::Format,
            Role::Not => return Err(error(piece.span, "expected an operator before NOT")),
            Role::Operator(operator) => operator,
            Role::Keyword(keyword) => keywords::operator(keyword).unwrap_or(Binary::Format),
            Role::Symbol(b'+') => Binary::Add,
            Role::Symbol(b'-') => Binary::Subtract,
            Role::Symbol(b'/') => Binary::Divide,
            Role::Symbol(b':') => Binary::Concat,
            _ => Binary::Equal,
        })
    }

    fn rank(&self, operator: Binary) -> Rank {
        use Binary::{Greater, GreaterOrEqual, Less, LessOrEqual};
        match operator {
            Binary::Power => Rank::Power,
            Binary::Multiply | Binary::Divide => Rank::Product,
            Binary::Add | Binary::Subtract => Rank::Sum,
            Binary::Format => Rank::Format,
            Binary::Concat => Rank::Concat,
            Less | LessOrEqual | Greater | GreaterOrEqual
                if self.options.has(Opt::OrderBeforeEquality) =>
            {
                Rank::Order
            }
            Binary::And if self.options.has(Opt::AndBeforeOr) => Rank::And,
            Binary::And | Binary::Or => Rank::Or,
            _ => Rank::Equality,
        }
    }

    fn operand(&mut self, pairs: &mut Pairs) -> Parsed<Expression> {
        let first = self.next(pairs)?;
        let piece = self.piece(first);
        if !matches!(first.rule(), Rule::sign | Rule::increment) {
            let primary = self.primary(first, pairs)?;
            return self.suffixes(primary, pairs);
        }
        self.count_operation(piece.span)?;
        if piece.role == Role::Not {
            return self.negation(piece.span, pairs);
        }
        let is_loose = first.rule() == Rule::sign && self.options.has(Opt::PowerBeforeSign);
        let inner =
            Box::new(self.above(if is_loose { Rank::Product } else { Rank::Power }, pairs)?);
        let span = piece.span.to(inner.span);
        let kind = match piece.role {
            Role::Increment(by) => ExpressionKind::Increment {
                target: inner,
                by,
                prefix: true,
            },
            Role::Symbol(b'-') => ExpressionKind::Negate(inner),
            _ => ExpressionKind::Plus(inner),
        };
        Ok(Expression { kind, span })
    }

    /// No manual says how tightly NOT binds, so it is taken only where that cannot matter.
    fn negation(&mut self, word: Span, pairs: &mut Pairs) -> Parsed<Expression> {
        let operand = self.operand(pairs)?;
        let span = word.to(operand.span);
        if let Some(next) = pairs.peek()
            && self.rank(self.operator(next)?) > Rank::And
        {
            return Err(error(
                span,
                "use parentheses to show what this NOT applies to",
            ));
        }
        let kind = ExpressionKind::Apply(name(b"NOT", word), vec![operand]);
        Ok(Expression { kind, span })
    }

    fn primary(&mut self, pair: Pair, rest: &mut Pairs) -> Parsed<Expression> {
        let mut span = self.span(pair);
        let kind = match pair.rule() {
            Rule::name => match rest.accept(Rule::arguments) {
                Some(list) => {
                    span = span.to(self.span(list));
                    objects::named(self.name(pair), Some(self.expressions(list)?))
                }
                None => objects::named(self.name(pair), None),
            },
            Rule::number => ExpressionKind::Number(self.name(pair).text),
            Rule::text => ExpressionKind::Text(self.piece(pair).text.into()),
            Rule::group => {
                ExpressionKind::Parenthesised(Box::new(self.next_expression(&mut pair.children())?))
            }
            Rule::matrix => ExpressionKind::Matrix(self.name(self.next(&mut pair.children())?)),
            Rule::choice => {
                let parts = &mut pair.children();
                let condition = self.next_expression(parts)?;
                parts.accept(Rule::then);
                let then = self.next_expression(parts)?;
                parts.accept(Rule::otherwise);
                ExpressionKind::If(Box::new([condition, then, self.next_expression(parts)?]))
            }
            Rule::callc => {
                let (callee, arguments) = self.call(&mut pair.children())?;
                ExpressionKind::CallC(callee, arguments)
            }
            _ => return self.expression(pair),
        };
        Ok(Expression { kind, span })
    }

    fn suffixes(&mut self, mut value: Expression, pairs: &mut Pairs) -> Parsed<Expression> {
        while let Some(pair) = pairs.peek()
            && matches!(
                pair.rule(),
                Rule::extraction | Rule::substring | Rule::increment | Rule::member
            )
        {
            pairs.next();
            let (own, role) = (self.span(pair), self.piece(pair).role);
            self.count_operation(own)?;
            let span = value.span.to(own);
            if pair.rule() == Rule::member {
                let kind = self.member(value, pair)?;
                value = Expression { kind, span };
                continue;
            }
            let base = Box::new(value);
            let list = self.expressions(pair)?;
            let kind = match role {
                Role::Increment(by) => ExpressionKind::Increment {
                    target: base,
                    by,
                    prefix: false,
                },
                Role::ExtractionStart if list.len() > 3 => {
                    return Err(error(
                        own,
                        "a dynamic array has at most three positions: field, value and subvalue",
                    ));
                }
                Role::ExtractionStart => ExpressionKind::Extract(base, list),
                _ if list.len() > 3 => {
                    return Err(error(own, "a substring takes at most three arguments"));
                }
                _ => ExpressionKind::Substring(base, list),
            };
            value = Expression { kind, span };
        }
        Ok(value)
    }

    /// What CALL, ENTER or CALLC calls, and its arguments.
    pub fn call(&mut self, pairs: &mut Pairs) -> Parsed<(Callee, Vec<Expression>)> {
        let target = self.next(pairs)?;
        let (callee, list) = if target.rule() == Rule::indirect {
            let parts = &mut target.children();
            let list = parts.accept_last(Rule::arguments);
            let variable = self.operand(parts)?;
            if let Some(surplus) = parts.next() {
                return Err(error(
                    self.span(surplus),
                    "a call has only one list of arguments",
                ));
            }
            (Callee::Indirect(Box::new(variable)), list)
        } else {
            (Callee::Named(self.name(target)), pairs.next())
        };
        Ok((
            callee,
            list.map_or(Ok(Vec::new()), |list| self.expressions(list))?,
        ))
    }

    fn count_operation(&mut self, span: Span) -> Parsed<()> {
        self.operations += 1;
        if self.operations > MAX_OPERATIONS {
            return Err(error(
                span,
                format!("this line has more than {MAX_OPERATIONS} operators"),
            ));
        }
        Ok(())
    }
}
