//! `mass` against a count by brute force: all permutations of the agents, and of the complexes.

use std::collections::BTreeSet;

use bcsl_analysis::Network;
use bcsl_model::{Complex, Model, Position, Purpose, Rule};
use bcsl_testing::{Rng, for_seeds, naive};
use itertools::Itertools;

use super::{last, ode, outcome, ssa};

/// An agent's product and the states that change, or nothing if it is destroyed.
fn fate(rule: &Rule, at: Position) -> Option<(usize, String)> {
    let right = rule.pairs.iter().find(|pair| pair.left == Some(at))?.right?;
    let changes = rule.product(right).stated().filter(|&(site, state)| rule.reactant(at).state(site) != Some(state));
    Some((right.complex(), format!("{:?}", changes.collect_vec())))
}

fn ways(rule: &Rule, reactant: usize, molecule: &Complex) -> usize {
    let pattern = &rule.left[reactant].complex;
    if pattern.shape != molecule.shape {
        return 0;
    }
    let size = pattern.agents.len();
    let fitting = (0..size).permutations(size).filter(|places| {
        places.iter().zip(&molecule.agents).all(|(&place, agent)| pattern.agents[place].matches(agent))
    });
    let fates =
        fitting.map(|places| places.into_iter().map(|place| fate(rule, Position::new(reactant, place))).collect_vec());
    fates.collect::<BTreeSet<_>>().len()
}

fn symmetries(rule: &Rule) -> usize {
    if rule.replicates {
        return 1;
    }
    let kept = rule.products().positions(|(_, pairs)| pairs.iter().any(|pair| pair.left.is_some())).collect_vec();
    let describe = |lefts: &[usize], rights: &[usize]| {
        let reactant = |&index: &usize| {
            let agents = rule.left[index].complex.agents.iter().enumerate().map(|(place, agent)| {
                let fate = fate(rule, Position::new(index, place))
                    .map(|(product, changes)| (rights.iter().position(|&right| right == product), changes));
                (agent.type_(), agent.stated().collect_vec(), fate)
            });
            (rule.left[index].complex.compartment, agents.sorted().collect_vec())
        };
        let product = |&index: &usize| {
            let created = rule.created().filter(|at| at.complex() == index).map(|at| rule.product(at));
            (
                rule.right[index].complex.compartment,
                created.map(|agent| (agent.type_(), agent.stated().collect_vec())).sorted().collect_vec(),
            )
        };
        (lefts.iter().map(reactant).collect_vec(), rights.iter().map(product).collect_vec())
    };
    let lefts = (0..rule.left.len()).collect_vec();
    let orders = itertools::iproduct!(
        lefts.iter().copied().permutations(lefts.len()),
        kept.iter().copied().permutations(kept.len()).collect_vec()
    );
    orders.filter(|(left, right)| describe(left, right) == describe(&lefts, &kept)).count()
}

/// A random rule under `mass`, with some molecules for each of its reactants.
fn random_case(rng: &mut Rng) -> Option<String> {
    let model = Model::parse(&bcsl_testing::model(rng));
    let rule = model.rules().map(|at| at.rule).max_by_key(|rule| bcsl_model::positions(&rule.left).count())?;
    let mut inits = Vec::new();
    for term in &rule.left {
        let species = naive::matching(&model, &term.complex).into_iter().collect_vec();
        inits.extend((0..2).map(|_| format!("2 {}", species[rng.usize(..species.len())])));
    }
    let left = bcsl_model::side_text(&rule.left);
    let right = bcsl_model::side_text(&rule.right);
    let arrow = if rule.replicates { "=*>" } else { "=>" };
    let text = format!(
        "{left} {arrow} {right} @ mass(1)\n#! signatures\nK(S, T)\nL(S)\nS{{u, p}}\nT{{a, i}}\nG{{on, off}}\n#! inits\n{}",
        inits.join("\n")
    );
    Model::parse(&text).initial_species().is_ok().then_some(text)
}

#[test]
fn each_reaction_has_the_ways_that_brute_force_counts() {
    let mut symmetric = 0;
    for_seeds(1_500, |rng| {
        let Some(text) = random_case(rng) else { return };
        let model = Model::parse(&text);
        let rule = model.rules().next().unwrap().rule;
        let network = Network::new(&model, Purpose::Odes).unwrap();
        for same in network.reactions.chunk_by(|a, b| a.reactants == b.reactants).take(20) {
            let orders = same[0].reactants.iter().permutations(rule.left.len()).unique();
            let of_order = |order: Vec<&u32>| {
                order
                    .iter()
                    .enumerate()
                    .map(|(place, species)| ways(rule, place, &network.table.complex(**species)))
                    .product::<usize>()
            };
            let expected = orders.map(of_order).sum::<usize>() as f64 / symmetries(rule) as f64;
            let found: f64 = same.iter().map(|reaction| reaction.weight).sum();
            assert!((found - expected).abs() < 1e-9, "{found} for {expected} in {text}");
        }
        symmetric += usize::from(symmetries(rule) > 1);
    });
    assert!(symmetric > 20, "{symmetric}");
}

#[test]
fn with_many_molecules_a_stochastic_run_follows_the_equations() {
    for_seeds(60, |rng| {
        let Some(text) = random_case(rng) else { return };
        let order = Model::parse(&text).rules().next().unwrap().rule.left.len() as i32;
        let text = text.replace("\n2 ", "\n20000 ").replace("mass(1)", &format!("mass({:e})", 4e4f64.powi(1 - order)));
        let smooth = outcome(&text, &ode(0.2)).unwrap();
        let noisy = outcome(&text, &ssa(0.2, 1)).unwrap();
        for series in &smooth.course.series {
            let expected = last(&smooth, &series.name);
            let found = last(&noisy, &series.name);
            assert!(
                (found - expected).abs() < 10.0 + 12.0 * expected.max(series.values[0]).sqrt(),
                "{}: {found} for {expected} in {text}",
                series.name
            );
        }
    });
}

#[test]
fn a_rule_with_a_circle_of_symmetries_is_counted() {
    for (rule, expected) in [
        ("A.A::c + A.A::c => A.A::d + A.A::d", 2.0),
        ("A.B::c + B.A::c + A.B::c => A::d + B.B::d + A.A::d + B::d", 1.0),
        ("A.B::c + A.B::c + A.B::c => A::e + B.A::d + B.A::d + B::e", 1.0),
        ("A.B::c + A.B::c + A.B::c => A.B.A.B.A.B::d", 6.0),
        ("A.B::c + A.B::c => A.A::d + B.B::d", 2.0),
    ] {
        let model = Model::parse(&format!("{rule} @ mass(1)"));
        let rule = model.rules().next().unwrap().rule;
        assert_eq!((bcsl_rewriting::symmetries(rule), symmetries(rule) as f64), (expected, expected));
    }
}
