//! Species in a compartment without dimensions.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::{Kind, Model, Quantity};
use crate::math::ZERO;

/// In Level 3, a formula sees such a species divided by the size, like any other. But a concentration in a point means
/// little, so one that no formula reads or sets is shown as its amount. That changes no other number.
pub fn show_as_amounts(model: &mut Model) {
    let mut used: FxHashSet<&str> = model.formulas().flat_map(|formula| formula.math.ids()).collect();
    used.extend(model.events.iter().flat_map(|event| &event.assignments).map(|(id, _)| id.as_str()));
    let is_unused = |quantity: &Quantity| quantity.rule.is_none() && !used.contains(quantity.id.as_str());
    for index in model.quantities.iter().positions(is_unused).collect_vec() {
        let Quantity { kind: Kind::Species(species), start, .. } = &mut model.quantities[index] else { continue };
        if species.is_in_point && species.is_concentration {
            species.is_concentration = false;
            if let Some(start) = start.as_mut().filter(|start| start.math != ZERO) {
                start.math = start.math.clone().times(&species.compartment);
            }
        }
    }
}
