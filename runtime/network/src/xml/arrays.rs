//! jBASE's DYNTOXML and XMLTODYN: a dynamic array as a list of `<data>` elements, and back.

use encoding_rs::WINDOWS_1252;
use mvbc_core::dynamic::replace;
use mvbc_core::{Value, mark};

use super::document::{Document, Kind};
use super::escape;

/// The most that a position may be, since each one before it takes a mark.
const MAX_POSITION: i64 = 10_000_000;

/// The text and 0, or a message and 1.
fn deliver(sheet: &[u8], code: &mut Value, work: impl FnOnce() -> Result<Value, String>) -> Value {
    let result = match sheet {
        [] => work(),
        _ => Err("XSLT style sheets are not supported".into()),
    };
    *code = result.is_err().into();
    result.unwrap_or_else(Value::from)
}

pub fn to_xml(array: &[u8], sheet: &[u8], code: &mut Value) -> Value {
    let parts = |bytes, mark: u8| <[u8]>::split(bytes, move |&byte| byte == mark).zip(1..);
    deliver(sheet, code, || {
        let mut out = String::from("<?xml version=\"1.0\" encoding=\"ISO-8859-1\"?>\n<array>\n");
        for (field, f) in parts(array, mark::FIELD) {
            for (value, v) in parts(field, mark::VALUE) {
                for (subvalue, s) in parts(value, mark::SUBVALUE) {
                    let text = escape(&WINDOWS_1252.decode_without_bom_handling(subvalue).0);
                    out += &format!(
                        "<data attribute=\"{f}\" value=\"{v}\" subvalue=\"{s}\">{text}</data>\n"
                    );
                }
            }
        }
        Ok(Value::from(&*WINDOWS_1252.encode(&(out + "</array>")).0))
    })
}

pub fn to_array(xml: &[u8], sheet: &[u8], code: &mut Value) -> Value {
    deliver(sheet, code, || {
        let (document, mut array) = (Document::parse(xml)?, Value::EMPTY);
        let children = document.children(document.root());
        for at in children.filter(|&at| document[at].kind == Kind::Element) {
            let position = |name| {
                let number = document
                    .attribute(at, name)
                    .map(|at| document[at].value.parse());
                (number
                    .and_then(Result::ok)
                    .filter(|it| (1..=MAX_POSITION).contains(it)))
                .ok_or_else(|| format!("<{}> needs a position as {name}", document[at].name))
            };
            let (f, v, s) = (
                position("attribute")?,
                position("value")?,
                position("subvalue")?,
            );
            let text = document.text(at);
            let bytes = document.encoding.encode(&text).0;
            if bytes.iter().any(|&byte| byte >= mark::SUBVALUE) {
                return Err("a character of the text would become a mark".into());
            }
            replace(&mut array, f, v, s, &Value::from(&*bytes));
        }
        Ok(array)
    })
}
