//! Whether an agent's total is conserved, or else which rules change it.

use bcsl_analysis::{Closure, Moiety, moieties, net_changes};
use bcsl_base::phrases::{excerpt, line_list, listed, rounded};
use bcsl_model::{Kinetics, Model, Type};
use itertools::Itertools;

use crate::conserved::{initial_total, spell_moiety};

const MOST_SUMS_SHOWN: usize = 3;

fn start(model: &Model, moiety: &Moiety) -> String {
    initial_total(model, moiety).map(|total| format!(" at {}", rounded(total, 6))).unwrap_or_default()
}

fn by_rules(verb: &str, lines: Vec<usize>) -> Option<String> {
    let lines = lines.into_iter().dedup().collect_vec();
    let rules = if lines.len() == 1 { "rule" } else { "rules" };
    (!lines.is_empty()).then(|| format!("{verb} by the {rules} on {}", line_list(&lines)))
}

pub(super) fn sentences(model: &Model, closure: &Closure, type_: Type) -> String {
    let (name, _) = type_;
    let mut makers = Vec::new();
    let mut removers = Vec::new();
    for (_, at) in model.rules().enumerate().filter(|(index, at)| closure.may_fire(*index, at.rule)) {
        let Some(&(_, change)) = net_changes(at.rule).iter().find(|(changed, _)| *changed == type_) else { continue };
        let goes_both_ways = at.rule.kinetics == Kinetics::Flux
            && model.rate(at).is_some_and(|rate| rate.may_cancel(&model.definitions));
        makers.extend((change > 0 || goes_both_ways).then_some(at.line));
        removers.extend((change < 0 || goes_both_ways).then_some(at.line));
    }
    let aside = if model.events().next().is_some() { ", apart from what events do" } else { "" };
    if makers.is_empty() && removers.is_empty() {
        let start = start(model, &Moiety::from([(type_, 1)]));
        return format!(
            "The total of `{name}` is conserved{start}, free and bound{aside}: no rule that can fire makes or removes any."
        );
    }
    let mut text = format!(
        "`{name}` is {}.",
        [by_rules("made", makers), by_rules("removed", removers)].into_iter().flatten().join(", and ")
    );
    let sums = moieties(model, closure).unwrap_or_default();
    let holding = sums.iter().filter(|sum| sum.contains_key(&type_)).take(MOST_SUMS_SHOWN);
    let spelt =
        holding.map(|sum| format!("`{}`{}", excerpt(&spell_moiety(model, sum)), start(model, sum))).collect_vec();
    if !spelt.is_empty() {
        text += &format!(" The rules conserve {}{aside}.", listed(spelt));
    }
    text
}
