//! Checks a rewrite by making it and comparing the models.

use bcsl_analysis::same_reactions;
use bcsl_model::{Model, Rule, unshared};
use itertools::Itertools;

use crate::Edit;
use crate::edit::preview;

/// The basic rules of `model` on the lines that `other` does not share with it.
fn unshared_rules<'m>(model: &'m Model, other: &Model) -> Vec<&'m Rule> {
    let (changed, _) = unshared(&model.meanings, &other.meanings);
    model.meanings[changed].iter().flat_map(|meaning| &meaning.rules).collect()
}

/// Whether the edits leave the signatures alone and break no line, and every rule keeps its reactions.
/// With `may_drop`, rules may disappear.
pub(super) fn keeps_meaning(model: &Model, edits: &[Edit], may_drop: bool) -> bool {
    let after = preview(model, edits);
    let left_out = |model: &Model| {
        model.meanings.iter().filter(|meaning| meaning.left_out).count()
            + model.scenarios().filter(|(line, _)| model.is_left_out(*line)).count()
    };
    if after.refused || left_out(&after) > left_out(model) || !after.signature.same_as(&model.signature) {
        return false;
    }
    let mut unmatched = unshared_rules(model, &after).into_iter().into_group_map_by(|rule| rule.shapes());
    let same_terms =
        |a: &[bcsl_model::Term], b: &[bcsl_model::Term]| a.iter().map(|t| &t.complex).eq(b.iter().map(|t| &t.complex));
    let all_known = unshared_rules(&after, model).into_iter().all(|new| {
        let identical = |old: &Rule| {
            old.replicates == new.replicates && same_terms(&old.left, &new.left) && same_terms(&old.right, &new.right)
        };
        let candidates = unmatched.entry(new.shapes()).or_default();
        let found = candidates.iter().position(|old| identical(old));
        let found = found.or_else(|| candidates.iter().position(|old| same_reactions(old, new, &model.signature)));
        found.map(|index| candidates.remove(index)).is_some()
    });
    all_known && (may_drop || unmatched.values().all(Vec::is_empty))
}
