//! The units of what a task reports.

use bcsl_model::Model;
use bcsl_model::course::Series;
use bcsl_simulation::{Observed, Response};
use bcsl_syntax::unit::Dimension;
use rustc_hash::FxHashMap;

/// A series' unit, and that of the area under it.
type Label = [Option<String>; 2];

#[derive(Default)]
pub struct Labels {
    amount: Label,
    flux: Label,
    /// Of what a call asks for, by name.
    observed: FxHashMap<String, Label>,
    /// Of the model's observables, by their lines from 1.
    declared: FxHashMap<usize, Label>,
}

impl Labels {
    pub fn new(model: &Model, observed: &[Observed]) -> Labels {
        if model.units().is_none() {
            return Labels::default();
        }
        let label = |dimension: Option<Dimension>| {
            let area = dimension.map(|dimension| dimension.times(Dimension::TIME, 1.0));
            [dimension, area].map(|dimension| model.shown_unit(dimension))
        };
        let amount = model.amount_dimension();
        let of_line = |&line: &usize| (line + 1, label(model.dimension_of_value(&model.lines[line], Some(line))));
        Labels {
            amount: label(amount),
            flux: label(amount.map(|amount| amount.per(Dimension::TIME))),
            observed: observed.iter().map(|one| (one.name.clone(), label(one.dimension))).collect(),
            declared: model.definitions.observable_lines.values().map(of_line).collect(),
        }
    }

    pub fn add_to(&self, series: &mut Series, response: Option<Response>) {
        let label = match series.line {
            _ if series.flux.is_some() => Some(&self.flux),
            Some(line) => self.declared.get(&line),
            None => self.observed.get(&series.name).or(Some(&self.amount)),
        };
        series.unit = label.and_then(|label| label[usize::from(response == Some(Response::Area))].clone());
    }
}
