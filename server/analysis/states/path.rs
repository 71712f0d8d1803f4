//! A shortest path to a state that holds a wanted species.

use itertools::Itertools;

use super::limits::{Limits, Monitor, Refusal};
use super::space::Space;
use super::steps::StepId;
use super::store::StateId;
use crate::model::{Complex, Model};
use crate::rewriting::{Reaction, SpeciesId};

pub type Path = Vec<(usize, Reaction)>;

/// Explores until a state holds a species that matches, and gives a shortest path there.
pub fn search<'m>(
    model: &'m Model,
    query: &Complex,
    limits: Limits,
    monitor: &mut Monitor,
) -> Result<(Space<'m>, Option<Path>), Refusal> {
    let mut space = Space::start(model)?;
    let table = &space.steps.mixture.table;
    let mut wanted = (0..table.len() as SpeciesId).map(|species| table.matches(query, species)).collect_vec();
    let mut found = wanted.contains(&true).then_some(0);
    // For each state but the first, the state and step that led to it.
    let mut arrivals: Vec<(StateId, StepId)> = Vec::new();
    if found.is_none() {
        space.run(limits, monitor, |space, from, to, step| {
            if to as usize > arrivals.len() {
                arrivals.push((from, step));
                let table = &space.steps.mixture.table;
                wanted.extend((wanted.len()..table.len()).map(|species| table.matches(query, species as SpeciesId)));
                found = space.steps.steps[step as usize]
                    .products
                    .iter()
                    .any(|&species| wanted[species as usize])
                    .then_some(to);
            }
            found.is_none()
        });
    }
    let path = found.map(|mut state| {
        let mut path = Vec::new();
        while let Some(&(from, id)) = (state as usize).checked_sub(1).map(|index| &arrivals[index]) {
            let step = &space.steps.steps[id as usize];
            path.push((space.line_of(id), space.steps.mixture.table.reaction(&step.reactants, &step.products)));
            state = from;
        }
        path.reverse();
        path
    });
    Ok((space, path))
}
