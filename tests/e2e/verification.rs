//! `bcsl verify`, and the exports that need the reaction network.

use serde_json::json;

use crate::run::bcsl;

const MODEL: &str = "go ~ A::c => A::d @ k*[A::c]\n#! inits\n2 A::c\n#! definitions\nk = 1\n#! properties\nstays: never [A::d] >= 2\nP=? [F<=1 [A::d]]\n";

#[test]
fn the_status_follows_the_verdicts() {
    let output = bcsl("verify - --format json --set k=2", MODEL);
    let [stays, chance] = [0, 1].map(|at| output.json()[at].clone());
    assert_eq!(
        (output.status, &stays["name"], &stays["line"], &stays["verdict"]),
        (1, &json!("stays"), &json!(7), &json!("fails"))
    );
    assert_eq!(stays["path"][1], json!({"line": 1, "label": "go", "reaction": "A()::c => A()::d"}));
    assert!((chance["probability"].as_f64().unwrap() - (1.0 - (-4f64).exp())).abs() < 1e-9);
    let status = |arguments: &str| bcsl(&format!("verify - {arguments}"), MODEL).status;
    assert_eq!(
        [
            "possibly[A::d]",
            "stays",
            "AG[A::d]+[A::c]=2 --max-states 1",
            "AG[A::d]+[A::c]=2 --max-states 1 --deny-unknown",
            "never[B::d]"
        ]
        .map(status),
        [0, 1, 0, 1, 2]
    );
    assert!(bcsl("verify -", MODEL.replace(" @ k*[A::c]", "")).err.contains("--default-rate"));
}

#[test]
fn the_papers_queries_hold() {
    let output = bcsl("verify examples/fgf.bcsl --deny-unknown", "");
    assert_eq!((output.status, output.out.matches("holds").count()), (0, 2));
}

#[test]
fn exports_say_what_they_cannot_carry_and_refuse_what_is_too_large() {
    assert!(bcsl("export examples/tour.bcsl --to sbml", "").err.contains("cannot carry a regulation"));
    assert!(
        bcsl("export - --to ebcsgen", "K::c => @ 1\n#! inits\nK(S{u})::c\nK(S{p})::c")
            .err
            .contains("as `--rates each` does")
    );
    assert!(bcsl("export examples/kaic_clock.bcsl --to ebcsgen", "").err.contains("line 12: eBCSgen has no `mass`"));
    assert!(!bcsl("export - --to ebcsgen", MODEL).out.contains("properties"));
    assert!(bcsl("export - --to prism", "=> A::c @ 1").err.contains("--bound"));
    let huge = format!("=> {}::c @ 1\n#! signatures\nK(S, T)\nS{{a, b, c, d}}\nT{{a, b, c, d}}", ["K"; 12].join("."));
    for target in ["sbml", "prism"] {
        let output = bcsl(&format!("export - --to {target}"), &huge);
        assert!(output.status == 1 && output.err.contains("too large"), "{output:?}");
    }
}
