//! Models whose answers are known, most of them too large for the naive versions.

use bcsl_model::Model;
use bcsl_rewriting::{Budget, Count, align, count};
use itertools::Itertools;

use crate::closure::Setup;
use crate::*;

const TWO_SITES: &str = "\n#! signatures\nK(S, T)\nS{u, p}\nT{a, i}\n";

fn count_within(text: &str, work: u64) -> Count {
    let model = Model::parse(text);
    count(&model.rules().map(|at| at.rule).collect_vec(), &model.signature, u128::MAX, &Budget::new(work))
}

fn sites(count: usize) -> String {
    let rules = (0..count).map(|i| format!("P(S{i}{{u}})::c <=> P(S{i}{{p}})::c\n")).join("");
    format!("{rules}#! inits\nP({})::c\n#! rules\n", (0..count).map(|i| format!("S{i}{{u}}")).join(","))
}

fn states(text: &str) -> (usize, usize, u64, usize, Vec<usize>) {
    let model = Model::parse(text);
    let space = explore(&model, Limits { bound: None, max_states: 1_000 }, false, &mut |_| true).unwrap();
    (space.states, space.solutions(), space.transitions, space.deadlocks.len(), space.unfired())
}

#[test]
fn huge_rules_are_counted_with_little_work() {
    assert_eq!(count_within(&sites(40), 100_000), Count::Exactly(40 << 40));
    let rest = ".K".repeat(23);
    assert_eq!(
        count_within(&format!("K(S{{u}}){rest}::c => K(S{{p}}){rest}::c{TWO_SITES}"), 1_000),
        Count::Exactly(5_200)
    );
    assert_eq!(count_within(&sites(200), 10_000_000), Count::MoreThan(u128::MAX));
}

#[test]
fn interchangeable_complexes_are_enumerated_as_combinations() {
    // Ten dimers of ten variants each: C(19, 10), where the product would be 10^10.
    let text = format!("10 K.K::c => {}::c{TWO_SITES}", ["K"; 20].join("."));
    assert_eq!(count_within(&text, 12_000_000), Count::Exactly(92_378));
}

#[test]
fn the_coarse_closure_finds_a_state_that_nothing_sets() {
    let model = Model::parse(&(sites(40) + "P(S7{q})::c => P(S7{u})::c\nP(S7{p}, S8{p})::c => P::d"));
    let closure = Closure::within(Setup::of(&model), 50_000, 0);
    let dead = model
        .rules()
        .enumerate()
        .filter(|(index, at)| !closure.may_fire(*index, at.rule))
        .map(|(_, at)| at.line)
        .collect_vec();
    assert_eq!((closure.is_exact(), dead), (false, vec![43]));
}

#[test]
fn the_coarse_closure_follows_a_long_chain_that_is_written_backwards() {
    let rules = (0..20_000).rev().map(|i| format!("A{{s{i}}}::c => A{{s{}}}::c\n", i + 1)).join("");
    let model = Model::parse(&format!("{rules}#! inits\nA{{s1}}::c"));
    let closure = Closure::within(Setup::of(&model), 0, 0);
    assert_eq!(model.rules().enumerate().filter(|(index, at)| !closure.may_fire(*index, at.rule)).count(), 1);
}

#[test]
fn redundancy_is_decided_without_listing_reactions() {
    let model = Model::parse(&(sites(40) + "P(S1{u}, S2{p})::c => P(S1{p})::c\nP(S1{u})::c => P(S1{p}, S2{p})::c"));
    let found = find_redundant(&model.rules().map(|at| at.rule).collect_vec(), &model.signature);
    assert_eq!((found.covered, found.undecided), (vec![(80, 2)], None));
}

#[test]
fn a_rule_that_changes_a_state_is_not_covered_by_one_that_carries_it() {
    let model = Model::parse("K.B::c => K::c + B::c\nK(S{u}).B::c => K(S{p})::c + B::c");
    assert_eq!(find_redundant(&model.rules().map(|at| at.rule).collect_vec(), &model.signature).covered, []);
}

#[test]
fn an_exchange_of_partners_has_no_alignment() {
    let model = Model::parse("A.B::c + C.D::c => A.C::c + B.D::c\nA.B::c + C::c => A.C::c + B::c");
    assert_eq!(model.rules().map(|at| align(at.rule).is_some()).collect_vec(), [false, true]);
}

#[test]
fn a_search_works_where_the_closure_is_too_large_to_list() {
    let model = Model::parse(&(sites(40) + "P(S3{p}, S9{p})::c => P::d"));
    let query = &model.meanings[43].rules[0].right[0].complex;
    let answer = reach(&model, &Goal::one(query), Limits { bound: None, max_states: 100_000 }, &mut |_| true);
    assert!(matches!(answer.verdict, Verdict::Reachable(path) if path.len() == 3));
}

#[test]
fn reduction_merges_opposites_and_sums_inits() {
    let text = "K(S{u})::c => K(S{p})::c @ 1\nK(S{p})::c + G{on}::c => G{on}.K::c\nK.G::c => K::c + G::c\n#! inits\n2 K(S{u})::c\nK(S{p})::c";
    assert_eq!(reduce(&Model::parse(text)), "#! rules\nK()::c + G{_}::c <=> K().G{_}::c\n\n#! inits\n3 K()::c\n");
}

#[test]
fn amounts_decide_which_rules_fire() {
    assert_eq!(states("2 A::c => A.A::c\nA.A::c + A::c => A.A.A::c\n#! inits\n2 A::c"), (2, 2, 1, 1, vec![1]));
    assert_eq!(states("A::c => A::c\n#! inits\n9223372036854775808 A::c"), (1, 1, 0, 0, vec![]));
}

#[test]
fn each_regulation_restricts_the_runs_with_the_least_memory() {
    let with = |regulation| {
        states(&format!(
            "a ~ A::c =>\nb ~ B::c =>\nc ~ C::c =>\n#! inits\nA::c\nB::c\nC::c\n#! regulation\ntype {regulation}"
        ))
    };
    assert_eq!(with("programmed\na: {a, b, c}"), (8, 8, 12, 1, vec![]));
    assert_eq!(with("programmed\na: {b}"), (10, 8, 11, 3, vec![]));
    assert_eq!(with("ordered\n(a, b), (b, c)"), (8, 8, 7, 4, vec![]));
    assert_eq!(with("conditional\na: {B::c}"), (6, 6, 7, 1, vec![]));
    assert_eq!(with("concurrent-free\n(a, b), (b, c)"), (4, 4, 3, 1, vec![]));
    assert_eq!(with("regular\n(a;b | b a) c?"), (5, 5, 5, 1, vec![]));
    assert_eq!(with("regular\nab*"), (3, 3, 2, 1, vec![2]));
    assert_eq!(with("regular\n{a, b}+"), (4, 4, 4, 1, vec![2]));
}

#[test]
fn a_rule_without_a_label_is_free_except_under_regular() {
    let with =
        |regulation| states(&format!("a ~ A::c => A::d\nA::d =>\n#! inits\nA::c\n#! regulation\ntype {regulation}")).4;
    assert_eq!((with("programmed\na: {a}"), with("regular\na*")), (vec![], vec![1]));
}

#[test]
fn one_site_with_thousands_of_states_keeps_its_exact_closure() {
    let rules = (0..5_000).map(|i| format!("K(S{{s{i}}})::c => K(S{{s{}}})::c\n", i + 1)).join("");
    let model = Model::parse(&format!("{rules}#! inits\nK(S{{s1}})::c"));
    let closure = Closure::new(&model);
    let absent =
        model.rules().filter(|at| !closure.may_occur(&at.rule.left[0].complex)).map(|at| at.line).collect_vec();
    assert_eq!((closure.is_exact(), absent), (true, vec![0]));
}

#[test]
fn work_is_limited_as_well_as_states() {
    let model = Model::parse(&"=> A::c\n".repeat(5_000));
    let space = explore(&model, Limits { bound: None, max_states: 100_000 }, false, &mut |_| true).unwrap();
    assert_eq!(space.stop, Some(Stop::TooManySteps));
}

#[test]
fn labels_that_forbid_the_same_share_a_memory_and_long_sequences_keep_theirs() {
    let with = |regulation: &str| {
        states(&format!(
            "{}#! regulation\ntype {regulation}",
            "abcd".chars().map(|label| format!("{label} ~ A::c => A::c\n")).join("") + "#! inits\nA::c\n"
        ))
        .0
    };
    assert_eq!(with("ordered\n(a, c), (c, d), (b, c), (b, d)"), 3);
    assert_eq!(with("ordered\n(a, b), (b, a), (c, a)"), 2);
    assert_eq!(with(&format!("regular\n{}", ["a"; 900].join(";"))), 901);
    assert_eq!(with("regular\n(a;a;a;a)* | (a;a)*"), 1);
}
