//! Reads records from JSON objects, with arrays for values and subvalues.

use std::collections::hash_map::Entry::{Occupied, Vacant};
use std::fmt;

use mvbc_core::fault::shown;
use rustc_hash::FxHashMap;
use serde::de::{Deserializer as _, MapAccess, Visitor};
use serde_json::Deserializer;
use serde_json::value::RawValue;

use super::columns::{Column, Dictionary};
use super::encoding::line_at;
use super::escape::{RAW, unescaped};
use super::import::{Entry, Store};
use super::values::{Checked, Notation};
use super::writer::MARKS;

/// Keeps the members of an object in order, with any that repeat, and numbers as they are spelt.
struct Members;

impl<'a> Visitor<'a> for Members {
    type Value = Vec<(String, &'a RawValue)>;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("an object")
    }

    fn visit_map<Map: MapAccess<'a>>(self, mut map: Map) -> Result<Self::Value, Map::Error> {
        std::iter::from_fn(|| map.next_entry().transpose()).collect()
    }
}

fn read_part(
    column: &Column,
    json: &str,
    marks: &[u8],
    mut notation: Notation,
    field: &mut Vec<u8>,
) -> Checked<()> {
    let invalid = |_| format!("{} is not Unicode text", shown(json.as_bytes()));
    match (json.as_bytes(), marks) {
        (b"null", _) => {}
        (b"true" | b"false", _) => field.push(if json == "true" { b'1' } else { b'0' }),
        ([b'{', ..], _) => return Err("a field cannot hold an object".into()),
        ([b'[', ..], []) => return Err("arrays go deeper than subvalues".into()),
        ([b'[', ..], [mark, inner @ ..]) => {
            let parts: Vec<&RawValue> = serde_json::from_str(json).map_err(invalid)?;
            for (at, part) in parts.iter().enumerate() {
                field.extend((at > 0).then_some(*mark));
                read_part(column, part.get(), inner, notation, field)?;
            }
        }
        ([b'"', ..], _) => {
            let text: String = serde_json::from_str(json).map_err(invalid)?;
            notation.inward(column, &text, field)?;
        }
        _ => {
            notation.habits.point = Some('.');
            notation.inward(column, json, field)?;
        }
    }
    Ok(())
}

/// Reads objects that follow one another, or an array of them.
pub fn read(
    text: &str,
    dictionary: &Dictionary,
    notation: Notation,
    store: &mut Store,
) -> Checked<()> {
    let mut columns = FxHashMap::default();
    let mut add = |object: &RawValue| {
        let offset_of = |part: &RawValue| part.get().as_ptr().addr() - text.as_ptr().addr();
        let at_line = |why| format!("line {}: {why}", line_at(text, offset_of(object)));
        let members = Deserializer::from_str(object.get()).deserialize_map(Members);
        let mut entry = Entry::default();
        for (name, json) in members.map_err(|_| at_line("expected an object".into()))? {
            let at_member = |why| {
                let line = line_at(text, offset_of(json));
                format!("line {line}, member {}: {why}", shown(name.as_bytes()))
            };
            let column = match columns.entry(name.clone()) {
                Occupied(known) => known.into_mut(),
                Vacant(new) => {
                    new.insert(dictionary.incoming(&unescaped(&name)).map_err(at_member)?)
                }
            };
            let mut field = Vec::new();
            read_part(column, json.get(), &MARKS, notation, &mut field).map_err(at_member)?;
            if column.field() == Some(0) && field.is_empty() && !json.get().contains(RAW) {
                return Err(at_member("the id is empty".into()));
            }
            entry.set(column, field).map_err(at_member)?;
        }
        store.add(entry, offset_of(object)).map_err(at_line)
    };
    let invalid = |error| format!("it is not JSON: {error}");
    if text.trim_ascii_start().starts_with('[') {
        let objects: Vec<&RawValue> = serde_json::from_str(text).map_err(invalid)?;
        return objects.into_iter().try_for_each(add);
    }
    let mut objects = Deserializer::from_str(text).into_iter();
    objects.try_for_each(|object| add(object.map_err(invalid)?))
}
