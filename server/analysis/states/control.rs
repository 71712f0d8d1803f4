//! What a regulation lets fire, and what it must remember for that.

use bcsl_model::{Automaton, Model, Regulation, RegulationType};
use bcsl_rewriting::SpeciesId;
use bcsl_syntax::Name;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::order::Order;
use super::steps::{StepId, Steps};
use super::store::Solution;

/// Memory 0 is the start.
pub enum Control<'m> {
    Free,
    /// Remembers the labels that are allowed next, sorted. The number is that of all labels.
    Programmed(&'m Regulation, usize, Memories<Name>),
    /// Remembers what is forbidden next.
    Ordered(Order, Memories<u32>),
    Regular(Automaton),
    /// The labels that each species blocks.
    Conditional(&'m Model, &'m Regulation, FxHashMap<SpeciesId, Vec<Name>>),
    /// The labels that each label blocks.
    ConcurrentFree(FxHashMap<Name, Vec<Name>>),
}

/// Numbers the lists that labels leave behind. Labels with equal lists share a memory.
pub struct Memories<T> {
    after: FxHashMap<Name, u32>,
    /// By memory, less one.
    lists: Vec<Vec<T>>,
    numbers: FxHashMap<Vec<T>, u32>,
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
            RegulationType::Programmed => {
                let labels = model.rules().filter_map(|at| at.rule.label).unique().count();
                Control::Programmed(regulation, labels, Memories::new())
            }
            RegulationType::Ordered => Control::Ordered(Order::new(&regulation.pairs), Memories::new()),
        }
    }

    pub fn has_memory(&self) -> bool {
        matches!(self, Control::Programmed(..) | Control::Ordered(..) | Control::Regular(_))
    }

    /// Whether any rule may fire under this memory, whatever the molecules are.
    pub fn holds_nothing_back(&self, memory: u32) -> bool {
        memory == 0 && matches!(self, Control::Free | Control::Programmed(..) | Control::Ordered(..))
    }

    /// The labels that may not fire while a rule with this one has its reactants.
    pub fn blocked_by(&self, label: Name) -> &[Name] {
        match self {
            Control::ConcurrentFree(lower) => lower.get(&label).map_or(&[], |lower| lower),
            _ => &[],
        }
    }

    /// Drops the steps that the solution itself blocks.
    pub(super) fn restrict(&mut self, solution: &Solution, steps: &Steps, enabled: &mut Vec<StepId>) {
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
            Control::Programmed(regulation, all_labels, memories) => label.map_or(Some(0), |label| {
                let is_allowed = memories.list(memory).is_none_or(|allowed| allowed.binary_search(&label).is_ok());
                let successors =
                    || Some(regulation.successors.get(&label)?.iter().copied().sorted().dedup().collect_vec());
                is_allowed.then(|| memories.after(label, || successors().filter(|list| list.len() < *all_labels)))
            }),
            Control::Ordered(order, memories) => label.map_or(Some(0), |label| {
                let is_allowed = memories.list(memory).is_none_or(|tops| !order.forbids(tops, label));
                is_allowed.then(|| memories.after(label, || Some(order.after(label)).filter(|tops| !tops.is_empty())))
            }),
            _ => Some(0),
        }
    }
}

impl<T: Clone + Eq + std::hash::Hash> Memories<T> {
    fn new() -> Memories<T> {
        Memories { after: FxHashMap::default(), lists: Vec::new(), numbers: FxHashMap::default() }
    }

    fn list(&self, memory: u32) -> Option<&[T]> {
        Some(&self.lists[(memory as usize).checked_sub(1)?])
    }

    /// `list` gives none if anything may follow.
    fn after(&mut self, label: Name, list: impl FnOnce() -> Option<Vec<T>>) -> u32 {
        *self.after.entry(label).or_insert_with(|| {
            list().map_or(0, |list| {
                *self.numbers.entry(list).or_insert_with_key(|list| {
                    self.lists.push(list.clone());
                    self.lists.len() as u32
                })
            })
        })
    }
}
