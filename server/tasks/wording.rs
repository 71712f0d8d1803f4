//! Errors and notes as sentences. Where one names an option, the front end spells it.

use std::fmt;

use bcsl_base::phrases::{excerpt, grouped};
use bcsl_model::{Note, Remedy};
use itertools::Itertools;

use super::error::{Error, Misreading, Purpose};
use super::obstacle::Obstacle;
use super::options::Key;

/// How a front end writes an option, with a value unless that is empty: `--until 100`, or `until = 100`.
pub type Spelling = fn(Key, &str) -> String;

impl Error {
    /// Without its line.
    pub fn message(&self, spelling: Spelling) -> String {
        match self {
            Error::ModelError { message, .. } => message.clone(),
            Error::Obstacle(obstacle) => obstacle_text(obstacle, spelling),
            Error::OldModel { error } => {
                let line = error.line().map(|line| format!(", on its line {line}")).unwrap_or_default();
                format!("in the old model{line}: {}", error.message(spelling))
            }
            Error::SeveralScenarios => {
                format!("this gives one result, so `{}` takes one name", spelling(Key::Scenario, ""))
            }
            Error::InScenario { scenario, error } => {
                format!("in the scenario `{scenario}`: {}", error.message(spelling))
            }
            Error::Revision { reason } => reason.to_string(),
            Error::UnknownOption { name, guess } => {
                let advice = guess.map(|guess| format!("; did you mean `{}`?", spelling(guess, "")));
                format!("there is no option `{}` here{}", excerpt(name), advice.unwrap_or_default())
            }
            Error::BadOption { option, takes, given } => {
                format!("`{}` takes {takes}, not `{}`", spelling(*option, ""), excerpt(given))
            }
            Error::BadUnit { option, given, reason } => {
                format!("`{}` cannot take `{}`: {reason}", spelling(*option, ""), excerpt(given))
            }
            Error::VolumeWithUnits => format!(
                "`{}` would make the amounts molar, but `#! units` fixes what they are in; write `amount = M` there, or leave the option out",
                spelling(Key::Volume, "")
            ),
            Error::OtherUnits => "the two models have different units, so their curves cannot be compared".into(),
            Error::TooManyValues { cause } => obstacle_text(&cause.clone().into(), spelling),
            Error::NoEnd => format!(
                "say how long to simulate, as in `{}`, or with `until` under `[simulation]` in bcsl.toml",
                spelling(Key::Until, "100")
            ),
            Error::EmptyWindow => {
                format!("`{}` must be before `{}`", spelling(Key::From, ""), spelling(Key::Until, ""))
            }
            Error::Misread { purpose: Purpose::Estimate, text, reason: Misreading::FreeParameter { name } }
                if text == name =>
            {
                let set = spelling(Key::Set, &format!("{name}=1"));
                format!(
                    "`{name}` has no value to evaluate, in the model or as a `nominalValue`; give it one, as in `{set}`"
                )
            }
            Error::Misread { purpose, text, reason } => {
                let verb = match purpose {
                    Purpose::Set => "set",
                    Purpose::Apply => "apply",
                    Purpose::Observe => "observe",
                    Purpose::AskFor => "ask for",
                    Purpose::Verify => "verify",
                    Purpose::Vary => "vary",
                    Purpose::Estimate => "estimate",
                    Purpose::Show => "show",
                };
                format!("cannot {verb} `{}`: {reason}", excerpt(text))
            }
            Error::NotStochastic { option } => {
                let subject = option.map_or("this".into(), |option| format!("`{}`", spelling(option, "")));
                format!(
                    "{subject} needs ODEs, since a stochastic run never comes to rest and has no derivative; use `{}`",
                    spelling(Key::Method, "ode")
                )
            }
            Error::Needs { option, needed } => {
                format!("`{}` needs `{}`", spelling(*option, ""), spelling(*needed, ""))
            }
            Error::SweepOfInit { name } => format!(
                "`{}` only sets an init, and with `{}` each value starts from the state before it, not from the inits; scan a parameter of a rate",
                excerpt(name),
                spelling(Key::Hysteresis, "")
            ),
            Error::Data { file, row, message, column } => {
                let row = row.map(|row| format!(":{row}")).unwrap_or_default();
                let advice = column.as_ref().map(|column| {
                    let ignore = spelling(Key::Ignore, &shell_word(column));
                    let name = spelling(Key::Column, &shell_word(&format!("{column}=NAME")));
                    format!(" To pass over it, give `{ignore}`; to say what it is, `{name}`")
                });
                format!("{file}{row}: {message}{}", advice.unwrap_or_default()).replace(char::is_control, " ")
            }
            Error::Unreadable { file, reason } => format!("cannot read {file}: {reason}"),
            Error::Cancelled => "it was interrupted before there was any result".into(),
            Error::UnknownFormat { name } => {
                format!(
                    "there is no format `{}`; there are `sbml`, `prism`, `prism-properties`, `latex`, `markdown`, `ebcsgen` and `dot`",
                    excerpt(name)
                )
            }
            Error::NoData => "name a table of measurements, or give `data` under `[fit]` in bcsl.toml".into(),
            Error::NothingFree { candidates } if candidates.is_empty() => Error::NoParameters.message(spelling),
            Error::NothingFree { candidates } => format!(
                "say what to estimate, as with `{}`, or judge the present values with `{}`; the candidates are {}",
                spelling(Key::Free, &candidates[0]),
                spelling(Key::Evaluate, ""),
                candidates.iter().map(|name| format!("`{name}`")).join(", ")
            ),
            Error::Excludes { option, other } => match other {
                Some(other) => format!("`{}` cannot be used with `{}`", spelling(*option, ""), spelling(*other, "")),
                None => {
                    format!("`{}` is for tables; a PEtab problem says that in its own files", spelling(*option, ""))
                }
            },
            Error::NoParameters => {
                "the model has no parameter to vary; give a number a name under `#! definitions`, and use that name"
                    .into()
            }
            Error::NoRuleOnLine { line } => format!("line {line} has no sound rule"),
            Error::NoProperty => {
                "there is no property to verify; write one such as `never [A.B::cyt]` under `#! properties`".into()
            }
            Error::NoComplexAtCursor => "there is no complex at the cursor".into(),
            Error::VariableAtCursor => "this complex has a variable; ask for one of its values".into(),
            Error::ReactionTooLarge { .. } => {
                "one reaction of this rule is over the limit of 10,000,000 agents and sites".into()
            }
            Error::TooManyWays { .. } => {
                "this rule can happen to its reactants in too many ways to work out a flux".into()
            }
            Error::TooMuchReachable { species } => format!(
                "too much is reachable to list ({} species so far); without `{}`, reactions are streamed",
                grouped(species),
                spelling(Key::Reachable, "")
            ),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if let Some(line) = self.line() {
            write!(f, "line {line}: ")?;
        }
        f.write_str(&self.message(Key::as_setting))
    }
}

impl std::error::Error for Error {}

pub(super) fn shell_word(text: &str) -> String {
    if text.chars().all(|sign| sign.is_alphanumeric() || sign == '_') {
        text.into()
    } else {
        format!("'{}'", excerpt(text))
    }
}

pub(super) fn note_text(note: &Note, spelling: Spelling) -> String {
    with_remedy(&note.text, note.remedy.as_ref(), spelling)
}

/// Without its line.
fn obstacle_text(obstacle: &Obstacle, spelling: Spelling) -> String {
    let mut text = with_remedy(&obstacle.cause.to_string(), obstacle.cause.remedy().as_ref(), spelling);
    if let Some(run) = obstacle.run {
        text += &format!(" (in run {run})");
    }
    if let Some((name, value)) = &obstacle.setting {
        text += &format!(" (with {name} = {value})");
    }
    text
}

fn with_remedy(statement: &str, remedy: Option<&Remedy>, spelling: Spelling) -> String {
    let Some(remedy) = remedy else { return statement.into() };
    let option = |key: Key, value: &str| format!("`{}`", spelling(key, value));
    let advice = match remedy {
        Remedy::DefaultRate => format!("give rules without a rate mass action with {}", option(Key::DefaultRate, "1")),
        Remedy::Set(name) => format!("give it one with {}", option(Key::Set, &format!("{name}=1"))),
        Remedy::Stochastic => format!("use {}", option(Key::Method, "ssa")),
        Remedy::Ode => format!("use {}", option(Key::Method, "ode")),
        Remedy::SharedRates => format!("use {}", option(Key::Rates, "shared")),
        Remedy::RatesForEach => return format!("{statement}, as {} does", option(Key::Rates, "each")),
        Remedy::ReportLess => {
            format!("report less with {}, or lower {}", option(Key::Observe, ""), option(Key::Steps, ""))
        }
        Remedy::EndEarlier => format!("end before that with {}", option(Key::Until, "")),
        Remedy::Loosen => format!("loosen {} and {}", option(Key::Rtol, ""), option(Key::Atol, "")),
        Remedy::Bound => format!("give one with {}", option(Key::Bound, "100")),
        Remedy::NoJumpChain => format!("leave {} out", option(Key::JumpChain, "")),
        Remedy::Scale => format!("say how many molecules one unit is, as with {}", option(Key::Scale, "1000")),
        Remedy::Seed(seed) => format!("{} gives these numbers again", option(Key::Seed, &seed.to_string())),
        Remedy::Steps(steps) => format!("ask for more, as with {}", option(Key::Steps, &steps.to_string())),
    };
    // A statement that already has advice of its own gets this as the second choice.
    let joint = if statement.contains("; ") { ", or" } else { ";" };
    format!("{statement}{joint} {advice}")
}
