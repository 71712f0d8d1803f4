//! How the tables reach into the imported model.

use bcsl_syntax::Name;
use rustc_hash::FxHashMap;

use crate::math::Math;
use crate::sbml::{self, Formula, Kind, Quantity, Rule, Symbol};

/// How the imported model takes a value for an id.
pub struct Handle {
    pub parameter: Name,
    /// If the id is an amount, and the value only the one that it starts with.
    pub agent: Option<Name>,
    /// Whether it keeps that value, in every condition.
    pub is_fixed: bool,
}

#[derive(Default)]
pub struct Handles {
    /// For each id that a table sets.
    pub set: FxHashMap<String, Handle>,
    /// The name in BCSL of each id of the model.
    pub names: FxHashMap<String, String>,
}

impl Handles {
    /// The model is changed to take values for the ids in the two tables.
    pub fn give(model: &mut sbml::Model, of_parameters: &[&str], of_conditions: &[&str]) -> Handles {
        let mut handles = Handles::default();
        let listed: Vec<&str> = of_parameters.iter().copied().filter(|id| model.symbols.contains_key(*id)).collect();
        for (ids, is_everywhere) in [(of_conditions, false), (&listed[..], true)] {
            for &id in ids {
                if !handles.set.contains_key(id)
                    && let Some(handle) = give_handle(model, id)
                {
                    handles.set.insert(id.into(), Handle { is_fixed: handle.is_fixed && is_everywhere, ..handle });
                }
            }
        }
        handles.names.extend(model.quantities.iter().map(|quantity| (quantity.id.clone(), name_of(&quantity.id))));
        handles
    }
}

fn name_of(id: &str) -> String {
    if id == "time" { "time_".into() } else { id.into() }
}

/// Makes sure that a value for `id` reaches all that rests on it. None if an assignment rule leaves it no value to set.
///
/// A species starts from a new parameter. So does a compartment, since a size of 1 is left out of the imported rates.
fn give_handle(model: &mut sbml::Model, id: &str) -> Option<Handle> {
    let number = || Some(Formula { math: Math::Number(1.0), offset: 0 });
    let add = |model: &mut sbml::Model, id: &str, start: Option<Formula>| {
        model.symbols.insert(id.into(), Symbol::Quantity(model.quantities.len()));
        let about = sbml::About::default();
        model.quantities.push(Quantity { id: id.into(), about, offset: 0, kind: Kind::Parameter, start, rule: None });
    };
    if !model.symbols.contains_key(id) {
        add(model, id, None);
    }
    let index = model.index_of(id).filter(|&index| model.quantities[index].assigned().is_none())?;
    let is_set = model.events.iter().flat_map(|event| &event.assignments).any(|(set, _)| set == id);
    let mut given = format!("{id}_given");
    while model.symbols.contains_key(&given) {
        given.push('_');
    }
    let quantity = &mut model.quantities[index];
    let start = quantity.start.take().or_else(number);
    let is_driven = matches!(quantity.rule, Some(Rule::Rate(_)));
    if matches!(quantity.kind, Kind::Parameter) && !is_driven {
        quantity.start = start;
        return Some(Handle { parameter: Name::new(&name_of(id)), agent: None, is_fixed: !is_set });
    }
    quantity.start = Some(Formula { math: Math::name(&given), offset: quantity.offset });
    if let Kind::Species(species) = &mut quantity.kind {
        species.amount = None;
    }
    add(model, &given, start);
    Some(Handle { parameter: Name::new(&given), agent: Some(Name::new(&name_of(id))), is_fixed: false })
}
