//! The operators of jBASE's dynamic objects: `new`, `->`, `[ ]` and iteration.

use std::cell::Cell;
use std::rc::Rc;

use mvbc_core::fault::shown;
use mvbc_core::text::{elements, substring};
use mvbc_core::{Value, fatal};

use super::Result;
use super::tree::{Item, Node};

pub(super) fn or_fatal<T>(result: Result<T>) -> T {
    result.unwrap_or_else(|error| fatal!("{}", error.message))
}

pub(super) fn as_node(value: &Value) -> Option<&Rc<Node>> {
    value.as_object::<Item>()?.node()
}

pub(super) fn node_of(value: &Value) -> &Rc<Node> {
    as_node(value).unwrap_or_else(|| fatal!("{} is not an object or an array", value.kind()))
}

/// The position of the member with this name, or in an array this number.
pub(super) fn find(node: &Node, key: &Value) -> Option<usize> {
    if !node.is_array {
        return node.position(&key.text());
    }
    let position = usize::try_from(key.numeral()?.to_i64()).ok();
    position.filter(|&position| position < node.size())
}

pub(super) fn item(object: &Value, key: &Value) -> Item {
    let node = node_of(object);
    let found = find(node, key).and_then(|position| node.at(position));
    found.unwrap_or_else(|| fatal!("there is no property \"{}\"", shown(&key.text())))
}

/// In an array, a negative position appends.
pub(super) fn store(object: &Value, key: &Value, item: Item) {
    let node = node_of(object);
    if !node.is_array {
        return or_fatal(node.set_member(key, item));
    }
    let Some(position) = key.numeral() else {
        fatal!("a position in an array must be a number, not {key:?}");
    };
    let position = usize::try_from(position.to_i64()).unwrap_or(node.size());
    or_fatal(node.put(position, item, false));
}

pub fn new(is_array: bool, class: &[u8]) -> Value {
    if class.starts_with(b"$") && class != b"$jbase" {
        fatal!("the class {} is not supported", shown(class));
    }
    let mut node = Node::new(is_array);
    node.class = class.into();
    Item::from(node).handle()
}

pub fn member(object: &Value, key: &Value) -> Value {
    item(object, key).value()
}

pub fn member_or_empty(object: &Value, key: &Value) -> Value {
    find(node_of(object), key).map_or(Value::EMPTY, |_| member(object, key))
}

pub fn set_member(object: &Value, key: &Value, new: &Value) {
    store(object, key, storable(new));
}

/// `base[key]`, which for a string is its end.
pub fn index(base: &Value, key: &Value) -> Value {
    match as_node(base) {
        Some(_) => member(base, key),
        None if base.is_null() => Value::NULL,
        None => substring::tail(&base.text(), key.integer()),
    }
}

pub fn set_index(base: &mut Value, key: &Value, new: &Value) {
    match as_node(base) {
        Some(_) => set_member(base, key, new),
        None => substring::assign_tail(base, key.integer(), new),
    }
}

/// A step of `FOR element IN source`, where the source may also be a string.
pub fn next_element(
    source: &Value,
    delimiter: &[u8],
    offset: &mut Value,
    element: &mut Value,
) -> bool {
    let Some(node) = as_node(source) else {
        return elements::next(&source.text(), delimiter, offset, element);
    };
    let position = offset.as_int().unwrap_or(0) as usize;
    *offset = (position + 1).into();
    let item = node.at(position);
    item.map(|item| *element = item.value()).is_some()
}

pub(super) fn type_name(item: &Item) -> &'static str {
    match item {
        Item::Null => "null",
        Item::Bool(_) => "boolean",
        Item::Number(_) => "numeric",
        Item::Text(_) => "string",
        Item::Node(node) if node.is_array => "array",
        Item::Node(_) => "object",
        Item::Foreign(_) => "jbasevar",
    }
}

struct Cursor {
    node: Rc<Node>,
    position: Cell<usize>,
}

pub fn iterator(object: &Value) -> Value {
    let (node, position) = (node_of(object).clone(), Cell::new(0));
    Value::object("an iterator", Cursor { node, position })
}

/// A node that held an iterator over itself would never be freed.
pub(super) fn storable(value: &Value) -> Item {
    if value.as_object::<Cursor>().is_some() {
        fatal!("an iterator cannot be put in an object or an array");
    }
    Item::of(value)
}

pub fn next(
    iterator: &Value,
    key: &mut Value,
    value: Option<&mut Value>,
    kind: Option<&mut Value>,
) -> bool {
    let Some(Cursor { node, position }) = iterator.as_object() else {
        fatal!("{} is not an iterator", iterator.kind());
    };
    let Some(item) = node.at(position.get()) else {
        return false;
    };
    *key = node.key(position.replace(position.get() + 1));
    if let Some(value) = value {
        *value = item.value();
    }
    if let Some(kind) = kind {
        let is_integer = matches!(item, Item::Number(_)) && item.value().as_int().is_some();
        *kind = Value::from(if is_integer {
            "integer"
        } else {
            type_name(&item)
        });
    }
    true
}
