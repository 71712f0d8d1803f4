//! What a call or a column of a table asks to observe.

use std::cell::OnceCell;

use bcsl_model::{Formula, Model};
use bcsl_simulation::{Measure, Observed, RuleFlux};
use bcsl_syntax::ast::Item;
use bcsl_syntax::unit::Dimension;
use bcsl_syntax::{Name, Section, closest, is_word, parse_line};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::error::Misreading;
use super::query::{PARAMETER_OR_OBSERVABLE, checked_formula};

/// It looks the model's names up once, since a table may have thousands of columns.
pub struct Observer<'a> {
    model: &'a Model,
    /// Each with its line.
    observables: FxHashMap<&'static str, (usize, Formula)>,
    fluxes: OnceCell<FxHashMap<&'static str, RuleFlux>>,
}

impl<'a> Observer<'a> {
    pub fn new(model: &'a Model) -> Observer<'a> {
        let observables = model.observables().map(|(line, name, formula)| (name.as_str(), (line, formula))).collect();
        Observer { model, observables, fluxes: OnceCell::new() }
    }

    pub fn is_observable(&self, name: &str) -> bool {
        self.observables.contains_key(name)
    }

    fn fluxes(&self) -> &FxHashMap<&'static str, RuleFlux> {
        self.fluxes.get_or_init(|| RuleFlux::by_label(self.model))
    }

    /// A rule that a scenario has left out has none.
    fn flux_of(&self, label: &str) -> Option<Measure> {
        match self.fluxes().get(label) {
            Some(flux) => Some(Measure::Flux(flux.clone())),
            None if self.model.omitted_labels.contains(&Name::new(label)) => {
                Some(Measure::Formula(Formula::number(0.0)))
            }
            None => None,
        }
    }

    /// An observable's name, an agent's name for all of that agent, a rule's label for its flux, or an expression as in
    /// an observable, perhaps with a name of its own.
    pub fn parse(&self, text: &str) -> Result<Observed, Misreading> {
        let model = self.model;
        let text = text.trim();
        if let Some((line, formula)) = self.observables.get(text) {
            let dimension = model.dimension_of_value(&model.lines[*line], Some(*line));
            return Ok(Observed { dimension, ..Observed::formula(text.into(), formula.clone(), Some(*line)) });
        }
        let named = text
            .split_once(':')
            .filter(|(name, rest)| !name.is_empty() && name.trim_end().chars().all(is_word) && rest.starts_with(' '));
        let (name, expression) = named.unwrap_or((text, text));
        let bare = Some(text).filter(|text| text.chars().all(is_word)).map(Name::new);
        let definitions = &model.definitions;
        let is_agent = |name| definitions.line_of(name).is_none() && definitions.names_agent(name, &model.uses);
        let means_more = |name: Name| {
            is_agent(name)
                || definitions.line_of(name).is_some()
                || definitions.is_clock(name)
                || model.uses.of(name).parameter > 0
        };
        let label = Some(expression.trim()).filter(|label| label.chars().all(is_word) && !means_more(Name::new(label)));
        if let Some(measure) = label.and_then(|label| self.flux_of(label)) {
            let dimension = model.amount_dimension().map(|amount| amount.per(Dimension::TIME));
            return Ok(Observed { name: name.trim().into(), measure, line: None, least: None, dimension });
        }
        let expression = if bare.is_some_and(is_agent) { format!("total({text})") } else { expression.into() };
        let (line, _) = parse_line(Section::Observables, &format!("o: {expression}"));
        if let Some(error) = line.error() {
            return Err(Misreading::Invalid { message: error.message.clone() });
        }
        let (Item::Observable(observable), "") = (&line.item, line.ending) else {
            return Err(Misreading::NotAnExpression);
        };
        let formula = checked_formula(model, &line, &observable.value).map_err(|reason| self.with_labels(reason))?;
        let dimension = model.dimension_of_value(&line, None);
        Ok(Observed { dimension, ..Observed::formula(name.trim().into(), formula, None) })
    }

    /// An unknown name may be a rule's label in the wrong place, or a slip for one.
    fn with_labels(&self, reason: Misreading) -> Misreading {
        let Misreading::UnknownName { name, role, guess, .. } = &reason else { return reason };
        if role != PARAMETER_OR_OBSERVABLE {
            return reason;
        } else if self.fluxes().contains_key(name.as_str()) {
            let message =
                format!("`{name}` is a rule's label, and its flux can be observed alone, but not in an expression");
            return Misreading::Invalid { message };
        }
        match closest(name, self.fluxes().keys().copied().sorted()).filter(|_| guess.is_none()) {
            Some(label) => Misreading::UnknownName {
                name: name.clone(),
                role: "a parameter, an observable or a label".into(),
                guess: Some(label.into()),
                known: Vec::new(),
            },
            None => reason,
        }
    }
}
