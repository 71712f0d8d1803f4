//! The analyses that stand in where listing fails, against those that list.

use std::collections::BTreeSet;

use bcsl_model::Model;
use bcsl_rewriting::overlaps;
use bcsl_testing::{for_seeds, naive};
use itertools::Itertools;

use crate::states::search_toward;
use crate::*;

fn dead_rules(model: &Model, closure: &Closure) -> BTreeSet<usize> {
    model.rules().enumerate().filter(|(index, at)| !closure.may_fire(*index, at.rule)).map(|(index, _)| index).collect()
}

#[test]
fn a_local_closure_covers_the_true_one_and_is_no_weaker_than_the_text() {
    let mut ruled_out = 0;
    for_seeds(400, |rng| {
        let text = bcsl_testing::model(rng);
        let model = Model::parse(&text);
        let expected = naive::closure(&model);
        let made = model.rules().flat_map(|at| at.rule.certain_products());
        let made = made.chain(model.present_inits().map(|(_, init)| (*init.term.complex).clone())).collect_vec();
        for size in [0, 8, 30, 1_000_000] {
            let closure = Closure::listing_up_to(&model, size);
            for pattern in model.meanings.iter().flat_map(|meaning| meaning.terms()).map(|term| &*term.complex) {
                let occurs = !naive::matching(&model, pattern).is_disjoint(&expected);
                let may = closure.may_occur(pattern);
                assert!(if size > 30 { may == occurs } else { may || !occurs }, "{pattern} at {size} in\n{text}");
                assert!(
                    !may || made.iter().any(|product| overlaps(pattern, product)),
                    "{pattern} at {size} in\n{text}"
                );
                ruled_out += usize::from(!may && size == 0);
            }
        }
    });
    assert!(ruled_out > 100);
}

/// Rules of a kinase with four sites that gate each other, alone, with a partner and as a dimer.
fn gated_kinase(rng: &mut bcsl_testing::Rng) -> String {
    let context = |rng: &mut bcsl_testing::Rng, but: usize| {
        (0..4)
            .filter(|&site| site != but)
            .filter_map(|site| ["u", "p"].get(rng.usize(..4)).map(|state| format!("S{site}{{{state}}}")))
            .collect_vec()
    };
    let rule = |rng: &mut bcsl_testing::Rng| {
        let site = rng.usize(..4);
        let company = ["", "", ".B", ".K"][rng.usize(..4)];
        let context = context(rng, site);
        let [from, to] = [["u", "p"], ["u", "p"], ["p", "u"]][rng.usize(..3)];
        let side = |state| {
            format!("K({}){company}::c", context.iter().cloned().chain([format!("S{site}{{{state}}}")]).join(", "))
        };
        format!("{} => {}\n", side(from), side(to))
    };
    let binding = format!("K({0})::c + B::c <=> K({0}).B::c\n2 K::c <=> K.K::c\n", context(rng, 4).join(", "));
    (0..10).map(|_| rule(rng)).join("") + &binding
}

#[test]
fn free_sites_hide_hardly_any_dead_rule_and_invent_none() {
    let mut dead = 0;
    let mut hidden = 0;
    for_seeds(60, |rng| {
        let rules = gated_kinase(rng);
        let with_sites = |sites| {
            let free = (4..sites).map(|site| format!("K(S{site}{{u}})::c <=> K(S{site}{{p}})::c\n")).join("");
            Model::parse(&format!(
                "{rules}{free}#! inits\nB::c\nK({})::c",
                (0..sites).map(|site| format!("S{site}{{u}}")).join(", ")
            ))
        };
        let small = with_sites(4);
        let large = with_sites(28);
        let expected = dead_rules(&small, &Closure::new(&small));
        let found = dead_rules(&large, &Closure::listing_up_to(&large, 100));
        assert!(found.is_subset(&expected), "{rules}");
        dead += expected.len();
        hidden += expected.len() - found.len();
    });
    assert!(dead > 100 && hidden * 50 <= dead, "{hidden} of {dead}");
}

#[test]
fn starved_rules_are_those_that_no_state_fires() {
    let mut counted = 0;
    let mut explored = 0;
    for_seeds(1_000, |rng| {
        let text = bcsl_testing::model(rng);
        let model = Model::parse(&text);
        let rules = model.rules().collect_vec();
        let closure = Closure::new(&model);
        let Ok(space) = explore(&model, Limits { bound: Some(6), max_states: 3_000 }, false, &mut |_| true) else {
            return;
        };
        let starved = starved_rules(&model, &rules, &closure);
        for (rule, at) in rules.iter().enumerate().filter(|(rule, at)| closure.may_fire(*rule, at.rule)) {
            let fires = space.has_fired(rule);
            let is_starved = starved.contains_key(&rule);
            assert!(
                if space.stop.is_none() { fires != is_starved } else { !(fires && is_starved) },
                "line {} of\n{text}",
                at.line
            );
        }
        counted += starved.values().filter(|reason| matches!(reason, Reason::Counting(_))).count();
        explored += starved.values().filter(|reason| !matches!(reason, Reason::Counting(_))).count();
    });
    assert!(counted > 5 && explored > 10, "{counted} {explored}");
}

#[test]
fn a_guided_search_finds_what_lies_deep() {
    let length = |text: &str| {
        let model = Model::parse(text);
        let goal = Goal::Positive(model.observables().next().unwrap().2);
        search_toward(&model, &goal, Limits { bound: None, max_states: 1 }, &mut |_| true).map(|path| path.len())
    };
    let sites = |state| (0..12).map(|site| format!("Y{site}{{{state}}}")).join(", ");
    let rules = (0..12)
        .map(|site| format!("R(Y{site}{{u}}).R::m => R(Y{site}{{p}}).R::m\nR(Y{site}{{p}})::m => R(Y{site}{{u}})::m\n"))
        .join("");
    let receptor = format!(
        "{rules}2 R::m <=> R.R::m\nR({0})::m => X::m\n#! inits\n2 R({1})::m\n#! observables\n",
        sites("p"),
        sites("u")
    );
    assert_eq!(length(&format!("{receptor}o: X::m")), Some(15));
    assert!(length(&format!("{receptor}o: R({0}).R({0})::m", sites("p"))).is_some_and(|steps| steps >= 25));
    let growth = (1..60).map(|size| format!("{0}::c + A::c <=> {0}.A::c\n", vec!["A"; size].join("."))).join("");
    assert_eq!(length(&format!("{growth}#! inits\n60 A::c\n#! observables\no: {}::c", ["A"; 60].join("."))), Some(59));
}
