//! The dimension of each number in MathML, since SBML can only check a formula whose numbers all have units.
//!
//! They are found as in the model itself. SBML also wants a pure number under a logarithm or a power that is not whole,
//! where we allow an amount. So `A**n` becomes `(A/1 nM)**n`, with a further factor of 1 if the result has a unit.

use std::rc::Rc;

use bcsl_model::units::{Solver, Term};
use bcsl_syntax::Operator;
use bcsl_syntax::unit::Dimension;
use rustc_hash::FxHashMap;

use super::math::{Math, Node};

/// What one formula is still to get, by the places of its nodes.
#[derive(Default)]
pub struct Needs {
    numbers: Vec<(usize, f64, Term)>,
    ones: Vec<One>,
}

/// A factor or a divisor of 1 that only changes the unit of the nodes from `first` to `last`.
struct One {
    first: usize,
    last: usize,
    operator: &'static str,
    unit: Term,
}

#[derive(Clone)]
struct Operand {
    first: usize,
    last: usize,
    term: Term,
    literal: Option<f64>,
}

/// An element whose end is still to come.
struct Open {
    first: usize,
    /// What an `apply` applies, or else the element's own name.
    name: &'static str,
    children: Vec<Operand>,
}

#[derive(Default)]
pub struct Dimensions {
    pub solver: Solver<()>,
    pub of_ids: FxHashMap<Rc<str>, Term>,
}

impl Dimensions {
    fn unknown(&mut self) -> Term {
        Term::of(self.solver.variable(None))
    }

    pub fn of_id(&mut self, id: &str) -> Term {
        if let Some(known) = self.of_ids.get(id) {
            return known.clone();
        }
        let unknown = self.unknown();
        self.of_ids.entry(id.into()).or_insert(unknown).clone()
    }

    /// Says that the formula has this dimension.
    pub fn read(&mut self, math: &Math, whole: Term) -> Needs {
        let mut needs = Needs::default();
        let mut open = vec![Open { first: 0, name: "math", children: Vec::new() }];
        for (at, node) in math.0.iter().enumerate() {
            let leaf = |term| Operand { first: at, last: at, term, literal: None };
            let operand = match node {
                Node::Start(name) => {
                    open.push(Open { first: at, name, children: Vec::new() });
                    continue;
                }
                Node::Empty(name) if let Some(apply) = open.last_mut().filter(|open| open.name == "apply") => {
                    apply.name = name;
                    continue;
                }
                Node::End(_) => {
                    let Some(element) = open.pop() else { break };
                    self.close(element, at, &mut needs)
                }
                Node::Number(_) | Node::One => {
                    let number = if let Node::Number(number) = node { *number } else { 1.0 };
                    let term = self.unknown();
                    needs.numbers.push((at, number, term.clone()));
                    Operand { literal: Some(number), ..leaf(term) }
                }
                Node::Name(id) => leaf(self.of_id(id)),
                Node::Time => leaf(Term::known(Dimension::TIME)),
                Node::Empty(_) | Node::Quantity(..) => leaf(self.unknown()),
            };
            if let Some(parent) = open.last_mut() {
                parent.children.push(operand);
            }
        }
        let results = open.into_iter().flat_map(|open| open.children);
        self.solver.equate((), results.map(|result| result.term).chain([whole]));
        needs
    }

    fn close(&mut self, Open { first, name, children }: Open, last: usize, needs: &mut Needs) -> Operand {
        use Operator::*;
        let operator = Operator::ALL.iter().copied().find(|operator| operator.row().mathml == Some(name));
        let mut made_pure = |operand: &Operand| {
            needs.ones.push(One {
                first: operand.first,
                last: operand.last,
                operator: "divide",
                unit: operand.term.clone(),
            })
        };
        let pure = Term::default;
        let mut literal = None;
        let term = match (operator, &children[..]) {
            (Some(Multiply), _) => children.iter().fold(pure(), |product, factor| product.times(&factor.term, 1.0)),
            (Some(Divide), [above, below]) => above.term.clone().times(&below.term, -1.0),
            (Some(Subtract | Negate), [only]) => {
                literal = only.literal.map(|number| -number);
                only.term.clone()
            }
            (Some(Power | Sqrt), [base, exponent @ ..]) => {
                self.solver.equate((), exponent.iter().map(|exponent| exponent.term.clone()).chain([pure()]));
                match exponent.first().and_then(|exponent| exponent.literal).filter(|power| power.fract() == 0.0) {
                    Some(power) => pure().times(&base.term, power),
                    None => {
                        made_pure(base);
                        let result = self.unknown();
                        needs.ones.push(One { first, last, operator: "times", unit: result.clone() });
                        result
                    }
                }
            }
            (Some(Ln | Log10), [only]) => {
                made_pure(only);
                pure()
            }
            (Some(Not | And | Or), _) => pure(),
            (Some(comparison), _) if comparison.is_condition() => {
                self.alike(&children);
                pure()
            }
            (None, [value, _]) if name == "piece" => value.term.clone(),
            (None | Some(Add | Subtract | Min | Max | Mod | Abs | Floor | Ceil | If), _) => self.alike(&children),
            (Some(_), _) => {
                self.solver.equate((), children.iter().map(|child| child.term.clone()).chain([pure()]));
                pure()
            }
        };
        Operand { first, last, term, literal }
    }

    fn alike(&mut self, operands: &[Operand]) -> Term {
        let result = self.unknown();
        for operand in operands {
            self.solver.equate((), [operand.term.clone(), result.clone()]);
        }
        result
    }

    /// What nothing fixes is pure. Whole numbers go first, so that in `0.3*A/2` it is the 0.3 that is left to be a rate.
    pub fn settle(&mut self, all: &[Needs]) {
        let ones = all.iter().flat_map(|needs| &needs.ones).filter(|one| one.operator == "times").map(|one| &one.unit);
        let numbers = all.iter().flat_map(|needs| &needs.numbers);
        let (whole, others): (Vec<_>, Vec<_>) = numbers.partition(|(_, number, _)| number.fract() == 0.0);
        for term in ones.chain(whole.into_iter().chain(others).map(|(_, _, term)| term)) {
            if self.solver.evaluate(term.clone()).is_none() {
                self.solver.equate((), [term.clone(), Term::default()]);
            }
        }
    }

    /// `id_of` declares a unit.
    pub fn write(&self, math: &mut Math, needs: Needs, mut id_of: impl FnMut(Dimension) -> Option<Rc<str>>) {
        for (at, number, term) in needs.numbers {
            if let Some(unit) = self.solver.evaluate(term).and_then(&mut id_of) {
                math.0[at] = Node::Quantity(number, unit);
            }
        }
        // By place: what goes before the node, from the inside out, and what goes after it.
        let mut added: FxHashMap<usize, (Vec<&'static str>, Vec<Rc<str>>)> = FxHashMap::default();
        for One { first, last, operator, unit } in needs.ones {
            let dimension = self.solver.evaluate(unit).filter(|dimension| !dimension.is(Dimension::PURE));
            if let Some(unit) = dimension.and_then(&mut id_of) {
                added.entry(first).or_default().0.push(operator);
                added.entry(last).or_default().1.push(unit);
            }
        }
        for (at, node) in std::mem::take(&mut math.0).into_iter().enumerate() {
            let (operators, units) = added.remove(&at).unwrap_or_default();
            math.0
                .extend(operators.into_iter().rev().flat_map(|operator| [Node::Start("apply"), Node::Empty(operator)]));
            math.0.push_back(node);
            math.0.extend(units.into_iter().flat_map(|unit| [Node::Quantity(1.0, unit), Node::End("apply")]));
        }
    }
}
