//! Whether any rule changes a sum of amounts. It needs no list of species.
//!
//! What a rule does to the sum can depend only on the sites that the sum states. So each way to set those in the rule's
//! agents is a *case*, and the sum is worked out before and after it.

use std::sync::Arc;

use bcsl_model::{Complex, Model, Rule, Shape, Site};
use bcsl_rewriting::matches;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::finding::{Basis, Breach, Finding};
use crate::closure::{Closure, OverApproximation};

/// Of one rule, and of all.
const MOST_CASES: usize = 5_000;
const MOST_CASES_IN_ALL: usize = 200_000;
/// A change below this share of its terms is rounding.
const ROUNDING: f64 = 1e-12;

type Terms<'s> = FxHashMap<Shape, Vec<(f64, &'s Complex)>>;

/// Each way to state these sites where the complexes leave them open. None if there are too many.
fn cases(model: &Model, complexes: Vec<Complex>, stated: &[&Complex]) -> Option<Vec<Vec<Complex>>> {
    let sites =
        stated.iter().flat_map(|pattern| &pattern.agents).flat_map(|agent| agent.stated()).map(|(site, _)| site);
    let sites = sites.unique().collect_vec();
    let mut all = vec![complexes.iter().map(|complex| complex.map(|agent| model.signature.fill(agent))).collect_vec()];
    for (index, complex) in complexes.iter().enumerate() {
        for (place, agent) in complex.agents.iter().enumerate() {
            for name in model.signature.open_sites(agent).filter(|site| sites.contains(site)) {
                let states = model.signature.states(name);
                if all.len() * states.len() > MOST_CASES {
                    return None;
                }
                all = all.into_iter().flat_map(|case| std::iter::repeat_n(case, states.len())).collect();
                for (case, &state) in all.iter_mut().zip(states.iter().cycle()) {
                    case[index].agents[place].overwrite(&[Site { name, state: Some(state) }]);
                }
            }
        }
    }
    Some(all)
}

/// With the sum of its terms' sizes.
fn sum_of(terms: &Terms, side: &[Complex]) -> [f64; 2] {
    let mut sum = 0.0;
    let mut size = 0.0;
    for complex in side {
        for (factor, _) in
            terms.get(&complex.shape).into_iter().flatten().filter(|(_, pattern)| matches(pattern, complex))
        {
            sum += factor;
            size += factor.abs();
        }
    }
    [sum, size]
}

/// By how much some firing changes the sum, which is 0 if none does. None if that is not known.
fn change(model: &Model, closure: &Closure, terms: &Terms, rule: &Rule, cases_left: &mut usize) -> Option<f64> {
    let shapes = rule.left.iter().chain(&rule.right).map(|term| term.complex.shape).unique();
    let stated = shapes.filter_map(|shape| terms.get(&shape)).flatten().map(|(_, pattern)| *pattern).collect_vec();
    if stated.is_empty() {
        return Some(0.0);
    }
    let is_precise = matches!(closure.over_approximation(), OverApproximation::None);
    let mut is_known = true;
    for left in cases(model, rule.left.iter().map(|term| (*term.complex).clone()).collect(), &stated)? {
        let products = rule.products_from(|at| &left[at.complex()].agents[at.agent()]).collect();
        let [before, size] = sum_of(terms, &left);
        for right in cases(model, products, &stated)? {
            *cases_left = cases_left.checked_sub(1)?;
            let [after, _] = sum_of(terms, &right);
            if (after - before).abs() <= ROUNDING * size || !left.iter().all(|reactant| closure.may_occur(reactant)) {
                continue;
            } else if is_precise || left.iter().all(|reactant| closure.derivation(reactant).is_some()) {
                return Some(after - before);
            }
            is_known = false;
        }
    }
    is_known.then_some(0.0)
}

pub(super) fn check(model: &Model, closure: &Closure, sum: &[(f64, Arc<Complex>)]) -> Finding {
    if !sum.iter().any(|(_, pattern)| closure.may_occur(pattern)) {
        return Finding { holds: Some(true), is_decided: true, ..Finding::on(Basis::EmptySum) };
    }
    let mut terms = Terms::default();
    for (factor, pattern) in sum {
        terms.entry(pattern.shape).or_default().push((*factor, pattern));
    }
    let mut cases_left = MOST_CASES_IN_ALL;
    let mut unknown = None;
    for (_, at) in model.rules().enumerate().filter(|(index, at)| closure.may_fire(*index, at.rule)) {
        match change(model, closure, &terms, at.rule, &mut cases_left) {
            Some(0.0) => {}
            None => unknown = unknown.or(Some(Breach { line: at.line, change: None })),
            change => {
                let basis = Basis::Rules(Some(Breach { line: at.line, change }));
                return Finding { holds: Some(false), is_decided: true, ..Finding::on(basis) };
            }
        }
    }
    let is_decided = unknown.is_none();
    Finding { holds: is_decided.then_some(true), is_decided, ..Finding::on(Basis::Rules(unknown)) }
}
