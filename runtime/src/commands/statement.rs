//! EXECUTE, PERFORM and CHAIN, with their clauses.

use super::{Ending, data, run_all};
use crate::files::lists::{self, Ids};
use crate::files::or_fatal;
use crate::files::statements::selecting::{self, Place};
use crate::{Value, mark, program, terminal};

/// What a program hands to a command and takes back from it.
#[derive(Default)]
pub struct Exchange<'a> {
    /// The command is for the shell, whatever its first word.
    pub in_shell: bool,
    pub silent: bool,
    pub input: Option<&'a Value>,
    pub output: Option<&'a mut Value>,
    pub code: Option<&'a mut Value>,
    /// PASSLIST was written, perhaps with no list.
    pub passes: bool,
    pub list_in: Option<&'a Value>,
    pub list_out: Option<&'a mut Value>,
    pub data_in: Option<&'a [u8]>,
    pub data_out: Option<&'a mut Value>,
}

fn pass(list: Option<&Value>) {
    let ids = match list.map_or(Some(0), lists::number_of) {
        Some(from) => lists::take(from).map_or(Ok(Ids::default()), |mut list| list.rest()),
        None => selecting::ids_of(list.unwrap_or(const { &Value::EMPTY })),
    };
    lists::activate(0, or_fatal(ids).into());
}

/// Lines as fields.
fn as_fields(mut text: Vec<u8>) -> Value {
    text.pop_if(|last| *last == b'\n');
    for byte in text.iter_mut().filter(|byte| **byte == b'\n') {
        *byte = mark::FIELD;
    }
    text.into()
}

pub fn execute(command: &[u8], exchange: Exchange) {
    if exchange.passes || exchange.list_in.is_some() {
        pass(exchange.list_in);
    }
    let waiting = exchange.input.map(|input| {
        let waiting = terminal::data::take_all();
        crate::scan::fields(&input.text(), mark::FIELD).for_each(terminal::data::push);
        waiting
    });
    let parcel = (exchange.data_in.is_some() || exchange.data_out.is_some())
        .then(|| data::Parcel::send(exchange.data_in.unwrap_or_default()));
    let mut ending = Ending::default();
    let mut run = || ending = run_all(command, exchange.in_shell);
    match exchange.output {
        Some(output) => *output = as_fields(terminal::capture(run)),
        None if exchange.silent => drop(terminal::capture(run)),
        None => run(),
    }
    if let Some(waiting) = waiting {
        terminal::data::clear();
        waiting
            .iter()
            .for_each(|answer| terminal::data::push(answer));
    }
    if let Some((variable, parcel)) = exchange.data_out.zip(parcel) {
        *variable = parcel.reply();
    }
    if let Some(code) = exchange.code {
        *code = ending.code.into();
    }
    if let Some(variable) = exchange.list_out {
        let ids = or_fatal(lists::take(0).unwrap_or_default().rest());
        or_fatal(Place::Variable(variable).put_ids(ids));
    }
}

/// The program ends when the command does, with its status.
pub fn chain(command: &[u8]) -> ! {
    crate::files::transaction::roll_back_all();
    crate::files::locks::release_all();
    program::stop(super::execute(command))
}
