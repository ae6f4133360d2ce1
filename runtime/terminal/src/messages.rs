//! Numbered messages: those of the ERRMSG file, and the few that need no file.

use mvbc_core::context::option;
use mvbc_core::value::check_length;
use mvbc_core::{Opt, Value, fatal, mark, scan};
use mvbc_host::clock::Moment;
use mvbc_storage::files;

pub(crate) const NULL_ID: &[u8] = b"Message ID is NULL: undefined error\n";

/// The usual messages, with `|` between the fields of each.
fn standard(id: &[u8]) -> Option<Vec<u8>> {
    let record = match id {
        b"40" => "E Program '|A|H' has not been compiled.|L",
        b"94" => "E End of file.|L",
        b"201" if option(Opt::ErrmsgBrief) => "E Unable to open file '|A|H'.|L",
        b"201" => "E '|A|H' IS NOT A FILE NAME|L",
        b"202" => "E '|A|H' NOT ON FILE|L",
        _ => return None,
    };
    Some(
        record
            .bytes()
            .map(|byte| if byte == b'|' { mark::FIELD } else { byte })
            .collect(),
    )
}

fn find(id: &[u8]) -> Option<Vec<u8>> {
    let record = files::translation::read_record(b"ERRMSG", id);
    record
        .map(|record| record.text().to_vec())
        .or_else(|| standard(id))
}

/// The `n` of a code such as `A(n)`.
fn size(rest: &[u8]) -> Option<usize> {
    let digits = str::from_utf8(rest).ok()?.trim_matches(['(', ')', ' ']);
    digits.parse().ok().map(check_length)
}

fn format(id: &[u8], record: &[u8], parameters: &[Value]) -> Vec<u8> {
    let mut parameters = parameters.iter();
    let mut out = Vec::new();
    let pad = |out: &mut Vec<u8>, byte: u8, count: usize| out.resize(out.len() + count, byte);
    for field in scan::fields(record, mark::FIELD) {
        let Some((&code, rest)) = field.split_first() else {
            continue;
        };
        match code {
            b'H' => out.extend(rest),
            b'E' => out.extend([b"[", id, b"]", rest].concat()),
            b'L' => pad(&mut out, b'\n', size(rest).unwrap_or(1)),
            b'A' | b'R' => {
                let text = parameters.next().unwrap_or(const { &Value::EMPTY }).text();
                let blanks = size(rest).unwrap_or(0).saturating_sub(text.len());
                pad(&mut out, b' ', if code == b'R' { blanks } else { 0 });
                out.extend(&*text);
                pad(&mut out, b' ', if code == b'A' { blanks } else { 0 });
            }
            b'S' => {
                let column = crate::screen::column_after(0, &out);
                pad(
                    &mut out,
                    b' ',
                    size(rest).unwrap_or(0).saturating_sub(column),
                );
            }
            b'C' if crate::screen::is_watched() => out.extend(crate::codes::at(-1, None)),
            b'C' => {}
            b'X' => drop(parameters.next()),
            b'D' => out.extend(Moment::now().date_text().bytes()),
            b'T' => out.extend(Moment::now().time_text().bytes()),
            _ => out.extend(field),
        }
    }
    if !option(Opt::ErrmsgExact) && !out.ends_with(b"\n") {
        out.push(b'\n');
    }
    out
}

/// What is shown for an id that has no message. Often the id is itself the message.
fn unknown(id: &[u8], parameters: &[Value]) -> Vec<u8> {
    let (opening, closing, before, after) = match () {
        _ if option(Opt::ErrmsgBrief) => ("Errmsg[", "]", "", "^"),
        _ if option(Opt::ErrmsgExact) => ("ERRMSG [", "]", " ", ""),
        _ if !id.is_empty() && id.iter().all(u8::is_ascii_digit) => ("[", "]", " ", ""),
        _ => ("", "", " ", ""),
    };
    let mut out = [opening.as_bytes(), id, closing.as_bytes()].concat();
    for parameter in parameters {
        out.extend([before.as_bytes(), &parameter.text(), after.as_bytes()].concat());
    }
    out.push(b'\n');
    out
}

/// The text of a message, given its id and then its parameters.
fn compose(parts: &[Value], find: impl FnOnce(&[u8]) -> Option<Vec<u8>>) -> Vec<u8> {
    match parts {
        [] => b"\n".to_vec(),
        [id, ..] if id.is_null() => NULL_ID.to_vec(),
        [id, parameters @ ..] => {
            let id = id.text();
            find(&id).map_or_else(
                || unknown(&id, parameters),
                |record| format(&id, &record, parameters),
            )
        }
    }
}

/// ERRMSG.
pub fn show(parts: &[Value]) {
    crate::write(&compose(parts, find));
}

/// PRINTERR, whose id and parameters are the elements of one array.
pub fn show_array(array: &Value, file: Option<&Value>) {
    let text = array.text();
    let elements = text.split(|byte| matches!(*byte, mark::FIELD | mark::VALUE));
    let parts: Vec<Value> = if array.is_null() {
        vec![Value::NULL]
    } else {
        elements.map(Value::from).collect()
    };
    let parts = if array.is_empty() { &[] } else { &parts[..] };
    let Some(file) = file else { return show(parts) };
    let Some(opened) = file.as_object::<files::statements::Opened>() else {
        fatal!("{} cannot be used as a file of messages", file.kind());
    };
    crate::write(&compose(parts, |id| {
        Some(files::or_fatal(opened.file.read(id))?.text().to_vec())
    }));
}

/// As `show`, but by option a message that is given none of its parameters is only its id.
pub fn show_briefly(parts: &[Value]) {
    let brief = parts.len() == 1 && option(Opt::ErrmsgBrief);
    crate::write(&compose(parts, |id| {
        let record = find(id)?;
        let mut fields = scan::fields(&record, mark::FIELD);
        let incomplete = brief && fields.any(|field| matches!(field, [b'A' | b'R', ..]));
        drop(fields);
        Some(if incomplete { b"E".to_vec() } else { record })
    }));
}
