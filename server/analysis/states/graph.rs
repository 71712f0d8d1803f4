//! A state space with all its steps kept, for the analyses that go over it again and again.

use bcsl_model::{Model, Obstacle};
use itertools::Itertools;

use super::limits::{Limits, Monitor, Stop};
use super::space::{Space, Walk};
use super::steps::StepId;
use super::store::StateId;

/// In steps for each state that is allowed; they take more room than the states do.
const STEPS_PER_STATE: usize = 30;
const LEAST_STEPS: usize = 2_000_000;

pub struct Graph<'m> {
    pub space: Space<'m>,
    pub has_ends: bool,
    /// Where the steps of each explored state start, and where the last end. The states after those were only found.
    starts: Vec<u32>,
    targets: Vec<StateId>,
    steps: Vec<StepId>,
}

/// Where a step leads that the bound cut.
const BEYOND: StateId = StateId::MAX;

impl<'m> Graph<'m> {
    /// A state that `is_end` gets no steps.
    pub fn explore(
        model: &'m Model,
        limits: Limits,
        mut is_end: impl FnMut(&Space, usize) -> bool,
        monitor: &mut Monitor,
    ) -> Result<Graph<'m>, Obstacle> {
        let mut graph = Graph {
            space: Space::start(model)?,
            has_ends: false,
            starts: vec![0],
            targets: Vec::new(),
            steps: Vec::new(),
        };
        let Graph { space, has_ends, starts, targets, steps } = &mut graph;
        let most_steps = limits.max_states.saturating_mul(STEPS_PER_STATE).clamp(LEAST_STEPS, u32::MAX as usize / 2);
        let mut walk = Walk::new(limits);
        space.cut = Some(Vec::new());
        while starts.len() <= space.states {
            let mut keep = |_: &Space, _, to, step| {
                targets.push(to);
                steps.push(step);
                true
            };
            if is_end(space, starts.len() - 1) {
                *has_ends = true;
            } else if !space.expand(starts.len() as StateId - 1, &mut walk, monitor, &mut keep) {
                break;
            }
            steps.extend(space.cut.iter_mut().flat_map(|cut| cut.drain(..)));
            targets.resize(steps.len(), BEYOND);
            starts.push(steps.len() as u32);
            if steps.len() > most_steps && starts.len() <= space.states {
                space.stop = Some(Stop::TooManySteps);
                break;
            }
        }
        Ok(graph)
    }

    /// One more than the states found: the last stands for all that lies beyond them.
    pub fn size(&self) -> usize {
        self.space.states + 1
    }

    pub fn is_explored(&self, state: usize) -> bool {
        state + 1 < self.starts.len()
    }

    /// Each with the state that it leads to. Those that change nothing are among them.
    pub fn steps(&self, state: usize) -> impl Iterator<Item = (usize, StepId)> + Clone {
        let places =
            if self.is_explored(state) { self.starts[state] as usize..self.starts[state + 1] as usize } else { 0..0 };
        self.targets[places.clone()]
            .iter()
            .zip(&self.steps[places])
            .map(|(&to, &step)| ((to as usize).min(self.space.states), step))
    }

    /// A state with no transition repeats for ever, and one that was not explored may lead anywhere.
    pub fn successors(&self, state: usize) -> impl Iterator<Item = usize> {
        let only = if self.is_explored(state) { state } else { self.space.states };
        self.steps(state).map(|(to, _)| to).filter(move |&to| to != state).pad_using(1, move |_| only)
    }
}
