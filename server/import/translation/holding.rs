//! The unit in which each species is held.
//!
//! A rule moves the same quantity out of one species and into another, so species that reactions join need one unit.
//! That is the concentration in the compartment that most of them are in, or else the plain amount.

use itertools::Itertools;
use petgraph::unionfind::UnionFind;

use super::plan::{Plan, Role};
use super::starts::start_id;
use crate::math::Math;
use crate::sbml::Quantity;

/// Whole amounts up to here are more likely a unit than a count of molecules.
const FEWEST_MOLECULES: f64 = 10.0;
/// A solver's absolute tolerance must suit all species, so none is held in a unit that makes it this much smaller.
const MOST_SHRINKING: f64 = 1e4;

pub struct Holding<'a> {
    plan: &'a Plan<'a>,
    /// For each quantity, the size by which its amount is divided to give what its agent holds.
    references: Vec<Option<String>>,
}

impl<'a> Holding<'a> {
    pub fn of(plan: &'a Plan<'a>) -> Holding<'a> {
        let quantities = &plan.model.quantities;
        let mut joined = UnionFind::new(quantities.len());
        for reaction in &plan.model.reactions {
            let indices = reaction.participants().filter_map(|participant| plan.model.index_of(&participant.species));
            let changed = indices.filter(|&index| quantities[index].species().is_some_and(|found| !found.is_fixed));
            for (one, other) in changed.tuple_windows() {
                joined.union(one, other);
            }
        }
        let species = (0..quantities.len()).filter(|&index| plan.role(&quantities[index]) == Role::Species);
        let mut references = vec![None; quantities.len()];
        for group in species.into_group_map_by(|&index| joined.find_mut(index)).into_values() {
            let reference = reference(plan, &group.iter().map(|&index| &quantities[index]).collect_vec());
            for index in group {
                let own = quantities[index].volume().filter(|volume| !plan.varies(volume));
                references[index] = if plan.model.is_resized { own.map(String::from) } else { reference.clone() };
            }
        }
        Holding { plan, references }
    }

    pub fn reference(&self, id: &str) -> Option<&str> {
        self.references[self.plan.model.index_of(id)?].as_deref()
    }

    /// What an agent holds is its value in SBML's math, times the first and divided by the second.
    fn sizes(&self, id: &str) -> (Option<&str>, Option<&str>) {
        let species = self.plan.model.quantity(id).filter(|quantity| self.plan.role(quantity) == Role::Species);
        let volume = species.and_then(Quantity::volume);
        let reference = self.reference(id);
        if volume == reference { (None, None) } else { (volume, reference) }
    }

    /// Whether the id is an agent that holds the very value that the id has in SBML's math.
    pub fn stands_for_itself(&self, id: &str) -> bool {
        self.is_agent(id) && self.sizes(id) == (None, None)
    }

    pub fn is_agent(&self, id: &str) -> bool {
        self.plan.model.quantity(id).is_some_and(|quantity| self.plan.is_agent(quantity))
    }

    /// From a value of the species to what its agent holds.
    pub fn to_held(&self, id: &str, value: Math) -> Math {
        let (volume, reference) = self.sizes(id);
        scaled(value, volume, reference)
    }

    /// As `to_held`, for an init.
    pub fn to_held_at_start(&self, id: &str, value: Math) -> Math {
        let (volume, reference) = self.sizes(id);
        let volume = volume.map(|size| if self.plan.varies(size) { start_id(size) } else { size.into() });
        scaled(value, volume.as_deref(), reference)
    }

    /// The reverse of `to_held`.
    pub fn to_value(&self, id: &str, held: Math) -> Math {
        let (volume, reference) = self.sizes(id);
        scaled(held, reference, volume)
    }
}

pub fn scaled(mut math: Math, times: Option<&str>, over: Option<&str>) -> Math {
    if math == Math::Number(0.0) {
        return math;
    }
    if let Some(size) = times {
        math = math.times(size);
    }
    if let Some(size) = over {
        math = math.over(size);
    }
    math
}

/// The size by which the amounts of a group of joined species are divided. None if they are held as amounts.
fn reference(plan: &Plan, group: &[&Quantity]) -> Option<String> {
    let species = || group.iter().filter_map(|quantity| quantity.species());
    let are_whole = species().all(|species| species.amount.is_some_and(|amount| amount.fract() == 0.0));
    let are_counted = are_whole && species().any(|species| species.amount >= Some(FEWEST_MOLECULES));
    let size = |volume: Option<&str>| volume.map_or(1.0, |id| plan.values.get(id).unwrap_or(f64::NAN));
    let counts = group.iter().map(|quantity| quantity.volume()).counts();
    let volumes = group.iter().map(|quantity| quantity.volume()).unique();
    let usable = volumes.filter(|&volume| size(volume).is_normal() && size(volume) > 0.0).collect_vec();
    let commonest = *usable.iter().rev().max_by_key(|volume| counts[*volume])?;
    let smallest = *usable.iter().min_by(|one, other| size(**one).total_cmp(&size(**other)))?;
    let chosen = if size(commonest) > MOST_SHRINKING * size(smallest) { smallest } else { commonest }?;
    let is_fit_for_amounts = size(Some(chosen)) * MOST_SHRINKING > 1.0;
    let are_items =
        species().all(|species| species.counts_items) && species().any(|species| species.amount >= Some(1.0));
    if are_items || is_fit_for_amounts && (are_counted || plan.varies(chosen)) {
        return None;
    }
    Some(if plan.varies(chosen) { start_id(chosen) } else { chosen.into() })
}
