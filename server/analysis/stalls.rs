//! The steps of a path whose rate is 0. A search ignores rates, so it may take a step whose enzyme is absent.

use bcsl_model::{Complex, Model, Shape};
use bcsl_rewriting::matches;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::states::{PathStep, Stall};

const MOST_STEPS: usize = 20_000;

pub fn mark_stalls(model: &Model, path: &mut [PathStep]) {
    let Ok(inits) = model.initial_species() else { return };
    let mut state: FxHashMap<Shape, FxHashMap<Complex, f64>> = FxHashMap::default();
    let change = |state: &mut FxHashMap<Shape, FxHashMap<Complex, f64>>, species: &Complex, by: f64| {
        let alike = state.entry(species.shape).or_default();
        *alike.entry(species.clone().sorted()).or_default() += by;
        alike.retain(|_, count| *count != 0.0);
    };
    for (line, species, init) in inits {
        change(&mut state, &species, model.initial_count(line, init).unwrap_or(0) as f64);
    }
    let rules = model.steps().collect_vec();
    let mut rates = FxHashMap::default();
    for step in path.iter_mut().take(MOST_STEPS) {
        let at = rules[step.rule];
        let amount = |pattern: &Complex| {
            let alike = state.get(&pattern.shape).into_iter().flatten();
            alike.filter(|(species, _)| matches(pattern, species)).map(|(_, count)| count).sum::<f64>()
        };
        if let Some(rate) = rates.entry(step.rule).or_insert_with(|| model.counting_rate(at, model.rate(at)?).ok())
            && rate.evaluate(&model.definitions.values, amount) == Some(0.0)
        {
            step.stall = Some(Stall(rate.patterns().find(|pattern| amount(pattern) == 0.0).cloned()));
        }
        for species in &step.reaction.left {
            change(&mut state, species, -1.0);
        }
        for species in &step.reaction.right {
            change(&mut state, species, 1.0);
        }
    }
}
