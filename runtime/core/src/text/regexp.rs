//! REGEXP.

use regex_lite::Regex;

use crate::global::Global;

/// The last expression used, and what it compiled to if it is valid.
static LAST: Global<Option<(Vec<u8>, Option<Regex>)>> = Global::new(None);

/// One character for each byte, so that marks and text in any encoding can be matched.
fn widened(bytes: &[u8]) -> String {
    bytes.iter().copied().map(char::from).collect()
}

/// Where the first match starts, or 0 if there is none or the expression is not valid.
pub fn position(text: &[u8], expression: &[u8]) -> usize {
    LAST.with(|last| {
        last.take_if(|(source, _)| source != expression);
        let compile = || (expression.to_vec(), Regex::new(&widened(expression)).ok());
        let (_, regex) = last.get_or_insert_with(compile);
        let text = widened(text);
        let found = regex.as_ref().and_then(|regex| regex.find(&text));
        found.map_or(0, |found| text[..found.start()].chars().count() + 1)
    })
}

/// The syntax is always the extended one, so only REGEXP_ICASE changes anything.
pub fn position_with_flags(text: &[u8], expression: &[u8], flags: i64) -> usize {
    const IGNORE_CASE: i64 = 2;
    if flags & IGNORE_CASE == 0 {
        position(text, expression)
    } else {
        position(text, &[b"(?i)", expression].concat())
    }
}
