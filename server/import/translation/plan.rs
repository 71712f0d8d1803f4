//! What each value of the SBML model becomes, and what it rests on.

use bcsl_syntax::Operator::{Abs, Add, Ceil, Divide, Exp, Floor, If, Max, Min, Multiply, Sqrt};
use rustc_hash::{FxHashMap, FxHashSet};

use super::values::Values;
use crate::math::Math;
use crate::sbml::{Kind, Model, Quantity, Rule, Symbol};

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// A definition that only an event can change.
    Parameter,
    /// The formula of its assignment rule.
    Assigned,
    /// A concentration whose amount stays as it is while its compartment changes.
    Diluted,
    /// An agent that reactions or events may change.
    Species,
    /// An agent that holds the value of a rate rule.
    Driven,
}

/// The clock, among the ids that formulas rest on.
pub const CLOCK: &str = "";

pub struct Plan<'a> {
    pub model: &'a Model,
    pub values: Values<'a>,
    /// For each id, the values that events give it.
    pub settings: FxHashMap<&'a str, Vec<&'a Math>>,
    /// For each id, those whose values are worked out from it at each moment.
    users: FxHashMap<&'a str, Vec<&'a str>>,
    /// What BCSL does not take for a constant.
    varying: FxHashSet<&'a str>,
    depending_on_agents: FxHashSet<&'a str>,
    never_negative: FxHashSet<&'a str>,
}

impl<'a> Plan<'a> {
    pub fn of(model: &'a Model) -> Plan<'a> {
        let mut plan = Plan {
            model,
            values: Values::of(model),
            settings: FxHashMap::default(),
            users: users(model),
            varying: FxHashSet::default(),
            depending_on_agents: FxHashSet::default(),
            never_negative: FxHashSet::default(),
        };
        for (id, value) in model.events.iter().flat_map(|event| &event.assignments) {
            plan.settings.entry(id).or_default().push(&value.math);
        }
        let agents = model.quantities.iter().filter(|quantity| plan.is_agent(quantity)).map(|agent| agent.id.as_str());
        let agents: Vec<&str> = agents.collect();
        plan.varying = plan.followers(agents.iter().chain(plan.settings.keys()).copied().chain([CLOCK]));
        plan.depending_on_agents = plan.followers(agents);
        for &symbol in &model.start_order {
            let id = model.id(symbol);
            if !matches!(symbol, Symbol::Function(_)) && plan.varies(id) && plan.stays_at_or_above_zero(symbol) {
                plan.never_negative.insert(id);
            }
        }
        plan
    }

    pub fn role(&self, quantity: &Quantity) -> Role {
        let is_set = self.settings.contains_key(quantity.id.as_str());
        match (&quantity.rule, &quantity.kind) {
            (Some(Rule::Assignment(_)), _) => Role::Assigned,
            (Some(Rule::Rate(_)), _) => Role::Driven,
            (None, Kind::Species(species)) if is_set || !species.is_fixed || species.is_carried_over => Role::Species,
            _ if quantity.volume().is_some_and(|volume| self.varies(volume)) => Role::Diluted,
            _ => Role::Parameter,
        }
    }

    pub fn is_agent(&self, quantity: &Quantity) -> bool {
        matches!(self.role(quantity), Role::Species | Role::Driven)
    }

    pub fn varies(&self, id: &str) -> bool {
        self.varying.contains(id)
    }

    pub fn is_constant(&self, math: &Math) -> bool {
        !math.inputs().any(|id| self.varies(id.unwrap_or(CLOCK)))
    }

    pub fn rests_on_agents(&self, math: &Math) -> bool {
        math.inputs().flatten().any(|id| self.depending_on_agents.contains(id))
    }

    /// These ids, and all whose values change with them.
    pub fn followers(&self, ids: impl IntoIterator<Item = &'a str>) -> FxHashSet<&'a str> {
        let mut found = FxHashSet::default();
        let mut waiting = Vec::from_iter(ids);
        while let Some(id) = waiting.pop() {
            if found.insert(id) {
                waiting.extend(self.users.get(id).into_iter().flatten());
            }
        }
        found
    }

    /// Whether it is sure to be a number from 0 up at all times, whatever the amounts are.
    pub fn is_rate_constant(&self, math: &Math) -> bool {
        if self.is_constant(math) {
            return self.values.value(math).is_some_and(|value| value.is_finite() && value >= 0.0);
        }
        match math {
            Math::Time => true,
            Math::Name(id) => self.never_negative.contains(id.as_str()),
            Math::Apply(Add | Multiply | Floor | Ceil | Sqrt | Min | Max, operands) => {
                operands.iter().all(|operand| self.is_rate_constant(operand))
            }
            Math::Apply(Divide, pair) => {
                let is_positive = self.values.value(&pair[1]).is_some_and(|value| value > 0.0);
                self.is_constant(&pair[1]) && is_positive && self.is_rate_constant(&pair[0])
            }
            Math::Apply(If, pieces) if !self.rests_on_agents(math) => {
                pieces.chunks(2).filter_map(<[Math]>::last).all(|value| self.is_rate_constant(value))
            }
            Math::Apply(Exp | Abs, _) => !self.rests_on_agents(math),
            _ => false,
        }
    }

    fn stays_at_or_above_zero(&self, symbol: Symbol) -> bool {
        let id = self.model.id(symbol);
        if self.depending_on_agents.contains(id) {
            return false;
        }
        match self.settings.get(id) {
            Some(values) => {
                let is_fit = |value: &&Math| self.is_constant(value) && self.is_rate_constant(value);
                self.values.get(id).is_some_and(|start| start >= 0.0) && values.iter().all(is_fit)
            }
            None => self.model.running_formula(id).is_some_and(|math| self.is_rate_constant(math)),
        }
    }
}

fn users(model: &Model) -> FxHashMap<&str, Vec<&str>> {
    let mut users: FxHashMap<&str, Vec<&str>> = FxHashMap::default();
    for quantity in &model.quantities {
        if let (None, Some(volume)) = (quantity.assigned(), quantity.volume()) {
            users.entry(volume).or_default().push(&quantity.id);
        }
    }
    for &symbol in &model.start_order {
        let id = model.id(symbol);
        for input in model.running_formula(id).into_iter().flat_map(Math::inputs) {
            users.entry(input.unwrap_or(CLOCK)).or_default().push(id);
        }
    }
    users
}
