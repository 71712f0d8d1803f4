//! Feeds messages to the service in the order that they came, and sees that each request gets one answer.

use std::io::Read;
use std::panic::AssertUnwindSafe;
use std::time::Duration;

use futures::{FutureExt, SinkExt, StreamExt};
use serde_json::{Value, json};
use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tower_lsp_server::jsonrpc::{Error, Id, Request, Response};
use tower_lsp_server::{ClientSocket, LspService};
use tower_service::Service;

use super::backend::Backend;
use super::frames::Frames;
use super::outbox::Outbox;

/// How long answers that are under way may take once the client has said its last.
const LAST_ANSWERS: Duration = Duration::from_secs(1);

enum InputEvent {
    Message(Result<Value, String>),
    /// Of the input, or of the editor's process.
    End,
}

pub async fn run(
    input: impl Read + Send + 'static,
    mut service: LspService<Backend>,
    socket: ClientSocket,
    outbox: &Outbox,
    editor: Option<u32>,
) -> i32 {
    let (events, mut inbox) = mpsc::unbounded_channel();
    let from_input = events.clone();
    super::spawn_thread("input", move || {
        for message in Frames::new(input) {
            if from_input.send(InputEvent::Message(message)).is_err() {
                return;
            }
        }
        let _ = from_input.send(InputEvent::End);
    });
    if let Some(editor) = editor {
        watch_editor(editor, events.clone());
    }
    let (to_client, mut from_client) = socket.split();
    let forwarder = outbox.clone();
    tokio::spawn(to_client.map(move |request| forwarder.send(&request)).collect::<()>());

    let mut answering = JoinSet::new();
    let mut is_initialised = false;
    let mut is_shut_down = false;
    while let Some(InputEvent::Message(message)) = inbox.recv().await {
        while answering.try_join_next().is_some() {}
        let request = match understand(message, outbox) {
            Incoming::Request(request) => request,
            Incoming::Response(response) => {
                let _ = from_client.send(response).await;
                continue;
            }
            Incoming::Nothing => continue,
            Incoming::Malformed { id, error, reason } => {
                log::warn!("malformed message: {reason}");
                outbox.send(&Response::from_error(id, error));
                continue;
            }
        };
        log::debug!("{}", request.method());
        let is_initialize = request.method() == "initialize";
        match request.method() {
            "exit" => break,
            "shutdown" => is_shut_down = is_initialised,
            "initialize" if !is_initialised && editor.is_none() => {
                let editor = request.params().and_then(|params| u32::try_from(params["processId"].as_u64()?).ok());
                if let Some(editor) = editor {
                    watch_editor(editor, events.clone());
                }
            }
            _ => {}
        }
        let mut answer = answer(&mut service, request, outbox.clone()).boxed();
        if is_initialize {
            is_initialised |= answer.await;
        } else if (&mut answer).now_or_never().is_none() {
            // Up to its first wait, a handler has now run: edits and snapshots keep the client's order.
            answering.spawn(answer);
        }
    }
    let _ = tokio::time::timeout(LAST_ANSWERS, answering.join_all()).await;
    i32::from(!is_shut_down)
}

/// Tells whether the answer was a result.
fn answer(
    service: &mut LspService<Backend>,
    request: Request,
    outbox: Outbox,
) -> impl Future<Output = bool> + Send + use<> {
    let id = request.id().cloned();
    AssertUnwindSafe(service.call(request)).catch_unwind().map(move |outcome| {
        let Some(id) = id else { return false };
        let response = match outcome {
            Ok(Ok(Some(response))) => response,
            Ok(_) => Response::from_error(id, Error::method_not_found()),
            Err(_) => Response::from_error(id, Error::internal_error()),
        };
        outbox.send(&response);
        response.is_ok()
    })
}

enum Incoming {
    Request(Request),
    Response(Response),
    Nothing,
    Malformed { id: Id, error: Error, reason: String },
}

fn understand(message: Result<Value, String>, outbox: &Outbox) -> Incoming {
    let mut message = match message {
        Ok(message) => message,
        Err(reason) => return Incoming::Malformed { id: Id::Null, error: Error::parse_error(), reason },
    };
    let id = message.get("id").and_then(|id| serde_json::from_value(id.clone()).ok()).unwrap_or(Id::Null);
    if message.get("method").is_none() && (message.get("result").is_some() || message.get("error").is_some()) {
        // An answer is never answered, however malformed.
        return serde_json::from_value(message).map_or(Incoming::Nothing, Incoming::Response);
    }
    if let Some(fields) = message.as_object_mut() {
        // Clients differ in how they say "no parameters".
        match fields.get("method").and_then(Value::as_str) {
            Some("shutdown") => drop(fields.remove("params")),
            Some("initialize") => {
                if let Some(params) = fields.get_mut("params") {
                    super::abilities::set_aside(params);
                }
            }
            Some("initialized") => drop(fields.insert("params".into(), json!({}))),
            _ => {}
        }
    }
    mend(&mut message, outbox);
    match serde_json::from_value(message) {
        Ok(request) => Incoming::Request(request),
        Err(error) => Incoming::Malformed { id, error: Error::invalid_request(), reason: error.to_string() },
    }
}

/// Makes URIs and positions fit the protocol's types. A notification that does not fit would be dropped unseen.
fn mend(value: &mut Value, outbox: &Outbox) {
    match value {
        Value::Array(items) => {
            for item in items {
                mend(item, outbox);
            }
        }
        Value::Object(fields) => {
            for (key, field) in fields {
                match (key.as_str(), &mut *field) {
                    ("uri" | "rootUri", Value::String(uri)) => outbox.uris.escape(uri),
                    ("line" | "character", Value::Number(number)) => {
                        *field = json!(number.as_f64().unwrap_or_default() as u32)
                    }
                    _ => mend(field, outbox),
                }
            }
        }
        _ => {}
    }
}

fn watch_editor(editor: u32, events: mpsc::UnboundedSender<InputEvent>) {
    super::editor::when_gone(editor, move || drop(events.send(InputEvent::End)));
}
