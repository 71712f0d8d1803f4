//! Why a sound model cannot be run or exported, as callers see it.
//!
//! Each layer has its own causes, with their sentences, so that a new one of the solver's rebuilds nothing below it.
//! Callers get them all as one flat enum. The compiler asks for a row here when a layer gains a cause.

use std::fmt;

use bcsl_base::phrases::grouped;
use bcsl_export as export;
use bcsl_model::{self as model, Flaw, Purpose, Remedy};
use bcsl_simulation as simulation;
use serde::Serialize;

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

macro_rules! causes {
    ($($layer:ident $(with $inner:ident)? {
        $($(#[$doc:meta])* $name:ident $({ $($field:ident: $type:ty),* })?,)*
    })*) => {
        /// A `time` of none is any state that the model can reach.
        #[derive(Clone, Debug, PartialEq, Serialize)]
        #[serde(tag = "kind", rename_all = "kebab-case")]
        #[non_exhaustive]
        pub enum Cause {
            $($($(#[$doc])* $name $({ $($field: $type),* })?,)*)*
            TooManyToHold { reactions: usize },
        }

        $(impl From<$layer::Cause> for Cause {
            fn from(cause: $layer::Cause) -> Cause {
                match cause {
                    $($layer::Cause::$inner(cause) => cause.into(),)?
                    $($layer::Cause::$name $({ $($field),* })? => Cause::$name $({ $($field),* })?,)*
                }
            }
        })*

        impl fmt::Display for Cause {
            fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
                match self.clone() {
                    $($(Cause::$name $({ $($field),* })? => $layer::Cause::$name $({ $($field),* })?.fmt(f),)*)*
                    Cause::TooManyToHold { reactions } => write!(
                        f,
                        "with this rule there are more than {} reactions, too many for a list; count them, or have `bcsl expand` write them to a file",
                        grouped(reactions)
                    ),
                }
            }
        }
    };
}

causes! {
    model {
        NoRate,
        NoValue { parameter: String },
        OpenInit,
        InitTooLarge,
        InitNotFinite { species: String },
        NegativeInit { species: String, amount: f64 },
        FractionalInit { species: String, amount: f64 },
        /// These two are what the state space does not follow.
        Event,
        Clock,
        FormulaTooLarge,
        TooManyReactants { limit: usize },
        NetworkTooLarge { purpose: Purpose, species: usize, reactions: usize },
        NegativeRate { rate: f64, time: Option<f64> },
        RateNotFinite { flaw: Option<Flaw>, time: Option<f64> },
        BadTimeBound,
        NotASum,
    }
    simulation with Model {
        BadEventTime,
        TooManyFirings { interval: f64, limit: usize },
        EndlessEvents { time: f64, rounds: usize },
        EventValueNotFinite { flaw: Option<Flaw>, time: f64 },
        Chatters { time: f64 },
        TooManyMolecules,
        Regulated,
        NeedsOdes,
        EquationsTooLarge,
        TooManyValues { series: usize, points: usize, limit: usize },
        OutOfMemory,
        BlowsUp { species: String, time: f64 },
        TooSteep { species: String, time: f64 },
        TooManySteps { species: String, time: f64, step: f64 },
        Vanished { species: String, time: f64 },
        /// These three are why there is no steady state.
        Oscillates { species: String, period: f64 },
        Grows { species: String },
        NoRest { time: f64 },
        /// At a jump, or at the steady state if there is no time.
        NoSensitivity { time: Option<f64> },
        TangledPatterns,
    }
    export with Model {
        NotInPrism { function: &'static str },
        NoRules,
        TooManyFillings,
        NoProperties,
        Unbounded { species: String },
        BeyondPrism { species: String },
        TooManyJumps { limit: usize },
        TooManyReactions { purpose: Purpose, limit: usize },
        ExportTooLarge { megabytes: usize },
    }
}

impl Obstacle {
    pub fn new(line: impl Into<Option<usize>>, cause: Cause) -> Obstacle {
        Obstacle { line: line.into(), cause: cause.into(), run: None, setting: None }
    }
}

impl From<model::Obstacle> for Obstacle {
    fn from(obstacle: model::Obstacle) -> Obstacle {
        Obstacle::new(obstacle.line, Cause::from(*obstacle.cause))
    }
}

impl From<simulation::Obstacle> for Obstacle {
    fn from(obstacle: simulation::Obstacle) -> Obstacle {
        Obstacle { run: obstacle.run, ..Obstacle::new(obstacle.line, Cause::from(*obstacle.cause)) }
    }
}

impl From<export::Obstacle> for Obstacle {
    fn from(obstacle: export::Obstacle) -> Obstacle {
        Obstacle::new(obstacle.line, Cause::from(*obstacle.cause))
    }
}

impl From<Cause> for Obstacle {
    fn from(cause: Cause) -> Obstacle {
        Obstacle::new(None, cause)
    }
}

impl Cause {
    /// Whether the equations are sound, and simply reach no steady state.
    pub fn is_unrest(&self) -> bool {
        matches!(self, Cause::Oscillates { .. } | Cause::Grows { .. } | Cause::NoRest { .. })
    }

    pub fn remedy(&self) -> Option<Remedy> {
        Some(match self {
            Cause::NoRate => Remedy::DefaultRate,
            Cause::NoValue { parameter } => Remedy::Set(parameter.clone()),
            Cause::TooManyMolecules | Cause::NeedsOdes => Remedy::Ode,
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

impl fmt::Display for Obstacle {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if let Some(line) = self.line {
            write!(f, "line {}: ", line + 1)?;
        }
        self.cause.fmt(f)
    }
}
