//! Spells a line for the grammar, and maps places in that spelling back to pieces.

use super::pieces::{Piece, Role};

#[derive(Default)]
pub struct Spelling {
    pub text: String,
    /// For each byte of `text`, the index of its piece.
    owners: Vec<u32>,
}

impl Spelling {
    /// The head of `grammar.pest` explains the result.
    pub fn spell(&mut self, pieces: &[Piece]) {
        self.text.clear();
        self.owners.clear();
        for (index, piece) in pieces.iter().enumerate() {
            let last = match piece.role {
                Role::Keyword(keyword) => {
                    self.text.push_str(keyword);
                    ' '
                }
                Role::Connective => {
                    self.text.push('K');
                    ' '
                }
                Role::Name => 'a',
                Role::Mark => 'w',
                Role::Condition => 'c',
                Role::Number => '0',
                Role::Text => '\'',
                Role::Label => 'l',
                Role::Symbol(b'-') => '+',
                Role::Symbol(symbol) => char::from(symbol),
                Role::ExtractionStart => '<',
                Role::ExtractionEnd => '>',
                Role::Operator(_) => '*',
                Role::Compound(_) => '%',
                Role::Increment(_) => '^',
            };
            self.text.push(last);
            self.owners.resize(self.text.len(), index as u32);
        }
    }

    /// The index of the piece at an offset, unless that is the end.
    pub fn piece_at(&self, offset: usize) -> Option<usize> {
        self.owners.get(offset).map(|&index| index as usize)
    }
}
