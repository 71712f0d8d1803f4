//! From an SBML file to a model.

use std::fs;

use serde_json::json;

use crate::client::{Client, full_capabilities};
use crate::run::{bcsl, bcsl_in, folder_with};

const SBML: &str = include_str!("../../examples/enzyme.xml");

#[test]
fn a_file_or_standard_input_becomes_a_model_that_runs() {
    let folder = folder_with(&[("a.xml", SBML)]);
    let written = bcsl_in(folder.path(), "import a.xml --out a.bcsl", "");
    assert_eq!((written.status, &*written.out, &*written.err), (0, "", ""));
    let model = fs::read_to_string(folder.path().join("a.bcsl")).unwrap();
    assert_eq!(bcsl("import -", SBML).out, model.replace("a.xml, ", ""));
    assert_eq!(bcsl("simulate - --until 10 --steps 1 --observe S", model).out, "time,S\n0,0\n10,8\n");
}

#[test]
fn a_refusal_leaves_the_output_as_it_was() {
    let folder = folder_with(&[("a.xml", &SBML.replace("<ci>kcat", "<ci>kcta")), ("a.bcsl", "mine")]);
    let refused = bcsl_in(folder.path(), "import a.xml --out a.bcsl", "");
    assert_eq!(refused.status, 1);
    assert_eq!(refused.err, "error: a.xml:41: this formula uses `kcta`, which the model does not define\n");
    assert_eq!(fs::read_to_string(folder.path().join("a.bcsl")).unwrap(), "mine");
    assert_eq!(bcsl_in(folder.path(), "import none.xml", "").status, 2);
}

#[test]
fn other_commands_name_the_import() {
    for command in ["check examples/enzyme.xml", "simulate examples/enzyme.xml --until 1"] {
        let refused = bcsl(command, "");
        assert!(refused.status == 1 && refused.err.contains("`bcsl import examples/enzyme.xml --out "), "{refused:?}");
    }
}

#[test]
fn the_server_imports_a_file_that_is_not_open() {
    let folder = folder_with(&[("a.xml", SBML), ("cut.xml", &SBML[..300])]);
    let mut client = Client::start(full_capabilities());
    let mut import = |name: &str| {
        let uri = format!("file://{}", folder.path().join(name).display());
        let id = client.ask("workspace/executeCommand", json!({"command": "bcsl.import", "arguments": [{"uri": uri}]}));
        client.answer(id)
    };
    assert_eq!(import("a.xml")["result"]["text"], bcsl_in(folder.path(), "import a.xml", "").out);
    assert_eq!(import("cut.xml")["error"]["data"], json!({"kind": "not-imported", "line": 6, "entry": null}));
}
