//! The state of a running proc, and the table of its commands.

use std::rc::Rc;

use mvbc_core::fault::shown;
use mvbc_storage::files::{Error, Result};

use super::buffer::Buffer;
use super::flow::Caller;
use super::output::Report;
use super::records::Records;
use super::references::Register;
use super::scanner::{Scanner, words};
use super::script::Script;
use super::tracing::Tracing;
use super::{placed, show_line};
use crate::commands::Ending;

/// What follows a command.
pub enum Flow {
    /// The next command, which may be on the same line.
    On,
    /// The line that `Machine::next` names.
    Leave,
    End,
}

pub struct Machine {
    pub script: Rc<Script>,
    pub is_old_style: bool,
    /// The running line and the one to follow it, counted from 0.
    pub line: usize,
    pub next: usize,
    pub last_mark: Option<usize>,
    pub callers: Vec<Caller>,
    /// The primary buffers, then the secondary ones.
    pub inputs: [Buffer; 2],
    pub outputs: [Buffer; 2],
    pub reads_secondary: bool,
    pub is_stack_on: bool,
    pub registers: [Register; 5],
    pub records: Records,
    pub prompt: u8,
    /// The id and parameters, as values, of the last command's message.
    pub last_error: Vec<u8>,
    pub ending: Ending,
    pub report: Report,
    pub tracing: Tracing,
}

/// Runs the proc `text` as the command `line`.
pub fn run(name: &[u8], text: &[u8], line: &[u8]) -> Result<Ending> {
    let script = Rc::new(Script::new(name, text));
    let mut machine = Machine {
        is_old_style: script.is_old_style(),
        script,
        line: 0,
        next: 1,
        last_mark: None,
        callers: Vec::new(),
        inputs: [Buffer::of(&words(line)), Buffer::default()],
        outputs: Default::default(),
        reads_secondary: false,
        is_stack_on: false,
        registers: Default::default(),
        records: Records::default(),
        prompt: b':',
        last_error: Vec::new(),
        ending: Ending::default(),
        report: Report::default(),
        tracing: Tracing::default(),
    };
    loop {
        let (script, at) = (machine.script.clone(), machine.next);
        if at >= script.lines.len() {
            return Ok(machine.ending);
        }
        (machine.line, machine.next) = (at, at + 1);
        let flow = machine.run_line(&script);
        if let Flow::End = flow.map_err(|error| placed(error, &script.name, at))? {
            return Ok(machine.ending);
        }
    }
}

impl Machine {
    pub fn input(&mut self) -> &mut Buffer {
        &mut self.inputs[usize::from(self.reads_secondary)]
    }

    pub fn output(&mut self) -> &mut Buffer {
        &mut self.outputs[usize::from(self.is_stack_on)]
    }

    /// Takes the next line as part of the running command.
    pub fn take_line(&mut self) -> Result<Vec<u8>> {
        let line = self.script.lines.get(self.next);
        let line = line.ok_or_else(|| Error::invalid("the command needs another line"))?;
        self.next += 1;
        Ok(line.text.trim_ascii().to_vec())
    }

    fn run_line(&mut self, script: &Script) -> Result<Flow> {
        if !self.trace()? {
            return Ok(Flow::End);
        }
        for command in script.lines[self.line].commands() {
            match self.run_command(command)? {
                Flow::On => {}
                other => return Ok(other),
            }
        }
        Ok(Flow::On)
    }

    fn run_command(&mut self, command: &[u8]) -> Result<Flow> {
        let mut command = command.to_vec();
        while let Some(test) = command.strip_prefix(b"IF") {
            match self.choose(Scanner(test))? {
                Some(chosen) => command = chosen,
                None => return Ok(Flow::Leave),
            }
        }
        self.run_plain(&command)
    }

    fn run_plain(&mut self, command: &[u8]) -> Result<Flow> {
        match command.trim_ascii_end() {
            b"" | [b'C' | b'*', ..] => {}
            b"PQ" | b"PQN" => self.is_old_style = command.trim_ascii() == b"PQ",
            b"B" => self.input().back(),
            b"F" => self.input().forward(),
            b"BO" => self.output().remove_last(),
            b"RO" => self.reset_outputs(),
            b"STON" | b"ST ON" => self.is_stack_on = true,
            b"STOFF" | b"ST OFF" => self.is_stack_on = false,
            b"M" => self.last_mark = Some(self.line),
            b"MS" => self.move_secondary()?,
            b"DE" => show_line(&self.last_error),
            _ => {
                let found = COMMANDS.iter().find_map(|(name, action)| {
                    Some((action, command.strip_prefix(name.as_bytes())?))
                });
                let (action, rest) = found.ok_or_else(|| {
                    Error::invalid(format!("{} is not a proc command", shown(command)))
                })?;
                return match action {
                    Action::Do(work) => work(self, Scanner(rest)).map(|()| Flow::On),
                    Action::Steer(work) => work(self, Scanner(rest)),
                };
            }
        }
        Ok(Flow::On)
    }
}

enum Action {
    Do(fn(&mut Machine, Scanner) -> Result<()>),
    Steer(fn(&mut Machine, Scanner) -> Result<Flow>),
}

use Action::{Do, Steer};

/// An argument may follow its command with no space, so a name comes before any that it starts with.
const COMMANDS: &[(&str, Action)] = &[
    ("(", Steer(Machine::chain)),
    ("[", Steer(Machine::call)),
    ("+", Do(|it, rest| it.add(rest, 1))),
    ("-", Do(|it, rest| it.add(rest, -1))),
    ("A", Do(Machine::copy_parameter)),
    ("DEBUG", Do(Machine::set_debugging)),
    ("D", Do(Machine::display)),
    ("F;", Do(Machine::calculate)),
    ("F-", Steer(Machine::use_file)),
    ("FB", Steer(Machine::read_fast)),
    ("GOSUB", Steer(Machine::go_sub)),
    ("GOTO", Steer(Machine::go)),
    ("GO", Steer(Machine::go)),
    ("G", Steer(Machine::go)),
    ("H", Do(Machine::add_text)),
    ("IBH", Do(|it, rest| it.put_text(rest, true))),
    ("IBN", Do(|it, rest| it.ask_secondary(rest, true))),
    ("IBP", Do(|it, rest| it.ask(rest, true))),
    ("IBS", Do(|it, rest| it.ask_secondary(rest, true))),
    ("IH", Do(|it, rest| it.put_text(rest, false))),
    ("IN", Do(|it, rest| it.ask_secondary(rest, false))),
    ("IP", Do(|it, rest| it.ask(rest, false))),
    ("IS", Do(|it, rest| it.ask_secondary(rest, false))),
    ("IT", Do(Machine::read_tape)),
    ("L", Do(Machine::print)),
    ("MVA", Do(Machine::add_value)),
    ("MVD", Do(Machine::delete_value)),
    ("MV", Do(Machine::move_values)),
    ("O", Do(Machine::say)),
    ("PQ-", Do(Machine::use_register)),
    ("P", Steer(Machine::process)),
    ("RI", Do(Machine::reset_inputs)),
    ("RSUB", Steer(Machine::return_locally)),
    ("RTN", Steer(Machine::return_to_caller)),
    ("S", Do(Machine::point)),
    ("TR", Do(Machine::set_tracing)),
    ("T", Do(Machine::show)),
    ("U", Do(Machine::user_exit)),
    ("X", Steer(Machine::exit)),
];
