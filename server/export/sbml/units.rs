//! The model's units as SBML declares them.
//!
//! A concentration is one in a compartment of size 1, so every number stays as it is. SBML's kinetic law is an amount of
//! substance per time, and so is our flux times that compartment.

use std::rc::Rc;

use bcsl_model::Model;
use bcsl_model::units::{Term, Units};
use bcsl_syntax::unit::{self, Base, Dimension, Size};
use bcsl_syntax::{Name, Operator};
use rustc_hash::FxHashMap;

use super::dimensions::Dimensions;
use super::document::{Declared, Document, Factor};
use super::math::Math;

/// `ids` has those of the model's parameters, formulas and observables.
pub fn declare(model: &Model, ids: &FxHashMap<Name, String>, document: &mut Document) {
    let Some(units) = model.units() else { return };
    let mut declared = Declared::default();
    let mut dimensions = Dimensions::default();
    for (&name, id) in ids {
        // libSBML cannot check a root of a unit. Such a parameter takes its unit from the formulas, whose roots are pure.
        let is_whole = |known: &Dimension| Base::ALL.iter().all(|&base| known.power_of(base).fract() == 0.0);
        let known = model.dimension_of(name).filter(is_whole);
        dimensions.of_ids.extend(known.map(|known| (id.as_str().into(), Term::known(known))));
    }
    let mut of_model = vec![("timeUnits", Dimension::TIME)];
    if let Some(amount) = model.amount_dimension() {
        let space = -amount.power_of(Base::Length);
        declared.space = [1.0, 2.0, 3.0].contains(&space).then_some(space as u8);
        let size = Dimension::LENGTH.raised(declared.space.map_or(3.0, f64::from));
        let substance = if declared.space.is_some() { amount.times(size, 1.0) } else { amount };
        let attribute = ["lengthUnits", "areaUnits", "volumeUnits"][usize::from(declared.space.unwrap_or(3)) - 1];
        of_model.extend([("substanceUnits", substance), ("extentUnits", substance), (attribute, size)]);
        dimensions
            .of_ids
            .extend(document.species.iter().map(|species| (species.id.as_str().into(), Term::known(amount))));
        declare_numbers(units, amount, document, &mut dimensions, &mut declared);
    }
    for (attribute, dimension) in of_model {
        let id = declared.id_of(units, dimension);
        declared.of_model.extend(id.map(|id| (attribute, id)));
    }
    for parameter in &document.parameters {
        let term = dimensions.of_id(&parameter.id);
        let unit = dimensions.solver.evaluate(term).and_then(|dimension| declared.id_of(units, dimension));
        declared.of_parameters.extend(unit.map(|unit| (parameter.id.clone(), unit)));
    }
    if declared.space.is_some() {
        multiply_by_compartments(document);
    }
    document.units = Some(declared);
}

fn declare_numbers(
    units: &Units,
    amount: Dimension,
    document: &mut Document,
    dimensions: &mut Dimensions,
    declared: &mut Declared,
) {
    let mut formulas: Vec<(&mut Math, Term)> = Vec::new();
    let mut assigned = Vec::from_iter(document.initial_assignments.iter_mut().chain(&mut document.assignment_rules));
    for event in &mut document.events {
        assigned.extend(&mut event.assignments);
        formulas.extend(event.priority.iter_mut().chain([&mut event.trigger]).map(|math| (math, Term::default())));
    }
    formulas.extend(assigned.into_iter().map(|(id, math)| (math, dimensions.of_id(id))));
    let laws = document.reactions.iter_mut().filter_map(|reaction| reaction.law.as_mut());
    formulas.extend(laws.map(|law| (law, Term::known(amount.per(Dimension::TIME)))));
    let needs: Vec<_> = formulas.iter().map(|(math, whole)| dimensions.read(math, whole.clone())).collect();
    dimensions.settle(&needs);
    for ((math, _), needs) in formulas.into_iter().zip(needs) {
        dimensions.write(math, needs, |dimension| declared.id_of(units, dimension));
    }
}

fn multiply_by_compartments(document: &mut Document) {
    let homes: FxHashMap<&str, &str> =
        document.species.iter().map(|species| (species.id.as_str(), species.compartment.as_str())).collect();
    for reaction in &mut document.reactions {
        let Some((species, _)) = reaction.reactants.iter().chain(&reaction.products).next() else { continue };
        let compartment = Math::name(homes[species.as_str()]);
        reaction.law = reaction.law.take().map(|law| compartment.combine(Operator::Multiply, law));
    }
}

impl Declared {
    /// Such as `per_nM_per_min`. None for what has a time in it, in a model that gives no unit of time.
    fn id_of(&mut self, units: &Units, dimension: Dimension) -> Option<Rc<str>> {
        if dimension.is(Dimension::PURE) {
            return Some("dimensionless".into());
        }
        let spelt = units.spell(dimension)?.replace("**", "_to_").replace("/3)", "_thirds").replace('/', "_per_");
        let id = spelt.trim_start_matches("1_").replace('µ', "u").replace(['*', '.', '-'], "_").replace('(', "");
        if let Some((known, _)) = self.definitions.get_key_value(id.as_str()) {
            return Some(known.clone());
        }
        let id: Rc<str> = id.into();
        self.definitions.insert(id.clone(), units.factors(dimension)?.into_iter().map(factor).collect());
        Some(id)
    }
}

fn factor(unit::Factor { named, power }: unit::Factor) -> Factor {
    const LITRE: Size = Size::ten_to(-3.0);
    let (kind, size) = match named.unit.dimension {
        Dimension::SUBSTANCE if named.unit.size.is(Size::MOLECULE) => ("item", Size::ONE),
        Dimension::SUBSTANCE => ("mole", named.unit.size),
        Dimension::MASS => ("gram", named.unit.size),
        Dimension::LENGTH => ("metre", named.unit.size),
        Dimension::VOLUME => ("litre", named.unit.size.per(LITRE)),
        _ => ("second", named.unit.size),
    };
    match size.as_power_of_ten() {
        Some(scale) => Factor { kind, exponent: power, scale, multiplier: 1.0 },
        None => Factor { kind, exponent: power, scale: 0, multiplier: size.value().unwrap_or(f64::NAN) },
    }
}
