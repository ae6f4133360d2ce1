//! Changes the blanks at the start of lines, in the file's own encoding.

use crate::source::Encoding;

const TAB_STOP: usize = 8;

/// The columns that the blanks at the start of a line take.
pub fn width(line: &[u8]) -> usize {
    let blanks = line.iter().take_while(|byte| matches!(byte, b' ' | b'\t'));
    blanks.fold(0, |column, &byte| match byte {
        b'\t' => (column / TAB_STOP + 1) * TAB_STOP,
        _ => column + 1,
    })
}

/// The file with each line given its margin, where it has one.
pub fn set(bytes: &[u8], margins: &[Option<usize>]) -> Vec<u8> {
    let (encoding, text) = Encoding::of(bytes);
    let [space, tab, feed, carriage, mark] =
        [b' ', b'\t', b'\n', b'\r', 0xFE].map(|byte| match encoding {
            Encoding::Bytes => vec![byte],
            Encoding::Utf16Le => vec![byte, 0],
            Encoding::Utf16Be => vec![0, byte],
        });
    let units = || text.chunks(space.len());
    let mark = (encoding == Encoding::Bytes).then_some(mark);
    let mut line_ends = [feed, carriage].into_iter().chain(mark);
    let line_end = line_ends.find(|end| units().any(|unit| unit == end));

    let mut result = bytes[..bytes.len() - text.len()].to_vec();
    let (mut units, mut margins) = (units().peekable(), margins.iter());
    while units.peek().is_some() {
        if let Some(&Some(margin)) = margins.next() {
            while units
                .next_if(|unit| *unit == space || *unit == tab)
                .is_some()
            {}
            result.extend(space.repeat(margin));
        }
        for unit in units.by_ref() {
            result.extend_from_slice(unit);
            if Some(unit) == line_end.as_deref() {
                break;
            }
        }
    }
    result
}
