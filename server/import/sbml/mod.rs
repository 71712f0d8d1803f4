//! An SBML model of any level, with that level's defaults filled in.

mod about;
mod checks;
mod clock;
mod infix;
mod mathml;
mod operators;
mod packages;
mod points;
mod rate_of;
mod reader;
mod supplied;
mod xml;

pub use about::{About, StatedUnit};
pub use infix::{Dialect, parse_as};
pub use points::show_as_amounts;
pub use reader::read;
use rustc_hash::FxHashMap;
pub use supplied::supplied_function;

use super::math::Math;

/// The import generates ids, for a local parameter and the like. They hold this sign, which no id of SBML can.
const OWNER_SEPARATOR: char = '.';

/// An id for a thing that would best be called `name`. The `owner` sets it apart from others of that name.
pub fn generated_id(owner: &str, name: &str) -> String {
    format!("{owner}{OWNER_SEPARATOR}{name}")
}

/// The owner and the name of an id that `generated_id` made.
pub fn split_generated_id(id: &str) -> Option<(&str, &str)> {
    id.rsplit_once(OWNER_SEPARATOR)
}

/// An id as the file has it.
pub fn shown(id: &str) -> &str {
    split_generated_id(id).map_or(id, |(_, name)| name)
}

#[derive(Default)]
pub struct Model {
    pub id: String,
    pub about: About,
    pub level: (u32, u32),
    /// Such as `("time", "minute")`.
    pub units: Vec<(&'static str, String)>,
    pub time_unit: Option<StatedUnit>,
    /// Of each compartment's size, and of each species' substance.
    pub units_by_id: FxHashMap<String, StatedUnit>,
    pub functions: Vec<Function>,
    pub quantities: Vec<Quantity>,
    pub reactions: Vec<Reaction>,
    pub events: Vec<SbmlEvent>,
    pub symbols: FxHashMap<String, Symbol>,
    /// The values of time 0, each after those that it rests on.
    pub start_order: Vec<Symbol>,
    /// Whether a size may change from one run to the next, while each species keeps the value that formulas see.
    pub is_resized: bool,
    pub notes: Vec<String>,
}

/// What an id names, by its place in the list of its kind.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Symbol {
    Function(usize),
    Quantity(usize),
    Reaction(usize),
}

/// A formula, and where it stands in the XML.
#[derive(Clone)]
pub struct Formula {
    pub math: Math,
    pub offset: usize,
}

pub struct Function {
    pub id: String,
    pub about: About,
    pub arguments: Vec<String>,
    pub body: Formula,
    /// Whether its last argument was added for the clock.
    pub reads_clock: bool,
}

/// A compartment, a species, a parameter or a stoichiometry.
pub struct Quantity {
    pub id: String,
    pub about: About,
    pub offset: usize,
    pub kind: Kind,
    /// The value in SBML's math at time 0, from an attribute or an initial assignment.
    pub start: Option<Formula>,
    pub rule: Option<Rule>,
}

pub enum Kind {
    Compartment,
    Species(Species),
    Parameter,
    Stoichiometry,
}

pub struct Species {
    pub compartment: String,
    /// Whether formulas see its amount divided by the compartment's size.
    pub is_concentration: bool,
    /// Whether its compartment has no dimensions.
    pub is_in_point: bool,
    /// A boundary or constant species, which reactions do not change.
    pub is_fixed: bool,
    /// Whether it must be an agent even if it is fixed, to keep its value from one run to the next.
    pub is_carried_over: bool,
    /// Its `initialAmount`, unless an initial assignment replaces it.
    pub amount: Option<f64>,
    pub counts_items: bool,
    pub conversion_factor: Option<String>,
}

pub enum Rule {
    Assignment(Formula),
    Rate(Formula),
}

pub struct Reaction {
    pub id: String,
    pub about: About,
    pub is_reversible: bool,
    pub reactants: Vec<Participant>,
    pub products: Vec<Participant>,
    /// Amount per time.
    pub law: Formula,
}

pub struct Participant {
    pub species: String,
    pub stoichiometry: Formula,
}

pub struct SbmlEvent {
    pub id: String,
    pub about: About,
    pub trigger: Formula,
    /// Whether a trigger that is true at time 0 has turned true then.
    pub fires_at_start: bool,
    pub is_persistent: bool,
    pub uses_values_from_trigger_time: bool,
    pub delay: Option<Formula>,
    pub priority: Option<f64>,
    pub assignments: Vec<(String, Formula)>,
}

impl Model {
    pub fn quantity(&self, id: &str) -> Option<&Quantity> {
        self.index_of(id).map(|index| &self.quantities[index])
    }

    pub fn index_of(&self, id: &str) -> Option<usize> {
        match self.symbols.get(id)? {
            Symbol::Quantity(index) => Some(*index),
            _ => None,
        }
    }

    pub fn function(&self, id: &str) -> Option<&Function> {
        match self.symbols.get(id)? {
            Symbol::Function(index) => Some(&self.functions[*index]),
            _ => None,
        }
    }

    pub fn id(&self, symbol: Symbol) -> &str {
        match symbol {
            Symbol::Function(index) => &self.functions[index].id,
            Symbol::Quantity(index) => &self.quantities[index].id,
            Symbol::Reaction(index) => &self.reactions[index].id,
        }
    }

    /// All but the bodies of functions.
    pub fn formulas(&self) -> impl Iterator<Item = &Formula> {
        let quantities = self.quantities.iter().flat_map(|quantity| {
            quantity.start.iter().chain(quantity.rule.iter().map(|(Rule::Assignment(rule) | Rule::Rate(rule))| rule))
        });
        let reactions = self.reactions.iter().flat_map(|reaction| {
            reaction.participants().map(|participant| &participant.stoichiometry).chain([&reaction.law])
        });
        let events = self.events.iter().flat_map(|event| {
            event.assignments.iter().map(|(_, value)| value).chain([&event.trigger]).chain(&event.delay)
        });
        quantities.chain(reactions).chain(events)
    }

    fn formulas_mut(&mut self) -> impl Iterator<Item = &mut Formula> {
        let quantities = self.quantities.iter_mut().flat_map(|Quantity { start, rule, .. }| {
            start.iter_mut().chain(rule.iter_mut().map(|(Rule::Assignment(rule) | Rule::Rate(rule))| rule))
        });
        let reactions = self.reactions.iter_mut().flat_map(|Reaction { reactants, products, law, .. }| {
            reactants.iter_mut().chain(products).map(|participant| &mut participant.stoichiometry).chain([law])
        });
        let events = self.events.iter_mut().flat_map(|SbmlEvent { assignments, trigger, delay, .. }| {
            assignments.iter_mut().map(|(_, value)| value).chain([trigger]).chain(delay)
        });
        quantities.chain(reactions).chain(events)
    }

    /// What gives an id its value at all times: an assignment rule or a kinetic law.
    pub fn running_formula(&self, id: &str) -> Option<&Math> {
        match *self.symbols.get(id)? {
            Symbol::Function(_) => None,
            Symbol::Quantity(index) => self.quantities[index].assigned().map(|formula| &formula.math),
            Symbol::Reaction(index) => Some(&self.reactions[index].law.math),
        }
    }

    /// What gives a symbol its value at time 0.
    pub fn start_formula(&self, symbol: Symbol) -> Option<&Formula> {
        match symbol {
            Symbol::Function(index) => Some(&self.functions[index].body),
            Symbol::Quantity(index) => self.quantities[index].assigned().or(self.quantities[index].start.as_ref()),
            Symbol::Reaction(index) => Some(&self.reactions[index].law),
        }
    }
}

impl Quantity {
    pub fn species(&self) -> Option<&Species> {
        match &self.kind {
            Kind::Species(species) => Some(species),
            _ => None,
        }
    }

    /// The formula of its assignment rule.
    pub fn assigned(&self) -> Option<&Formula> {
        match &self.rule {
            Some(Rule::Assignment(formula)) => Some(formula),
            _ => None,
        }
    }

    /// The compartment by whose size its amount is divided.
    pub fn volume(&self) -> Option<&str> {
        self.species().filter(|species| species.is_concentration).map(|species| species.compartment.as_str())
    }
}

impl Reaction {
    pub fn participants(&self) -> impl Iterator<Item = &Participant> {
        self.reactants.iter().chain(&self.products)
    }
}
