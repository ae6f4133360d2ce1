//! Keeps a CSV cell from becoming a spreadsheet formula.

use std::borrow::Cow;

/// Puts an apostrophe before text that a spreadsheet would work out.
pub(crate) fn defused(text: &[u8]) -> Cow<'_, [u8]> {
    match needs_apostrophe(text) {
        true => [b"'", text].concat().into(),
        false => text.into(),
    }
}

/// The inverse of [`defused`].
pub(crate) fn restored(cell: &[u8]) -> &[u8] {
    let text = cell.strip_prefix(b"'");
    text.filter(|it| needs_apostrophe(it)).unwrap_or(cell)
}

/// Text that looks defused already gets one more, so that [`restored`] can tell the two apart.
fn needs_apostrophe(text: &[u8]) -> bool {
    let apostrophes = text.iter().take_while(|&&byte| byte == b'\'').count();
    match &text[apostrophes..] {
        [b'+' | b'-', rest @ ..] => !is_plain_number(rest),
        [b'=' | b'@' | b'\t' | b'\r', ..] => true,
        _ => false,
    }
}

fn is_plain_number(text: &[u8]) -> bool {
    text.iter().any(u8::is_ascii_digit)
        && (text.iter()).all(|byte| matches!(byte, b'0'..=b'9' | b'.' | b','))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formulas_are_defused_and_restored() {
        for text in ["=1+1", "+A1", "-1+2", "-", "@SUM(A1)", "\t1", "\r", "''=1"] {
            let cell = defused(text.as_bytes());
            assert_eq!(*cell, *format!("'{text}").as_bytes());
            assert_eq!(restored(&cell), text.as_bytes());
        }
    }

    #[test]
    fn other_text_is_left_alone() {
        for text in ["", "-12.50", "+1,200", "a=b", "'", "'tis", "'-1"] {
            assert_eq!(*defused(text.as_bytes()), *text.as_bytes());
            assert_eq!(restored(text.as_bytes()), text.as_bytes());
        }
    }
}
