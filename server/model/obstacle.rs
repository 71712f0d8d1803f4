//! Why a model cannot be run, explored or exported, whichever of these is asked.
//!
//! The sentences say what is wrong, and what to change in the model. They name no option of a call.

use std::fmt;

use bcsl_base::phrases::{excerpt, grouped, rounded};
use serde::Serialize;

use super::flaw::Flaw;

#[derive(Clone, Debug, PartialEq)]
pub struct Obstacle {
    /// From 0.
    pub line: Option<usize>,
    pub cause: Box<Cause>,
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
#[derive(Clone, Debug, PartialEq)]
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
    NotASum,
    TooManyReactants {
        limit: usize,
    },
    NetworkTooLarge {
        purpose: Purpose,
        species: usize,
        reactions: usize,
    },
    NegativeRate {
        rate: f64,
        time: Option<f64>,
    },
    RateNotFinite {
        flaw: Option<Flaw>,
        time: Option<f64>,
    },
    BadTimeBound,
}

impl Obstacle {
    pub fn new(line: impl Into<Option<usize>>, cause: Cause) -> Obstacle {
        Obstacle { line: line.into(), cause: cause.into() }
    }

    /// `examined` is what `Formula::examine` made of a rate, which is none that a rule can fire at.
    pub fn bad_rate(line: usize, examined: Result<f64, Flaw>, time: Option<f64>) -> Obstacle {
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

fn when(time: Option<f64>) -> String {
    match time {
        Some(time) => format!("at time {}", rounded(time, 6)),
        None => "in a state that the model can reach".into(),
    }
}

impl Purpose {
    /// The end of a sentence which says that a list is too long.
    pub fn reason(self) -> &'static str {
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
            Cause::NotASum => {
                "`conserved` takes a sum of amounts with constant factors, such as `[A::c] + 2*[A.A::c]`".into()
            }
            Cause::OpenInit => {
                "this init leaves a site open, so there is no one initial state; state every site".into()
            }
            Cause::InitTooLarge => "with this init, one species' amount is over the limit of 2^63".into(),
            Cause::InitNotFinite { species } => format!("the amount of `{}` is not a finite number", excerpt(species)),
            Cause::NegativeInit { species, amount } => format!(
                "`{}` starts at {}, and there is no negative number of molecules; only ODEs take such an amount",
                excerpt(species),
                rounded(*amount, 6)
            ),
            Cause::FractionalInit { species, amount } => format!(
                "`{}` starts at {}, which is no whole number of molecules",
                excerpt(species),
                rounded(*amount, 12)
            ),
            Cause::Event => "the state space does not follow events; a simulation does".into(),
            Cause::Clock => {
                "this depends on the clock, which the state space does not follow; a simulation does".into()
            }
            Cause::FormulaTooLarge => "with its formulas and totals written out, this is too long".into(),
            Cause::TooManyReactants { limit } => format!("`mass` counts the ways of up to {limit} reactants"),
            Cause::NetworkTooLarge { purpose, species, reactions } => format!(
                "the reaction network is too large to list (the limit is {} species and {} reactions, fewer of large complexes){}",
                grouped(species),
                grouped(reactions),
                purpose.reason()
            ),
            Cause::NegativeRate { rate, time } => format!(
                "this rule's rate is negative ({}) {}; a stochastic run needs rates of 0 or more, so write a net rate as `<=>` with two rates",
                rounded(*rate, 6),
                when(*time)
            ),
            Cause::RateNotFinite { flaw: Some(flaw), time } => {
                format!("this rule's rate is not a finite number {}: {flaw}", when(*time))
            }
            Cause::RateNotFinite { flaw: None, time } => {
                format!(
                    "this rule's rate is not a finite number {}: it overflows, since numbers end at 1.8e308",
                    when(*time)
                )
            }
            Cause::BadTimeBound => "a time bound is a number from 0 up".into(),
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
