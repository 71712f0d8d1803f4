//! How the tables reach into the imported model.

use bcsl_syntax::Name;
use bcsl_syntax::Operator::{Equal, If};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::math::{Math, ONE, ZERO};
use crate::sbml::{self, Formula, Kind, Quantity, Rule, Symbol};

/// The ids that the tables use, by the way in which they do.
pub struct Usage<'p> {
    /// Those of the parameter table.
    pub listed: Vec<&'p str>,
    /// Each column of the condition table, with the ids that stand in it as values.
    pub columns: Vec<(&'p str, Vec<&'p str>)>,
    /// What the formulas of observables and noise read, but for their placeholders.
    pub read: Vec<String>,
    pub is_preequilibrated: bool,
}

/// How the imported model takes a value for an id.
pub struct Handle {
    pub parameter: Name,
    /// If the id is an amount, and the value only the one that it starts with.
    pub agent: Option<Name>,
    /// Whether it keeps that value, in every condition.
    pub is_fixed: bool,
    /// If conditions give it the values of ids of the model: those, and the parameter that picks one, from 1.
    choice: Option<(Name, Vec<String>)>,
}

impl Handle {
    /// The setting that gives it the value of an id of the model.
    pub fn choice_of(&self, id: &str) -> Option<(Name, f64)> {
        let (parameter, ids) = self.choice.as_ref()?;
        Some((*parameter, 1.0 + ids.iter().position(|other| other == id)? as f64))
    }

    pub fn parameters(&self) -> impl Iterator<Item = Name> {
        self.choice.iter().map(|(parameter, _)| *parameter).chain([self.parameter])
    }
}

#[derive(Default)]
pub struct Handles {
    /// For each id that a table sets.
    pub set: FxHashMap<String, Handle>,
    /// The name in BCSL of each id of the model.
    pub names: FxHashMap<String, String>,
    /// The columns of the condition table for which the model has no value of its own.
    pub without_value: Vec<String>,
    /// Those that are compartments of constant size.
    pub sizes: Vec<String>,
}

impl Handles {
    /// The model is changed to take values for the ids in the tables, and to give those that their formulas read.
    pub fn give(model: &mut sbml::Model, usage: &Usage) -> Handles {
        let mut handles = Handles::default();
        let listed: FxHashSet<&str> = usage.listed.iter().copied().collect();
        let is_own = |id: &&str| model.symbols.contains_key(*id) && !listed.contains(id);
        let choices =
            usage.columns.iter().map(|(id, values)| (*id, values.iter().copied().filter(is_own).collect_vec()));
        let choices = choices.collect_vec();
        let of_model = usage.listed.iter().copied().filter(|id| model.symbols.contains_key(*id)).collect_vec();
        if usage.is_preequilibrated {
            prepare_for_change(model, &usage.columns.iter().map(|(id, _)| *id).collect());
        }
        for (id, choices) in choices {
            handles.add_column(model, id, &choices);
        }
        for id in of_model {
            handles.set.extend(give_handle(model, id, &[]).map(|handle| (id.into(), handle)));
        }
        handles.names.extend(model.quantities.iter().map(|quantity| (quantity.id.clone(), name_of(&quantity.id))));
        for id in &usage.read {
            handles.expose(model, id);
        }
        handles
    }

    fn add_column(&mut self, model: &mut sbml::Model, id: &str, choices: &[&str]) {
        // Only the formulas of observables read it.
        let index = model.index_of(id).unwrap_or_else(|| add_parameter(model, id, None));
        let Quantity { kind, start, rule, .. } = &model.quantities[index];
        let is_compartment = matches!(kind, Kind::Compartment);
        let is_constant_size = is_compartment && rule.is_none();
        let lacks_value = start.is_none() && !is_compartment;
        let Some(handle) = give_handle(model, id, choices) else { return };
        self.set.insert(id.into(), Handle { is_fixed: false, ..handle });
        if lacks_value {
            self.without_value.push(id.into());
        } else if is_constant_size {
            self.sizes.push(id.into());
        }
    }

    /// The imported model has a name for a reaction's rate or a stoichiometry only if one of its own formulas reads it.
    fn expose(&mut self, model: &mut sbml::Model, id: &str) {
        let is_stoichiometry = model.quantity(id).is_some_and(|found| matches!(found.kind, Kind::Stoichiometry));
        if is_stoichiometry || matches!(model.symbols.get(id), Some(Symbol::Reaction(_))) {
            let name = unused_id(model, id, "value");
            let index = add_parameter(model, &name, None);
            model.quantities[index].rule = Some(Rule::Assignment(Formula { math: Math::name(id), offset: 0 }));
            self.names.insert(id.into(), name);
        }
    }
}

fn name_of(id: &str) -> String {
    if id == "time" { "time_".into() } else { id.into() }
}

fn unused_id(model: &sbml::Model, id: &str, ending: &str) -> String {
    let mut name = format!("{id}_{ending}");
    while model.symbols.contains_key(&name) {
        name.push('_');
    }
    name
}

/// Gives its place among the quantities.
fn add_parameter(model: &mut sbml::Model, id: &str, start: Option<Formula>) -> usize {
    let index = model.quantities.len();
    model.symbols.insert(id.into(), Symbol::Quantity(index));
    let about = sbml::About::default();
    model.quantities.push(Quantity { id: id.into(), about, offset: 0, kind: Kind::Parameter, start, rule: None });
    index
}

/// Whether the value that an id starts with is one of the `columns`, or is worked out from any.
fn follows(model: &sbml::Model, id: &str, columns: &FxHashSet<&str>) -> bool {
    let mut seen = FxHashSet::default();
    let mut waiting = vec![id];
    while let Some(id) = waiting.pop() {
        if columns.contains(id) {
            return true;
        }
        if seen.insert(id)
            && let Some(formula) = model.symbols.get(id).and_then(|&symbol| model.start_formula(symbol))
        {
            waiting.extend(formula.math.ids());
        }
    }
    false
}

/// When the condition changes after a preequilibration, each species keeps its value unless it is given a new one.
fn prepare_for_change(model: &mut sbml::Model, columns: &FxHashSet<&str>) {
    let changing = model.quantities.iter().positions(|quantity| follows(model, &quantity.id, columns)).collect_vec();
    for index in changing {
        match &mut model.quantities[index].kind {
            Kind::Species(species) => species.is_carried_over = true,
            Kind::Compartment => model.is_resized = true,
            Kind::Parameter | Kind::Stoichiometry => {}
        }
    }
}

/// Makes sure that a value for `id` reaches all that rests on it. None if an assignment rule leaves it no value to set.
///
/// What is not a plain parameter starts from a new one, or from the one of the `choices` that another picks.
fn give_handle(model: &mut sbml::Model, id: &str, choices: &[&str]) -> Option<Handle> {
    let index = model.index_of(id).filter(|&index| model.quantities[index].assigned().is_none())?;
    let is_set = model.events.iter().flat_map(|event| &event.assignments).any(|(set, _)| set == id);
    let quantity = &mut model.quantities[index];
    let offset = quantity.offset;
    // No run uses this stand-in, but for a size.
    let start = quantity.start.take().or(Some(Formula { math: ONE, offset }));
    let is_parameter = matches!(quantity.kind, Kind::Parameter) && quantity.rule.is_none();
    if is_parameter && choices.is_empty() {
        quantity.start = start;
        return Some(Handle { parameter: Name::new(&name_of(id)), agent: None, is_fixed: !is_set, choice: None });
    }
    if let Kind::Species(species) = &mut quantity.kind {
        species.amount = None;
    }
    let given = unused_id(model, id, "given");
    add_parameter(model, &given, start);
    let mut math = Math::name(&given);
    let mut choice = None;
    if !choices.is_empty() {
        let picker = unused_id(model, id, "choice");
        add_parameter(model, &picker, Some(Formula { math: ZERO, offset }));
        let mut pieces = Vec::new();
        for (number, &other) in (1..).zip(choices) {
            pieces.push(Math::Apply(Equal, vec![Math::name(&picker), Math::Number(number.into())]));
            pieces.push(Math::name(if other == id { &given } else { other }));
        }
        pieces.push(math);
        math = Math::Apply(If, pieces);
        choice = Some((Name::new(&picker), choices.iter().map(|id| id.to_string()).collect()));
    }
    model.quantities[index].start = Some(Formula { math, offset });
    let agent = (!is_parameter).then(|| Name::new(&name_of(id)));
    Some(Handle { parameter: Name::new(&given), agent, is_fixed: false, choice })
}
