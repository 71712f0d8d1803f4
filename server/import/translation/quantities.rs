//! Writes species, compartments and parameters as inits, definitions and observables.

use rustc_hash::{FxHashMap, FxHashSet};

use super::comments;
use super::draft::{Draft, ValueLine};
use super::holding::Holding;
use super::plan::{Plan, Role};
use super::starts::{self, at_start, start_id};
use crate::math::Math;
use crate::sbml::{Kind, Quantity, Symbol, split_generated_id};

/// The groups of definitions, in the order of the text.
#[derive(Clone, Copy)]
enum Group {
    Compartments,
    Parameters,
    LocalParameters,
    FixedSpecies,
    Starts,
    Formulas,
    Laws,
}

const GROUPS: usize = Group::Laws as usize + 1;

pub struct Quantities<'a> {
    pub plan: &'a Plan<'a>,
    pub holding: &'a Holding<'a>,
    pub plotted: FxHashSet<&'a str>,
    /// The stoichiometries that stand in their rules as counts.
    pub counts: &'a FxHashMap<&'a str, &'a Math>,
}

impl Quantities<'_> {
    pub fn add_to(&self, draft: &mut Draft) {
        draft.definitions.resize_with(GROUPS, Vec::new);
        for quantity in &self.plan.model.quantities {
            if !self.counts.contains_key(quantity.id.as_str()) {
                self.add_quantity(quantity, draft);
            }
        }
        self.add_laws(draft);
        self.add_starts(draft);
    }

    fn add_quantity(&self, quantity: &Quantity, draft: &mut Draft) {
        let Quantities { plan, holding, .. } = self;
        let id = quantity.id.as_str();
        let Some(given) = quantity.assigned().or(quantity.start.as_ref()).map(|formula| &formula.math) else { return };
        let mut comment = comments::describe(id, &quantity.about, []);
        let math = match plan.role(quantity) {
            Role::Assigned => given.clone(),
            Role::Parameter => at_start(plan, given),
            Role::Diluted => {
                let volume = quantity.volume().unwrap_or_default();
                at_start(plan, &given.clone().times(volume)).over(volume)
            }
            Role::Species | Role::Driven => {
                let init = holding.to_held_at_start(id, at_start(plan, given));
                draft.inits.push(ValueLine::new(id, init, std::mem::take(&mut comment)));
                holding.to_value(id, Math::Held(id.into()))
            }
        };
        let line = ValueLine::new(id, math, comment);
        if self.plotted.contains(id) {
            draft.observables.push(line);
        } else if !holding.stands_for_itself(id) {
            draft.definitions[self.group(quantity) as usize].push(line);
        }
    }

    fn group(&self, quantity: &Quantity) -> Group {
        match (&quantity.kind, self.plan.role(quantity)) {
            (_, role) if role != Role::Parameter && self.plan.varies(&quantity.id) => Group::Formulas,
            (Kind::Compartment, _) => Group::Compartments,
            (Kind::Species(_), _) => Group::FixedSpecies,
            _ if split_generated_id(&quantity.id).is_some() => Group::LocalParameters,
            _ => Group::Parameters,
        }
    }

    /// In a formula, the id of a reaction stands for its rate.
    fn add_laws(&self, draft: &mut Draft) {
        let model = self.plan.model;
        let reaction = |id: &str| match model.symbols.get(id) {
            Some(&Symbol::Reaction(index)) => Some(index),
            _ => None,
        };
        let mut waiting: Vec<usize> = draft.formulas().flat_map(Math::ids).filter_map(reaction).collect();
        let mut used = std::collections::BTreeSet::new();
        while let Some(index) = waiting.pop() {
            if used.insert(index) {
                waiting.extend(model.reactions[index].law.math.ids().filter_map(reaction));
            }
        }
        for reaction in used.into_iter().map(|index| &model.reactions[index]) {
            let law = reaction.law.math.clone();
            draft.definitions[Group::Laws as usize].push(ValueLine::new(&reaction.id, law, "the reaction's rate"));
        }
    }

    /// A value of time 0 that others rest on is written once, under its own name.
    fn add_starts(&self, draft: &mut Draft) {
        let Quantities { plan, holding, .. } = self;
        let needed = starts::needed(plan, draft.formulas());
        for init in draft.inits.iter_mut().filter(|init| needed.contains(init.id.as_str())) {
            init.math = holding.to_held_at_start(&init.id, Math::Name(start_id(&init.id)));
        }
        let is_parameter = |id: &str| plan.model.quantity(id).is_some_and(|found| plan.role(found) == Role::Parameter);
        for line in draft.definitions.iter_mut().flatten() {
            if needed.contains(line.id.as_str()) && is_parameter(&line.id) {
                line.math = Math::Name(start_id(&line.id));
            }
        }
        for &symbol in &plan.model.start_order {
            let id = plan.model.id(symbol);
            if let Some(formula) = plan.model.start_formula(symbol).filter(|_| needed.contains(id)) {
                let start = at_start(plan, &formula.math);
                draft.definitions[Group::Starts as usize].push(ValueLine::new(&start_id(id), start, ""));
            }
        }
    }
}
