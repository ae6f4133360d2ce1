//! Recognises each command. The spellings are jBASE's, and RAID's and Reality's where those are free.

use std::fs::{self, OpenOptions};
use std::io::Write;

use super::Result;
use super::console::{self, CONTROL_D, failure};
use super::parse::parse_operand;
use super::session::{Resume, Session};

/// The exit status of `a`.
const ABORTED: usize = 203;
/// The most files of commands that run in a row, which stops one that reads itself.
const SCRIPTS: usize = 100;

const HELP: &str = "\
c                    continue
s [-tcgdN] [N]       step N lines, into GOSUB and CALL; S steps over them
out                  run until this GOSUB or CALL returns
b                    list the breakpoints
b [-t] PLACE [if X]  break at LINE[,FILE], LABEL: or call ROUTINE
b [-t] X             break when a variable changes, or a comparison becomes true
t [-g] [X]           show X at every stop, or list the traces
d [-tbed] [N|*]      delete, disable (-d) or enable (-e) traces and breakpoints
v [-gsrv] [X]        show an expression, or the variables that fit * and ?
v -m X, set X = Y    change a variable or an element
equ [PATTERN]        list the equates
j, up, down          show the GOSUBs and CALLs; choose whose variables are meant
w [N], n [N], LINE   show a window of source, the next lines, or one line
l [-acfN] TEXT       find text in the source; l/ finds it again
e FILE, p [FOLDERS]  choose a source file; say where sources are
f on|off             break when the source file changes
h [-rsN] [on|off|N]  the lines that have run
>FILE, <FILE         save the breakpoints and traces; run commands from a file
!COMMAND, r DEVICE   run a system command; talk on another terminal
@                    ignore DEBUG statements, or heed them again
q [N], a [-N]        end the program";

/// The letters after a leading `-`, and the rest.
pub fn switches<'a>(argument: &'a str, allowed: &str) -> Result<(&'a str, &'a str)> {
    let Some(rest) = argument.strip_prefix('-') else {
        return Ok(("", argument));
    };
    let (flags, rest) = rest.split_once(' ').unwrap_or((rest, ""));
    match flags.chars().find(|it| !allowed.contains(*it)) {
        Some(flag) => Err(format!("this command has no switch -{flag}")),
        None => Ok((flags, rest.trim())),
    }
}

pub fn number_in(text: &str, default: usize) -> Result<usize> {
    match text {
        "" => Ok(default),
        _ => text
            .parse()
            .map_err(|_| format!("`{text}` is not a number")),
    }
}

/// Where the output of a command is sent on: ` | `, ` > ` or ` >> ` outside any quotes.
fn redirection(line: &str) -> Option<(&str, &str, &str)> {
    let mut quote = None;
    for (at, character) in line.char_indices() {
        match quote {
            Some(open) => quote = quote.filter(|_| open != character),
            None if character == '"' || character == '\'' => quote = Some(character),
            None => {
                let mut signs = [" | ", " > ", " >> "].into_iter();
                if let Some(sign) = signs.find(|sign| line[at..].starts_with(sign)) {
                    return Some((&line[..at], sign.trim(), line[at + sign.len()..].trim()));
                }
            }
        }
    }
    None
}

/// The letters that a command starts with, and its argument.
fn divide(line: &str) -> (&str, &str) {
    let end = line.find(|it: char| !it.is_ascii_alphabetic());
    let (word, argument) = line.split_at(end.unwrap_or(line.len()));
    (word, argument.trim())
}

impl Session {
    /// Obeys a command, and says how the program goes on if it does.
    pub fn obey(&mut self, line: &str) -> Result<Option<Resume>> {
        let (word, argument) = divide(line);
        let word = word.to_ascii_lowercase();
        // RAID puts the variable first, and its name may be that of a command.
        let operand = parse_operand(line).ok().filter(|_| !line.starts_with('-'));
        let suffix = operand.map(|it| it.1).filter(|it| {
            let target = line.trim_end().len() - it.len();
            (*it == "/" && line.trim_end() != "l/" || it.starts_with('!'))
                && !line[..target].ends_with(' ')
        });
        let status = |text: &str, default| number_in(text, default).map(|it| it.min(255) as i32);
        match (&*word, argument) {
            _ if suffix.is_some() => {}
            ("c" | "g" | "cont" | "continue", "") => return Ok(Some(Resume::Go)),
            ("q" | "quit" | "end" | "o" | "off", _) => {
                return Ok(Some(Resume::Quit(status(argument, 0)?)));
            }
            ("a" | "abort", _) if argument.is_empty() || argument.starts_with('-') => {
                let code = status(argument.trim_start_matches('-'), ABORTED)?;
                return Ok(Some(Resume::Quit(code)));
            }
            _ => {}
        }
        if self.is_restricted() {
            return Err("the break key is off, so only c, q and a are allowed".into());
        }
        if let Some(suffix) = suffix {
            let line = line.trim_end();
            let target = &line[..line.len() - suffix.len()];
            return match suffix.strip_prefix('!') {
                Some(text) => self.store(target, text),
                None => self.show_variables(target),
            }
            .map(|()| None);
        }
        match (&*word, argument) {
            ("s" | "step", "*") => self.start_step("", true).map(drop)?,
            ("s" | "step", _) => self.start_step(argument, line.starts_with('S')).map(drop)?,
            ("next" | "over", _) => self.start_step(argument, true).map(drop)?,
            ("e", count) if count.parse::<usize>().is_ok() => {
                self.start_step(count, false).map(drop)?;
            }
            ("out" | "finish", "") => self.step_out()?,
            _ => return self.redirect(line.trim_end()).map(|()| None),
        }
        Ok(Some(Resume::Go))
    }

    /// After `b` or `t` and an expression, `>` compares.
    fn redirect(&mut self, line: &str) -> Result {
        let Some((command, sign, target)) = redirection(line).filter(|(command, ..)| {
            matches!(
                divide(command),
                ("v" | "V" | "h" | "j", _) | ("b" | "t", "")
            )
        }) else {
            return self.inspect(line);
        };
        self.console.collected = Some(String::new());
        self.inspect(command)?;
        let text = self.console.collected.take().unwrap_or_default();
        if sign == "|" {
            return console::shell(target, Some(&text));
        }
        self.save(target, &text, sign == ">>")
    }

    fn save(&mut self, path: &str, text: &str, appends: bool) -> Result {
        let mut options = OpenOptions::new();
        options.create(true).write(true);
        let file = options.append(appends).truncate(!appends).open(path);
        (file.and_then(|mut it| it.write_all(text.as_bytes()))).map_err(failure(path))?;
        self.console.say(format_args!("Written to {path}"));
        Ok(())
    }

    /// The commands after which the program stays where it is.
    fn inspect(&mut self, line: &str) -> Result {
        let (word, argument) = divide(line);
        match (word, argument) {
            ("", _) => return self.sign(line),
            ("T", "") => self.show_stack(),
            ("L" | "P", "") => return self.sign("$"),
            ("M", _) if !argument.is_empty() => self.add_breakpoint(argument)?,
            _ => match (&*word.to_ascii_lowercase(), argument) {
                ("b" | "break" | "watch", _) => self.add_breakpoint(argument)?,
                ("t" | "trace", _) => self.add_trace(argument)?,
                ("d" | "delete", _) => self.delete(argument)?,
                ("k", _) => self.delete(&format!("-b {argument}"))?,
                ("u", _) => self.delete(&format!("-t {argument}"))?,
                ("v" | "print", _) => self.show_variables(argument)?,
                ("set", _) => self.set(argument)?,
                ("equ", _) => self.show_equates(argument)?,
                ("j" | "where" | "bt", "" | "-g") => self.show_stack(),
                ("up", "") => self.select(1)?,
                ("down", "") => self.select(-1)?,
                ("w", _) => self.window(argument)?,
                ("n", _) => self.list_on(number_in(argument, 11)?)?,
                ("z", "") => self.list_on(10)?,
                ("l", _) => self.locate(argument)?,
                ("e", _) if !argument.is_empty() => self.choose_file(argument)?,
                ("p", _) => self.set_source_path(argument),
                ("f", "on" | "ON" | "") => self.stops_at_new_file = true,
                ("f", "off" | "OFF") => self.stops_at_new_file = false,
                ("h", _) => self.show_history(argument)?,
                ("r", _) if !argument.is_empty() => self.console.attach(argument)?,
                ("help", _) => self.console.say(HELP),
                ("g", _) => return Err("not supported: going on at another line".into()),
                ("r", _) => return Err("not supported: restarting; use q and run it again".into()),
                ("i" | "x", _) => return Err("not supported: there is no p-code to show".into()),
                ("m", _) => return Err("not supported: the memory report".into()),
                _ => return Err(format!("`{line}` is not a command; ? lists them")),
            },
        }
        Ok(())
    }

    /// The commands that do not start with a letter.
    fn sign(&mut self, line: &str) -> Result {
        let Some(first) = line.chars().next() else {
            return Ok(());
        };
        let (rest, at) = (line[first.len_utf8()..].trim(), self.listing.line);
        match (first, rest) {
            ('#', _) => {}
            ('?', "") => self.console.say(HELP),
            _ if line == CONTROL_D => self.list_on(11)?,
            ('0'..='9', _) => match line.strip_suffix(['B', 'b']) {
                Some(number) => self.add_breakpoint(number)?,
                None => self.list(number_in(line, 1)?, 1)?,
            },
            ('+', _) => self.list(at.saturating_add(number_in(rest, 1)?), 1)?,
            ('-', _) => self.list(at.saturating_sub(number_in(rest, 1)?), 1)?,
            ('$', "") => {
                self.follow_program();
                self.list(self.listing.line, 1)?;
            }
            ('/', _) => self.show_variables(rest)?,
            ('@', "") => {
                self.ignores_debug ^= true;
                let state = if self.ignores_debug {
                    "ignored"
                } else {
                    "heeded"
                };
                self.console
                    .say(format_args!("DEBUG statements are {state}"));
            }
            ('!', _) => {
                if rest != "!" {
                    self.last_shell_command = rest.into();
                }
                console::shell(&self.last_shell_command, None)?;
            }
            ('>', _) => self.save(rest, &self.script(), false)?,
            ('<', _) if self.scripts_read >= SCRIPTS => {
                return Err("files of commands are nested too deeply".into());
            }
            ('<', _) => {
                let script = fs::read_to_string(rest).map_err(failure(rest))?;
                self.scripts_read += 1;
                self.delete("*")?;
                // The last line keeps the script from counting as ended while one of its own runs.
                for line in script.lines().chain(["#"]).rev() {
                    self.console.script.push_front(line.into());
                }
            }
            _ => return Err(format!("`{line}` is not a command; ? lists them")),
        }
        Ok(())
    }
}
