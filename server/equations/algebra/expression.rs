//! Expressions in which equal parts are stored once, so that two that are spelt alike have one id.

use bcsl_syntax::Operator;
use bcsl_syntax::operator::{Piece, operands};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

/// It is above those of its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Id(u32);

/// An amount, the clock, or a parameter that has no one value.
pub type Variable = u32;
pub const TIME: Variable = 0;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Node {
    /// Its bits.
    Number(u64),
    Variable(Variable),
    Apply(Operator, SmallVec<[Id; 3]>),
    Sum(Box<[Id]>),
}

impl Node {
    pub fn operands(&self) -> &[Id] {
        match self {
            Node::Apply(_, operands) => operands,
            Node::Sum(terms) => terms,
            Node::Number(_) | Node::Variable(_) => &[],
        }
    }
}

#[derive(Default)]
pub struct Expressions {
    nodes: Vec<Node>,
    ids: FxHashMap<Node, Id>,
    last_variable: Variable,
    named: FxHashMap<String, Variable>,
    /// All others are 0 or more.
    pub may_be_negative: FxHashSet<Variable>,
}

impl Expressions {
    pub fn node(&self, Id(index): Id) -> &Node {
        &self.nodes[index as usize]
    }

    fn add(&mut self, node: Node) -> Id {
        *self.ids.entry(node).or_insert_with_key(|node| {
            self.nodes.push(node.clone());
            Id(self.nodes.len() as u32 - 1)
        })
    }

    pub fn new_variable(&mut self) -> Variable {
        self.last_variable += 1;
        self.last_variable
    }

    /// The same for each use of a name.
    pub fn variable_named(&mut self, name: &str) -> Variable {
        if let Some(&known) = self.named.get(name) {
            return known;
        }
        let variable = self.new_variable();
        self.named.insert(name.into(), variable);
        variable
    }

    pub fn variable(&mut self, variable: Variable) -> Id {
        self.add(Node::Variable(variable))
    }

    pub fn number(&mut self, value: f64) -> Id {
        self.add(Node::Number((value + 0.0).to_bits()))
    }

    pub fn as_number(&self, id: Id) -> Option<f64> {
        if let Node::Number(bits) = self.node(id) { Some(f64::from_bits(*bits)) } else { None }
    }

    pub fn sum(&mut self, terms: impl IntoIterator<Item = Id>) -> Id {
        let mut terms: Vec<Id> = terms.into_iter().filter(|&term| self.as_number(term) != Some(0.0)).collect();
        terms.sort_unstable();
        if let Some(total) = terms.iter().map(|&term| self.as_number(term)).sum::<Option<f64>>() {
            return self.number(total);
        }
        match terms[..] {
            [only] => only,
            _ => self.add(Node::Sum(terms.into())),
        }
    }

    pub fn times(&mut self, factor: f64, id: Id) -> Id {
        let factor = self.number(factor);
        self.apply(Operator::Multiply, &[factor, id])
    }

    pub fn against_zero(&mut self, comparison: Operator, id: Id) -> Id {
        let zero = self.number(0.0);
        self.apply(comparison, &[id, zero])
    }

    /// Constants are worked out, and what has a spelling in simpler operators gets that.
    pub fn apply(&mut self, operator: Operator, given: &[Id]) -> Id {
        let numbers: SmallVec<[Option<f64>; 3]> = given.iter().map(|&id| self.as_number(id)).collect();
        if let Some(numbers) = numbers.iter().copied().collect::<Option<SmallVec<[f64; 3]>>>() {
            return self.number(operator.apply(operands(&numbers)));
        }
        match (operator, &numbers[..]) {
            (Operator::If, [Some(condition), ..]) => return given[if *condition == 0.0 { 2 } else { 1 }],
            (Operator::Multiply, [Some(1.0), _]) | (Operator::Or, [Some(0.0), _]) => return given[1],
            (Operator::Multiply | Operator::Divide, [_, Some(1.0)]) | (Operator::Or, [_, Some(0.0)]) => {
                return given[0];
            }
            _ => {}
        }
        let build = |piece: Piece<Id>| match piece {
            Piece::Number(number) => self.number(number),
            Piece::Apply(simpler, operands) => self.apply(simpler, &operands),
        };
        let simpler = if operator == Operator::Exp { None } else { operator.write_out(given, build) };
        simpler.unwrap_or_else(|| self.add(Node::Apply(operator, given.into())))
    }

    /// These and all that they are made of, each after its operands.
    pub fn parts(&self, roots: &[Id]) -> Vec<Id> {
        let mut seen = FxHashSet::default();
        let mut parts = Vec::new();
        let mut pending = roots.to_vec();
        while let Some(id) = pending.pop() {
            if seen.insert(id) {
                parts.push(id);
                pending.extend(self.node(id).operands());
            }
        }
        parts.sort_unstable();
        parts
    }

    /// Sorted.
    pub fn variables_in(&self, root: Id) -> Vec<Variable> {
        let as_variable = |id| if let Node::Variable(variable) = self.node(id) { Some(*variable) } else { None };
        let mut variables: Vec<Variable> = self.parts(&[root]).into_iter().filter_map(as_variable).collect();
        variables.sort_unstable();
        variables
    }
}
