//! UniVerse's UDO functions. Each gives 0, -1 with a last error, or -2 for what is no handle.

use mvbc_core::Value;
use mvbc_core::fault::shown;
use mvbc_core::global::Global;

use super::settings::{self, Setting};
use super::tree::{Item, Node};
use super::write::Layout;
use super::{Code, Error, Result, markup};

const JSON: i64 = 0;
const XML: i64 = 1;

static LAST_ERROR: Global<Option<Error>> = Global::new(None);

fn status(work: impl FnOnce() -> Result<()>) -> i64 {
    let Err(error) = work() else {
        return 0;
    };
    let status = (error.code as i64).min(-1);
    LAST_ERROR.with(|last| *last = Some(error));
    status
}

fn item_of(handle: &Value) -> Result<&Item> {
    let invalid = || Code::InvalidHandle.because(format!("{} is no UDO handle", handle.kind()));
    handle.as_object().ok_or_else(invalid)
}

fn object_of(handle: &Value) -> Result<&Node> {
    match item_of(handle)? {
        Item::Node(node) if !node.is_array => Ok(node),
        _ => Err(Code::NotAnObject.because("this is not an object")),
    }
}

fn array_of(handle: &Value) -> Result<&Node> {
    match item_of(handle)? {
        Item::Node(node) if node.is_array => Ok(node),
        _ => Err(Code::NotAnArray.because("this is not an array")),
    }
}

fn storable(value: &Value) -> Result<Item> {
    match Item::of(value) {
        Item::Foreign(_) => {
            Err(Code::InvalidValue.because(format!("{} has no JSON", value.kind())))
        }
        item => Ok(item),
    }
}

fn type_number(item: &Item) -> i64 {
    match item {
        Item::Bool(truth) => (*truth).into(),
        Item::Null => 2,
        Item::Number(_) => 3,
        Item::Text(_) | Item::Foreign(_) => 4,
        Item::Node(node) if node.is_array => 5,
        Item::Node(_) => 6,
    }
}

fn give(node: &Node, position: usize, value: &mut Value, kind: &mut Value) -> Result<()> {
    let item = node.at(position).ok_or_else(past_the_end)?;
    (*value, *kind) = (item.value(), type_number(&item).into());
    Ok(())
}

fn past_the_end() -> Error {
    Code::OutOfBound.because("the position is past the last member")
}

fn unknown_format(format: i64) -> Error {
    Code::InvalidFormat.because(format!("there is no format {format}"))
}

fn named(object: &Node, name: &[u8]) -> Result<usize> {
    let missing = || Code::NotFound.because(format!("there is no property \"{}\"", shown(name)));
    object.position(name).ok_or_else(missing)
}

fn numbered(index: i64) -> Result<usize> {
    usize::try_from(index.saturating_sub(1))
        .map_err(|_| Code::InvalidIndex.because("the positions of an array start at 1"))
}

/// The position of the next member. After the last it fails once, and starts again.
fn advance(node: &Node) -> Result<usize> {
    let position = node.cursor.take();
    if position >= node.size() {
        return Err(past_the_end());
    }
    node.cursor.set(position + 1);
    Ok(position)
}

pub fn create(kind: i64, handle: &mut Value) -> i64 {
    status(|| {
        let item = match kind {
            0 | 1 => Item::Bool(kind == 1),
            2 => Item::Null,
            5 | 6 => Node::new(kind == 5).into(),
            _ => return Err(Code::InvalidType.because(format!("type {kind} cannot be created"))),
        };
        *handle = item.handle();
        Ok(())
    })
}

pub fn read(text: &[u8], format: i64, handle: &mut Value) -> i64 {
    status(|| {
        let item = match format {
            JSON => super::read::read(text),
            XML => markup::read(text),
            _ => Err(unknown_format(format)),
        };
        item.map(|item| *handle = item.handle())
    })
}

pub fn write(handle: &Value, format: i64, text: &mut Value) -> i64 {
    status(|| {
        let (item, mut layout) = (item_of(handle)?, Layout::default());
        if Setting::OutputMode.is("FORMATTED") {
            (layout.line_end, layout.indent) = (b"\n", b"\t");
        }
        let written = match format {
            JSON => super::write::write(item, &layout),
            XML => markup::write(item),
            _ => Err(unknown_format(format)),
        };
        written.map(|bytes| *text = bytes.into())
    })
}

pub fn free(handle: &mut Value) -> i64 {
    status(|| {
        item_of(handle)?;
        *handle = Value::EMPTY;
        Ok(())
    })
}

pub fn copy(handle: &Value, new: &mut Value) -> i64 {
    status(|| item_of(handle)?.copy().map(|copy| *new = copy.handle()))
}

pub fn property(handle: &Value, name: &[u8], value: &mut Value, kind: &mut Value) -> i64 {
    status(|| {
        let object = object_of(handle)?;
        give(object, named(object, name)?, value, kind)
    })
}

pub fn set_property(handle: &Value, name: &[u8], value: &Value) -> i64 {
    status(|| object_of(handle)?.set_member(&name.into(), storable(value)?))
}

pub fn delete_property(handle: &Value, name: &[u8]) -> i64 {
    status(|| {
        let object = object_of(handle)?;
        named(object, name).map(|position| object.remove(position))
    })
}

pub fn property_names(handle: &Value, names: &mut Value) -> i64 {
    status(|| {
        let members = object_of(handle)?.members();
        *names = Item::from_iter(members.names.iter().map(Item::of)).handle();
        Ok(())
    })
}

pub fn next_property(handle: &Value, name: &mut Value, value: &mut Value, kind: &mut Value) -> i64 {
    status(|| {
        let object = object_of(handle)?;
        let position = advance(object)?;
        *name = object.key(position);
        give(object, position, value, kind)
    })
}

pub fn size(handle: &Value, size: &mut Value) -> i64 {
    status(|| array_of(handle).map(|array| *size = array.size().into()))
}

pub fn item(handle: &Value, index: i64, value: &mut Value, kind: &mut Value) -> i64 {
    status(|| give(array_of(handle)?, numbered(index)?, value, kind))
}

pub fn next_item(handle: &Value, value: &mut Value, kind: &mut Value) -> i64 {
    status(|| {
        let array = array_of(handle)?;
        give(array, advance(array)?, value, kind)
    })
}

pub fn put_item(handle: &Value, index: i64, value: &Value, inserts: bool) -> i64 {
    status(|| array_of(handle)?.put(numbered(index)?, storable(value)?, inserts))
}

pub fn append_item(handle: &Value, value: &Value) -> i64 {
    status(|| {
        let array = array_of(handle)?;
        array.put(array.size(), storable(value)?, true)
    })
}

pub fn delete_item(handle: &Value, index: i64) -> i64 {
    status(|| {
        let (array, position) = (array_of(handle)?, numbered(index)?);
        let removed = array.at(position).map(|_| array.remove(position));
        removed.ok_or_else(past_the_end)
    })
}

pub fn type_of(value: &Value, kind: &mut Value) -> i64 {
    status(|| storable(value).map(|item| *kind = type_number(&item).into()))
}

pub fn is_type(value: &Value, kind: i64) -> i64 {
    status(|| match type_number(&storable(value)?) {
        found if found == kind => Ok(()),
        found => Err(Code::InvalidType.because(format!("the type is {found}, not {kind}"))),
    })
}

pub fn option(option: i64, value: &mut Value) -> i64 {
    status(|| settings::get(option).map(|text| *value = text.into()))
}

pub fn set_option(option: i64, value: &[u8]) -> i64 {
    status(|| settings::set(option, value))
}

pub fn last_error(code: &mut Value, message: &mut Value) -> i64 {
    (*code, *message) = LAST_ERROR.with(|last| match last {
        Some(error) => (Value::int(error.code as i64), error.message.as_str().into()),
        None => (Value::int(0), Value::EMPTY),
    });
    0
}
