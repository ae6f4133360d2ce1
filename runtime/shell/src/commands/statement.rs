//! EXECUTE and PERFORM, with their clauses.

use mvbc_core::context::option;
use mvbc_core::{Opt, Value, dynamic, mark, program};
use mvbc_storage::files::lists::{self, Ids};
use mvbc_storage::files::or_fatal;
use mvbc_storage::files::statements::selecting::{self, Place};
use mvbc_terminal as terminal;

use super::{Ending, Manner, data, environment, run_all};
use crate::stop;

/// What a program hands to a command and takes back from it.
#[derive(Default)]
pub struct Exchange<'a> {
    /// The command is for the shell, whatever its first word.
    pub in_shell: bool,
    /// The command runs in the program's own environment, as by PERFORM.
    pub shares: bool,
    /// The numbers that the command knows the lists that go in and out by.
    pub numbers: [i64; 2],
    pub silent: bool,
    pub input: Option<&'a Value>,
    pub output: Option<&'a mut Value>,
    pub code: Option<&'a mut Value>,
    /// PASSLIST was written, perhaps with no list.
    pub passes: bool,
    pub list_in: Option<&'a Value>,
    pub list_out: Option<&'a mut Value>,
    /// Lists that go in and out as dynamic arrays.
    pub ids: Option<&'a Value>,
    pub ids_out: Option<&'a mut Value>,
    pub data_in: Option<&'a [u8]>,
    pub data_out: Option<&'a mut Value>,
}

fn list_number(number: i64) -> usize {
    let known = lists::number_of(&number.into());
    known.unwrap_or_else(|| mvbc_core::fatal!("{number} is not the number of a select list"))
}

fn pass(list: Option<&Value>, number: usize) {
    let ids = match list.map_or(Some(0), lists::number_of) {
        Some(from) => lists::take(from).map_or(Ok(Ids::default()), |mut list| list.rest()),
        None => selecting::ids_of(list.unwrap_or(const { &Value::EMPTY })),
    };
    lists::activate(number, or_fatal(ids).into());
}

/// Lines as fields.
fn as_fields(mut text: Vec<u8>) -> Value {
    text.pop_if(|last| *last == b'\n');
    for byte in text.iter_mut().filter(|byte| **byte == b'\n') {
        *byte = mark::FIELD;
    }
    text.into()
}

/// EXECUTE or PERFORM with no clause.
pub fn plain(command: &[u8], shares: bool) {
    execute(
        command,
        Exchange {
            shares,
            ..Exchange::default()
        },
    );
}

/// Runs a command, and then deals with the DATA that it has not read.
fn run_with_data(command: &[u8], manner: Manner) -> Ending {
    let mut ending = run_all(command, manner);
    while option(Opt::DataIsCommands)
        && !manner.in_shell
        && stop::final_status().is_none()
        && let Some(next) = terminal::data::next()
    {
        ending = run_all(&next, manner);
    }
    if !option(Opt::StackGlobal) {
        terminal::data::clear();
    }
    ending
}

pub fn execute(command: &[u8], exchange: Exchange) {
    let [number_in, number_out] = exchange.numbers.map(list_number);
    let has_environments = option(Opt::ExecuteEnvironments);
    let manner = Manner {
        in_shell: exchange.in_shell,
        keeps_common: has_environments && exchange.shares,
        is_chained: false,
    };
    if exchange.passes || exchange.list_in.is_some() {
        pass(exchange.list_in, number_in);
    }
    if let Some(ids) = exchange.ids {
        lists::activate(number_in, or_fatal(selecting::ids_of(ids)).into());
    }
    let waiting = exchange.input.map(|input| {
        let waiting = terminal::data::take_all();
        mvbc_core::scan::fields(&input.text(), mark::FIELD).for_each(terminal::data::push);
        waiting
    });
    let parcel = (exchange.data_in.is_some() || exchange.data_out.is_some())
        .then(|| data::Parcel::send(exchange.data_in.unwrap_or_default()));
    let mut ending = Ending::default();
    let mut run = || {
        let _own = (has_environments && !exchange.shares).then(environment::renew);
        ending = run_with_data(command, manner);
    };
    match exchange.output {
        Some(output) => *output = as_fields(terminal::capture(run)),
        None if exchange.silent => drop(terminal::capture(run)),
        None => run(),
    }
    if let Some(status) = stop::final_status() {
        program::stop(status);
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
    let message = stop::collect_message(ending.status);
    if let Some(code) = exchange.code {
        *code = match message.is_empty() || option(Opt::ReturningCode) {
            true => ending.code.into(),
            false => dynamic::marks::lowered(&message),
        };
    }
    let selected = || or_fatal(lists::take(number_out).unwrap_or_default().rest());
    if let Some(variable) = exchange.list_out {
        or_fatal(Place::Variable(variable).put_ids(selected()));
    } else if let Some(variable) = exchange.ids_out {
        *variable = selected().to_fields();
    }
}
