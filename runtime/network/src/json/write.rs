//! A tree as JSON text.

use mvbc_core::value::TEXT_LIMIT;

use super::tree::{Item, Node};
use super::{Code, Result, deeper};
use crate::xml::unicode;

#[derive(Default)]
pub struct Layout {
    pub line_end: &'static [u8],
    pub indent: &'static [u8],
}

pub fn write(item: &Item, layout: &Layout) -> Result<Vec<u8>> {
    let mut out = Vec::new();
    layout.item(item, 0, &mut out)?;
    Ok(out)
}

/// A small tree that holds its nodes many times over can spell a text of any size.
pub fn check_size(size: usize) -> Result<()> {
    if size > TEXT_LIMIT {
        return Err(Code::OutOfMemory.because("the text would be longer than a string can be"));
    }
    Ok(())
}

impl Layout {
    fn item(&self, item: &Item, depth: usize, out: &mut Vec<u8>) -> Result<()> {
        match item {
            Item::Null => out.extend(b"null"),
            Item::Bool(true) => out.extend(b"true"),
            Item::Bool(false) => out.extend(b"false"),
            Item::Number(digits) => digits.write_to(out),
            Item::Text(text) => string(&text.text(), out),
            Item::Node(node) => self.node(node, depth, out)?,
            Item::Foreign(value) => {
                return Err(Code::InvalidValue.because(format!("{} has no JSON", value.kind())));
            }
        }
        check_size(out.len())
    }

    fn node(&self, node: &Node, depth: usize, out: &mut Vec<u8>) -> Result<()> {
        let (members, inside) = (node.members(), deeper(depth)?);
        let [open, close] = if node.is_array { *b"[]" } else { *b"{}" };
        out.push(open);
        for (at, item) in members.items.iter().enumerate() {
            out.extend((at > 0).then_some(b','));
            self.start_line(inside, out);
            if let Some(name) = members.names.get(at) {
                string(&name.text(), out);
                out.push(b':');
            }
            self.item(item, inside, out)?;
        }
        if !members.items.is_empty() {
            self.start_line(depth, out);
        }
        out.push(close);
        Ok(())
    }

    fn start_line(&self, depth: usize, out: &mut Vec<u8>) {
        if !self.line_end.is_empty() {
            out.extend(self.line_end);
            (0..depth).for_each(|_| out.extend(self.indent));
        }
    }
}

fn string(text: &[u8], out: &mut Vec<u8>) {
    // Writing a string to memory cannot fail.
    let _ = serde_json::to_writer(out, &*unicode(text));
}
