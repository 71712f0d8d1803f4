//! Expressions in MathML.

use crate::syntax::ast::Operator;

#[derive(Clone, PartialEq)]
pub enum Math {
    Number(f64),
    /// An operator and its operands, kept open so that a long sum stays flat.
    Apply(&'static str, String),
    Other(String),
}

impl Math {
    pub fn name(id: &str) -> Math {
        Math::Other(format!("<ci>{id}</ci>"))
    }

    pub fn xml(self) -> String {
        match self {
            Math::Number(number) if number.is_nan() => "<notanumber/>".into(),
            Math::Number(number) if number < 0.0 => Math::apply("minus", [Math::Number(-number)]).xml(),
            Math::Number(f64::INFINITY) => "<infinity/>".into(),
            Math::Number(number) => format!("<cn>{number:?}</cn>"),
            Math::Apply(operator, operands) => format!("<apply><{operator}/>{operands}</apply>"),
            Math::Other(xml) => xml,
        }
    }

    pub fn element(self) -> String {
        format!("<math xmlns=\"http://www.w3.org/1998/Math/MathML\">{}</math>", self.xml())
    }

    pub fn apply(operator: &'static str, operands: impl IntoIterator<Item = Math>) -> Math {
        Math::Apply(operator, operands.into_iter().map(Math::xml).collect())
    }

    pub fn combine(self, operator: Operator, right: Math) -> Math {
        let name = ["plus", "minus", "times", "divide", "power"][operator as usize];
        match (self, operator, right) {
            (left, Operator::Multiply | Operator::Divide | Operator::Power, Math::Number(1.0)) => left,
            (Math::Number(1.0), Operator::Multiply, right) => right,
            (_, Operator::Power, Math::Number(0.0)) => Math::Number(1.0),
            (Math::Apply(own, operands), Operator::Add | Operator::Multiply, right) if own == name => {
                Math::Apply(own, operands + &right.xml())
            }
            (left, _, right) => Math::apply(name, [left, right]),
        }
    }

    pub fn joined(operator: Operator, operands: impl IntoIterator<Item = Math>) -> Math {
        let neutral = Math::Number(if operator == Operator::Multiply { 1.0 } else { 0.0 });
        operands.into_iter().reduce(|all, next| all.combine(operator, next)).unwrap_or(neutral)
    }

    /// The first value whose condition holds, or else the last.
    pub fn piecewise(pieces: impl IntoIterator<Item = (Math, Math)>, otherwise: Math) -> Math {
        let pieces: String = pieces
            .into_iter()
            .map(|(value, condition)| format!("<piece>{}{}</piece>", value.xml(), condition.xml()))
            .collect();
        Math::Other(format!("<piecewise>{pieces}<otherwise>{}</otherwise></piecewise>", otherwise.xml()))
    }
}
