//! The state of debugging one program: when to stop, and the conversation at each stop.

use std::collections::VecDeque;
use std::time::Duration;

use mvbc_core::context::{self, Site};
use mvbc_core::fault;
use mvbc_core::program::debugging::{LEVEL, REQUESTS};
use mvbc_host::signals;

use super::Result;
use super::activations::Scope;
use super::breakpoints::{Breakpoint, Table};
use super::commands::{number_in, switches};
use super::console::Console;
use super::evaluate::guarded;
use super::source::{self, Listing};

const PROMPT: &str = "debug-> ";
/// The most lines that the history holds.
const HISTORY: usize = 1024;

#[derive(Clone, Copy)]
pub enum Resume {
    Go,
    Quit(i32),
}

struct Step {
    lines: usize,
    /// A line counts only within this many routines, and this many GOSUBs and CALLs.
    routines: usize,
    depth: usize,
    /// The program in which it began.
    level: usize,
    shows_traces: bool,
    delay: Duration,
}

#[derive(Default)]
pub struct Session {
    pub console: Console,
    pub listing: Listing,
    pub window: Option<usize>,
    pub breakpoints: Table<Breakpoint>,
    /// Each expression, and whether it is shown in the callers too.
    pub traces: Table<(String, bool)>,
    pub reason: String,
    /// The outermost program in which it has stopped.
    pub level: Option<usize>,
    /// Which of the activations that have symbols the commands look at.
    pub selected: usize,
    pub is_after_fault: bool,
    pub ignores_debug: bool,
    pub stops_at_new_file: bool,
    pub last_shell_command: String,
    /// How many files of commands have been read since a command was typed.
    pub scripts_read: usize,
    step: Option<Step>,
    last_file: &'static [u8],
    history: Option<VecDeque<&'static Site>>,
    history_shown: Option<usize>,
}

impl Session {
    pub fn wants_lines(&self) -> bool {
        self.step.is_some()
            || self.stops_at_new_file
            || self.history.is_some()
            || !self.breakpoints.is_empty()
    }

    pub fn scope(&self) -> Result<Scope> {
        let scope = Scope::all().into_iter().nth(self.selected);
        scope.ok_or_else(|| "no routine here was built with -g".into())
    }

    /// Gives the reason to stop before this line, if there is one. That of a step is empty.
    pub fn reach_line(&mut self) -> Option<String> {
        let (scope, site) = (Scope::running()?, context::site()?);
        if let Some(history) = &mut self.history {
            history.drain(..(history.len() + 1).saturating_sub(HISTORY));
            history.push_back(site);
        }
        let is_new_file = std::mem::replace(&mut self.last_file, site.file()) != site.file();
        let moved = (is_new_file && self.stops_at_new_file).then(|| "Source changed".into());
        let reason = self.try_breakpoints(&scope, site).or(moved);
        reason.or_else(|| self.count_step().then(String::new))
    }

    /// Whether this line ends the step.
    fn count_step(&mut self) -> bool {
        let Some(step) = self.step.as_mut().filter(|step| {
            (LEVEL.get() <= step.level || REQUESTS.with(|it| it.follows_programs))
                && context::routines().len() <= step.routines
                && context::call_stack().len() <= step.depth
        }) else {
            return false;
        };
        step.lines = step.lines.saturating_sub(1);
        let (is_over, delay) = (step.lines == 0, step.delay);
        if !is_over && (step.shows_traces || !delay.is_zero()) {
            self.show_position();
            std::thread::sleep(delay);
        }
        is_over
    }

    fn show_position(&mut self) {
        // The output may be what has failed.
        let _ = fault::catch(fault::flush_output);
        self.follow_program();
        if let Err(why) = self.list(self.listing.line, 1) {
            let line = self.listing.line;
            self.console.say(format_args!("{line:04} ({why})"));
        }
        self.show_traces();
    }

    /// Takes commands until one lets the program go on.
    pub fn converse(&mut self, reason: &str) -> Resume {
        let _ = fault::catch(fault::flush_output);
        if let Some(device) = REQUESTS.with(|it| it.device.take())
            && let Err(why) = self.console.attach(&String::from_utf8_lossy(&device))
        {
            self.console.say(why);
        }
        let give_back = self.console.borrow_terminal();
        (self.step, self.selected) = (None, 0);
        self.level = Some(LEVEL.get().min(self.level.unwrap_or(usize::MAX)));
        self.reason = if reason.is_empty() { "Step" } else { reason }.into();
        if let Some(scope) = Scope::running() {
            scope.take_newness();
        }
        if !reason.is_empty() {
            self.console.say(format_args!("\n{reason}"));
        }
        if let Some(site) = context::site() {
            if !reason.is_empty() || self.listing.file.name.as_bytes() != site.file() {
                let file = fault::visible(site.file());
                (self.console).say(format_args!("Line {}, Source {file}", site.line));
            }
            self.last_file = site.file();
        }
        if !self.is_restricted() {
            self.show_position();
        }
        let resume = signals::outlast_break(|| self.take_commands());
        give_back();
        resume
    }

    /// A fault under BREAK OFF must not show the program to a user who is kept out of it.
    pub fn is_restricted(&self) -> bool {
        self.is_after_fault && !mvbc_terminal::keyboard::break_is_on()
    }

    fn take_commands(&mut self) -> Resume {
        loop {
            if self.console.script.is_empty() {
                self.scripts_read = 0;
            }
            let Some(line) = self.console.ask(PROMPT) else {
                self.console.say("End of input; the program goes on.");
                *self = Self {
                    ignores_debug: true,
                    level: self.level,
                    ..Self::default()
                };
                return Resume::Go;
            };
            match guarded(|| self.obey(line.trim_start())) {
                Ok(Some(resume)) => return resume,
                Ok(None) => {}
                Err(why) => {
                    self.console.collected = None;
                    self.console.say(why);
                }
            }
        }
    }

    /// `s`, and with `over`, `S`.
    pub fn start_step(&mut self, argument: &str, over: bool) -> Result<&mut usize> {
        if self.is_after_fault {
            return Err("the program cannot go on after a fault; c or q ends it".into());
        }
        let (flags, count) = switches(argument, "tcgd0123456789")?;
        let digits = |text: &'_ str| text.trim_matches(char::is_alphabetic).to_owned();
        let (tenths, count) = match flags.contains('d') {
            true => (number_in(&digits(flags), 1)?, count.into()),
            false => (0, digits(flags) + count),
        };
        let limit = |applies: bool, now: usize| if applies { now } else { usize::MAX };
        let step = Step {
            lines: number_in(&count, 1)?,
            routines: limit(flags.contains('c'), context::routines().len()),
            depth: limit(over || flags.contains('g'), context::call_stack().len()),
            level: LEVEL.get(),
            shows_traces: flags.contains('t'),
            delay: Duration::from_millis(tenths.min(100) as u64 * 100),
        };
        Ok(&mut self.step.insert(step).depth)
    }

    /// Runs until the innermost GOSUB or CALL has returned.
    pub fn step_out(&mut self) -> Result {
        let depth = context::call_stack().len().checked_sub(1);
        let depth = depth.ok_or("there is no GOSUB or CALL to return from")?;
        *self.start_step("", true)? = depth;
        Ok(())
    }

    /// `j`.
    pub fn show_stack(&mut self) {
        if let Some(site) = context::site() {
            let routine = fault::visible(context::routine().name());
            self.console.say(format_args!("{routine} at {site}"));
        }
        for site in context::call_stack() {
            let call = fault::visible(site.name(0).unwrap_or_default());
            self.console.say(format_args!("    in {call} at {site}"));
        }
    }

    /// `up` and `down`.
    pub fn select(&mut self, by: isize) -> Result {
        let (scopes, wanted) = (Scope::all(), self.selected.checked_add_signed(by));
        self.selected = (wanted.filter(|&at| at < scopes.len()))
            .ok_or("there is no such routine that was built with -g")?;
        let name = scopes[self.selected].name();
        self.console
            .say(format_args!("Variables are those of {name}"));
        Ok(())
    }

    /// `h`.
    pub fn show_history(&mut self, argument: &str) -> Result {
        let (flags, word) = switches(argument, "rs0123456789")?;
        match &*word.to_ascii_lowercase() {
            "on" => self.history = Some(self.history.take().unwrap_or_default()),
            "off" => self.history = None,
            "" => {
                let history = self
                    .history
                    .as_ref()
                    .ok_or("the history is off; use h on")?;
                let most = self.history_shown.unwrap_or(HISTORY);
                let count = number_in(flags.trim_matches(char::is_alphabetic), most)?;
                let mut sites: Vec<_> = history.iter().rev().take(count).collect();
                if !flags.contains('r') {
                    sites.reverse();
                }
                for site in sites {
                    let file = source::find_file(&String::from_utf8_lossy(site.file()));
                    let lines = file
                        .and_then(|it| source::read(&it).ok())
                        .unwrap_or_default();
                    let text = lines.get((site.line as usize).wrapping_sub(1));
                    (self.console).say(format_args!("{site} {}", text.map_or("", |it| it)));
                }
            }
            count => self.history_shown = Some(number_in(count, HISTORY)?),
        }
        Ok(())
    }
}
