//! The state space with its rates: a continuous-time Markov chain.

use bcsl_model::{Formula, Kinetics, Model, Obstacle, RateOptions, RuleAt, Sharing};
use bcsl_rewriting::SpeciesIds;
use itertools::Itertools;

use super::totals::Totals;
use crate::states::{Graph, ReactionStep, Solution};

pub struct Chain {
    starts: Vec<u32>,
    targets: Vec<u32>,
    /// All above 0. Steps that change nothing are left out.
    rates: Vec<f64>,
}

/// A step out of one state. Sorting puts those of a rule together.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Edge {
    rule: usize,
    to: usize,
    step: usize,
}

/// Under `each`, the steps that are one reaction share its one rate.
fn shares_of_reactions(graph: &Graph) -> Vec<f64> {
    let steps = &graph.space.steps.steps;
    let side = |species: &SpeciesIds| species.iter().copied().sorted_unstable().collect::<SpeciesIds>();
    let keys = steps.iter().map(|step| (step.rule, side(&step.reactants), side(&step.products))).collect_vec();
    let counts = keys.iter().counts();
    keys.iter().map(|key| 1.0 / counts[key] as f64).collect()
}

/// For each reactant, how many molecules are left to choose it from.
fn taken_amounts(step: &ReactionStep, solution: &Solution) -> impl Iterator<Item = f64> {
    step.reactants.iter().enumerate().map(|(place, species)| {
        let amount = solution[solution.partition_point(|entry| entry.0 < *species)].1;
        amount as f64 - step.reactants[..place].iter().filter(|other| *other == species).count() as f64
    })
}

/// The number of ways in which a step can happen in a solution.
fn choices(step: &ReactionStep, solution: &Solution) -> f64 {
    taken_amounts(step, solution).fold(step.weight, |ways, amount| ways * amount)
}

/// The logarithm of `choices`, which would overflow with many reactants.
fn log_of_choices(step: &ReactionStep, solution: &Solution) -> f64 {
    taken_amounts(step, solution).fold(step.weight.ln(), |sum, amount| sum + amount.ln())
}

/// Turns the logarithms of some weights into their shares of 1.
fn normalise_logarithms(weights: &mut [f64]) {
    let most = weights.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let all: f64 = weights.iter().map(|weight| (weight - most).exp()).sum();
    for weight in weights {
        *weight = (*weight - most).exp() / all;
    }
}

impl Chain {
    pub fn new(model: &Model, graph: &Graph, options: RateOptions) -> Result<Chain, Obstacle> {
        let rules = model.steps().collect_vec();
        let steps = &graph.space.steps.steps;
        let rate = |(index, at): (usize, &RuleAt)| {
            if graph.space.has_fired(index) {
                model.counting_rate(*at, model.known_rate(*at, options)?)
            } else {
                Ok(Formula::default())
            }
        };
        let formulas: Vec<_> = rules.iter().enumerate().map(rate).try_collect()?;
        let mut totals = Totals::new(model, Some(&graph.space), formulas.into_iter());
        let shares = (options.sharing == Sharing::Each).then(|| shares_of_reactions(graph));
        let mut chain = Chain { starts: vec![0], targets: Vec::new(), rates: Vec::new() };
        // The states in which a rule has no rate that it could fire at. That matters only if a run can get there.
        let mut faulty = Vec::new();
        let mut by_rule: Vec<Edge> = Vec::new();
        let mut weights = Vec::new();
        for state in (0..graph.size()).take_while(|&state| graph.is_explored(state)) {
            totals.go_to(&graph.space, state);
            by_rule.clear();
            by_rule.extend(graph.steps(state).map(|(to, id)| Edge {
                rule: steps[id as usize].rule as usize,
                to,
                step: id as usize,
            }));
            by_rule.sort_unstable();
            for of_rule in by_rule.chunk_by(|a, b| a.rule == b.rule) {
                let rule = of_rule[0].rule;
                let Ok(rate @ 0.0..f64::INFINITY) = totals.rate(rule) else {
                    faulty.push((state, rule));
                    continue;
                };
                weights.clear();
                if rules[rule].rule.kinetics == Kinetics::Mass {
                    weights.extend(of_rule.iter().map(|edge| choices(&steps[edge.step], &totals.solution)));
                } else if let Some(shares) = &shares {
                    weights.extend(of_rule.iter().map(|edge| shares[edge.step]));
                } else if of_rule.len() == 1 {
                    weights.push(1.0);
                } else {
                    weights.extend(of_rule.iter().map(|edge| log_of_choices(&steps[edge.step], &totals.solution)));
                    normalise_logarithms(&mut weights);
                }
                for (&Edge { to, .. }, weight) in of_rule.iter().zip(&weights) {
                    if to != state && rate * weight > 0.0 {
                        chain.targets.push(to as u32);
                        chain.rates.push(rate * weight);
                    }
                }
            }
            chain.starts.push(chain.rates.len() as u32);
        }
        chain.starts.resize(graph.size() + 1, chain.rates.len() as u32);
        let reached = std::cell::LazyCell::new(|| chain.reached());
        if let Some(&(state, rule)) = faulty.iter().find(|(state, _)| reached[*state]) {
            totals.go_to(&graph.space, state);
            return Err(Obstacle::bad_rate(rules[rule].line, totals.rate(rule), None));
        }
        Ok(chain)
    }

    /// By state: whether a run can get there.
    fn reached(&self) -> Vec<bool> {
        let mut reached = vec![false; self.size()];
        let mut pending = vec![0];
        while let Some(state) = pending.pop() {
            if !std::mem::replace(&mut reached[state], true) {
                pending.extend(self.row(state).map(|(to, _)| to));
            }
        }
        reached
    }

    pub fn transitions(&self) -> usize {
        self.rates.len()
    }

    pub fn size(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn row(&self, state: usize) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone {
        let places = self.starts[state] as usize..self.starts[state + 1] as usize;
        self.targets[places.clone()].iter().zip(&self.rates[places]).map(|(&to, &rate)| (to as usize, rate))
    }
}

/// How a run ends, as far as a property is concerned.
#[derive(Clone, Copy, PartialEq)]
pub enum End {
    Success,
    Failure,
    /// It leaves what was explored.
    Cut,
}

/// By `End`, a probability that it has at least; and last, the most that the method has left out.
pub type Chances = [f64; 4];
pub const UNSETTLED: usize = 3;

/// A chance this small counts as none: numbers end soon below it.
pub const NOTHING: f64 = 1e-280;

/// Whether a chance that may be larger by `doubt` is known well enough: to 1e-7, and a small one to four digits.
pub fn is_narrow(chance: f64, doubt: f64) -> bool {
    doubt <= (1e-4 * chance).clamp(NOTHING, 1e-7)
}

pub fn is_exact(chances: &Chances, wanted: End) -> bool {
    is_narrow(chances[wanted as usize], 2.0 * chances[UNSETTLED])
}
