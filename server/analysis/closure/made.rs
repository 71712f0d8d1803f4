//! What the inits hold and rules make, as far as the text alone says.

use bcsl_model::{Agent, Complex, Rule, Shape};
use bcsl_rewriting::overlaps;
use rustc_hash::FxHashMap;

/// For each shape, the products with the states that are certain of them.
#[derive(Default)]
pub struct Made(FxHashMap<Shape, Vec<Complex>>);

impl Made {
    pub fn add(&mut self, rule: &Rule) {
        for product in rule.certain_products() {
            self.0.entry(product.shape).or_default().push(product);
        }
    }

    /// This sees a tie between two agents that a single init or rule spells out, which their own sets do not.
    pub fn may_give(&self, pattern: &Complex) -> bool {
        let states = pattern.agents.iter().flat_map(Agent::stated);
        states.count() < 2 || self.0.get(&pattern.shape).into_iter().flatten().any(|product| overlaps(pattern, product))
    }
}
