//! An expression without sugar: a rate or an observable, ready to be evaluated.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::agent::Complex;
use super::resolve::Scope;
use crate::syntax::ast::{self, Step, Value};
use crate::syntax::operator::operands;
use crate::syntax::{Line, Name, Operator, plain};

#[derive(Clone, Debug, PartialEq)]
pub enum Token {
    Number(f64),
    Parameter(Name),
    /// The total amount of the species that match.
    Amount(Arc<Complex>),
    Operator(Operator),
}

/// In postfix order.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Formula(pub Vec<Token>);

impl Formula {
    /// With `value` in the place of the line's variable. None if the expression has an error.
    pub fn of(expression: &ast::Expression, line: &Line, value: Option<&Value>, scope: Scope) -> Option<Formula> {
        let token = |step: &Step| {
            Some(match step {
                Step::Number(number) => Token::Number(*number),
                Step::Name(word) if word.is_variable() => match value?.as_bare_name() {
                    Some(parameter) => Token::Parameter(parameter.name),
                    None => Token::Number(plain(line.slice(value?.span)).parse().ok()?),
                },
                Step::Name(word) => Token::Parameter(word.name),
                Step::Amount(complex) | Step::Unbracketed(complex) => {
                    Token::Amount(scope.complex(complex, value).ok()?.into())
                }
                Step::Operator(operator) => Token::Operator(*operator),
            })
        };
        expression.steps.iter().map(token).collect::<Option<_>>().map(Formula)
    }

    pub fn patterns(&self) -> impl Iterator<Item = &Arc<Complex>> {
        self.0.iter().filter_map(|token| if let Token::Amount(pattern) = token { Some(pattern) } else { None })
    }

    pub fn parameters(&self) -> impl Iterator<Item = Name> {
        self.0.iter().filter_map(|token| if let Token::Parameter(name) = token { Some(*name) } else { None })
    }

    /// The formula divided by an amount that is plainly a factor of it: `k*[A::c]**2/(1 + n)` gives `k*[A::c]**1/(1 + n)`.
    pub fn without_factor(&self, is_it: impl Fn(&Complex) -> bool) -> Option<Formula> {
        // For each operand, the token to change so that it loses the factor, and its new number.
        let mut stack: Vec<Option<(usize, f64)>> = Vec::new();
        for (at, token) in self.0.iter().enumerate() {
            let change = match token {
                Token::Amount(pattern) if is_it(pattern) => Some((at, 1.0)),
                Token::Operator(operator) => {
                    let changes = stack.split_off(stack.len().checked_sub(operator.arity())?);
                    match (operator, &self.0[at.saturating_sub(2)..at]) {
                        (Operator::Multiply, _) => changes[0].or(changes[1]),
                        (Operator::Divide | Operator::Negate, _) => changes[0],
                        (Operator::Power, &[Token::Amount(_), Token::Number(power)])
                            if changes[0].is_some() && power >= 1.0 && power.fract() == 0.0 =>
                        {
                            Some((at - 1, power - 1.0))
                        }
                        _ => None,
                    }
                }
                _ => None,
            };
            stack.push(change);
        }
        let ((at, number), mut tokens) = (stack.pop()??, self.0.clone());
        tokens[at] = Token::Number(number);
        Some(Formula(tokens))
    }

    /// Works the formula out from its leaves up. `leaf` is never given an operator.
    pub fn fold<T>(
        &self,
        mut leaf: impl FnMut(&Token) -> Option<T>,
        mut apply: impl FnMut(Operator, SmallVec<[T; 3]>) -> T,
    ) -> Option<T> {
        let mut stack = SmallVec::<[T; 4]>::new();
        for token in &self.0 {
            let value = match token {
                Token::Operator(operator) => {
                    let first = stack.len().checked_sub(operator.arity())?;
                    apply(*operator, stack.drain(first..).collect())
                }
                _ => leaf(token)?,
            };
            stack.push(value);
        }
        stack.pop()
    }

    /// None if a parameter has no value. `amount` is asked for each of `patterns`, in that order.
    pub fn evaluate(&self, values: &FxHashMap<Name, f64>, amount: impl FnMut(&Complex) -> f64) -> Option<f64> {
        self.fold(leaves(values, amount), |operator, given| operator.apply(operands(&given)))
    }
}

/// The value of each leaf of a formula, from the parameters' values and the patterns' amounts.
pub fn leaves(
    values: &FxHashMap<Name, f64>,
    mut amount: impl FnMut(&Complex) -> f64,
) -> impl FnMut(&Token) -> Option<f64> {
    move |token| match token {
        Token::Number(number) => Some(*number),
        Token::Parameter(name) => values.get(name).copied(),
        Token::Amount(pattern) => Some(amount(pattern)),
        Token::Operator(_) => None,
    }
}
