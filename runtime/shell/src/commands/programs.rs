//! Runs a BASIC program as a command, in this process, so that it shares named COMMON, files,
//! locks and select lists with whatever executed it.

use mvbc_core::context::{self, Routine};
use mvbc_core::fault::{self, Exit};
use mvbc_core::program::{self, common, debugging, stack};
use mvbc_host::command;
use mvbc_interface::abi::RoutineKind;

use super::{Ending, Sentence, chaining};

/// `words` are the program's name and its arguments.
pub fn run(routine: &'static Routine, sentence: &Sentence, words: Vec<Vec<u8>>) -> Ending {
    stack::check();
    let count = words.len();
    let words = debugging::take_flags(words);
    let without_flags = (words.len() < count).then(|| words.join(&b' '));
    let text = without_flags.as_deref().unwrap_or(sentence.text);
    let start = || match sentence.keeps_common() {
        true => program::run(routine),
        false => common::with_fresh_unnamed(|| program::run(routine)),
    };
    let status = if sentence.manner.is_chained {
        command::replace(text, words);
        if sentence.keeps_common() && chaining::is_in_program() {
            fault::raise(Exit::Enter(routine));
        }
        start()
    } else {
        command::with_command(text, words, || chaining::follow(start))
    };
    let code = common::system("@SYSTEM.RETURN.CODE", |code| code.numeral());
    let code = code
        .filter(|_| status == 0)
        .map_or(status.into(), mvbc_core::Number::to_i64);
    Ending { status, code }
}

/// A site's own program takes the place of the verb of its name, which it can itself still execute.
pub fn hides_verb(routine: &Routine) -> bool {
    let is_running = (context::routines().into_iter()).any(|it| std::ptr::eq(it, routine));
    routine.kind == RoutineKind::Program && !is_running
}

/// The words of a command from one of them on, with its options as the last.
pub fn words_of(sentence: &Sentence, first: usize) -> Vec<Vec<u8>> {
    let options = (!sentence.options.is_empty()).then(|| [b"(", sentence.options].concat());
    std::iter::once(&sentence.verb)
        .chain(&sentence.words)
        .skip(first)
        .cloned()
        .chain(options)
        .collect()
}
