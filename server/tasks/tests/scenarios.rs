use super::*;

/// A grows by `v`, and moves between `c` and `d`.
const MODEL: &str = "\
make ~ => A::c @ v
move ~ B::c <=> B::d @ mass(1) | mass(3)
trap ~ I::c + B::?X => I::c @ mass(1) ; ?X = {c, d}
#! inits
b0 B::c
4 B::d
#! definitions
v0 = 1
v = v0
b0 = 4
#! observables
a: A::c
b: B::c
#! events
wash ~ at 0.5 do [A::c] = 0
#! scenarios
kept: without wash
double: kept, v = 2*v0
triple: double, v0 = 1.5
full: [B::d] = 12
follows: [B::d] = 2*b0
forth: without move_bw
back: without move_fw
still: forth, back
treated: [I::c] = 100
";

fn drawn(given: Value) -> Result<Drawing, Error> {
    let task = DrawEach::new(options::<DrawSimulation>(given), |options| DrawSimulation::new(options, None));
    Context::default().run(&task, &Model::parse(MODEL))
}

fn ends(results: &Value, series: usize) -> Vec<f64> {
    let end = |result: &Value| (1e4 * result["series"][series]["values"][1].as_f64().unwrap()).round() / 1e4;
    results.as_array().unwrap().iter().map(end).collect()
}

#[test]
fn each_scenario_gives_its_own_result() {
    let all = json!(drawn(json!({"until": 20, "steps": 1, "scenario": "all"})).unwrap());
    let names = all.as_array().unwrap().iter().map(|result| result["scenario"].as_str().unwrap()).join(" ");
    assert_eq!(names, "base kept double triple full follows forth back still treated");
    assert_eq!(ends(&all, 0), [19.5, 20.0, 40.0, 60.0, 19.5, 19.5, 19.5, 19.5, 19.5, 19.5]);
    assert_eq!(ends(&all, 1), [6.0, 6.0, 6.0, 6.0, 12.0, 9.0, 0.0, 8.0, 4.0, 0.0]);
}

#[test]
fn what_is_set_or_scanned_comes_after_the_scenario_and_its_formulas_follow() {
    let with = |more: Value| {
        let mut given = json!({"until": 1, "steps": 1, "scenario": "double,triple"});
        given.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
        ends(&json!(drawn(given).unwrap()), 0)
    };
    assert_eq!(with(json!({"set": "v0=5"})), [10.0, 10.0]);
    assert_eq!(with(json!({"set": "v=7"})), [7.0, 7.0]);
    assert_eq!(with(json!({"scan": "v0=1,4"})), [2.0, 8.0, 2.0, 8.0]);
}

#[test]
fn scenarios_that_only_give_numbers_share_a_preparation_and_keep_their_values_apart() {
    let scenarios = "#! scenarios\nfast: k = 3\nmore: [A::c] = 5\n";
    let model = Model::parse(&format!("=> A::c @ k\n#! inits\n1 A::c\n#! definitions\nk = 1\n{scenarios}"));
    let prepared = |name: &str| {
        let experiment = crate::experiment::Experiment::new(
            model.inner(),
            &model.preparations,
            &options::<Simulate>(json!({"scenario": name})),
        );
        std::ptr::from_ref(experiment.unwrap().case(0).unwrap().0)
    };
    assert!(["fast", "more", "base"].map(prepared).iter().all_equal());
    for method in ["ode", "ssa"] {
        let given =
            options::<Simulate>(json!({"until": 1e-9, "steps": 1, "scenario": "more,fast,base", "method": method}));
        let task = DrawEach::new(given, |options| DrawSimulation::new(options, None));
        assert_eq!(ends(&json!(Context::default().run(&task, &model).unwrap()), 0), [5.0, 1.0, 1.0]);
    }
}

#[test]
fn several_make_one_table_and_share_a_seed() {
    let csv = drawn(json!({"until": 1, "steps": 1, "observe": "B::d", "scenario": "still,full"}))
        .unwrap()
        .text(Format::Csv)
        .unwrap();
    assert!(csv.starts_with("scenario,time,B::d\nstill,0,4\nstill,1,4\nfull,0,12\n"), "{csv}");
    let runs = json!(drawn(json!({"until": 1, "method": "ssa", "scenario": "all"})).unwrap());
    assert!(runs.as_array().unwrap().iter().map(|result| &result["seed"]).all_equal());
}

#[test]
fn a_task_with_one_result_refuses_several_and_an_unknown_name_is_told() {
    let refusal = |scenario: &str| simulate(MODEL, json!({"until": 1, "scenario": scenario})).unwrap_err().to_string();
    assert!(refusal("all").contains("takes one name"));
    assert!(refusal("treatd").contains("did you mean `treated`?"), "{}", refusal("treatd"));
}

#[test]
fn an_export_under_a_scenario_is_that_of_the_model_so_edited() {
    let cases = [
        ("double", MODEL.replace("v = v0", "v = 2").replace("wash ~ at 0.5 do [A::c] = 0", "")),
        ("back", MODEL.replace("move ~ B::c <=> B::d @ mass(1) | mass(3)", "B::d => B::c @ mass(3)")),
        ("follows", MODEL.replace("4 B::d", "8 B::d")),
    ];
    for (scenario, edited) in cases {
        let export = Export::new(Target::Sbml, options::<Export>(json!({"scenario": scenario})));
        let sbml = Context::default().run(&export, &Model::parse(MODEL)).unwrap().text;
        let run = |text: &str, observe: [&str; 2]| {
            let results = json!([simulate(text, json!({"until": 2, "steps": 1, "observe": observe})).unwrap()]);
            [ends(&results, 0), ends(&results, 1)]
        };
        let edited = &edited[..edited.find("#! scenarios").unwrap()];
        assert_eq!(run(&import(sbml.into(), None).unwrap().text, ["a", "b"]), run(edited, ["a", "b"]), "{scenario}");
    }
}

#[test]
fn diff_tells_what_a_scenario_changes() {
    let model = Model::parse(MODEL);
    let told = |scenario: &str| {
        let task = Diff::of_scenario(model.clone(), options::<Diff>(json!({"scenario": scenario})));
        Context::default().run(&task, &model).unwrap()
    };
    assert_eq!(told("base").verdict, Verdict::Same);
    for scenario in ["kept", "triple", "full", "forth", "treated"] {
        assert_eq!(told(scenario).verdict, Verdict::Different, "{scenario}");
    }
    assert!(told("forth").to_text().contains("move: loses 1 reaction"), "{}", told("forth").to_text());
    assert!(told("treated").to_text().contains("\n  I::c: 0 → 100"), "{}", told("treated").to_text());
    let edited = Model::parse(&MODEL.replace("[B::d] = 12", "[B::d] = 13"));
    let compared =
        |given: Value| Context::default().run(&Diff::new(model.clone(), options::<Diff>(given)), &edited).unwrap();
    assert!(compared(json!({})).notes.iter().any(|note| note.ends_with("`full`")));
    assert_eq!(compared(json!({"scenario": "full"})).verdict, Verdict::Different);
}

#[test]
fn an_open_variable_reaches_what_a_scenario_brings_also_after_desugaring() {
    let text = "go ~ K(S{u})::?X::c <=> K(S{p})::?X::c @ mass(1) | mass(1) ; ?X = {with K}\nK::c + I::c => K.I::c @ mass(1e3)
#! inits\n1 K(S{u})::c\n#! observables\np: total(K(S{p}))\n#! scenarios\nbound: [I::c] = 2, without go_bw\nstill: bound, without go";
    let desugared = Context::default().run(&Desugar, &Model::parse(text)).unwrap().text;
    for text in [text, &desugared] {
        let end = |scenario: &str| {
            ends(&json!([simulate(text, json!({"until": 20, "steps": 1, "scenario": scenario})).unwrap()]), 0)[0]
        };
        assert_eq!(["base", "bound", "still"].map(end), [0.5, 1.0, 0.0], "{text}");
    }
}

#[test]
fn a_count_of_reactions_heeds_the_scenario() {
    let count = |scenario: &str| {
        let task =
            CountReactions(Expand::new(None, options::<Expand>(json!({"scenario": scenario, "reachable": true}))));
        Context::default().run(&task, &Model::parse(MODEL)).unwrap().reactions
    };
    assert_eq!(["base", "forth", "treated"].map(count), [3, 2, 5]);
}

#[test]
fn a_scenario_goes_before_what_the_settings_set() {
    let mut model = Model::parse(MODEL);
    model.configure_from(&SettingsFile { path: "bcsl.toml".into(), text: "[simulation]\nset = { v = 7 }".into() });
    let given = json!({"until": 1, "steps": 1, "scenario": "kept,double", "set": "[B::d]=1"});
    let options = options_for::<Simulate>(&model, given.as_object().unwrap()).unwrap();
    let task = DrawEach::new(options, |options| DrawSimulation::new(options, None));
    assert_eq!(ends(&json!(Context::default().run(&task, &model).unwrap()), 0), [7.0, 2.0]);
}

#[test]
fn a_pattern_of_like_agents_finds_its_init_as_it_does_in_a_call() {
    // Taking the first agent that fits would leave none for the other.
    let model = "#! inits\n1 K(S{p}, T{p}).K(S{p}, T{u})::c\n1 K(S{u}, T{u})::c\n#! observables\nk: total(K())
#! scenarios\nmore: [K(S{p}).K(T{p})::c] = 5";
    let results = json!([simulate(model, json!({"until": 1, "steps": 1, "scenario": "more"})).unwrap()]);
    assert_eq!(ends(&results, 0), [11.0]);
}

/// Two sites of one protein under flat names. A scenario tells each pair of reactions apart in a way of its own.
const FLAT: &str = "\
E::c + S::c <=> ES::c @ mass(kon) | mass(1)
cat ~ ES::c => E::c + Sp::c @ mass(2)
E::c + I::c <=> EI::c @ mass(3) | mass(1)
first ~ Sp::c => Spp::c @ mass(k1)
second ~ Spp::c => Sp::c @ mass(k2)
Sp::c => S::c @ mass(k3)
#! inits
1 E::c
4 S::c
#! definitions
kon = 2
k1 = 0.5
k2 = 0.5
k3 = 0.5
#! observables
once: Sp::c
twice: Spp::c
#! scenarios
dead: without cat
stuck: without second, k3 = 2*k1
primed: [Spp::c] = 2, [S::c] = 1
treated: [I::c] = 5, [ES::c] = kon
";

#[test]
fn a_lifted_model_gives_the_same_under_each_scenario() {
    let sites =
        "first ~ K(S{u}, T{u})::c => K(S{p}, T{u})::c @ mass(k1)\nK(S{u}, T{p})::c => K(S{p}, T{p})::c @ mass(k2)
K(S{u}, T{u})::c => K(S{u}, T{p})::c @ mass(1)\n#! inits\n1 K(S{u}, T{u})::c\n#! definitions\nk1 = 2\nk2 = 2
#! observables\nonce: K(S{p})::c\ntwice: K(S{p}, T{p})::c\n#! scenarios\n";
    let cases = [
        (FLAT.to_string(), 6),
        (format!("{sites}primed: [K(S{{u}}, T{{p}})::c] = 3"), 2),
        (format!("{sites}slow: k2 = 1"), 3),
        (format!("{sites}ordered: without first"), 3),
    ];
    for (text, rules) in cases {
        let lifted = Context::default().run(&Lift::new(true), &Model::parse(&text)).unwrap();
        assert!(!lifted.notes.iter().any(|note| note.contains("could not")), "{:?}", lifted.notes);
        assert_eq!(lifted.rules_after, rules, "{}", lifted.text);
        assert!(!lifted.text.contains("ES::c"), "{}", lifted.text);
        let [before, after] = [&text, &lifted.text].map(|text| {
            let given = options::<DrawSimulation>(json!({"until": 1, "steps": 1, "scenario": "all"}));
            let task = DrawEach::new(given, |options| DrawSimulation::new(options, None));
            let results = json!(Context::default().run(&task, &Model::parse(text)).unwrap());
            [ends(&results, 0), ends(&results, 1)]
        });
        assert_eq!(before, after, "{}", lifted.text);
    }
}

#[test]
fn a_supplement_lists_the_scenarios_unless_it_is_of_one() {
    let exported = |given: Value| {
        let export = Export::new(Target::Markdown, options::<Export>(given));
        Context::default().run(&export, &Model::parse(MODEL)).unwrap()
    };
    let whole = exported(json!({}));
    assert!(whole.text.contains("`double: kept, v = 2*v0`") && whole.notes.is_empty(), "{whole:?}");
    assert!(!exported(json!({"scenario": "double"})).text.contains("kept"));
}

#[test]
fn a_rule_that_is_left_out_has_a_flux_of_zero() {
    let given = json!({"until": 1e-9, "steps": 1, "observe": ["move_fw", "move_bw"], "scenario": "base,forth,still"});
    let results = json!(drawn(given).unwrap());
    assert_eq!([ends(&results, 0), ends(&results, 1)], [[4.0, 4.0, 0.0], [12.0, 0.0, 0.0]]);
}
