//! Reads and writes messages. The reader of `lsp-server` stops at the first malformed message;
//! this one answers it with an error and reads on.

use std::io::{self, BufRead, Read, Write};
use std::sync::mpsc::{self, Receiver};
use std::thread;

use lsp_server::{ErrorCode, Message};
use serde_json::{Value, json};

/// A write fails only when the editor has gone, and then the input ends too.
pub fn send(message: impl Into<Message>) {
    let _ = message.into().write(&mut io::stdout().lock());
}

pub fn notify<N: lsp_types::notification::Notification>(parameters: N::Params) {
    send(lsp_server::Notification::new(N::METHOD.into(), parameters));
}

/// The messages of standard input, read on a thread of their own.
pub fn listen() -> io::Result<Receiver<Message>> {
    let (sender, receiver) = mpsc::channel();
    thread::Builder::new().spawn(move || {
        let mut input = io::stdin().lock();
        while let Some(body) = next_body(&mut input) {
            if parse(&body).is_some_and(|message| sender.send(message).is_err()) {
                break;
            }
        }
    })?;
    Ok(receiver)
}

fn next_body(input: &mut impl BufRead) -> Option<Vec<u8>> {
    let (mut length, mut line) = (None, Vec::new());
    loop {
        line.clear();
        input
            .read_until(b'\n', &mut line)
            .ok()
            .filter(|&count| count > 0)?;
        let header = String::from_utf8_lossy(line.trim_ascii()).to_ascii_lowercase();
        // After a wrong length, the rest of a body comes before the next header.
        if let Some((_, digits)) = header.rsplit_once("content-length:") {
            length = digits.trim().parse::<u64>().ok();
        } else if let (true, Some(length)) = (header.is_empty(), length) {
            let mut body = Vec::new();
            input.by_ref().take(length).read_to_end(&mut body).ok()?;
            return Some(body);
        }
    }
}

fn parse(body: &[u8]) -> Option<Message> {
    let (id, code, why) = match serde_json::from_slice::<Value>(body) {
        Err(why) => (Value::Null, ErrorCode::ParseError, why.to_string()),
        Ok(value) => {
            let id = value.get("id").cloned().unwrap_or_default();
            match serde_json::from_value(value) {
                // A request with an unusable id would pass for a notification.
                Ok(Message::Notification(_)) if !id.is_null() => {}
                Ok(message) => return Some(message),
                Err(_) => {}
            }
            (
                id,
                ErrorCode::InvalidRequest,
                "this is not a request".into(),
            )
        }
    };
    // A `Response` cannot have a null id.
    let error = json!({"code": code as i32, "message": why});
    let text = json!({"jsonrpc": "2.0", "id": id, "error": error}).to_string();
    let mut output = io::stdout().lock();
    let _ = write!(output, "Content-Length: {}\r\n\r\n{text}", text.len());
    let _ = output.flush();
    None
}
