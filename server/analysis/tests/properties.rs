//! Each analysis against its naive version, on seeded random models.

use std::collections::BTreeSet;

use bcsl_model::{Complex, Model};
use bcsl_rewriting::{Budget, Count, Distinct, align, changes_nothing, count, misaligned};
use bcsl_testing::{for_seeds, naive};
use itertools::Itertools;

use crate::closure::Setup;
use crate::*;

fn for_models(count: u64, mut property: impl FnMut(&Model, &str)) {
    for_seeds(count, |rng| {
        let text = bcsl_testing::model(rng);
        property(&Model::parse(&text), &text);
    });
}

fn patterns(model: &Model) -> Vec<&Complex> {
    model.meanings.iter().flat_map(|meaning| meaning.terms()).map(|term| &*term.complex).unique().collect()
}

#[test]
fn reactions_are_the_naive_ones_each_once_and_counted_right() {
    for_models(300, |model, text| {
        let all = model.rules().map(|at| at.rule).collect_vec();
        for rules in all.chunks(1).chain([&all[..]]) {
            let expected: BTreeSet<_> = rules.iter().flat_map(|rule| naive::reactions(model, rule)).collect();
            let mut distinct = Distinct::new(rules, &model.signature);
            let listed =
                std::iter::from_fn(|| distinct.next(&Budget::unlimited()).map(naive::spelt)).sorted().collect_vec();
            assert_eq!(listed, expected.iter().cloned().collect_vec(), "{text}");
            assert_eq!(
                count(rules, &model.signature, u128::MAX, &Budget::unlimited()),
                Count::Exactly(expected.len() as u128),
                "{text}"
            );
            if let Count::MoreThan(some) = count(rules, &model.signature, 9, &Budget::new(150)) {
                assert!(some < expected.len() as u128, "{text}");
            }
        }
    });
}

#[test]
fn the_closure_is_the_naive_one_and_the_coarse_one_covers_it() {
    let mut ruled_out_coarsely = 0;
    for_models(400, |model, text| {
        let expected = naive::closure(model);
        let exact = Closure::new(model);
        let coarse = Closure::within(Setup::of(model), 0, 0);
        assert!(exact.is_exact());
        for pattern in patterns(model) {
            let occurs = !naive::matching(model, pattern).is_disjoint(&expected);
            assert_eq!(exact.may_occur(pattern), occurs, "{pattern} in\n{text}");
            assert!(coarse.may_occur(pattern) || !occurs, "{pattern} in\n{text}");
            ruled_out_coarsely += usize::from(!coarse.may_occur(pattern));
        }
        let possible =
            naive::network(model).into_iter().filter(|(left, _)| left.iter().all(|species| expected.contains(species)));
        let possible: BTreeSet<_> = possible.collect();
        let network = reachable_network(model, usize::MAX, |_| true);
        let listed =
            (0..model.lines.len()).flat_map(|line| network.on_line(line)).map(|reaction| naive::spelt(&reaction));
        assert_eq!(listed.collect::<BTreeSet<_>>(), possible, "{text}");
        assert_eq!((network.species, network.reactions), (expected.len(), possible.len()), "{text}");
    });
    assert!(ruled_out_coarsely > 100);
}

#[test]
fn redundancy_and_no_change_are_what_the_reactions_say() {
    let mut redundant = 0;
    let mut idle = 0;
    for_models(400, |model, text| {
        let rules = model.rules().map(|at| at.rule).collect_vec();
        let sets = rules.iter().map(|rule| naive::reactions(model, rule)).collect_vec();
        let covers = |wide: usize, narrow: usize| {
            wide != narrow && sets[narrow].is_subset(&sets[wide]) && (wide < narrow || sets[narrow] != sets[wide])
        };
        let expected = (0..rules.len())
            .filter_map(|narrow| Some((narrow, (0..rules.len()).find(|&wide| covers(wide, narrow))?)))
            .collect_vec();
        let found = find_redundant(&rules, &model.signature);
        assert_eq!((found.covered, found.undecided), (expected.clone(), None), "{text}");
        redundant += expected.len();
        for (rule, set) in rules.iter().zip(&sets) {
            let expected = set.iter().all(|(left, right)| left == right);
            assert_eq!(changes_nothing(rule, &model.signature), expected, "{text}");
            idle += usize::from(expected);
        }
    });
    assert!(redundant > 50 && idle > 50);
}

#[test]
fn alignment_keeps_the_reactions() {
    let mut aligned = 0;
    for_models(300, |model, text| {
        for rule in model.rules().map(|at| at.rule).filter(|rule| misaligned(rule).is_some()) {
            let Some(new) = align(rule).map(|order| order.apply(rule)) else { continue };
            assert_eq!(
                (misaligned(&new), naive::reactions(model, &new)),
                (None, naive::reactions(model, rule)),
                "{text}"
            );
            aligned += 1;
        }
    });
    assert!(aligned > 50);
}

const LIMITS: Limits = Limits { bound: Some(2), max_states: 10_000 };

#[test]
fn the_state_space_is_the_naive_one() {
    let mut with_steps = 0;
    for_models(400, |model, text| {
        let Some(expected) = naive::space(model, 2) else { return };
        let space = explore(model, LIMITS, true, &mut |_| true).unwrap();
        let solutions = (0..space.states as u32).map(|state| space.describe(state).0).collect_vec();
        assert_eq!(solutions.iter().collect::<BTreeSet<_>>(), expected.solutions.keys().collect(), "{text}");
        assert_eq!((space.solutions(), space.stop.is_none()), (expected.solutions.len(), expected.complete), "{text}");
        let steps =
            space.edges.iter().map(|&(from, to, _)| (solutions[from as usize].clone(), solutions[to as usize].clone()));
        assert_eq!(steps.filter(|(from, to)| from != to).collect::<BTreeSet<_>>(), expected.transitions, "{text}");
        if model.regulation.is_none() {
            assert_eq!(space.transitions, expected.transitions.len() as u64, "{text}");
        }
        with_steps += usize::from(space.transitions > 0);
    });
    assert!(with_steps > 100);
}

#[test]
fn verdicts_are_true_and_paths_replay() {
    let mut methods = Vec::new();
    for_models(300, |model, text| {
        let Some(space) = naive::space(model, 2) else { return };
        for query in patterns(model) {
            let wanted = naive::matching(model, query);
            let holds = |solution: &naive::Solution| solution.keys().any(|species| wanted.contains(species));
            let shortest =
                space.solutions.iter().filter(|(solution, _)| holds(solution)).map(|(_, depth)| *depth).min();
            let answer = reach(model, &Goal::one(query), Limits { max_states: 1_000, ..LIMITS }, &mut |_| true);
            match answer.verdict {
                Verdict::Reachable(path) => {
                    let mut solution = naive::initial(model).unwrap();
                    for PathStep { line, reaction, .. } in &path {
                        let reaction = naive::spelt(reaction);
                        assert!(
                            model.meanings[*line]
                                .rules
                                .iter()
                                .any(|rule| naive::reactions(model, rule).contains(&reaction)),
                            "{text}"
                        );
                        solution = naive::fired(&solution, &reaction).unwrap();
                    }
                    assert!(holds(&solution) && shortest == Some(path.len()), "{query} in\n{text}");
                }
                Verdict::Unreachable => {
                    assert_eq!(shortest, None, "{query} in\n{text}");
                    assert!(answer.method != Method::Search || space.complete, "{query} in\n{text}");
                    assert!(
                        answer.method != Method::Static || wanted.is_disjoint(&naive::closure(model)),
                        "{query} in\n{text}"
                    );
                    methods.push(answer.method);
                }
                _ => assert!(shortest.is_none() && !space.complete, "{query} in\n{text}"),
            }
        }
    });
    assert!(
        [Method::Static, Method::Closure, Method::Conservation(None), Method::Search]
            .iter()
            .all(|method| methods.contains(method))
    );
}

#[test]
fn the_reduced_model_is_sound_and_its_own_reduction() {
    for_models(200, |model, text| {
        let reduced = Model::parse(&reduce(model));
        assert!(!reduced.may_lack_species(), "{text}");
        assert!(naive::network(&reduced).iter().all(|(left, right)| left != right), "{text}");
        assert_eq!(naive::network(&reduced).len(), reduced.rules().count(), "{text}");
        assert_eq!(reduce(&reduced), reduced.text(), "{text}");
    });
}
