//! What a panel needs to offer a model's parameters for tuning.

use bcsl_ide::Edit;
use bcsl_model::Setting;
use bcsl_model::spelling::written_rule;
use bcsl_syntax::unit::Dimension;
use bcsl_syntax::{Name, Section};
use itertools::Itertools;

use super::context::{Context, Task};
use super::error::Error;
use super::model::Model;

/// Stands for the number in an edit.
const VALUE: &str = "{value}";

pub struct Parameters;

pub struct Tuning {
    /// The free ones first, and then in the order of their definitions.
    pub parameters: Vec<Parameter>,
    /// The lines, from 1, of the rules without a rate.
    pub unrated: Vec<usize>,
    pub is_regulated: bool,
    pub time_unit: Option<String>,
    pub observables: Vec<Name>,
    /// Each with the parameters that it replaces.
    pub scenarios: Vec<(&'static str, Vec<&'static str>)>,
}

pub struct Parameter {
    pub name: Name,
    /// None if it is free, or rests on one that is.
    pub value: Option<f64>,
    /// Of its definition, from 1.
    pub line: Option<usize>,
    /// The model's own for it, which the value is in.
    pub unit: Option<String>,
    pub is_free: bool,
    pub is_derived: bool,
    /// The code of its line.
    pub definition: Option<String>,
    /// The value that the settings give it.
    pub setting: Option<f64>,
    /// Writes a value into the model.
    pub edit: Edit,
}

impl Task for Parameters {
    type Answer = Tuning;
    const TAKES_ERRORS: bool = true;

    fn answer(&self, model: &Model, _: &mut Context) -> Result<Tuning, Error> {
        let configured = &model.snapshot.configured().definitions;
        let model = model.inner();
        let definitions = &model.definitions;
        let describe = |name: Name| {
            let line = definitions.parameter_lines.get(&name).copied();
            let written = line.and_then(|line| Some((line, &model.lines[line].item.as_definition()?.value)));
            let value = configured.values.get(&name).copied();
            let setting = value.filter(|_| configured.is_given(name));
            Parameter {
                name,
                value,
                setting,
                unit: model.shown_unit(model.dimension_of(name)),
                line: line.map(|line| line + 1),
                definition: line.map(|line| model.lines[line].slice(model.lines[line].code).into()),
                is_free: line.is_none() && setting.is_none(),
                is_derived: written
                    .is_some_and(|(_, value)| value.names().next().is_some() || value.calls().next().is_some()),
                edit: match written {
                    Some((line, value)) => Edit::replace(line, value.span, VALUE),
                    None => Edit::append(model, Section::Definitions, &[format!("{name} = {VALUE}")]),
                },
            }
        };
        let names = model.parameters().unique().sorted_by_key(|name| (definitions.parameter_lines.get(name), *name));
        let lacks_rate = |line: &usize| written_rule(&model.lines[*line]).is_some_and(|rule| rule.rates.is_empty());
        let with_replaced = |name: Name| {
            let settings = model.scenario(name.as_str()).unwrap_or_default();
            (name.as_str(), settings.iter().filter_map(Setting::parameter).map(Name::as_str).collect())
        };
        Ok(Tuning {
            scenarios: model.scenarios().map(|(_, scenario)| scenario.name.name).unique().map(with_replaced).collect(),
            parameters: names.map(describe).collect(),
            unrated: model.rules().map(|at| at.line).dedup().filter(lacks_rate).map(|line| line + 1).collect(),
            time_unit: model.shown_unit(Dimension::TIME),
            is_regulated: model.regulation.is_some(),
            observables: model.observables().map(|(_, name, _)| name).collect(),
        })
    }
}
