//! What a regulation lets fire, and what it must remember for that.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::steps::{StepId, Steps};
use super::store::Solution;
use crate::model::{Automaton, Model, Regulation, RegulationType};
use crate::rewriting::SpeciesId;
use crate::syntax::Name;

/// Memory 0 is the start.
pub enum Control<'m> {
    Free,
    /// `programmed` and `ordered` remember a list of labels: the only ones allowed, or the ones forbidden.
    Lists(Lists<'m>),
    Regular(Automaton),
    /// The labels that each species blocks.
    Conditional(&'m Model, &'m Regulation, FxHashMap<SpeciesId, Vec<Name>>),
    /// The labels that each label blocks.
    ConcurrentFree(FxHashMap<Name, Vec<Name>>),
}

pub struct Lists<'m> {
    regulation: &'m Regulation,
    all_labels: usize,
    lower: FxHashMap<Name, Vec<Name>>,
    after: FxHashMap<Name, u32>,
    /// By memory, less one; sorted. Labels with equal lists share a memory.
    lists: Vec<Vec<Name>>,
    numbers: FxHashMap<Vec<Name>, u32>,
}

fn by_first(pairs: &[(Name, Name)]) -> FxHashMap<Name, Vec<Name>> {
    pairs.iter().copied().into_group_map().into_iter().collect()
}

impl<'m> Control<'m> {
    pub fn new(model: &'m Model) -> Control<'m> {
        let Some(regulation) = &model.regulation else { return Control::Free };
        match regulation.type_ {
            RegulationType::Regular => {
                regulation.automaton.as_ref().map_or(Control::Free, |a| Control::Regular(a.minimal()))
            }
            RegulationType::Conditional => Control::Conditional(model, regulation, FxHashMap::default()),
            RegulationType::ConcurrentFree => Control::ConcurrentFree(by_first(&regulation.pairs)),
            RegulationType::Programmed | RegulationType::Ordered => Control::Lists(Lists {
                regulation,
                all_labels: model.rules().filter_map(|at| at.rule.label).unique().count(),
                lower: by_first(&regulation.pairs),
                after: FxHashMap::default(),
                lists: Vec::new(),
                numbers: FxHashMap::default(),
            }),
        }
    }

    pub fn has_memory(&self) -> bool {
        matches!(self, Control::Lists(_) | Control::Regular(_))
    }

    /// Drops the steps that the solution itself blocks.
    pub fn restrict(&mut self, solution: &Solution, steps: &Steps, enabled: &mut Vec<StepId>) {
        let label = |step: &StepId| steps.index.rules[steps.steps[*step as usize].rule as usize].label;
        let mut blocked: FxHashSet<Name> = FxHashSet::default();
        match self {
            Control::ConcurrentFree(lower) => {
                blocked.extend(enabled.iter().filter_map(|step| lower.get(&label(step)?)).flatten())
            }
            Control::Conditional(model, regulation, blocked_by) => {
                for &(species, _) in solution {
                    let blocks = |line: usize| {
                        model.meanings[line]
                            .probes
                            .iter()
                            .any(|probe| steps.mixture.table.matches(&probe.complex, species))
                    };
                    let labels = || {
                        regulation
                            .conditions
                            .iter()
                            .filter(|(_, line)| blocks(*line))
                            .map(|(label, _)| *label)
                            .collect()
                    };
                    blocked.extend(blocked_by.entry(species).or_insert_with(labels).iter());
                }
            }
            _ => return,
        }
        enabled.retain(|step| label(step).is_none_or(|label| !blocked.contains(&label)));
    }

    /// The memory after a rule with this label, if it may fire.
    #[inline]
    pub fn next(&mut self, memory: u32, label: Option<Name>) -> Option<u32> {
        match self {
            Control::Regular(automaton) => {
                let edges = &automaton.0[memory as usize];
                Some(edges[edges.binary_search_by_key(&label?, |edge| edge.0).ok()?].1 as u32)
            }
            Control::Lists(lists) => label.map_or(Some(0), |label| lists.next(memory, label)),
            _ => Some(0),
        }
    }
}

impl Lists<'_> {
    fn next(&mut self, memory: u32, label: Name) -> Option<u32> {
        let lists_allowed = self.regulation.type_ == RegulationType::Programmed;
        if memory > 0 && self.lists[memory as usize - 1].binary_search(&label).is_ok() != lists_allowed {
            return None;
        }
        if let Some(&known) = self.after.get(&label) {
            return Some(known);
        }
        let memory = self.list_after(label).map_or(0, |list| {
            *self.numbers.entry(list).or_insert_with_key(|list| {
                self.lists.push(list.clone());
                self.lists.len() as u32
            })
        });
        self.after.insert(label, memory);
        Some(memory)
    }

    /// None if anything may follow.
    fn list_after(&self, label: Name) -> Option<Vec<Name>> {
        if let Some(successors) = self.regulation.successors.get(&label) {
            return Some(successors.iter().copied().sorted().dedup().collect_vec())
                .filter(|list| list.len() < self.all_labels);
        }
        let mut pending = self.lower.get(&label)?.clone();
        let mut forbidden = FxHashSet::default();
        while let Some(next) = pending.pop() {
            if forbidden.insert(next) {
                pending.extend(self.lower.get(&next).into_iter().flatten());
            }
        }
        Some(forbidden.into_iter().sorted().collect())
    }
}
