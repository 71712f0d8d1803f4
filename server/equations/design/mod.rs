//! What was measured, under which conditions, and what is to be estimated. Things refer to each other by their places.

mod expression;
mod parameter;

use bcsl_syntax::Name;
use bcsl_syntax::operator::Interval;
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
    /// The agents that start from their inits, although the others start from a steady state.
    pub renewed: Vec<Name>,
    /// Which of the problem's models it runs, since a scenario may have other rules.
    pub variant: usize,
    /// The parameters that keep that model's value, whatever the whole design sets.
    pub kept: Vec<Name>,
}

#[derive(Clone)]
pub struct Experiment {
    pub name: String,
    /// The condition of the preequilibration, under which the model first reaches a steady state, if there is one.
    pub preequilibration: Option<usize>,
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
    /// Infinite for the steady state.
    pub time: f64,
    pub value: f64,
    /// Whether the value is the limit of detection, and the measurement somewhere below it.
    pub is_limit: bool,
    pub placeholders: Vec<Source>,
    /// Its file, by its place, and its row there.
    pub origin: (usize, usize),
}

impl Measurement {
    /// What an input of its formulas is, given the model's series.
    pub fn input(&self, input: Input, time: f64, series: &[f64], values: &[f64]) -> f64 {
        match input {
            Input::Number(number) => number,
            Input::Time => time,
            Input::Series(at) => series[at],
            Input::Parameter(parameter) => values[parameter],
            Input::Placeholder(at) => self.placeholders[at].value(values),
        }
    }

    /// The estimated parameter that an input stands for here.
    pub fn parameter(&self, input: Input) -> Option<usize> {
        match input {
            Input::Parameter(parameter) => Some(parameter),
            Input::Placeholder(at) if let Source::Parameter(parameter) = self.placeholders[at] => Some(parameter),
            _ => None,
        }
    }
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
    /// Whether the clock stands at 0 during a preequilibration.
    pub holds_clock: bool,
    pub experiments: Vec<Experiment>,
    pub observables: Vec<Observable>,
    pub measurements: Vec<Measurement>,
}

impl Design {
    /// By series: the size down to which its digits bear on the misfit. None if it has no measurement.
    pub fn least_sizes(&self) -> Vec<Option<f64>> {
        let mut sizes = vec![None::<f64>; self.series.len()];
        let mut largest = vec![0f64; self.observables.len()];
        for measurement in &self.measurements {
            largest[measurement.observable] = largest[measurement.observable].max(measurement.value.abs());
        }
        for measurement in &self.measurements {
            let observable = &self.observables[measurement.observable];
            let least = self.least_size(measurement, largest[measurement.observable]);
            for input in observable.value.inputs().chain(observable.noise.inputs()) {
                if let Input::Series(series) = input {
                    sizes[series] = Some(sizes[series].map_or(least, |known| known.min(least)));
                }
            }
        }
        sizes
    }

    /// `largest` is among the measurements of its observable.
    fn least_size(&self, measurement: &Measurement, largest: f64) -> f64 {
        let Observable { value, noise, scale, .. } = &self.observables[measurement.observable];
        let has_relative_noise = noise.inputs().any(|input| matches!(input, Input::Series(_)));
        if *scale != Scale::Linear || has_relative_noise {
            return 0.0;
        }
        // An unknown factor may make a small amount as large as the deviation.
        let steepest = value.steepest(|input| self.range(measurement, input));
        if noise.inputs().any(|input| measurement.parameter(input).is_some()) {
            return largest / steepest;
        }
        noise.evaluate(|input| measurement.input(input, measurement.time, &[], &[]), &mut Vec::new()).abs() / steepest
    }

    /// What an input of a measurement's formulas may be, whatever the estimates.
    fn range(&self, measurement: &Measurement, input: Input) -> Interval {
        match (measurement.parameter(input), input) {
            (Some(parameter), _) => {
                let Parameter { bounds: [low, high], value, .. } = self.parameters[parameter];
                Interval::around([low, high, value].into_iter().filter(|number| !number.is_nan()))
            }
            (None, Input::Series(_)) => Interval::ANY,
            (None, _) => Interval::point(measurement.input(input, measurement.time, &[], &[])),
        }
    }
}
