//! Which of one shape's totals a complex may count in, without looking at each. A site may have ten thousand states.

use bcsl_model::{Complex, Type};
use bcsl_syntax::Name;
use itertools::Itertools;
use rustc_hash::FxHashMap;

/// Each total is filed under the first state that its pattern demands.
#[derive(Default)]
pub struct Index {
    /// By kind of agent and site, and then by state.
    filed: FxHashMap<(Type, Name), FxHashMap<Name, Vec<usize>>>,
    /// Those that demand none.
    others: Vec<usize>,
}

impl Index {
    pub fn new(totals: &[usize], patterns: &[Complex]) -> Index {
        let mut index = Index::default();
        for &total in totals {
            match patterns[total].agents.iter().find_map(|agent| Some((agent.type_(), agent.stated().next()?))) {
                Some((type_, (site, state))) => {
                    index.filed.entry((type_, site)).or_default().entry(state).or_default().push(total)
                }
                None => index.others.push(total),
            }
        }
        index
    }

    /// In ascending order. It has all that overlap, and perhaps more.
    pub fn may_overlap(&self, complex: &Complex) -> impl Iterator<Item = usize> {
        let mut found = self.others.clone();
        for ((type_, site), by_state) in &self.filed {
            let states = complex.agents.iter().filter(|agent| agent.type_() == *type_).map(|agent| agent.state(*site));
            match states.collect::<Option<Vec<Name>>>() {
                Some(states) => found.extend(states.iter().filter_map(|state| by_state.get(state)).flatten()),
                None => found.extend(by_state.values().flatten()),
            }
        }
        found.into_iter().sorted_unstable().dedup()
    }
}
