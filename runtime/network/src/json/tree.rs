//! Objects and arrays, which handles share, and the BASIC values that go in and come out.

use std::cell::{Cell, Ref, RefCell};
use std::rc::Rc;

use bigdecimal::BigDecimal;
use mvbc_core::Value;
use mvbc_core::value::View;
use rustc_hash::{FxHashMap, FxHashSet};

use super::names::Names;
use super::sequence::Sequence;
use super::{Code, Result, deeper};

/// The most nulls that setting an element past the end of an array adds.
const MAX_GAP: usize = 1 << 20;

#[derive(Clone)]
pub enum Item {
    Null,
    Bool(bool),
    /// Its digits, as JSON spells them.
    Number(Value),
    Text(Value),
    Node(Rc<Node>),
    /// A file variable or the like, for which JSON has no form.
    Foreign(Value),
}

#[derive(Default)]
pub struct Node {
    pub is_array: bool,
    pub class: Value,
    members: RefCell<Members>,
    /// The position of the member that UDO gives next.
    pub cursor: Cell<usize>,
    /// Until it has been put in another node, nothing that it takes can lead back to it.
    was_held: Cell<bool>,
}

#[derive(Default)]
pub struct Members {
    /// An array has none.
    pub names: Names,
    pub items: Sequence<Item>,
}

impl Item {
    pub fn of(value: &Value) -> Self {
        match value.view() {
            View::Null => Self::Null,
            View::Unassigned => Self::Text(Value::EMPTY),
            View::Int(_) => Self::Number(value.spell()),
            View::Float(_) | View::Decimal(_) => Self::number(&value.text()).unwrap_or(Self::Null),
            View::Numeral(_) | View::Bytes(_) => Self::Text(value.spell()),
            View::Other => {
                (value.as_object::<Self>().cloned()).unwrap_or_else(|| Self::Foreign(value.clone()))
            }
        }
    }

    /// A plain BASIC numeral, such as `+.50`, in JSON's spelling.
    pub fn number(numeral: &[u8]) -> Option<Self> {
        let (sign, digits) = match numeral {
            [b'-', rest @ ..] => ("-", rest),
            [b'+', rest @ ..] | rest => ("", rest),
        };
        let digits = str::from_utf8(digits).ok()?;
        let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
        let mut all = whole.bytes().chain(fraction.bytes()).peekable();
        if all.peek().is_none() || !all.all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        let whole = whole.trim_start_matches('0');
        let zero = if whole.is_empty() { "0" } else { "" };
        let point = if fraction.is_empty() { "" } else { "." };
        Some(Self::Number(
            [sign, zero, whole, point, fraction].concat().into(),
        ))
    }

    pub fn handle(self) -> Value {
        Value::object("a JSON object or array", self)
    }

    pub fn value(&self) -> Value {
        match self {
            Self::Null => Value::EMPTY,
            Self::Bool(truth) => (*truth).into(),
            Self::Number(digits) => basic_number(digits),
            Self::Text(value) | Self::Foreign(value) => value.clone(),
            Self::Node(_) => self.clone().handle(),
        }
    }

    pub fn node(&self) -> Option<&Rc<Node>> {
        match self {
            Self::Node(node) => Some(node),
            _ => None,
        }
    }

    /// A copy that shares nothing with it. A node that it holds twice is copied once.
    pub fn copy(&self) -> Result<Self> {
        self.copy_at(0, &mut FxHashMap::default())
    }

    fn copy_at(&self, depth: usize, copies: &mut FxHashMap<*const Node, Self>) -> Result<Self> {
        let Self::Node(node) = self else {
            return Ok(self.clone());
        };
        if let Some(copy) = copies.get(&Rc::as_ptr(node)) {
            return Ok(copy.clone());
        }
        let (depth, members) = (deeper(depth)?, node.members());
        let mut copy = Node::new(node.is_array);
        copy.class = node.class.clone();
        for (at, item) in members.items.iter().enumerate() {
            copy.add(members.names.get(at), item.copy_at(depth, copies)?);
        }
        let copy = Self::from(copy);
        if Rc::strong_count(node) > 1 {
            copies.insert(Rc::as_ptr(node), copy.clone());
        }
        Ok(copy)
    }
}

/// A number if BASIC would print it with the same digits, and otherwise those digits as text.
fn basic_number(digits: &Value) -> Value {
    const MAX_EXPONENT: u16 = 400;
    let text = digits.text();
    let text = str::from_utf8(&text).unwrap_or_default();
    let plain = text
        .split_once(['e', 'E'])
        .and_then(|(_, exponent)| exponent.parse::<i16>().ok())
        .filter(|exponent| exponent.unsigned_abs() <= MAX_EXPONENT)
        .and_then(|_| text.parse::<BigDecimal>().ok())
        .map_or_else(|| digits.clone(), |it| it.to_plain_string().into());
    let number = plain.numeral().map(Value::from);
    (number.filter(|number| *number.text() == *plain.text())).unwrap_or(plain)
}

impl From<Node> for Item {
    fn from(node: Node) -> Self {
        Self::Node(Rc::new(node))
    }
}

impl FromIterator<Item> for Item {
    fn from_iter<I: IntoIterator<Item = Item>>(items: I) -> Self {
        let array = Node::new(true);
        items.into_iter().for_each(|item| array.add(None, item));
        array.into()
    }
}

impl Node {
    pub fn new(is_array: bool) -> Self {
        let mut node = Self::default();
        node.is_array = is_array;
        node
    }

    pub fn members(&self) -> Ref<'_, Members> {
        self.members.borrow()
    }

    pub fn size(&self) -> usize {
        self.members().items.len()
    }

    pub fn at(&self, position: usize) -> Option<Item> {
        self.members().items.get(position).cloned()
    }

    /// The name of a member, or for an array its position.
    pub fn key(&self, position: usize) -> Value {
        (self.members().names.get(position).cloned()).unwrap_or_else(|| position.into())
    }

    pub fn position(&self, name: &[u8]) -> Option<usize> {
        self.members().names.position(name)
    }

    /// Appends an item that cannot lead back here, or replaces the member of that name.
    pub fn add(&self, name: Option<&Value>, item: Item) {
        if let Item::Node(node) = &item {
            node.was_held.set(true);
        }
        let known = name.and_then(|name| self.position(&name.text()));
        let members = &mut *self.members.borrow_mut();
        if let Some(position) = known {
            return members.items.set(position, item);
        }
        if let Some(name) = name {
            members.names.push(name);
        }
        members.items.push(item);
    }

    /// Refuses an item that would make this node hold itself.
    fn admit(&self, item: &Item, replaced: Option<usize>) -> Result<()> {
        let Item::Node(new) = item else {
            return Ok(());
        };
        let old = replaced.and_then(|position| self.at(position));
        if matches!(old, Some(Item::Node(old)) if Rc::ptr_eq(&old, new)) {
            return Ok(());
        }
        let (mut waiting, mut seen) = (vec![new.clone()], FxHashSet::default());
        while let Some(node) = waiting.pop() {
            if std::ptr::eq(&*node, self) {
                return Err(Code::ReferenceCycle.because("an object or array cannot hold itself"));
            }
            if self.was_held.get() && seen.insert(Rc::as_ptr(&node)) {
                waiting.extend(node.members().items.iter().filter_map(Item::node).cloned());
            }
        }
        new.was_held.set(true);
        Ok(())
    }

    pub fn set_member(&self, name: &Value, item: Item) -> Result<()> {
        self.admit(&item, item.node().and_then(|_| self.position(&name.text())))?;
        self.add(Some(name), item);
        Ok(())
    }

    /// Replaces or inserts an element. Nulls fill any gap before it.
    pub fn put(&self, position: usize, item: Item, inserts: bool) -> Result<()> {
        if position.saturating_sub(self.size()) > MAX_GAP {
            let message = format!("the position is more than {MAX_GAP} past the array's end");
            return Err(Code::OutOfBound.because(message));
        }
        self.admit(&item, Some(position))?;
        let items = &mut self.members.borrow_mut().items;
        if position >= items.len() {
            (items.len()..position).for_each(|_| items.push(Item::Null));
            items.push(item);
        } else if inserts {
            items.insert(position, item);
        } else {
            items.set(position, item);
        }
        Ok(())
    }

    /// Removes the member at a position that exists.
    pub fn remove(&self, position: usize) {
        let members = &mut *self.members.borrow_mut();
        members.items.remove(position);
        if !self.is_array {
            members.names.remove(position);
        }
        let cursor = self.cursor.get();
        self.cursor.set(cursor - usize::from(cursor > position));
    }

    /// Keeps only the members at these positions, in this order.
    pub fn arrange(&self, order: &[usize]) {
        let mut old = self.members.take();
        let items = old.items.take_all();
        for &at in order {
            self.add(old.names.get(at), items[at].clone());
        }
        self.cursor.set(0);
    }
}

impl Drop for Node {
    /// A program can build a chain too deep to free by recursion.
    fn drop(&mut self) {
        let mut waiting = self.members.get_mut().items.take_all();
        while let Some(item) = waiting.pop() {
            if let Item::Node(node) = item
                && let Some(mut last) = Rc::into_inner(node)
            {
                waiting.append(&mut last.members.get_mut().items.take_all());
            }
        }
    }
}
