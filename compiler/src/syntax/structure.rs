//! Matches the items of a routine into blocks.

use std::iter::Peekable;

use mvbc_interface::abi::RoutineKind;
use mvbc_interface::{Opt, Options};

use super::ast::{Block, Expression, ExpressionKind, Routine, Statement, StatementKind};
use super::clauses::Wanted;
use super::item::{ForHead, Header, Item, ItemKind};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

const MAX_DEPTH: usize = 500;

/// A kind of block that runs over lines until something closes it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Open {
    Clause,
    For,
    Loop,
    Case,
    Try,
    Transaction,
}

impl Open {
    /// The block that an item ends, and what to say if none is open.
    pub fn ended_by(item: &ItemKind) -> Option<(Self, &'static str)> {
        Some(match item {
            ItemKind::End => (Self::Clause, "END closes nothing"),
            ItemKind::Next(_) => (Self::For, "NEXT has no FOR"),
            ItemKind::Repeat => (Self::Loop, "REPEAT has no LOOP"),
            ItemKind::Case(_) => (Self::Case, "CASE has no BEGIN CASE"),
            ItemKind::EndCase => (Self::Case, "END CASE has no BEGIN CASE"),
            ItemKind::Catch(_) => (Self::Try, "CATCH has no TRY"),
            ItemKind::EndTry => (Self::Try, "END TRY has no TRY"),
            ItemKind::EndTransaction => (
                Self::Transaction,
                "END TRANSACTION has no BEGIN TRANSACTION",
            ),
            _ => return None,
        })
    }
}

pub struct Structurer<'a> {
    items: Peekable<Box<dyn Iterator<Item = Item> + 'a>>,
    /// A line has ended since the last item was taken.
    line_has_ended: bool,
    pub options: Options,
    diagnostics: &'a mut Vec<Diagnostic>,
    open: Vec<Open>,
    depth: usize,
    header: Option<(Header, Span)>,
    /// A line was lost to an error, so a mismatch is more likely its echo than a new mistake.
    is_unsure: bool,
}

/// Builds a routine from its items; `extent` is its first and last lines.
pub fn routine<'a>(
    items: Box<dyn Iterator<Item = Item> + 'a>,
    options: Options,
    extent: [Span; 2],
    has_gaps: bool,
    diagnostics: &'a mut Vec<Diagnostic>,
) -> Routine {
    let mut structurer = Structurer {
        items: items.peekable(),
        line_has_ended: true,
        options,
        diagnostics,
        open: Vec::new(),
        depth: 0,
        header: None,
        is_unsure: has_gaps,
    };
    let [start, end] = extent;
    let body = structurer.body(end);
    let program = Header {
        kind: RoutineKind::Program,
        name: None,
        parameters: Vec::new(),
    };
    let (
        Header {
            kind,
            name,
            parameters,
        },
        start,
    ) = structurer.header.unwrap_or((program, start));
    Routine {
        kind,
        name,
        parameters,
        options,
        body,
        start,
        end,
    }
}

impl Structurer<'_> {
    /// The next item, on this line or a later one.
    pub fn peek(&mut self) -> Option<&Item> {
        while self
            .items
            .next_if(|item| matches!(item.kind, ItemKind::LineEnd))
            .is_some()
        {
            self.line_has_ended = true;
        }
        self.items.peek()
    }

    pub fn at_line_end(&mut self) -> bool {
        self.peek().is_none() || self.line_has_ended
    }

    pub fn take_if(&mut self, wanted: impl FnOnce(&ItemKind) -> bool) -> Option<Item> {
        self.peek().filter(|item| wanted(&item.kind))?;
        self.line_has_ended = false;
        self.items.next()
    }

    pub fn mismatch(&mut self, error: Diagnostic) {
        if !self.is_unsure {
            self.diagnostics.push(error);
        }
    }

    /// Reports a missing THEN, whose END may still be there.
    pub fn missing_branch(&mut self, error: Diagnostic) {
        self.diagnostics.push(error);
        self.is_unsure = true;
    }

    fn body(&mut self, last_line: Span) -> Block {
        let mut body = Block::new();
        let mut has_ended = false;
        while let Some(item) = self.take_if(|_| true) {
            if std::mem::take(&mut has_ended) && !self.is_unsure {
                if self.options.has(Opt::IgnoreExtraLines) {
                    return body;
                }
                if self.options.has(Opt::CodeAfterEndError) {
                    self.mismatch(Diagnostic::error(
                        item.span,
                        "this comes after the END of the routine",
                    ));
                    self.is_unsure = true;
                }
            }
            has_ended = matches!(item.kind, ItemKind::End);
            self.statement(item, Wanted::NOTHING, &mut body);
        }
        if !has_ended && self.options.has(Opt::EndWarn) {
            self.mismatch(Diagnostic::warning(
                last_line,
                "this routine has no final END",
            ));
        }
        body
    }

    /// The statements up to the end of this block, or of one that holds it.
    pub fn block(&mut self, kind: Open) -> Block {
        self.open.push(kind);
        let mut block = Block::new();
        while let Some(ends) = self.peek().map(|item| Open::ended_by(&item.kind))
            && !ends.is_some_and(|(ended, _)| self.open.contains(&ended))
            && let Some(item) = self.take_if(|_| true)
        {
            self.statement(item, Wanted::NOTHING, &mut block);
        }
        self.open.pop();
        block
    }

    /// Takes the item that closes a block, or reports that it is missing.
    pub fn close(
        &mut self,
        opener: Span,
        complaint: &str,
        closes: fn(&ItemKind) -> bool,
    ) -> Option<Item> {
        let closer = self.take_if(closes);
        if closer.is_none() {
            let mut error = Diagnostic::error(opener, format!("this {complaint}"));
            if let Some(next) = self.peek() {
                error = error.also(next.span, "it is still open here");
            }
            self.mismatch(error);
            // The blocks round it may now take each other's ends.
            self.is_unsure = true;
        }
        closer
    }

    /// Adds the statement that starts with `item`, with all the blocks that it holds.
    pub fn statement(&mut self, item: Item, outer: Wanted, block: &mut Block) {
        let span = item.span;
        if self.depth > MAX_DEPTH {
            let message = format!("blocks are nested more than {MAX_DEPTH} deep");
            self.diagnostics.push(Diagnostic::error(span, message));
            self.is_unsure = true;
            self.items.by_ref().for_each(drop);
            return;
        }
        self.depth += 1;
        let kind = match item.kind {
            ItemKind::Statement(kind) => Some(self.with_clauses(kind, outer)),
            ItemKind::If(condition) => Some(self.if_statement(condition, span, outer)),
            ItemKind::For(head) => Some(self.for_loop(*head, span)),
            ItemKind::Each(head) => {
                let body = self.block(Open::For);
                self.close(span, "FOR has no NEXT", |item| {
                    matches!(item, ItemKind::Next(_))
                });
                Some(StatementKind::Each(head, body))
            }
            ItemKind::Loop => Some(self.plain_loop(span)),
            ItemKind::BeginCase => Some(self.cases(span, block)),
            ItemKind::Try => Some(self.try_block(span)),
            ItemKind::BeginTransaction(isolation) => Some(self.transaction(isolation, span)),
            ItemKind::End => Some(StatementKind::End),
            _ => {
                self.non_statement(item, block);
                None
            }
        };
        self.depth -= 1;
        block.extend(kind.map(|kind| Statement { kind, span }));
    }

    fn non_statement(&mut self, item: Item, block: &mut Block) {
        match item.kind {
            ItemKind::Header(header) => self.set_header(header, item.span, block),
            ItemKind::Broken {
                error,
                has_block_word,
            } => {
                self.diagnostics.push(*error);
                self.is_unsure |= has_block_word;
            }
            ItemKind::Clause(clause) => {
                let message = format!("this {} belongs to no statement", clause.keyword());
                let mut error = Diagnostic::error(item.span, message);
                if self.open.last() == Some(&Open::Clause) {
                    error = error.help(format!(
                        "to end the block above, write END {}",
                        clause.keyword()
                    ));
                }
                self.mismatch(error);
                self.is_unsure = true;
            }
            kind => {
                if let Some((_, complaint)) = Open::ended_by(&kind) {
                    self.mismatch(Diagnostic::error(item.span, format!("this {complaint}")));
                    self.is_unsure |= matches!(kind, ItemKind::Case(_) | ItemKind::Catch(_));
                }
            }
        }
    }

    fn set_header(&mut self, header: Header, span: Span, before: &Block) {
        let is_sized_array = |statement: &&Statement| match &statement.kind {
            StatementKind::Dim(arrays) => arrays.iter().any(|array| {
                array
                    .dimensions
                    .as_ref()
                    .is_some_and(|sizes| !sizes.is_empty())
            }),
            _ => false,
        };
        if let Some((_, first)) = &self.header {
            let error = Diagnostic::error(span, "this routine already has a header");
            return self.diagnostics.push(error.also(*first, "it is here"));
        }
        if header.kind != RoutineKind::Program {
            let runs = |statement: &&Statement| !is_declaration(&statement.kind);
            if let Some(early) = before.iter().find(|one| is_sized_array(one) || runs(one)) {
                let error =
                    Diagnostic::error(span, "a header must be the first statement of its routine");
                self.diagnostics
                    .push(error.also(early.span, "this comes before it"));
            }
        }
        self.header = Some((header, span));
    }

    fn for_loop(&mut self, head: ForHead, span: Span) -> StatementKind {
        let ForHead {
            counter,
            from,
            to,
            step,
        } = head;
        let body = self.block(Open::For);
        let closer = self.close(span, "FOR has no NEXT", |item| {
            matches!(item, ItemKind::Next(_))
        });
        let next = closer.as_ref().map_or(span, |closer| closer.span);
        match closer.map(|closer| closer.kind) {
            Some(ItemKind::Next(None)) if self.options.has(Opt::StrictLoops) => {
                self.diagnostics.push(Diagnostic::error(
                    next,
                    "NEXT must name the variable of its FOR",
                ));
            }
            Some(ItemKind::Next(Some(named))) => self.check_counter(&counter, &named),
            _ => {}
        }
        StatementKind::For {
            counter,
            from,
            to,
            step,
            body,
            next,
        }
    }

    fn check_counter(&mut self, counter: &Expression, named: &Expression) {
        if let (ExpressionKind::Name(wanted), ExpressionKind::Name(found)) =
            (&counter.kind, &named.kind)
            && wanted != found
            && !(self.options.has(Opt::NoCase) && wanted.eq_ignore_ascii_case(found))
        {
            let message = format!("NEXT names `{found}`, but it closes the loop over `{wanted}`");
            self.mismatch(
                Diagnostic::warning(named.span, message).also(counter.span, "the loop starts here"),
            );
        }
    }

    fn plain_loop(&mut self, span: Span) -> StatementKind {
        let body = self.block(Open::Loop);
        self.close(span, "LOOP has no REPEAT", |item| {
            matches!(item, ItemKind::Repeat)
        });
        let is_test = |statement: &Statement| matches!(statement.kind, StatementKind::Test { .. });
        if self.options.has(Opt::StrictLoops) && !body.iter().any(is_test) {
            self.mismatch(Diagnostic::error(
                span,
                "this LOOP needs a WHILE or an UNTIL",
            ));
        }
        StatementKind::Loop(body)
    }

    fn cases(&mut self, span: Span, outside: &mut Block) -> StatementKind {
        let before = self.block(Open::Case);
        if let Some(stray) = before
            .iter()
            .find(|one| !matches!(one.kind, StatementKind::Label(_)))
        {
            self.mismatch(Diagnostic::error(
                stray.span,
                "expected CASE after BEGIN CASE",
            ));
        }
        outside.extend(before);
        let mut arms = Vec::new();
        while let Some(Item {
            kind: ItemKind::Case(condition),
            ..
        }) = self.take_if(|item| matches!(item, ItemKind::Case(_)))
        {
            arms.push((condition, self.block(Open::Case)));
        }
        self.close(span, "BEGIN CASE has no END CASE", |item| {
            matches!(item, ItemKind::EndCase)
        });
        StatementKind::Case(arms)
    }

    fn try_block(&mut self, span: Span) -> StatementKind {
        let body = self.block(Open::Try);
        let catch = self.close(span, "TRY has no CATCH", |item| {
            matches!(item, ItemKind::Catch(_))
        });
        let (caught, handler) = match catch.map(|catch| catch.kind) {
            Some(ItemKind::Catch(caught)) => (caught, self.block(Open::Try)),
            _ => (None, Block::new()),
        };
        self.close(span, "TRY has no END TRY", |item| {
            matches!(item, ItemKind::EndTry)
        });
        StatementKind::Try {
            body,
            caught,
            handler,
        }
    }

    fn transaction(&mut self, isolation: Option<Expression>, span: Span) -> StatementKind {
        let body = self.block(Open::Transaction);
        let complaint = "BEGIN TRANSACTION has no END TRANSACTION";
        let closer = self.close(span, complaint, |item| {
            matches!(item, ItemKind::EndTransaction)
        });
        StatementKind::Transaction {
            isolation,
            body,
            end: closer.map_or(span, |closer| closer.span),
        }
    }
}

fn is_declaration(kind: &StatementKind) -> bool {
    use StatementKind::{Command, Common, Defc, Deffun, Dim};
    match kind {
        Command(command) => &*command.keyword.text == "PRECISION",
        _ => matches!(kind, Dim(_) | Common { .. } | Deffun { .. } | Defc { .. }),
    }
}
