//! Why a model cannot be run or exported, as facts.
//!
//! The sentences here say what is wrong, and what to change in the model. Where an option of the call would help, the
//! `Remedy` says which, and each front end spells that in its own way.

use std::fmt;

use serde::Serialize;

use super::flaw::Flaw;
use crate::base::phrases::{excerpt, grouped, rounded};

#[derive(Clone, Debug, PartialEq)]
pub struct Obstacle {
    /// From 0.
    pub line: Option<usize>,
    pub cause: Box<Cause>,
    /// The stochastic run that met it, if there are several.
    pub run: Option<u64>,
    /// What was scanned, and its value when this was met.
    pub setting: Option<(String, f64)>,
}

/// What needs every reaction written out.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Purpose {
    Odes,
    RatesForEach,
    Sbml,
    Prism,
}

/// A `time` of none is any state that the model can reach.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Cause {
    NoRate,
    NoValue {
        parameter: String,
    },
    OpenInit,
    InitTooLarge,
    InitNotFinite {
        species: String,
    },
    NegativeInit {
        species: String,
        amount: f64,
    },
    FractionalInit {
        species: String,
        amount: f64,
    },
    /// These two are what the state space does not follow.
    Event,
    Clock,
    FormulaTooLarge,
    TooManyReactants {
        limit: usize,
    },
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
    NotInPrism {
        function: &'static str,
    },
    TooManyMolecules,
    Regulated,
    NetworkTooLarge {
        purpose: Purpose,
        species: usize,
        reactions: usize,
    },
    EquationsTooLarge,
    TooManyValues {
        series: usize,
        points: usize,
        limit: usize,
    },
    OutOfMemory,
    NegativeRate {
        rate: f64,
        time: Option<f64>,
    },
    RateNotFinite {
        flaw: Option<Flaw>,
        time: Option<f64>,
    },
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
    /// At a jump, or at rest if there is no time.
    NoSensitivity {
        time: Option<f64>,
    },
    TooManyToHold {
        reactions: usize,
    },
    TangledPatterns,
    BadTimeBound,
    NoRules,
    TooManyFillings,
    NoProperties,
    Unbounded {
        species: String,
    },
    BeyondPrism {
        species: String,
    },
    TooManyJumps {
        limit: usize,
    },
    TooManyReactions {
        purpose: Purpose,
        limit: usize,
    },
    ExportTooLarge {
        megabytes: usize,
    },
}

/// A change to the options of a call.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Remedy {
    DefaultRate,
    Set(String),
    Stochastic,
    Ode,
    SharedRates,
    RatesForEach,
    ReportLess,
    EndEarlier,
    Loosen,
    Bound,
    NoJumpChain,
    Seed(u64),
    Steps(usize),
    Scale,
}

/// What a modeller should know about a result.
#[derive(Clone, Debug, PartialEq)]
pub struct Note {
    pub text: String,
    pub remedy: Option<Remedy>,
}

impl Note {
    pub fn with(text: impl Into<String>, remedy: Remedy) -> Note {
        Note { text: text.into(), remedy: Some(remedy) }
    }
}

impl From<String> for Note {
    fn from(text: String) -> Note {
        Note { text, remedy: None }
    }
}

impl From<&str> for Note {
    fn from(text: &str) -> Note {
        text.to_string().into()
    }
}

impl Obstacle {
    pub fn new(line: impl Into<Option<usize>>, cause: Cause) -> Obstacle {
        Obstacle { line: line.into(), cause: cause.into(), run: None, setting: None }
    }

    /// `examined` is what `Formula::examine` made of a rate, which is none that a rule can fire at.
    pub(crate) fn bad_rate(line: usize, examined: Result<f64, Flaw>, time: Option<f64>) -> Obstacle {
        let cause = match examined {
            Ok(rate) if rate < 0.0 => Cause::NegativeRate { rate, time },
            other => Cause::RateNotFinite { flaw: other.err(), time },
        };
        Obstacle::new(line, cause)
    }
}

impl From<Cause> for Obstacle {
    fn from(cause: Cause) -> Obstacle {
        Obstacle::new(None, cause)
    }
}

impl Cause {
    /// Whether the equations are sound, and simply never come to rest.
    pub fn is_unrest(&self) -> bool {
        matches!(self, Cause::Oscillates { .. } | Cause::Grows { .. } | Cause::NoRest { .. })
    }

    pub fn remedy(&self) -> Option<Remedy> {
        Some(match self {
            Cause::NoRate => Remedy::DefaultRate,
            Cause::NoValue { parameter } => Remedy::Set(parameter.clone()),
            Cause::TooManyMolecules => Remedy::Ode,
            Cause::FractionalInit { .. } => Remedy::Scale,
            Cause::Regulated | Cause::EquationsTooLarge | Cause::NetworkTooLarge { purpose: Purpose::Odes, .. } => {
                Remedy::Stochastic
            }
            Cause::NetworkTooLarge { purpose: Purpose::RatesForEach, .. } => Remedy::SharedRates,
            Cause::TooManyValues { .. } | Cause::OutOfMemory => Remedy::ReportLess,
            Cause::BlowsUp { .. } | Cause::TooManySteps { .. } | Cause::Vanished { .. } => Remedy::EndEarlier,
            Cause::TooSteep { .. } => Remedy::Loosen,
            Cause::Unbounded { .. } => Remedy::Bound,
            Cause::TooManyJumps { .. } => Remedy::NoJumpChain,
            _ => return None,
        })
    }
}

fn when(time: Option<f64>) -> String {
    match time {
        Some(time) => format!("at time {}", rounded(time, 6)),
        None => "in a state that the model can reach".into(),
    }
}

impl Purpose {
    fn reason(self) -> &'static str {
        match self {
            Purpose::Odes => ", and ODEs need that list",
            Purpose::RatesForEach => ", and giving each reaction the whole rate needs that list",
            Purpose::Sbml => "; SBML has no rules, so it needs every reaction written out",
            Purpose::Prism => "; PRISM has no rules, so it needs every reaction written out",
        }
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let sentence = match self {
            Cause::NoRate => "this rule has no rate; write one after `@`".into(),
            Cause::NoValue { parameter } => {
                format!("the parameter `{parameter}` has no value; define it under `#! definitions`")
            }
            Cause::OpenInit => "this init leaves a site open, so there is no one initial state; state every site".into(),
            Cause::InitTooLarge => "with this init, one species' amount is over the limit of 2^63".into(),
            Cause::InitNotFinite { species } => format!("the amount of `{}` is not a finite number", excerpt(species)),
            Cause::NegativeInit { species, amount } => format!("`{}` starts at {}, and there is no negative number of molecules; only ODEs take such an amount", excerpt(species), rounded(*amount, 6)),
            Cause::FractionalInit { species, amount } => format!("`{}` starts at {}, which is no whole number of molecules", excerpt(species), rounded(*amount, 12)),
            Cause::Event => "the state space does not follow events; a simulation does".into(),
            Cause::Clock => "this depends on the clock, which the state space does not follow; a simulation does".into(),
            Cause::FormulaTooLarge => "with its formulas and totals written out, this is too long".into(),
            Cause::TooManyReactants { limit } => format!("`mass` counts the ways of up to {limit} reactants"),
            Cause::BadEventTime => "this event's time is no number, or the time between two firings is not above 0".into(),
            Cause::TooManyFirings { interval, limit } => format!("every {}, this event would fire more than {} times, which is the limit; for a steady supply, write a rule such as `=> A::cyt @ k`", rounded(*interval, 6), grouped(limit)),
            Cause::EndlessEvents { time, rounds } => format!("events set each other off without end {}: this one still fires after {} rounds", when(Some(*time)), grouped(rounds)),
            Cause::EventValueNotFinite { flaw, time } => {
                let why = flaw.as_ref().map(|flaw| format!(": {flaw}")).unwrap_or_default();
                format!("what this event sets {} is not a finite number{why}", when(Some(*time)))
            }
            Cause::Chatters { time } => format!("{} a condition on this line switches so often that the end would never be reached; if it holds an amount at a threshold, write a smooth switch such as `hill(x, K, 20)`", when(Some(*time))),
            Cause::NotInPrism { function } => format!("PRISM has no `{function}`, and here it is not of a constant"),
            Cause::TooManyMolecules => "a stochastic run counts up to 2^53 molecules of one complex".into(),
            Cause::Regulated => "a regulation orders single firings, which ODEs do not have".into(),
            Cause::NetworkTooLarge { purpose, species, reactions } => format!(
                "the reaction network is too large to list (the limit is {} species and {} reactions, fewer of large complexes){}",
                grouped(species),
                grouped(reactions),
                purpose.reason()
            ),
            Cause::EquationsTooLarge => "the equations are too large to solve".into(),
            Cause::TooManyValues { series, points, limit } => format!(
                "{} series of {} points are over the limit of {} values",
                grouped(series),
                grouped(points),
                grouped(limit)
            ),
            Cause::OutOfMemory => "the run needs more memory than the system allows this process".into(),
            Cause::NegativeRate { rate, time } => format!(
                "this rule's rate is negative ({}) {}; a stochastic run needs rates of 0 or more, so write a net rate as `<=>` with two rates",
                rounded(*rate, 6),
                when(*time)
            ),
            Cause::RateNotFinite { flaw: Some(flaw), time } => {
                format!("this rule's rate is not a finite number {}: {flaw}", when(*time))
            }
            Cause::RateNotFinite { flaw: None, time } => {
                format!("this rule's rate is not a finite number {}: it overflows, since numbers end at 1.8e308", when(*time))
            }
            Cause::BlowsUp { species, time } => format!(
                "the solution blows up: `{}` grows without bound {}, most by this rule; check its rate",
                excerpt(species),
                when(Some(*time))
            ),
            Cause::TooSteep { species, time } => format!(
                "the solution blows up or is too steep to follow {}, where this rule changes `{}` fastest; check its rate",
                when(Some(*time)),
                excerpt(species)
            ),
            Cause::TooManySteps { species, time, step } => format!(
                "{} the solver needs steps of {} to follow `{}`, and so would never reach the end; check this rule's rate",
                when(Some(*time)),
                rounded(*step, 2),
                excerpt(species)
            ),
            Cause::Vanished { species, time } => format!(
                "`{}` fell below 1e-280, where numbers end, and by time {} it would have grown back; no real population survives that, so give it a small inflow if it should",
                excerpt(species),
                rounded(*time, 6)
            ),
            Cause::Oscillates { species, period } => format!("there is no steady state: `{}` oscillates for ever, with a period of {}", excerpt(species), rounded(*period, 4)),
            Cause::Grows { species } => format!("there is no steady state: `{}` grows without bound", excerpt(species)),
            Cause::NoRest { time } => format!("no steady state was found: the amounts were still changing at time {}, in no regular way; a time course shows what they do", rounded(*time, 3)),
            Cause::NoSensitivity { time: Some(time) } => format!("there is no sensitivity {}: the slightest change of a parameter alters the order of two events, or whether a threshold is reached", when(Some(*time))),
            Cause::NoSensitivity { time: None } => "the steady state has no sensitivity: the slightest change of a parameter moves it far, or ends it".into(),
            Cause::TooManyToHold { reactions } => format!("with this rule there are more than {} reactions, too many for a list; count them, or have `bcsl expand` write them to a file", grouped(reactions)),
            Cause::TangledPatterns => "this rule's patterns overlap in so many ways that no fair choice among them was found; write it as several rules".into(),
            Cause::BadTimeBound => "a time bound is a number from 0 up".into(),
            Cause::NoRules => "eBCSgen reads no model without a rule".into(),
            Cause::TooManyFillings => "for eBCSgen, this rule would have to be written out as too many rules".into(),
            Cause::NoProperties => "the model has no properties; write them under `#! properties`".into(),
            Cause::Unbounded { species } => {
                format!("nothing limits the amount of `{}`, and PRISM needs a range", excerpt(species))
            }
            Cause::BeyondPrism { species } => {
                format!("`{}` can have more molecules than PRISM counts to, which is 2^31", excerpt(species))
            }
            Cause::TooManyJumps { limit } => format!("a jump chain is written for up to {} reactions", grouped(limit)),
            Cause::TooManyReactions { purpose, limit } => format!(
                "the reaction network is too large: the limit is {} reactions{}",
                grouped(limit),
                purpose.reason()
            ),
            Cause::ExportTooLarge { megabytes } => {
                format!("with this rule's reactions, the export is over the limit of {megabytes} MB")
            }
        };
        f.write_str(&sentence)
    }
}

impl fmt::Display for Obstacle {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if let Some(line) = self.line {
            write!(f, "line {}: ", line + 1)?;
        }
        self.cause.fmt(f)
    }
}
