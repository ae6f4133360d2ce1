//! Spells a line for the grammar, and maps places in that spelling back to pieces.

use super::pieces::{Piece, Role};

/// Replaces `text` with the spelling that the head of `grammar.pest` explains.
pub fn spell(pieces: &[Piece], text: &mut String) {
    text.clear();
    for piece in pieces {
        let last = match piece.role {
            Role::Keyword(keyword) => {
                text.push_str(keyword);
                ' '
            }
            Role::Connective => {
                text.push('K');
                ' '
            }
            Role::Name => 'a',
            Role::Mark => 'w',
            Role::Condition => 'c',
            Role::Number => '0',
            Role::Text => '\'',
            Role::Label => 'l',
            Role::Gap => '~',
            Role::Symbol(b'-') | Role::Not => '+',
            Role::Symbol(symbol) => char::from(symbol),
            Role::ExtractionStart => '<',
            Role::ExtractionEnd => '>',
            Role::Operator(_) => '*',
            Role::Compound(_) => '%',
            Role::Increment(_) => '^',
        };
        text.push(last);
    }
}

/// For each byte of a spelling and for its end, the index of the piece there.
pub fn owners(text: &str) -> Vec<u32> {
    let mut owners = Vec::with_capacity(text.len() + 1);
    let mut piece = 0;
    for byte in text.bytes() {
        owners.push(piece);
        let is_in_keyword = matches!(byte, b'A'..=b'Z' | b'$' | b'.');
        piece += u32::from(!is_in_keyword);
    }
    owners.push(piece);
    owners
}
