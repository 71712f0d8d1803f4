//! Both models as one graph that has no names in it.
//!
//! A reaction is two nodes, one for each side, so that it makes no difference which way it is written. Each node and edge
//! has two marks. The *exact* one holds values of the flux, which are the same however it is spelt. The *rough* one has
//! only the structure, and so survives a change of a rate.

use bcsl_model::{Formula, mix};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::algebra::{Evaluator, Expressions, Id, Variable, coarse};
use crate::compare::reading::Reading;
use crate::compare::side::Side;
use crate::compare::{events, inits, reactions};

/// Expressions are tried with each variable at the first value, and then with one at a time at the second.
const USUAL: f64 = 0.731;
const NUDGED: f64 = 1.913;
/// Of a value in a mark, about eight digits are kept.
const NOISY_BITS: u32 = 26;
/// The variables of a longer expression are not nudged.
const MOST_NUDGED: usize = 64;

/// The exact one and the rough one.
pub type Marks = [u64; 2];

/// Nodes of different kinds are never matched.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Kind {
    Species,
    Parameter,
    /// With the entity of the old model that has its name.
    Named(usize),
    Other,
}

pub struct Node {
    /// 0 for the old model, and 1 for the new.
    pub version: usize,
    pub kind: Kind,
    pub entity: Option<usize>,
    pub marks: Marks,
    pub edges: Vec<(u32, Marks)>,
}

/// Within each model, the entities come first, in the order of their names.
pub struct Graph {
    pub nodes: Vec<Node>,
}

fn hash(parts: &[u64]) -> u64 {
    parts.iter().fold(1, |hash, &part| mix(hash ^ mix(part)).wrapping_add(part))
}

fn mark(value: f64) -> u64 {
    coarse(value, NOISY_BITS)
}

/// The value of an expression, and for each variable that it depends on, its value with that one nudged.
fn probe(expressions: &Expressions, id: Id) -> (f64, Vec<(Variable, f64)>) {
    let mut evaluator = Evaluator::new(expressions, &[id]);
    let mut state = vec![USUAL; evaluator.variables.len()];
    let usual = evaluator.value(&state);
    let mut nudged = Vec::new();
    for (place, variable) in evaluator.variables.clone().into_iter().enumerate() {
        if state.len() > MOST_NUDGED {
            nudged.push((variable, usual));
            continue;
        }
        state[place] = NUDGED;
        let value = evaluator.value(&state);
        state[place] = USUAL;
        if mark(value) != mark(usual) {
            nudged.push((variable, value));
        }
    }
    (usual, nudged)
}

/// How much a nudge changes a value, whatever constant that is multiplied by.
fn response(usual: f64, nudged: f64) -> u64 {
    mark(if usual == 0.0 { nudged.abs() } else { nudged / usual })
}

struct Builder<'g, 's> {
    graph: &'g mut Graph,
    version: usize,
    reading: Reading<'s>,
    expressions: Expressions,
    /// Of each entity's variable.
    nodes: FxHashMap<Variable, u32>,
}

impl Graph {
    /// `by_name` has, for each new entity, the old one of its name.
    pub fn new(sides: [&Side; 2], by_name: &[Option<usize>]) -> Graph {
        let mut named = [vec![None; sides[0].entity_count()], by_name.to_vec()];
        for &partner in by_name.iter().flatten() {
            named[0][partner] = Some(partner);
        }
        let mut graph = Graph { nodes: Vec::new() };
        for (version, side) in sides.into_iter().enumerate() {
            let mut expressions = Expressions::default();
            let variables = (0..side.entity_count()).map(|_| expressions.new_variable()).collect();
            let reading = Reading::new(side, variables, false, &mut expressions);
            let mut builder = Builder { graph: &mut graph, version, reading, expressions, nodes: FxHashMap::default() };
            builder.add_entities(&named[version]);
            builder.add_reactions();
            builder.add_events();
            builder.add_observables(sides[1 - version]);
        }
        graph
    }
}

impl Builder<'_, '_> {
    fn add_node(&mut self, kind: Kind, entity: Option<usize>, marks: Marks) -> u32 {
        self.graph.nodes.push(Node { version: self.version, kind, entity, marks, edges: Vec::new() });
        self.graph.nodes.len() as u32 - 1
    }

    fn link(&mut self, one: u32, other: u32, marks: Marks) {
        self.graph.nodes[one as usize].edges.push((other, marks));
        self.graph.nodes[other as usize].edges.push((one, marks));
    }

    /// The clock and the parameters without a value are no nodes.
    fn link_to(&mut self, node: u32, variable: Variable, marks: Marks) {
        if let Some(&entity) = self.nodes.get(&variable) {
            self.link(node, entity, marks);
        }
    }

    fn add_entities(&mut self, named: &[Option<usize>]) {
        let side = self.reading.side;
        let starts = inits::starts(&self.reading, &mut self.expressions);
        for entity in (0..side.entity_count()).sorted_by_cached_key(|&entity| letters(&side.name(entity))) {
            let variable = self.reading.variables[entity];
            let own = starts.get(&variable).map_or(&[][..], Vec::as_slice);
            let start = inits::amount(own, &mut self.reading, &mut self.expressions);
            let unnamed = if entity < side.species_count() { Kind::Species } else { Kind::Parameter };
            let (start, _) = probe(&self.expressions, start);
            let node = self.add_node(named[entity].map_or(unnamed, Kind::Named), Some(entity), [mix(mark(start)), 0]);
            self.nodes.insert(variable, node);
        }
    }

    fn add_reactions(&mut self) {
        for (key, [parts]) in reactions::gather([&self.reading], None) {
            let flux = reactions::net_flux(&parts, &mut self.reading, &mut self.expressions);
            let (usual, nudged) = probe(&self.expressions, flux);
            let halves = [-usual, usual].map(|gain| self.add_node(Kind::Other, None, [hash(&[1, mark(gain)]), 1]));
            self.link(halves[0], halves[1], [1, 1]);
            let response_to = |variable| {
                nudged.iter().find(|(known, _)| *known == variable).map(|(_, value)| response(usual, *value))
            };
            for &(variable, change) in &key.change {
                let count = u64::from(change.unsigned_abs());
                let marks = [hash(&[2, count, response_to(variable).unwrap_or(0)]), hash(&[2, count])];
                self.link_to(halves[usize::from(change > 0)], variable, marks);
            }
            for &(variable, value) in
                nudged.iter().filter(|(variable, _)| key.change.iter().all(|(changed, _)| changed != variable))
            {
                for half in halves {
                    self.link_to(half, variable, [hash(&[3, response(usual, value)]), 3]);
                }
            }
        }
    }

    /// A node for something that is worked out from these expressions.
    fn add_reader(&mut self, rough: u64, ids: &[Id]) -> u32 {
        let probes = ids.iter().map(|&id| probe(&self.expressions, id)).collect_vec();
        let exact = probes.iter().fold(rough, |exact, (usual, _)| hash(&[exact, mark(*usual)]));
        let node = self.add_node(Kind::Other, None, [exact, rough]);
        for (place, (&id, (usual, nudged))) in (4..).zip(ids.iter().zip(probes)) {
            // A condition seldom answers to a nudge.
            let is_flat = nudged.is_empty();
            let read = if is_flat {
                self.expressions.variables_in(id).into_iter().map(|variable| (variable, usual)).collect()
            } else {
                nudged
            };
            for (variable, value) in read {
                self.link_to(node, variable, [hash(&[place, response(usual, value)]), place]);
            }
        }
        node
    }

    fn add_events(&mut self) {
        for action in events::actions(&self.reading, &mut self.expressions).into_values().flatten() {
            let ids = action.read(&mut self.reading, &mut self.expressions);
            let node = self.add_reader(hash(&[4, action.trigger as u64]), &ids);
            self.link_to(node, action.target, [0, 0]);
        }
    }

    /// Those that both models have.
    fn add_observables(&mut self, other: &Side) {
        let model = self.reading.side.model;
        let names = model
            .definitions
            .observable_lines
            .keys()
            .filter(|name| other.model.definitions.observable_lines.contains_key(name));
        for (rank, &name) in (0..).zip(names.sorted()) {
            let id = self.reading.formula(&Formula::name(name), &mut self.expressions);
            self.add_reader(hash(&[5, rank]), &[id]);
        }
    }
}

/// A name without what differs between ways of writing it: `K(S{p})` and `K_Sp` are both `ksp`.
pub fn letters(name: &str) -> String {
    name.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}
