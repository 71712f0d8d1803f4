//! The command line. Results go to standard output and all else to standard error.

mod arguments;
mod check;
mod destination;
mod diff;
mod drawing;
mod expand;
mod fit;
mod flags;
mod format;
mod import;
mod input;
mod interrupt;
mod lift;
pub mod memory;
mod output;
mod progress;
mod render;
mod scenarios;
mod search;
mod simulate;
mod source;
mod texts;
mod verify;

use std::io;

use arguments::{Arguments, Command};
use bcsl_ide::explain::Manual;
use clap::Parser;

/// Why a command ends with a status other than 0.
enum Failure {
    /// The model has errors, or a check that was asked for failed. What there is to say has been said.
    Model,
    /// A bad call or an unreadable file, with what to say unless that has been said.
    Call(Option<String>),
    Interrupted,
    ClosedPipe,
}

type Outcome<T = ()> = Result<T, Failure>;

impl From<String> for Failure {
    fn from(message: String) -> Failure {
        Failure::Call(Some(message))
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Failure {
        if error.kind() == io::ErrorKind::BrokenPipe {
            Failure::ClosedPipe
        } else {
            format!("cannot write the result: {error}").into()
        }
    }
}

/// Runs the command that the arguments name, and returns the exit status.
pub fn run(manual: Manual, serve: impl FnOnce(Option<u32>) -> i32) -> i32 {
    let outcome = match Arguments::parse().command {
        Command::Lsp { client_process_id, .. } => return serve(client_process_id),
        Command::Check(options) => check::run(&options),
        Command::Expand(options) => expand::run(&options),
        Command::Diff(options) => diff::run(&options),
        Command::Reach(options) => search::reach(&options),
        Command::States(options) => search::states(&options),
        Command::Simulate(options) => simulate::run(&options),
        Command::Steady(options) => simulate::ask(&options, bcsl_tasks::Steady::new),
        Command::Sensitivity(options) => simulate::ask(&options, bcsl_tasks::Sensitivity::new),
        Command::Fit(options) => fit::run(&options),
        Command::Fmt(options) => format::run(&options),
        Command::Desugar { file } => texts::desugar(&file),
        Command::Reduce { file } => texts::reduce(&file),
        Command::Import(options) => import::run(&options),
        Command::Lift(options) => lift::run(&options),
        Command::Export(options) => texts::export(&options),
        Command::Verify(options) => verify::run(&options),
        Command::Highlight { file, html } => texts::highlight(&file, html),
        Command::Explain { code } => texts::explain(manual, code.as_deref()),
        Command::Completions { shell } => texts::completions(shell),
    };
    match outcome {
        Ok(()) | Err(Failure::ClosedPipe) => 0,
        Err(Failure::Model) => 1,
        Err(Failure::Call(message)) => {
            if let Some(message) = message {
                output::say("error", &message);
            }
            2
        }
        Err(Failure::Interrupted) => 130,
    }
}

/// Runs `task` on each model that `paths` name. One that cannot be read does not stop the others.
fn for_each_model(paths: &[std::path::PathBuf], mut task: impl FnMut(&std::path::Path) -> Outcome) -> Outcome {
    let mut worst = Ok(());
    for path in input::models_in(paths) {
        match path.map_err(Failure::from).and_then(|path| task(&path)) {
            Ok(()) => {}
            Err(Failure::Model) => worst = worst.and(Err(Failure::Model)),
            Err(Failure::Call(message)) => {
                if let Some(message) = message {
                    output::say("error", &message);
                }
                worst = Err(Failure::Call(None));
            }
            Err(other) => return worst.and(Err(other)),
        }
    }
    worst
}
