//! Attaches THEN, ELSE, LOCKED and ON ERROR to the statements that they belong to.

use mvbc_interface::builtin::{Class, table};

use super::ast::{Block, Clauses, Expression, StatementKind};
use super::item::{Clause, ItemKind};
use super::keywords;
use super::structure::{Open, Structurer};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// The clauses that the statements round this one, on the same line, could still take.
#[derive(Clone, Copy)]
pub struct Wanted {
    then: bool,
    otherwise: bool,
}

impl Wanted {
    pub const NOTHING: Self = Self {
        then: false,
        otherwise: false,
    };
}

/// The kind of statement that clauses are being gathered for.
#[derive(Clone, Copy)]
enum Owner<'a> {
    If,
    Locate,
    Command(&'a str),
}

impl Structurer<'_> {
    pub fn with_clauses(&mut self, mut kind: StatementKind, outer: Wanted) -> StatementKind {
        match &mut kind {
            StatementKind::Command(command) => {
                *command.clauses = self.clauses(Owner::Command(&command.keyword.text), outer);
            }
            StatementKind::Locate(locate) => locate.clauses = self.clauses(Owner::Locate, outer),
            _ => {}
        }
        kind
    }

    pub fn if_statement(
        &mut self,
        condition: Expression,
        span: Span,
        outer: Wanted,
    ) -> StatementKind {
        let Clauses {
            then, otherwise, ..
        } = self.clauses(Owner::If, outer);
        let is_before_mistake = self.peek().is_some_and(|next| {
            matches!(
                next.kind,
                ItemKind::Broken {
                    has_block_word: true,
                    ..
                }
            )
        });
        if then.is_none() && otherwise.is_none() && !is_before_mistake {
            self.missing_branch(Diagnostic::error(span, "this IF needs THEN or ELSE"));
        }
        StatementKind::If {
            condition,
            then: then.unwrap_or_default(),
            otherwise: otherwise.unwrap_or_default(),
        }
    }

    fn clauses(&mut self, owner: Owner, outer: Wanted) -> Clauses {
        let mut clauses = Clauses::default();
        while let Some(&ItemKind::Clause(clause)) = self.peek().map(|item| &item.kind)
            && slot(&mut clauses, clause).is_none()
            && self.belongs(clause, owner, &clauses, outer)
            && let Some(keyword) = self.take_if(|_| true)
        {
            let is_early = matches!(clause, Clause::Locked | Clause::OnError);
            let wanted = Wanted {
                then: outer.then || is_early && clauses.then.is_none(),
                otherwise: outer.otherwise || clause != Clause::Else && clauses.otherwise.is_none(),
            };
            *slot(&mut clauses, clause) = Some(self.clause_body(clause, keyword.span, wanted));
        }
        clauses
    }

    /// In `IF A THEN READ ... ELSE` the ELSE is the READ's, but after STOP or WRITE it is the IF's.
    fn belongs(&mut self, clause: Clause, owner: Owner, so_far: &Clauses, outer: Wanted) -> bool {
        let is_contested = match clause {
            Clause::Then => outer.then,
            Clause::Else => outer.otherwise,
            Clause::Locked | Clause::OnError => {
                return matches!(owner, Owner::Command(keyword) if !outer.then || self.allows_clauses(keyword));
            }
        };
        match owner {
            Owner::If | Owner::Locate => true,
            Owner::Command(_) if so_far.then.is_some() || so_far.locked.is_some() => true,
            Owner::Command(keyword) if is_contested => self.needs_branch(keyword),
            Owner::Command(keyword) => !self.at_line_end() || self.allows_clauses(keyword),
        }
    }

    fn allows_clauses(&self, keyword: &str) -> bool {
        let mut rows = table().find(Class::Statement, keyword);
        keywords::is_file_statement(keyword) || rows.any(|row| row.clauses != Default::default())
    }

    fn needs_branch(&self, keyword: &str) -> bool {
        let mut rows = table()
            .find(Class::Statement, keyword)
            .filter(|row| row.applies(&self.options));
        // Only the rare forms of INPUT need one.
        keywords::is_file_statement(keyword)
            || keyword != "INPUT" && rows.any(|row| row.needs_branch)
    }

    fn clause_body(&mut self, clause: Clause, keyword: Span, wanted: Wanted) -> Block {
        let is_end = |item: &ItemKind| matches!(item, ItemKind::End);
        if self.at_line_end() {
            let block = self.block(Open::Clause);
            self.close(keyword, &format!("{} has no END", clause.keyword()), is_end);
            return block;
        }
        let mut block = Block::new();
        while !self.at_line_end()
            && let Some(item) = self.take_if(|item| stays_in_line(item, block.is_empty()))
        {
            self.statement(item, wanted, &mut block);
        }
        if !self.at_line_end() {
            self.take_if(is_end);
        }
        block
    }
}

/// Whether an item is part of a clause that is written on one line.
fn stays_in_line(item: &ItemKind, is_first: bool) -> bool {
    match item {
        ItemKind::Clause(_) => false,
        // `ELSE END` stops, and in `LOOP READNEXT K ELSE DONE = 1 UNTIL DONE` the loop has the test.
        ItemKind::End | ItemKind::Statement(StatementKind::Test { .. }) => is_first,
        _ => Open::ended_by(item).is_none(),
    }
}

fn slot(clauses: &mut Clauses, clause: Clause) -> &mut Option<Block> {
    match clause {
        Clause::Then => &mut clauses.then,
        Clause::Else => &mut clauses.otherwise,
        Clause::Locked => &mut clauses.locked,
        Clause::OnError => &mut clauses.on_error,
    }
}
