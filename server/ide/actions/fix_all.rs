//! Applies every fix that keeps the meaning: modern spellings, and agents in order.
//!
//! `B::c + A::c => A.B::c @ 'k'^2` becomes `B::c + A::c => B.A::c @ k**2`.

use bcsl_model::Model;
use bcsl_rewriting::misaligned;
use bcsl_syntax::{Code, Section};
use itertools::Itertools;

use super::Offer;
use super::move_line::{is_movable, moved};
use super::reorder_agents::reordered;
use crate::diagnostics::is_shown;
use crate::edit::preview;
use crate::{Edit, Point, Snapshot};

const KIND: &str = "source.fixAll";

pub(super) fn offer<'a>(offer: &mut Offer<'a>, snapshot: &'a Snapshot) {
    let model = &*snapshot.model;
    let any = || PASSES.iter().any(|pass| !pass(snapshot, model).is_empty());
    if offer.wants_for_file(KIND) && any() {
        offer.lazily(KIND, "Apply all fixes that keep the meaning", move || {
            // One line may need several, so each pass works on the result of the one before.
            let fixed = PASSES.iter().fold(preview(model, &[]), |model, pass| preview(&model, &pass(snapshot, &model)));
            difference(model, &fixed.text())
        });
    }
}

const PASSES: [fn(&Snapshot, &Model) -> Vec<Edit>; 3] = [modernise, reorder, move_aliases];

fn fixable<'a>(snapshot: &'a Snapshot, model: &'a Model, code: Code) -> impl Iterator<Item = usize> {
    (0..model.lines.len())
        .filter(move |&line| !model.is_left_out(line) && is_shown(&snapshot.settings, model, line, code))
}

fn modernise(snapshot: &Snapshot, model: &Model) -> Vec<Edit> {
    let repair = |line: usize| {
        model.lines[line].problem.as_ref().filter(|problem| problem.code == Code::LegacySyntax)?.repair.as_ref()
    };
    let edits = |line| {
        repair(line)
            .into_iter()
            .flat_map(|repair| &repair.replacements)
            .map(move |(span, text)| Edit::replace(line, *span, text))
    };
    fixable(snapshot, model, Code::LegacySyntax).flat_map(edits).collect()
}

fn reorder(snapshot: &Snapshot, model: &Model) -> Vec<Edit> {
    let is_misaligned = |line: &usize| model.meanings[*line].rules.iter().any(|rule| misaligned(rule).is_some());
    fixable(snapshot, model, Code::MisalignedAgents)
        .filter(is_misaligned)
        .filter_map(|line| reordered(model, line))
        .collect()
}

fn move_aliases(snapshot: &Snapshot, model: &Model) -> Vec<Edit> {
    let is_misplaced = |&line: &usize| {
        model.definitions.defines_alias(line)
            && model.lines[line].section == Section::Definitions
            && is_movable(model, line)
    };
    moved(model, &fixable(snapshot, model, Code::LegacySyntax).filter(is_misplaced).collect_vec(), Section::Complexes)
}

/// One edit, from the first line that differs to the last.
fn difference(model: &Model, new: &str) -> Vec<Edit> {
    let new = bcsl_syntax::split_lines(new).collect_vec();
    let old = model.lines.iter().map(|line| (&*line.text, line.ending)).collect_vec();
    let prefix = old.iter().zip(&new).take_while(|(a, b)| a == b).count().min(old.len().min(new.len()) - 1);
    let suffix = old[prefix..].iter().rev().zip(new[prefix..].iter().rev()).take_while(|(a, b)| a == b).count();
    let end = if suffix == 0 {
        Point { line: old.len() - 1, offset: old[old.len() - 1].0.len() }
    } else {
        Point { line: old.len() - suffix, offset: 0 }
    };
    let text = new[prefix..new.len() - suffix].iter().flat_map(|(text, ending)| [*text, *ending]).collect();
    vec![Edit { start: Point { line: prefix, offset: 0 }, end, text }]
}
