//! `extension`: what eBCSgen cannot read. It is off unless the settings raise it.

use bcsl_model::{Amount, Model};
use bcsl_syntax::ast::{Item, Postfix};
use bcsl_syntax::{Code, Line, Operator, Section, Span};

use super::diagnostic::Diagnostic;

fn in_expressions(model: &Model, line: &Line) -> Option<(Span, String)> {
    for expression in line.item.expressions() {
        for (at, element) in expression.postfix.iter().enumerate() {
            let follows_number = at > 0 && matches!(expression.postfix[at - 1], Postfix::Number(_));
            return Some(match element {
                Postfix::Call(call) => (call.name.span, format!("`{}(…)`", call.name.name)),
                Postfix::Quantity(quantity) => (quantity.unit_span, "a unit".into()),
                Postfix::Total(complex) => (complex.span, "`total(…)`".into()),
                Postfix::Name(word) if model.definitions.is_clock(word.name) => (word.span, "the clock".into()),
                Postfix::Name(word) if model.names_observable(word.name) => {
                    (word.span, "an observable's name in an expression".into())
                }
                Postfix::Name(word) if model.definitions.varies(word.name).is_formula() => {
                    (word.span, "a formula's name".into())
                }
                Postfix::Name(word) if matches!(line.item, Item::Observable(_)) => {
                    (word.span, "a parameter in an observable".into())
                }
                Postfix::Operator(Operator::Negate) => {
                    (expression.span, "a minus sign without a number before it".into())
                }
                Postfix::Operator(Operator::Power) if !follows_number => {
                    (expression.span, "an exponent that is no plain number".into())
                }
                _ => continue,
            });
        }
    }
    None
}

/// The first on the line.
pub(super) fn check_line(model: &Model, index: usize) -> Option<Diagnostic> {
    if model.is_left_out(index) {
        return None;
    }
    let line = &*model.lines[index];
    let is_computed =
        model.meanings[index].init.as_ref().is_some_and(|init| matches!(init.amount, Amount::Computed(_)));
    let (span, what) = match &line.item {
        Item::Rule(rule) if let Some(domain) = rule.open_domain() => (domain.content(), "an open variable".into()),
        Item::Header if line.section == Section::Units => (line.code, "`#! units`".into()),
        Item::Event(_) => (line.code, "an event".into()),
        Item::Scenario(_) => (line.code, "a scenario".into()),
        Item::Function(function) => (function.name.span, "a function".into()),
        Item::Property(_) => (line.code, "a property in the model's file".into()),
        Item::Signature(_) => (line.code, "a signature".into()),
        Item::Init(_) if is_computed => (line.code, "an init that is no whole number".into()),
        Item::Definition(_) if model.definitions.defines_alias(index) => return None,
        Item::Definition(named) if !matches!(named.value.postfix[..], [Postfix::Number(_)]) => {
            (named.value.span, "a definition that is no plain number".into())
        }
        _ => in_expressions(model, line)?,
    };
    let diagnostic = Diagnostic::at(index, Code::Extension, span, format!("eBCSgen cannot read {what}"));
    Some(diagnostic.help("`bcsl export --to ebcsgen` writes out what it can, and names the rest"))
}
