//! A second, slow look at a value that is not what a rate should be: is it only rounding, and if not, which part of
//! the formula is to blame?

use bcsl_base::phrases::excerpt;
use bcsl_syntax::Operator;
use bcsl_syntax::operator::operands;
use serde::Serialize;

use super::definitions::Definitions;
use super::formula::{Formula, Token};

/// The first part of a formula that is not a finite number.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Flaw {
    pub fault: Fault,
    pub part: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Fault {
    Overflow,
    /// Too small for a number, so that it became 0, and was then divided by.
    Underflow,
    DivisionByZero,
    /// As the logarithm or the root of a negative number is.
    Undefined,
    /// A name whose own definition has one of the above.
    Given,
}

impl std::fmt::Display for Flaw {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let part = excerpt(&self.part);
        let hint = if self.part.contains("**") { "; `hill(x, K, n)` gives a Hill curve of any steepness" } else { "" };
        match self.fault {
            Fault::Overflow => write!(f, "`{part}` overflows, since numbers end at 1.8e308{hint}"),
            Fault::Underflow => write!(f, "`{part}` is below 5e-324, so it counts as 0, and it is divided by{hint}"),
            Fault::DivisionByZero => write!(f, "`{part}` is a division by 0"),
            Fault::Undefined => {
                write!(f, "`{part}` is not defined there, as a root or logarithm of a negative number is not")
            }
            Fault::Given => write!(f, "`{part}` is not one either; look at its definition"),
        }
    }
}

/// A part of a formula, worked out.
#[derive(Clone)]
struct Part {
    value: f64,
    /// The most that rounding can have moved it.
    error: f64,
    tokens: std::ops::Range<usize>,
    /// Where it, or the part of it that counts, first went wrong.
    fault: Option<(Fault, std::ops::Range<usize>)>,
}

fn fault_of(operator: Operator, given: &[Part], whole: &Part) -> Option<(Fault, std::ops::Range<usize>)> {
    let inherited = |part: &Part| part.fault.clone();
    if whole.value == 0.0 {
        let shrinks = matches!(operator, Operator::Multiply | Operator::Power | Operator::Exp);
        if shrinks && given.iter().all(|part| part.value != 0.0) {
            return Some((Fault::Underflow, whole.tokens.clone()));
        }
        return given.iter().filter(|part| part.value == 0.0).find_map(inherited);
    }
    if whole.value.is_finite() {
        return None;
    }
    if operator == Operator::If {
        return inherited(&given[if given[0].value == 0.0 { 2 } else { 1 }]);
    }
    if let Some(earlier) = given.iter().filter(|part| !part.value.is_finite()).find_map(inherited) {
        return Some(earlier);
    }
    let fault = match operator {
        Operator::Divide | Operator::Mod if given[1].value == 0.0 => match inherited(&given[1]) {
            Some(underflow) => return Some(underflow),
            None => Fault::DivisionByZero,
        },
        Operator::Power if given[0].value == 0.0 => Fault::DivisionByZero,
        _ if whole.value.is_nan() || given[0].value == 0.0 => Fault::Undefined,
        _ => Fault::Overflow,
    };
    Some((fault, whole.tokens.clone()))
}

/// The operands, moved onto the step that they miss by no more than their errors.
fn without_rounding(operator: Operator, given: &[Part], values: [f64; 3]) -> [f64; 3] {
    let [first, second, third] = values;
    let error: f64 = given.iter().map(|part| part.error).sum();
    let step = match operator {
        Operator::Floor | Operator::Ceil => first.round(),
        _ if operator.binding() == bcsl_syntax::operator::Binding::Comparison => second,
        _ => first,
    };
    [if (first - step).abs() <= error { step } else { first }, second, third]
}

impl Formula {
    /// The value, which is 0 if rounding alone can account for it: `0.3 - 0.1*3` is -5.6e-17 in binary.
    pub fn examine(&self, leaf: impl FnMut(&Token) -> Option<f64>) -> Result<f64, Flaw> {
        self.examine_by(leaf, |_, _, values| values)
    }

    /// The same, and nor does rounding decide a comparison, a `floor` or a `ceil` within it.
    pub fn examine_throughout(&self, leaf: impl FnMut(&Token) -> Option<f64>) -> Result<f64, Flaw> {
        self.examine_by(leaf, without_rounding)
    }

    /// Whether its value can jump.
    pub fn has_steps(&self) -> bool {
        let is_step =
            |operator: &Operator| operator.is_condition() || matches!(operator, Operator::Floor | Operator::Ceil);
        self.0.iter().any(|token| matches!(token, Token::Operator(operator) if is_step(operator)))
    }

    fn examine_by(
        &self,
        mut leaf: impl FnMut(&Token) -> Option<f64>,
        adjust: fn(Operator, &[Part], [f64; 3]) -> [f64; 3],
    ) -> Result<f64, Flaw> {
        let mut stack: Vec<Part> = Vec::new();
        for (at, token) in self.0.iter().enumerate() {
            let Token::Operator(operator) = *token else {
                let value = leaf(token).unwrap_or(f64::NAN);
                let error = if value.fract() == 0.0 { 0.0 } else { f64::EPSILON * value.abs() };
                let fault = (!value.is_finite()).then_some((Fault::Given, at..at + 1));
                stack.push(Part { value, error, tokens: at..at + 1, fault });
                continue;
            };
            let given = stack.split_off(stack.len() - operator.arity());
            let values = operands(&given.iter().map(|part| part.value).collect::<smallvec::SmallVec<[f64; 3]>>());
            let values = adjust(operator, &given, values);
            let value = operator.apply(values);
            let is_exact = value.fract() == 0.0 && value.abs() < 1.0 / f64::EPSILON;
            let mut error = if is_exact { 0.0 } else { f64::EPSILON * value.abs() };
            for (part, slope) in given.iter().zip((operator.row().slopes)(values, value)) {
                let passed_on = part.error * slope.abs();
                error += if passed_on.is_finite() { passed_on } else { 0.0 };
            }
            let mut whole = Part { value, error, tokens: given[0].tokens.start..at + 1, fault: None };
            whole.fault = fault_of(operator, &given, &whole);
            stack.push(whole);
        }
        match stack.pop() {
            Some(Part { value, fault: Some((fault, tokens)), .. }) if !value.is_finite() => {
                Err(Flaw { fault, part: Formula(self.0[tokens].into()).text() })
            }
            Some(Part { value, error, .. }) if value.abs() > error => Ok(value),
            _ => Ok(0.0),
        }
    }

    /// Whether terms of opposite signs may meet in it, as they must for rounding to change its sign.
    pub fn may_cancel(&self, definitions: &Definitions) -> bool {
        use Operator::*;
        self.0.iter().any(|token| match token {
            Token::Parameter(name) => {
                definitions.varies(*name).at_all() || definitions.values.get(name).is_some_and(|value| *value < 0.0)
            }
            Token::Number(number) => *number < 0.0,
            Token::Operator(operator) => {
                !operator.is_condition()
                    && !matches!(operator, Add | Multiply | Divide | Power | Exp | Sqrt | Hill | Min | Max | If)
            }
            _ => false,
        })
    }
}
