//! The editor's features, for a client that can do nothing and for one that can do everything.

use serde_json::{Value, json};

use crate::client::{Client, URI, at, full_capabilities, range};
use crate::run::folder_with;

const MODEL: &str = "#! rules\nβ ~ 2 K(S{u})::c <=> K(S{u}).K(S{p})::c\nM::c => M::d\nM::d=>\n#! inits\n2 K(S{u})::c\n";

fn client(is_full: bool) -> (Client, Value) {
    let literals = json!({"codeActionLiteralSupport": {"codeActionKind": {"valueSet": []}}});
    let mut client =
        Client::start(if is_full { full_capabilities() } else { json!({"textDocument": {"codeAction": literals}}) });
    let diagnostics = client.open(URI, MODEL);
    (client, diagnostics)
}

fn execute(client: &mut Client, command: &str, mut arguments: Value) -> Value {
    arguments["uri"] = json!(URI);
    let id = client.ask("workspace/executeCommand", json!({"command": command, "arguments": [arguments]}));
    client.answer(id)
}

fn desugaring(client: &mut Client) -> Value {
    let mut params = at(1, 0);
    params["context"]["only"] = json!(["refactor.rewrite.desugar.stoichiometry"]);
    client.request("textDocument/codeAction", params)[0].take()
}

#[test]
fn a_minimal_client_gets_plain_text_and_inline_edits() {
    let (mut client, diagnostics) = client(false);
    assert_eq!(
        (&diagnostics[1]["code"], diagnostics[1].get("tags"), diagnostics[1].get("relatedInformation")),
        (&json!("unreachable-agent"), None, None)
    );
    let hover = client.request("textDocument/hover", at(1, 17));
    assert!(hover["contents"]["kind"] == "plaintext" && !hover["contents"]["value"].as_str().unwrap().contains('`'));
    assert_eq!(hover["range"], range((1, 17), (1, 20)));
    assert_eq!(
        desugaring(&mut client)["edit"],
        json!({"changes": {URI: [{"range": range((1, 4), (1, 5)), "newText": "K(S{u})::c +"}]}})
    );
    assert!(!client.request("textDocument/completion", at(6, 0)).to_string().contains('$'));
    assert_eq!(client.request("textDocument/documentSymbol", at(0, 0))[1]["containerName"], "rules");
    assert_eq!(execute(&mut client, "bcsl.states", json!({}))["result"]["states"], 2);
    assert_eq!(client.backlog, [Value::Null; 0], "nothing was sent that the client did not ask for");
}

#[test]
fn a_full_client_gets_markdown_utf8_and_resolved_edits() {
    let (mut client, diagnostics) = client(true);
    assert_eq!(
        (
            &diagnostics[1]["tags"],
            &diagnostics[1]["severity"],
            &diagnostics[1]["relatedInformation"][0]["location"]["range"]
        ),
        (&json!([1]), &json!(4), &range((2, 0), (2, 4)))
    );
    let hover = client.request("textDocument/hover", at(1, 18));
    assert!(hover["contents"]["value"].as_str().unwrap().contains("```bcsl\n"));
    assert_eq!(hover["range"], range((1, 18), (1, 21)));
    let action = desugaring(&mut client);
    assert_eq!(action.get("edit"), None);
    assert_eq!(
        client.request("codeAction/resolve", action.clone())["edit"]["documentChanges"][0]["textDocument"],
        json!({"uri": URI, "version": 0})
    );
    assert_eq!(client.request("textDocument/documentSymbol", at(0, 0))[0]["children"][0]["name"], "β");
    client.change(1, &[(range((1, 0), (1, 0)), "x")]);
    let id = client.ask("codeAction/resolve", action);
    assert_eq!(client.answer(id)["error"]["code"], -32801);
}

#[test]
fn each_feature_answers_over_stdio() {
    let (mut client, _) = client(false);
    let mut ask = |method: &str, params| client.request(&format!("textDocument/{method}"), params);
    assert_eq!(
        ask("completion", at(1, 10))["items"][0]["textEdit"],
        json!({"range": range((1, 10), (1, 10)), "newText": "u"})
    );
    assert_eq!(ask("signatureHelp", at(1, 8))["signatures"][0]["label"], "K(S{p, u})");
    assert_eq!(ask("definition", at(1, 6))[0]["range"], range((5, 2), (5, 3)));
    assert_eq!(ask("references", at(2, 0)).as_array().unwrap().len(), 3);
    assert_eq!(
        ask("documentHighlight", at(2, 0)).as_array().unwrap().iter().map(|found| &found["kind"]).collect::<Vec<_>>(),
        [2, 3, 2]
    );
    assert_eq!(ask("foldingRange", at(0, 0))[0], json!({"startLine": 0, "endLine": 3, "kind": "region"}));
    assert_eq!(ask("selectionRange", at(2, 0))[0]["parent"]["range"], range((2, 0), (2, 4)));
    assert_eq!(ask("prepareRename", at(2, 0))["placeholder"], "M");
    assert_eq!(ask("rename", at(2, 0))["changes"][URI].as_array().unwrap().len(), 3);
    assert_eq!(ask("semanticTokens/range", at(3, 0))["data"], json!([3, 0, 1, 1, 0, 0, 3, 1, 4, 0]));
    assert_eq!(
        ask("inlayHint", at(1, 0)),
        json!([{"position": {"line": 1, "character": 39}, "label": "2 reactions", "paddingLeft": true}])
    );
    assert_eq!(ask("formatting", at(0, 0)), json!([{"range": range((3, 4), (3, 4)), "newText": " "}]));
    assert_eq!(ask("rangeFormatting", at(2, 0)), json!([]));
    assert_eq!(client.request("workspace/symbol", json!({"query": "m"}))[0]["name"], "M");
    let mut taken = at(2, 0);
    taken["newName"] = json!("K");
    let id = client.ask("textDocument/rename", taken);
    assert!(client.answer(id)["error"]["message"].as_str().unwrap().contains("would be merged"));
}

#[test]
fn diagnostics_follow_edits_and_are_cleared_on_close() {
    let (mut client, _) = client(false);
    client.change(7, &[(range((6, 0), (6, 0)), "N::c"), (range((6, 0), (6, 1)), "M")]);
    assert_eq!(client.diagnostics(URI, json!(7)), json!([]));
    client.change(8, &[(Value::Null, "A =>")]);
    assert_eq!(client.diagnostics(URI, json!(8))[0]["code"], "missing-compartment");
    client.notify("textDocument/didClose", json!({"textDocument": {"uri": URI}}));
    assert_eq!(client.diagnostics(URI, Value::Null), json!([]));
}

#[test]
fn the_commands_answer() {
    let (mut client, _) = client(true);
    let on_dimer = json!({"position": {"line": 1, "character": 24}});
    assert_eq!(
        execute(&mut client, "bcsl.reactions", on_dimer.clone())["result"]["reactions"].as_array().unwrap().len(),
        2
    );
    assert_eq!(execute(&mut client, "bcsl.reach", on_dimer)["result"]["method"], "search");
    assert_eq!(execute(&mut client, "bcsl.reach", json!({"query": "K::c"}))["result"]["verdict"], "reachable");
    assert_eq!(execute(&mut client, "bcsl.graph", json!({}))["result"]["rules"][1]["dead"], true);
    assert_eq!(execute(&mut client, "bcsl.states", json!({}))["result"]["unfired"], json!([3, 4]));
    for (command, words) in [
        ("bcsl.reduce", "2 K()::c <=>"),
        ("bcsl.desugar", "β_bw ~"),
        ("bcsl.export", "_u03b2_bw ~"),
        ("bcsl.explain", "## unused"),
    ] {
        assert!(
            execute(&mut client, command, json!({"code": "unused"}))["result"]["text"]
                .as_str()
                .unwrap()
                .contains(words),
            "{command}"
        );
    }
    assert_eq!(execute(&mut client, "bcsl.nope", json!({}))["error"]["code"], -32602);
    client.change(1, &[(range((2, 0), (2, 0)), "(")]);
    assert!(
        execute(&mut client, "bcsl.reduce", json!({}))["error"]["message"]
            .as_str()
            .unwrap()
            .contains("error on line 3")
    );
}

#[test]
fn a_long_command_reports_progress_never_blocks_typing_and_can_be_cancelled_both_ways() {
    let mut client = Client::start(full_capabilities());
    client.open(URI, "=> A::c");
    let progress = |kind: &'static str| {
        move |message: &Value| message["method"] == "$/progress" && message["params"]["value"]["kind"] == kind
    };
    for version in [1, 2] {
        let id = client.ask(
            "workspace/executeCommand",
            json!({"command": "bcsl.states", "arguments": [{"uri": URI, "maxStates": 100_000_000}]}),
        );
        let token = client.wait_for(progress("begin"))["params"]["token"].take();
        client.wait_for(|message| progress("report")(message) && message["params"]["token"] == token);
        client.change(version, &[(range((0, 7), (0, 7)), " ")]);
        client.diagnostics(URI, json!(version));
        match version {
            1 => client.notify("$/cancelRequest", json!({"id": id})),
            _ => client.notify("window/workDoneProgress/cancel", json!({"token": token})),
        }
        assert_eq!(client.answer(id)["error"]["code"], -32800);
        client.wait_for(progress("end"));
    }
}

#[test]
fn settings_come_from_the_client_and_then_from_the_file() {
    let folder = folder_with(&[("a b/bcsl.toml", "[severity]\nconverted-agent = \"hint\"")]);
    let uri = format!(
        "file:///{}/a b/in/m.bcsl",
        folder.path().display().to_string().replace('\\', "/").trim_start_matches('/')
    );
    let mut client = Client::start(full_capabilities());
    client.wait_for(|message| message["method"] == "workspace/configuration");
    let model = "A{x}::c => B::c";
    assert_eq!([&client.open(&uri, model)[0]["severity"], &client.open(URI, model)[0]["severity"]], [4, 3]);

    client.settings = json!({"severity": {"converted-agent": "error"}, "inlayHints": false, "hoverLength": 1});
    client.notify("workspace/didChangeConfiguration", json!({"settings": null}));
    assert_eq!(
        [&client.diagnostics(&uri, json!(0))[0]["severity"], &client.diagnostics(URI, json!(0))[0]["severity"]],
        [4, 1]
    );
    assert_eq!(client.request("textDocument/inlayHint", at(0, 0)), json!([]));
    assert!(
        client.wait_for(|message| message["method"] == "window/showMessage")["params"]["message"]
            .as_str()
            .unwrap()
            .contains("`hoverLength`")
    );

    std::fs::write(folder.path().join("a b/bcsl.toml"), "severity.converted-agent = \"off\"").unwrap();
    client.notify("workspace/didChangeWatchedFiles", json!({"changes": []}));
    assert_eq!(client.diagnostics(&uri, json!(0)), json!([]));
}

#[test]
fn a_client_without_action_literals_gets_commands_that_apply_the_edit() {
    let mut client = Client::start(json!({}));
    client.open(URI, MODEL);
    let command = desugaring(&mut client);
    assert_eq!(
        (&command["command"], command.get("edit"), command.get("kind")),
        (&json!("bcsl.applyAction"), None, None)
    );
    client.request("workspace/executeCommand", command);
    let request = client.wait_for(|message| message["method"] == "workspace/applyEdit");
    assert_eq!(request["params"]["edit"]["changes"][URI][0]["newText"], "K(S{u})::c +");
}

#[test]
fn signature_help_marks_no_site_by_listing_none() {
    let (mut client, _) = client(false);
    client.change(1, &[(range((6, 0), (6, 0)), "K(S{u}, ")]);
    let help = client.request("textDocument/signatureHelp", at(6, 8));
    assert_eq!((help.get("activeParameter"), help["signatures"][0].get("parameters")), (None, None), "{help}");
    assert_eq!(client.request("textDocument/signatureHelp", at(6, 3))["activeParameter"], 0);
}

#[test]
fn the_fix_for_the_whole_file_is_offered_once() {
    let (mut client, _) = client(false);
    client.change(1, &[(Value::Null, &"A => B\n".repeat(50))]);
    let mut params = at(0, 0);
    params["range"] = range((0, 0), (50, 0));
    assert_eq!(client.request("textDocument/codeAction", params).to_string().matches("wherever the file").count(), 1);
}

#[test]
fn a_key_in_a_comment_keeps_the_diagnostics_unless_it_silences_them() {
    let (mut client, _) = client(false);
    client.change(7, &[(Value::Null, "A::c => A::d\n#! definitions\nk = 1 // bcs: allow(unused)")]);
    let found = client.diagnostics(URI, json!(7));
    assert!(found.to_string().contains("unused"));
    client.change(8, &[(range((2, 8), (2, 8)), " ")]);
    assert_eq!(client.diagnostics(URI, json!(8)), found);
    client.change(9, &[(range((2, 13), (2, 13)), "l")]);
    assert!(!client.diagnostics(URI, json!(9)).to_string().contains("unused"));
}
