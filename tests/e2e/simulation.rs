//! `bcsl simulate`, and the same through the server.

use serde_json::{Value, json};

use crate::client::{Client, URI, at, range};
use crate::run::{bcsl, bcsl_in, folder_with};

const DECAY: &str =
    "A::c => @ j*[A::c]\n#! inits\n100 A::c\n#! definitions\nk = 1\nj = 2*k\n#! observables\nleft: A::c\n";

fn last(result: &Value) -> f64 {
    (result["series"][0]["values"].as_array().unwrap().last().unwrap().as_f64().unwrap() * 1e3).round() / 1e3
}

#[test]
fn overrides_and_scans_reach_what_depends_on_them() {
    let run = |options: &str| bcsl(&format!("simulate - --until 1 --format json {options}"), DECAY).json();
    assert_eq!(
        [last(&run("--steps 1")), last(&run("--set k=0.5 --set A::c=10")), last(&run("--observe 2*left+[A::c]"))],
        [13.534, 3.679, 40.601]
    );
    let scan = run("--scan k=0..1:3");
    assert_eq!((&scan[1]["scan"], last(&scan[1])), (&json!({"name": "k", "value": 0.5}), 36.788));
    let molar = bcsl("simulate - --until 1 --steps 1 --volume 1e-15", DECAY).out;
    assert!(molar.starts_with("time,left\n0,1.66057") && molar.contains("\n1,2.24734"), "{molar}");
}

#[test]
fn a_pipe_gets_csv_in_which_no_name_is_a_formula() {
    let csv = bcsl("simulate - --until 1 --steps 1 --method ssa --runs 2 --set k=0 --observe -left", DECAY);
    assert_eq!(csv.out, "time,'-left,'-left sd\n0,-100,0\n1,-100,0\n");
    assert!(csv.err.contains("note: the seed is "), "{}", csv.err);
    let shard = bcsl("simulate - --until 1 --steps 1 --method ssa --trajectories --first-run 7 --scan k=0", DECAY).out;
    assert_eq!(shard, "k,run,time,left\n0,7,0,100\n0,7,1,100\n");
}

#[test]
fn too_many_species_are_reported_by_agent_and_state() {
    let sites = (0..6).map(|site| format!("P(S{site}{{u}})::c => P(S{site}{{p}})::c\n")).collect::<String>();
    let model = format!("{sites}#! inits\n9 P(S0{{u}}, S1{{u}}, S2{{u}}, S3{{u}}, S4{{u}}, S5{{u}})::c");
    for method in ["ode", "ssa"] {
        let result =
            bcsl(&format!("simulate - --until 50 --default-rate 1 --format json --method {method}"), &model).json();
        assert_eq!(
            (&result["series"][0]["name"], last(&result), result["series"].as_array().unwrap().len()),
            (&json!("P(S0{p})"), 9.0, 12)
        );
    }
}

#[test]
fn the_settings_file_gives_defaults_and_results_go_to_files() {
    let folder =
        folder_with(&[("m.bcsl", DECAY), ("bcsl.toml", "[simulation]\nuntil = 2\nsteps = 2\nset = { k = 0 }\n")]);
    assert_eq!(bcsl_in(folder.path(), "simulate m.bcsl --until 4", "").out, "time,left\n0,100\n2,100\n4,100\n");
    assert_eq!(bcsl_in(folder.path(), "simulate m.bcsl --out p.svg --observe left//<b>&", "").status, 0);
    let svg = std::fs::read_to_string(folder.path().join("p.svg")).unwrap();
    assert!(svg.contains("&lt;b&gt;&amp;") && svg.contains("<polyline"), "{svg}");
    assert!(bcsl_in(folder.path(), "simulate m.bcsl --format plot", "").out.contains("** left"));
}

#[test]
fn bad_input_names_the_remedy_and_what_was_computed_is_kept() {
    for (options, words) in [
        ("--steps 1e12", "`--steps` takes a whole number"),
        ("--scan k=1..2:99999999", "10,000 values"),
        ("--set kk=1", "not a parameter"),
        ("--runs 0", "`--runs`"),
    ] {
        let output = bcsl(&format!("simulate - --until 1 {options}"), DECAY);
        assert!(output.status == 2 && output.err.contains(words), "{output:?}");
    }
    let output = bcsl(
        "simulate - --until 2 --steps 4",
        "A::c => 2 A::c @ [A::c]**2/1.2\nB::c => @ 1\nA::c => A::d @ 0\n#! inits\nA::c",
    );
    assert_eq!((output.status, output.out.lines().count()), (1, 4));
    for words in
        ["error: <stdin>:1: the solution blows up", "note: line 2: left out", "note: line 3: the rate does not depend"]
    {
        assert!(output.err.contains(words), "{}", output.err);
    }
}

#[test]
fn the_server_simulates_unsaved_text_and_answers_during_an_endless_run() {
    let mut client = Client::start(json!({}));
    client.open(URI, DECAY);
    let simulate = |options: Value| json!({"command": "bcsl.simulate", "arguments": [options]});
    client.change(1, &[(range((4, 4), (4, 5)), "0.5")]);
    assert_eq!(
        last(
            &client.request("workspace/executeCommand", simulate(json!({"uri": URI, "until": 1, "set": {"A::c": 10}})))
        ),
        3.679
    );
    client.change(2, &[(range((0, 0), (0, 0)), "=> A::c @ 1e9\n")]);
    let endless = client.ask("workspace/executeCommand", simulate(json!({"uri": URI, "until": 1e9, "method": "ssa"})));
    assert!(client.request("textDocument/hover", at(0, 0)).is_object());
    client.notify("$/cancelRequest", json!({"id": endless}));
    assert_eq!(client.answer(endless)["error"]["code"], -32800);
    client.change(3, &[(range((0, 0), (0, 0)), "\n=> B::c\n")]);
    let unrated = client.ask("workspace/executeCommand", simulate(json!({"uri": URI, "until": 1})));
    assert_eq!(client.answer(unrated)["error"]["data"], json!({"kind": "no-rate", "line": 2}));
}

#[cfg(unix)]
#[test]
fn an_output_that_is_an_input_or_cannot_be_written_is_refused_before_the_run() {
    let endless = "=> A::c @ 1e9";
    let folder = folder_with(&[("m.bcsl", endless), ("taken.csv/x", "")]);
    std::os::unix::fs::symlink("m.bcsl", folder.path().join("soft.csv")).unwrap();
    std::fs::hard_link(folder.path().join("m.bcsl"), folder.path().join("hard.json")).unwrap();
    for (out, words) in [("soft.csv", "same file"), ("hard.json", "same file"), ("taken.csv", "not a plain file")] {
        let output = bcsl_in(folder.path(), &format!("simulate m.bcsl --until 1e9 --method ssa --out {out}"), "");
        assert!(output.status == 2 && output.err.contains(words), "{output:?}");
    }
    assert_eq!(bcsl_in(folder.path(), "states m.bcsl --out hard.json", "").status, 2);
    assert_eq!(std::fs::read_to_string(folder.path().join("m.bcsl")).unwrap(), endless);
}

#[cfg(target_os = "linux")]
fn under_memory_cap(kilobytes: u32, arguments: &str, model: &str) -> crate::run::Output {
    let mut shell = crate::run::piped("sh");
    shell.args(["-c", &format!("ulimit -v {kilobytes}; exec \"$0\" {arguments}"), crate::run::BINARY]);
    crate::run::finish(&mut shell, model.as_bytes())
}

#[cfg(target_os = "linux")]
#[test]
fn with_little_memory_runs_are_still_done_and_rows_are_kept() {
    let call = "simulate - --until 1 --steps 1 --method ssa --runs 50 --seed 1";
    for kilobytes in [150_000, 300_000] {
        assert_eq!(under_memory_cap(kilobytes, call, DECAY), bcsl(call, DECAY));
    }
    let sites = (0..40).map(|site| format!("S{site}")).collect::<Vec<_>>();
    let states: String = sites.iter().map(|site| format!("{site}{{u, p}}\n")).collect();
    let hoard = format!("=> P::c @ 1e6\n#! observables\nall: P::c\n#! signatures\nP({})\n{states}", sites.join(", "));
    let output = under_memory_cap(400_000, "simulate - --until 1e3 --steps 1e4 --method ssa", &hoard);
    assert!(output.status == 1 && output.err.contains("more memory") && output.out.lines().count() > 3, "{output:?}");
}

#[test]
fn closing_a_document_ends_its_run() {
    let mut client = Client::start(json!({}));
    client.open(URI, "=> A::c @ 1e9");
    let call = json!({"command": "bcsl.simulate", "arguments": [{"uri": URI, "until": 1e9, "method": "ssa"}]});
    let endless = client.ask("workspace/executeCommand", call);
    client.notify("textDocument/didClose", json!({"textDocument": {"uri": URI}}));
    assert_eq!(client.answer(endless)["error"]["code"], -32800);
}

#[test]
fn statistics_tell_the_solvers_work_and_change_nothing_else() {
    let model = "A::c => @ mass(k)\n#! inits\n9 A::c\n#! definitions\nk = 1";
    let call = |more: &str| bcsl(format!("simulate - --until 5 {more}").trim_end(), model);
    let json = |more: &str| serde_json::from_str::<Value>(&call(&format!("--format json {more}")).out).unwrap();
    let steps = |answer: &Value| answer["statistics"]["steps"].as_u64().unwrap();

    let counted = json("--statistics");
    let fields = counted["statistics"].as_object().unwrap().keys().cloned().collect::<Vec<_>>();
    assert_eq!(fields, ["evaluations", "explicit_steps", "factorisations", "rejections", "steps"]);
    assert!(json("").get("statistics").is_none());
    assert!(steps(&json("--statistics --rtol 1e-12")) > steps(&counted));
    assert!(steps(&json("--statistics --from-steady")) > steps(&counted));
    // What is reported, and how often, is no work of the solver's.
    assert_eq!(json("--statistics --steps 5000 --fluxes")["statistics"], counted["statistics"]);

    let table = call("--statistics");
    assert_eq!(table.out, call("").out);
    assert!(table.err.starts_with(&format!("statistics: {} steps, ", steps(&counted))), "{table:?}");

    let each = json("--statistics --scan k=1,2");
    let sum = steps(&each[0]) + steps(&each[1]);
    assert_eq!(steps(&json("--statistics --scan k=1,2 --response end")), sum);
    assert!(call("--statistics --scan k=1,2").err.starts_with(&format!("statistics: {sum} steps, ")));

    // The second value blows up, which is most of the work.
    let explosive = model.replace("A::c => @ mass(k)", "=> A::c @ k*[A::c]**2");
    let counts = |more: &str| {
        let printed = bcsl(&format!("simulate - --until 5 --statistics --scan k=0,1 {more}"), &explosive).err;
        printed.lines().find(|line| line.starts_with("statistics: ")).unwrap().to_string()
    };
    assert_eq!(counts("--response end"), counts("--steps 9"));

    let stochastic = json("--statistics --method ssa --seed 1");
    assert!(
        stochastic.get("statistics").is_none() && stochastic["notes"][0].as_str().unwrap().contains("no statistics")
    );
}
