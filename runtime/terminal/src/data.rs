//! The queue of answers that DATA makes for INPUT.

use std::collections::VecDeque;

use mvbc_core::context::option;
use mvbc_core::global::Global;
use mvbc_core::{Opt, Value, dynamic, fatal, mark, scan};

static QUEUE: Global<VecDeque<Vec<u8>>> = Global::new(VecDeque::new());

/// DATA.
pub fn add(answers: &[Value]) {
    if answers.iter().any(Value::is_null) {
        fatal!("DATA cannot be the null value");
    }
    for answer in answers.iter().map(Value::text) {
        if option(Opt::DataFields) && !answer.is_empty() {
            scan::fields(&answer, mark::FIELD).for_each(push);
        } else {
            push(&answer);
        }
    }
}

pub fn push(answer: &[u8]) {
    QUEUE.with(|queue| queue.push_back(answer.to_vec()));
}

pub fn next() -> Option<Vec<u8>> {
    QUEUE.with(VecDeque::pop_front)
}

pub fn take_all() -> Vec<Vec<u8>> {
    QUEUE.with(std::mem::take).into()
}

pub fn clear() {
    QUEUE.with(VecDeque::clear);
}

pub fn is_waiting() -> bool {
    QUEUE.with(|queue| !queue.is_empty())
}

/// The answers as fields.
pub fn pending() -> Value {
    QUEUE.with(|queue| dynamic::fields(queue.iter().map(|answer| answer.as_slice().into())))
}
