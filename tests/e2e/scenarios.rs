//! Scenarios through the server.

use serde_json::{Value, json};

use crate::client::{Client, URI, full_capabilities};

const MODEL: &str = "go ~ A::c => B::c @ mass(1)\n#! inits\n1 A::c\n#! observables\nb: B::c
#! scenarios\nstill: without go\nmore: [A::c] = 2\n";

fn execute(client: &mut Client, command: &Value, arguments: Value) -> Value {
    client.request("workspace/executeCommand", json!({"command": command, "arguments": [arguments]}))
}

fn by_scenario(results: &Value, field: &str) -> Value {
    let pair = |result: &Value| (result["scenario"].as_str().unwrap().to_string(), result[field].clone());
    Value::Object(results.as_array().unwrap().iter().map(pair).collect())
}

#[test]
fn each_command_gives_a_list_for_several() {
    let mut client = Client::start(full_capabilities());
    client.open(URI, MODEL);
    let cases = [
        ("bcsl.states", "states", json!({"base": 2, "still": 1, "more": 3})),
        ("bcsl.reach", "verdict", json!({"base": "reachable", "still": "unreachable", "more": "reachable"})),
        ("bcsl.verify", "verdict", json!({"base": "fails", "still": "holds", "more": "fails"})),
        ("bcsl.diff", "verdict", json!({"base": "same", "still": "different", "more": "different"})),
    ];
    for (command, field, right) in cases {
        let arguments = json!({"uri": URI, "scenario": "all", "query": "B::c", "properties": ["never [B::c]"]});
        assert_eq!(by_scenario(&execute(&mut client, &json!(command), arguments), field), right, "{command}");
    }
}

#[test]
fn the_lens_of_a_scenario_simulates_it_beside_base() {
    let mut client = Client::start(full_capabilities());
    client.open(URI, MODEL);
    let lenses = client.request("textDocument/codeLens", json!({"textDocument": {"uri": URI}}));
    assert_eq!(lenses[1]["range"]["start"]["line"], 7);
    let mut arguments = lenses[1]["command"]["arguments"][0].clone();
    arguments["until"] = 50.into();
    let series = by_scenario(&execute(&mut client, &lenses[1]["command"]["command"], arguments), "series");
    let end = |name: &str| series[name][0]["values"].as_array().unwrap().last().unwrap().as_f64().unwrap().round();
    assert_eq!([end("base"), end("more")], [1.0, 2.0]);
}
