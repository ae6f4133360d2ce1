//! Finds comments, and the places where a line goes on to the next.

use super::{Expect, Lexer, REDIRECTIONS, is_blank};
use crate::preprocess::token::{Token, is_any};
use crate::source::Span;

impl Lexer<'_> {
    /// After a trailing comma, moves to the line that carries on the list, if there is one.
    pub(super) fn continue_list(&mut self) -> bool {
        let mut next = self.skip(self.at, |byte| is_blank(byte) || byte == b'\n');
        while matches!(self.byte(next), b'*' | b'!') {
            next = self.skip(self.line_end(next), |byte| is_blank(byte) || byte == b'\n');
        }
        // PRINT may end with a comma, so it carries on only with what cannot start a statement.
        let carries_on = if self.printing && self.depth == 0 {
            matches!(
                self.text[next..],
                [b'"' | b'\'' | b'\\' | b'(', ..] | [b'@', b'(', ..]
            )
        } else {
            self.directive_at(next).is_none()
        };
        if carries_on {
            (self.at, self.spaced) = (next, true);
        }
        carries_on
    }

    pub(super) fn starts_comment(&self, tokens: &[Token]) -> bool {
        let (at, last) = (self.at, tokens.last());
        let may_start = self.starts_statement() || last.is_some_and(|last| last.is(b';'));
        match self.text[at..] {
            [b'*' | b'!', ..] | [b'$', b'*', ..] => may_start,
            [b'#', b'!', ..] => at == 0,
            [b'/', b'/', ..] => {
                !is_any(self.word_at(self.skip(at + 2, is_blank)), &REDIRECTIONS)
                    && !self.is_word(last, &["COMMON", "COM"])
            }
            [b'R' | b'r', ..] if self.starts_statement() && is_any(self.word_at(at), &["REM"]) => {
                let next = self.skip(at + 3, is_blank);
                let assigned = self.byte(next) == b'=' && !b"=->\n".contains(&self.byte(next + 1));
                let called = self.byte(at + 3) == b'(' && self.is_word(last, &["THEN", "ELSE"]);
                !assigned && !called
            }
            _ => false,
        }
    }

    pub(super) fn join_next_line(&mut self) {
        self.at = self.text.len().min(self.line_end(self.at) + 1);
        while self.comments_in_continuation && self.is_comment_line(self.at) {
            self.at = self.text.len().min(self.line_end(self.at) + 1);
        }
        self.spaced = true;
        if self.expect == Expect::Label {
            self.expect = Expect::Statement;
        }
    }

    /// Moves to the end of the comment that starts here.
    pub(super) fn skip_comment(&mut self, may_go_on: bool) {
        let mut end = self.line_end(self.at);
        while may_go_on
            && end < self.text.len()
            && matches!(
                self.text[self.at..end].trim_ascii_end(),
                [.., b'\\'] | [.., b'.', b'.', b'.']
            )
        {
            self.at = self.skip(end + 1, is_blank);
            end = self.line_end(self.at);
            if self.at < end && !self.is_comment_line(self.at) {
                self.commented_out.push(Span {
                    file: self.file,
                    start: self.at as u32,
                    end: end as u32,
                });
            }
        }
        self.at = end;
    }

    /// Whether `...` that ends here is the last of its line's code.
    pub(super) fn may_continue(&self, at: usize) -> bool {
        let next = self.skip(at, is_blank);
        match self.byte(next) {
            b';' => self.comments_in_continuation && self.is_comment_line(next + 1),
            byte => byte == b'\n',
        }
    }

    fn is_comment_line(&self, at: usize) -> bool {
        let at = self.skip(at, is_blank);
        matches!(
            self.text[at..],
            [b'*' | b'!', ..] | [b'$', b'*', ..] | [b'/', b'/', ..]
        ) || is_any(self.word_at(at), &["REM"]) && self.byte(at + 3) != b'('
    }
}
