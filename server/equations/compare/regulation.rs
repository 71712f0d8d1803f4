//! The regulation. It speaks of labels, so those are paired first: by what their rules do, and else by their names.

use std::collections::{BTreeMap, BTreeSet};

use bcsl_model::{Automaton, Model, Regulation, RegulationType, Rule};
use bcsl_syntax::Name;
use bcsl_syntax::ast::Item;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::change::{Change, ChangeKind};
use super::comparer::Comparer;
use super::reading::Reading;
use super::side::{NetChange, net_change};
use crate::algebra::Expressions;

/// A longer order is compared as it is written, and not with all that follows from it.
const MOST_ORDERED: usize = 1_000;

/// For each model, a number for each label that its regulation is concerned with. Labels that stand for each other share one.
pub struct Classes([FxHashMap<Name, usize>; 2]);

impl Classes {
    /// 0 for a rule that is treated like one without a label.
    pub fn of(&self, version: usize, rule: &Rule) -> usize {
        rule.label.and_then(|label| self.0[version].get(&label).copied()).unwrap_or(0)
    }
}

/// Each label of concern with what its rules change. Where the species are not listed, that is nothing.
fn deeds(reading: &Reading, regulation: &Regulation) -> BTreeMap<Name, Vec<NetChange>> {
    let side = reading.side;
    let labels = side.model.rules().filter_map(|at| at.rule.label).filter(|&label| regulation.concerns(label));
    let mut deeds: BTreeMap<Name, Vec<NetChange>> = labels.map(|label| (label, Vec::new())).collect();
    for term in &side.terms {
        if let Some(changes) = side.rate(term).at.rule.label.and_then(|label| deeds.get_mut(&label)) {
            changes.push(net_change(term, &reading.variables));
        }
    }
    for changes in deeds.values_mut() {
        changes.sort_unstable();
        changes.dedup();
    }
    deeds
}

fn classes([old, new]: [BTreeMap<Name, Vec<NetChange>>; 2]) -> Classes {
    let of_old: FxHashMap<Name, usize> = old.keys().copied().zip(1..).collect();
    let mut left: BTreeSet<Name> = old.keys().copied().filter(|label| new.get(label) != old.get(label)).collect();
    let mut of_new: FxHashMap<Name, usize> = of_old.clone();
    of_new.retain(|label, _| !left.contains(label));
    let mut by_deeds = left.iter().rev().copied().into_group_map_by(|label| &old[label]);
    for (&label, deeds) in &new {
        if !of_new.contains_key(&label)
            && let Some(partner) = by_deeds.get_mut(deeds).and_then(Vec::pop)
        {
            left.remove(&partner);
            of_new.insert(label, of_old[&partner]);
        }
    }
    for (&label, unused) in new.keys().zip(old.len() + 1..) {
        of_new.entry(label).or_insert_with(|| if left.remove(&label) { of_old[&label] } else { unused });
    }
    Classes([of_old, of_new])
}

/// What a regulation that is no automaton says, as pairs: of two classes, or of a class and a variable.
fn pairs(
    reading: &Reading,
    regulation: &Regulation,
    classes: &FxHashMap<Name, usize>,
    expressions: &mut Expressions,
) -> BTreeSet<(usize, usize)> {
    let class = |label: &Name| classes.get(label).copied().unwrap_or(0);
    let mut pairs: BTreeSet<(usize, usize)> =
        regulation.pairs.iter().map(|(one, other)| (class(one), class(other))).collect();
    for (label, successors) in &regulation.successors {
        // That nothing may follow differs from saying nothing.
        pairs.insert((class(label), usize::MAX));
        pairs.extend(successors.iter().map(|next| (class(label), class(next))));
    }
    for (label, line) in &regulation.conditions {
        for probe in &reading.side.model.meanings[*line].probes {
            pairs.extend(
                reading.members(&probe.complex, expressions).iter().map(|&variable| (class(label), variable as usize)),
            );
        }
    }
    if regulation.type_ == RegulationType::Ordered && pairs.len() <= MOST_ORDERED { transitive(&pairs) } else { pairs }
}

fn transitive(pairs: &BTreeSet<(usize, usize)>) -> BTreeSet<(usize, usize)> {
    let mut all = BTreeSet::new();
    let mut pending = pairs.iter().copied().collect_vec();
    while let Some((first, last)) = pending.pop() {
        if all.insert((first, last)) {
            pending.extend(pairs.range((last, 0)..=(last, usize::MAX)).map(|&(_, next)| (first, next)));
        }
    }
    all
}

fn allow_the_same(automata: [&Automaton; 2], classes: &Classes) -> bool {
    let mut seen = FxHashSet::default();
    let mut pending = vec![[0, 0]];
    while let Some(states) = pending.pop() {
        if !seen.insert(states) {
            continue;
        }
        let [old, new] = [0, 1].map(|version| {
            let edges = automata[version].0[states[version]].iter();
            edges.map(|(label, next)| (classes.0[version].get(label), *next)).sorted().collect_vec()
        });
        if !old.iter().map(|(class, _)| class).eq(new.iter().map(|(class, _)| class)) {
            return false;
        }
        pending.extend(old.iter().zip(&new).map(|(one, other)| [one.1, other.1]));
    }
    true
}

fn line_of(model: &Model) -> Option<usize> {
    model.lines.iter().position(|line| matches!(line.item, Item::RegulationType(_)))
}

/// Gives the classes if both models have the same regulation. Otherwise the reactions are compared as if they had none.
pub fn compare(comparer: &mut Comparer) -> Option<Classes> {
    let models = comparer.sides().map(|side| side.model);
    let what = match models.map(|model| model.regulation.as_ref()) {
        [None, None] => return None,
        [None, Some(new)] => format!("new regulation, of the type {}", new.type_.name()),
        [Some(old), None] => format!("removed regulation, of the type {}", old.type_.name()),
        [Some(old), Some(new)] if old.type_ != new.type_ => {
            format!("the regulation's type: {} → {}", old.type_.name(), new.type_.name())
        }
        [Some(old), Some(new)] => {
            let classes = classes([deeds(&comparer.old, old), deeds(&comparer.new, new)]);
            let expressions = &mut comparer.judge.expressions;
            let agree = match (&old.automaton, &new.automaton) {
                (Some(old), Some(new)) => allow_the_same([old, new], &classes),
                (None, None) => {
                    pairs(&comparer.old, old, &classes.0[0], expressions)
                        == pairs(&comparer.new, new, &classes.0[1], expressions)
                }
                _ => false,
            };
            if agree {
                return Some(classes);
            }
            "the regulation allows other steps".into()
        }
    };
    if comparer.is_listed() {
        comparer.differs_by_this_matching();
    } else {
        comparer.differs(
            !models.iter().map(|model| model.regulation.as_ref().map(|regulation| regulation.type_)).all_equal(),
            [],
        );
    }
    comparer.changes.push(Change::new(ChangeKind::Regulation, models.map(line_of), "", &what));
    None
}
