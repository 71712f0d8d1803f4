//! An over-approximation of the closure: for each shape of complex, the states that each site can take.

use std::collections::VecDeque;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{Agent, Complex, Model, Rule, Shape, Signature, Type};
use crate::syntax::Name;

/// Site and state.
type States = FxHashSet<(Name, Name)>;

#[derive(Default)]
pub struct Coarse {
    shapes: FxHashSet<Shape>,
    states: FxHashMap<(Shape, Type), States>,
}

impl Coarse {
    pub fn new(model: &Model) -> Coarse {
        let mut coarse = Coarse::default();
        for (_, init) in model.present_inits() {
            coarse.fire(&Rule::new(Vec::new(), vec![init.term.clone()], false), &model.signature);
        }
        let rules = model.rules().map(|at| at.rule).collect_vec();
        let mut consumers: FxHashMap<Shape, Vec<usize>> = FxHashMap::default();
        for (index, rule) in rules.iter().enumerate() {
            rule.left
                .iter()
                .map(|term| term.complex.shape)
                .dedup()
                .for_each(|shape| consumers.entry(shape).or_default().push(index));
        }
        let mut queue: VecDeque<usize> = (0..rules.len()).collect();
        let mut queued = vec![true; rules.len()];
        // A shape's consumers are woken once for a whole round of growth, not for each state.
        let mut grown = FxHashSet::default();
        while let Some(index) = queue.pop_front() {
            queued[index] = false;
            if rules[index].left.iter().all(|term| coarse.may_occur(&term.complex)) {
                grown.extend(coarse.fire(rules[index], &model.signature));
            }
            if queue.is_empty() {
                let woken = std::mem::take(&mut grown).into_iter().filter_map(|shape| consumers.get(&shape)).flatten();
                queue.extend(woken.filter(|&&rule| !std::mem::replace(&mut queued[rule], true)));
            }
        }
        coarse
    }

    pub fn may_occur(&self, pattern: &Complex) -> bool {
        let possible = |agent: &Agent| {
            let states = self.states.get(&(pattern.shape, agent.type_()));
            agent.stated().all(|stated| states.is_some_and(|states| states.contains(&stated)))
        };
        self.shapes.contains(&pattern.shape) && pattern.agents.iter().all(possible)
    }

    /// Returns the shapes that gained something.
    fn fire(&mut self, rule: &Rule, signature: &Signature) -> Vec<Shape> {
        let mut grown = Vec::new();
        for (product, (_, pairs)) in rule.certain_products().zip(rule.products()) {
            let mut gained = self.shapes.insert(product.shape);
            for (agent, pair) in product.agents.iter().zip(pairs) {
                let is_open = |site: Name| agent.state(site).is_none();
                let mut new = agent.stated().collect_vec();
                match pair.left.map(|at| rule.left[at.complex()].complex.shape) {
                    Some(source) if source == product.shape => {}
                    Some(source) => new.extend(
                        self.states
                            .get(&(source, agent.type_()))
                            .into_iter()
                            .flatten()
                            .filter(|(site, _)| is_open(*site)),
                    ),
                    None => {
                        let sites = signature
                            .spell_out(agent)
                            .sites
                            .into_iter()
                            .map(|site| site.name)
                            .filter(|&site| is_open(site));
                        new.extend(
                            sites.flat_map(|site| signature.states(site).iter().map(move |&state| (site, state))),
                        );
                    }
                }
                let states = self.states.entry((product.shape, agent.type_())).or_default();
                let before = states.len();
                states.extend(new);
                gained |= states.len() > before;
            }
            grown.extend(gained.then_some(product.shape));
        }
        grown
    }
}
