//! What the scenarios of a model tell apart, and a lift must therefore not join.

use bcsl_base::phrases::quoted;
use bcsl_model::spelling::written_rule;
use bcsl_model::{Model, Setting};
use bcsl_syntax::Name;
use itertools::Itertools;

/// By scenario, in the order of the text.
pub fn settings_of_each(model: &Model) -> impl Iterator<Item = Vec<Setting>> {
    model.scenarios().filter_map(|(_, scenario)| model.scenario(scenario.name.name.as_str()))
}

pub fn replaced_parameters(model: &Model) -> Vec<Name> {
    settings_of_each(model).flatten().filter_map(|setting| setting.parameter()).unique().collect()
}

/// Those that some scenario leaves out, in ascending order.
pub fn omitted_lines(model: &Model) -> Vec<usize> {
    let line = |setting: Setting| if let Setting::Without(line, _) = setting { Some(line) } else { None };
    settings_of_each(model).flatten().filter_map(line).sorted().dedup().collect()
}

pub fn note(model: &Model) -> Option<String> {
    let rules = omitted_lines(model).into_iter().filter_map(|line| written_rule(&model.lines[line]));
    let labels = rules.filter_map(|rule| Some(rule.label?.name)).unique().collect_vec();
    (!labels.is_empty()).then(|| format!("a rule that a scenario leaves out is not folded: {}", quoted(labels)))
}
