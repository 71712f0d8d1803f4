//! The reachable network as SBML, with the kinetic laws of our ODEs.

mod about;
mod comments;
mod dimensions;
mod document;
mod elements;
mod events;
mod laws;
mod math;
mod order;
mod units;

use std::collections::{BTreeMap, BTreeSet};

use bcsl_analysis::{Network, NetworkReaction};
use bcsl_base::phrases::line_list;
use bcsl_equations::{Equations, Formulas, Law};
use bcsl_model::{Assigned, Formula, Kinetics, Model, Note, Purpose, RateOptions, Remedy, RuleAt};
use bcsl_rewriting::{SpeciesId, species_text};
use bcsl_syntax::{Name, Operator};
use document::{Document, Parameter, Reaction, Species};
use itertools::Itertools;
use laws::Writer;
use math::Math;
use rustc_hash::FxHashMap;

use super::identifiers::Identifiers;
use super::target::Export;
use crate::obstacle::{Cause, Obstacle};

const MOST_MEGABYTES: usize = 300;
const BYTES_PER_NODE: usize = 15;
const MOST_REACTIONS: usize = 250_000;
/// Of the least amount. Our own solver's is far smaller, which other solvers could not follow.
const EPSILON_SHARE: f64 = 1e-9;

/// The least init or dose, or what a source makes in one unit of time, if that is below 1.
fn least_amount(model: &Model, amounts: &[f64]) -> f64 {
    let sources = model.rules().filter(|at| at.rule.left.is_empty());
    let inflows = sources.filter_map(|at| model.rate(at)?.evaluate(&model.definitions.values, |_| 0.0));
    let doses = model
        .events()
        .flat_map(|event| event.assignments)
        .filter(|assignment| matches!(assignment.target, Assigned::Species(_)));
    let doses = doses.filter_map(|dose| dose.value.evaluate(&model.definitions.values, |_| 0.0));
    let sizes = if amounts.iter().any(|amount| *amount != 0.0) { amounts.to_vec() } else { inflows.collect() };
    sizes.into_iter().chain(doses).map(f64::abs).filter(|size| size.is_normal()).fold(1.0, f64::min)
}

impl Writer<'_> {
    fn add_species(&mut self, amounts: &[f64]) {
        let mut compartments: BTreeMap<Name, String> = BTreeMap::new();
        let species = (0..amounts.len() as SpeciesId).map(|species| self.network.table.complex(species)).collect_vec();
        for name in species.iter().map(|species| species.compartment).unique() {
            compartments.insert(name, self.ids.new_for(name.as_str()));
        }
        for (species, &amount) in species.iter().zip(amounts) {
            let id = self.ids.for_complex("", species);
            let compartment = compartments[&species.compartment].clone();
            self.document.species.push(Species { id, name: species_text(species), compartment, amount });
        }
        self.document.compartments = compartments.into_iter().map(|(name, id)| (id, name.to_string())).collect();
    }

    fn add_parameter(&mut self, name: Name, id: &str, notes: &mut Vec<Note>) {
        let definitions = &self.model.definitions;
        let formula = self.model.parameter_formula(name);
        let is_set = definitions.set_by_events.contains(&name);
        if let Some(formula) = formula.as_ref().filter(|formula| definitions.formula_varies(formula).with_events) {
            let mut value = self.math(formula);
            if is_set {
                let ids =
                    ["is_set", "set_to"].map(|suffix| self.variable(&format!("{id}_{suffix}"), Math::number(0.0)));
                value = Math::piecewise(
                    [(Math::name(&ids[1]), Math::name(&ids[0]).combine(Operator::Greater, Math::number(0.0)))],
                    value,
                );
                self.overrides.insert(name, ids);
            }
            return self.assign(id, name.as_str(), value);
        }
        let value = definitions.values.get(&name).copied().filter(|value| value.is_finite());
        self.document.parameters.push(Parameter { id: id.into(), name: name.to_string(), value, is_constant: !is_set });
        match formula {
            Some(formula) if value.is_some() && formula.parameters().next().is_none() => {}
            Some(formula) => {
                let value = self.math(&formula);
                self.document.initial_assignments.push((id.into(), value));
            }
            None => {
                let text = format!("the parameter `{name}` has no value; give it one in the other tool");
                notes.push(Note::with(text, Remedy::Set(name.to_string())));
            }
        }
    }

    /// Without a rate, it has no law.
    fn reaction(&mut self, at: RuleAt, reaction: &NetworkReaction, rate: Option<&Formula>, law: &Law) -> Reaction {
        self.named.clear();
        let law = rate.map(|rate| self.kinetic_law(rate, law, &law.flux(reaction)));
        let direction = if at.rule.backward && at.rule.label.is_none() { ", backwards" } else { "" };
        let place = format!("line {}{direction}", at.line + 1);
        let (id, name) = match at.rule.label {
            Some(label) => (self.ids.new_for(label.as_str()), format!("{label} ({place})")),
            None => (self.ids.new_for(&format!("line{}", at.line + 1)), place),
        };
        self.describe(&id, Some(at.line));
        if let Some(name) =
            self.document.about.get_mut(&id).and_then(|about| about.name.as_mut()).filter(|_| at.rule.backward)
        {
            name.push_str(", backwards");
        }
        let side = |species: &[SpeciesId]| {
            species
                .iter()
                .dedup_with_count()
                .map(|(count, &species)| (self.species_id(species).into(), count))
                .collect()
        };
        let is_modifier =
            |species: &&SpeciesId| !reaction.reactants.contains(species) && !reaction.products.contains(species);
        // COPASI runs no reversible reaction stochastically, so `[A::c]*([A::c] - 1)` must not count as one.
        let may_be_negative = |rate: &Formula| {
            rate.may_cancel(&self.model.definitions)
                && self.model.range(rate, Some(at.rule).filter(|rule| rule.kinetics != Kinetics::Flux)).low < 0.0
        };
        Reaction {
            id,
            name,
            is_reversible: rate.is_some_and(may_be_negative),
            reactants: side(&reaction.reactants),
            products: side(&reaction.products),
            modifiers: self.named.iter().filter(is_modifier).map(|&species| self.species_id(species).into()).collect(),
            law,
        }
    }

    /// Gives the lines of the rules that have no rate.
    fn add_reactions(&mut self, options: RateOptions) -> Result<Vec<usize>, Obstacle> {
        let equations = Equations::new(self.model, self.network, options.sharing, Formulas::Kept);
        let mut unrated = Vec::new();
        let mut nodes = 0;
        for (at, reactions) in equations.rules() {
            let rate = match self.model.rate_or_default(at, options) {
                Err(obstacle) if *obstacle.cause != bcsl_model::Cause::NoRate => return Err(obstacle.into()),
                rate => rate.ok(),
            };
            if rate.is_none() && unrated.last() != Some(&at.line) {
                unrated.push(at.line);
            }
            for law in equations.laws(at, reactions, rate.as_ref().unwrap_or(&Formula::default())) {
                for reaction in law.reactions.iter().filter(|reaction| reaction.changes().next().is_some()) {
                    let reaction = self.reaction(at, reaction, rate.as_ref(), &law);
                    nodes += reaction.law.as_ref().map_or(0, |law| law.len());
                    if nodes * BYTES_PER_NODE > MOST_MEGABYTES * 1_000_000 {
                        return Err(Obstacle::new(at.line, Cause::ExportTooLarge { megabytes: MOST_MEGABYTES }));
                    }
                    self.document.reactions.push(reaction);
                }
            }
        }
        Ok(unrated)
    }

    /// An init that rests on parameters follows them.
    fn add_initial_assignments(&mut self, inits: &BTreeMap<SpeciesId, Vec<Formula>>) {
        for (&species, formulas) in inits {
            if formulas.iter().any(|formula| formula.parameters().next().is_some()) {
                let terms = formulas.iter().map(|formula| self.math(formula)).collect_vec();
                let id = self.species_id(species).into();
                self.document.initial_assignments.push((id, Math::joined(Operator::Add, terms)));
            }
        }
    }
}

/// What SBML works out at each moment: an observable or a formula.
struct Computed {
    id: String,
    name: Name,
    formula: Formula,
}

fn observables(model: &Model, ids: &mut Identifiers) -> Vec<Computed> {
    let counting = model.observables().filter(|(line, name, _)| model.definitions.observable_lines[name] == *line);
    counting.map(|(_, name, formula)| Computed { id: ids.new_for(name.as_str()), name, formula }).collect()
}

fn formulas(model: &Model, ids: &mut Identifiers) -> Vec<Computed> {
    let mut formulas = Vec::new();
    for (&name, _) in model.definitions.parameter_lines.iter().sorted_by_key(|(_, line)| **line) {
        if model.definitions.varies(name).is_formula() {
            let id = ids.new_for(name.as_str());
            formulas.extend(model.parameter_formula(name).map(|formula| Computed { id, name, formula }));
        }
    }
    formulas
}

fn notes_on_what_is_lost(model: &Model, unrated: &[usize], notes: &mut Vec<Note>) {
    if !unrated.is_empty() {
        let text = format!("{}: without a rate, reactions have no kinetic law", line_list(unrated));
        notes.push(Note::with(text, Remedy::DefaultRate));
    }
    if model.regulation.is_some() {
        notes.push("SBML cannot carry a regulation, so there every reaction is free to fire".into());
    }
    if model.scale.is_some() {
        notes.push("SBML takes the amounts as they are, so the scale has no effect".into());
    }
    if let Some(mismatch) = model.inference().and_then(|inference| inference.mismatches.first()) {
        notes.push(
            format!("line {}: the units do not agree, so SBML's check of them may fail too", mismatch.site.line + 1)
                .into(),
        );
    }
    if model.inits().next().is_none() && model.supplies().next().is_none() {
        notes.push("the model has no inits, so only what comes from nothing is reachable".into());
    }
}

pub fn write(model: &Model, options: RateOptions) -> Result<Export, Obstacle> {
    let mut network = Network::new(model, Purpose::Sbml)?;
    let mut amounts = vec![0.0; network.table.len()];
    let mut inits = BTreeMap::<SpeciesId, Vec<Formula>>::new();
    for (line, species, init) in model.initial_species()? {
        let species = network.table.add(&species);
        amounts[species as usize] +=
            model.initial_amount(line, init).ok().filter(|amount| amount.is_finite()).unwrap_or(0.0);
        inits.entry(species).or_default().push(init.formula());
    }
    if network.reactions.len() > MOST_REACTIONS {
        return Err(Cause::TooManyReactions { purpose: Purpose::Sbml, limit: MOST_REACTIONS }.into());
    }
    let mut ids = Identifiers::default();
    // The observables choose their ids first, since results are asked for by them.
    let observables = observables(model, &mut ids);
    let parameters = ids.for_parameters(model);
    let formulas = formulas(model, &mut ids);
    let assigned = observables.iter().chain(&formulas).map(|computed| (computed.name, computed.id.clone()));
    let mut writer = Writer {
        model,
        network: &network,
        document: Document::default(),
        ids,
        parameters: assigned.chain(parameters.iter().cloned()).collect(),
        overrides: FxHashMap::default(),
        epsilon: EPSILON_SHARE * least_amount(model, &amounts),
        totals: FxHashMap::default(),
        named: BTreeSet::new(),
    };
    let mut notes = Vec::new();
    writer.add_species(&amounts);
    for (name, id) in &parameters {
        writer.add_parameter(*name, id, &mut notes);
    }
    writer.add_initial_assignments(&inits);
    for Computed { id, name, formula } in formulas.iter().chain(&observables) {
        let value = writer.math(formula);
        writer.assign(id, name.as_str(), value);
    }
    let unrated = writer.add_reactions(options)?;
    writer.add_events(&mut notes);
    writer.add_stops();
    notes_on_what_is_lost(model, &unrated, &mut notes);
    writer.document.id = writer.ids.new_for("model");
    writer.add_comments();
    units::declare(model, &writer.parameters, &mut writer.document);
    Ok(Export { text: writer.document.text(), notes })
}
