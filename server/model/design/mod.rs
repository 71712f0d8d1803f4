//! What was measured, under which conditions, and what is to be estimated. Things refer to each other by their places.

mod expression;
mod parameter;

use crate::syntax::Name;

pub use expression::{Expression, Input};
pub use parameter::{Parameter, Prior, Scale, Shape, laplace, normal};

#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    Number(f64),
    Parameter(usize),
}

impl Source {
    pub fn value(self, parameters: &[f64]) -> f64 {
        match self {
            Source::Number(number) => number,
            Source::Parameter(parameter) => parameters[parameter],
        }
    }
}

#[derive(Clone, Default)]
pub struct Condition {
    /// Of the model's parameters. They go before those of the whole design.
    pub settings: Vec<(Name, Source)>,
    /// The agents that start from their inits, although the others start from a rest.
    pub renewed: Vec<Name>,
}

#[derive(Clone)]
pub struct Experiment {
    pub name: String,
    /// The condition under which the model comes to rest first, if it does.
    pub rest: Option<usize>,
    pub condition: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Distribution {
    Normal,
    Laplace,
}

#[derive(Clone)]
pub struct Observable {
    pub name: String,
    pub value: Expression,
    /// The width of the noise, which is on the scale below.
    pub noise: Expression,
    pub scale: Scale,
    pub distribution: Distribution,
}

#[derive(Clone)]
pub struct Measurement {
    pub observable: usize,
    pub experiment: usize,
    /// Infinite for the rest.
    pub time: f64,
    pub value: f64,
    pub placeholders: Vec<Source>,
    /// Its file, by its place, and its row there.
    pub origin: (usize, usize),
}

#[derive(Clone, Default)]
pub struct Design {
    pub files: Vec<String>,
    /// What the model is to report, as `simulate` is asked for it.
    pub series: Vec<String>,
    pub parameters: Vec<Parameter>,
    /// Those that hold under each condition.
    pub settings: Vec<(Name, Source)>,
    pub conditions: Vec<Condition>,
    /// Whether the clock stands at 0 on the way to a rest that comes first.
    pub holds_clock: bool,
    pub experiments: Vec<Experiment>,
    pub observables: Vec<Observable>,
    pub measurements: Vec<Measurement>,
}
