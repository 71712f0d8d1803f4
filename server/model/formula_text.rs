//! A formula as a modeller would write it, with no needless parentheses.

use bcsl_syntax::Operator;
use bcsl_syntax::operator::{Binding, Form};
use itertools::Itertools;

use super::formula::{Formula, Token};

/// A part of a formula as text, and how tightly it holds together.
#[derive(Clone, Debug, PartialEq)]
pub struct Written {
    pub text: String,
    pub binding: Binding,
}

impl Written {
    pub fn atom(text: impl Into<String>) -> Written {
        Written { text: text.into(), binding: Binding::Atom }
    }

    /// With all its digits, and an exponent where that is shorter.
    pub fn number(value: f64) -> Written {
        let text = match value.abs() {
            f64::INFINITY => "(1/0)".into(),
            size if size.is_nan() => "(0/0)".into(),
            size if size == 0.0 || (1e-4..1e7).contains(&size) => size.to_string(),
            size => [format!("{size:e}"), size.to_string()].into_iter().min_by_key(String::len).unwrap_or_default(),
        };
        if value < 0.0 { Written::apply(Operator::Negate, [Written::atom(text)]) } else { Written::atom(text) }
    }

    /// In parentheses if it holds together less tightly than this.
    pub fn at_least(self, binding: Binding) -> String {
        if self.binding >= binding { self.text } else { format!("({})", self.text) }
    }

    /// In parentheses unless it holds together more tightly than this.
    pub fn above(self, binding: Binding) -> String {
        if self.binding > binding { self.text } else { format!("({})", self.text) }
    }

    pub fn apply(operator: Operator, operands: impl IntoIterator<Item = Written>) -> Written {
        let name = operator.name();
        let mut operands = operands.into_iter();
        let mut next = || operands.next().unwrap_or(Written::atom(""));
        let text = match operator.row().form {
            Form::Prefix(Binding::Not) => format!("!{}", next().at_least(Binding::Atom)),
            Form::Prefix(binding) => format!("{name}{}", next().above(binding)),
            Form::Infix(Binding::Power) => next().at_least(Binding::Atom) + name + &next().at_least(Binding::Power),
            Form::Infix(binding @ Binding::Product) => next().at_least(binding) + name + &next().above(binding),
            Form::Infix(binding) => next().at_least(binding) + " " + name + " " + &next().above(binding),
            Form::Function(_) => format!("{name}({})", operands.map(|operand| operand.text).join(", ")),
        };
        Written { text, binding: operator.binding() }
    }

    /// Of a token that is no operator.
    pub fn leaf(token: &Token) -> Option<Written> {
        match token {
            Token::Number(number) => Some(Written::number(*number)),
            Token::Parameter(name) => Some(Written::atom(name.as_str())),
            Token::Amount(pattern) => Some(Written::atom(format!("[{}]", pattern.to_string().replace("()", "")))),
            Token::Total(pattern) => {
                Some(Written::atom(format!("total({})", pattern.to_string().replace("()", "").trim_end_matches(':'))))
            }
            Token::Time => Some(Written::atom("time")),
            Token::Operator(_) => None,
        }
    }
}

impl Formula {
    /// For a message. `K()` is shortened to `K`, which in a file may be an alias.
    pub fn text(&self) -> String {
        self.fold(Written::leaf, Written::apply).map(|written| written.text).unwrap_or_default()
    }
}
