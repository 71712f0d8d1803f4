//! Raises inits until a starved rule is seen to fire.
//!
//! For `E::c + E.S::c => …` with one `E`, changes `1 E::c` to `2 E::c`.

use std::cmp::Reverse;

use bcsl_analysis::is_seen_to_fire;
use bcsl_base::phrases::line_list;
use bcsl_model::{Init, RuleAt, positions};
use itertools::Itertools;

use super::{Offer, QUICK_FIX};
use crate::edit::{Edit, preview};

/// Each is tried by exploring the states.
const MOST_TRIED: usize = 6;

struct Raise {
    line: usize,
    from: u128,
    to: u128,
}

pub(super) fn fix(offer: &mut Offer, index: usize) {
    let model = offer.model;
    if !offer.is_small {
        return;
    }
    let Some(RuleAt { rule, .. }) = model.rules().nth(index) else { return };
    let needs = positions(&rule.left).map(|(_, agent)| agent.type_()).counts();
    let need =
        |init: &Init| init.term.complex.agents.iter().filter_map(|agent| needs.get(&agent.type_())).max().copied();
    let inits = model
        .present_inits()
        .sorted_by_key(|(_, init)| (Reverse(need(init)), init.count()))
        .take(MOST_TRIED)
        .collect_vec();
    let raised = |&(line, init): &(usize, &Init), more: usize| {
        let from = u128::from(init.count().unwrap_or(0));
        Raise { line, from, to: from + more as u128 }
    };
    let by_one = inits.iter().map(|init| vec![raised(init, 1)]);
    let all_at_once = [1, rule.left.len()].map(|more| inits.iter().map(|init| raised(init, more)).collect_vec());
    for trial in by_one.chain(all_at_once) {
        let edits = trial.iter().filter_map(|raise| Edit::recount(model, raise.line, raise.to)).collect_vec();
        if is_seen_to_fire(&preview(model, &edits), index) {
            let title = match trial[..] {
                [Raise { line, from, to }] => format!("Raise the init on line {} from {from} to {to}", line + 1),
                _ => format!(
                    "Raise the inits on {}",
                    line_list(&trial.iter().map(|raise| raise.line).sorted().collect_vec())
                ),
            };
            return offer.add(QUICK_FIX, title, edits);
        }
    }
}
