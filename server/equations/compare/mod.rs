//! What differs between the equations of two models.
//!
//! The species are matched first (`matching/`). Then both models are read with one variable for each pair, and `algebra`
//! judges each flux, init, event and observable. The verdict rests on that alone.
//!
//! The list of changes is there to explain it. For that, the old model is read once more, with the new definition of
//! each parameter that has changed. What agrees then is not listed, since the parameter is.

mod change;
mod comparer;
mod definitions;
mod events;
mod findings;
mod inits;
mod matching;
mod negatives;
mod properties;
mod reactions;
mod reading;
mod regulation;
mod rules;
mod side;
#[cfg(test)]
mod tests;
mod units;

use bcsl_analysis::Network;
use bcsl_model::{Complex, Model, Obstacle, Purpose, RateOptions};
pub use change::{Change, ChangeKind, Comparison, Renamed, Verdict, told_apart};
use comparer::Comparer;
use matching::{Matcher, Pairs};
use side::Side;
pub use units::changed_units;

#[derive(Clone, Copy, Default)]
pub struct CompareOptions<'a> {
    pub rates: RateOptions,
    /// Whether parameters count by their names, so that `same` holds for any values of them.
    pub for_any_values: bool,
    /// Species of the old model and what they are in the new one, where the caller knows that.
    pub species: &'a [(Complex, Complex)],
}

/// Which of the two models something is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Version {
    Old,
    New,
}

/// Neither model has an error.
pub fn compare(old: &Model, new: &Model, options: CompareOptions) -> Result<Comparison, (Version, Obstacle)> {
    let listed = |model| Network::new(model, Purpose::Odes).ok();
    let (old_network, new_network) = listed(old).and_then(|network| Some((network, listed(new)?))).unzip();
    let old = Side::new(old, old_network, options.rates).map_err(|obstacle| (Version::Old, obstacle))?;
    let new = Side::new(new, new_network, options.rates).map_err(|obstacle| (Version::New, obstacle))?;
    let judged = |pairs: &Pairs| judge(Comparer::new([&old, &new], pairs, options.for_any_values));

    let mut matcher = Matcher::new([&old, &new], options.species);
    let (mut first, rests_on_guess) = judged(&matcher.best());
    if first.verdict != Verdict::Different || !rests_on_guess {
        return Ok(first);
    }
    // The networks look alike throughout, so the difference may come from a wrong guess among symmetric species.
    while let Some(pairs) = matcher.next_way() {
        let (other, _) = judged(&pairs);
        if other.verdict != Verdict::Different {
            return Ok(other);
        }
    }
    if !matcher.has_tried_all() {
        first.verdict = Verdict::Unknown;
        first.notes.push(
            "the species can be matched in too many ways to try them all, and the changes are those of one way".into(),
        );
    }
    Ok(first)
}

/// Also tells whether each difference involves a species that was matched by a guess.
fn judge(mut comparer: Comparer) -> (Comparison, bool) {
    units::compare(&mut comparer);
    negatives::mark(&mut comparer);
    let definitions = definitions::compare(&mut comparer);
    let classes = regulation::compare(&mut comparer);
    if comparer.is_listed() {
        reactions::compare(&mut comparer, classes.as_ref());
    } else {
        rules::compare(&mut comparer, classes.as_ref());
    }
    inits::compare(&mut comparer);
    events::compare(&mut comparer);
    definitions.report(&mut comparer);
    properties::compare(&mut comparer);
    comparer.finish()
}
