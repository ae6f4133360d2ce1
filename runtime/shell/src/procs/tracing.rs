//! TR and DEBUG, which show a proc's lines as it runs.

use mvbc_core::mark;
use mvbc_query::verb::question;
use mvbc_storage::files::Result;

use super::buffer::Buffer;
use super::machine::Machine;
use super::scanner::{Scanner, replaced};
use super::show_line;

const HELP: &[u8] = b"Enter runs the line, x stops debugging and q ends the proc.
These show or hide: e the last error, f file buffers, i input, o output, n a second line.";

#[derive(Default)]
pub struct Tracing {
    shows_lines: bool,
    is_stepping: bool,
    /// The letters of what DEBUG shows at each step.
    watched: Vec<u8>,
}

fn switch(rest: Scanner) -> Result<bool> {
    match rest.0.trim_ascii() {
        b"" | b"ON" => Ok(true),
        b"OFF" => Ok(false),
        _ => Err(rest.expected("ON or OFF")),
    }
}

fn show_buffer(name: &str, buffer: &Buffer) {
    if buffer.count() > 0 {
        let text = replaced(buffer.text(), mark::FIELD, b'^');
        show_line(&[name.as_bytes(), b": ", &text].concat());
    }
}

impl Machine {
    pub fn set_tracing(&mut self, rest: Scanner) -> Result<()> {
        switch(rest).map(|on| self.tracing.shows_lines = on)
    }

    pub fn set_debugging(&mut self, rest: Scanner) -> Result<()> {
        switch(rest).map(|on| self.tracing.is_stepping = on)
    }

    /// Comes before each line. False if the user ends the proc.
    pub fn trace(&mut self) -> Result<bool> {
        let line = &self.script.lines[self.line].text;
        if self.tracing.shows_lines && line.trim_ascii() != b"TR OFF" {
            show_line(line);
        }
        while self.tracing.is_stepping {
            self.show_step();
            let answer = question("DEBUG>")?.to_ascii_lowercase();
            let watched = &mut self.tracing.watched;
            match answer.trim_ascii() {
                b"" => break,
                b"q" => return Ok(false),
                b"x" => self.tracing.is_stepping = false,
                [letter] if watched.contains(letter) => watched.retain(|it| it != letter),
                [letter] if b"efino".contains(letter) => watched.push(*letter),
                _ => show_line(HELP),
            }
        }
        Ok(true)
    }

    fn show_step(&self) {
        let watches = |letter| self.tracing.watched.contains(&letter);
        if watches(b'e') {
            show_buffer("Error", &Buffer::of(&self.last_error));
        }
        if watches(b'i') {
            show_buffer("PIB", &self.inputs[0]);
            show_buffer("SIB", &self.inputs[1]);
        }
        if watches(b'o') {
            show_buffer("POB", &self.outputs[0]);
            show_buffer("SOB", &self.outputs[1]);
        }
        if watches(b'f') {
            for (number, buffer) in self.records.buffers.iter().enumerate() {
                show_buffer(&format!("&{number}"), buffer);
            }
        }
        let lines = self.script.lines.iter().enumerate().skip(self.line);
        for (at, line) in lines.take(1 + usize::from(watches(b'n'))) {
            let place = format!("{} {:03} ", self.script.name, at + 1);
            show_line(&[place.as_bytes(), &line.text].concat());
        }
    }
}
