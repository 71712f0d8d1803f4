//! A shortest path to a state that meets a goal.

use std::collections::BTreeMap;

use bcsl_model::{Complex, Model, Obstacle};
use bcsl_rewriting::{Reaction, SpeciesId};
use bcsl_syntax::Name;
use itertools::Itertools;
use smallvec::SmallVec;

use super::goal::Goal;
use super::limits::{Limits, Monitor, Stop};
use super::space::Space;
use super::steps::StepId;
use super::store::{Solution, StateId};

/// With a pattern in the rate that nothing matches, if there is one.
pub struct Stall(pub Option<std::sync::Arc<Complex>>);

pub struct PathStep {
    /// Its index among the model's steps.
    pub rule: usize,
    /// Why its rate is 0 where it is taken, if that has been looked into and is so.
    pub stall: Option<Stall>,
    pub line: usize,
    pub label: Option<Name>,
    pub backward: bool,
    pub reaction: Reaction,
}

pub type Path = Vec<PathStep>;

/// Tells which states meet a goal.
pub(super) struct Lookout<'a> {
    model: &'a Model,
    goal: &'a Goal,
    patterns: Vec<&'a Complex>,
    /// By species.
    matched: Vec<SmallVec<[u32; 2]>>,
    solution: Solution,
}

impl<'a> Lookout<'a> {
    pub fn new(model: &'a Model, goal: &'a Goal) -> Lookout<'a> {
        Lookout { model, goal, patterns: goal.patterns(), matched: Vec::new(), solution: Solution::new() }
    }

    /// Whether the steps, taken one by one from the initial state, have their reactants and end in the goal.
    pub fn replays(&mut self, space: &Space, steps: &[StepId]) -> bool {
        space.unpack(0, &mut self.solution);
        let mut amounts: BTreeMap<SpeciesId, u64> = self.solution.iter().copied().collect();
        for step in steps.iter().map(|&step| &space.steps.steps[step as usize]) {
            for reactant in &step.reactants {
                let Some(amount) = amounts.get_mut(reactant).filter(|amount| **amount > 0) else { return false };
                *amount -= 1;
            }
            for &product in &step.products {
                *amounts.entry(product).or_default() += 1;
            }
        }
        self.goal.is_met(self.model, &amounts.into_iter().filter(|(_, amount)| *amount > 0).collect(), &self.matched)
    }

    /// `step` led there from a state that does not meet the goal.
    pub fn is_met(&mut self, space: &Space, state: StateId, step: Option<StepId>) -> bool {
        let table = &space.steps.mixture.table;
        for species in self.matched.len()..table.len() {
            let matching = self.patterns.iter().positions(|pattern| table.matches(pattern, species as SpeciesId));
            self.matched.push(matching.map(|pattern| pattern as u32).collect());
        }
        let matters = |&(species, _): &(SpeciesId, i32)| !self.matched[species as usize].is_empty();
        if let Some(step) = step
            && !space.steps.steps[step as usize].changes.iter().any(matters)
        {
            return false;
        }
        space.unpack(state, &mut self.solution);
        self.goal.is_met(self.model, &self.solution, &self.matched)
    }
}

/// For each state but the first, the state and step that led to it.
#[derive(Default)]
pub(super) struct Arrivals(Vec<(StateId, StepId)>);

impl Arrivals {
    /// Tells whether the state is new.
    pub fn record(&mut self, from: StateId, to: StateId, step: StepId) -> bool {
        let is_new = to as usize > self.0.len();
        if is_new {
            self.0.push((from, step));
        }
        is_new
    }

    pub fn steps_to(&self, state: StateId) -> Vec<StepId> {
        let arrival = |state: StateId| (state as usize).checked_sub(1).map(|index| self.0[index]);
        let backwards = std::iter::successors(arrival(state), |&(from, _)| arrival(from)).collect_vec();
        backwards.into_iter().rev().map(|(_, step)| step).collect()
    }
}

/// How far a breadth-first search has come.
#[derive(Clone, Copy, Default)]
pub struct Front {
    pub work: usize,
    pub states: usize,
    /// All states that so many steps reach are known.
    pub depth: usize,
    /// How many states lie at the depth before that, and at that one.
    pub widths: [usize; 2],
}

/// Explores until a state meets the goal, and gives a shortest path there. If `goes_on` ends it, it counts as cut.
pub fn search<'m>(
    model: &'m Model,
    goal: &Goal,
    limits: Limits,
    monitor: &mut Monitor,
    mut goes_on: impl FnMut(Front) -> bool,
) -> Result<(Space<'m>, Option<Path>), Obstacle> {
    let mut space = Space::start(model)?;
    let mut lookout = Lookout::new(model, goal);
    let mut arrivals = Arrivals::default();
    let mut found = lookout.is_met(&space, 0, None).then_some(0);
    let mut front = Front { widths: [1, 1], ..Front::default() };
    let mut end_of_depth = 1;
    let mut is_cut = false;
    if found.is_none() {
        space.run(limits, monitor, |space, from, to, step| {
            if arrivals.record(from, to, step) {
                if from >= end_of_depth {
                    front = Front {
                        depth: front.depth + 1,
                        widths: [front.widths[1], (to - end_of_depth) as usize],
                        ..front
                    };
                    end_of_depth = to;
                }
                found = lookout.is_met(space, to, Some(step)).then_some(to);
                is_cut = found.is_none() && !goes_on(Front { work: space.work, states: space.states, ..front });
            }
            found.is_none() && !is_cut
        });
    }
    if is_cut {
        space.stop = Some(Stop::MaxStates);
    }
    let path = found.map(|state| arrivals.steps_to(state).into_iter().map(|step| path_step(&space, step)).collect());
    Ok((space, path))
}

pub fn path_step(space: &Space, id: StepId) -> PathStep {
    let step = &space.steps.steps[id as usize];
    let rule = space.steps.index.rules[step.rule as usize];
    PathStep {
        rule: step.rule as usize,
        stall: None,
        line: space.line_of(id),
        label: rule.label,
        backward: rule.backward,
        reaction: space.steps.mixture.table.reaction(&step.reactants, &step.products),
    }
}
