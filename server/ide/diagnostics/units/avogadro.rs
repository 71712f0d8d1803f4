//! Avogadro's number in a model whose units already turn moles into molecules. Being bare, it would fit anything.

use std::ops::RangeInclusive;

use bcsl_model::Model;
use bcsl_syntax::ast::Postfix;
use bcsl_syntax::unit::{Base, Dimension, Size};
use bcsl_syntax::{Code, Line};

use crate::diagnostics::Diagnostic;

/// As it is commonly rounded.
const AVOGADRO: RangeInclusive<f64> = 6e23..=6.03e23;

pub(super) fn check(model: &Model, found: &mut Vec<Diagnostic>) {
    let Some(units) = model.units() else { return };
    let counts_moles = units.size_of(Dimension::SUBSTANCE).is_some_and(|size| size.is(Size::ONE));
    let has_moles = |line: &Line| {
        let mut all = line.item.quantities().into_iter().filter_map(|quantity| quantity.unit);
        all.any(|unit| unit.dimension.power_of(Base::Substance) != 0.0)
    };
    let is_avogadro = |element: &Postfix| matches!(element, Postfix::Number(number) if AVOGADRO.contains(number));
    let Some((index, expression, place)) = model.lines.iter().enumerate().find_map(|(index, line)| {
        let mut expressions = line.item.expressions().into_iter();
        expressions.find_map(|expression| Some((index, expression, expression.postfix.iter().position(is_avogadro)?)))
    }) else {
        return;
    };
    if !counts_moles && !model.is_left_out(index) && model.lines.iter().any(|line| has_moles(line)) {
        let span = model.lines[index].spans_of(expression)[place];
        let message = "this is Avogadro's number, but moles are converted to the model's units already";
        let help = "leave it out: with `kon` in `[1/M/s]`, the constant for single molecules is `kon/V`";
        found.push(Diagnostic::at(index, Code::UnitMismatch, span, message).help(help));
    }
}
