//! A rule in basic form: one direction, one value of its variable, no other sugar.

use std::sync::Arc;

use bcsl_syntax::ast::Value;
use bcsl_syntax::{Name, Span};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Agent, Complex, Type, mix};

/// A complex and the text that it came from.
#[derive(Clone, Debug)]
pub struct Term {
    pub complex: Arc<Complex>,
    pub span: Span,
}

/// Where an agent stands on its side of a rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position {
    complex: u16,
    agent: u16,
}

impl Position {
    pub fn new(complex: usize, agent: usize) -> Position {
        Position { complex: complex as u16, agent: agent as u16 }
    }

    pub fn complex(self) -> usize {
        self.complex.into()
    }

    pub fn agent(self) -> usize {
        self.agent.into()
    }
}

/// The fate of one agent: carried over, destroyed (no `right`) or created (no `left`).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pair {
    pub left: Option<Position>,
    pub right: Option<Position>,
}

/// A hash of the shapes on the left side, and one of those on the right.
pub type Shapes = (u64, u64);

/// What a rule's rate says.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Kinetics {
    /// How often the rule fires.
    #[default]
    Plain,
    /// How often each way in which it can happen does.
    Mass,
    /// The net flux of its one reaction.
    Flux,
}

impl Kinetics {
    pub fn named(name: Name) -> Option<Kinetics> {
        match name.as_str() {
            "mass" => Some(Kinetics::Mass),
            "flux" => Some(Kinetics::Flux),
            _ => None,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub label: Option<Name>,
    pub left: Vec<Term>,
    pub right: Vec<Term>,
    /// One for each agent of the right side, in its order, then the destroyed ones.
    pub pairs: SmallVec<[Pair; 2]>,
    pub replicates: bool,
    pub kinetics: Kinetics,
    /// Whether this is the right-to-left reading of `<=>`.
    pub backward: bool,
    /// Which of the variable's values this rule is for.
    pub value: Option<usize>,
    /// That value, if the variable is open.
    pub found: Option<Arc<Value>>,
}

pub fn positions(side: &[Term]) -> impl Iterator<Item = (Position, &Agent)> {
    side.iter().enumerate().flat_map(|(complex, term)| {
        term.complex.agents.iter().enumerate().map(move |(index, agent)| (Position::new(complex, index), agent))
    })
}

/// Whether the sides are one agent, and two or more of its type.
pub fn is_replication(left: &[Term], right: &[Term]) -> bool {
    let Ok((_, original)) = positions(left).exactly_one() else { return false };
    positions(right).count() >= 2 && positions(right).all(|(_, copy)| copy.type_() == original.type_())
}

impl Rule {
    pub fn new(left: Vec<Term>, right: Vec<Term>, replicates: bool) -> Rule {
        let pairs = if replicates {
            positions(&right).map(|(at, _)| Pair { left: Some(Position::new(0, 0)), right: Some(at) }).collect()
        } else {
            pair_up(&left, &right)
        };
        Rule {
            label: None,
            left,
            right,
            pairs,
            replicates,
            kinetics: Kinetics::Plain,
            backward: false,
            value: None,
            found: None,
        }
    }

    /// The rule that creates a complex: its reactions are the complex's completions.
    pub fn creating(term: &Term) -> Rule {
        Rule::new(Vec::new(), vec![term.clone()], false)
    }

    pub fn reactant(&self, at: Position) -> &Agent {
        &self.left[at.complex()].complex.agents[at.agent()]
    }

    pub fn product(&self, at: Position) -> &Agent {
        &self.right[at.complex()].complex.agents[at.agent()]
    }

    /// The right side's complexes, each with the pairs of its agents.
    pub fn products(&self) -> impl Iterator<Item = (&Term, &[Pair])> {
        self.right.iter().scan(0, |start, term| {
            *start += term.complex.agents.len();
            Some((term, &self.pairs[*start - term.complex.agents.len()..*start]))
        })
    }

    /// The right side's complexes with all that is certain of them: the states stated there or on the left.
    pub fn certain_products(&self) -> impl Iterator<Item = Complex> {
        self.products_from(|at| self.reactant(at))
    }

    /// The right side's complexes if these agents stand on the left. Created agents stay as the rule states them.
    pub fn products_from<'a>(&'a self, reactant: impl Fn(Position) -> &'a Agent) -> impl Iterator<Item = Complex> {
        self.products().map(move |(term, pairs)| {
            let mut partners = pairs.iter().map(|pair| pair.left);
            term.complex.map(|agent| {
                let mut carried =
                    partners.next().flatten().map_or_else(|| agent.clone(), |left| reactant(left).clone());
                carried.overwrite(&agent.sites);
                carried
            })
        })
    }

    pub fn created(&self) -> impl Iterator<Item = Position> {
        self.pairs.iter().filter(|pair| pair.left.is_none()).filter_map(|pair| pair.right)
    }

    /// Equal for rules that can share a reaction.
    pub fn shapes(&self) -> Shapes {
        let side = |terms: &[Term]| terms.iter().map(|term| mix(term.complex.shape.0)).fold(0, u64::wrapping_add);
        (side(&self.left), side(&self.right))
    }
}

/// By position where the types agree, then the leftovers by type, left to right.
fn pair_up(left: &[Term], right: &[Term]) -> SmallVec<[Pair; 2]> {
    let mut pairs: SmallVec<[Pair; 2]> = positions(right).map(|(at, _)| Pair { left: None, right: Some(at) }).collect();
    let mut leftovers = Vec::new();
    let mut opposite = positions(right);
    for (index, (at, agent)) in positions(left).enumerate() {
        match opposite.next() {
            Some((_, other)) if other.type_() == agent.type_() => pairs[index].left = Some(at),
            _ => leftovers.push((at, agent.type_())),
        }
    }
    if leftovers.is_empty() {
        return pairs;
    }
    let mut waiting: FxHashMap<Type, Vec<usize>> = FxHashMap::default();
    for (index, (_, agent)) in positions(right).enumerate().filter(|(index, _)| pairs[*index].left.is_none()) {
        waiting.entry(agent.type_()).or_default().push(index);
    }
    for indexes in waiting.values_mut() {
        indexes.reverse();
    }
    for (at, type_) in leftovers {
        match waiting.get_mut(&type_).and_then(Vec::pop) {
            Some(index) => pairs[index].left = Some(at),
            None => pairs.push(Pair { left: Some(at), right: None }),
        }
    }
    pairs
}
