//! Sparse arrays: trees with any number of subscripts, each a number or a string.
//!
//! A variable holds a tree only while it has subscripted nodes. Otherwise it holds its own value,
//! so everything here also serves for plain variables.

mod key;

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ops::Bound::{Excluded, Unbounded};

use crate::{Value, fatal, fault};
use key::Key;

type Path = Vec<Key>;
/// Only nodes that hold a value are kept. A node's descendants follow it directly.
type Nodes = BTreeMap<Path, Value>;
type Tree = RefCell<Nodes>;

fn path(subscripts: &[Value]) -> Path {
    subscripts.iter().map(Key::of).collect()
}

fn extended(path: &[Key], key: Key) -> Path {
    path.iter().cloned().chain([key]).collect()
}

/// A node and its descendants.
fn under<'a>(
    nodes: &'a Nodes,
    top: &[Key],
) -> impl Iterator<Item = (&'a Path, &'a Value)> + use<'a> {
    nodes.range(top.to_vec()..extended(top, Key::End))
}

/// The value of a node, which may be unassigned.
fn peek(variable: &Value, subscripts: &[Value]) -> Value {
    match variable.as_object::<Tree>() {
        Some(tree) => {
            let path = path(subscripts);
            let found = tree.borrow().get(&path).cloned();
            found.unwrap_or(Value::UNASSIGNED)
        }
        None if subscripts.is_empty() && variable.clone().as_matrix().is_none() => variable.clone(),
        None => Value::UNASSIGNED,
    }
}

pub fn get(variable: &Value, subscripts: &[Value]) -> Value {
    peek(variable, subscripts).assigned(0).clone()
}

/// Copies a node to a variable, even if it is unassigned.
pub fn lend(copy: &mut Value, variable: &Value, subscripts: &[Value]) {
    *copy = peek(variable, subscripts);
}

/// Assigns a node, unless the value is unassigned.
pub fn set(variable: &mut Value, value: &Value, subscripts: &[Value]) {
    if value.is_assigned() {
        put(variable, path(subscripts), value.clone());
    }
}

fn put(variable: &mut Value, path: Path, value: Value) {
    if path.iter().any(Key::is_empty) {
        fatal!("a subscript cannot be the empty string");
    } else if value.as_object::<Tree>().is_some() {
        fatal!("a sparse array cannot be assigned; use $MERGE");
    } else if variable.as_matrix().is_some() {
        fatal!("a dimensioned array cannot be used as a sparse one");
    }
    if let Some(tree) = variable.as_object::<Tree>() {
        tree.borrow_mut().insert(path, value);
    } else if path.is_empty() {
        *variable = value;
    } else {
        let own = Some((Path::new(), variable.take())).filter(|(_, own)| own.is_assigned());
        let nodes = own.into_iter().chain([(path, value)]).collect();
        *variable = Value::object("a sparse array", Tree::new(nodes));
    }
}

/// $KILL: a node and its descendants become unassigned.
pub fn kill(variable: &mut Value, subscripts: &[Value]) {
    if let Some(array) = variable.as_matrix() {
        array.with_zero().fill(Value::UNASSIGNED);
    } else if subscripts.is_empty() {
        *variable = Value::UNASSIGNED;
    } else if let Some(tree) = variable.as_object::<Tree>() {
        let top = path(subscripts);
        let mut nodes = tree.borrow_mut();
        let doomed: Vec<Path> = under(&nodes, &top).map(|(at, _)| at.clone()).collect();
        for path in doomed {
            nodes.remove(&path);
        }
        if nodes.keys().all(Vec::is_empty) {
            let own = nodes.pop_first().map_or(Value::UNASSIGNED, |(_, own)| own);
            drop(nodes);
            *variable = own;
        }
    }
}

pub fn is_assigned(variable: &Value, subscripts: &[Value]) -> bool {
    peek(variable, subscripts).is_assigned()
}

fn has_descendants(variable: &Value, subscripts: &[Value]) -> bool {
    if let Some(array) = variable.clone().as_matrix() {
        return array.with_zero().iter().any(Value::is_assigned);
    }
    let top = path(subscripts);
    variable
        .as_object::<Tree>()
        .is_some_and(|tree| under(&tree.borrow(), &top).any(|(at, _)| at.len() > top.len()))
}

/// 1 if a node has a value, plus `weight` if it has descendants.
pub fn state(variable: &Value, weight: i64, subscripts: &[Value]) -> usize {
    usize::from(is_assigned(variable, subscripts))
        + weight as usize * usize::from(has_descendants(variable, subscripts))
}

/// $GET.
pub fn get_or(variable: &Value, default: &Value, subscripts: &[Value]) -> Value {
    if !default.is_assigned() {
        let name = fault::operand_name(1).unwrap_or_else(|| "the default of $GET".into());
        fatal!("{name} has not been assigned");
    }
    Some(peek(variable, subscripts))
        .filter(Value::is_assigned)
        .unwrap_or_else(|| default.clone())
}

/// $ORDER: the next or previous subscript at the last level. The empty string is at both ends.
pub fn order(variable: &Value, direction: i64, subscripts: &[Value]) -> Value {
    if direction.unsigned_abs() != 1 {
        fatal!("the direction of $ORDER must be 1 or -1, not {direction}");
    }
    let mut parent = path(subscripts);
    let (Some(tree), Some(last)) = (variable.as_object::<Tree>(), parent.pop()) else {
        return Value::EMPTY;
    };
    let nodes = tree.borrow();
    let next = match (direction > 0, last.is_empty()) {
        (true, true) => nodes.range((Excluded(parent.clone()), Unbounded)).next(),
        (true, false) => nodes
            .range(extended(&extended(&parent, last), Key::End)..)
            .next(),
        (false, true) => nodes.range(..extended(&parent, Key::End)).next_back(),
        (false, false) => nodes.range(..extended(&parent, last)).next_back(),
    };
    next.and_then(|(path, _)| path.strip_prefix(&parent[..])?.first())
        .map_or(Value::EMPTY, Key::value)
}

/// $MERGE. The first `depth` subscripts are the target's, and the rest are the source's.
pub fn merge(target: &mut Value, source: &Value, depth: i64, subscripts: &[Value]) {
    let (to, from) = subscripts.split_at((depth as usize).min(subscripts.len()));
    let (to, from) = (path(to), path(from));
    let copies: Vec<(Path, Value)> = match source.as_object::<Tree>() {
        Some(tree) => {
            let is_same = target
                .as_object::<Tree>()
                .is_some_and(|it| std::ptr::eq(it, tree));
            if is_same && to != from && (to.starts_with(&from) || from.starts_with(&to)) {
                fatal!("$MERGE cannot join a node and one of its descendants");
            }
            under(&tree.borrow(), &from)
                .map(|(at, value)| ([&to[..], &at[from.len()..]].concat(), value.clone()))
                .collect()
        }
        None if from.is_empty() && source.is_assigned() => vec![(to, source.clone())],
        None => Vec::new(),
    };
    for (path, value) in copies {
        put(target, path, value);
    }
}
