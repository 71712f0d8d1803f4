//! The values of formulas at the start.

use bcsl_base::phrases::rounded;
use bcsl_model::{Complex, Formula, Model, Token, leaves};
use bcsl_rewriting::matches;
use bcsl_syntax::Name;
use bcsl_syntax::operator::operands;

pub(super) struct Start<'m> {
    model: &'m Model,
    pub inits: Vec<(Complex, f64)>,
}

impl<'m> Start<'m> {
    /// None while the inits are no one state.
    pub fn new(model: &'m Model) -> Option<Start<'m>> {
        let species = model.initial_species().ok().filter(|_| !model.may_lack_species())?;
        let inits =
            species.into_iter().map(|(line, species, init)| Some((species, model.initial_amount(line, init).ok()?)));
        Some(Start { model, inits: inits.collect::<Option<_>>()? })
    }

    pub fn amount(&self, pattern: &Complex) -> f64 {
        self.inits.iter().filter(|(species, _)| matches(pattern, species)).map(|(_, amount)| amount).sum::<f64>() + 0.0
    }

    /// Before any event. The error is a parameter without a value, if that is the reason.
    pub fn value(&self, formula: Formula) -> Result<f64, Option<Name>> {
        let model = self.model;
        let formula = model.written_out(model.without_totals(formula)).ok_or(None)?;
        let mut leaf = leaves(&model.definitions.values, |pattern| self.amount(pattern));
        let value = formula.fold(
            |token| if *token == Token::Time { Some(0.0) } else { leaf(token) },
            |operator, given| operator.apply(operands(&given)),
        );
        value.ok_or_else(|| model.free_parameters(formula.parameters()).first().copied())
    }
}

pub(super) fn number(value: f64) -> String {
    if value.is_finite() { rounded(value, 6) } else { "not a finite number".into() }
}

/// " At the start it is 3.", with its space, or nothing if that cannot be told.
pub(super) fn sentence(model: &Model, formula: Option<Formula>) -> String {
    match Start::new(model).zip(formula).map(|(start, formula)| start.value(formula)) {
        Some(Ok(value)) => format!(" At the start it is {}.", number(value)),
        Some(Err(Some(free))) => format!(" It has no value while `{free}` has none."),
        _ => String::new(),
    }
}
