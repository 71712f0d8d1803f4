//! Why a task has no answer, as facts. `Error::message` words them in a front end's terms.

use std::fmt;

use bcsl_base::phrases::{excerpt, grouped, line_list, quoted};
use bcsl_import::petab::Fault;
use bcsl_model::Model;
use bcsl_syntax::Name;
use serde::Serialize;

use super::obstacle::{Cause, Obstacle};
use super::options::Key;
use super::revision::RevisionFault;
use super::values::Takes;

/// Lines count from 1.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Error {
    /// The first of the model's errors.
    ModelError {
        line: usize,
        code: &'static str,
        message: String,
    },
    /// The call names several scenarios, and its task gives one result.
    SeveralScenarios,
    /// What went wrong under one of several.
    InScenario {
        scenario: String,
        error: Box<Error>,
    },
    UnknownOption {
        name: String,
        guess: Option<Key>,
    },
    BadOption {
        option: Key,
        takes: Takes,
        given: String,
    },
    /// A number's unit cannot be read, does not fit, or has nothing to be converted to.
    BadUnit {
        option: Key,
        given: String,
        reason: String,
    },
    /// The option `volume` changes the unit of the amounts, which `#! units` has fixed.
    VolumeWithUnits,
    /// Two models count time or amounts in different units, so their curves cannot be laid over each other.
    OtherUnits,
    NoEnd,
    /// The scan and the steps alone are too many, whatever the model.
    TooManyValues {
        cause: Cause,
    },
    /// The first time to report is not before the last.
    EmptyWindow,
    /// A text in the request, such as a complex or a property, does not fit the model.
    Misread {
        purpose: Purpose,
        text: String,
        reason: Misreading,
    },
    /// Only ODEs can do what this option, or else the task, asks for.
    NotStochastic {
        option: Option<Key>,
    },
    /// The one option means nothing without the other.
    Needs {
        option: Key,
        needed: Key,
    },
    /// A sweep takes the amounts along, so a value of the inits would never count.
    SweepOfInit {
        name: String,
    },
    NoParameters,
    /// A table or a PEtab problem is faulty, or the model cannot give what it has measured.
    Data {
        file: String,
        row: Option<usize>,
        message: String,
        /// A column that could be ignored.
        column: Option<String>,
    },
    Unreadable {
        file: String,
        reason: String,
    },
    UnknownFormat {
        name: String,
    },
    NoData,
    /// Before there was anything to show.
    Cancelled,
    NothingFree {
        candidates: Vec<String>,
    },
    /// Without the other, it is a PEtab problem that excludes the option.
    Excludes {
        option: Key,
        other: Option<Key>,
    },
    NoRuleOnLine {
        line: usize,
    },
    NoProperty,
    NoComplexAtCursor,
    VariableAtCursor,
    ReactionTooLarge {
        line: usize,
    },
    /// To work out the flux of one reaction.
    TooManyWays {
        line: usize,
    },
    TooMuchReachable {
        species: usize,
    },
    /// Of the model that another is compared with.
    OldModel {
        error: Box<Error>,
    },
    Revision {
        reason: RevisionFault,
    },
    /// The model is sound, but cannot be run or exported as it is.
    #[serde(untagged)]
    Obstacle(#[serde(serialize_with = "serialize_cause")] Obstacle),
}

fn serialize_cause<S: serde::Serializer>(obstacle: &Obstacle, serializer: S) -> Result<S::Ok, S::Error> {
    obstacle.cause.serialize(serializer)
}

/// What a text in a request was for.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Purpose {
    Set,
    Apply,
    Observe,
    AskFor,
    Verify,
    Vary,
    Estimate,
    Show,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Misreading {
    /// With the message of the diagnostic that the text would get in a file.
    Invalid {
        message: String,
    },
    /// `role` is such as "a compartment". `known` lists the names that have it, unless there is a guess.
    UnknownName {
        name: String,
        role: String,
        guess: Option<String>,
        known: Vec<String>,
    },
    UnknownObservable {
        name: String,
        guess: String,
    },
    NoCompartment {
        name: String,
    },
    InitWithoutCompartment {
        name: String,
    },
    FreeParameter {
        name: String,
    },
    NotANumber {
        value: String,
    },
    CountOutOfRange,
    NotOneComplex,
    SeveralInits {
        lines: Vec<usize>,
    },
    OpenInit,
    NotAQuery,
    NotAnExpression,
    NotAProperty,
    EbcsgenSpelling {
        ours: String,
    },
    BrokenAlias,
    NotConstant,
    SetByTable,
    Variable,
}

impl<T: Into<Obstacle>> From<T> for Error {
    fn from(obstacle: T) -> Error {
        Error::Obstacle(obstacle.into())
    }
}

impl From<Fault> for Error {
    fn from(Fault { file, refusal, was_read }: Fault) -> Error {
        if was_read {
            Error::Data { file, row: refusal.line, message: refusal.message, column: None }
        } else {
            Error::Unreadable { file, reason: refusal.message }
        }
    }
}

/// The compartment that two of the messages give as their example.
const USUAL_COMPARTMENT: &str = "cyt";

/// One in which the model has the agent, that of an init before any other. None if it is the usual one.
fn unusual_compartment(model: &Model, agent: Name) -> Option<Name> {
    let inits = model.inits().map(|(_, init)| &*init.term.complex);
    let mut written = inits.chain(model.meanings.iter().flat_map(|meaning| meaning.complexes()));
    let is_placed = |name: Name| !name.as_str().is_empty();
    let found =
        written.find(|complex| is_placed(complex.compartment) && complex.agents.iter().any(|one| one.name == agent));
    let compartment = found.map(|complex| complex.compartment);
    let any = || model.uses.names(|counts| counts.compartment > 0).min();
    compartment.or_else(any).filter(|name| name.as_str() != USUAL_COMPARTMENT)
}

impl Misreading {
    pub(super) fn no_compartment(model: &Model, name: Name) -> Misreading {
        match unusual_compartment(model, name) {
            Some(own) => Misreading::Invalid { message: needs_compartment(name.as_str(), own.as_str()) },
            None => Misreading::NoCompartment { name: name.to_string() },
        }
    }

    pub(super) fn init_without_compartment(model: &Model, name: Name) -> Misreading {
        match unusual_compartment(model, name) {
            Some(own) => Misreading::Invalid { message: init_needs_compartment(name.as_str(), own.as_str()) },
            None => Misreading::InitWithoutCompartment { name: name.to_string() },
        }
    }

    pub(super) fn of(self, purpose: Purpose, text: &str) -> Error {
        Error::Misread { purpose, text: text.into(), reason: self }
    }
}

impl Error {
    /// The line of the model that it is about, from 1.
    pub fn line(&self) -> Option<usize> {
        match self {
            Error::ModelError { line, .. } | Error::ReactionTooLarge { line } | Error::TooManyWays { line } => {
                Some(*line)
            }
            Error::InScenario { error, .. } => error.line(),
            Error::Obstacle(obstacle) => obstacle.line.map(|line| line + 1),
            _ => None,
        }
    }

    /// Whether the model is at fault, and not the request.
    pub fn is_about_model(&self) -> bool {
        if let Error::InScenario { error, .. } = self {
            return error.is_about_model();
        }
        matches!(
            self,
            Error::ModelError { .. }
                | Error::OldModel { .. }
                | Error::Obstacle(_)
                | Error::NotStochastic { .. }
                | Error::NoParameters
                | Error::Data { .. }
                | Error::ReactionTooLarge { .. }
                | Error::TooManyWays { .. }
                | Error::TooMuchReachable { .. }
        )
    }
}

fn needs_compartment(name: &str, compartment: &str) -> String {
    format!("`{name}` needs a compartment, such as `::{compartment}`")
}

fn init_needs_compartment(name: &str, compartment: &str) -> String {
    format!("an init needs its compartment, as in `{name}::{compartment}=100`")
}

impl fmt::Display for Misreading {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let sentence = match self {
            Misreading::Invalid { message } => message.clone(),
            Misreading::UnknownName { name, role, guess, known } => {
                let advice = match guess {
                    Some(guess) => format!("; did you mean `{guess}`?"),
                    None if known.is_empty() => String::new(),
                    None => format!("; it has {}", quoted(known)),
                };
                format!("`{name}` is not {role} in this model{advice}")
            }
            Misreading::UnknownObservable { name, guess } => {
                format!("there is no observable `{}`; did you mean `{guess}`?", excerpt(name))
            }
            Misreading::NoCompartment { name } => needs_compartment(name, USUAL_COMPARTMENT),
            Misreading::InitWithoutCompartment { name } => init_needs_compartment(name, USUAL_COMPARTMENT),
            Misreading::FreeParameter { name } => format!("it depends on the parameter `{name}`, which has no value"),
            Misreading::NotANumber { value } => format!("`{}` is not a number", excerpt(value)),
            Misreading::CountOutOfRange => format!("a count is from 1 to {}", grouped(u32::MAX)),
            Misreading::NotOneComplex => "name one complex, as in `E::cyt=100`".into(),
            Misreading::SeveralInits { lines } => {
                let indexes: Vec<usize> = lines.iter().map(|line| line - 1).collect();
                format!("it matches the inits on {}; state more of its sites", line_list(&indexes))
            }
            Misreading::OpenInit => "no init matches it, and a new one must state every site".into(),
            Misreading::NotAQuery => {
                "ask for a complex such as `A.B::cyt`, a sum such as `A::cyt + 2 B::nuc`, or an observable's name"
                    .into()
            }
            Misreading::NotAnExpression => "it is no expression".into(),
            Misreading::NotAProperty => "it is not one property".into(),
            Misreading::EbcsgenSpelling { ours } => format!("this is eBCSgen's spelling; ours is `{ours}`"),
            Misreading::BrokenAlias => "it uses an alias whose definition has an error".into(),
            Misreading::NotConstant => "it is a formula of amounts or of the clock, and no constant".into(),
            Misreading::SetByTable => "the table has a column that gives it its values".into(),
            Misreading::Variable => "a variable has no values here".into(),
        };
        f.write_str(&sentence)
    }
}

impl From<RevisionFault> for Error {
    fn from(reason: RevisionFault) -> Error {
        Error::Revision { reason }
    }
}
