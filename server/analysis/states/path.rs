//! A shortest path to a state that meets a goal.

use itertools::Itertools;
use smallvec::SmallVec;

use super::goal::Goal;
use super::limits::{Limits, Monitor, Refusal};
use super::space::Space;
use super::steps::StepId;
use super::store::{Solution, StateId};
use crate::model::{Complex, Model};
use crate::rewriting::{Reaction, SpeciesId};
use crate::syntax::Name;

pub struct PathStep {
    pub line: usize,
    pub label: Option<Name>,
    pub reaction: Reaction,
}

pub type Path = Vec<PathStep>;

/// Tells which states meet a goal.
struct Lookout<'a> {
    model: &'a Model,
    goal: &'a Goal,
    patterns: Vec<&'a Complex>,
    /// By species.
    matched: Vec<SmallVec<[u32; 2]>>,
    solution: Solution,
}

impl Lookout<'_> {
    /// `step` led there from a state that does not meet the goal.
    fn is_met(&mut self, space: &Space, state: StateId, step: Option<StepId>) -> bool {
        let table = &space.steps.mixture.table;
        for species in self.matched.len()..table.len() {
            let matching = self.patterns.iter().positions(|pattern| table.matches(pattern, species as SpeciesId));
            self.matched.push(matching.map(|pattern| pattern as u32).collect());
        }
        let matters = |&(species, _): &(SpeciesId, i32)| !self.matched[species as usize].is_empty();
        step.is_none_or(|step| space.steps.steps[step as usize].changes.iter().any(matters)) && {
            space.unpack(state, &mut self.solution);
            self.goal.is_met(self.model, &self.solution, &self.matched)
        }
    }
}

/// Explores until a state meets the goal, and gives a shortest path there.
pub fn search<'m>(
    model: &'m Model,
    goal: &Goal,
    limits: Limits,
    monitor: &mut Monitor,
) -> Result<(Space<'m>, Option<Path>), Refusal> {
    let mut space = Space::start(model)?;
    let mut lookout =
        Lookout { model, goal, patterns: goal.patterns(), matched: Vec::new(), solution: Solution::new() };
    let mut found = lookout.is_met(&space, 0, None).then_some(0);
    // For each state but the first, the state and step that led to it.
    let mut arrivals: Vec<(StateId, StepId)> = Vec::new();
    if found.is_none() {
        space.run(limits, monitor, |space, from, to, step| {
            if to as usize > arrivals.len() {
                arrivals.push((from, step));
                found = lookout.is_met(space, to, Some(step)).then_some(to);
            }
            found.is_none()
        });
    }
    let path = found.map(|state| {
        let arrival = |state: StateId| (state as usize).checked_sub(1).map(|index| arrivals[index]);
        let steps = std::iter::successors(arrival(state), |&(from, _)| arrival(from)).collect_vec();
        steps.into_iter().rev().map(|(_, step)| path_step(&space, step)).collect()
    });
    Ok((space, path))
}

pub(super) fn path_step(space: &Space, id: StepId) -> PathStep {
    let step = &space.steps.steps[id as usize];
    PathStep {
        line: space.line_of(id),
        label: space.steps.index.rules[step.rule as usize].label,
        reaction: space.steps.mixture.table.reaction(&step.reactants, &step.products),
    }
}
