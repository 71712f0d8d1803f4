//! The states in which a run has settled every probability that is asked, so that nothing beyond need be explored.

use bcsl_model::{Model, Property};
use bcsl_syntax::ast::{Claim, Probability};

use super::totals::Totals;
use crate::states::Space;

pub struct Settled<'a> {
    asked: Vec<(&'a [Claim], &'a Probability)>,
    /// The two sides of each comparison, in their order.
    sides: Totals<'a>,
    truths: Vec<bool>,
}

impl<'a> Settled<'a> {
    /// None unless all are probabilities of claims that one state decides by its amounts.
    pub fn new(model: &'a Model, properties: &[&'a Property]) -> Option<Settled<'a>> {
        let mut asked = Vec::new();
        let mut sides = Vec::new();
        for property in properties {
            asked.push((&property.written.claims[..], property.written.probability.as_ref()?));
            for claim in &property.written.claims {
                match claim {
                    Claim::Compare(left, _, right) => sides.extend(property.sides(left, right.as_ref())),
                    Claim::Constant(_) | Claim::Not(_) | Claim::And(..) | Claim::Or(..) => {}
                    Claim::Deadlock | Claim::Next(..) | Claim::Until(..) | Claim::Globally(..) => return None,
                }
            }
        }
        Some(Settled { asked, sides: Totals::new(model, None, sides.into_iter()), truths: Vec::new() })
    }

    pub fn contains(&mut self, space: &Space, state: usize) -> bool {
        let Settled { asked, sides, truths } = self;
        sides.go_to(space, state);
        let mut side = 0;
        asked.iter().all(|(claims, probability)| {
            truths.clear();
            for claim in *claims {
                truths.push(match *claim {
                    Claim::Compare(_, comparison, _) => {
                        side += 2;
                        sides.compare(side - 2, comparison)
                    }
                    Claim::Not(inner) => !truths[inner],
                    Claim::And(left, right) => truths[left] && truths[right],
                    Claim::Or(left, right) => truths[left] || truths[right],
                    _ => matches!(claim, Claim::Constant(true)),
                });
            }
            truths[probability.goal] || probability.hold.is_some_and(|hold| !truths[hold])
        })
    }
}
