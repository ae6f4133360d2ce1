//! The commands that show and change variables.

use mvbc_core::value::View;
use mvbc_core::{Value, fault};
use mvbc_interface::symbols::Home;

use super::Result;
use super::activations::Scope;
use super::commands::switches;
use super::console::CONTROL_D;
use super::evaluate::Evaluator;
use super::parse::{is_name_character, parse, parse_operand, parse_start};
use super::session::Session;

/// How much `v -s` shows.
const SHORT: usize = 128;
const MARKS: [&str; 5] = ["{TM}", "{SM}", "{VM}", "{FM}", "{IM}"];

fn spell(value: &Value, limit: usize) -> String {
    match value.view() {
        View::Unassigned => "(unassigned)".into(),
        View::Null | View::Other => format!("({})", value.kind()),
        View::Bytes(bytes) if bytes.len() > limit => {
            format!("\"{}\"...", fault::visible(&bytes[..limit]))
        }
        _ if value.numeral().is_some() && !value.is_empty() => fault::visible(&value.text()),
        _ => format!("\"{}\"", fault::visible(&value.text())),
    }
}

/// A name and its value, or those of each element of an array.
fn entries(name: &str, mut value: Value) -> Vec<(String, Value)> {
    let Some(array) = value.as_matrix() else {
        return vec![(name.into(), value)];
    };
    let sizes = array.dimensions().to_vec();
    let entry = |(mut at, element): (usize, &Value)| {
        let mut subscripts = Vec::new();
        for size in sizes.iter().rev() {
            subscripts.insert(0, (at % size + 1).to_string());
            at /= size;
        }
        (format!("{name}({})", subscripts.join(",")), element.clone())
    };
    array.elements().iter().enumerate().map(entry).collect()
}

/// What a watch or a trace shows. Expressions that follow one another make one message.
pub fn describe(evaluator: &Evaluator, text: &str) -> Result<Vec<String>> {
    let (first, mut rest) = parse_start(text)?;
    if rest.is_empty() {
        let line =
            |(name, value): (String, Value)| format!("{name} : {}", spell(&value, usize::MAX));
        let entries = entries(text, evaluator.value(&first)?);
        return Ok(entries.into_iter().map(line).collect());
    }
    let mut message = fault::visible(&evaluator.operand(&first)?.text());
    while !rest.is_empty() {
        if let Some(after) = rest.strip_prefix("\\n").or(rest.strip_prefix("\\r")) {
            message.push('\n');
            rest = after.trim_start();
        } else {
            let (next, after) = parse_start(rest)?;
            message += &fault::visible(&evaluator.operand(&next)?.text());
            rest = after;
        }
    }
    Ok(message.lines().map(String::from).collect())
}

/// Typed text, in which `\376` is a byte in octal and `{FM}` is a mark.
fn unescape(text: &str) -> Value {
    let (mut bytes, mut rest) = (Vec::new(), text.as_bytes());
    while let [first, after @ ..] = rest {
        let octal = || u8::from_str_radix(str::from_utf8(after.get(..3)?).ok()?, 8).ok();
        let mark = MARKS.iter().position(|it| rest.starts_with(it.as_bytes()));
        let (byte, len) = match (first, after, mark) {
            (_, _, Some(at)) => (mvbc_core::mark::TEXT + at as u8, 4),
            (b'\\', [next, ..], _) => octal().map_or((*next, 2), |byte| (byte, 4)),
            _ => (*first, 1),
        };
        bytes.push(byte);
        rest = &rest[len..];
    }
    bytes.into()
}

/// Whether a name fits a pattern with `*` and `?` in it.
fn fits(pattern: &str, name: &str) -> bool {
    let pattern = regex_lite::escape(pattern).replace("\\*", ".*");
    regex_lite::Regex::new(&format!("^{}$", pattern.replace("\\?", ".")))
        .is_ok_and(|it| it.is_match(name))
}

/// `A*B` is a product if both are variables, and `A*` or `GRID(2,*)` is a pattern.
fn is_pattern(scope: &Scope, text: &str) -> bool {
    let is_plain = |it| is_name_character(it) || "*?(,)-".contains(it);
    let evaluates = || parse(text).and_then(|it| Evaluator::new(scope, "").value(&it));
    text.contains(['*', '?']) && text.chars().all(is_plain) && evaluates().is_err()
}

impl Session {
    /// `v`.
    pub fn show_variables(&mut self, argument: &str) -> Result {
        let (flags, text) = switches(argument, "gmsrv")?;
        let (scope, text) = (self.scope()?, if text.is_empty() { "*" } else { text });
        if flags.contains('m') {
            return self.modify(text);
        }
        let is_everywhere = flags.contains('g');
        let scopes = if is_everywhere {
            Scope::all()
        } else {
            vec![scope]
        };
        let mut outcome = Ok(());
        let mut is_found = false;
        for scope in scopes {
            if is_everywhere {
                self.console.say(format_args!("In {}:", scope.name()));
            }
            outcome = self.show_in(&scope, text, flags);
            is_found |= outcome.is_ok();
        }
        if is_found { Ok(()) } else { outcome }
    }

    fn show_in(&mut self, scope: &Scope, text: &str, flags: &str) -> Result {
        let evaluator = Evaluator::new(scope, &self.reason);
        let mut found = Vec::new();
        if is_pattern(scope, text) {
            for variable in &scope.symbols.variables {
                let value = scope.with(&variable.home, |value| value.clone());
                let mut own = entries(&variable.name, value.unwrap_or(Value::UNASSIGNED));
                if !fits(text, &variable.name) {
                    own.retain(|(name, _)| text.contains('(') && fits(text, name));
                }
                if let Home::Common(block, _) = &variable.home
                    && !block.starts_with('@')
                {
                    (own.iter_mut()).for_each(|it| it.0 = format!("/{block}/ {}", it.0));
                }
                found.extend(own);
            }
            if found.is_empty() {
                return Err(format!("no variable fits {text}"));
            }
        } else if let (expression, "") = parse_start(text)? {
            let name = (scope.equate(text)).map_or(text.into(), |it| format!("{text} (EQU {it})"));
            found = entries(&name, evaluator.value(&expression)?);
        } else {
            (describe(&evaluator, text)?.iter()).for_each(|line| self.console.say(line));
        }
        let limit = if flags.contains('s') {
            SHORT
        } else {
            usize::MAX
        };
        for (name, value) in found {
            let mut line = format!("{name} : {}", spell(&value, limit));
            if value.is_assigned() && !value.is_object() {
                if flags.contains('r') {
                    line = format!("{name} :\n{}", String::from_utf8_lossy(&value.text()));
                }
                if flags.contains('v') {
                    line += &format!(" ({}, {} bytes)", value.kind(), value.text().len());
                }
            }
            self.console.say(line);
        }
        Ok(())
    }

    /// `v -m`. An empty answer changes nothing.
    fn modify(&mut self, target: &str) -> Result {
        let old = Evaluator::new(&self.scope()?, &self.reason).value(&parse(target)?)?;
        let prompt = format!("{target} : {} = ", spell(&old, usize::MAX));
        match self.console.ask(&prompt).as_deref() {
            None | Some("" | CONTROL_D) => Ok(()),
            Some(text) => self.store(target, text),
        }
    }

    /// `NAME!text`.
    pub fn store(&mut self, target: &str, text: &str) -> Result {
        Evaluator::new(&self.scope()?, &self.reason).assign(&parse(target)?, unescape(text))
    }

    /// `set NAME = expression`.
    pub fn set(&mut self, argument: &str) -> Result {
        let (target, rest) = parse_operand(argument)?;
        let value = rest
            .strip_prefix('=')
            .ok_or("use set VARIABLE = EXPRESSION")?;
        let scope = self.scope()?;
        let evaluator = Evaluator::new(&scope, &self.reason);
        evaluator.assign(&target, evaluator.operand(&parse(value)?)?)
    }

    pub fn show_equates(&mut self, pattern: &str) -> Result {
        for (name, text) in &self.scope()?.symbols.equates {
            if pattern.is_empty() || fits(pattern, name) {
                self.console.say(format_args!("EQU {name} TO {text}"));
            }
        }
        Ok(())
    }
}
