//! `bcsl diff`, with files and with git.

use std::path::Path;

use serde_json::json;

use crate::client::{Client, full_capabilities};
use crate::run::{bcsl_in, command, finish, folder_with, piped};

const OLD: &str = "my_decay ~ A::c => @ mass(k)\n#! inits\n10 A::c\n#! definitions\nk = 0.1\n";

fn git(folder: &Path, arguments: &str) {
    let author = ["-c", "user.name=Test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false"];
    let output = finish(piped("git").current_dir(folder).args(author).args(arguments.split(' ')), b"");
    assert_eq!(output.status, 0, "{}", output.err);
}

fn repository() -> tempfile::TempDir {
    let folder = folder_with(&[("sub/m.bcsl", OLD)]);
    for arguments in ["init -q", "add .", "commit -qm first"] {
        git(folder.path(), arguments);
    }
    std::fs::write(folder.path().join("sub/m.bcsl"), OLD.replace("0.1", "0.3")).unwrap();
    folder
}

#[test]
fn two_files_are_compared_in_each_format() {
    let folder =
        folder_with(&[("old.bcsl", OLD), ("new.bcsl", &OLD.replace("(k)", "(2*k)")), ("bad.bcsl", "A::c => (")]);
    let run = |arguments: &str| bcsl_in(folder.path(), arguments, "");
    let shown = run("diff old.bcsl new.bcsl");
    assert_eq!(
        (shown.status, &*shown.out),
        (0, "different\n  line 1, my_decay: 1 reaction runs at 2 times its rate\n")
    );
    assert_eq!(run("diff old.bcsl new.bcsl --deny-changes").status, 1);
    assert!(run("diff old.bcsl new.bcsl --format markdown").out.contains("\n- line 1, my\\_decay: 1 reaction"));
    let change = &run("diff old.bcsl new.bcsl --format json").json()["changes"][0];
    assert_eq!([&change["kind"], &change["old_line"], &change["factor"]], [&json!("rate"), &json!(1), &json!(2.0)]);
    assert_eq!(run("diff old.bcsl new.bcsl --until 5 --out both.csv").status, 0);
    assert!(std::fs::read_to_string(folder.path().join("both.csv")).unwrap().starts_with("time,A::c,A::c (old)\n"));

    std::fs::write(folder.path().join("old.xml"), run("export old.bcsl --to sbml").out).unwrap();
    let of_sbml = run("diff old.xml old.bcsl --deny-changes");
    assert!(of_sbml.status == 0 && of_sbml.out.starts_with("same\n"), "{}", of_sbml.out);
    for arguments in ["diff bad.bcsl new.bcsl", "diff old.bcsl bad.bcsl"] {
        let refused = run(arguments);
        assert!(refused.status == 1 && refused.out.is_empty() && refused.err.contains("bad.bcsl:1"), "{}", refused.err);
    }
}

#[test]
fn a_value_in_the_settings_hides_no_change() {
    let settings = ("bcsl.toml", "[simulation]\nuntil = 5\nset = { k = 1 }");
    let folder = folder_with(&[("old.bcsl", OLD), ("new.bcsl", &OLD.replace("0.1", "0.3")), settings]);
    assert_eq!(bcsl_in(folder.path(), "diff old.bcsl new.bcsl", "").out, "different\n  line 5, k: 0.1 → 0.3\n");
    assert_eq!(bcsl_in(folder.path(), "diff old.bcsl new.bcsl --set k=2", "").out, "same\n");
}

#[test]
fn a_revision_is_read_from_git_or_the_cause_is_named() {
    let folder = repository();
    let run = |arguments: &str| bcsl_in(folder.path(), arguments, "");
    assert_eq!(run("diff sub/m.bcsl --rev HEAD").out, "different\n  line 5, k: 0.1 → 0.3\n");
    std::fs::write(folder.path().join("new.bcsl"), OLD).unwrap();
    let outside = folder_with(&[("m.bcsl", OLD)]);
    let without_git = finish(
        command(&["diff", "new.bcsl", "--rev", "HEAD"]).current_dir(folder.path()).env("PATH", outside.path()),
        b"",
    );
    for (refused, cause) in [
        (run("diff sub/m.bcsl --rev nowhere"), "no revision `nowhere`"),
        (run("diff sub/m.bcsl --rev=--output=written"), "no revision `--output=written`"),
        (run("diff new.bcsl --rev HEAD"), "has no file new.bcsl"),
        (bcsl_in(outside.path(), "diff m.bcsl --rev HEAD", ""), "not in a git repository"),
        (without_git, "not installed"),
    ] {
        assert!(refused.status == 2 && refused.err.contains(cause), "{}", refused.err);
    }
}

#[cfg(unix)]
#[test]
fn the_manual_makes_it_the_diff_of_git() {
    let blocks = include_str!("../../docs/equations.md").split("```sh\n");
    let set_up = blocks.filter_map(|block| block.split("```").next()).find(|block| block.starts_with("echo")).unwrap();
    let binaries = Path::new(env!("CARGO_BIN_EXE_bcsl")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    let folder = repository();
    let script = format!("{set_up}git diff");
    let shown = finish(piped("sh").args(["-ec", &script]).current_dir(folder.path()).env("PATH", path), b"");
    assert_eq!(shown.out, "sub/m.bcsl\ndifferent\n  line 5, k: 0.1 → 0.3\n", "{}", shown.err);
}

#[test]
fn the_server_compares_and_simulates_a_revision() {
    let folder = repository();
    let uri = format!("file://{}", folder.path().join("sub/m.bcsl").display());
    let mut client = Client::start(full_capabilities());
    client.open(&uri, &OLD.replace("10 A", "20 A"));
    let mut run = |name: &str, mut arguments: serde_json::Value| {
        arguments["uri"] = json!(uri);
        client.request("workspace/executeCommand", json!({"command": name, "arguments": [arguments]}))
    };
    assert_eq!(run("bcsl.diff", json!({"rev": "HEAD"}))["sentences"], json!(["line 3, A::c: 10 → 20"]));
    assert_eq!(run("bcsl.diff", json!({"old": uri}))["changes"].as_array().unwrap().len(), 2);
    assert_eq!(
        run("bcsl.simulate", json!({"rev": "HEAD", "until": 1, "set": {"newer": 1}}))["series"][0]["values"][0],
        10.0
    );
}
