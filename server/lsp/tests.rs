//! What cannot be provoked from outside the process: panics and delays. And the equality of edited and fresh documents,
//! which needs the model's insides.

use std::io::Write;
use std::sync::Barrier;
use std::thread::JoinHandle;

use bcsl_ide::{Snapshot, diagnostics};
use bcsl_model::Model;
use bcsl_syntax::{Reader, split_lines};
use bcsl_testing::{self as testing, for_seeds};
use itertools::Itertools;
use ropey::Rope;
use serde_json::{Value, json};
use tower_lsp_server::ls_types::{Position, Range, TextDocumentContentChangeEvent};

use crate::frames::Frames;
use crate::positions::Unit;

pub static GO_ON: Barrier = Barrier::new(2);

/// A server with one open document: how to send to it, what it sends, and its exit status.
fn start(text: &str) -> (impl FnMut(Value) + use<>, impl Iterator<Item = Value> + use<>, JoinHandle<i32>) {
    let (input, mut to_server) = std::io::pipe().unwrap();
    let (from_server, output) = std::io::pipe().unwrap();
    let server = std::thread::spawn(|| super::serve(input, output, None, bcsl_ide::explain::Manual("")));
    let mut send = move |mut message: Value| {
        message["jsonrpc"] = json!("2.0");
        write!(to_server, "Content-Length: {}\r\n\r\n{message}", message.to_string().len()).unwrap();
    };
    send(json!({"id": 0, "method": "initialize", "params": {"capabilities": {}}}));
    let document = json!({"uri": "untitled:a", "languageId": "bcsl", "version": 0, "text": text});
    send(json!({"method": "textDocument/didOpen", "params": {"textDocument": document}}));
    (send, Frames::new(from_server).map(Result::unwrap), server)
}

#[test]
fn an_error_does_not_wait_for_the_whole_analysis() {
    let (_send, received, _) = start("// wait in analysis\nA::c =>\n#! inits\nB::c\n#! definitions\nk = 1 +");
    let codes = |found: &Vec<Value>| found.iter().map(|found| found["code"].as_str().unwrap()).join(" ");
    let mut published = received.filter_map(|message| message["params"]["diagnostics"].as_array().map(codes));
    let early = published.next().unwrap();
    assert!(early.contains("syntax") && !early.contains("unreachable-agent"), "{early}");
    GO_ON.wait();
    assert!(published.next().unwrap().contains("unreachable-agent"));
}

#[test]
fn the_server_goes_on_after_a_panic_anywhere() {
    let (mut send, mut received, server) = start("");
    for (version, place) in (1..).zip(["a request", "nothing", "parsing", "nothing", "analysis", "nothing"]) {
        let document = json!({"uri": "untitled:a", "version": version});
        let text = format!("// panic in {place}\nA::c => B::c");
        send(
            json!({"method": "textDocument/didChange", "params": {"textDocument": document, "contentChanges": [{"text": text}]}}),
        );
        send(
            json!({"id": version, "method": "textDocument/hover", "params": {"textDocument": document, "position": {"line": 1, "character": 5}}}),
        );
        let mut answer = None;
        let mut published = (place == "parsing").then_some(Value::Null);
        while answer.is_none() || published.is_none() {
            let message = received.next().unwrap();
            if message["id"] == version {
                answer = Some(message);
            } else if message["params"]["version"] == version {
                published = Some(message["params"]["diagnostics"][0]["code"].clone());
            }
        }
        assert_eq!(answer.unwrap()["error"]["code"] == -32603, matches!(place, "a request" | "parsing"), "{place}");
        assert_eq!(published.unwrap() == "converted-agent", matches!(place, "a request" | "nothing"), "{place}");
    }
    send(json!({"id": 99, "method": "shutdown"}));
    send(json!({"method": "exit"}));
    assert_eq!(server.join().unwrap(), 0);
}

#[test]
fn any_sequence_of_edits_gives_the_lines_and_diagnostics_of_a_fresh_open() {
    for_seeds(100, |rng| {
        let mut text = testing::model(rng);
        let mut rope = Rope::from_str(&text);
        let mut reader = Reader::new(&text);
        let mut model = std::sync::Arc::new(Model::default());
        let mut undo: Option<(std::ops::Range<usize>, String)> = None;
        for _ in 0..30 {
            // Undoing keeps the text near a sound model, where the analyses have something to say.
            let (range, new) =
                undo.take().filter(|_| rng.usize(..4) > 0).unwrap_or_else(|| testing::mangled(rng, &text));
            if [range.start, range.end].iter().any(|&at| text[..at].ends_with('\r') && text[at..].starts_with('\n')) {
                continue;
            }
            let position = |at: usize| {
                let (line, (before, _)) = split_lines(&text[..at]).enumerate().last().unwrap();
                Position::new(line as u32, before.encode_utf16().count() as u32)
            };
            let change = TextDocumentContentChangeEvent {
                range: Some(Range::new(position(range.start), position(range.end))),
                range_length: None,
                text: new.clone(),
            };
            undo = Some((range.start..range.start + new.len(), text[range.clone()].into()));
            text.replace_range(range, &new);

            super::text::apply(&mut rope, &change, Unit::Utf16).carry_out(&rope, &mut reader);
            model = model.update(reader.lines().clone()).into();
            let fresh = Model::parse(&text);
            assert_eq!(model.lines, fresh.lines);
            assert!(model.signature.same_as(&fresh.signature), "{text}");
            let found =
                [model.clone(), fresh.into()].map(|model| diagnostics::all(&Snapshot::new(model, Default::default())));
            assert!(found.iter().all_equal(), "{text}");
        }
    });
}
