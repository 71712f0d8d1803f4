//! `bcsl.toml` is part of the model: all that is said of a model heeds it, as it is now.

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::client::{Client, at, full_capabilities, range};
use crate::run::{bcsl_in, folder_with};

const MODEL: &str = "go ~ A::c => B::c @ mass(k)
#! inits
n A::c
#! definitions
n = 2
k = 1
#! observables
made: B::c
#! properties
few: never [B::c] > 3
";

struct Editor {
    folder: TempDir,
    uri: String,
    client: Client,
}

impl Editor {
    fn new(model: &str, settings: &str) -> Editor {
        let folder = folder_with(&[("m.bcsl", model), ("bcsl.toml", settings)]);
        let uri = format!("file://{}/m.bcsl", folder.path().display());
        Editor { folder, uri, client: Client::start(full_capabilities()) }
    }

    fn open(&mut self) -> Value {
        let text = std::fs::read_to_string(self.folder.path().join("m.bcsl")).unwrap();
        self.client.open(&self.uri, &text)
    }

    fn write(&self, name: &str, text: &str) {
        std::fs::write(self.folder.path().join(name), text).unwrap();
    }

    fn ask(&mut self, method: &str, line: u32, character: u32) -> Value {
        let mut params = at(line, character);
        params["textDocument"]["uri"] = json!(self.uri);
        params["range"] = range((line, 0), (line, 1));
        self.client.request(&format!("textDocument/{method}"), params)
    }

    fn hint(&mut self, line: u32) -> Value {
        self.ask("inlayHint", line, 0)[0]["label"].clone()
    }

    fn run(&mut self, command: &str, mut arguments: Value) -> Value {
        arguments["uri"] = json!(self.uri);
        self.client.request("workspace/executeCommand", json!({"command": command, "arguments": [arguments]}))
    }
}

#[test]
fn hints_hovers_and_sliders_heed_what_is_set() {
    let mut editor = Editor::new(MODEL, "[simulation]\nset = { n = 5 }");
    let message = editor.open()[0]["message"].take();
    assert_eq!(message, "this property fails after 4 steps; that is so with `n = 5` from the settings");
    assert_eq!([editor.hint(9), editor.hint(4)], ["fails", "the settings say n = 5"]);
    let hover = editor.ask("hover", 2, 0)["contents"]["value"].to_string();
    assert!(hover.contains("with the value 5") && hover.contains("/bcsl.toml goes before the text"), "{hover}");
    let parameter = editor.run("bcsl.parameters", json!({}))["parameters"][0].take();
    assert_eq!(json!([parameter["value"], parameter["setting"], parameter["definition"]]), json!([5.0, 5.0, "n = 2"]));
}

#[test]
fn the_file_is_followed_though_the_editor_tells_nothing() {
    let mut editor = Editor::new(MODEL, "");
    assert_eq!((editor.open(), editor.hint(9)), (json!([]), json!("holds")));
    editor.write("bcsl.toml", "[simulation]\nset = ['A::c=4']");
    assert_eq!(editor.client.diagnostics(&editor.uri, json!(0))[0]["code"], "failed-property");
    editor.write("bcsl.toml", "");
    assert_eq!(editor.run("bcsl.verify", json!({}))[0]["verdict"], "holds");
}

#[test]
fn check_heeds_what_is_set_and_offers_no_edit_for_it() {
    let free = MODEL.replace("k = 1\n", "");
    let check = |settings: &str| {
        bcsl_in(folder_with(&[("m.bcsl", &free), ("bcsl.toml", settings)]).path(), "check m.bcsl --format short", "")
            .out
    };
    assert!(check("").contains("undefined-parameter"));
    assert!(!check("[simulation]\nset = { k = 1, of_another_model = 2 }").contains("warning"));
    let emptied = check("[simulation]\nset = { k = 1, 'A::c' = 0 }");
    assert!(emptied.contains("`A::c = 0`") && !emptied.contains("under `#! inits`"), "{emptied}");
}

#[test]
fn renaming_goes_on_in_the_settings() {
    let settings = "# k β\n[simulation]\nset = { 'β::c' = 1, k = 2, 'A::c' = 1 }\nscan = 'k=1,2'\n\
        observe = ['k*made + [A::c]', 'go']\n[fit]\nfree = 'n, k=1..2'\ndata = 'k'\n";
    let mut editor = Editor::new(MODEL, settings);
    editor.open();
    let mut places = |line, character| {
        let changes = editor.ask("rename", line, character)["documentChanges"].take();
        let start =
            |edit: &Value| format!("{}:{}", edit["range"]["start"]["line"], edit["range"]["start"]["character"]);
        assert!(changes[1]["textDocument"]["uri"].as_str().unwrap().ends_with("/bcsl.toml"));
        changes[1]["edits"].as_array().unwrap().iter().map(start).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(places(5, 0), "2:21 3:8 4:12 6:11");
    assert_eq!([places(7, 0), places(0, 0), places(0, 5)], ["4:14", "4:31", "2:29 4:22"]);
}

#[test]
fn renaming_reaches_the_options_of_a_study() {
    let model = "=> A::c @ k\n#! scenarios\nfast: k = 3\n";
    let common = "[fit]\ncompare = 'base, fast'\npredict = ['fast', 'faster']\nprofile-of = 'k'\n";
    for (per, place) in [("per = ['k=v, k']", "4:13"), ("per = { k = 'v,k' }", "4:15")] {
        let mut editor = Editor::new(model, &format!("{common}{per}"));
        editor.open();
        let mut places = |line, character| {
            let changes = editor.ask("rename", line, character)["documentChanges"].take();
            let start =
                |edit: &Value| format!("{}:{}", edit["range"]["start"]["line"], edit["range"]["start"]["character"]);
            changes[1]["edits"].as_array().unwrap().iter().map(start).collect::<Vec<_>>()
        };
        assert_eq!(places(2, 0), ["1:17", "2:12"]);
        assert_eq!(places(0, 10), ["3:14", place]);
    }
}

#[test]
fn a_call_takes_back_the_options_of_a_study() {
    let model = "=> A::c @ k\n#! definitions\nk = 1\n#! scenarios\nfast: k = 3\n";
    let settings = "[fit]\nfree = 'k'\nstarts = 1\ncompare = 'all'\nrelative = 'all'";
    let folder = folder_with(&[("m.bcsl", model), ("bcsl.toml", settings), ("d.csv", "time,A::c\n1,2\n2,4.1")]);
    let fitted = |more: &str| bcsl_in(folder.path(), &format!("fit m.bcsl d.csv --format json{more}"), "").out;
    let has = |text: String| ["comparison", "factors"].map(|field| text.contains(field));
    assert_eq!(
        ["", " --no-compare", " --no-relative"].map(fitted).map(has),
        [[true, true], [false, true], [true, false]]
    );
    let piped = bcsl_in(folder.path(), "fit m.bcsl d.csv", "");
    assert!(piped.err.starts_with("note: read 1 experiment\nnote: read 1 observable: `A::c` (2 points)"), "{piped:?}");
}

#[test]
fn renaming_leaves_the_settings_readable() {
    let mut editor = Editor::new(MODEL, "[simulation]\nset = { k = 5, taken = 2 }");
    editor.open();
    let mut rename = |name: &str| {
        let params =
            json!({"textDocument": {"uri": editor.uri}, "position": {"line": 5, "character": 0}, "newName": name});
        let id = editor.client.ask("textDocument/rename", params);
        editor.client.answer(id)
    };
    assert_eq!(rename("kα")["result"]["documentChanges"][1]["edits"][0]["newText"], "\"kα\"");
    assert!(rename("taken")["error"]["message"].as_str().unwrap().ends_with("has a value for `taken` already"));
}

#[test]
fn check_tells_of_a_value_that_the_model_has_no_place_for() {
    let folder = folder_with(&[("m.bcsl", MODEL), ("bcsl.toml", "[simulation]\nset = { nn = 3 }")]);
    let checked = bcsl_in(folder.path(), "check m.bcsl", "");
    assert!(checked.status == 0 && checked.err.contains("cannot set `nn`"), "{checked:?}");
    assert!(bcsl_in(folder.path(), "verify m.bcsl", "").err.contains("/bcsl.toml)"));
    let mut editor = Editor::new(MODEL, "[simulation]\nset = { nn = 3 }\nuntil = 'x'");
    editor.open();
    assert_eq!(editor.hint(9), Value::Null, "the verdict is not that of the model that is meant");
    assert!(editor.run("bcsl.parameters", json!({}))["mistakes"][0].as_str().unwrap().contains("`until`"));
}

#[test]
fn a_verdict_that_was_asked_for_stays_until_the_next_edit() {
    let model = "A::c <=> A::d\nA::d <=> A::e\n#! inits\n400 A::c\n#! properties\nnever [A::e] > 399\n";
    let mut editor = Editor::new(model, "");
    assert_eq!((editor.open(), editor.hint(5)), (json!([]), Value::Null));
    assert_eq!(editor.run("bcsl.verify", json!({"set": ["A::c=3"]}))[0]["verdict"], "holds");
    assert_eq!(editor.hint(5), Value::Null, "that was of another model");
    assert_eq!(editor.run("bcsl.verify", json!({"line": 6}))[0]["verdict"], "fails");
    editor.client.wait_for(|message| message["params"]["diagnostics"][0]["code"] == "failed-property");
    assert_eq!(editor.hint(5), "fails");
    let change = json!({"range": range((3, 0), (3, 3)), "text": "399"});
    let document = json!({"uri": editor.uri, "version": 1});
    editor.client.notify("textDocument/didChange", json!({"textDocument": document, "contentChanges": [change]}));
    assert_eq!(editor.client.diagnostics(&editor.uri, json!(1)), json!([]));
    assert_ne!(editor.hint(5), "fails");
}

#[test]
fn a_command_reads_a_file_that_is_not_open() {
    let mut editor = Editor::new(MODEL, "[simulation]\nset = { k = 0 }");
    let left = |editor: &mut Editor| {
        editor.run("bcsl.simulate", json!({"until": 1, "steps": 1, "observe": ["A::c"]}))["series"][0]["values"][1]
            .take()
    };
    assert_eq!(left(&mut editor), 2.0);
    editor.write("m.bcsl", &MODEL.replace("n = 2", "n = 7"));
    assert_eq!(left(&mut editor), 7.0);
    let edits = editor.run("bcsl.write", json!({"set": ["n=0.25"]}))["edits"].take();
    assert_eq!(edits, json!([{"range": range((4, 4), (4, 5)), "newText": "0.25"}]));
}
