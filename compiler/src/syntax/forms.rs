//! Rewrites the few built-ins whose brackets and signs are punctuation, not part of a value.

use super::pieces::{Piece, Role};
use crate::preprocess::lexer::REDIRECTIONS;
use crate::preprocess::token::{Token, is_any};

const TAKE_CHANNELS: [&str; 7] = [
    "HEADING", "HEADINGE", "HEADINGN", "FOOTING", "PAGE", "TPRINT", "UPRINT",
];

/// What the earlier pieces of a statement say about the later ones.
#[derive(Default)]
pub struct Forms {
    /// The parentheses of `UNIT(n)` are still to be closed.
    is_in_unit: bool,
    /// The channel after ON has not ended.
    is_in_channel: bool,
    /// The word of a redirection whose `<` or `>` is still to come.
    redirection: Option<&'static str>,
}

impl Forms {
    /// Settles a piece that no bracket encloses, in the statement that starts with `head`.
    pub fn adjust<'a>(
        &mut self,
        head: &[u8],
        piece: &mut Piece<'a>,
        next: Option<&Token>,
        before: &mut Vec<Piece<'a>>,
    ) {
        let opens = piece.is_word() && next.is_some_and(|next| next.is(b'('));
        let follows = |words| {
            before
                .last()
                .is_some_and(|last| last.is_word() && is_any(last.text, words))
        };
        if piece.role == Role::Keyword("ON") && follows(&TAKE_CHANNELS) {
            self.is_in_channel = true;
        } else if self.is_in_channel {
            self.end_channel(piece, before);
        } else if piece.is(b'(') || piece.is(b')') {
            if is_any(head, &["KEYEDIT", "KEYEXIT", "KEYTRAP"]) {
                piece.role = Role::Gap;
            } else if self.is_in_unit {
                self.is_in_unit = piece.is(b'(');
                piece.role = Role::Gap;
            }
        } else if is_any(head, &["EXECUTE", "PERFORM"]) {
            self.redirect(piece, next, before);
        } else if opens
            && is_any(piece.text, &["UNIT"])
            && follows(&["READT", "WRITET", "WEOF", "REWIND"])
        {
            (piece.role, self.is_in_unit) = (Role::Mark, true);
        }
    }

    /// Keeps the value that follows a channel from being its format.
    fn end_channel<'a>(&mut self, piece: &Piece<'a>, before: &mut Vec<Piece<'a>>) {
        let starts_value = matches!(
            piece.role,
            Role::Name | Role::Text | Role::Number | Role::Symbol(b'@' | b'{')
        ) || piece.is(b'(') && piece.spaced;
        if piece.is(b',') {
            self.is_in_channel = false;
        } else if starts_value
            && before
                .last()
                .is_some_and(|last| last.ends_operand() || last.is(b'>'))
        {
            self.is_in_channel = false;
            before.push(Piece {
                role: Role::Gap,
                ..*piece
            });
        }
    }

    /// Spells `//OUT. >`, `OUT >` and their kin alike.
    fn redirect(&mut self, piece: &mut Piece, next: Option<&Token>, before: &mut Vec<Piece>) {
        if piece.is(b'<') || piece.is(b'>') {
            match self.redirection.take() {
                Some("SELECT.") => {
                    piece.text = if piece.is(b'<') { b"FROM" } else { b"TO" };
                    piece.role = Role::Mark;
                }
                Some(_) => piece.role = Role::Gap,
                None => {}
            }
        } else if piece.is(b',') {
            self.redirection = None;
        } else if piece.is_word() {
            let may_lack_dot = before.last().is_some_and(|last| last.is(b','))
                && next.is_some_and(|next| next.is(b'<') || next.is(b'>') || next.is(b'('));
            let is_written = |word: &&str| {
                is_any(piece.text, &[word])
                    || may_lack_dot && is_any(piece.text, &[word.trim_end_matches('.')])
            };
            if let Some(word) = REDIRECTIONS.into_iter().find(is_written) {
                while before.pop_if(|last| last.is(b'/')).is_some() {}
                (piece.role, piece.text) = (Role::Mark, word.as_bytes());
                self.redirection = Some(word);
            }
        }
    }
}

/// Reads `TRANS(DICT file` as `TRANS("DICT " : file`, given the piece that starts `file`.
pub fn join_dictionary(file: &Piece, before: &mut Vec<Piece>) {
    if let [.., function, open, word] = &mut before[..]
        && open.is(b'(')
        && word.role == Role::Name
        && matches!(file.role, Role::Name | Role::Text)
        && is_any(word.text, &["DICT"])
        && is_any(function.text, &["TRANS", "XLATE"])
    {
        (word.role, word.text) = (Role::Text, b"DICT ");
        let colon = Piece {
            role: Role::Symbol(b':'),
            text: b":",
            ..*word
        };
        before.push(colon);
    }
}
