//! `diff`: what differs between the equations of two models.

mod curves;
mod report;

use std::sync::Arc;

use bcsl_base::phrases::quoted;
use bcsl_equations::compare::{Change, CompareOptions, Renamed, Verdict, Version, changed_units, compare};
use curves::Curves;
pub use curves::Largest;
use serde::Serialize;

use super::context::{Context, Task};
use super::error::Error;
use super::model::Model;
use super::options::{Key, Options};
use super::overrides::overridden;

/// It is run on the new model.
#[non_exhaustive]
pub struct Diff {
    pub old: Model,
    /// With `until`, both models are simulated too.
    pub options: Options,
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
        Diff { old, options }
    }

    /// With the values of the call. One for a name that only the other model has is passed over.
    fn configured(&self, model: &Model, other: &Model) -> Result<Arc<bcsl_model::Model>, Error> {
        overridden(model.inner(), &fitted(&self.options, model, other))
    }
}

fn fitted(options: &Options, model: &Model, other: &Model) -> Options {
    let mut options = options.clone();
    options.set.retain(|(name, _)| model.can_set(name) || !other.can_set(name));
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
        let after = self.configured(new, &self.old)?;
        let before = self.configured(&self.old, new).map_err(of_old)?;
        let (verdict, renamed, changes, notes) = if has_the_same_code(&before, &after) {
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
        if until.is_some() && !changed_units([&before, &after]).is_empty() {
            difference.error = Some(Error::OtherUnits);
        } else if until.is_some() {
            match Curves::new([&self.old, new], &self.options, &difference.renamed, context) {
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

/// The commonest case in an editor, which needs no list of species.
fn has_the_same_code(old: &bcsl_model::Model, new: &bcsl_model::Model) -> bool {
    let [old, new] =
        [old, new].map(|model| model.lines.iter().filter(|line| line.has_code()).map(|line| line.slice(line.code)));
    old.eq(new)
}
