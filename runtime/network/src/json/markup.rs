//! A tree from XML and as XML, by UDO's options. `@name` is an attribute, `#text` is text beside
//! attributes or elements, and an array is a repeated element.

use mvbc_core::Value;
use mvbc_core::fault::shown;

use super::settings::Setting;
use super::tree::{Item, Node};
use super::write::check_size;
use super::{Code, Result, deeper, read};
use crate::xml::document::{Document, Kind};
use crate::xml::{escape, is_name, unicode};

const TEXT: &str = "#text";

pub fn read(bytes: &[u8]) -> Result<Item> {
    let document = Document::parse(bytes).map_err(|why| Code::InvalidXml.because(why))?;
    let root = document.root();
    let content = element(&document, root);
    if content.node().is_some() && !Setting::KeepRoot.is_on() {
        return Ok(content);
    }
    let object = Node::new(false);
    object.add(Some(&document[root].name.as_str().into()), content);
    Ok(object.into())
}

fn element(document: &Document, at: usize) -> Item {
    let (object, mut text) = (Node::new(false), String::new());
    for attribute in document.attributes(at).map(|at| &document[at]) {
        let name = format!("@{}", attribute.name).into();
        object.add(Some(&name), scalar(&attribute.value));
    }
    for child in document.children(at) {
        match document[child].kind {
            Kind::Text | Kind::CData => text += &document[child].value,
            Kind::Element => gather(&object, &document[child].name, element(document, child)),
            _ => {}
        }
    }
    if object.size() == 0 {
        return scalar(&text);
    } else if !text.trim_ascii().is_empty() {
        object.add(Some(&TEXT.into()), scalar(&text));
    }
    object.into()
}

/// Adds a member, which becomes an array when its name comes again.
fn gather(object: &Node, name: &str, item: Item) {
    let known = object.position(name.as_bytes());
    match known.and_then(|at| object.at(at)) {
        Some(Item::Node(array)) if array.is_array => array.add(None, item),
        Some(first) => object.add(Some(&name.into()), [first, item].into_iter().collect()),
        None => object.add(Some(&name.into()), item),
    }
}

fn scalar(mut text: &str) -> Item {
    if Setting::TrimWhitespace.is_on() {
        text = text.trim_ascii();
    }
    let is = |word: &str| {
        text == word || text.eq_ignore_ascii_case(word) && Setting::CaseInsensitive.is_on()
    };
    if (is("true") || is("false")) && Setting::InferBoolean.is_on() {
        Item::Bool(is("true"))
    } else if is("null") && Setting::InferNull.is_on() || is("") && Setting::EmptyToNull.is_on() {
        Item::Null
    } else if text.starts_with(|first: char| first == '-' || first.is_ascii_digit())
        && Setting::InferNumber.is_on()
        && let Ok(number) = read::read(text.as_bytes())
    {
        number
    } else {
        Item::Text(text.into())
    }
}

pub fn write(item: &Item) -> Result<Vec<u8>> {
    let (namespace, prefix) = (Setting::Namespace.text(), Setting::NamespacePrefix.text());
    let mut writer = Writer {
        out: r#"<?xml version="1.0" encoding="UTF-8"?>"#.into(),
        prefix: String::new(),
        declaration: String::new(),
    };
    if !namespace.is_empty() {
        let colon = if prefix.is_empty() { "" } else { ":" };
        writer.declaration = format!(" xmlns{colon}{prefix}=\"{}\"", escape(&namespace));
        writer.prefix = prefix + colon;
    }
    // An object's only member is the root, unless it would make several.
    let only = item.node().filter(|it| !it.is_array && it.size() == 1);
    let only = only.and_then(|it| Some((it.key(0), it.at(0)?)));
    match only.filter(|(name, item)| !is_array(item) && is_name(&unicode(&name.text()))) {
        Some((name, item)) => writer.element(&unicode(&name.text()), &item, 0)?,
        None => writer.element(&Setting::RootName.text(), item, 0)?,
    }
    Ok(writer.out.into())
}

fn is_array(item: &Item) -> bool {
    item.node().is_some_and(|node| node.is_array)
}

fn checked(name: String) -> Result<String> {
    if !is_name(&name) {
        let message = format!("\"{}\" cannot be a name in XML", shown(name.as_bytes()));
        return Err(Code::InvalidName.because(message));
    }
    Ok(name)
}

fn content(item: &Item) -> Result<String> {
    Ok(match item {
        Item::Null if Setting::NullToEmpty.is_on() => String::new(),
        Item::Null => "null".into(),
        Item::Bool(truth) => truth.to_string(),
        Item::Number(text) | Item::Text(text) => escape(&unicode(&text.text())),
        _ => return Err(Code::InvalidValue.because("an attribute or #text must be a plain value")),
    })
}

struct Writer {
    out: String,
    prefix: String,
    /// The root takes it.
    declaration: String,
}

impl Writer {
    fn start_line(&mut self, depth: usize) {
        if Setting::OutputMode.is("FORMATTED") {
            self.out.push('\n');
            self.out.extend(std::iter::repeat_n('\t', depth));
        }
    }

    fn element(&mut self, name: &str, item: &Item, depth: usize) -> Result<()> {
        let prefix = if name.contains(':') { "" } else { &self.prefix };
        let tag = checked(format!("{prefix}{name}"))?;
        self.start_line(depth);
        self.out += &format!("<{tag}{}", std::mem::take(&mut self.declaration));
        let (mut text, mut children) = (String::new(), Vec::new());
        match item.node() {
            None => text = content(item)?,
            Some(array) if array.is_array => children.push(("ITEM".into(), item.clone())),
            Some(object) => {
                let members = object.members();
                for (name, item) in members.names.iter().zip(members.items.iter()) {
                    self.member(name, item, &mut text, &mut children)?;
                }
            }
        }
        self.out += &format!(">{text}");
        for (name, child) in &children {
            let inside = deeper(depth)?;
            match child.node().filter(|node| node.is_array) {
                Some(array) => (array.members().items.iter())
                    .try_for_each(|item| self.element(name, item, inside))?,
                None => self.element(name, child, inside)?,
            }
        }
        if !children.is_empty() {
            self.start_line(depth);
        }
        self.out += &format!("</{tag}>");
        check_size(self.out.len())
    }

    /// Writes a member that is an attribute, and sets any other aside.
    fn member(
        &mut self,
        name: &Value,
        item: &Item,
        text: &mut String,
        children: &mut Vec<(String, Item)>,
    ) -> Result<()> {
        let name = unicode(&name.text()).into_owned();
        if name == TEXT {
            *text = content(item)?;
        } else if name.starts_with('@') || item.node().is_none() && Setting::Style.is("ATTRIBUTE") {
            let name = checked(name.trim_start_matches('@').into())?;
            self.out += &format!(" {name}=\"{}\"", content(item)?);
        } else {
            children.push((name, item.clone()));
        }
        Ok(())
    }
}
