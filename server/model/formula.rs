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
    /// What the name `time` stands for, unless the file uses that name for something else.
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
        let is_whole = (ways / symmetries).fract() == 0.0;
        let multiplier = if is_whole { ways / symmetries } else { ways };
        let mut product =
            if multiplier == 1.0 { self } else { Formula::number(multiplier).combine(Operator::Multiply, self) };
        for factor in factors {
            product = product.combine(Operator::Multiply, factor);
        }
        if is_whole || symmetries == 1.0 {
            product
        } else {
            product.combine(Operator::Divide, Formula::number(symmetries))
        }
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

    /// Each amount with its factor. None unless the formula is a sum of such, and of constants.
    pub fn as_sum(&self, values: &FxHashMap<Name, f64>) -> Option<Vec<(f64, Arc<Complex>)>> {
        // A constant, and the terms beside it.
        type Sum = (f64, Vec<(f64, Arc<Complex>)>);
        let times = |(constant, terms): Sum, factor: f64| -> Sum {
            (factor * constant, terms.into_iter().map(|(own, pattern)| (factor * own, pattern)).collect())
        };
        let leaf = |token: &Token| match token {
            Token::Amount(pattern) => Some(Some((0.0, vec![(1.0, pattern.clone())]))),
            _ => Some(Some((leaves(values, |_| 0.0)(token)?, Vec::new()))),
        };
        let apply = |operator: Operator, given: SmallVec<[Option<Sum>; 3]>| {
            let mut given: Vec<Sum> = given.into_iter().collect::<Option<_>>()?;
            if given.iter().all(|(_, terms)| terms.is_empty()) {
                let constants: Vec<f64> = given.iter().map(|(constant, _)| *constant).collect();
                return Some((operator.apply(operands(&constants)), Vec::new()));
            }
            let last = given.pop()?;
            Some(match (operator, given.pop()) {
                (Operator::Negate, _) => times(last, -1.0),
                (Operator::Add | Operator::Subtract, Some((constant, mut terms))) => {
                    let last = times(last, if operator == Operator::Add { 1.0 } else { -1.0 });
                    terms.extend(last.1);
                    (constant + last.0, terms)
                }
                (Operator::Multiply, Some(first)) if first.1.is_empty() => times(last, first.0),
                (Operator::Multiply, Some(first)) if last.1.is_empty() => times(first, last.0),
                (Operator::Divide, Some(first)) if last.1.is_empty() => times(first, 1.0 / last.0),
                _ => return None,
            })
        };
        let (_, terms) = self.fold(leaf, apply)??;
        terms.iter().all(|(factor, _)| factor.is_finite()).then_some(terms)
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
