//! The command that started the running program, and its arguments.

use mvbc_core::context::option;
use mvbc_core::global::Global;
use mvbc_core::{Clauses, Opt, Outcome, Value, mark, program};

use crate::clock::Moment;

struct Command {
    sentence: Vec<u8>,
    /// The program's name, then its arguments.
    words: Vec<Vec<u8>>,
    /// The argument that GET(ARG.) last reached.
    pointer: usize,
    level: usize,
    /// It is the command processor, whose programs are at its own level.
    is_processor: bool,
    moment: Option<Moment>,
}

static CURRENT: Global<Option<Command>> = Global::new(None);

fn current<R>(work: impl FnOnce(&mut Command) -> R) -> R {
    CURRENT.with(|command| work(command.get_or_insert_with(of_process)))
}

fn of_process() -> Command {
    let mut words = program::arguments();
    // A program knows itself by its name, as it does when a catalog finds it.
    if let Some(name) = words.first_mut() {
        name.drain(..memchr::memrchr(b'/', name).map_or(0, |at| at + 1));
    }
    Command {
        sentence: words.join(&b' '),
        words,
        pointer: 0,
        moment: None,
        is_processor: false,
        level: crate::system::inherited_count("MVBC_LEVEL"),
    }
}

/// Runs `work` as the command `sentence`, one level down. `words` are the program's name and
/// its arguments.
pub fn with_command<R>(sentence: &[u8], words: Vec<Vec<u8>>, work: impl FnOnce() -> R) -> R {
    struct Restore(Option<Command>);
    impl Drop for Restore {
        fn drop(&mut self) {
            CURRENT.with(|command| *command = self.0.take());
        }
    }
    let inner = Command {
        sentence: sentence.to_vec(),
        words,
        pointer: 0,
        moment: None,
        level: next_level(),
        is_processor: false,
    };
    let _outer = Restore(CURRENT.with(|command| command.replace(inner)));
    work()
}

/// Makes another command the running one, at the same level.
pub fn replace(sentence: &[u8], words: Vec<Vec<u8>>) {
    current(|command| {
        (command.sentence, command.words) = (sentence.to_vec(), words);
        (command.pointer, command.moment) = (0, None);
    });
}

/// How many EXECUTEs deep the program is. A child process learns it from `MVBC_LEVEL`.
pub fn level() -> usize {
    current(|command| command.level)
}

/// The level of a command that starts now.
pub fn next_level() -> usize {
    current(|command| command.level + usize::from(!command.is_processor))
}

pub fn become_processor() {
    current(|command| command.is_processor = true);
}

/// What @DATE, @TIME and their kin show.
pub fn moment() -> Moment {
    match option(Opt::DateVariablesFixed) {
        true => current(|command| *command.moment.get_or_insert_with(Moment::now)),
        false => Moment::now(),
    }
}

/// Assigns @DATE, @TIME or one of their kin.
pub fn change_moment(change: impl FnOnce(&mut Moment)) {
    current(|command| change(command.moment.get_or_insert_with(Moment::now)));
}

pub fn sentence() -> Value {
    current(|command| command.sentence.as_slice().into())
}

pub fn read_sentence(target: &mut Value) {
    *target = sentence();
}

/// SENTENCE(n): the program's name is word 0, and an empty position asks for them all.
pub fn word(position: &Value) -> Value {
    if position.is_empty() {
        return sentence();
    }
    let position = usize::try_from(position.operand_number(0).to_i64()).ok();
    current(|command| position.and_then(|at| command.words.get(at).cloned()))
        .unwrap_or_default()
        .into()
}

pub fn words() -> Vec<u8> {
    current(|command| command.words.join(&mark::FIELD))
}

/// The command without its options, and the options that follow its bracket.
pub fn split_options() -> (Vec<u8>, Vec<u8>) {
    current(|command| {
        let first = command.words.iter().position(|word| word.starts_with(b"("));
        let (words, options) = command.words.split_at(first.unwrap_or(command.words.len()));
        let mut options = options.concat();
        options.retain(|byte| !b"()".contains(byte));
        (words.join(&mark::FIELD), options)
    })
}

/// Moves to an argument, or to the next if `position` is zero, and gives it.
fn advance(position: i64) -> Option<Value> {
    let position = usize::try_from(position).ok()?;
    current(|command| {
        command.pointer = if position == 0 {
            command.pointer + 1
        } else {
            position
        };
        command
            .words
            .get(command.pointer)
            .map(|word| word.as_slice().into())
    })
}

pub fn seek_argument(position: i64) -> bool {
    advance(position).is_some()
}

pub fn get_argument(position: i64, target: &mut Value, clauses: Clauses) -> Outcome {
    let argument = advance(position);
    let found = argument.is_some();
    if found || !clauses.has(Outcome::Else) {
        *target = argument.unwrap_or_default();
    }
    found.into()
}

pub fn past_last_argument() -> bool {
    current(|command| command.pointer >= command.words.len())
}
