//! An expression without sugar: a rate or an observable, ready to be evaluated.

use std::sync::Arc;

use bcsl_syntax::operator::operands;
use bcsl_syntax::{Name, Operator};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::agent::Complex;

#[derive(Clone, Debug, PartialEq)]
pub enum Token {
    Number(f64),
    /// Any name: a parameter, a formula, an observable or the clock.
    Parameter(Name),
    /// The total amount of the species that match.
    Amount(Arc<Complex>),
    /// Free and bound. `Model::without_totals` makes a sum of amounts of it, and all that computes has that.
    Total(Arc<Complex>),
    /// What the name `time` stands for, unless the file has a use of its own for it.
    Time,
    Operator(Operator),
}

/// In postfix order.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Formula(pub Vec<Token>);

impl Formula {
    pub fn number(value: f64) -> Formula {
        Formula(vec![Token::Number(value)])
    }

    pub fn name(name: Name) -> Formula {
        Formula(vec![Token::Parameter(name)])
    }

    pub fn combine(mut self, operator: Operator, right: Formula) -> Formula {
        self.0.extend(right.0);
        self.0.push(Token::Operator(operator));
        self
    }

    /// Times so many ways, times the factors, over so many symmetries. Nothing is multiplied by 1.
    pub fn times(self, (ways, symmetries): (f64, f64), factors: Vec<Formula>) -> Formula {
        let (ways, symmetries) =
            if (ways / symmetries).fract() == 0.0 { (ways / symmetries, 1.0) } else { (ways, symmetries) };
        let first = if ways == 1.0 { self } else { Formula::number(ways).combine(Operator::Multiply, self) };
        let product = factors.into_iter().fold(first, |product, factor| product.combine(Operator::Multiply, factor));
        if symmetries == 1.0 { product } else { product.combine(Operator::Divide, Formula::number(symmetries)) }
    }

    /// With each token that `replacement` has a formula for replaced.
    pub fn replacing(self, mut replacement: impl FnMut(&Token) -> Option<Formula>) -> Formula {
        let mut tokens = Vec::with_capacity(self.0.len());
        for token in self.0 {
            match replacement(&token) {
                Some(formula) => tokens.extend(formula.0),
                None => tokens.push(token),
            }
        }
        Formula(tokens)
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
        Token::Total(_) | Token::Time | Token::Operator(_) => None,
    }
}
