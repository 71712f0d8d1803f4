//! What can be said of a rate's sign without running the model.

use bcsl_syntax::operator::Interval;

use super::agent::Complex;
use super::formula::{Formula, Token};
use super::model::{Model, RuleAt};
use super::rule::Rule;

/// More molecules than there can be, and yet far from where products of a few of them overflow.
const MANY: f64 = 1e20;

/// Whether all that match the reactant match the pattern, as far as pairing their agents in order shows.
fn is_implied(pattern: &Complex, reactant: &Complex) -> bool {
    pattern.shape == reactant.shape
        && pattern.agents.iter().zip(&reactant.agents).all(|(wanted, agent)| wanted.matches(agent))
}

impl Model {
    /// The rules, and after them each `flux` that may be negative read backwards: all that single molecules can do.
    pub fn steps(&self) -> impl Iterator<Item = RuleAt<'_>> {
        let may_fire = |at: &RuleAt| self.rate(*at).is_some_and(|rate| self.range(&rate, None).high > 0.0);
        self.rules().chain(self.reversals().filter(may_fire))
    }

    /// Bounds on a formula while amounts are not negative and, if a rule is given, it has its reactants. A parameter
    /// without a value is taken to be above 0.
    pub fn range(&self, formula: &Formula, rule: Option<&Rule>) -> Interval {
        let leaf = |token: &Token| match token {
            Token::Number(number) => Some(Interval::point(*number)),
            Token::Parameter(name) => Some(match self.definitions.values.get(name) {
                _ if self.definitions.varies(*name).at_all() => Interval::ANY,
                Some(value) => Interval::point(*value),
                None => Interval { low: 1.0 / MANY, high: MANY },
            }),
            Token::Amount(pattern) => {
                let reactants = rule.iter().flat_map(|rule| &rule.left);
                Some(Interval {
                    low: reactants.filter(|term| is_implied(pattern, &term.complex)).count() as f64,
                    high: MANY,
                })
            }
            Token::Total(_) | Token::Time => Some(Interval { low: 0.0, high: MANY }),
            Token::Operator(_) => None,
        };
        let range = self.written_out(formula.clone()).unwrap_or_default().fold(leaf, |operator, given| {
            (operator.row().range)(std::array::from_fn(|place| given.get(place).copied().unwrap_or_default()))
        });
        range.unwrap_or(Interval::ANY)
    }
}
