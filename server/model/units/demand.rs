//! A place where dimensions must agree, and the reason.

use bcsl_syntax::Operator;

/// An element of an expression, and all that it completes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Part {
    pub line: usize,
    /// Its place among those of the line.
    pub expression: usize,
    pub element: usize,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Demand {
    /// A rate is an amount per time.
    #[default]
    Rate,
    /// The constant of `mass`, with so many reactants.
    Mass(usize),
    Init,
    /// When an event fires, or the bound of a probability.
    Time,
    /// What `exp` and its like take, and an exponent.
    Pure(Operator),
    /// A name is what it is defined as.
    Definition,
    Assignment,
    /// Two operands, as of a sum or a comparison.
    Alike(Operator),
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Site {
    pub line: usize,
    pub demand: Demand,
    /// What is judged.
    pub part: Part,
    /// What it must agree with, if that is a part too.
    pub other: Option<Part>,
    /// The call on the line, if the demand stands in a function's body.
    pub call: Option<Part>,
}
