//! Walks the blocks that statements hold.

use crate::syntax::ast::{self, Name, StatementKind};

pub fn inner_blocks(statement: &StatementKind) -> Vec<&ast::Block> {
    fn of_clauses(clauses: &ast::Clauses) -> Vec<&ast::Block> {
        [
            &clauses.on_error,
            &clauses.locked,
            &clauses.then,
            &clauses.otherwise,
        ]
        .into_iter()
        .flatten()
        .collect()
    }
    match statement {
        StatementKind::Command(command) => of_clauses(&command.clauses),
        StatementKind::Locate(locate) => of_clauses(&locate.clauses),
        StatementKind::If {
            then, otherwise, ..
        } => vec![then, otherwise],
        StatementKind::Try { body, handler, .. } => vec![body, handler],
        StatementKind::For { body, .. }
        | StatementKind::Each(_, body)
        | StatementKind::Loop(body)
        | StatementKind::Transaction { body, .. } => vec![body],
        StatementKind::Case(arms) => arms.iter().map(|(_, body)| body).collect(),
        _ => Vec::new(),
    }
}

/// The labels that a block defines, at any depth.
pub fn labels_in(block: &[ast::Statement]) -> Vec<&Name> {
    let mut labels = Vec::new();
    for statement in block {
        match &statement.kind {
            StatementKind::Label(label) => labels.push(label),
            other => labels.extend(
                inner_blocks(other)
                    .into_iter()
                    .flat_map(|inner| labels_in(inner)),
            ),
        }
    }
    labels
}
