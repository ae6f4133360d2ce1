//! JSON text into a tree. serde_json checks the text and decodes its strings; the walk here keeps
//! the digits of numbers, which serde_json would round.

use std::borrow::Cow;

use memchr::memchr2;
use mvbc_core::Value;
use serde::de::IgnoredAny;

use super::tree::{Item, Node};
use super::{Code, Error, Result, deeper};
use crate::xml;

fn invalid(why: impl std::fmt::Display) -> Error {
    Code::InvalidJson.because(format!("this is not JSON: {why}"))
}

pub fn read(bytes: &[u8]) -> Result<Item> {
    let bytes: Cow<[u8]> = xml::with_line_ends(bytes);
    let text = str::from_utf8(&bytes).map_err(invalid)?;
    let text = text.strip_prefix('\u{feff}').unwrap_or(text);
    serde_json::from_str::<IgnoredAny>(text).map_err(invalid)?;
    Checked(text).item(0)
}

/// The rest of a text that is known to be JSON.
struct Checked<'a>(&'a str);

impl<'a> Checked<'a> {
    /// The first byte of the next value, name or closing bracket.
    fn peek(&mut self) -> u8 {
        self.0 = (self.0).trim_start_matches([' ', '\t', '\r', '\n', ',', ':']);
        self.0.bytes().next().unwrap_or(b']')
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.0.split_at_checked(length).unwrap_or((self.0, ""));
        self.0 = rest;
        taken
    }

    fn item(&mut self, depth: usize) -> Result<Item> {
        let first = self.peek();
        if first == b'"' {
            return self.string().map(Item::Text);
        } else if !matches!(first, b'{' | b'[') {
            let length = self.0.find([' ', '\t', '\r', '\n', ',', ']', '}']);
            return Ok(match self.take(length.unwrap_or(self.0.len())) {
                "null" => Item::Null,
                "true" => Item::Bool(true),
                "false" => Item::Bool(false),
                digits => Item::Number(digits.into()),
            });
        }
        let (node, depth) = (Node::new(first == b'['), deeper(depth)?);
        self.take(1);
        while !matches!(self.peek(), b']' | b'}') {
            let name = (!node.is_array).then(|| self.string()).transpose()?;
            node.add(name.as_ref(), self.item(depth)?);
        }
        self.take(1);
        Ok(node.into())
    }

    fn string(&mut self) -> Result<Value> {
        let (bytes, mut end, mut has_escape) = (self.0.as_bytes(), 1, false);
        while let Some(run) = bytes.get(end..).and_then(|it| memchr2(b'"', b'\\', it)) {
            end += run;
            if bytes[end] == b'"' {
                break;
            }
            (end, has_escape) = (end + 2, true);
        }
        let quoted = self.take(end + 1);
        if has_escape {
            return (serde_json::from_str::<String>(quoted).map(Value::from)).map_err(invalid);
        }
        Ok(quoted.trim_matches('"').into())
    }
}
