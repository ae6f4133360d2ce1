//! Reading one answer key by key, with echo and editing at a terminal.

use std::time::Duration;

use mvbc_core::global::Global;
use mvbc_core::{Value, fatal};

use crate::keyboard::{self, Silence};
use crate::screen;

pub const ESCAPE: u8 = 27;
/// How long the rest of a key's sequence may take to arrive.
pub const SEQUENCE_WAIT: Option<Duration> = Some(Duration::from_millis(100));

#[derive(Clone, Copy, PartialEq)]
pub enum Action {
    FunctionPrefix,
    Left,
    Enter,
    Backspace,
    EscapePrefix,
    Right,
    InsertBlank,
    Delete,
    Inserting(bool),
    EraseRest,
    EraseAll,
    ToggleInserting,
    Home,
    End,
    EndOfInput,
    /// KEYEXIT, which keeps the edits, or KEYTRAP, which undoes them.
    Trap {
        number: i64,
        keep: bool,
    },
    Type(u8),
    Nothing,
}

/// The actions in the order of KEYEDIT's numbers.
const NUMBERED: [Action; 13] = [
    Action::FunctionPrefix,
    Action::Left,
    Action::Enter,
    Action::Backspace,
    Action::EscapePrefix,
    Action::Right,
    Action::InsertBlank,
    Action::Delete,
    Action::Inserting(true),
    Action::Inserting(false),
    Action::EraseRest,
    Action::EraseAll,
    Action::ToggleInserting,
];

/// The program's own keys; the last for a key wins. A key is its control code, 32 more than the
/// byte after an escape, or 160 more than the bytes after a function prefix.
static BINDINGS: Global<Vec<(i64, Action)>> = Global::new(Vec::new());

fn bind(pairs: &[Value], action: impl Fn(i64) -> Action) {
    if !pairs.len().is_multiple_of(2) || pairs.iter().any(Value::is_empty) {
        fatal!("each key needs both a number and a code");
    }
    for pair in pairs.chunks(2) {
        let (action, key) = (action(pair[0].integer()), pair[1].integer());
        BINDINGS.with(|bindings| {
            bindings.retain(|(bound, _)| *bound != key);
            bindings.push((key, action));
        });
    }
}

/// KEYEDIT.
pub fn bind_editing_keys(pairs: &[Value]) {
    bind(pairs, |number| match number {
        1..=13 => NUMBERED[number as usize - 1],
        _ => fatal!("an editing function is from 1 to 13, not {number}"),
    });
}

/// KEYEXIT and KEYTRAP.
pub fn bind_trap_keys(pairs: &[Value], keep: bool) {
    bind(pairs, |number| Action::Trap { number, keep });
}

fn bound(key: i64) -> Option<Action> {
    BINDINGS.with(|bindings| bindings.iter().find(|it| it.0 == key).map(|it| it.1))
}

fn decode(byte: u8) -> Action {
    let usual = match byte {
        b'\n' | b'\r' => Action::Enter,
        8 | 127 => Action::Backspace,
        4 => Action::EndOfInput,
        21 | 24 => Action::EraseAll,
        ESCAPE => Action::EscapePrefix,
        _ => Action::Type(byte),
    };
    match bound(byte.into()).filter(|_| byte < 32).unwrap_or(usual) {
        Action::EscapePrefix => decode_escape(),
        Action::FunctionPrefix => decode_function(),
        action => action,
    }
}

fn decode_escape() -> Action {
    let Ok(byte) = keyboard::key(SEQUENCE_WAIT) else {
        return Action::Type(ESCAPE);
    };
    if let Some(action) = bound(32 + i64::from(byte)) {
        return action;
    }
    if !matches!(byte, b'[' | b'O') {
        return Action::Nothing;
    }
    let mut parameter = 0;
    loop {
        match (keyboard::key(SEQUENCE_WAIT), parameter) {
            (Ok(digit @ (b'0'..=b'9' | b';')), _) => {
                parameter = if parameter == 0 { digit } else { b';' }
            }
            (Ok(b'D'), _) => return Action::Left,
            (Ok(b'C'), _) => return Action::Right,
            (Ok(b'H'), _) | (Ok(b'~'), b'1') => return Action::Home,
            (Ok(b'F'), _) | (Ok(b'~'), b'4') => return Action::End,
            (Ok(b'~'), b'2') => return Action::ToggleInserting,
            (Ok(b'~'), b'3') => return Action::Delete,
            _ => return Action::Nothing,
        }
    }
}

fn decode_function() -> Action {
    let mut key = 160;
    for shift in [0, 8, 16, 24] {
        let Ok(byte) = keyboard::key(SEQUENCE_WAIT) else {
            break;
        };
        key += i64::from(byte) << shift;
        if let Some(action) = bound(key) {
            keyboard::skip_line_end();
            return action;
        }
    }
    Action::Nothing
}

/// How an answer is read.
pub struct Field<'a> {
    pub limit: usize,
    /// Reaching the limit does not end the answer.
    pub needs_enter: bool,
    /// The bytes that end the answer in place of a newline.
    pub ends: Option<&'a [u8]>,
    pub wait: Option<Duration>,
    /// What is showing already, with the cursor at its start.
    pub initial: &'a [u8],
    pub echo: bool,
    pub refuses_controls: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Ending {
    Entered,
    Trapped(i64),
    Silent(Silence),
}

pub struct Line {
    pub text: Vec<u8>,
    pub cursor: usize,
    pub inserting: bool,
}

fn continues(byte: u8) -> bool {
    byte & 0xC0 == 0x80
}

/// The columns that text takes up, where a UTF-8 character takes one.
fn columns(text: &[u8]) -> usize {
    text.iter().filter(|byte| !continues(**byte)).count()
}

impl Line {
    fn before(&self) -> usize {
        self.text[..self.cursor]
            .iter()
            .rposition(|byte| !continues(*byte))
            .unwrap_or(0)
    }

    fn after(&self) -> usize {
        let mut later = self.cursor + 1..self.text.len();
        later
            .find(|at| !continues(self.text[*at]))
            .unwrap_or(self.text.len())
    }

    /// False if there is no room.
    pub fn edit(&mut self, action: Action, limit: usize) -> bool {
        match action {
            Action::Left => self.cursor = self.before(),
            Action::Right => self.cursor = self.after(),
            Action::Home => self.cursor = 0,
            Action::End => self.cursor = self.text.len(),
            Action::Backspace => {
                let start = self.before();
                self.text.drain(start..self.cursor);
                self.cursor = start;
            }
            Action::Delete => drop(self.text.drain(self.cursor..self.after())),
            Action::EraseRest => self.text.truncate(self.cursor),
            Action::EraseAll => (self.text, self.cursor) = (Vec::new(), 0),
            Action::Inserting(on) => self.inserting = on,
            Action::ToggleInserting => self.inserting ^= true,
            Action::InsertBlank if self.text.len() >= limit => return false,
            Action::InsertBlank => self.text.insert(self.cursor, b' '),
            Action::Type(byte) => {
                if !self.inserting && !continues(byte) {
                    self.edit(Action::Delete, limit);
                }
                if self.text.len() >= limit {
                    return false;
                }
                self.text.insert(self.cursor, byte);
                self.cursor += 1;
            }
            _ => {}
        }
        true
    }

    /// Brings the screen, which shows `old` with the cursor at `old_cursor`, up to date.
    fn redraw(&self, old: &[u8], old_cursor: usize) {
        let visible = |byte: &u8| if byte.is_ascii_control() { b' ' } else { *byte };
        let start = old_cursor.min(self.cursor);
        let blanks = columns(old).saturating_sub(columns(&self.text));
        let mut out = vec![8; columns(&old[start..old_cursor])];
        out.extend(self.text[start..].iter().map(visible));
        out.resize(out.len() + blanks, b' ');
        out.resize(out.len() + blanks + columns(&self.text[self.cursor..]), 8);
        screen::write(&out);
    }
}

pub fn read(field: &Field) -> (Vec<u8>, Ending) {
    let at_terminal = keyboard::is_terminal();
    let mut line = Line {
        text: field.initial.to_vec(),
        cursor: 0,
        inserting: true,
    };
    let mut untouched = true;
    loop {
        let byte = match keyboard::key(field.wait) {
            Ok(byte) => byte,
            Err(Silence::Ended) if !untouched => return (line.text, Ending::Entered),
            Err(silence) => return (line.text, Ending::Silent(silence)),
        };
        let action = match field.ends {
            Some(ends) if ends.contains(&byte) => Action::Enter,
            // The Enter key gives a return, or a newline if it was typed ahead.
            Some(ends) if byte == b'\n' && ends.contains(&b'\r') => Action::Enter,
            Some(ends) if at_terminal && byte == b'\r' && ends.contains(&b'\n') => Action::Enter,
            Some(_) if matches!(byte, b'\n' | b'\r') => Action::Type(byte),
            _ if at_terminal => decode(byte),
            _ if byte == b'\n' => Action::Enter,
            _ if byte == b'\r' => Action::Nothing,
            _ => Action::Type(byte),
        };
        match action {
            Action::Enter => return (line.text, Ending::Entered),
            Action::Trap { number, keep: true } => return (line.text, Ending::Trapped(number)),
            Action::Trap { number, .. } => {
                return (field.initial.to_vec(), Ending::Trapped(number));
            }
            Action::EndOfInput if line.text.is_empty() => {
                return (line.text, Ending::Silent(Silence::Ended));
            }
            Action::Type(byte) if field.refuses_controls && byte.is_ascii_control() => continue,
            _ => {}
        }
        let old = (at_terminal && field.echo).then(|| (line.text.clone(), line.cursor));
        // Typing replaces the value that was offered, where an editing key changes it.
        if std::mem::take(&mut untouched) && matches!(action, Action::Type(_)) {
            line.text.clear();
        }
        if !line.edit(action, field.limit) && at_terminal {
            screen::write(b"\x07");
        }
        if let Some((text, cursor)) = old {
            line.redraw(&text, cursor);
        }
        if matches!(action, Action::Type(_)) && line.cursor >= field.limit && !field.needs_enter {
            if !at_terminal {
                keyboard::skip_line_end();
            }
            return (line.text, Ending::Entered);
        }
    }
}
