//! A small LSP client over the binary's stdio. The benchmark uses it too.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::{Value, json};

/// Only ends a test that would otherwise hang.
const PATIENCE: Duration = Duration::from_secs(120);
pub const URI: &str = "untitled:model";

pub struct Client {
    pub process: Child,
    input: Option<ChildStdin>,
    messages: Receiver<String>,
    /// Received, and not asked for yet.
    pub backlog: Vec<Value>,
    /// The answer to `workspace/configuration`.
    pub settings: Value,
    next_id: i64,
}

pub fn full_capabilities() -> Value {
    json!({
        "general": {"positionEncodings": ["utf-8", "utf-16"]},
        "window": {"workDoneProgress": true},
        "workspace": {
            "configuration": true,
            "workspaceEdit": {"documentChanges": true},
            "didChangeWatchedFiles": {"dynamicRegistration": true},
            "inlayHint": {"refreshSupport": true},
        },
        "textDocument": {
            "hover": {"contentFormat": ["markdown", "plaintext"]},
            "completion": {"completionItem": {"snippetSupport": true}},
            "codeAction": {"dataSupport": true, "resolveSupport": {"properties": ["edit"]}},
            "documentSymbol": {"hierarchicalDocumentSymbolSupport": true},
            "publishDiagnostics": {"relatedInformation": true, "tagSupport": {"valueSet": [1, 2]}},
            "rename": {"prepareSupport": true},
        },
    })
}

pub fn range(start: (u32, u32), end: (u32, u32)) -> Value {
    let position = |(line, character): (u32, u32)| json!({"line": line, "character": character});
    json!({"start": position(start), "end": position(end)})
}

/// Parameters that suit every request about a position.
pub fn at(line: u32, character: u32) -> Value {
    let here = range((line, character), (line, character));
    json!({
        "textDocument": {"uri": URI},
        "position": here["start"],
        "positions": [here["start"]],
        "range": here,
        "context": {"diagnostics": [], "includeDeclaration": true, "triggerKind": 1, "isRetrigger": false},
        "options": {"tabSize": 4, "insertSpaces": true},
        "newName": "Renamed",
    })
}

impl Client {
    pub fn spawn() -> Client {
        let mut process = Command::new(env!("CARGO_BIN_EXE_bcsl"))
            .args(["lsp", "--stdio"])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let mut output = BufReader::new(process.stdout.take().unwrap());
        let (sender, messages) = channel();
        std::thread::spawn(move || {
            let mut header = String::new();
            while output.read_line(&mut header).is_ok_and(|length| length > 0) {
                let length: usize =
                    header.strip_prefix("Content-Length: ").expect("only protocol on stdout").trim().parse().unwrap();
                let mut body = vec![0; 2 + length];
                if output.read_exact(&mut body).is_err() || sender.send(String::from_utf8(body).unwrap()).is_err() {
                    break;
                }
                header.clear();
            }
        });
        Client {
            input: process.stdin.take(),
            process,
            messages,
            backlog: Vec::new(),
            settings: Value::Null,
            next_id: 0,
        }
    }

    pub fn start(capabilities: Value) -> Client {
        let mut client = Client::spawn();
        client.request("initialize", json!({"capabilities": capabilities}));
        client.notify("initialized", json!({}));
        client
    }

    pub fn send_bytes(&mut self, bytes: &[u8]) {
        self.input.as_mut().unwrap().write_all(bytes).unwrap();
    }

    pub fn send_body(&mut self, body: &str) {
        self.send_bytes(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes());
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send_body(&json!({"jsonrpc": "2.0", "method": method, "params": params}).to_string());
    }

    pub fn ask(&mut self, method: &str, params: Value) -> i64 {
        self.next_id += 1;
        self.send_body(&json!({"jsonrpc": "2.0", "id": self.next_id, "method": method, "params": params}).to_string());
        self.next_id
    }

    pub fn wait_for(&mut self, wanted: impl Fn(&Value) -> bool) -> Value {
        if let Some(index) = self.backlog.iter().position(&wanted) {
            return self.backlog.remove(index);
        }
        loop {
            let message: Value =
                serde_json::from_str(&self.messages.recv_timeout(PATIENCE).expect("a message")).unwrap();
            if message.get("method").is_some() && message.get("id").is_some() {
                let result = match message["method"].as_str() {
                    Some("workspace/configuration") => json!([self.settings]),
                    Some("workspace/applyEdit") => json!({"applied": true}),
                    _ => Value::Null,
                };
                self.send_body(&json!({"jsonrpc": "2.0", "id": message["id"], "result": result}).to_string());
            }
            if wanted(&message) {
                return message;
            }
            self.backlog.push(message);
        }
    }

    pub fn answer(&mut self, id: i64) -> Value {
        self.wait_for(|message| message["id"] == id && message.get("method").is_none())
    }

    #[track_caller]
    pub fn request(&mut self, method: &str, params: Value) -> Value {
        let id = self.ask(method, params);
        let mut answer = self.answer(id);
        assert!(answer.get("error").is_none(), "{method}: {answer}");
        answer["result"].take()
    }

    /// Opens the document at version 0 and gives its diagnostics.
    pub fn open(&mut self, uri: &str, text: &str) -> Value {
        self.notify(
            "textDocument/didOpen",
            json!({"textDocument": {"uri": uri, "languageId": "bcsl", "version": 0, "text": text}}),
        );
        self.diagnostics(uri, json!(0))
    }

    pub fn change(&mut self, version: i64, changes: &[(Value, &str)]) {
        let changes: Vec<_> = changes.iter().map(|(range, text)| json!({"range": range, "text": text})).collect();
        self.notify(
            "textDocument/didChange",
            json!({"textDocument": {"uri": URI, "version": version}, "contentChanges": changes}),
        );
    }

    pub fn diagnostics(&mut self, uri: &str, version: Value) -> Value {
        let is_it = |params: &Value| params["uri"] == uri && params["version"] == version;
        let mut published = self
            .wait_for(|message| message["method"] == "textDocument/publishDiagnostics" && is_it(&message["params"]));
        published["params"]["diagnostics"].take()
    }

    pub fn close_input(&mut self) {
        self.input = None;
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        self.close_input();
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
