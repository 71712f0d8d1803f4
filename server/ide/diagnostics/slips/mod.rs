//! Slips of mechanism, which leave a model valid and wrong. Each is odd against the other rules, and a false alarm costs
//! more than a miss.

mod cycles;
mod flat_enzymes;
mod lost_agents;
mod orders;
mod rates;

use bcsl_model::Model;
use bcsl_syntax::Code;
pub use lost_agents::changes_numbers_in_passing;
use rustc_hash::FxHashSet;

use super::Diagnostic;

/// The codes that are only symptoms on a line with this slip. Their fixes would hide it.
fn explained_by(slip: Code) -> &'static [Code] {
    match slip {
        Code::BrokenConservation => &[Code::MisalignedAgents, Code::ConvertedAgent, Code::UnderspecifiedProduct],
        Code::CopiedRate => &[Code::RateIgnoresReactant],
        _ => &[],
    }
}

/// `found` has what each line shows on its own.
pub(super) fn check(model: &Model, found: &mut Vec<Diagnostic>) {
    let mut slips = Vec::new();
    // A line that is left out may be what makes another rule's loss ordinary.
    if !model.may_lack_species() {
        lost_agents::check(model, &mut slips);
        flat_enzymes::check(model, &mut slips);
    }
    rates::check(model, &mut slips);
    orders::check(model, &mut slips);
    cycles::check(model, &mut slips);
    if slips.is_empty() {
        return;
    }
    let shown = slips.iter().filter(|slip| !super::allow::silences(model, slip.line, slip.problem.code));
    let symptoms: FxHashSet<_> =
        shown.flat_map(|slip| explained_by(slip.problem.code).iter().map(|&code| (slip.line, code))).collect();
    found.retain(|other| !symptoms.contains(&(other.line, other.problem.code)));
    found.extend(slips);
}
