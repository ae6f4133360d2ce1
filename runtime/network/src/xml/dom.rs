//! The XDOM functions that read a document.

use std::fs;
use std::rc::Rc;

use mvbc_core::Value;
use mvbc_core::fault::shown;
use mvbc_host::system::path_of;

use super::document::{Document, Kind};
use super::path::Path;
use super::select::{self, Found};
use super::status::{self, Failure, content, load, status};
use super::{escape, unicode};

const IN_FILE: i64 = 0;
const IN_STRING: i64 = 1;

pub(super) struct Handle {
    pub document: Rc<Document>,
    at: usize,
}

struct List(Rc<Document>, Rc<Found>);

fn handle_to(document: &Rc<Document>, at: usize) -> Value {
    let document = document.clone();
    Value::object("an XML node", Handle { document, at })
}

fn with_node(
    handle: &Value,
    work: impl FnOnce(&Rc<Document>, usize) -> Result<(), Failure>,
) -> i64 {
    status(|| content(handle).and_then(|Handle { document, at }| work(document, *at)))
}

fn unknown_place(place: i64) -> Failure {
    format!("{place} means neither a file nor a string").into()
}

pub fn open(source: &[u8], place: i64, handle: &mut Value) -> i64 {
    status(|| {
        let document = match place {
            IN_FILE => load(source)?,
            IN_STRING => Document::parse(source)?,
            _ => return Err(unknown_place(place)),
        };
        *handle = handle_to(&Rc::new(document), 0);
        Ok(())
    })
}

pub fn close(handle: &mut Value) -> i64 {
    status::close::<Handle>(handle)
}

fn nothing_found() -> Failure {
    "there is no such node".into()
}

pub fn locate(handle: &Value, path: &[u8], namespaces: &[u8], found: &mut Value, all: bool) -> i64 {
    with_node(handle, |document, at| {
        let located = Path::parse(&unicode(path), &unicode(namespaces))?.select(document, at);
        let first = *located.nodes.first().ok_or_else(nothing_found)?;
        *found = match all {
            true => Value::object("a list of XML nodes", List(document.clone(), located)),
            false => handle_to(document, first),
        };
        Ok(())
    })
}

pub fn length(list: &Value, length: &mut Value) -> i64 {
    status(|| content(list).map(|List(_, found)| *length = found.nodes.len().into()))
}

pub fn item(list: &Value, index: i64, node: &mut Value, kind: &mut Value) -> i64 {
    const NODE: i64 = 1;
    status(|| {
        let List(document, found) = content(list)?;
        let position = usize::try_from(index.saturating_sub(1)).ok();
        let at = position
            .and_then(|it| found.nodes.get(it))
            .ok_or_else(nothing_found)?;
        (*node, *kind) = (handle_to(document, *at), NODE.into());
        Ok(())
    })
}

pub fn evaluate(handle: &Value, path: &[u8], namespaces: &[u8], value: &mut Value) -> i64 {
    with_node(handle, |document, at| {
        let path = unicode(path);
        let call = path
            .trim()
            .strip_suffix(')')
            .and_then(|it| it.split_once('('));
        let call = call.filter(|(name, _)| ["count", "name", "string"].contains(name));
        let (function, path) = call.unwrap_or(("", &path));
        let nodes = &Path::parse(path, &unicode(namespaces))?
            .select(document, at)
            .nodes;
        *value = match (function, nodes.first()) {
            ("count", _) => nodes.len().into(),
            ("", None) => return Err(nothing_found()),
            (_, None) => Value::EMPTY,
            ("name", Some(&at)) => document[at].name.as_str().into(),
            (_, Some(&at)) => document.text(at).into(),
        };
        Ok(())
    })
}

pub fn locate_node(
    handle: &Value,
    direction: i64,
    index: i64,
    kind: i64,
    found: &mut Value,
) -> i64 {
    with_node(handle, |document, at| {
        let node = &document[at];
        let fits = |other: &usize| {
            (kind == 0 || document[*other].kind as i64 == kind)
                && (direction < 4 || document[*other].name == node.name)
        };
        let parent = node.parent.filter(|_| node.kind != Kind::Attribute);
        let target = match direction {
            0 | 4 => parent.and_then(|it| document.siblings_from(node.end, it).find(fits)),
            1 | 5 => std::iter::successors(Some(at), |&it| document.previous(it))
                .skip(1)
                .find(fits),
            2 => node.parent,
            3 if kind == Kind::Attribute as i64 => {
                pick(&Vec::from_iter(document.attributes(at)), index)
            }
            3 if matches!(index, 0 | 1) => document.children(at).find(fits),
            3 => pick(&select::children(document, at, kind).nodes, index),
            _ => return Err(format!("there is no direction {direction}").into()),
        };
        *found = handle_to(document, target.ok_or_else(nothing_found)?);
        Ok(())
    })
}

/// Children count from 1; 0 is also the first, and -1 the last.
fn pick(nodes: &[usize], index: i64) -> Option<usize> {
    match index {
        -1 => nodes.last().copied(),
        _ => nodes
            .get(usize::try_from(index).ok()?.saturating_sub(1))
            .copied(),
    }
}

pub fn name(handle: &Value, name: &mut Value) -> i64 {
    status(|| content(handle).map(|it: &Handle| *name = it.document[it.at].name.as_str().into()))
}

pub fn value(handle: &Value, value: &mut Value) -> i64 {
    status(|| content(handle).map(|it: &Handle| *value = it.document[it.at].value.as_str().into()))
}

pub fn kind(handle: &Value, kind: &mut Value) -> i64 {
    status(|| content(handle).map(|it: &Handle| *kind = Value::int(it.document[it.at].kind as i64)))
}

pub fn owner(handle: &Value, owner: &mut Value) -> i64 {
    status(|| content(handle).map(|it: &Handle| *owner = handle_to(&it.document, 0)))
}

pub fn attribute(handle: &Value, name: &[u8], found: &mut Value) -> i64 {
    with_node(handle, |document, at| {
        let attribute = document.attribute(at, &unicode(name));
        *found = handle_to(document, attribute.ok_or_else(nothing_found)?);
        Ok(())
    })
}

/// `target` receives the text, or holds the path of a file.
pub fn write(handle: &Value, target: &mut Value, place: i64) -> i64 {
    with_node(handle, |document, at| {
        let mut text = String::new();
        spell(document, at, &mut text);
        match place {
            IN_STRING => *target = text.into(),
            IN_FILE => fs::write(path_of(&target.text()), text)
                .map_err(|why| format!("cannot write {}: {why}", shown(&target.text())))?,
            _ => return Err(unknown_place(place)),
        }
        Ok(())
    })
}

/// The same where the target is an expression, and so can only be a path.
pub fn write_file(handle: &Value, path: &Value, place: i64) -> i64 {
    match place {
        IN_STRING => status(|| Err("the text needs a variable to go in".into())),
        _ => write(handle, &mut path.clone(), place),
    }
}

fn spell(document: &Document, at: usize, out: &mut String) {
    let (name, value) = (&document[at].name, &document[at].value);
    match document[at].kind {
        Kind::Text => *out += &escape(value).replace("&#10;", "\n").replace("&#9;", "\t"),
        Kind::Attribute => *out += &format!("{name}=\"{}\"", escape(value)),
        Kind::CData => *out += &format!("<![CDATA[{value}]]>"),
        Kind::Comment => *out += &format!("<!--{value}-->"),
        Kind::Instruction => *out += &format!("<?{name} {value}?>"),
        Kind::Document => (document.children(at)).for_each(|child| spell(document, child, out)),
        Kind::Element => {
            *out += &format!("<{name}");
            for attribute in document.attributes(at) {
                out.push(' ');
                spell(document, attribute, out);
            }
            if document.children(at).next().is_none() {
                return *out += "/>";
            }
            out.push('>');
            (document.children(at)).for_each(|child| spell(document, child, out));
            *out += &format!("</{name}>");
        }
    }
}
