//! OpenXMLData and ReadXMLData: records out of a document, by the rules of an extraction file.

use std::cell::RefCell;
use std::rc::Rc;

use mvbc_core::{Value, mark};

use super::document::{Document, Kind};
use super::dom::Handle;
use super::path::Path;
use super::status::{self, content, load, status};

const END: i64 = 100;
const MARKS: [u8; 2] = [mark::VALUE, mark::SUBVALUE];

struct Records {
    document: Rc<Document>,
    /// For each field, the parts of its path between commas.
    fields: Vec<Vec<Path>>,
    /// The text that stands for the null value.
    null: Option<String>,
    waiting: RefCell<std::vec::IntoIter<usize>>,
}

/// The elements of an extraction file that have a name, with any prefix.
fn rules_named(rules: &Document, name: &str) -> impl Iterator<Item = usize> {
    (0..rules[0].end).filter(move |&at| {
        rules[at].kind == Kind::Element && rules[at].name.rsplit(':').next() == Some(name)
    })
}

impl Records {
    fn new(document: &Rc<Document>, rules: &Document) -> Result<Self, String> {
        let setting = |at, name| rules.attribute(at, name).map(|at| &rules[at].value);
        let file = rules_named(rules, "file_extraction").next();
        let start = file.and_then(|at| setting(at, "start"));
        let start = start.ok_or("the extraction file has no file_extraction with a start")?;
        let field = |at| {
            let path = setting(at, "path").ok_or("a field_extraction has no path")?;
            let parts = path.splitn(MARKS.len() + 1, ',');
            parts.map(|part| Path::parse(part, "")).collect()
        };
        let fields = rules_named(rules, "field_extraction").map(field);
        Ok(Self {
            document: document.clone(),
            fields: fields.collect::<Result<_, String>>()?,
            null: file.and_then(|at| setting(at, "null")).cloned(),
            waiting: RefCell::new(
                Path::parse(start, "")?
                    .select(document, 0)
                    .nodes
                    .clone()
                    .into_iter(),
            ),
        })
    }

    /// Each part of a path gives the elements of one level, and keeps a place for one that is empty.
    fn extract(&self, parts: &[Path], from: usize, level: usize, out: &mut Vec<u8>) {
        let Some((part, rest)) = parts.split_first() else {
            let text = self.document.text(from);
            let is_null = self.null.as_ref() == Some(&text) && !text.is_empty();
            return out.extend(if is_null {
                &[mark::NULL]
            } else {
                text.as_bytes()
            });
        };
        for (count, &at) in part.select(&self.document, from).nodes.iter().enumerate() {
            out.extend((count > 0).then_some(*MARKS.get(level).unwrap_or(&mark::TEXT)));
            self.extract(rest, at, level + 1, out);
        }
    }
}

pub fn open(handle: &Value, rules: &[u8], records: &mut Value) -> i64 {
    status(|| {
        let document = &content::<Handle>(handle)?.document;
        *records = Value::object("open XML data", Records::new(document, &load(rules)?)?);
        Ok(())
    })
}

pub fn read(handle: &Value, record: &mut Value) -> i64 {
    let Some(records) = handle.as_object::<Records>() else {
        return status(|| content::<Records>(handle).map(drop));
    };
    let Some(at) = records.waiting.borrow_mut().next() else {
        return END;
    };
    let mut out = Vec::new();
    for (count, parts) in records.fields.iter().enumerate() {
        out.extend((count > 0).then_some(mark::FIELD));
        records.extract(parts, at, 0, &mut out);
    }
    *record = out.into();
    0
}

pub fn close(handle: &mut Value) -> i64 {
    status::close::<Records>(handle)
}
