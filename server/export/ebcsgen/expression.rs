//! Rates and observables in eBCSgen's grammar, which has no unary minus, no exponent notation, and only
//! a plain number after `**`.

use bcsl_model::{Formula, Token};
use bcsl_syntax::operator::{Binding, Piece, operands};
use bcsl_syntax::{Name, Operator};
use rustc_hash::FxHashMap;

use super::exporter::Exporter;

/// Why an expression cannot be written.
#[derive(Clone, Copy)]
pub(super) enum Unwritable {
    Broken,
    NotFinite,
    Exponent,
    FreeParameter,
    Function(Operator),
    Clock,
    TooLong,
    TooManyReactions,
}

impl std::fmt::Display for Unwritable {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Unwritable::Broken => write!(f, "it has an error"),
            Unwritable::NotFinite => write!(f, "a number in it is not finite"),
            Unwritable::Exponent => write!(f, "eBCSgen takes only a number as an exponent"),
            Unwritable::FreeParameter => write!(f, "eBCSgen has no free parameters in observables"),
            Unwritable::Clock => write!(f, "eBCSgen has no clock"),
            Unwritable::TooLong => write!(f, "with its formulas written out, it is too long"),
            Unwritable::TooManyReactions => {
                write!(f, "eBCSgen has no `mass`, and the reactions are too many to write out")
            }
            Unwritable::Function(operator) => write!(f, "eBCSgen has no `{}`", operator.name()),
        }
    }
}

#[derive(Clone)]
pub(super) struct Part {
    text: String,
    binding: Binding,
    constant: Option<f64>,
    has_parameter: bool,
    /// Whether a value had to stand in a parameter's place.
    lost_parameter: bool,
}

impl Part {
    fn atom(text: String, constant: Option<f64>) -> Part {
        Part { text, binding: Binding::Atom, constant, has_parameter: false, lost_parameter: false }
    }

    fn number(value: f64) -> Result<Part, Unwritable> {
        let text = if value < 0.0 { format!("(0 - {})", -value) } else { value.abs().to_string() };
        if value.is_finite() { Ok(Part::atom(text, Some(value))) } else { Err(Unwritable::NotFinite) }
    }

    fn at_least(self, binding: Binding) -> String {
        if self.binding >= binding { self.text } else { format!("({})", self.text) }
    }

    fn apply(operator: Operator, given: Vec<Result<Part, Unwritable>>) -> Result<Part, Unwritable> {
        if operator.row().ebcsgen {
            let [left, right] = given.try_into().map_err(|_| Unwritable::Broken)?;
            return left?.combine(operator, right?);
        }
        let parts: Vec<Part> = given.iter().cloned().collect::<Result<_, _>>()?;
        let written_out = operator.write_out(&given, |piece| match piece {
            Piece::Number(number) => Part::number(number),
            Piece::Apply(operator, given) => Part::apply(operator, given),
        });
        match (written_out, parts.iter().map(|part| part.constant).collect::<Option<Vec<f64>>>()) {
            (Some(Ok(part)), _) => Ok(part),
            (_, Some(constants)) => {
                let lost_parameter = parts.iter().any(|part| part.has_parameter || part.lost_parameter);
                Ok(Part { lost_parameter, ..Part::number(operator.apply(operands(&constants)))? })
            }
            _ => Err(Unwritable::Function(operator)),
        }
    }

    fn combine(self, operator: Operator, right: Part) -> Result<Part, Unwritable> {
        let constant = self.constant.zip(right.constant).map(|(left, right)| operator.apply([left, right, 0.0]));
        let has_parameter = self.has_parameter || right.has_parameter;
        let lost_parameter =
            self.lost_parameter || right.lost_parameter || (operator == Operator::Power && right.has_parameter);
        let (binding, text) = match operator {
            Operator::Add => (Binding::Sum, self.text + " + " + &right.at_least(Binding::Product)),
            Operator::Subtract => (Binding::Sum, self.text + " - " + &right.at_least(Binding::Product)),
            Operator::Multiply => {
                (Binding::Product, self.at_least(Binding::Product) + "*" + &right.at_least(Binding::Power))
            }
            Operator::Divide => {
                (Binding::Product, self.at_least(Binding::Product) + "/" + &right.at_least(Binding::Power))
            }
            _ => match right.constant.filter(|exponent| exponent.is_finite()).ok_or(Unwritable::Exponent)? {
                exponent if exponent < 0.0 => {
                    (Binding::Product, format!("1/{}**{}", self.at_least(Binding::Atom), -exponent))
                }
                exponent => (Binding::Power, format!("{}**{}", self.at_least(Binding::Atom), exponent.abs())),
            },
        };
        Ok(Part { text, binding, constant, has_parameter, lost_parameter })
    }
}

/// Where an expression stands.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Place {
    Rate,
    /// A rate as eBCSgen compares it with others: with the parameters' values put in.
    EvaluatedRate,
    /// It has neither brackets nor parameters.
    Observable,
}

/// Writes formulas, and remembers the parameters that it replaced by theirs.
pub(super) struct Writer<'e, 'm> {
    pub exporter: &'e mut Exporter<'m>,
    pub inlined: &'e mut Inlined,
}

pub(super) type Inlined = FxHashMap<Name, Option<Part>>;

impl Writer<'_, '_> {
    /// The formula on a line, or why it cannot be written.
    pub(super) fn expression(
        &mut self,
        line: usize,
        formula: Option<Formula>,
        place: Place,
    ) -> Result<String, Unwritable> {
        let formula = formula.ok_or(Unwritable::Broken)?;
        let part = self.part(&self.exporter.model.written_out(formula).ok_or(Unwritable::TooLong)?, place, 0)?;
        if part.lost_parameter && place != Place::EvaluatedRate {
            let what = if place == Place::Rate { "an exponent or a function" } else { "an observable" };
            self.exporter
                .notes
                .push(format!("line {}: eBCSgen takes no parameter in {what}, so its value stands there", line + 1));
        }
        Ok(part.text)
    }

    fn part(&mut self, formula: &Formula, place: Place, depth: usize) -> Result<Part, Unwritable> {
        let leaf = |token: &Token| {
            Some(match token {
                Token::Number(number) => Part::number(*number),
                Token::Parameter(name) => self.parameter(*name, place, depth),
                Token::Amount(pattern) if place == Place::Observable => {
                    Ok(Part::atom(self.exporter.spell(pattern), None))
                }
                Token::Amount(pattern) => Ok(Part::atom(format!("[{}]", self.exporter.spell(pattern)), None)),
                Token::Time => Err(Unwritable::Clock),
                _ => Err(Unwritable::Broken),
            })
        };
        formula.fold(leaf, |operator, given| Part::apply(operator, given.into_vec())).ok_or(Unwritable::Broken)?
    }

    fn parameter(&mut self, name: Name, place: Place, depth: usize) -> Result<Part, Unwritable> {
        if place == Place::Rate
            && let Some(inlined) = self.inlined(name, depth)
        {
            return Ok(inlined);
        }
        match self.exporter.model.definitions.values.get(&name).copied() {
            Some(known) if place == Place::Observable => Ok(Part { lost_parameter: true, ..Part::number(known)? }),
            Some(known) if place == Place::EvaluatedRate || !is_definable(known) => Part::number(known),
            None if place == Place::Observable => Err(Unwritable::FreeParameter),
            known => Ok(Part { has_parameter: true, ..Part::atom(name.to_string(), known) }),
        }
    }

    /// eBCSgen defines numbers only, so a parameter that rests on others is replaced by its formula, if that is short.
    pub(super) fn inlined(&mut self, name: Name, depth: usize) -> Option<Part> {
        const DEEPEST: usize = 32;
        const LONGEST: usize = 1_000;
        if !self.inlined.contains_key(&name) {
            let formula =
                self.exporter.model.parameter_formula(name).filter(|formula| formula.parameters().next().is_some());
            let part = formula
                .filter(|_| depth < DEEPEST)
                .and_then(|formula| self.part(&formula, Place::Rate, depth + 1).ok());
            self.inlined.insert(name, part.filter(|part| part.text.len() <= LONGEST));
        }
        self.inlined[&name].clone()
    }
}

/// Whether eBCSgen's definitions, which are unsigned numbers, can hold the value.
pub(super) fn is_definable(value: f64) -> bool {
    value.is_finite() && value >= 0.0
}
