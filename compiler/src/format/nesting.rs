//! How deep in blocks each line is, in a source that is known to parse.

use mvbc_interface::Opt;

use crate::preprocess::Preprocessed;
use crate::source::Sources;
use crate::syntax::ast::StatementKind;
use crate::syntax::item::{Item, ItemKind};
use crate::syntax::line::LineParser;

#[derive(Clone, Copy)]
pub struct Depth {
    /// That of a comment or a directive just above the line.
    pub before: usize,
    pub own: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Open {
    /// THEN or its kin with a statement after it, which the end of the line closes.
    Inline,
    Clause,
    Loop,
    Cases,
    Arm,
    Other,
}

struct Nesting {
    open: Vec<Open>,
    indent_case: bool,
    /// An END has closed the routine itself.
    has_ended: bool,
}

/// The depth of each line and then of the end of the file; `None` for text that is not compiled.
pub fn depths(text: &Preprocessed, sources: &Sources, indent_case: bool) -> Vec<Option<Depth>> {
    let mut parser = LineParser::new(sources);
    let mut nesting = Nesting {
        open: Vec::new(),
        indent_case,
        has_ended: false,
    };
    let (mut depths, mut is_ignored) = (Vec::new(), false);
    for (at, line) in text.lines.iter().enumerate() {
        if at == 0 || line.opens_routine {
            let rest = text.lines[at + 1..].iter();
            let last = rest.take_while(|it| !it.opens_routine).last();
            is_ignored = last.unwrap_or(line).options.has(Opt::IgnoreExtraLines);
            nesting.has_ended = false;
        }
        depths.push((!(is_ignored && nesting.has_ended)).then(|| {
            nesting.line(&parser.parse(&text.tokens[line.tokens.clone()], &line.options))
        }));
    }
    depths.push((!(is_ignored && nesting.has_ended)).then(|| nesting.line(&[])));
    depths
}

impl Nesting {
    fn depth(&self) -> usize {
        let indents = |open: &&Open| match open {
            Open::Inline => false,
            Open::Cases => self.indent_case,
            _ => true,
        };
        self.open.iter().filter(indents).count()
    }

    fn line(&mut self, items: &[Item]) -> Depth {
        let before = self.depth();
        let mut own = before;
        for (at, item) in items.iter().enumerate() {
            let follows_clause = at > 0 && matches!(items[at - 1].kind, ItemKind::Clause(_));
            let ends_line = at + 2 == items.len();
            let opened = self.close(&item.kind, follows_clause, ends_line);
            if at == 0 {
                own = self.depth();
            }
            self.open.extend(opened);
        }
        Depth { before, own }
    }

    /// Closes whatever an item ends, and gives the block that it starts.
    fn close(&mut self, item: &ItemKind, follows_clause: bool, ends_line: bool) -> Option<Open> {
        match item {
            ItemKind::Clause(_) => {
                self.leave(Open::Inline);
                Some(if ends_line {
                    Open::Clause
                } else {
                    Open::Inline
                })
            }
            // `ELSE END` stops the program.
            ItemKind::End if follows_clause => None,
            ItemKind::End => {
                self.has_ended |= self.open.is_empty();
                // Directly within a loop or a CASE, an END also stops the program.
                self.open
                    .pop_if(|open| matches!(open, Open::Inline | Open::Clause));
                None
            }
            ItemKind::Statement(StatementKind::Test { .. }) if !follows_clause => {
                self.leave_line();
                self.leave(Open::Loop)
            }
            ItemKind::For(_) | ItemKind::Each(_) => Some(Open::Other),
            ItemKind::Try | ItemKind::BeginTransaction(_) => Some(Open::Other),
            ItemKind::Loop => Some(Open::Loop),
            ItemKind::BeginCase => Some(Open::Cases),
            ItemKind::Case(_) => {
                self.leave_line();
                self.leave(Open::Arm);
                Some(Open::Arm)
            }
            ItemKind::Catch(_) => {
                self.leave_line();
                self.leave(Open::Other)
            }
            ItemKind::Next(_)
            | ItemKind::Repeat
            | ItemKind::EndCase
            | ItemKind::EndTry
            | ItemKind::EndTransaction => {
                self.leave_line();
                self.leave(Open::Arm);
                self.open.pop();
                None
            }
            ItemKind::LineEnd => {
                self.leave_line();
                None
            }
            _ => None,
        }
    }

    fn leave(&mut self, kind: Open) -> Option<Open> {
        self.open.pop_if(|open| *open == kind)
    }

    fn leave_line(&mut self) {
        while self.leave(Open::Inline).is_some() {}
    }
}
