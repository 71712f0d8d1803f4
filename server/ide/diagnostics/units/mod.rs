//! Units that differ where they must agree, and units that the model has nothing to convert to.

mod avogadro;
mod mismatch;
mod section;

use bcsl_model::Model;
use bcsl_syntax::Code;
use itertools::Itertools;

use super::{Diagnostic, allow};

/// In order, and without those that a comment allows.
pub fn lines_with_unit_mismatch(model: &Model) -> Vec<usize> {
    let mismatches = model.inference().map_or(&[][..], |inference| &inference.mismatches);
    let lines = mismatches.iter().map(|mismatch| mismatch.site.line).dedup();
    lines.filter(|&line| !allow::silences(model, line, Code::UnitMismatch)).collect()
}

/// `found` has what each line shows on its own, and the slips of mechanism.
pub(super) fn check(model: &Model, found: &mut Vec<Diagnostic>) {
    section::check(model, found);
    mismatch::check(model, found);
    avogadro::check(model, found);
}
