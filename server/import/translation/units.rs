//! `#! units`, where the file's units of time and of all species are plain and agree. No number changes for it.
//!
//! The units of parameters stay comments, since in published models they often contradict the formulas.

use bcsl_syntax::Span;
use bcsl_syntax::unit::{self, Base, Dimension, Factor, Named, Unit};
use itertools::Itertools;

use super::holding::Holding;
use super::plan::Plan;
use super::starts::start_id;
use crate::sbml::{Quantity, StatedUnit};

const BY_DEFAULT: &str = "SBML's default; the file states no other";

/// Each line of the section, with its comment.
pub fn lines(plan: &Plan, holding: &Holding) -> Option<[(String, &'static str); 2]> {
    let model = plan.model;
    let time = model.time_unit.as_ref()?;
    let time_factor =
        plain(time).filter(|factor| factor.power == 1.0 && factor.named.unit.dimension.is(Dimension::TIME))?;
    let species = model.quantities.iter().filter(|quantity| quantity.species().is_some());
    let substances: Vec<&StatedUnit> =
        species.map(|species| model.units_by_id.get(&species.id)).collect::<Option<_>>()?;
    let substance = substances.iter().map(|&stated| plain(stated)).all_equal_value().ok()??;
    let is_by_default = substances.iter().all(|stated| stated.is_default);
    // A file that states neither was most likely written with no units in mind.
    if time.is_default && is_by_default {
        return None;
    }
    let agents = model.quantities.iter().filter(|quantity| plan.is_agent(quantity));
    let amount = agents.map(|agent| held_unit(plan, holding, agent, substance)).all_equal_value().ok()??;
    let comment = |is_default| if is_default { BY_DEFAULT } else { "" };
    Some([
        (format!("time = {}", time_factor.named.symbol()), comment(time.is_default)),
        (format!("amount = {amount}"), comment(is_by_default)),
    ])
}

/// If it is a power of one unit that we have a name for.
fn plain(stated: &StatedUnit) -> Option<Factor> {
    let words = if stated.words == "item" { "molecules" } else { &stated.words };
    unit::read(words, Span::new(0, words.len())).ok()?.into_iter().exactly_one().ok()
}

/// None for an agent that is no species, such as a voltage under a rate rule.
fn held_unit(plan: &Plan, holding: &Holding, agent: &Quantity, substance: Factor) -> Option<String> {
    let is_matter = [Dimension::SUBSTANCE, Dimension::MASS].contains(&substance.named.unit.dimension);
    agent.species().filter(|species| species.conversion_factor.is_none() && is_matter && substance.power == 1.0)?;
    let compartment = match holding.reference(&agent.id) {
        _ if agent.rule.is_some() => agent.volume(),
        Some(size) if plan.model.quantity(size).is_none() => {
            Some(plan.model.units_by_id.keys().find(|id| start_id(id) == size)?.as_str())
        }
        reference => reference,
    };
    let Some(compartment) = compartment else { return Some(substance.named.symbol()) };
    let size = plain(plan.model.units_by_id.get(compartment)?)?;
    let length = Unit::of(&[size]).dimension.power_of(Base::Length);
    let is_extent = length > 0.0 && Unit::of(&[size]).dimension.is(Dimension::LENGTH.raised(length));
    let factors = [substance, Factor { power: -size.power, ..size }];
    let molar = Named::of(Unit::of(&factors)).filter(|_| size.named.symbol() == "L");
    is_extent.then(|| molar.map_or_else(|| unit::spell(&factors), Named::symbol))
}
