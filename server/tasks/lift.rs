//! `lift`: the agents and rules behind a flat model.

use bcsl_base::phrases::{counted, grouped};
pub use bcsl_equations::lift::Lifted;
use bcsl_equations::lift::{LiftOptions, has_hidden_complexes, lift};
use itertools::Itertools;

use super::context::{Context, Task};
use super::error::Error;
use super::model::Model;

#[non_exhaustive]
pub struct Lift {
    /// Whether constants of equal value count as one.
    pub merges_constants: bool,
}

impl Lift {
    pub fn new(merges_constants: bool) -> Lift {
        Lift { merges_constants }
    }

    /// Whether a lift is worth offering to one who has not asked.
    #[doc(hidden)]
    pub fn is_promising(model: &Model) -> bool {
        has_hidden_complexes(model.inner())
    }

    /// What a lift has done, in sentences.
    #[doc(hidden)]
    pub fn summary(lifted: &Lifted) -> Vec<String> {
        let changed = lifted.species.iter().filter(|species| species.old != species.new).count();
        let mut sentences = Vec::new();
        if changed > 0 || lifted.rules_after != lifted.rules_before {
            sentences.push(format!(
                "{} of {} species are written anew, and {} became {}",
                grouped(changed),
                grouped(lifted.species.len()),
                counted(lifted.rules_before, "rule"),
                grouped(lifted.rules_after)
            ));
        }
        let replaced = lifted.merged.iter().map(|pair| (&pair.new, &pair.old)).into_group_map();
        for (kept, others) in replaced.into_iter().sorted() {
            sentences.push(format!("`{kept}` now stands for `{}`", others.iter().join("`, `")));
        }
        sentences.extend(lifted.notes.iter().cloned());
        sentences
    }
}

impl Task for Lift {
    type Answer = Lifted;

    fn answer(&self, model: &Model, _: &mut Context) -> Result<Lifted, Error> {
        let settings = model.defaults();
        let options = LiftOptions { rates: settings.rate_options(), merges_constants: self.merges_constants };
        let mut lifted = lift(model.inner(), options);
        let mut named = settings.set.iter().map(|(name, _)| name).chain(&settings.observe);
        if named.any(|name| name.contains("::")) && lifted.species.iter().any(|species| species.old != species.new) {
            lifted.notes.push("the settings name species, which may now be called otherwise".into());
        }
        Ok(lifted)
    }
}
