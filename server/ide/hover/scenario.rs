//! What a scenario changes, with all that it takes from others.

use bcsl_base::phrases::{excerpt, quoted, rounded};
use bcsl_model::spelling::spell_complex;
use bcsl_model::{BASE, Formula, Model, Omitted, Setting};
use bcsl_syntax::Name;
use bcsl_syntax::ast::Postfix;
use itertools::Itertools;

use super::block::Block;

const DIGITS: usize = 6;

pub(super) fn blocks(model: &Model, name: Name) -> Vec<Block> {
    if name.as_str() == BASE {
        return vec![Block::Text(format!("`{BASE}` is the model as it is written."))];
    }
    let Some(settings) = model.scenario(name.as_str()) else { return Vec::new() };
    if model.scenarios().any(|(line, _)| model.is_left_out(line)) {
        return vec![Block::Text(format!("`{name}` is a scenario."))];
    } else if settings.is_empty() {
        return vec![Block::Text(format!("The scenario `{name}` changes nothing."))];
    }
    let values = model.values_under(&settings);
    let value =
        |formula: &Formula| formula.evaluate(&values, |_| f64::NAN).map_or("?".into(), |it| rounded(it, DIGITS));
    let row = |setting: &Setting| match setting {
        Setting::Parameter(name, _) | Setting::Formula(name, _) => {
            let new = values.get(name).map_or("?".into(), |&new| rounded(new, DIGITS));
            let old = model.definitions.values.get(name).map(|&old| format!("  // else {}", rounded(old, DIGITS)));
            format!("{name} = {new}{}", old.unwrap_or_default())
        }
        Setting::Init(species, amount) => format!("[{}] = {}", spell_complex(model, species), value(&amount.formula())),
        Setting::Without(index, omitted) => {
            let line = &model.lines[*index];
            let part = match omitted {
                Omitted::Whole => "",
                Omitted::Forward => "the way forth of ",
                Omitted::Backward => "the way back of ",
            };
            format!("// without {part}line {}: {}", index + 1, excerpt(line.slice(line.code)))
        }
        Setting::Scale(_) => String::new(),
    };
    vec![
        Block::Text(format!("From the start of a run, the scenario `{name}` has:")),
        Block::forms(settings.iter().map(row)),
    ]
}

/// For a hover on a parameter.
pub(super) fn replacing(model: &Model, parameter: Name) -> Option<Block> {
    let is_it = |target: &[Postfix]| matches!(target, [Postfix::Name(word)] if word.name == parameter);
    let scenarios =
        model.scenarios().filter(|(_, scenario)| scenario.replacements().any(|it| is_it(&it.target.postfix)));
    let names = scenarios.map(|(_, scenario)| scenario.name.name).collect_vec();
    let noun = if names.len() > 1 { "scenarios" } else { "scenario" };
    (!names.is_empty()).then(|| Block::Text(format!("It is replaced in the {noun} {}.", quoted(names))))
}
