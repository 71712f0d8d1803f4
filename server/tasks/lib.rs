//! What is asked of a whole model. Each command is a request here, with its answer and the one place that runs it.
//! The front ends only fill a request in and show its answer.
//!
//! `bcsl::tasks` hands on a part of these items. The others are for our own front ends.

mod check;
mod context;
mod drawing;
mod error;
mod expand;
mod experiment;
mod export;
mod figure;
mod files;
mod fit;
mod import;
mod limits;
mod model;
mod notes;
mod observer;
mod obstacle;
mod options;
mod overrides;
mod parameters;
mod path;
mod query;
mod reach;
mod reactions;
mod renaming;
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

pub use bcsl_equations::design::Scale;
pub use bcsl_export::Target;
pub use bcsl_model::Sharing;
pub use bcsl_model::course::{Course, Flux, Mark, Series};
pub use bcsl_simulation::{Method, Response, Solver, Statistics};
pub use check::{Check, Finding};
pub use context::{Context, Task, options_for};
pub use drawing::{DrawSimulation, Drawing, Format, PICTURE_WIDTH};
pub use error::{Error, Misreading, Purpose};
pub use expand::{CountReactions, Expand, Listing, ReactionCount};
pub use experiment::Scanned;
pub use export::{Export, Exported};
pub use files::{Disk, Files, read_limited};
pub use fit::{Deviation, Estimate, Fit, FitExperiment, Fitted, Petab, Point, TableFile, Write};
pub use import::{Imported, MAX_SOURCE_BYTES, Refusal, import, is_sbml, read_model};
pub use model::Model;
pub use obstacle::{Cause, Obstacle};
pub use options::{Key, Options, Shape};
pub use parameters::Parameters;
pub use path::{Run, Step};
pub use query::query_at;
pub use reach::{Reach, Reachability};
pub use reactions::{Graph, Reactions};
pub use responses::{Curve, Responses};
pub use sensitivity::{Sensitivities, Sensitivity, full_name};
pub use settings::{FILE_NAME, Settings, SettingsFile};
pub use simulate::{Simulate, Simulated, Simulation, Stopped};
pub use states::{GraphFormat, StateSummary, States};
pub use steady::Steady;
pub use texts::{Desugar, Reduce, Text};
pub use values::{Free, Scan, Takes};
pub use verify::{Verified, Verify, require_checked};
pub use wording::Spelling;
