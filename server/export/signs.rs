//! What can be said of a rate's sign without running the model.

use crate::model::{Formula, Model, Rule, Token};
use crate::rewriting::matches;
use crate::syntax::operator::Interval;

/// More molecules than there can be, and yet far from where products of a few of them overflow.
const MANY: f64 = 1e20;

/// Bounds on a formula while amounts are not negative and, if a rule is given, it has its reactants. A parameter
/// without a value is taken to be above 0.
pub fn range(model: &Model, formula: &Formula, rule: Option<&Rule>) -> Interval {
    let leaf = |token: &Token| match token {
        Token::Number(number) => Some(Interval::point(*number)),
        Token::Parameter(name) => Some(match model.definitions.values.get(name) {
            Some(value) => Interval::point(*value),
            None => Interval { low: 1.0 / MANY, high: MANY },
        }),
        Token::Amount(pattern) => {
            let reactants = rule.iter().flat_map(|rule| &rule.left);
            Some(Interval { low: reactants.filter(|term| matches(pattern, &term.complex)).count() as f64, high: MANY })
        }
        Token::Operator(_) => None,
    };
    let range = formula.fold(leaf, |operator, given| {
        (operator.row().range)(std::array::from_fn(|place| given.get(place).copied().unwrap_or_default()))
    });
    range.unwrap_or(Interval::ANY)
}
