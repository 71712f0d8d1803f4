//! The state space with its rates: a continuous-time Markov chain.

use itertools::Itertools;
use smallvec::SmallVec;

use super::totals::Totals;
use crate::analysis::states::{Graph, StepId};
use crate::model::{Formula, Model, Obstacle, RateOptions, RuleAt, Sharing};
use crate::rewriting::{SpeciesId, SpeciesIds};

pub struct Chain {
    starts: Vec<u32>,
    targets: Vec<u32>,
    /// All above 0. Steps that change nothing are left out.
    rates: Vec<f64>,
}

/// Under `each`, the steps that are one reaction share its one rate.
fn shares_of_reactions(graph: &Graph) -> Vec<f64> {
    let steps = &graph.space.steps.steps;
    let side = |species: &SpeciesIds| species.iter().copied().sorted_unstable().collect::<SpeciesIds>();
    let keys = steps.iter().map(|step| (step.rule, side(&step.reactants), side(&step.products))).collect_vec();
    let counts = keys.iter().counts();
    keys.iter().map(|key| 1.0 / counts[key] as f64).collect()
}

impl Chain {
    pub fn new(model: &Model, graph: &Graph, options: RateOptions) -> Result<Chain, Obstacle> {
        let (rules, steps) = (model.rules().collect_vec(), &graph.space.steps.steps);
        let rate = |(index, at): (usize, &RuleAt)| {
            if graph.space.has_fired(index) { model.known_rate(*at, options) } else { Ok(Formula::default()) }
        };
        let formulas: Vec<_> = rules.iter().enumerate().map(rate).try_collect()?;
        let mut totals = Totals::new(model, Some(&graph.space), formulas.into_iter());
        let shares = (options.sharing == Sharing::Each).then(|| shares_of_reactions(graph));
        let mut chain = Chain { starts: vec![0], targets: Vec::new(), rates: Vec::new() };
        // By rule: the last state in which it was met, and there its rate and its number of steps.
        let (mut met, mut weights) = (vec![(usize::MAX, 0.0, 0.0); rules.len()], Vec::new());
        for state in (0..graph.size()).take_while(|&state| graph.is_explored(state)) {
            totals.go_to(&graph.space, state);
            let choices = |id: StepId| {
                let (step, solution) = (&steps[id as usize], &totals.solution);
                // As a logarithm, since many reactants would overflow.
                let left = |(place, species): (usize, &SpeciesId)| {
                    let amount = solution[solution.partition_point(|entry| entry.0 < *species)].1;
                    (amount as f64 - step.reactants[..place].iter().filter(|other| *other == species).count() as f64)
                        .ln()
                };
                step.weight.ln() + step.reactants.iter().enumerate().map(left).sum::<f64>()
            };
            weights.clear();
            for (_, id) in graph.steps(state) {
                let rule = steps[id as usize].rule as usize;
                if met[rule].0 != state {
                    met[rule] = (state, totals.value(rule), 0.0);
                    if !(0.0..f64::INFINITY).contains(&met[rule].1) {
                        return Err(Obstacle::bad_rate(
                            rules[rule].line,
                            met[rule].1,
                            "in a state that the model can reach",
                        ));
                    }
                }
                met[rule].2 += 1.0;
            }
            // A rule with one step gives it the whole rate, and only the others need their choices counted.
            let is_shared = |id: StepId| shares.is_none() && met[steps[id as usize].rule as usize].2 > 1.0;
            weights.extend(graph.steps(state).map(|(_, id)| if is_shared(id) { choices(id) } else { 0.0 }));
            let mut sums: SmallVec<[(u32, f64, f64); 8]> = SmallVec::new();
            let shared = graph
                .steps(state)
                .zip(&weights)
                .filter(|((_, id), _)| is_shared(*id))
                .map(|((_, id), weight)| (steps[id as usize].rule, *weight));
            let mut shared: SmallVec<[_; 16]> = shared.collect();
            shared.sort_by_key(|step| step.0);
            for own in shared.chunk_by(|a, b| a.0 == b.0) {
                let most = own.iter().map(|step| step.1).fold(f64::NEG_INFINITY, f64::max);
                sums.push((own[0].0, most, own.iter().map(|step| (step.1 - most).exp()).sum()));
            }
            for ((to, id), weight) in graph.steps(state).zip(&weights) {
                let rule = steps[id as usize].rule;
                let share = match (&shares, sums.binary_search_by_key(&rule, |sum| sum.0)) {
                    (Some(shares), _) => shares[id as usize],
                    (None, Ok(at)) => (weight - sums[at].1).exp() / sums[at].2,
                    (None, Err(_)) => 1.0,
                };
                if to != state && met[rule as usize].1 * share > 0.0 {
                    chain.targets.push(to as u32);
                    chain.rates.push(met[rule as usize].1 * share);
                }
            }
            chain.starts.push(chain.rates.len() as u32);
        }
        chain.starts.resize(graph.size() + 1, chain.rates.len() as u32);
        Ok(chain)
    }

    pub fn size(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn row(&self, state: usize) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone {
        let own = self.starts[state] as usize..self.starts[state + 1] as usize;
        self.targets[own.clone()].iter().zip(&self.rates[own]).map(|(&to, &rate)| (to as usize, rate))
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

/// By `End`, a probability that it has at least.
pub type Chances = [f64; 3];
