//! Commands that write to the terminal and the printer: O, D, T and L.

use mvbc_core::mark;
use mvbc_host::clock;
use mvbc_storage::files::{Error, Result};
use mvbc_terminal::{self as terminal, codes, page};

use super::machine::Machine;
use super::references::integer;
use super::scanner::{Scanner, replaced};

/// One of the elements of T or L.
enum Element {
    Text(Vec<u8>),
    Position(i64, Option<i64>),
    Lines(usize),
    Word(Vec<u8>),
}

/// What L has printed so far.
#[derive(Default)]
pub struct Report {
    is_on_terminal: bool,
    is_open: bool,
    heading: Vec<Element>,
    page: usize,
    /// The lines used on this page, or `None` before its heading.
    lines: Option<usize>,
    column: usize,
}

fn size(count: usize) -> Result<usize> {
    match count <= page::LARGEST as usize {
        true => Ok(count),
        false => Err(Error::invalid(format!("{count} is too large for a page"))),
    }
}

fn misplaced(element: &Element) -> Error {
    match element {
        Element::Word(word) => Scanner(word).expected("an element of the command"),
        _ => Error::invalid("a number needs quotes here"),
    }
}

impl Report {
    fn write(&mut self, bytes: &[u8]) {
        self.column += bytes.len();
        if self.is_on_terminal {
            terminal::write(bytes);
        } else {
            self.is_open = true;
            page::with_device(0, |printer| printer.write(bytes));
        }
    }

    fn end_line(&mut self) {
        self.write(b"\n");
        self.column = 0;
        self.lines = Some(self.lines.unwrap_or(0) + 1);
    }

    fn eject(&mut self) {
        self.write(b"\x0c");
        (self.column, self.lines) = (0, None);
    }

    fn make_room(&mut self) -> Result<()> {
        let depth = page::with_device(0, |printer| printer.depth());
        if !self.heading.is_empty() && depth > 0 && self.lines >= Some(depth) {
            self.eject();
        }
        if self.lines.is_none() && !self.heading.is_empty() {
            self.page += 1;
            let heading = std::mem::take(&mut self.heading);
            heading.iter().try_for_each(|it| self.put(it))?;
            self.end_line();
            self.heading = heading;
        }
        Ok(())
    }

    fn put(&mut self, element: &Element) -> Result<()> {
        match element {
            Element::Text(text) => self.write(text),
            Element::Position(column, _) => {
                let column = size(usize::try_from(*column).unwrap_or(0))?;
                self.write(&b" ".repeat(column.saturating_sub(self.column)));
            }
            Element::Lines(count) => (0..*count).for_each(|_| self.end_line()),
            Element::Word(word) => match &word[..] {
                b"L" => self.end_line(),
                b"P" => self.write(self.page.to_string().as_bytes()),
                b"T" => self.write(clock::time_and_date().as_bytes()),
                b"Z" => {}
                _ => return Err(misplaced(element)),
            },
        }
        Ok(())
    }

    fn close(&mut self) {
        if std::mem::take(&mut self.is_open) {
            page::close(Some(0));
        }
        (self.column, self.lines) = (0, None);
    }
}

impl Drop for Report {
    fn drop(&mut self) {
        // Closing can fail, which must not happen while a fault is on its way out.
        if !std::thread::panicking() {
            self.close();
        }
    }
}

impl Element {
    fn is(&self, wanted: &[u8]) -> bool {
        matches!(self, Self::Word(word) if word == wanted)
    }
}

impl Machine {
    /// O.
    pub fn say(&mut self, rest: Scanner) -> Result<()> {
        match rest.0.strip_suffix(b"+") {
            Some(text) => terminal::write(text),
            None => super::show_line(rest.0),
        }
        Ok(())
    }

    /// D.
    pub fn display(&mut self, mut rest: Scanner) -> Result<()> {
        let mut text = match self.optional_count(rest.skip_spaces())? {
            None => self.input().current().to_vec(),
            Some(0) => self.whole_input(),
            Some(number) => self.inputs[0].get(number).to_vec(),
        };
        if rest.eat(b',') {
            text.truncate(self.count(&mut rest)?);
        }
        if !rest.skip_spaces().eat(b'+') {
            text.push(b'\n');
        }
        rest.finish()?;
        terminal::write(&text);
        Ok(())
    }

    /// The primary input buffer, as D0 and PROCREAD give it.
    pub fn whole_input(&self) -> Vec<u8> {
        match self.is_old_style {
            true => replaced(self.inputs[0].text(), mark::FIELD, b' '),
            false => self.inputs[0].text().to_vec(),
        }
    }

    fn element(&mut self, rest: &mut Scanner) -> Result<Element> {
        if let Some(text) = rest.quoted() {
            return Ok(Element::Text(text.to_vec()));
        } else if let Some(text) = self.converted(rest)? {
            return Ok(Element::Text(text));
        } else if let Some(count) = rest.number() {
            return size(count).map(Element::Lines);
        }
        let start = *rest;
        let text = match rest.byte() {
            Some(b'(') => {
                let column = integer(&self.operand(rest.skip_spaces(), b",)")?);
                let row = match rest.skip_spaces().eat(b',') {
                    true => Some(integer(&self.operand(rest.skip_spaces(), b")")?)),
                    false => None,
                };
                rest.require(b')')?;
                return Ok(Element::Position(column, row));
            }
            Some(b'*') => {
                let repeated = rest.byte().ok_or_else(|| rest.expected("a character"))?;
                vec![repeated; size(self.count(rest)?)?]
            }
            Some(b'S') => b" ".repeat(size(self.count(rest)?)?),
            Some(letter @ (b'I' | b'X')) => {
                let digits = self.operand(rest, b",")?;
                let radix = if letter == b'X' { 16 } else { 10 };
                let code = u8::from_str_radix(&String::from_utf8_lossy(&digits), radix);
                vec![code.map_err(|_| start.expected("the code of a character"))?]
            }
            _ => {
                *rest = start;
                let word = rest.take_while(|byte| byte != b',');
                return Ok(Element::Word(word.trim_ascii().to_vec()));
            }
        };
        Ok(Element::Text(text))
    }

    /// A comma at the end of a line continues them on the next.
    fn elements(&mut self, rest: Scanner) -> Result<Vec<Element>> {
        let (mut elements, mut line) = (Vec::new(), rest.0.to_vec());
        loop {
            let (mut rest, mut continues) = (Scanner(&line), false);
            while !rest.is_done() {
                elements.push(self.element(rest.skip_spaces())?);
                continues = rest.skip_spaces().eat(b',');
            }
            if !continues {
                return Ok(elements);
            }
            line = self.take_line()?;
        }
    }

    /// T.
    pub fn show(&mut self, rest: Scanner) -> Result<()> {
        let elements = self.elements(rest)?;
        let mut top = 0;
        for (at, element) in elements.iter().enumerate() {
            if element.is(b"T") {
                top = at + 1;
            } else if element.is(b"L") {
                let body = &elements[top..at];
                body.iter().chain(body).try_for_each(show_element)?;
                top = at + 1;
            } else {
                show_element(element)?;
            }
        }
        if !elements.iter().any(|element| element.is(b"+")) {
            terminal::write(b"\n");
        }
        Ok(())
    }

    /// L.
    pub fn print(&mut self, rest: Scanner) -> Result<()> {
        let mut elements = self.elements(rest)?;
        let report = &mut self.report;
        if elements.first().is_some_and(|first| first.is(b"HDR")) {
            if report.lines.is_some() {
                report.eject();
            }
            if elements.iter().any(|element| element.is(b"Z")) {
                report.page = 0;
            }
            report.heading = elements.split_off(1);
            return report.make_room();
        }
        let mut ends_line = true;
        for element in &elements {
            ends_line = false;
            match element {
                _ if element.is(b"+") => {}
                _ if element.is(b"N") => report.is_on_terminal = true,
                _ if element.is(b"C") => report.close(),
                _ if element.is(b"E") => report.eject(),
                _ => {
                    report.make_room()?;
                    report.put(element)?;
                    ends_line = !matches!(element, Element::Lines(_));
                }
            }
        }
        if ends_line {
            report.end_line();
        }
        Ok(())
    }
}

fn show_element(element: &Element) -> Result<()> {
    match element {
        Element::Text(text) => terminal::write(text),
        Element::Position(column, row) => terminal::write(&codes::at(*column, *row)),
        _ if element.is(b"+") => {}
        _ if element.is(b"B") => terminal::write(b"\x07"),
        _ if element.is(b"C") => terminal::write(&codes::at(-1, None)),
        _ if element.is(b"U") => terminal::write(&codes::at(-10, None)),
        _ if element.is(b"D") => clock::sleep(&1_i64.into()),
        _ => return Err(misplaced(element)),
    }
    Ok(())
}
