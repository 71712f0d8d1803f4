//! `diff`: what differs between the equations of two models.

mod curves;
mod report;

use bcsl_base::phrases::quoted;
use bcsl_equations::compare::{Change, CompareOptions, Renamed, Verdict, Version, changed_units, compare};
use bcsl_syntax::is_space;
use curves::Curves;
pub use curves::Largest;
use itertools::Itertools;
use rustc_hash::FxHashSet;
use serde::Serialize;

use super::context::{Context, Task};
use super::error::Error;
use super::model::Model;
use super::options::{Key, Options};
use super::overrides::overridden;
use super::wording::Spelling;

/// It is run on the new model.
#[non_exhaustive]
pub struct Diff {
    pub old: Model,
    /// With `until`, both models are simulated too.
    pub options: Options,
    /// Whether the old model is to be as it is written, and only the new one under the scenario.
    is_against_base: bool,
}

#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Difference {
    pub verdict: Verdict,
    pub renamed: Vec<Renamed>,
    pub changes: Vec<Change>,
    /// Of the simulations, if a curve differs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub largest: Option<Largest>,
    pub notes: Vec<String>,
    /// Why the simulations that were asked for have no result.
    #[serde(skip_serializing_if = "Option::is_none", serialize_with = "as_sentence")]
    pub error: Option<Error>,
    #[serde(skip)]
    curves: Option<Curves>,
}

fn as_sentence<S: serde::Serializer>(error: &Option<Error>, serializer: S) -> Result<S::Ok, S::Error> {
    error.as_ref().map(Error::to_string).serialize(serializer)
}

impl Diff {
    pub fn new(old: Model, options: Options) -> Diff {
        Diff { old, options, is_against_base: false }
    }

    /// Tells what the scenario of the options changes. It is to be run on the same model.
    pub fn of_scenario(model: Model, options: Options) -> Diff {
        Diff { old: model, options, is_against_base: true }
    }

    /// Those of the old model and of the new one. What only one of them has, such as a scenario, is passed over for the other.
    fn options_of_each(&self, new: &Model) -> [Options; 2] {
        let mut of_old = fitted(&self.options, &self.old, new);
        if self.is_against_base {
            of_old.scenario.clear();
        }
        [of_old, fitted(&self.options, new, &self.old)]
    }
}

fn fitted(options: &Options, model: &Model, other: &Model) -> Options {
    let mut options = options.clone();
    options.set.retain(|(name, _)| model.can_set(name) || !other.can_set(name));
    options.scenario.retain(|name| model.inner().scenario(name).is_some() || other.inner().scenario(name).is_none());
    options
}

fn of_old(error: Error) -> Error {
    if error.is_about_model() { Error::OldModel { error: error.into() } } else { error }
}

impl Task for Diff {
    type Answer = Difference;
    const OPTIONS: &[Key] = &[
        Key::Until,
        Key::From,
        Key::Steps,
        Key::Observe,
        Key::Scenario,
        Key::Set,
        Key::DefaultRate,
        Key::Rates,
        Key::Rtol,
        Key::Atol,
    ];

    /// A value in the settings would hide a change of its definition, and their end time asks for no simulation.
    fn defaults(model: &Model) -> Options {
        let Options { default_rate, rates, rtol, atol, .. } = *model.defaults();
        Options { default_rate, rates, rtol, atol, ..Options::default() }
    }

    fn answer(&self, new: &Model, context: &mut Context) -> Result<Difference, Error> {
        self.old.require_sound().map_err(of_old)?;
        let Options { until, from, steps, observe, .. } = &self.options;
        let of_runs = [(Key::From, *from > 0.0), (Key::Steps, steps.is_some()), (Key::Observe, !observe.is_empty())];
        if let Some((option, _)) = of_runs.into_iter().find(|(_, is_given)| *is_given && until.is_none()) {
            return Err(Error::Needs { option, needed: Key::Until });
        }
        let each = self.options_of_each(new);
        let after = overridden(new.inner(), &each[1])?;
        let before = overridden(self.old.inner(), &each[0]).map_err(of_old)?;
        let (verdict, renamed, changes, notes) = if each[0] == each[1] && has_the_same_code(&before, &after) {
            (Verdict::Same, Vec::new(), Vec::new(), Vec::new())
        } else {
            let options = CompareOptions { rates: self.options.rate_options(), ..CompareOptions::default() };
            let found = compare(&before, &after, options).map_err(|(version, obstacle)| match version {
                Version::Old => of_old(obstacle.into()),
                Version::New => obstacle.into(),
            })?;
            (found.verdict, found.renamed, found.changes, found.notes)
        };
        let mut difference = Difference { verdict, renamed, changes, largest: None, notes, error: None, curves: None };
        if !self.options.set.is_empty() && !has_the_same_code(self.old.inner(), new.inner()) {
            let names = quoted(self.options.set.iter().map(|(name, _)| name));
            difference.notes.push(format!("both models were given the same {names}, so an edit to that does not show"));
        }
        if self.options.scenario.is_empty() {
            difference.notes.extend(note_on_scenarios(self.old.inner(), new.inner(), context.spelling));
        }
        if until.is_some() && !changed_units([&before, &after]).is_empty() {
            difference.error = Some(Error::OtherUnits);
        } else if until.is_some() {
            match Curves::new([&self.old, new], each, &difference.renamed, context) {
                Ok(curves) => {
                    difference.largest = curves.largest();
                    difference.curves = Some(curves);
                }
                Err(error) if error.is_about_model() => difference.error = Some(error),
                Err(error) => return Err(error),
            }
        }
        Ok(difference)
    }
}

/// The verdict is about the models as they are written, so it would pass over an edit to a scenario.
fn note_on_scenarios(old: &bcsl_model::Model, new: &bcsl_model::Model, spelling: Spelling) -> Option<String> {
    let written = |model: &bcsl_model::Model| {
        let code = |line: usize| model.lines[line].slice(model.lines[line].code).replace(is_space, "");
        model.scenarios().map(|(line, scenario)| (scenario.name.name, code(line))).collect::<FxHashSet<_>>()
    };
    let names = written(old).symmetric_difference(&written(new)).map(|(name, _)| *name).sorted().dedup().collect_vec();
    let option = spelling(Key::Scenario, names.first()?.as_str());
    Some(format!(
        "these scenarios are written differently, which only `{option}` or the like compares: {}",
        quoted(&names)
    ))
}

/// The commonest case in an editor, which needs no list of species.
fn has_the_same_code(old: &bcsl_model::Model, new: &bcsl_model::Model) -> bool {
    let [old, new] =
        [old, new].map(|model| model.lines.iter().filter(|line| line.has_code()).map(|line| line.slice(line.code)));
    old.eq(new)
}
