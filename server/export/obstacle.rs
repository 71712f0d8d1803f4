//! Why a model cannot be written in a format.

use std::fmt;

use bcsl_base::phrases::{excerpt, grouped};
use bcsl_model::Purpose;

#[derive(Clone, Debug, PartialEq)]
pub struct Obstacle {
    /// From 0.
    pub line: Option<usize>,
    pub cause: Box<Cause>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Cause {
    /// The model is at fault, whatever is done with it.
    Model(bcsl_model::Cause),
    NotInPrism {
        function: &'static str,
    },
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

impl Obstacle {
    pub fn new(line: impl Into<Option<usize>>, cause: Cause) -> Obstacle {
        Obstacle { line: line.into(), cause: cause.into() }
    }
}

impl From<Cause> for Obstacle {
    fn from(cause: Cause) -> Obstacle {
        Obstacle::new(None, cause)
    }
}

impl From<bcsl_model::Obstacle> for Obstacle {
    fn from(obstacle: bcsl_model::Obstacle) -> Obstacle {
        Obstacle::new(obstacle.line, Cause::Model(*obstacle.cause))
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let sentence = match self {
            Cause::Model(cause) => return cause.fmt(f),
            Cause::NotInPrism { function } => format!("PRISM has no `{function}`, and here it is not of a constant"),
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
