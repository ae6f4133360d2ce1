//! Decides which `<` and `>` are the brackets of an extraction, in one pass over a line.

use super::pieces::{Piece, Role};

enum Open {
    Bracket,
    /// A `<` that starts an extraction if a `>` closes it before anything rules that out.
    Candidate {
        index: usize,
        /// It holds `IF ... THEN ... ELSE`, whose words rule nothing out.
        has_choice: bool,
    },
}

pub fn mark_extractions(pieces: &mut [Piece]) {
    let mut open = Vec::new();
    for index in 0..pieces.len() {
        let previous = index.checked_sub(1).map(|previous| pieces[previous]);
        let follows_operand = previous.is_some_and(|last| last.ends_operand() || last.is_word());
        let next = pieces.get(index + 1);
        match pieces[index].role {
            Role::Symbol(b'(' | b'[' | b'{') if !open.is_empty() => open.push(Open::Bracket),
            Role::Symbol(b')' | b']' | b'}') => {
                cancel(&mut open);
                open.pop();
            }
            Role::Symbol(b'&' | b'!' | b';') => cancel(&mut open),
            Role::Symbol(b'<') if next.is_some_and(|next| next.is(b'=') || next.is(b'>')) => {
                cancel(&mut open);
            }
            Role::Symbol(b'<')
                if follows_operand && previous.is_some_and(|last| last.role != Role::Number) =>
            {
                open.push(Open::Candidate {
                    index,
                    has_choice: false,
                });
            }
            Role::Symbol(b'>') if follows_operand || ends_with_increment(&pieces[..index]) => {
                match open.last() {
                    Some(&Open::Candidate { index: start, .. }) if closes(pieces, start, index) => {
                        pieces[start].role = Role::ExtractionStart;
                        pieces[index].role = Role::ExtractionEnd;
                        open.pop();
                    }
                    _ => cancel(&mut open),
                }
            }
            role if pieces[index].is_word() => match open.last_mut() {
                Some(Open::Candidate { has_choice, .. }) if role == Role::Keyword("IF") => {
                    *has_choice = true;
                }
                Some(Open::Candidate {
                    has_choice: false, ..
                }) if follows_operand => cancel(&mut open),
                _ => {}
            },
            _ => {}
        }
    }
}

/// Rules out the candidates since the innermost bracket.
fn cancel(open: &mut Vec<Open>) {
    while open
        .pop_if(|last| matches!(last, Open::Candidate { .. }))
        .is_some()
    {}
}

fn closes(pieces: &[Piece], start: usize, end: usize) -> bool {
    // Only its blanks tell `F(A < B, C > D)` from an extraction with the format D.
    let is_spaced_out = pieces[start].spaced && pieces[start + 1].spaced && pieces[end].spaced;
    match pieces.get(end + 1).map(|next| next.role) {
        Some(Role::Number) => false,
        Some(Role::Name | Role::Text | Role::Symbol(b'(' | b'{')) => !is_spaced_out,
        _ => true,
    }
}

fn ends_with_increment(pieces: &[Piece]) -> bool {
    matches!(pieces, [.., first, last] if first.role == last.role && (last.is(b'+') || last.is(b'-')))
}
