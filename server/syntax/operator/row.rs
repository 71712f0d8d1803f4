//! The columns of the table of operators.

use super::interval::Interval;

/// No operator has more than three. A longer `min` or `if` is a nest of short ones.
pub type Operands = [f64; 3];

/// From loosest to tightest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Binding {
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Negation,
    Power,
    Atom,
}

#[derive(Clone, Copy)]
pub enum Form {
    Prefix(Binding),
    Infix(Binding),
    /// With the names of its arguments.
    Function(&'static [&'static str]),
}

pub struct Row {
    pub name: &'static str,
    pub form: Form,
    /// For hover, completion and the manual.
    pub meaning: &'static str,
    pub value: fn(Operands) -> f64,
    /// The derivative by each operand, from the operands and the value.
    pub slopes: fn(Operands, f64) -> Operands,
    /// Holds the values for all operands within these intervals.
    pub range: fn([Interval; 3]) -> Interval,
    /// MathML's element.
    pub mathml: Option<&'static str>,
    /// PRISM's sign or function.
    pub prism: Option<&'static str>,
    /// Whether eBCSgen has it, under the same sign.
    pub ebcsgen: bool,
    /// In simpler operators and in postfix order, with `a`, `b` and `c` for the operands.
    pub written_out: Option<&'static str>,
}
