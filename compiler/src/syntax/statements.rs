//! Builds the items that have a syntax of their own.

use mvbc_interface::Opt;
use mvbc_interface::abi::RoutineKind;

use super::ast::{
    Clauses, Declared, Each, Expression, ExpressionKind, Locate, Name, Parameter, Print, Statement,
    StatementKind,
};
use super::errors;
use super::item::{Clause, ForHead, Header, Item, ItemKind};
use super::keywords::RESERVED;
use super::line::{Builder, Parsed, error};
use super::pieces::Role;
use super::shape::{Pair, Pairs, Rule};

impl Builder<'_> {
    pub fn item(&mut self, pair: Pair) -> Parsed<Item> {
        let span = self.span(pair);
        let kind = match pair.rule() {
            Rule::then => ItemKind::Clause(Clause::Then),
            Rule::otherwise => ItemKind::Clause(Clause::Else),
            Rule::locked => ItemKind::Clause(Clause::Locked),
            Rule::on_error => ItemKind::Clause(Clause::OnError),
            Rule::end => ItemKind::End,
            Rule::end_case => ItemKind::EndCase,
            Rule::end_try => ItemKind::EndTry,
            Rule::end_transaction => ItemKind::EndTransaction,
            Rule::loop_head => ItemKind::Loop,
            Rule::repeat => ItemKind::Repeat,
            Rule::begin_case => ItemKind::BeginCase,
            Rule::try_head => ItemKind::Try,
            Rule::if_head => ItemKind::If(self.condition(&mut pair.children())?),
            Rule::case => ItemKind::Case(self.next_expression(&mut pair.children())?),
            Rule::next => ItemKind::Next(self.optional_expression(&mut pair.children())?),
            Rule::catch => ItemKind::Catch(self.optional_expression(&mut pair.children())?),
            Rule::begin_transaction => {
                ItemKind::BeginTransaction(self.optional_expression(&mut pair.children())?)
            }
            Rule::for_head => ItemKind::For(Box::new(self.for_head(&mut pair.children())?)),
            Rule::each_head => ItemKind::Each(Box::new(self.each_head(&mut pair.children())?)),
            Rule::header => ItemKind::Header(self.header(pair)?),
            _ => ItemKind::Statement(self.statement(pair)?),
        };
        Ok(Item { kind, span })
    }

    fn statement(&mut self, pair: Pair) -> Parsed<StatementKind> {
        let (rule, first) = (pair.rule(), self.piece(pair).role);
        match rule {
            Rule::label => return Ok(StatementKind::Label(self.name(pair))),
            Rule::command | Rule::input | Rule::merge => return self.command(pair),
            Rule::effect => return self.effect(pair),
            _ => {}
        }
        let parts = &mut pair.children();
        Ok(match rule {
            Rule::assignment => self.assignment(parts)?,
            Rule::test => StatementKind::Test {
                until: first == Role::Keyword("UNTIL"),
                condition: self.condition(parts)?,
            },
            Rule::goto => StatementKind::Goto(self.next_name(parts)?),
            Rule::gosub => StatementKind::Gosub(self.next_name(parts)?),
            Rule::return_to => StatementKind::ReturnTo(self.next_name(parts)?),
            Rule::return_value => StatementKind::Return(self.optional_expression(parts)?),
            Rule::on => StatementKind::On {
                selector: self.next_expression(parts)?,
                gosub: self.next(parts)?.rule() == Rule::on_gosub,
                labels: parts.map(|label| self.name(label)).collect(),
            },
            Rule::call => {
                let (callee, arguments) = self.call(parts)?;
                StatementKind::Call {
                    callee,
                    arguments,
                    enter: first == Role::Keyword("ENTER"),
                }
            }
            Rule::print => {
                StatementKind::Print(self.print(first != Role::Keyword("PRINT"), parts)?)
            }
            Rule::locate => StatementKind::Locate(Box::new(self.locate(parts)?)),
            Rule::mat_assignment => {
                let target = self.next_name(parts)?;
                parts.accept(Rule::equals);
                StatementKind::MatAssign {
                    target,
                    value: self.next_expression(parts)?,
                }
            }
            Rule::dim => StatementKind::Dim(self.declared(parts)?),
            Rule::common => StatementKind::Common {
                block: self.block_name(parts),
                members: self.declared(parts)?,
            },
            Rule::clear_common => StatementKind::ClearCommon(self.block_name(parts)),
            Rule::deffun => StatementKind::Deffun {
                name: self.next_name(parts)?,
                parameters: Some(self.parameters(parts)?).filter(|list| !list.is_empty()),
                calling: parts.next().map(|name| self.name(name)),
            },
            _ => self.defc(parts)?,
        })
    }

    fn next_name(&self, parts: &mut Pairs) -> Parsed<Name> {
        Ok(self.name(self.next(parts)?))
    }

    fn condition(&mut self, parts: &mut Pairs) -> Parsed<Expression> {
        let pair = self.next(parts)?;
        if pair.rule() == Rule::expression {
            return self.expression(pair);
        }
        let span = self.span(pair);
        let statement = Statement {
            kind: self.statement(pair)?,
            span,
        };
        Ok(Expression {
            kind: ExpressionKind::Statement(Box::new(statement)),
            span,
        })
    }

    fn assignment(&mut self, parts: &mut Pairs) -> Parsed<StatementKind> {
        let target = self.next(parts)?;
        let first = self.piece(target);
        if let Role::Keyword(keyword) = first.role
            && self.options.has(Opt::ReservedStatements)
            && first.text == keyword.as_bytes()
            && RESERVED.contains(&keyword)
        {
            return Err(errors::reserved(keyword, first.span));
        }
        let operator = match self.piece(self.next(parts)?).role {
            Role::Compound(operator) => Some(operator),
            _ => None,
        };
        Ok(StatementKind::Assign {
            target: self.expression(target)?,
            operator,
            value: self.next_expression(parts)?,
        })
    }

    fn for_head(&mut self, parts: &mut Pairs) -> Parsed<ForHead> {
        let counter = self.next_expression(parts)?;
        parts.accept(Rule::equals);
        let from = self.next_expression(parts)?;
        parts.accept(Rule::to);
        Ok(ForHead {
            counter,
            from,
            to: self.next_expression(parts)?,
            step: self.optional_expression(parts)?,
        })
    }

    fn each_head(&mut self, parts: &mut Pairs) -> Parsed<Each> {
        let (element, source) = (self.next_expression(parts)?, self.next_expression(parts)?);
        if let Some(word) = parts.next().map(|word| self.name(word))
            && !word.text.eq_ignore_ascii_case("USING")
        {
            return Err(error(
                word.span,
                "FOR ... IN supports only the clause USING",
            ));
        }
        Ok(Each {
            element,
            source,
            delimiter: self.optional_expression(parts)?,
        })
    }

    fn print(&mut self, terminal: bool, parts: &mut Pairs) -> Parsed<Print> {
        let channel = parts
            .accept(Rule::channel)
            .map(|pair| self.expression(pair))
            .transpose()?;
        let mut print = Print {
            terminal,
            channel,
            items: Vec::new(),
            newline: true,
        };
        while let Some(part) = parts.next() {
            print.newline = part.rule() != Rule::colon;
            match part.rule() {
                Rule::colon => {}
                Rule::comma if parts.peek().is_none() && self.options.has(Opt::NoTrailingComma) => {
                    return Err(error(self.span(part), "expected a value after this comma"));
                }
                Rule::comma => print.items.push(None),
                _ => print.items.push(Some(self.expression(part)?)),
            }
        }
        Ok(print)
    }

    fn locate(&mut self, parts: &mut Pairs) -> Parsed<Locate> {
        let wanted = self.next_expression(parts)?;
        parts.accept(Rule::within);
        let array = self.next_expression(parts)?;
        let positions = parts
            .accept(Rule::positions)
            .map(|list| self.expressions(list))
            .transpose()?;
        let start = self.wrapped(parts, Rule::start)?;
        let order = self.wrapped(parts, Rule::order)?;
        parts.accept(Rule::sets);
        let setting = self.next_expression(parts)?;
        let order = match (order, self.wrapped(parts, Rule::order)?) {
            (Some(_), Some(second)) => {
                return Err(error(second.span, "this LOCATE already has a BY"));
            }
            (first, second) => first.or(second),
        };
        Ok(Locate {
            wanted,
            array,
            positions,
            start,
            order,
            setting,
            clauses: Clauses::default(),
        })
    }

    fn wrapped(&mut self, parts: &mut Pairs, rule: Rule) -> Parsed<Option<Expression>> {
        parts
            .accept(rule)
            .map(|pair| self.expression(pair))
            .transpose()
    }

    fn block_name(&self, parts: &mut Pairs) -> Option<Name> {
        parts.accept(Rule::block_name).map(|name| self.name(name))
    }

    fn declared(&mut self, list: &mut Pairs) -> Parsed<Vec<Declared>> {
        list.map(|pair| {
            let parts = &mut pair.children();
            let name = self.next_name(parts)?;
            let dimensions = parts
                .next()
                .map(|list| self.expressions(list))
                .transpose()?;
            Ok(Declared { name, dimensions })
        })
        .collect()
    }

    fn header(&mut self, pair: Pair) -> Parsed<Header> {
        let kind = match self.piece(pair).role {
            Role::Keyword("SUBROUTINE" | "SUB") => RoutineKind::Subroutine,
            Role::Keyword("FUNCTION") => RoutineKind::Function,
            _ => RoutineKind::Program,
        };
        let parts = &mut pair.children();
        let name = parts.accept(Rule::name).map(|name| self.name(name));
        Ok(Header {
            kind,
            name,
            parameters: self.parameters(parts)?,
        })
    }

    fn parameters(&self, parts: &mut Pairs) -> Parsed<Vec<Parameter>> {
        let list = parts
            .accept(Rule::parameters)
            .into_iter()
            .flat_map(Pair::children);
        list.map(|pair| {
            let matrix = pair.rule() == Rule::matrix;
            let name = if matrix {
                self.next_name(&mut pair.children())?
            } else {
                self.name(pair)
            };
            Ok(Parameter { name, matrix })
        })
        .collect()
    }

    fn defc(&self, parts: &mut Pairs) -> Parsed<StatementKind> {
        let first = self.next_name(parts)?;
        let (result, name) = match parts.accept(Rule::name) {
            Some(second) => (Some(first), self.name(second)),
            None => (None, first),
        };
        let parameters = self
            .parameters(parts)?
            .into_iter()
            .map(|one| one.name)
            .collect();
        Ok(StatementKind::Defc {
            name,
            result,
            parameters,
        })
    }
}
