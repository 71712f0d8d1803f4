//! Models built to blow up.

use std::process::{Command, Stdio};

use serde_json::{Value, json};

use crate::client::{Client, URI, at};
use crate::run::{BINARY, command, finish};

/// On Linux, under a cap of 2 GB.
fn check(text: &str) -> Value {
    let mut capped = Command::new("sh");
    capped
        .args(["-c", "ulimit -v 2000000; exec \"$0\" check - --format json", BINARY])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped());
    let mut plain = command(&["check", "-", "--format", "json"]);
    finish(if cfg!(target_os = "linux") { &mut capped } else { &mut plain }, text.as_bytes()).json()
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|index| line(index) + "\n").collect()
}

#[test]
fn each_limit_is_named_once_on_the_command_line_and_in_the_editor() {
    let cases = [
        (
            "1,000 agents",
            format!("X60::c =>\n#! complexes\nX0 = A\n{}", lines(60, |i| format!("X{} = X{i}.X{i}", i + 1))),
        ),
        ("1,000 agents", format!("{}A::c =>", "A.".repeat(1_000))),
        ("10,000 agents", "5001 A.A::c =>".into()),
        ("10,000 agents", format!("{}A::c =>", "A::c + ".repeat(100_000))),
        ("256 deep", format!("X0::c =>\n#! complexes\n{}", lines(100_000, |i| format!("X{i} = X{}", i + 1)))),
        ("256 deep", format!("A::c => @ {}1{}", "(".repeat(100_000), ")".repeat(100_000))),
        ("256 deep", format!("A::c => @ {}1", "-".repeat(100_000))),
        ("256 deep", format!("A::c => @ {}1", "2**".repeat(100_000))),
        ("256 deep", format!("a ~ A::c =>\n#! regulation\ntype regular\n{}a", "(".repeat(100_000))),
        (
            "1,000,000 numbers",
            format!(
                "=> A::c @ f60(1)\n#! definitions\nf0(x) = x\n{}",
                lines(60, |i| format!("f{}(x) = f{i}(x) + f{i}(x)", i + 1))
            ),
        ),
        (
            "256 deep",
            format!(
                "=> A::c @ f300(1)\n#! definitions\nf0(x) = x\n{}",
                lines(300, |i| format!("f{}(x) = f{i}(x)", i + 1))
            ),
        ),
        ("1.8e308", "#! inits\n1e99999999999999999999 A::c".into()),
        (
            "10,000 states",
            format!(
                "a ~ A::c =>\nb ~ B::c =>\nc ~ C::c =>\n#! regulation\ntype regular\n(a|b)*;a{};c",
                ";(a|b)".repeat(40)
            ),
        ),
        ("1 MB", format!("{}A::c =>", "A.".repeat(5_000_000))),
        ("1,000 bytes", format!("{}::c =>", "A".repeat(2_000))),
        ("2,000,000 lines", "\n".repeat(2_000_001)),
        ("agents and sites", lines(2_000, |_| "10000 A::c =>".into())),
        ("64 MB", lines(65, |_| format!("// {}", "x".repeat(1_000_000)))),
    ];
    let mut client = Client::start(json!({}));
    for (limit, text) in cases {
        for found in [check(&text), client.open(URI, &text)] {
            let [only] = &found.as_array().unwrap()[..] else { panic!("{limit}: {:.300}", found.to_string()) };
            assert!(
                only["code"] == "too-large" && only["message"].as_str().unwrap().contains(limit),
                "{limit}: {only}"
            );
        }
        client.request("textDocument/hover", at(0, 1));
    }
}

#[test]
fn what_is_within_the_limits_is_read() {
    let texts = [
        format!("=> A::c @ {}1", "1 + ".repeat(100_000)),
        format!("A::c => // {}", "x".repeat(10_000_000)),
        format!("=> A::c @ {}1{}", "(".repeat(256), ")".repeat(256)),
        format!("=> A::c @ k0\n#! definitions\n{}k100000 = 1", lines(100_000, |i| format!("k{i} = k{} + 1", i + 1))),
        format!("5 {0}A::c => 5 {0}A::d\n#! inits\n9223372036854775808 {0}A::c", "A.".repeat(999)),
        "5000 A::c => 5000 A::d\n#! inits\n5000 A::c".into(),
    ];
    let mut client = Client::start(json!({}));
    for text in texts {
        assert_eq!([check(&text), client.open(URI, &text)], [json!([]), json!([])]);
        for method in ["hover", "completion", "codeAction", "selectionRange", "formatting", "semanticTokens/full"] {
            client.request(&format!("textDocument/{method}"), at(0, 6));
        }
    }
}
