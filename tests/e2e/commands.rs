//! Each command's results and exit statuses.

use serde_json::json;

use crate::run::{bcsl, bcsl_in, folder_with};

const BINDING: &str = "2 A::c <=> A.A::c\nA.A::c + A::c => A.A.A::c\nB::c =>\n#! inits\n2 A::c\n";

#[test]
fn check_shows_a_snippet_and_exits_by_severity() {
    let shown = bcsl("check -", BINDING);
    assert!(
        shown.out.contains("warning[unreachable-agent]: this rule never fires: `B::c` never occurs\n --> <stdin>:3:1"),
        "{}",
        shown.out
    );
    assert!(shown.out.contains("= help: add `1 B::c` under `#! inits`") && !shown.out.contains('\x1b'));
    assert_eq!(
        [shown.status, bcsl("check - --deny-warnings", BINDING).status, bcsl("check -", "A =>").status],
        [0, 1, 1]
    );
}

#[test]
fn check_counts_columns_in_characters_in_every_format() {
    let text = "β::c => 𝛂::c + B";
    let expected = json!([{
        "file": "<stdin>", "line": 1, "column": 16, "end_line": 1, "end_column": 17,
        "code": "missing-compartment", "severity": "error", "message": "this complex needs a compartment, such as `::cyt`",
        "cause_line": null,
    }]);
    assert_eq!(bcsl("check - --format json", text).json(), expected);
    assert!(bcsl("check - --format short", text).out.starts_with("<stdin>:1:16: error[missing-compartment]: this"));
    let github = bcsl_in(folder_with(&[("a,b%.bcsl", text)]).path(), "check a,b%.bcsl --format github", "").out;
    assert!(
        github.starts_with(
            "::error file=a%2Cb%25.bcsl,line=1,col=16,endLine=1,endColumn=17,title=missing-compartment::this"
        ),
        "{github}"
    );
}

#[test]
fn a_folder_means_its_models_and_an_unreadable_file_stops_no_other() {
    let folder = folder_with(&[
        ("a.bcsl", "A =>"),
        ("in/b.bcs", "A =>"),
        ("c.bcsl.model", "A =>"),
        ("notes.txt", "A =>"),
        (".hidden/d.bcsl", "A =>"),
    ]);
    let output = bcsl_in(folder.path(), "check gone.bcsl . --format json", "");
    assert_eq!((output.status, output.json().as_array().unwrap().len()), (2, 3));
    assert_eq!(output.err, "error: cannot read gone.bcsl: there is no such file\n");
}

#[test]
fn settings_are_found_upward_and_their_mistakes_reported() {
    let folder = folder_with(&[
        ("bcsl.toml", "inlay = 1\n[severity]\nconverted-agent = \"error\""),
        ("in/a.bcsl", "A::c => B::c"),
        ("bad/bcsl.toml", "\nx ="),
        ("bad/a.bcsl", "A::c => B::c"),
    ]);
    let raised = bcsl_in(&folder.path().join("in"), "check a.bcsl", "");
    assert!(
        raised.status == 1
            && raised.out.starts_with("error[converted-agent]")
            && raised.err.contains("there is no setting `inlay`"),
        "{raised:?}"
    );
    let broken = bcsl_in(folder.path(), "check bad", "");
    assert!(
        broken.status == 0 && broken.out.starts_with("info[") && broken.err.contains("bcsl.toml: line 2:"),
        "{broken:?}"
    );
}

#[test]
fn the_examples_are_clean_and_formatted_but_for_the_mistakes() {
    let found = bcsl("check examples --format json", "").json();
    assert!(found.as_array().unwrap().iter().all(|found| found["file"].as_str().unwrap().ends_with("mistakes.bcsl")));
    assert_eq!((found.as_array().unwrap().len(), bcsl("fmt --check examples", "").status), (8, 0));
}

#[test]
fn expand_lists_and_counts() {
    assert_eq!(
        bcsl("expand - --line 1 --format json", BINDING).json(),
        json!({"rules": [{"line": 1, "reactions": ["2 A()::c => A().A()::c", "A().A()::c => 2 A()::c"]}]})
    );
    assert_eq!(bcsl("expand - --line 3", BINDING).out, "// line 3: B::c =>\nB()::c =>\n");
    assert_eq!(
        bcsl("expand - --reachable --format json", BINDING).json()["rules"][2],
        json!({"line": 3, "reactions": []})
    );
    assert_eq!(bcsl("expand - --count --format json", BINDING).json(), json!({"reactions": 4, "exact": true}));
    assert_eq!(bcsl("expand - --count --reachable", BINDING).out, "3 reactions among 3 species\n");
    assert_eq!(bcsl("expand - --line 4", BINDING).status, 2);
    let sites: String = (0..40).map(|i| format!("P(S{i}{{u}})::c => P(S{i}{{p}})::c\n")).collect();
    assert_eq!(bcsl("expand - --count", sites).out, "more than 10,000,000 reactions\n");
}

#[test]
fn a_model_with_errors_is_refused_with_them() {
    for arguments in
        ["expand -", "desugar -", "reduce -", "states -", "reach - A::c", "export - --to dot", "export - --to ebcsgen"]
    {
        let output = bcsl(arguments, "A::c =>\nA::c => B");
        assert!(
            output.status == 1 && output.out.is_empty() && output.err.contains("<stdin>:2:9"),
            "{arguments}: {output:?}"
        );
    }
    assert_eq!([bcsl("fmt -", "A::c=>B").out, bcsl("highlight -", "A::c =>(").out], ["A::c => B", "A::c =>("]);
}

#[test]
fn states_reports_deadlocks_and_unfired_rules_and_writes_the_graph() {
    let folder = folder_with(&[]);
    let mut summary = bcsl_in(folder.path(), "states - --format json --out graph.json", BINDING).json();
    summary.as_object_mut().unwrap().remove("summary");
    assert_eq!(
        summary,
        json!({"states": 2, "solutions": 2, "transitions": 2, "deadlocks": 0, "complete": true, "unfired": [2, 3]})
    );
    let graph: serde_json::Value =
        serde_json::from_slice(&std::fs::read(folder.path().join("graph.json")).unwrap()).unwrap();
    assert_eq!(
        (&graph["states"][0]["species"], &graph["transitions"][0]),
        (&json!({"A()::c": 2}), &json!({"from": 0, "to": 1, "lines": [1]}))
    );
    assert!(
        bcsl_in(folder.path(), "states - --out graph.dot", "A::c => B::c\n#! inits\nA::c")
            .out
            .contains("A nearest deadlock: 1 B()::c")
    );
    assert!(std::fs::read_to_string(folder.path().join("graph.dot")).unwrap().contains("s0 -> s1 [label=\"line 1\"]"));
    assert_eq!(bcsl_in(folder.path(), "states - --out graph.png", BINDING).status, 2);
}

#[test]
fn an_unbounded_model_stops_with_advice() {
    let stopped = bcsl("states - --max-states 50 --format json", "=> A::c");
    assert!(
        stopped.status == 0
            && stopped.json()["states"] == 50
            && stopped.json()["complete"] == false
            && stopped.err.contains("--bound")
    );
    assert_eq!(bcsl("states - --bound 3 --format json", "=> A::c").json()["states"], 4);
    let refused = bcsl("states -", "G{a}::c => G{b}::c\n#! inits\nG::c");
    assert!(refused.status == 1 && refused.err.contains("<stdin>:3: this init leaves a site open"));
}

#[test]
fn reach_names_the_argument_that_decided() {
    let model = "2 A::c => A.A::c\nA.A::c + A::c => A.A.A::c\nB::c => B::d\nG{a}::c => G{b}::c\n2 G{b}::c + G{a}::c => G{x}::c + 2 G{b}::c\nC::c => D::c\n2 D::c => D.D::c\n#! inits\nC::c\n2 A::c\nG{a}::c\nG{b}::c\nG{y}::c";
    let cases = [
        ("A.B::c", "unreachable", "static"),
        ("B::d", "unreachable", "closure"),
        ("A.A.A::c", "unreachable", "conservation"),
        ("D.D::c", "unreachable", "reduced"),
        ("G{x}::c", "unreachable", "search"),
        ("A.A::c", "reachable", "search"),
    ];
    for (query, verdict, method) in cases {
        let answer = bcsl(&format!("reach - {query} --format json"), model).json();
        assert_eq!((&answer["verdict"], &answer["method"]), (&json!(verdict), &json!(method)), "{query}");
    }
    assert_eq!(
        bcsl("reach - A.A::c --format json", model).json()["path"],
        json!([{"line": 1, "label": null, "reaction": "2 A()::c => A().A()::c"}])
    );
    assert_eq!(
        bcsl("reach - A.A::c --bound 1 --format json", "=> A::c\n2 A::c => A.A::c").json()["verdict"],
        "unknown"
    );
    let misspelt = bcsl("reach examples/fgf.bcsl Erk::cyt", "");
    assert!(misspelt.status == 2 && misspelt.err.contains("did you mean `ERK`?"));
}

#[test]
fn the_case_study_comes_out_as_in_the_paper() {
    for query in ["FRS(Thr{u},Tyr{u}).FGF(Thr{u}).R.FGF(Thr{u}).R::cyt", "Raf(Thr{p}).ActiveERK::cyt"] {
        assert_eq!(
            bcsl(&format!("reach examples/fgf.bcsl {query} --format json"), "").json()["verdict"],
            "unreachable"
        );
    }
    assert_eq!(
        bcsl("reach examples/fgf.bcsl ActiveERK::cyt --format json", "").json()["path"].as_array().unwrap().len(),
        23
    );
    let reduced = bcsl("reduce examples/fgf.bcsl", "").out;
    assert_eq!((reduced.matches("<=>").count(), bcsl("check -", &reduced).out), (16, String::new()));
    assert!(bcsl("states -", reduced.replace("1 MKP()::cyt", "")).out.starts_with("606 states"));
    assert!(bcsl("states examples/fgf.bcsl", "").out.starts_with("669,064 states, 5,147,400 transitions"));
}

#[test]
fn the_commands_that_print_a_text() {
    assert_eq!(bcsl("desugar -", "2 A::c => // note\r\n").out, "A()::c + A()::c => // note\r\n");
    assert!(bcsl("export - --to dot", BINDING).out.contains("never fires"));
    let exported = bcsl("export - --to ebcsgen", "// top\nA::c =>");
    assert_eq!((&*exported.out, &*exported.err), ("#! rules\nA()::c =>\n", "note: comments are left out\n"));
    assert!(bcsl("highlight - --html", "// <script>").out.contains("&lt;script&gt;</span></code></pre>"));
    assert!(bcsl("explain unused", "").out.starts_with("## unused\n\nHint."));
    assert!(bcsl("explain unusd", "").err.contains("did you mean `unused`?"));
    assert!(bcsl("completions bash", "").out.contains("--deny-warnings"));
    assert_eq!([bcsl("frobnicate", "").status, bcsl("explain unusd", "").status], [2, 2]);
}

#[test]
fn an_observable_in_a_misspelt_compartment_gets_a_guess() {
    let found = bcsl("check -", "P::cyt => P::nuc\n#! inits\n1 P::cyt\n#! observables\ninside: P::nuk\n").out;
    assert!(found.contains("did you mean `nuc`"), "{found}");
}

#[test]
fn a_query_may_ask_for_at_least_so_many() {
    let verdict = |query: &str| bcsl(&format!("reach - {query} --format json"), BINDING).json()["verdict"].take();
    assert_eq!([verdict("A::c>=2"), verdict("[A::c]>2")], ["reachable", "unreachable"]);
    assert!(bcsl("reach - A::c<2", BINDING).err.contains("any other comparison is a property"));
}
