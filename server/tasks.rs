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

// This list is the library's promise. What else `bcsl_tasks` has is for our own front ends.
pub use bcsl_tasks::{
    Band, Cause, Change, ChangeKind, Check, Context, CountReactions, Course, Curve, Desugar, Deviation, Diff,
    Difference, Error, Estimate, Expand, Export, Exported, Finding, Fit, FitExperiment, Fitted, Flux, Free,
    GraphFormat, Imported, Key, Largest, Lift, Lifted, Listing, Mark, Method, Misreading, Model, Noise, Obstacle,
    Options, Petab, Point, Purpose, Ranked, Reach, Reachability, ReactionCount, Readout, Reduce, Refusal, Renamed,
    Response, Responses, RevisionFault, Run, Scale, Scan, Scanned, Sensitivities, Sensitivity, Series, SettingsFile,
    Sharing, Simulate, Simulated, Simulation, Spelling, StateSummary, States, Statistics, Steady, Step, Stopped,
    TableFile, Takes, Target, Task, Text, Verdict, Verified, Verify, import, read_model,
};
