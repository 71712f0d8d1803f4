//! The commands and their flags.

use std::path::PathBuf;

use bcsl_tasks as tasks;
use clap::{Args, Parser, Subcommand, ValueEnum};

use super::flags::Flags;

/// Checks, expands and analyses models in BCSL, the Biochemical Space Language
#[derive(Parser)]
#[command(
    name = "bcsl",
    version,
    after_help = "A FILE of `-` is standard input.\n\
    Exit status: 0 done, 1 the model has errors or a check failed, 2 bad call or unreadable file."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Report what is wrong or doubtful in models
    Check(Check),
    /// List or count the reactions that the rules stand for
    Expand(Expand),
    /// Tell what differs between the equations of two models
    Diff(Diff),
    /// Find the agents, complexes and rules behind a flat model
    Lift(Lift),
    /// Print the model without sugar, comments kept
    Desugar {
        /// The model, or `-` for standard input
        file: PathBuf,
    },
    /// Print the context-reduced model
    Reduce {
        /// The model, or `-` for standard input
        file: PathBuf,
    },
    /// Tell whether a complex can occur, and why
    Reach(Reach),
    /// Explore the state space
    States(States),
    /// Follow the amounts over time, by ODEs or stochastic runs
    Simulate(Question<tasks::DrawSimulation>),
    /// Find where the amounts come to rest, also for each of many doses
    Steady(Question<tasks::Steady>),
    /// Tell how much each observable changes with each parameter
    Sensitivity(Question<tasks::Sensitivity>),
    /// Hold the model against measurements, and estimate its parameters
    Fit(Fit),
    /// Check properties: those given, else those of the file
    Verify(Verify),
    /// Turn an SBML file or a COMBINE archive into a model
    Import(Import),
    /// Print the model for another tool, or its rule graph
    Export(Export),
    /// Format models in place
    Fmt(Fmt),
    /// Print the model in colour
    Highlight {
        /// The model, or `-` for standard input
        file: PathBuf,
        /// As HTML, for a paper or a web page
        #[arg(long)]
        html: bool,
    },
    /// Explain a diagnostic code, or list them all
    Explain {
        /// Such as `unreachable-agent`
        code: Option<String>,
    },
    /// Print a script that completes these commands in a shell
    Completions {
        /// The shell to write it for
        shell: clap_complete::Shell,
    },
    /// Serve the Language Server Protocol on standard input and output
    Lsp {
        /// Accepted for editors that pass it
        #[arg(long)]
        stdio: bool,
        /// The editor's process; the server ends when that is gone
        #[arg(long = "clientProcessId", value_name = "PID")]
        client_process_id: Option<u32>,
    },
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    Text,
    Json,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum CheckFormat {
    /// With source snippets
    Text,
    /// One line each
    Short,
    Json,
    /// Annotations for GitHub Actions
    Github,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Target {
    /// A model that eBCSgen reads with the same reactions
    Ebcsgen,
    /// The rule graph, for Graphviz
    Dot,
    /// The reaction network, for COPASI, Tellurium and BioModels
    Sbml,
    /// A Markov chain, for PRISM and Storm
    Prism,
    /// The file's properties, for that chain
    PrismProperties,
    /// Rules, equations and tables, for a paper's supplement
    Latex,
    /// The same in Markdown
    Markdown,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum DiffFormat {
    Text,
    Json,
    /// For a pull request
    Markdown,
}

#[derive(Args)]
pub struct Diff {
    /// The old model or SBML file; with --rev or --scenario, the one file
    pub old: PathBuf,
    /// The new model or SBML file
    #[arg(required_unless_present_any = ["rev", "scenario"], conflicts_with = "rev")]
    pub new: Option<PathBuf>,
    /// Compare the file with its version in this revision of git, such as HEAD
    #[arg(long, value_name = "REV")]
    pub rev: Option<String>,
    /// Exit with status 1 unless the verdict is `same`
    #[arg(long)]
    pub deny_changes: bool,
    #[command(flatten)]
    pub flags: Flags<tasks::Diff>,
    /// With --until: write both models' curves to a .svg or .csv file
    #[arg(long, value_name = "FILE")]
    pub out: Option<PathBuf>,
    /// How to print the result
    #[arg(long, default_value = "text")]
    pub format: DiffFormat,
}

#[derive(Args)]
pub struct Lift {
    /// The model, or `-` for standard input
    pub file: PathBuf,
    /// Also take constants of equal value for one
    #[arg(long)]
    pub merge_constants: bool,
    /// Write the new model to this `.bcsl` file
    #[arg(long, value_name = "FILE", conflicts_with = "format")]
    pub out: Option<PathBuf>,
    /// How to print the result
    #[arg(long, default_value = "text")]
    pub format: Format,
}

#[derive(Args)]
pub struct Import {
    /// The `.xml`, `.sbml` or `.omex` file, or `-` for standard input
    pub file: PathBuf,
    /// Write the model to this `.bcsl` file
    #[arg(long, value_name = "FILE")]
    pub out: Option<PathBuf>,
    /// Find the agents, complexes and rules behind it, as `bcsl lift` does
    #[arg(long)]
    pub lift: bool,
    /// With --lift: also take constants of equal value for one
    #[arg(long, requires = "lift")]
    pub merge_constants: bool,
}

#[derive(Args)]
pub struct Export {
    /// The model, or `-` for standard input
    pub file: PathBuf,
    /// The format to write
    #[arg(long)]
    pub to: Target,
    #[command(flatten)]
    pub flags: Flags<tasks::Export>,
}

#[derive(Args)]
pub struct Verify {
    /// The model, or `-` for standard input
    pub file: PathBuf,
    /// Such as 'never [A.B::cyt]' or 'P=? [F<=10 [B::nuc] >= 2]', or the name of one in the file
    #[arg(value_name = "PROPERTY")]
    pub properties: Vec<String>,
    /// Exit with status 1 also if a property is undecided
    #[arg(long)]
    pub deny_unknown: bool,
    #[command(flatten)]
    pub flags: Flags<tasks::Verify>,
    /// How to print the result
    #[arg(long, default_value = "text")]
    pub format: Format,
}

#[derive(Args)]
pub struct Check {
    /// Models, or folders to search for .bcsl, .bcs and .bcsl.model files
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// How to print the result
    #[arg(long, default_value = "text")]
    pub format: CheckFormat,
    /// Exit with status 1 on warnings too
    #[arg(long)]
    pub deny_warnings: bool,
}

#[derive(Args)]
pub struct Expand {
    /// The model, or `-` for standard input
    pub file: PathBuf,
    /// Only the rule on this line
    #[arg(long, value_name = "N")]
    pub line: Option<usize>,
    #[command(flatten)]
    pub flags: Flags<tasks::Expand>,
    /// Give each reaction its flux; `--rates=each` gives each the whole rate of its rule
    #[arg(long, value_name = "WHICH", num_args = 0..=1, require_equals = true, conflicts_with = "count", value_parser = ["shared", "each"])]
    pub rates: Option<Option<String>>,
    /// Count distinct reactions, up to 10 million
    #[arg(long)]
    pub count: bool,
    /// How to print the result
    #[arg(long, default_value = "text")]
    pub format: Format,
}

#[derive(Args)]
pub struct Reach {
    /// The model, or `-` for standard input
    pub file: PathBuf,
    /// A full or partial complex ('ERK(Thr{p})::cyt'), a sum that must be there at once ('A::cyt + 2 B::nuc'), or an observable's name
    pub complex: String,
    #[command(flatten)]
    pub flags: Flags<tasks::Reach>,
    /// How to print the result
    #[arg(long, default_value = "text")]
    pub format: Format,
}

#[derive(Args)]
pub struct States {
    /// The model, or `-` for standard input
    pub file: PathBuf,
    /// Write the graph to a .dot, .gv or .json file
    #[arg(long, value_name = "FILE")]
    pub out: Option<PathBuf>,
    #[command(flatten)]
    pub flags: Flags<tasks::States>,
    /// How to print the result
    #[arg(long, default_value = "text")]
    pub format: Format,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum CourseFormat {
    /// With axes and a legend
    Plot,
    Csv,
    Json,
    Svg,
}

#[derive(Args)]
pub struct Question<T: tasks::Task> {
    /// The model, or `-` for standard input
    pub file: PathBuf,
    #[command(flatten)]
    pub flags: Flags<T>,
    #[command(flatten)]
    pub shown: Shown,
}

#[derive(Args)]
pub struct Fit {
    /// The model, or the YAML file of a PEtab problem
    pub file: PathBuf,
    /// Tables of measurements, as CSV or .xlsx [default: `data` under `[fit]` in bcsl.toml]
    #[arg(value_name = "TABLE")]
    pub tables: Vec<PathBuf>,
    #[command(flatten)]
    pub flags: Flags<tasks::Fit>,
    /// Put the estimated values into the model's definitions
    #[arg(long, conflicts_with = "evaluate")]
    pub write: bool,
    #[command(flatten)]
    pub shown: Shown,
}

#[derive(Args)]
pub struct Shown {
    /// How to print the result [default: plot on a terminal, csv in a pipe]
    #[arg(long)]
    pub format: Option<CourseFormat>,
    /// Write the result to a .csv, .json or .svg file
    #[arg(long, value_name = "FILE")]
    pub out: Option<PathBuf>,
}

#[derive(Args)]
pub struct Fmt {
    /// Models or folders; `-` formats standard input to standard output
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// Change nothing; list the files that would change and exit with status 1
    #[arg(long)]
    pub check: bool,
}

#[cfg(test)]
#[test]
fn every_argument_has_help() {
    for command in <Arguments as clap::CommandFactory>::command().get_subcommands() {
        let without = command.get_arguments().find(|argument| argument.get_help().is_none());
        assert!(command.get_about().is_some() && without.is_none(), "{}: {without:?}", command.get_name());
    }
}
