//! An editor that talks to the real `raylc lsp`. The benchmark uses it too.

use lsp_server::{Message, Notification, Request, ResponseError};
use serde_json::{Value, json};
use std::collections::HashMap;
use std::io::BufReader;
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use tempfile::TempDir;

pub struct Client {
    pub folder: TempDir,
    pub server: Child,
    pub input: ChildStdin,
    pub output: BufReader<ChildStdout>,
    /// The last list for each URI.
    pub diagnostics: HashMap<String, Value>,
    pub logged: Vec<Value>,
}

impl Client {
    pub fn start() -> Self {
        let folder = TempDir::with_prefix("é #1 ").unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_raylc"));
        command.arg("lsp").env("RAYLC_CACHE", folder.path().join(".cache"));
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let input = server.stdin.take().unwrap();
        let output = BufReader::new(server.stdout.take().unwrap());
        let mut client =
            Self { folder, server, input, output, diagnostics: HashMap::new(), logged: Vec::new() };
        client.request("initialize", json!({ "capabilities": {}, "rootUri": client.uri("") })).unwrap();
        client.notify("initialized", json!({}));
        client
    }

    pub fn uri(&self, name: &str) -> String {
        let path = self.folder.path().join(name).display().to_string();
        format!("file://{}", path.replace('é', "%C3%A9").replace(' ', "%20").replace('#', "%23"))
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        Message::from(Notification::new(method.into(), params)).write(&mut self.input).unwrap();
    }

    pub fn receive(&mut self) -> Message {
        let message = Message::read(&mut self.output).unwrap().expect("the server has ended");
        if let Message::Notification(Notification { params, .. }) = &message {
            match params["uri"].as_str() {
                Some(uri) => drop(self.diagnostics.insert(uri.into(), params["diagnostics"].clone())),
                None => self.logged.push(params.clone()),
            }
        }
        message
    }

    pub fn request(&mut self, method: &str, params: Value) -> Result<Value, ResponseError> {
        Message::from(Request::new(1.into(), method.into(), params)).write(&mut self.input).unwrap();
        loop {
            if let Message::Response(response) = self.receive() {
                return response.response_result;
            }
        }
    }

    pub fn open(&mut self, name: &str, text: &str) {
        let document = json!({ "uri": self.uri(name), "languageId": "ray", "version": 0, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
    }

    pub fn edit(&mut self, name: &str, (line, from, to): (usize, usize, usize), text: &str) {
        let range =
            json!({ "start": { "line": line, "character": from }, "end": { "line": line, "character": to } });
        let document = json!({ "uri": self.uri(name), "version": 1 });
        let change = json!({ "range": range, "text": text });
        self.notify(
            "textDocument/didChange",
            json!({ "textDocument": document, "contentChanges": [change] }),
        );
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}
