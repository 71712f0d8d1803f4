//! What is asked of a whole model. Each command is a request here, with its answer and the one place that runs it.
//! The command line and the language server only fill a request in and show its answer.
//!
//! ```
//! use bcsl::tasks::{Context, Model, Options, Simulate};
//!
//! let model = Model::parse("A::cyt => @ 0.5*[A::cyt]\n#! inits\n100 A::cyt");
//! let mut options = Options::default();
//! options.until = Some(2.0);
//! let simulation = Context::default().run(&Simulate::new(options), &model)?;
//! let amounts = &simulation.results[0].course.series[0].values;
//! assert!((amounts[200] - 36.788).abs() < 0.001);
//! # Ok::<(), bcsl::tasks::Error>(())
//! ```

mod check;
mod context;
mod drawing;
mod error;
mod expand;
mod experiment;
mod export;
mod fit;
mod import;
mod limits;
mod model;
mod notes;
mod obstacle;
mod options;
mod overrides;
mod parameters;
mod path;
mod query;
mod reach;
mod reactions;
mod responses;
mod sensitivity;
mod settings;
mod simulate;
mod states;
mod steady;
#[cfg(test)]
mod tests;
mod texts;
mod values;
mod verify;
mod wording;

pub use check::{Check, Finding};
pub use context::{Context, Task};
pub use error::{Error, Misreading, Purpose};
pub use expand::{CountReactions, Expand, Listing, ReactionCount};
pub use experiment::Scanned;
pub use export::{Export, Exported};
pub use fit::{Deviation, Estimate, Fit, FitExperiment, Fitted, Petab, Point, TableFile};
pub use import::{Imported, Refusal, import, read_model};
pub use model::Model;
pub use obstacle::{Cause, Obstacle};
pub use options::{Key, Options};
pub use path::{Run, Step};
pub use reach::{Reach, Reachability};
pub use responses::{Curve, Responses};
pub use sensitivity::{Sensitivities, Sensitivity};
pub use settings::SettingsFile;
pub use simulate::{Simulate, Simulated, Simulation, Stopped};
pub use states::{GraphFormat, StateSummary, States};
pub use steady::Steady;
pub use texts::{Desugar, Reduce, Text};
pub use values::{Free, Scan, Takes};
pub use verify::{Verified, Verify};
pub use wording::Spelling;

pub use crate::export::Target;
pub use crate::model::Sharing;
pub use crate::model::course::{Course, Flux, Mark, Series};
pub use crate::model::design::Scale;
pub use crate::simulation::{Method, Response};

pub(crate) use drawing::Drawing;
pub(crate) use import::{MAX_SOURCE_BYTES, is_sbml};
pub(crate) use options::Shape;
pub(crate) use parameters::Parameters;
#[cfg(any(test, feature = "fuzzing"))]
pub(crate) use query::query_at;
pub(crate) use reactions::{Graph, Reactions};
pub(crate) use settings::{FILE_NAME, Settings};
