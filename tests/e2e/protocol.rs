//! The server goes on after whatever a client does, and ends when it should.

use serde_json::{Value, json};

use crate::client::{Client, URI, at, full_capabilities, range};
use crate::run::{command, finish};

const AT_A_POSITION: [&str; 15] = [
    "hover",
    "completion",
    "signatureHelp",
    "definition",
    "references",
    "documentHighlight",
    "documentSymbol",
    "foldingRange",
    "selectionRange",
    "prepareRename",
    "semanticTokens/range",
    "inlayHint",
    "rangeFormatting",
    "codeAction",
    "rename",
];

#[test]
fn malformed_frames_are_answered_and_the_next_message_is_served() {
    let mut client = Client::start(json!({}));
    client.open(URI, "A::c =>");
    let frames: [(&[u8], i64); 9] = [
        (b"Content-Length: 5\r\n\r\n{oops", -32700),
        (b"Content-Length: many\r\n\r\n{}", -32700),
        (b"Content-Type: x\r\n\r\n", -32700),
        (b"Content-Length: 99999999999999\r\n\r\n{}", -32700),
        (b"Content-Length: 3\r\n\r\n{\"id\": 1}", -32700),
        (b"Content-Length: 9000\r\n\r\n{}", -32700),
        (b"Content-Length: 9\r\n\r\n{}", -32700),
        (b"Content-Length: 2\r\n\r\n\xff\xfe", -32700),
        (b"Content-Length: 2\r\n\r\n[]", -32600),
    ];
    for (frame, code) in frames {
        client.send_bytes(frame);
        assert!(client.request("textDocument/hover", at(0, 0)).is_object());
        assert_eq!(client.wait_for(|message| message.get("error").is_some())["error"]["code"], code);
    }
    for (method, params, code) in
        [("textDocument/hover", json!({}), -32602), ("no/such", json!({}), -32601), ("$/such", json!({}), -32601)]
    {
        let id = client.ask(method, params);
        assert_eq!(client.answer(id)["error"]["code"], code);
    }
}

#[test]
fn a_lone_surrogate_keeps_its_width() {
    let mut client = Client::start(json!({}));
    let text = r"A::c => // \ud83e\\ud83e \ud83e\uddec!";
    client.send_body(&format!(r#"{{"jsonrpc":"2.0","method":"textDocument/didOpen","params":{{"textDocument":{{"uri":"{URI}","languageId":"bcsl","version":0,"text":"{text}"}}}}}}"#));
    client.change(1, &[(range((0, 21), (0, 21)), "\n")]);
    assert_eq!(client.diagnostics(URI, json!(1))[0]["range"], range((1, 0), (1, 1)));
}

#[test]
fn any_position_and_an_unopened_document_get_an_answer() {
    for capabilities in [json!({}), full_capabilities()] {
        let mut client = Client::start(capabilities);
        for method in AT_A_POSITION {
            assert_eq!(client.request(&format!("textDocument/{method}"), at(0, 0)), Value::Null);
        }
        client.change(1, &[(range((0, 0), (0, 0)), "x")]);
        client.open(URI, "𝛂::c => // 🧬\r\nβ(");
        for (line, character) in [(0, 1), (0, 13), (0, 15), (0, 500), (1, 1), (2, 0), (u32::MAX, u32::MAX)] {
            for method in AT_A_POSITION {
                client.request(&format!("textDocument/{method}"), at(line, character));
            }
        }
        let beyond = json!({"start": {"line": -1, "character": 1}, "end": {"line": 1e12, "character": 0}});
        client.change(1, &[(beyond, "A::c"), (range((0, 900), (0, 901)), " => B::c"), (range((5, 0), (5, 0)), "\n")]);
        assert_eq!(client.diagnostics(URI, json!(1))[0]["range"], range((0, 8), (0, 9)));
    }
}

#[test]
fn two_thousand_edits_without_waiting_end_as_a_fresh_open() {
    let text =
        std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/mistakes.bcsl")).unwrap().repeat(3);
    let mut client = Client::start(json!({}));
    client.open(URI, "");
    let mut line = 0;
    let mut column = 0;
    let mut hovers = Vec::new();
    for (version, typed) in (1..).zip(text[..2_000].split_inclusive(|_| true)) {
        client.change(version, &[(range((line, column), (line, column)), typed)]);
        if typed == "\n" {
            line += 1;
            column = 0;
        } else {
            column += 1;
        }
        if version % 50 == 0 {
            hovers.push(client.ask("textDocument/hover", at(line, column)));
        }
    }
    assert_eq!(client.diagnostics(URI, json!(2_000)), client.open("untitled:fresh", &text[..2_000]));
    for id in hovers {
        assert_eq!(client.answer(id).get("error"), None);
    }
    assert!(client.backlog.iter().map(|message| message["params"]["version"].as_i64()).is_sorted());
}

#[test]
fn uris_come_back_as_they_were_sent() {
    let mut client = Client::start(json!({}));
    let uris = [
        "file:///a b/m.bcsl",
        "file:///a%20b/m.bcsl",
        "file:///x/[1]/č 100%.bcsl",
        "file:///c%3A/m.bcsl",
        "file:///C:/My Models/m.bcsl",
        "file://C:\\m.bcsl",
        "m.bcsl",
    ];
    for uri in uris {
        assert_eq!(client.open(uri, "A =>")[0]["code"], "missing-compartment");
        let mut params = at(0, 0);
        params["textDocument"]["uri"] = json!(uri);
        assert!(client.request("textDocument/rename", params)["changes"][uri].is_array(), "{uri}");
    }
}

#[test]
fn the_exit_status_is_the_specified_one() {
    let status = |shutdown: bool, exit: bool| {
        let mut client = Client::start(json!({}));
        if shutdown {
            client.request("shutdown", Value::Null);
            let id = client.ask("textDocument/hover", at(0, 0));
            assert_eq!(client.answer(id)["error"]["code"], -32600);
        }
        if exit {
            client.notify("exit", Value::Null)
        } else {
            client.close_input()
        }
        client.process.wait().unwrap().code().unwrap()
    };
    assert_eq!([status(true, true), status(false, true), status(true, false), status(false, false)], [0, 1, 0, 1]);
}

#[test]
fn the_server_ends_when_its_editor_is_gone() {
    let editor = Client::spawn();
    let mut client = Client::spawn();
    let early = client.ask("textDocument/hover", at(0, 0));
    assert_eq!(client.answer(early)["error"]["code"], -32002);
    client.request("initialize", json!({"processId": editor.process.id(), "capabilities": {}}));
    drop(editor);
    assert_eq!(client.process.wait().unwrap().code(), Some(1));
}

#[test]
fn logs_go_to_standard_error_by_level() {
    let body = r#"{"jsonrpc":"2.0","id":1,"method":"initialize","params":{"capabilities":{}}}"#;
    let input = format!("Content-Length: {}\r\n\r\n{body}", body.len());
    let [quiet, verbose] =
        ["warn", "debug"].map(|level| finish(command(&["lsp"]).env("BCSL_LOG", level), input.as_bytes()));
    assert!(
        quiet.err.is_empty()
            && verbose.err.contains("initialize")
            && quiet.out == verbose.out
            && quiet.out.starts_with("Content-Length")
    );
}

#[test]
fn capabilities_beyond_the_librarys_types_are_taken() {
    let mut capabilities = full_capabilities();
    capabilities["textDocument"]["semanticTokens"] =
        json!({"requests": {"range": {}}, "tokenTypes": [], "tokenModifiers": [], "formats": []});
    capabilities["textDocument"]["foldingRange"] = json!({"foldingRangeKind": {"valueSet": ["custom"]}});
    let offer = Client::spawn().request("initialize", json!({"capabilities": capabilities}));
    assert_eq!(offer["capabilities"]["positionEncoding"], "utf-8");
}

#[test]
fn the_editors_process_may_be_named_on_the_command_line() {
    let output = finish(&mut command(&["lsp", "--stdio", &format!("--clientProcessId={}", std::process::id())]), b"");
    assert_eq!((output.status, output.err.as_str()), (1, ""));
}
