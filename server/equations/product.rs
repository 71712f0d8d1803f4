//! The factors of a rate.
//!
//! `-k*[S::c]**2/(Km + [S::c])` is negative, and has the factors `k` and `[S::c]`, the latter to the power 2, and the
//! divisor `Km + [S::c]`. The rate may be a model's formula, its text, a solver's tape or SBML: anything that is a
//! [`Tree`].

use bcsl_syntax::Operator;

/// Named formulas can double at each level, so a short text may stand for an endless product.
const MOST_OPENED: usize = 2_000;

pub trait Tree {
    type Node: Copy;

    /// The operator at a node, and its operands. None for a leaf, and for whatever is to stay in one piece.
    fn operation(&self, node: Self::Node) -> Option<(Operator, Vec<Self::Node>)>;

    /// The value of a node that is written as a number.
    fn literal(&self, node: Self::Node) -> Option<f64>;
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Factor<Node> {
    /// With its exponent.
    pub node: Node,
    /// Without it, if that is a whole number. Otherwise it is the node itself, and the power is 1.
    pub base: Node,
    pub power: usize,
    /// A divisor is not taken apart, since its factors are no factors of the rate.
    pub divides: bool,
}

pub struct Product<Node> {
    pub is_negative: bool,
    /// In the order of the text.
    pub factors: Vec<Factor<Node>>,
}

enum Pending<Node> {
    Factor(Node),
    Divisor(Node),
}

impl<Node: Copy> Product<Node> {
    pub fn of(tree: &impl Tree<Node = Node>, root: Node) -> Product<Node> {
        let mut product = Product { is_negative: false, factors: Vec::new() };
        let mut pending = vec![Pending::Factor(root)];
        let mut opened = 0;
        while let Some(next) = pending.pop() {
            let node = match next {
                Pending::Factor(node) => node,
                Pending::Divisor(node) => {
                    product.factors.push(Factor { node, base: node, power: 1, divides: true });
                    continue;
                }
            };
            opened += 1;
            let operation = if opened < MOST_OPENED { tree.operation(node) } else { None };
            match operation {
                Some((Operator::Multiply, operands)) => pending.extend(operands.into_iter().rev().map(Pending::Factor)),
                Some((Operator::Divide, pair)) => pending.extend([Pending::Divisor(pair[1]), Pending::Factor(pair[0])]),
                Some((Operator::Negate, only)) => {
                    product.is_negative = !product.is_negative;
                    pending.push(Pending::Factor(only[0]));
                }
                Some((Operator::Power, pair)) if let Some(power) = tree.literal(pair[1]).and_then(as_count) => {
                    product.factors.push(Factor { node, base: pair[0], power, divides: false });
                }
                _ => product.factors.push(Factor { node, base: node, power: 1, divides: false }),
            }
        }
        product
    }
}

fn as_count(number: f64) -> Option<usize> {
    let count = number as u32;
    (f64::from(count) == number).then_some(count as usize)
}
