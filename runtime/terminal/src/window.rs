//! PI/open's function keys, and editing in a window of one line: !GET.KEY and !EDIT.INPUT.

use mvbc_core::{Value, mark, scan};

use crate::editor::{Action, ESCAPE, Line, SEQUENCE_WAIT};
use crate::{codes, keyboard, screen};

/// The highest number of a function key.
const LAST_KEY: i64 = 82;
const ORDINARY: i64 = 0;
const UNKNOWN: i64 = -1;

/// The bits of !EDIT.INPUT's first argument.
const ENDS_LINE: i64 = 1;
const ENDS_WHEN_FULL: i64 = 2;
const SHOWS_TEXT: i64 = 8;
const INSERTS: i64 = 32;

/// The bytes of the next key, and its function number.
fn next_key() -> (Vec<u8>, i64) {
    let mut bytes = vec![keyboard::key(None).unwrap_or_else(|_| keyboard::ended())];
    while matches!(
        bytes[..],
        [ESCAPE] | [ESCAPE, b'[' | b'O'] | [ESCAPE, b'[', .., b'0'..=b';']
    ) && let Ok(byte) = keyboard::key(SEQUENCE_WAIT)
    {
        bytes.push(byte);
    }
    let number = match &bytes[..] {
        [ESCAPE, b'[' | b'O', name @ ..] => match name {
            b"P" | b"11~" => 2,
            b"D" => 4,
            b"C" => 5,
            b"A" => 6,
            b"B" => 7,
            b"5~" => 10,
            b"6~" => 11,
            b"H" | b"1~" => 12,
            b"F" | b"4~" => 13,
            b"Z" => 17,
            b"2~" => 21,
            b"3~" => 23,
            _ => UNKNOWN,
        },
        [4] => 1,
        [8 | 127] => 3,
        b"\t" => 16,
        [21 | 24] => 24,
        [11] => 51,
        [b'\r' | b'\n' | b' '..] => ORDINARY,
        _ => UNKNOWN,
    };
    (bytes, number)
}

/// !GET.KEY.
pub fn get_key(text: &mut Value, code: &mut Value) {
    let (bytes, number) = next_key();
    (*text, *code) = (bytes.into(), number.into());
}

/// !PACK.FNKEYS: a digit for each key, which is 1 if it is in the list.
pub fn pack_keys(list: &[u8]) -> Value {
    let mut table = vec![b'0'; LAST_KEY as usize];
    for key in scan::fields(list, mark::FIELD).filter(|_| !list.is_empty()) {
        match Value::from(key).numeral().map(|key| key.to_i64()) {
            Some(key @ 1..=LAST_KEY) => table[key as usize - 1] = b'1',
            _ => return Value::EMPTY,
        }
    }
    table.into()
}

/// !EDIT.INPUT. The window is a column, a row and a width.
pub fn edit(
    flags: i64,
    [column, row, width]: [i64; 3],
    (text, cursor): (&mut Value, &mut Value),
    limit: i64,
    traps: &[u8],
) -> Value {
    let width = width.clamp(1, crate::page::LARGEST) as usize;
    let limit = limit.max(0) as usize;
    let mut line = Line {
        text: Vec::new(),
        cursor: 0,
        inserting: flags & INSERTS != 0,
    };
    if flags & SHOWS_TEXT != 0 {
        text.assigned(4).write_to(&mut line.text);
    }
    line.cursor = (cursor.assigned(5).integer().max(1) as usize - 1).min(line.text.len());
    let mut first = 0;
    let code = loop {
        first = first.clamp((line.cursor + 1).saturating_sub(width), line.cursor);
        if keyboard::is_terminal() {
            let mut shown = codes::position(column, Some(row));
            shown.extend(
                line.text[first..]
                    .iter()
                    .chain(std::iter::repeat(&b' '))
                    .take(width),
            );
            let offset = (line.cursor - first) as i64;
            shown.extend(codes::position(column.saturating_add(offset), Some(row)));
            screen::write(&shown);
        }
        let (bytes, key) = next_key();
        let action = match key {
            1.. if traps.get(key as usize - 1) == Some(&b'1') => break key,
            ORDINARY if bytes[0].is_ascii_control() => break 0,
            ORDINARY => Action::Type(bytes[0]),
            3 => Action::Backspace,
            4 => Action::Left,
            5 => Action::Right,
            12 => Action::Home,
            13 => Action::End,
            21 => Action::ToggleInserting,
            23 => Action::Delete,
            24 => Action::EraseAll,
            51 => Action::EraseRest,
            _ => Action::Nothing,
        };
        if (action == Action::Nothing || !line.edit(action, limit)) && keyboard::is_terminal() {
            screen::write(b"\x07");
        }
        if key == ORDINARY && flags & ENDS_WHEN_FULL != 0 && line.text.len() >= limit {
            break 0;
        }
    };
    if flags & ENDS_LINE != 0 {
        screen::write(b"\n");
    }
    (*text, *cursor) = (line.text.into(), (line.cursor + 1).into());
    code.into()
}
