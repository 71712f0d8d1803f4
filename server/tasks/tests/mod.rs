mod answers;
mod drivers;
mod equations;
mod everywhere;
mod files;
mod import;
mod responses;
mod rewrites;
mod scenarios;
mod sensitivity;
mod series;
mod steady;
mod units;

use bcsl_ide::diagnostics;
use bcsl_syntax::{Code, Severity};
use bcsl_testing::EXAMPLES;
use itertools::Itertools;
use serde_json::{Value, json};

use super::*;

fn options<T: Task>(given: Value) -> Options {
    Options::default().with(given.as_object().unwrap(), T::OPTIONS).unwrap()
}

fn ask(text: &str, query: &str) -> Value {
    match Context::default()
        .run(&Reach::new(query, options::<Reach>(json!({"maxStates": 100_000}))), &Model::parse(text))
    {
        Ok(answer) => json!(answer),
        Err(Error::Misread { reason, .. }) => json!(reason.to_string()),
        Err(other) => panic!("{other}"),
    }
}

fn simulate(text: &str, given: Value) -> Result<Simulation, Error> {
    Context::default().run(&Simulate::new(options::<Simulate>(given)), &Model::parse(text))
}

#[test]
fn a_sum_asks_for_distinct_molecules_in_one_state() {
    let text = "K(S{u})::c => K(S{p})::c\n#! inits\n2 K(S{u})::c";
    let verdicts = ["K(S{u})::c + K(S{p})::c", "K::c + K(S{p})::c", "2 K::c + K(S{p})::c", "3 K::c"]
        .map(|query| ask(text, query)["verdict"].clone());
    assert_eq!(verdicts, ["reachable", "reachable", "unreachable", "unreachable"]);
    assert_eq!(ask(EXAMPLES[0], "Dimer::mem + 2 Msg{on}::nuc")["path"].as_array().unwrap().len(), 8);
}

#[test]
fn what_only_rounding_parts_is_equal() {
    let text = "K::c + S::c <=> K.S::c @ mass(1) | mass(1)\n#! inits\n0.3 K::c\n0.1 S::c";
    let claims = [
        ("always total(K) = 0.3", "holds"),
        ("always total(K) <= 0.3", "holds"),
        ("never total(K) - 0.3 > 0", "holds"),
        ("always if(total(K) = 0.3, 1, 0) = 1", "holds"),
        ("always ceil(10*total(K)) + floor([K::c]/0.1) + floor([K.S::c]/0.1) = 6", "holds"),
        ("possibly total(K) != 0.3", "fails"),
        ("P>0 [F total(K) > 0.3]", "fails"),
        ("possibly total(K) = 0.3 + 1e-13", "fails"),
    ];
    for (claim, verdict) in claims {
        let task = Verify::new(vec![claim.into()], options::<Verify>(json!({"scale": 10})));
        assert_eq!(
            json!(Context::default().run(&task, &Model::parse(text)).unwrap())[0]["verdict"],
            verdict,
            "{claim}"
        );
    }
    let spare = "A::c => A::d\n#! inits\n3 A::c\n#! observables\nover: 0.1*[A::d] - 0.3";
    assert_eq!(ask(spare, "over")["verdict"], "unreachable");
}

#[test]
fn the_compartment_that_is_suggested_is_the_model_s_own() {
    let refusal = |given: Value| simulate("A::c => B::d @ 1", given).err().unwrap().to_string();
    assert!(refusal(json!({"until": 1, "set": "B=2"})).ends_with("as in `B::d=100`"));
    assert!(refusal(json!({"until": 1, "observe": "2*A"})).ends_with("such as `::c`"));
}

#[test]
fn an_observable_is_asked_for_by_its_name() {
    let answer = ask(EXAMPLES[0], "signal");
    assert_eq!((&answer["query"], answer["path"].as_array().unwrap().len()), (&json!("signal > 0"), 5));
    assert_eq!(ask(EXAMPLES[0], "singal"), "there is no observable `singal`; did you mean `signal`?");
    assert_eq!(ask("A::c => A::d\n#! inits\n2 A::c\n#! observables\nmore: A::d - A::c", "more")["runs"][0]["count"], 2);
}

#[test]
fn a_run_of_one_rule_is_folded() {
    let answer = ask(EXAMPLES[2], &format!("KaiA2.{}::cyt", ["KaiC(T{p})"; 6].join(".")));
    let last = answer["runs"].as_array().unwrap().last().unwrap();
    assert_eq!(last["title"], "4–9. thr_on (line 13), 6 times; together");
    assert_eq!(
        (&last["folded"], &answer["path"][8]["label"]),
        (&json!("KaiC(S{u}, T{u→p})×6.KaiA×2::cyt"), &json!("thr_on"))
    );
}

#[test]
fn what_never_happens_is_put_down_to_its_true_reason() {
    assert!(ask("A::c => A::d", "A::d")["reason"].as_str().unwrap().contains("no inits"));
    let summary = |text| Context::default().run(&States::new(Options::default()), &Model::parse(text)).unwrap().summary;
    assert!(summary("A::c => A::d").contains("no inits"));
    let regulated = summary("a ~ A::c => A::d\nb ~ A::c =>\n#! inits\nA::c\n#! regulation\ntype regular\na");
    assert!(regulated.ends_with("Held back by the `regular` regulation: line 2"), "{regulated}");
}

#[test]
fn the_two_directions_of_a_rule_are_no_run() {
    let answer = ask("K::c + B::c <=> K::d + B::d\n#! inits\nK(S{u})::c\nK(S{p})::d\nB::c", "K(S{p})::c");
    let titles = [0, 1].map(|run| answer["runs"][run]["title"].clone());
    assert_eq!(titles, ["1. line 1", "2. line 1 backwards"]);
}

#[test]
fn a_code_can_be_raised_or_turned_off() {
    let mut settings = Settings::default();
    assert!(settings.merge(&json!({"severity": {"converted-agent": "error", "unused": "off"}})).is_empty());
    let found =
        diagnostics::all(&Model::new(Model::parse("A::c => B::c ; ? = {A}").inner().clone(), settings.into()).snapshot);
    assert_eq!(
        found.iter().map(|found| (found.problem.code, found.severity)).collect::<Vec<_>>(),
        [(Code::ConvertedAgent, Severity::Error)]
    );
}

#[test]
fn a_mistake_costs_only_its_own_setting() {
    let mut settings = Settings::default();
    let table = json!({"inlay-hint": false, "hover-reactions": 5, "inlayHints": 1, "severity": {"unusd": "off", "unused": "loud", "bad-count": "off"}});
    let mistakes = settings.merge(&table).iter().join("\n");
    let settings = settings.for_editor();
    for words in [
        "did you mean `inlay-hints`?",
        "`true` or `false`",
        "did you mean `unused`?",
        "the level of `unused`",
        "`bad-count` stays an error",
    ] {
        assert!(mistakes.contains(words), "{mistakes}");
    }
    assert_eq!(
        (settings.hover_reactions, settings.inlay_hints, settings.severity(Code::Unused)),
        (5, true, Some(Severity::Hint))
    );
}

#[test]
fn each_value_of_a_scan_gives_what_setting_it_gives() {
    let text = "A::c + E::c => B::c + E::c @ j*[A::c]*[E::c]\nB::c => @ k\n#! inits\n9 A::c\n0 E::c\n#! definitions\nk = 1\nj = k/4";
    for (method, name) in itertools::iproduct!(["ode", "ssa"], ["k", "j", "E::c", "B::c"]) {
        let common = json!({"until": 2, "steps": 2, "method": method, "seed": 1, "set": ["E::c=2"]});
        let with = |key: &str, value: Value| {
            let mut given = common.clone();
            given[key] = value;
            simulate(text, given).unwrap().results
        };
        for (scanned, value) in with("scan", json!(format!("{name}=3,0,1"))).iter().zip_eq([3, 0, 1]) {
            let alone = &with("set", json!(["E::c=2", format!("{name}={value}")]))[0];
            assert_eq!((&scanned.course, &scanned.notes), (&alone.course, &alone.notes), "{method} {name}={value}");
        }
    }
}

#[test]
fn an_error_has_its_facts_and_each_front_end_words_the_remedy() {
    let error = simulate("\n=> A::c @ k", json!({"until": 1})).unwrap_err();
    assert_eq!((json!(error), error.line()), (json!({"kind": "no-value", "parameter": "k"}), Some(2)));
    assert!(error.to_string().ends_with("or give it one with `set = \"k=1\"`"), "{error}");
    assert!(error.message(|key, value| format!("{}({value})", key.name())).ends_with("`set(k=1)`"));
}

#[test]
fn a_picture_shows_every_cycle_and_a_table_that_misses_them_says_so() {
    let run = |until: f64| {
        let task = Simulate { options: options::<Simulate>(json!({"until": until})), picture: Some(700) };
        Context::default().run(&task, &Model::parse(EXAMPLES[4])).unwrap().results.remove(0)
    };
    let cycles = |course: &Course| {
        let values = &course.series[0].values[course.times.len() / 50..];
        let middle = values.iter().copied().fold(0.0, f64::max) / 2.0;
        values.iter().tuple_windows().filter(|(before, after)| **before < middle && **after >= middle).count()
    };
    let long = run(5_000.0);
    assert!((200..=208).contains(&cycles(long.picture.as_ref().unwrap())) && cycles(&long.course) < 20);
    assert!(
        long.notes[0].contains("between the reported times") && long.notes[0].contains("steps = "),
        "{:?}",
        long.notes
    );
    assert_eq!(run(120.0).notes, [""; 0]);
}

#[test]
fn both_methods_report_the_same_species_in_the_same_order() {
    let text =
        "K(S{p})::c => K(S{u})::c @ [K(S{p})::c]\nK(S{u})::c => A::c @ 1e-9\n=> Z::c @ 1\n#! inits\n5 K(S{p})::c";
    let [smooth, noisy] = ["ode", "ssa"].map(|method| {
        let result = simulate(text, json!({"until": 9, "method": method})).unwrap().results.remove(0);
        result.course.series.into_iter().map(|series| series.name).collect_vec()
    });
    assert_eq!(smooth, noisy);
}

#[test]
fn the_headers_of_a_table_are_distinct() {
    let text = "=> A::c @ run\n#! definitions\nrun = 1\n#! observables\ntime: A::c\nrun: A::c\ntime_: A::c";
    let mut table = Vec::new();
    let given = json!({"until": 1, "method": "ssa", "runs": 2, "trajectories": true, "scan": "run=1,2"});
    simulate(text, given).unwrap().write_csv(&mut table).unwrap();
    assert!(table.starts_with(b"run_,run,time,time__,run__,time_\n"), "{}", String::from_utf8_lossy(&table));
}

#[test]
fn a_mean_of_fewer_runs_than_were_asked_for_says_so() {
    let task = Simulate::new(options::<Simulate>(json!({"until": 1, "method": "ssa", "runs": 100, "seed": 1})));
    let mut context = Context { threads: 1, monitor: Box::new(|done| done < 30), ..Context::default() };
    let simulation = context.run(&task, &Model::parse("=> A::c @ 5\n#! inits\nA::c")).unwrap();
    assert!(simulation.is_cancelled);
    assert_eq!(simulation.results[0].notes, ["the result holds only 29 runs of the 100 that were asked for"]);
}

#[test]
fn the_causes_of_each_layer_keep_their_kind_their_sentence_and_their_remedy() {
    let too_large = bcsl_model::Cause::NetworkTooLarge { purpose: bcsl_model::Purpose::Odes, species: 1, reactions: 2 };
    let of_the_model = Error::from(bcsl_simulation::Obstacle::new(None, bcsl_simulation::Cause::Model(too_large)));
    let of_the_solver = Error::from(bcsl_simulation::Obstacle::new(4, bcsl_simulation::Cause::Regulated));
    let of_an_export = Error::from(bcsl_export::Obstacle::new(None, bcsl_export::Cause::TooManyJumps { limit: 9 }));
    assert_eq!(
        json!(of_the_model),
        json!({"kind": "network-too-large", "purpose": "odes", "species": 1, "reactions": 2})
    );
    assert!(of_the_model.to_string().ends_with("and ODEs need that list; use `method = \"ssa\"`"), "{of_the_model}");
    assert!(of_the_solver.to_string().starts_with("line 5: a regulation orders single firings"), "{of_the_solver}");
    assert_eq!(json!(of_an_export), json!({"kind": "too-many-jumps", "limit": 9}));
}
