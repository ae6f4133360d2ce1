//! The built-in methods of dynamic objects. One that changes its object gives that object.

use std::rc::Rc;

use mvbc_core::dynamic::Order;
use mvbc_core::fault::shown;
use mvbc_core::{Value, fatal, mark};

use super::objects::{as_node, find, item, node_of, or_fatal, storable, store, type_name};
use super::tree::{Item, Node};
use super::write::{Layout, write};
use super::{Result, deeper, read};

fn array_of(value: &Value) -> &Node {
    let array = as_node(value).filter(|node| node.is_array);
    array.unwrap_or_else(|| fatal!("this method needs an array"))
}

pub fn to_json(object: &Value, flags: i64) -> Value {
    const VERBOSE: i64 = 1;
    const USE_AM: i64 = 2;
    const USE_SPACE: i64 = 4;
    let mut layout = Layout::default();
    if flags & VERBOSE != 0 {
        layout.line_end = if flags & USE_AM == 0 {
            b"\n"
        } else {
            &[mark::FIELD]
        };
        layout.indent = if flags & USE_SPACE == 0 {
            b"\t"
        } else {
            b"    "
        };
    }
    or_fatal(write(&Item::of(object), &layout)).into()
}

pub fn from_json(text: &[u8]) -> Value {
    read::read(text).map_or(Value::EMPTY, |item| item.value())
}

pub fn size(object: &Value) -> usize {
    node_of(object).size()
}

pub fn is_object(value: &Value) -> bool {
    as_node(value).is_some()
}

pub fn object_type(value: &Value) -> &'static str {
    as_node(value).map_or("", |_| type_name(&Item::of(value)))
}

pub fn class_name(value: &Value) -> Value {
    as_node(value).map_or(Value::EMPTY, |node| node.class.clone())
}

pub fn value_type(object: &Value, key: &Value) -> &'static str {
    type_name(&item(object, key))
}

pub fn has_properties(object: &Value, keys: &[Value]) -> bool {
    as_node(object).is_some_and(|node| keys.iter().all(|key| find(node, key).is_some()))
}

pub fn keys(receiver: &Value, other: Option<&Value>) -> Value {
    let node = node_of(other.unwrap_or(receiver));
    Item::from_iter((0..node.size()).map(|at| Item::of(&node.key(at)))).handle()
}

pub fn locate(array: &Value, wanted: &Value, ignores_case: bool) -> i64 {
    let wanted = storable(wanted);
    let matches = |item: &Item| match (item, &wanted) {
        (Item::Node(a), Item::Node(b)) => Rc::ptr_eq(a, b),
        (Item::Text(a) | Item::Number(a), Item::Text(b) | Item::Number(b)) => {
            let (a, b) = (a.text(), b.text());
            *a == *b || ignores_case && a.eq_ignore_ascii_case(&b)
        }
        _ => false,
    };
    let position = array_of(array).members().items.iter().position(matches);
    position.map_or(-1, |position| position as i64)
}

/// A position past either end means that end.
pub fn insert(array: &Value, new: &Value, position: i64) -> Value {
    let node = array_of(array);
    let position = position.clamp(0, node.size() as i64) as usize;
    or_fatal(node.put(position, storable(new), true));
    array.clone()
}

pub fn add(array: &Value, new: &Value, position: i64, unique: bool, ignores_case: bool) -> Value {
    if unique && locate(array, new, ignores_case) >= 0 {
        return array.clone();
    }
    insert(array, new, position)
}

pub fn delete(object: &Value, key: &Value) -> Value {
    let node = node_of(object);
    if let Some(position) = find(node, key) {
        node.remove(position);
    }
    object.clone()
}

pub fn clear(object: &Value) -> Value {
    node_of(object).arrange(&[]);
    object.clone()
}

fn set(object: &Value, key: &Value, item: Item) -> Value {
    store(object, key, item);
    object.clone()
}

pub fn set_null(object: &Value, key: &Value) -> Value {
    set(object, key, Item::Null)
}

pub fn set_boolean(object: &Value, key: &Value, truth: bool) -> Value {
    set(object, key, Item::Bool(truth))
}

pub fn set_string(object: &Value, key: &Value, text: &[u8]) -> Value {
    set(object, key, Item::Text(text.into()))
}

pub fn set_number(object: &Value, key: &Value, number: &Value) -> Value {
    let item = Item::number(&number.text());
    let item = item.unwrap_or_else(|| Item::of(&number.number().into()));
    set(object, key, item)
}

pub fn copy(object: &Value) -> Value {
    or_fatal(Item::Node(node_of(object).clone()).copy()).handle()
}

pub fn equals(object: &Value, other: &Value) -> bool {
    or_fatal(are_equal(&Item::of(object), &Item::of(other), 0))
}

fn are_equal(a: &Item, b: &Item, depth: usize) -> Result<bool> {
    let (a, b) = match (a, b) {
        (Item::Node(a), Item::Node(b)) if Rc::ptr_eq(a, b) => return Ok(true),
        (Item::Node(a), Item::Node(b)) if (a.is_array, a.size()) == (b.is_array, b.size()) => {
            (a, b)
        }
        (Item::Null, Item::Null) => return Ok(true),
        (Item::Bool(a), Item::Bool(b)) => return Ok(a == b),
        (Item::Text(a), Item::Text(b)) | (Item::Number(a), Item::Number(b)) => {
            return Ok(*a.text() == *b.text());
        }
        (Item::Foreign(a), Item::Foreign(b)) => return Ok(a.is_identical(b)),
        _ => return Ok(false),
    };
    for (at, item) in a.members().items.iter().enumerate() {
        match find(b, &a.key(at)).and_then(|at| b.at(at)) {
            Some(other) if are_equal(item, &other, deeper(depth)?)? => {}
            _ => return Ok(false),
        }
    }
    Ok(true)
}

/// An array is sorted by its values, and an object by its names.
pub fn sort(object: &Value, code: &[u8]) -> Value {
    let node = node_of(object);
    let order = Order::parse(code).unwrap_or_else(|| fatal!("\"{}\" is no order", shown(code)));
    let keys: Vec<Value> = match node.is_array {
        true => (0..node.size()).map(|at| text_at(node, at)).collect(),
        false => node.members().names.iter().cloned().collect(),
    };
    // Numbers and text together have no total order, so the numbers go first.
    let is_text = |at: usize| order.numeric && keys[at].numeral().is_none();
    let mut positions: Vec<usize> = (0..keys.len()).collect();
    positions.sort_by(|&a, &b| {
        let kinds = (is_text(a) != order.descending).cmp(&(is_text(b) != order.descending));
        kinds.then_with(|| order.compare(&keys[a], &keys[b]))
    });
    node.arrange(&positions);
    object.clone()
}

fn text_at(node: &Node, position: usize) -> Value {
    (node.at(position)).map_or(Value::EMPTY, |item| item.value().spell())
}

pub fn join(array: &Value, delimiter: &[u8]) -> Vec<u8> {
    let (node, mut out) = (array_of(array), Vec::new());
    for position in 0..node.size() {
        out.extend(if position > 0 { delimiter } else { b"" });
        text_at(node, position).write_to(&mut out);
        or_fatal(super::write::check_size(out.len()));
    }
    out
}

pub fn split(text: &[u8], delimiters: Option<&[u8]>) -> Value {
    let parts = text.split(|byte| delimiters.unwrap_or(b" ").contains(byte));
    Item::from_iter(parts.map(|part| Item::Text(part.into()))).handle()
}
