//! Whether all of a rule's reactions have equal sides.

use bcsl_model::{Rule, Signature};

use super::listing::{Odometer, net_change, width};
use super::{Budget, Reaction};

const WORK: u64 = 200_000;

/// True only if proven.
pub fn changes_nothing(rule: &Rule, signature: &Signature) -> bool {
    let (left, right) = rule.shapes();
    if left != right || net_change(rule, signature).is_some_and(|change| change != 0) {
        return false;
    }
    let budget = Budget::new(WORK);
    let width = width(rule, signature);
    if budget.spend(width).is_err() {
        return false;
    }
    if Reaction::generic(rule, signature).has_equal_sides() {
        return true;
    }
    let mut reactions = Odometer::new(rule, signature);
    while let Some(reaction) = reactions.advance() {
        if !reaction.has_equal_sides() || budget.spend(width).is_err() {
            return false;
        }
    }
    true
}
