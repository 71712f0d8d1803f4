//! `lift`: the agents and rules behind a flat model.

use bcsl_base::phrases::{counted, grouped};
pub use bcsl_equations::lift::Lifted;
use bcsl_equations::lift::{LiftOptions, Merging, has_hidden_complexes, lift};
use bcsl_syntax::{Name, is_word};
use itertools::Itertools;

use super::context::{Context, Task};
use super::error::Error;
use super::model::Model;
use super::options::Options;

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
        if changed > 0 {
            sentences.push(format!(
                "{} of {} species are written anew",
                grouped(changed),
                grouped(lifted.species.len())
            ));
        }
        if lifted.rules_after != lifted.rules_before {
            sentences.push(format!("{} became {}", counted(lifted.rules_before, "rule"), grouped(lifted.rules_after)));
        }
        let replaced = lifted.merged.iter().map(|pair| (&pair.new, &pair.old)).into_group_map();
        for (kept, others) in replaced.into_iter().sorted() {
            sentences.push(format!("in the rules that fold, `{kept}` now stands for `{}`", others.iter().join("`, `")));
        }
        sentences.extend(lifted.notes.iter().cloned());
        sentences
    }
}

/// A name such as `S::c` may still be valid, and now stand for all forms of `S`.
fn notes_on_old_names(lifted: &Lifted, in_settings: &[&String], has_tables: bool) -> Vec<String> {
    let changed = lifted.species.iter().filter(|species| species.old != species.new);
    let changed = changed.map(|species| [&species.old, &species.new].map(|text| text.replace("()", ""))).collect_vec();
    let is_named = |old: &str| {
        let names_it = |text: &str| text.match_indices(old).any(|(at, _)| !text[..at].ends_with(is_word));
        in_settings.iter().any(|text| names_it(&text.replace("()", "")))
    };
    let named = changed.iter().filter(|[old, _]| is_named(old));
    let mut notes =
        named.map(|[old, new]| format!("in the settings, `{old}` must now be written `{new}`")).collect_vec();
    if let Some([old, new]) = changed.first().filter(|_| has_tables) {
        notes.push(format!("a column of a table that names a species needs its new name, such as `{new}` for `{old}`"));
    }
    notes
}

impl Task for Lift {
    type Answer = Lifted;

    fn answer(&self, model: &Model, _: &mut Context) -> Result<Lifted, Error> {
        let Options { set, scan, observe, .. } = model.defaults();
        let fit = &model.settings.fit;
        let given = set.iter().map(|(name, _)| name).chain(scan.iter().map(|scan| &scan.name));
        let estimated = fit.free.iter().map(|free| &free.name).chain(fit.per.iter().flat_map(|(_, names)| names));
        let given = given.chain(estimated).collect_vec();
        let apart = given.iter().map(|name| Name::new(name)).collect_vec();
        let merging = if self.merges_constants { Merging::AllBut(&apart) } else { Merging::None };
        let mut lifted = lift(model.inner(), LiftOptions { rates: model.defaults().rate_options(), merging });
        let in_settings = given.into_iter().chain(observe).collect_vec();
        lifted.notes.extend(notes_on_old_names(&lifted, &in_settings, !fit.data.is_empty()));
        Ok(lifted)
    }
}
