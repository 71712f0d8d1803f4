//! What a panel needs to offer a model's parameters for tuning.

use itertools::Itertools;

use crate::ide::edit::Edit;
use crate::model::Model;
use crate::syntax::{Name, Section};

/// Stands for the number in an edit.
const VALUE: &str = "{value}";

pub struct Parameter {
    pub name: Name,
    /// None if it is free, or rests on one that is.
    pub value: Option<f64>,
    pub is_free: bool,
    pub is_derived: bool,
    /// Writes a value into the model.
    pub edit: Edit,
}

/// The free ones first, and then in the order of their definitions.
pub fn parameters(model: &Model) -> Vec<Parameter> {
    let definitions = &model.definitions;
    let names = model.parameters().unique();
    let describe = |name: Name| {
        let line = definitions.parameter_lines.get(&name).copied();
        let written = line.and_then(|line| Some((line, &model.lines[line].item.as_definition()?.value)));
        Parameter {
            name,
            value: definitions.values.get(&name).copied(),
            is_free: line.is_none(),
            is_derived: written.is_some_and(|(_, value)| value.names().next().is_some()),
            edit: match written {
                Some((line, value)) => Edit::replace(line, value.span, VALUE),
                None => Edit::append(model, Section::Definitions, &[format!("{name} = {VALUE}")]),
            },
        }
    };
    names.sorted_by_key(|name| (definitions.parameter_lines.get(name), *name)).map(describe).collect()
}
