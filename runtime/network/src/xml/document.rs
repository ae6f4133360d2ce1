//! A parsed document: its nodes in document order. No DTD is read, so nothing is ever fetched and
//! no declared entity is expanded.

use std::borrow::Cow;
use std::error::Error;
use std::ops::Index;

use encoding_rs::{Encoding, UTF_8};
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::select::Searches;
use super::{is_name, with_line_ends};

const MAX_DEPTH: usize = 256;

/// The numbers are those of XML.H.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Element = 1,
    Attribute = 2,
    Text = 3,
    CData = 4,
    Instruction = 7,
    Comment = 8,
    Document = 9,
}

pub struct Node {
    pub kind: Kind,
    pub name: String,
    pub value: String,
    pub parent: Option<usize>,
    /// The position after its attributes and descendants, which follow it in that order.
    pub end: usize,
}

pub struct Document {
    nodes: Vec<Node>,
    pub encoding: &'static Encoding,
    pub(super) searches: Searches,
}

impl Index<usize> for Document {
    type Output = Node;

    fn index(&self, at: usize) -> &Node {
        &self.nodes[at]
    }
}

/// The encoding that the XML declaration names.
fn declared_encoding(bytes: &[u8]) -> Result<&'static Encoding, String> {
    let Ok(Event::Decl(declaration)) = Reader::from_reader(bytes).read_event() else {
        return Ok(UTF_8);
    };
    let Some(Ok(label)) = declaration.encoding() else {
        return Ok(UTF_8);
    };
    // A declaration that can be read as ASCII is not in UTF-16, whatever it says.
    Encoding::for_label_no_replacement(label.as_bytes())
        .map(Encoding::output_encoding)
        .ok_or_else(|| format!("the encoding {label} is not known"))
}

impl Document {
    pub fn parse(bytes: &[u8]) -> Result<Self, String> {
        let (encoding, skipped) = match Encoding::for_bom(bytes) {
            Some(marked) => marked,
            None => (declared_encoding(bytes)?, 0),
        };
        let bytes = match &bytes[skipped..] {
            bytes if encoding == UTF_8 => with_line_ends(bytes),
            bytes => Cow::Borrowed(bytes),
        };
        let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes);
        let text = text.ok_or_else(|| format!("the document is not in {}", encoding.name()))?;
        let (nodes, searches) = (Vec::new(), Searches::new(0));
        let mut document = Self {
            nodes,
            encoding,
            searches,
        };
        let mut reader = Reader::from_str(&text);
        reader.config_mut().expand_empty_elements = true;
        document.read(&mut reader).map_err(|why| {
            let read = text.bytes().take(reader.buffer_position() as usize);
            let line = read.filter(|&byte| byte == b'\n').count() + 1;
            format!("line {line} of the XML: {why}")
        })?;
        document.searches = Searches::new(document.nodes.len());
        Ok(document)
    }

    fn read(&mut self, reader: &mut Reader<&[u8]>) -> Result<(), Box<dyn Error>> {
        let (mut open, mut depth, mut roots) = (0, 0, 0);
        self.push(Kind::Document, "#document", "", None);
        loop {
            let parent = Some(open);
            match reader.read_event()? {
                Event::Start(_) if depth == MAX_DEPTH => {
                    return Err(format!("elements are nested more than {MAX_DEPTH} deep").into());
                }
                Event::Start(tag) => {
                    roots += usize::from(depth == 0);
                    (open, depth) = (self.start(&tag, open)?, depth + 1);
                }
                Event::End(_) => {
                    self.nodes[open].end = self.nodes.len();
                    (open, depth) = (self[open].parent.unwrap_or(0), depth.saturating_sub(1));
                }
                Event::Text(text) if depth == 0 && text.trim_ascii().is_empty() => {}
                Event::Text(_) | Event::CData(_) | Event::GeneralRef(_) if depth == 0 => {
                    return Err("there is text outside the root element".into());
                }
                Event::Text(text) => self.add_text(&text.xml10_content(), open),
                Event::GeneralRef(name) => {
                    let reference = format!("&{};", &*name);
                    let refused = |_| format!("{reference} is no character or predefined entity");
                    self.add_text(&unescape(&reference).map_err(refused)?, open);
                }
                Event::CData(text) => {
                    self.push(Kind::CData, "#cdata-section", &text.xml10_content(), parent);
                }
                Event::Comment(text) => self.push(Kind::Comment, "#comment", &text, parent),
                Event::PI(it) => {
                    let content = it.content().trim_ascii_start();
                    self.push(Kind::Instruction, it.target(), content, parent);
                }
                Event::Eof if depth > 0 => {
                    return Err(format!("<{}> is never closed", self[open].name).into());
                }
                Event::Eof if roots != 1 => return Err("there must be one root element".into()),
                Event::Eof => break,
                Event::Decl(_) | Event::DocType(_) | Event::Empty(_) => {}
            }
        }
        self.nodes[0].end = self.nodes.len();
        Ok(())
    }

    fn push(&mut self, kind: Kind, name: &str, value: &str, parent: Option<usize>) {
        self.nodes.push(Node {
            kind,
            name: name.into(),
            value: value.into(),
            parent,
            end: self.nodes.len() + 1,
        });
    }

    fn start(&mut self, tag: &BytesStart, parent: usize) -> Result<usize, Box<dyn Error>> {
        let at = self.nodes.len();
        self.push(Kind::Element, tag.name().0, "", Some(parent));
        for attribute in tag.attributes() {
            let attribute = attribute?;
            let value = attribute.normalized_value(XmlVersion::Implicit1_0)?;
            self.push(Kind::Attribute, attribute.key.0, &value, Some(at));
        }
        match self.nodes[at..].iter().find(|node| !is_name(&node.name)) {
            Some(node) => Err(format!("{:?} is not a name", node.name).into()),
            None => Ok(at),
        }
    }

    fn add_text(&mut self, text: &str, parent: usize) {
        match self.nodes.last_mut() {
            Some(last) if last.kind == Kind::Text && last.parent == Some(parent) => {
                last.value += text;
            }
            _ => self.push(Kind::Text, "#text", text, Some(parent)),
        }
    }

    pub fn root(&self) -> usize {
        let mut children = self.children(0);
        (children.find(|&at| self[at].kind == Kind::Element)).unwrap_or(0)
    }

    pub fn attributes(&self, at: usize) -> impl Iterator<Item = usize> {
        (at + 1..self[at].end).take_while(|&at| self[at].kind == Kind::Attribute)
    }

    pub fn children(&self, at: usize) -> impl Iterator<Item = usize> {
        self.siblings_from(at + 1 + self.attributes(at).count(), at)
    }

    pub fn attribute(&self, at: usize, name: &str) -> Option<usize> {
        self.attributes(at).find(|&at| self[at].name == name)
    }

    /// The sibling before a node, which is the node just before it or an ancestor of that.
    pub fn previous(&self, at: usize) -> Option<usize> {
        let parent = self[at].parent?;
        std::iter::successors(Some(at - 1), |&at| self[at].parent)
            .find(|&at| self[at].parent == Some(parent))
            .filter(|&at| self[at].kind != Kind::Attribute)
    }

    /// The value of a node, or all the text inside an element.
    pub fn text(&self, at: usize) -> String {
        let inside = self.nodes[at + 1..self[at].end].iter();
        let texts = inside.filter(|node| matches!(node.kind, Kind::Text | Kind::CData));
        texts.fold(self[at].value.clone(), |all, node| all + &node.value)
    }

    /// The children of `parent` from a position on.
    pub fn siblings_from(&self, first: usize, parent: usize) -> impl Iterator<Item = usize> {
        let within = move |at: usize| (at < self[parent].end).then_some(at);
        std::iter::successors(within(first), move |&at| within(self[at].end))
    }
}
