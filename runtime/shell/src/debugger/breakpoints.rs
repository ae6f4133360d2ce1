//! The tables of breakpoints and traces.

use std::collections::BTreeMap;

use mvbc_core::context::Site;
use mvbc_query::expression::{Operator, Syntax};

use super::activations::Scope;
use super::commands::{number_in, switches};
use super::evaluate::{Evaluator, guarded};
use super::parse::parse;
use super::session::Session;
use super::variables::describe;
use super::{Result, source};

pub struct Entry<T> {
    /// The argument of a command that makes it again.
    text: String,
    is_enabled: bool,
    what: T,
}

/// Entries keep their numbers when others are deleted.
pub type Table<T> = BTreeMap<usize, Entry<T>>;

pub struct Breakpoint {
    trigger: Trigger,
    condition: Option<Syntax>,
    /// It shows the traces, and does not stop.
    only_traces: bool,
}

enum Trigger {
    Line(String, u32),
    Routine(String),
    /// An expression in the innermost activation of a routine, and what it last showed.
    Change(String, String, Vec<String>),
    /// A condition in the same, and whether it last held.
    Truth(String, Syntax, bool),
}

fn add<T>(table: &mut Table<T>, text: String, what: T) -> usize {
    let number = table.last_key_value().map_or(1, |(last, _)| last + 1);
    let entry = Entry {
        text,
        is_enabled: true,
        what,
    };
    table.insert(number, entry);
    number
}

fn rows<T>(letter: char, table: &Table<T>) -> Vec<String> {
    let row = |(number, entry): (&usize, &Entry<T>)| {
        let state = if entry.is_enabled { "" } else { " (disabled)" };
        format!("{letter} {number}: {}{state}", entry.text)
    };
    table.iter().map(row).collect()
}

/// Deletes, disables or enables one entry or all, and says whether there was any.
fn alter<T>(table: &mut Table<T>, only: Option<usize>, flags: &str) -> bool {
    let mut is_found = false;
    table.retain(|&number, entry| {
        if only.is_some_and(|only| only != number) {
            return true;
        }
        is_found = true;
        entry.is_enabled = flags.contains('e');
        flags.contains(['d', 'e'])
    });
    is_found
}

fn holds(scope: &Scope, condition: &Syntax) -> bool {
    guarded(|| Evaluator::new(scope, "").holds(condition)).unwrap_or(false)
}

fn innermost(routine: &str) -> Option<Scope> {
    (Scope::all().into_iter()).find(|it| it.routine.name() == routine.as_bytes())
}

/// A breakpoint on a line with no statement belongs to the next line that has one.
fn is_first_stop_from(line: u32, scope: &Scope, site: &Site) -> bool {
    let symbols = &scope.symbols;
    let file = (symbols.files.iter()).position(|it| it.name.as_bytes() == site.file());
    let is_next = |file| {
        let mut between = symbols.stops.range((file, line)..(file, site.line));
        line >= symbols.first_line && between.next().is_none()
    };
    line == site.line || line < site.line && file.is_some_and(is_next)
}

impl Trigger {
    /// If it fires, what more there is to say.
    fn fires(&mut self, scope: &Scope, site: &Site, is_new: bool) -> Option<String> {
        match self {
            Self::Line(file, line) => (is_first_stop_from(*line, scope, site)
                && source::is_named(&String::from_utf8_lossy(site.file()), file))
            .then(String::new),
            Self::Routine(name) => {
                let names = [scope.routine.name(), scope.routine.file_name()];
                (is_new && names.contains(&name.as_bytes())).then(String::new)
            }
            Self::Change(routine, text, last) => {
                let owner = innermost(routine)?;
                let now = guarded(|| describe(&Evaluator::new(&owner, ""), text)).ok()?;
                let old = std::mem::replace(last, now);
                let changes = old.iter().zip(&*last).filter(|(old, new)| old != new);
                let change = |(old, new)| format!("\nwas {old}\nnow {new}");
                (old != *last).then(|| changes.map(change).collect())
            }
            Self::Truth(routine, condition, held) => {
                let now = holds(&innermost(routine)?, condition);
                (!std::mem::replace(held, now) && now).then(String::new)
            }
        }
    }
}

impl Session {
    /// Tries every breakpoint, and gives the reasons of those that stop the program.
    pub fn try_breakpoints(&mut self, scope: &Scope, site: &Site) -> Option<String> {
        let (is_new, mut reasons, mut traces) = (scope.take_newness(), Vec::new(), false);
        for (number, entry) in self.breakpoints.iter_mut().filter(|it| it.1.is_enabled) {
            let point = &mut entry.what;
            if let Some(more) = point.trigger.fires(scope, site, is_new)
                && point.condition.as_ref().is_none_or(|it| holds(scope, it))
            {
                match point.only_traces {
                    true => traces = true,
                    false => reasons.push(format!("Breakpoint {number}: {}{more}", entry.text)),
                }
            }
        }
        if traces && reasons.is_empty() {
            self.show_traces();
        }
        (!reasons.is_empty()).then(|| reasons.join("\n"))
    }

    /// `b`.
    pub fn add_breakpoint(&mut self, argument: &str) -> Result {
        let (flags, text) = switches(argument, "t")?;
        if text.is_empty() {
            (rows('b', &self.breakpoints).iter()).for_each(|row| self.console.say(row));
            return Ok(());
        }
        let at = text.to_ascii_lowercase().find(" if ");
        let (place, tail) = text.split_at(at.unwrap_or(text.len()));
        let condition = tail.get(4..).map(parse).transpose()?;
        let trigger = self.trigger(place.trim())?;
        let place = match &trigger {
            Trigger::Line(file, line) => format!("{line},{file}"),
            Trigger::Routine(name) => format!("call {name}"),
            _ => place.into(),
        };
        let only_traces = !flags.is_empty();
        let text = format!("{}{place}{tail}", if only_traces { "-t " } else { "" });
        let point = Breakpoint {
            trigger,
            condition,
            only_traces,
        };
        let number = add(&mut self.breakpoints, text.clone(), point);
        self.console.say(format_args!("b {number}: {text}"));
        Ok(())
    }

    fn trigger(&self, text: &str) -> Result<Trigger> {
        let scope = self.scope()?;
        let (line, file) = text
            .split_once(',')
            .unwrap_or((text, &self.listing.file.name));
        if let Ok(line @ 1..) = line.trim().parse::<u32>() {
            let lines = source::find_file(file.trim()).and_then(|it| source::read(&it).ok());
            return match lines.filter(|lines| lines.len() < line as usize) {
                Some(lines) => Err(format!("{file} has {} lines", lines.len())),
                None => Ok(Trigger::Line(file.trim().into(), line)),
            };
        }
        if let Some((word, name)) = text.split_once(' ')
            && word.eq_ignore_ascii_case("call")
        {
            return Ok(Trigger::Routine(name.trim().into()));
        }
        let name = text.trim_end_matches(':');
        let label = (scope.symbols.labels.iter()).find(|it| scope.is_same_name(&it.0, name));
        if let (Some((_, (file, line))), None) = (label, scope.variable(text)) {
            let file = scope
                .symbols
                .files
                .get(*file)
                .ok_or("its file is unknown")?;
            return Ok(Trigger::Line(file.name.clone(), *line));
        } else if name != text {
            return Err(format!("{} has no label {name}", scope.name()));
        }
        match (parse(text)?, describe(&Evaluator::new(&scope, ""), text)) {
            (test @ Syntax::Binary(Operator::And | Operator::Or | Operator::Compare(_), _), _) => {
                check_names(&Evaluator::new(&scope, ""), &test)?;
                Ok(Trigger::Truth(scope.name(), test, false))
            }
            (Syntax::Text(_), _) => Err(format!("{text} is not a line")),
            (_, Ok(now)) => Ok(Trigger::Change(scope.name(), text.into(), now)),
            (Syntax::Name(name), Err(why)) => Err(format!(
                "{why}; for a routine, use b call {}",
                String::from_utf8_lossy(&name)
            )),
            // A variable that is unassigned has no elements yet.
            (other, Err(_)) => check_names(&Evaluator::new(&scope, ""), &other)
                .map(|()| Trigger::Change(scope.name(), text.into(), Vec::new())),
        }
    }

    /// `t`.
    pub fn add_trace(&mut self, argument: &str) -> Result {
        let (flags, text) = switches(argument, "fg")?;
        if text.is_empty() {
            (rows('t', &self.traces).iter()).for_each(|row| self.console.say(row));
            return Ok(());
        }
        super::parse::parse_start(text)?;
        let trace = (text.into(), flags.contains('g'));
        let number = add(&mut self.traces, argument.into(), trace);
        self.console.say(format_args!("t {number}: {argument}"));
        Ok(())
    }

    /// A trace is left out where it has no meaning.
    pub fn show_traces(&mut self) {
        let scopes = Scope::all();
        for entry in self.traces.values().filter(|it| it.is_enabled) {
            let (text, is_everywhere) = &entry.what;
            for scope in scopes
                .iter()
                .take(if *is_everywhere { usize::MAX } else { 1 })
            {
                let lines = guarded(|| describe(&Evaluator::new(scope, &self.reason), text));
                (lines.iter().flatten()).for_each(|line| self.console.say(line));
            }
        }
    }

    /// `d`. A number with no table named is a breakpoint's.
    pub fn delete(&mut self, argument: &str) -> Result {
        let (flags, which) = switches(argument, "tbed")?;
        if argument.is_empty() {
            let mut keeps = |letter: char, text: &str| {
                let answer = self.console.ask(&format!("Delete {letter} {text} (y/n)? "));
                !answer.is_some_and(|it| it.starts_with(['y', 'Y']))
            };
            self.traces.retain(|_, entry| keeps('t', &entry.text));
            self.breakpoints.retain(|_, entry| keeps('b', &entry.text));
            return Ok(());
        }
        let only = (!matches!(which, "" | "*")).then(|| number_in(which, 0));
        let (only, is_named) = (only.transpose()?, flags.contains(['t', 'b']));
        let mut is_found = only.is_none();
        if flags.contains('b') || !is_named {
            is_found |= alter(&mut self.breakpoints, only, flags);
        }
        if flags.contains('t') || !is_named && only.is_none() {
            is_found |= alter(&mut self.traces, only, flags);
        }
        (is_found.then_some(())).ok_or_else(|| format!("there is no entry {which}"))
    }

    /// The commands that make both tables again.
    pub fn script(&self) -> String {
        let breakpoints = self
            .breakpoints
            .values()
            .map(|it| format!("b {}\n", it.text));
        let traces = self.traces.values().map(|it| format!("t {}\n", it.text));
        breakpoints.chain(traces).collect()
    }
}

/// Refuses a misspelt name, which would otherwise make a breakpoint that never fires.
fn check_names(evaluator: &Evaluator, expression: &Syntax) -> Result {
    match expression {
        Syntax::Name(_) => evaluator.value(expression).map(drop),
        Syntax::Binary(_, pair) => pair.iter().try_for_each(|it| check_names(evaluator, it)),
        Syntax::Choice(parts) => parts.iter().try_for_each(|it| check_names(evaluator, it)),
        Syntax::Extract(inner, _) | Syntax::Substring(inner, _) | Syntax::Negative(inner) => {
            check_names(evaluator, inner)
        }
        Syntax::Text(_) | Syntax::Call(..) => Ok(()),
    }
}
