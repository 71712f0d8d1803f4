//! Why a simulation cannot start, or cannot go on.

use std::fmt;

use bcsl_base::phrases::{excerpt, grouped, rounded};
use bcsl_model::{self as model, Flaw};

#[derive(Clone, Debug, PartialEq)]
pub struct Obstacle {
    /// From 0.
    pub line: Option<usize>,
    pub cause: Box<Cause>,
    /// The stochastic run that met it, if there are several.
    pub run: Option<u64>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Cause {
    /// The model is at fault, whatever is done with it.
    Model(model::Cause),
    BadEventTime,
    TooManyFirings {
        interval: f64,
        limit: usize,
    },
    EndlessEvents {
        time: f64,
        rounds: usize,
    },
    EventValueNotFinite {
        flaw: Option<Flaw>,
        time: f64,
    },
    Chatters {
        time: f64,
    },
    TooManyMolecules,
    Regulated,
    NeedsOdes,
    EquationsTooLarge,
    TooManyValues {
        series: usize,
        points: usize,
        limit: usize,
    },
    OutOfMemory,
    BlowsUp {
        species: String,
        time: f64,
    },
    TooSteep {
        species: String,
        time: f64,
    },
    TooManySteps {
        species: String,
        time: f64,
        step: f64,
    },
    Vanished {
        species: String,
        time: f64,
    },
    /// These three are why there is no steady state.
    Oscillates {
        species: String,
        period: f64,
    },
    Grows {
        species: String,
    },
    NoRest {
        time: f64,
    },
    /// At a jump, or at the steady state if there is no time.
    NoSensitivity {
        time: Option<f64>,
    },
    TangledPatterns,
}

impl Obstacle {
    pub fn new(line: impl Into<Option<usize>>, cause: Cause) -> Obstacle {
        Obstacle { line: line.into(), cause: cause.into(), run: None }
    }
}

impl From<Cause> for Obstacle {
    fn from(cause: Cause) -> Obstacle {
        Obstacle::new(None, cause)
    }
}

impl From<model::Obstacle> for Obstacle {
    fn from(obstacle: model::Obstacle) -> Obstacle {
        Obstacle::new(obstacle.line, Cause::Model(*obstacle.cause))
    }
}

fn at(time: f64) -> String {
    format!("at time {}", rounded(time, 6))
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let sentence = match self {
            Cause::Model(cause) => return cause.fmt(f),
            Cause::BadEventTime => "this event's time is no number, or the time between two firings is not above 0".into(),
            Cause::TooManyFirings { interval, limit } => format!("every {}, this event would fire more than {} times, which is the limit; for a steady supply, write a rule such as `=> A::cyt @ k`", rounded(*interval, 6), grouped(limit)),
            Cause::EndlessEvents { time, rounds } => format!("events set each other off without end {}: this one still fires after {} rounds", at(*time), grouped(rounds)),
            Cause::EventValueNotFinite { flaw, time } => {
                let why = flaw.as_ref().map(|flaw| format!(": {flaw}")).unwrap_or_default();
                format!("what this event sets {} is not a finite number{why}", at(*time))
            }
            Cause::Chatters { time } => format!("{} a condition on this line switches so often that the end would never be reached; if it holds an amount at a threshold, write a smooth switch such as `hill(x, K, 20)`", at(*time)),
            Cause::TooManyMolecules => "a stochastic run counts up to 2^53 molecules of one complex".into(),
            Cause::NeedsOdes => "a stochastic run has no steady state and no derivatives".into(),
            Cause::Regulated => "a regulation orders single firings, which ODEs do not have".into(),
            Cause::EquationsTooLarge => "the equations are too large to solve".into(),
            Cause::TooManyValues { series, points, limit } => format!(
                "{} series of {} points are over the limit of {} values",
                grouped(series),
                grouped(points),
                grouped(limit)
            ),
            Cause::OutOfMemory => "the run needs more memory than the system allows this process".into(),
            Cause::BlowsUp { species, time } => format!(
                "the solution blows up: `{}` grows without bound {}, most by this rule; check its rate",
                excerpt(species),
                at(*time)
            ),
            Cause::TooSteep { species, time } => format!(
                "the solution blows up or is too steep to follow {}, where this rule changes `{}` fastest; check its rate",
                at(*time),
                excerpt(species)
            ),
            Cause::TooManySteps { species, time, step } => format!(
                "{} the solver needs steps of {} to follow `{}`, and so would never reach the end; check this rule's rate",
                at(*time),
                rounded(*step, 2),
                excerpt(species)
            ),
            Cause::Vanished { species, time } => format!(
                "`{}` fell below 1e-280, where numbers end, and by time {} it would have grown back; no real population survives that, so give it a small inflow if it should",
                excerpt(species),
                rounded(*time, 6)
            ),
            Cause::Oscillates { species, period } => format!("there is no steady state: `{}` oscillates for ever, with a period of {}", excerpt(species), rounded(*period, if *period < 1e4 { 4 } else { 5 })),
            Cause::Grows { species } => format!("there is no steady state: `{}` grows without bound", excerpt(species)),
            Cause::NoRest { time } => format!("no steady state was found: the amounts were still changing at time {}, in no regular way; a time course shows what they do", rounded(*time, 3)),
            Cause::NoSensitivity { time: Some(time) } => format!("there is no sensitivity {}: the slightest change of a parameter alters the order of two events, or whether a threshold is reached", at(*time)),
            Cause::NoSensitivity { time: None } => "the steady state has no sensitivity: the slightest change of a parameter moves it far, or ends it".into(),
            Cause::TangledPatterns => "this rule's patterns overlap in so many ways that no fair choice among them was found; write it as several rules".into(),
        };
        f.write_str(&sentence)
    }
}
