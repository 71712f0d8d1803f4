use serde_json::json;

use crate::analysis::{Limits, explore};
use crate::model::Model;
use crate::tasks::{parse_query, reachability, summarise};
use crate::testing::EXAMPLES;

const LIMITS: Limits = Limits { bound: None, max_states: 100_000 };

fn ask(text: &str, query: &str) -> serde_json::Value {
    let model = Model::parse(text);
    parse_query(&model, query)
        .map_or_else(|reason| json!(reason), |query| json!(reachability(&model, &query, LIMITS, &mut |_| true)))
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
    let summary = |text| {
        let model = Model::parse(text);
        summarise(&model, &explore(&model, LIMITS, false, &mut |_| true).unwrap()).summary
    };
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
