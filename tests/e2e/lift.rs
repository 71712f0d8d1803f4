//! `bcsl lift` and `bcsl import --lift`, and the same through the server.

use serde_json::json;

use crate::client::{Client, full_capabilities};
use crate::run::{bcsl_in, folder_with};

const FLAT: &str =
    "E::c + S::c <=> ES::c @ mass(1) | mass(2)\nES::c => E::c + Sp::c @ mass(3)\n#! inits\n1 E::c\n9 S::c\n";

#[test]
fn a_lift_is_printed_or_written_and_is_the_same_model() {
    let enzyme = include_str!("../../examples/enzyme.xml");
    let folder = folder_with(&[("flat.bcsl", FLAT), ("bad.bcsl", "A::c => ("), ("enzyme.xml", enzyme)]);
    let run = |arguments: &str| bcsl_in(folder.path(), arguments, "");
    let printed = run("lift flat.bcsl");
    assert!(
        printed.out.starts_with("E::c + S(P{0})::c <=> E.S(P{0})::c") && printed.err.contains("3 of 4 species"),
        "{printed:?}"
    );
    let answer = run("lift flat.bcsl --format json").json();
    assert_eq!([&answer["text"], &answer["rules_after"]], [&json!(printed.out), &json!(2)]);
    assert_eq!(answer["species"][1], json!({"old": "S()::c", "new": "S(P{0})::c"}));
    assert_eq!(run("import enzyme.xml --lift --out lifted.bcsl").status, 0);
    let compared = run("diff enzyme.xml lifted.bcsl --deny-changes");
    assert!(compared.status == 0 && compared.out.contains("renamed"), "{compared:?}");

    let refused = run("lift bad.bcsl");
    assert!(refused.status == 1 && refused.out.is_empty());
    assert_eq!(run("lift flat.bcsl --out flat.bcsl").status, 2);
    assert_eq!(run("import enzyme.xml --merge-constants").status, 2);
}

#[test]
fn what_the_settings_name_is_not_merged_and_gets_its_new_name() {
    let model =
        "M::c => MpY::c @ mass(a)\nMpT::c => Mpp::c @ mass(b)\nM::c => MpT::c @ mass(t)\nMpY::c => Mpp::c @ mass(t)
#! inits\n1 M::c\n#! definitions\na = 2\nb = c\nc = 2\nt = 1";
    let lift = |settings: &str| {
        let folder = folder_with(&[("m.bcsl", model), ("bcsl.toml", settings)]);
        bcsl_in(folder.path(), "lift m.bcsl --merge-constants --format json", "").json()
    };
    assert_eq!(lift("")["merged"], json!([{"old": "b", "new": "a"}]));
    let answer = lift("[simulation]\nset = { c = 7 }\nobserve = ['M::c']");
    assert_eq!(answer["merged"], json!([]));
    assert_eq!(answer["notes"], json!(["in the settings, `M::c` must now be written `M(pT{0}, pY{0})::c`"]));
}

#[test]
fn the_server_lifts_the_text_that_is_open() {
    let mut client = Client::start(full_capabilities());
    client.open("file:///flat.bcsl", FLAT);
    let arguments = json!([{"uri": "file:///flat.bcsl", "mergeConstants": true}]);
    let answer = client.request("workspace/executeCommand", json!({"command": "bcsl.lift", "arguments": arguments}));
    assert!(answer["text"].as_str().unwrap().contains("E.S(P{0})::c => E::c + S(P{1})::c"), "{answer}");
    assert_eq!(answer["sentences"], json!(["3 of 4 species are written anew"]));
}
