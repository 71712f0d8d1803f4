//! The fluxes of rules as series: what each is called, and which of the model's steps count in it.

use bcsl_model::course::{Flux, Series};
use bcsl_model::{Kinetics, Model};
use bcsl_syntax::Name;
use itertools::Itertools;
use rustc_hash::FxHashMap;

/// One series.
#[derive(Clone)]
pub struct RuleFlux {
    label: Option<&'static str>,
    /// From 0.
    line: usize,
    way: Flux,
    /// Each by its index among the model's possible steps, with its sign.
    pub(super) steps: Vec<(usize, f64)>,
}

/// A rule has one for each label that it has, or else one for its net flux.
fn of_rules(model: &Model) -> Vec<RuleFlux> {
    let mut all = Vec::new();
    let mut places = FxHashMap::default();
    let written = model.rules().count();
    for (index, at) in model.possible_steps().enumerate() {
        let rules = &model.meanings[at.line].rules;
        let is_reversible = rules.iter().any(|rule| rule.backward);
        let is_backward = at.rule.backward || index >= written;
        let (label, way) = match at.rule.label.map(Name::as_str) {
            Some(label) if at.rule.kinetics != Kinetics::Flux => {
                (Some(label), if is_backward { Flux::Backward } else { Flux::Forward })
            }
            _ if is_reversible => (rules[0].label.map(|label| stem(label.as_str())), Flux::Net),
            label if at.rule.kinetics == Kinetics::Flux => (label, Flux::Net),
            _ => (None, Flux::Forward),
        };
        let place = *places.entry((at.line, label)).or_insert_with(|| {
            all.push(RuleFlux { label, line: at.line, way, steps: Vec::new() });
            all.len() - 1
        });
        all[place].steps.push((index, if is_backward && way == Flux::Net { -1.0 } else { 1.0 }));
    }
    all
}

/// The label of a `<=>` as it is written, from that of its way forward.
fn stem(label: &str) -> &str {
    label.strip_suffix("_fw").unwrap_or(label)
}

/// For each `<=>` that has a label and two rates: forward less backward.
fn nets(ways: &[RuleFlux]) -> impl Iterator<Item = RuleFlux> {
    let pairs = ways.iter().tuple_windows().filter(|(one, next)| one.line == next.line && next.way == Flux::Backward);
    pairs.map(|(forward, backward)| {
        let against = backward.steps.iter().map(|&(step, _)| (step, -1.0));
        let steps = forward.steps.iter().copied().chain(against).collect();
        RuleFlux { label: forward.label.map(stem), line: forward.line, way: Flux::Net, steps }
    })
}

impl RuleFlux {
    /// Of all rules, each with its name.
    pub(super) fn all(model: &Model) -> Vec<(String, RuleFlux)> {
        let all = of_rules(model);
        let counts = all.iter().map(|flux| flux.label).counts();
        let name = |flux: &RuleFlux| match flux.label {
            None => format!("line {}", flux.line + 1),
            Some(label) if counts[&flux.label] > 1 => format!("{label} (line {})", flux.line + 1),
            Some(label) => label.into(),
        };
        all.into_iter().map(|flux| (name(&flux), flux)).collect()
    }

    /// By label. Rules that share one count together.
    pub fn by_label(model: &Model) -> FxHashMap<&'static str, RuleFlux> {
        let ways = of_rules(model);
        let mut by_label = FxHashMap::<_, RuleFlux>::default();
        for flux in ways.iter().cloned().chain(nets(&ways)) {
            let Some(label) = flux.label else { continue };
            by_label.entry(label).and_modify(|first| first.steps.extend(&flux.steps)).or_insert(flux);
        }
        by_label
    }

    /// Without values.
    pub(super) fn series(&self, name: String) -> Series {
        let mut series = Series::named(name).on_line(Some(self.line + 1));
        series.flux = Some(self.way);
        series
    }
}
