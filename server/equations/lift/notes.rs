//! What a modeller should know of a lift that its text does not show.

use bcsl_base::phrases::quoted;
use bcsl_model::spelling::{written_complexes, written_rule};
use bcsl_model::{Model, Rule};
use itertools::Itertools;

use super::fold::Folded;
use super::scheme::{Scheme, Style, style_of_line};
use super::text::JOINT_LABEL_END;

/// Whether two species bind to give a third that does not show them.
pub fn has_opaque_binding(model: &Model) -> bool {
    let binds = |rule: &Rule| rule.left.len() == 2 && rule.right.len() == 1 && rule.created().next().is_some();
    model.rules().any(|at| binds(at.rule))
}

/// An alias that states a site makes the plain name that form too, until the model has another state.
fn merged_by_alias(scheme: &Scheme) -> Option<String> {
    let written = scheme.model.lines.iter().flat_map(|line| written_complexes(line));
    let named = written.filter_map(|complex| Some((scheme.number_of_written(complex)?, complex.agents[0].name.name)));
    let names = named.unique().into_group_map().into_iter().sorted().find(|(_, names)| names.len() > 1)?.1;
    Some(format!("the aliases make {} one species; if they are forms of one agent, give each an alias", quoted(names)))
}

pub fn about_input(scheme: &Scheme) -> Vec<String> {
    let model = scheme.model;
    if scheme.style == Style::Flat {
        return Vec::from_iter(merged_by_alias(scheme));
    }
    let first = (0..model.lines.len()).find(|&line| style_of_line(model, line) > Some(Style::Flat));
    let note = |line: usize| {
        format!(
            "line {} has a site, a complex or a `total`, so the model is taken to have its agents already",
            line + 1
        )
    };
    Vec::from_iter(first.filter(|_| has_opaque_binding(model)).map(note))
}

pub fn about_labels(scheme: &Scheme, rules: &[Folded]) -> Option<String> {
    let lines = rules.iter().map(|rule| rule.lines(scheme)).filter(|lines| lines.len() > 1).flatten();
    let labels = lines.sorted().filter_map(|line| written_rule(&scheme.model.lines[line])?.label);
    let labels = labels.map(|label| label.name).unique().collect_vec();
    (!labels.is_empty()).then(|| {
        format!(
            "a rule that stands for several has another flux, so its label ends in `{JOINT_LABEL_END}`; gone are {}",
            quoted(labels)
        )
    })
}
