//! Rates and observables in eBCSgen's grammar, which has no unary minus, no exponent notation, and only
//! a plain number after `**`.

use crate::model::spelling::written_rule;
use crate::model::{Complex, Model};
use crate::syntax::Line;
use crate::syntax::ast::{self, Operator, Step, Value};

/// How tightly a text holds together.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Sum,
    Product,
    Power,
    Atom,
}

struct Part {
    text: String,
    binding: Binding,
    constant: Option<f64>,
}

impl Part {
    fn atom(text: String, constant: Option<f64>) -> Part {
        Part { text, binding: Binding::Atom, constant }
    }

    fn number(value: f64) -> Result<Part, &'static str> {
        let text = if value < 0.0 { format!("(0 - {})", -value) } else { value.abs().to_string() };
        if value.is_finite() { Ok(Part::atom(text, Some(value))) } else { Err("a number in it is not finite") }
    }

    fn at_least(self, binding: Binding) -> String {
        if self.binding >= binding { self.text } else { format!("({})", self.text) }
    }

    fn combine(self, operator: Operator, right: Part) -> Result<Part, &'static str> {
        let constant = self.constant.zip(right.constant).map(|(left, right)| operator.apply(left, right));
        let (binding, text) = match operator {
            Operator::Add => (Binding::Sum, self.text + " + " + &right.at_least(Binding::Product)),
            Operator::Subtract => (Binding::Sum, self.text + " - " + &right.at_least(Binding::Product)),
            Operator::Multiply => {
                (Binding::Product, self.at_least(Binding::Product) + "*" + &right.at_least(Binding::Power))
            }
            Operator::Divide => {
                (Binding::Product, self.at_least(Binding::Product) + "/" + &right.at_least(Binding::Power))
            }
            Operator::Power => match right
                .constant
                .filter(|exponent| exponent.is_finite())
                .ok_or("eBCSgen takes only a number as an exponent")?
            {
                exponent if exponent < 0.0 => {
                    (Binding::Product, format!("1/{}**{}", self.at_least(Binding::Atom), -exponent))
                }
                exponent => (Binding::Power, format!("{}**{}", self.at_least(Binding::Atom), exponent.abs())),
            },
        };
        Ok(Part { text, binding, constant })
    }
}

/// The expression, or why it cannot be written. An observable has neither brackets nor parameters.
pub(super) fn write(
    model: &Model,
    line: &Line,
    expression: &ast::Expression,
    value: Option<&Value>,
    spell: impl Fn(&Complex) -> String,
) -> Result<String, &'static str> {
    const BROKEN: &str = "it has an error";
    let is_rate = written_rule(line).is_some();
    let mut stack: Vec<Part> = Vec::new();
    for step in &expression.steps {
        let part = match step {
            Step::Number(number) => Part::number(*number)?,
            Step::Name(word) => match value
                .filter(|_| word.is_variable())
                .map_or(Ok(*word), |value| value.as_bare_name().ok_or(value.span))
            {
                Err(number) => Part::number(line.slice(number).replace('−', "-").parse().map_err(|_| BROKEN)?)?,
                Ok(parameter) => match model.definitions.values.get(&parameter.name).copied() {
                    Some(known) if !is_rate || !is_definable(known) => Part::number(known)?,
                    None if !is_rate => return Err("eBCSgen has no free parameters in observables"),
                    known => Part::atom(parameter.name.to_string(), known),
                },
            },
            Step::Amount(complex) | Step::Unbracketed(complex) => {
                let text = spell(&model.scope().complex(complex, value).map_err(|_| BROKEN)?);
                Part::atom(if is_rate { format!("[{text}]") } else { text }, None)
            }
            Step::Negate => Part::number(0.0)?.combine(Operator::Subtract, stack.pop().ok_or(BROKEN)?)?,
            Step::Operator(operator) => {
                let (right, left) = stack.pop().zip(stack.pop()).ok_or(BROKEN)?;
                left.combine(*operator, right)?
            }
        };
        stack.push(part);
    }
    stack.pop().map(|part| part.text).ok_or(BROKEN)
}

/// Whether eBCSgen's definitions, which are unsigned numbers, can hold the value.
pub(super) fn is_definable(value: f64) -> bool {
    value.is_finite() && value >= 0.0
}
