//! The editor's end of the protocol, over pipes to `mvbc lsp`.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Stdio};

use serde_json::{Value, json};

use crate::folder::{Folder, MVBC};

pub struct Editor {
    pub folder: Folder,
    server: Child,
    output: BufReader<ChildStdout>,
    /// The parameters of each `publishDiagnostics` so far.
    pub published: Vec<Value>,
}

pub fn framed(body: &str) -> String {
    format!("Content-Length: {}\r\n\r\n{body}", body.len())
}

pub fn notification(method: &str, parameters: Value) -> String {
    framed(&json!({"jsonrpc": "2.0", "method": method, "params": parameters}).to_string())
}

/// A range as `line:column-column`, counting from 0.
pub fn columns(range: &Value) -> String {
    let (start, end) = (&range["start"], &range["end"]);
    format!(
        "{}:{}-{}",
        start["line"], start["character"], end["character"]
    )
}

impl Editor {
    pub fn uninitialized(files: &[(&str, &str)], flags: &[&str]) -> Self {
        let folder = Folder::with(files);
        let mut command = folder.command(MVBC);
        command
            .arg("lsp")
            .args(flags)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped());
        let mut server = command.spawn().unwrap();
        let output = BufReader::new(server.stdout.take().unwrap());
        Self {
            folder,
            server,
            output,
            published: Vec::new(),
        }
    }

    pub fn with(files: &[(&str, &str)], flags: &[&str]) -> Self {
        let mut editor = Self::uninitialized(files, flags);
        editor.request(
            "initialize",
            json!({"rootUri": editor.uri(""), "capabilities": {}}),
        );
        editor.write(&notification("initialized", json!({})));
        editor
    }

    pub fn uri(&self, name: &str) -> String {
        let root = self.folder.path("").canonicalize().unwrap();
        format!("file://{}/{}", root.display(), name.replace(' ', "%20"))
    }

    pub fn write(&mut self, text: &str) {
        self.server
            .stdin
            .as_mut()
            .unwrap()
            .write_all(text.as_bytes())
            .unwrap();
    }

    /// The next message that is not a notification.
    pub fn response(&mut self) -> Value {
        loop {
            let mut header = String::new();
            self.output.read_line(&mut header).unwrap();
            let length = header.trim().strip_prefix("Content-Length: ").unwrap();
            let mut body = vec![0; length.parse::<usize>().unwrap() + "\r\n".len()];
            self.output.read_exact(&mut body).unwrap();
            let message: Value = serde_json::from_slice(&body).unwrap();
            match message["method"].as_str() {
                Some("textDocument/publishDiagnostics") => {
                    self.published.push(message["params"].clone())
                }
                Some(_) => {}
                None => return message,
            }
        }
    }

    pub fn request(&mut self, method: &str, parameters: Value) -> Value {
        let request = json!({"jsonrpc": "2.0", "id": 1, "method": method, "params": parameters});
        self.write(&framed(&request.to_string()));
        self.response()
    }

    pub fn open(&mut self, name: &str, text: &str) {
        let document =
            json!({"uri": self.uri(name), "languageId": "mvbasic", "version": 0, "text": text});
        self.write(&notification(
            "textDocument/didOpen",
            json!({"textDocument": document}),
        ));
    }

    pub fn change(&self, name: &str, version: u32, text: &str) -> String {
        let document = json!({"uri": self.uri(name), "version": version});
        notification(
            "textDocument/didChange",
            json!({"textDocument": document, "contentChanges": [{"text": text}]}),
        )
    }

    /// The range and first line of each of a file's diagnostics.
    pub fn diagnostics(&mut self, name: &str) -> Vec<String> {
        // The server publishes what is due before it answers any request.
        self.request("unknown", Value::Null);
        let last = self
            .published
            .iter()
            .rfind(|it| it["uri"] == self.uri(name))
            .unwrap();
        let shown = |it: &Value| {
            let message = it["message"].as_str().unwrap().lines().next().unwrap();
            format!("{} {message}", columns(&it["range"]))
        };
        last["diagnostics"]
            .as_array()
            .unwrap()
            .iter()
            .map(shown)
            .collect()
    }

    /// The result of a request about a place. A request ignores the parameters of the others.
    pub fn ask(&mut self, method: &str, name: &str, [line, character]: [u32; 2]) -> Value {
        let parameters = json!({
            "textDocument": {"uri": self.uri(name)},
            "position": {"line": line, "character": character},
            "context": {"includeDeclaration": true, "triggerKind": 1, "isRetrigger": false},
            "options": {"tabSize": 8, "insertSpaces": true},
        });
        let response = self.request(&format!("textDocument/{method}"), parameters);
        response.get("result").unwrap_or(&response["error"]).clone()
    }

    /// The locations that a request gives, each as a file and its columns.
    pub fn places(&mut self, method: &str, name: &str, at: [u32; 2]) -> Vec<String> {
        let result = self.ask(method, name, at);
        let shown = |it: &Value| {
            let file = it["uri"]
                .as_str()
                .unwrap()
                .strip_prefix(&self.uri(""))
                .unwrap();
            format!("{file} {}", columns(&it["range"]))
        };
        match &result {
            Value::Array(many) => many.iter().map(shown).collect(),
            one => vec![shown(one)],
        }
    }

    pub fn exit(mut self) -> Option<i32> {
        self.write(&notification("exit", Value::Null));
        self.server.wait().unwrap().code()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        // Waiting closes the server's input, which ends it.
        self.server.wait().unwrap();
    }
}
