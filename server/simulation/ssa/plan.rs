//! All that one firing of a channel has to do, worked out when it first fires.
//!
//! `P(S{u})::c => P(S{p})::c` surely takes one from `[P(S{u})::c]` and adds one to `[P(S{p})::c]`. It may change
//! `[P(S{p}, T{p})::c]`, so the product is tested for that. It cannot change `[P(T{p})::c]`, which is not looked at:
//! that is why forty sites cost no more than ten.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use bcsl_equations::Register;
use bcsl_model::{Agent, Position, Rule};
use bcsl_rewriting::{matches, overlaps};
use bcsl_syntax::Name;
use itertools::Itertools;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::engine::{Channel, Engine};
use super::frame::Bits;
use super::selector::GROUP;
use crate::common::Common;

/// One word of a product: that of a reactant, or 0, with some bits overwritten.
pub struct Word {
    pub from: Option<usize>,
    pub to: usize,
    pub bits: Bits,
}

/// An open site of a created agent.
pub struct Choice {
    pub word: usize,
    pub shift: u32,
    pub states: u64,
}

/// A total that changes by `by` if a molecule of the firing matches it.
pub struct Test {
    pub total: usize,
    pub words: Range<usize>,
    pub by: f64,
}

/// A channel whose rate is a constant times two totals, and is 0 by itself when a reactant is lacking.
#[derive(Clone, Copy)]
pub struct MassAction {
    pub channel: u32,
    pub totals: [u32; 2],
    pub constant: Register,
}

/// The usual lists lie within it, since a large model's plans are seldom in the processor's cache.
#[derive(Default)]
pub struct Plan {
    /// Whether any of its molecules has words. If not, only totals change.
    pub has_words: bool,
    pub words: SmallVec<[Word; 2]>,
    pub choices: Vec<Choice>,
    pub tests: Vec<Test>,
    /// The frame and words of each product that has a pool.
    pub products: SmallVec<[(usize, Range<usize>); 2]>,
    pub changes: SmallVec<[(usize, f64); 4]>,
    /// The channels whose rates may change, and their groups in the selector.
    pub simple: SmallVec<[MassAction; 6]>,
    pub others: Vec<usize>,
    pub groups: SmallVec<[usize; 3]>,
}

fn mass_action(engine: &Engine, index: usize) -> Option<MassAction> {
    let Channel { rate, reactants, .. } = &engine.channels[index];
    let factored = &rate.factored;
    let is_implied = |&(total, least): &(usize, f64)| least == 1.0 && factored.totals.contains(&total);
    if factored.remainder.is_some()
        || factored.totals.len() > 2
        || reactants.is_tangled
        || !reactants.needs.iter().all(is_implied)
    {
        return None;
    }
    let totals = [0, 1].map(|place| factored.totals.get(place).copied().unwrap_or(engine.one()) as u32);
    Some(MassAction { channel: index as u32, totals, constant: factored.constant })
}

/// For each reactant that stays one molecule of its shape, and for what it becomes, the sites that may change.
fn changed_in_place(rule: &Rule) -> Vec<Option<Vec<Name>>> {
    let mut changed = vec![None; rule.left.len() + rule.right.len()];
    if rule.replicates {
        return changed;
    }
    for (index, (term, pairs)) in rule.products().enumerate() {
        let source = pairs.iter().map(|pair| pair.left.map(Position::complex)).all_equal_value().ok().flatten();
        let Some(source) = source.filter(|&source| rule.left[source].complex.shape == term.complex.shape) else {
            continue;
        };
        let agents = pairs.iter().filter_map(|pair| Some((rule.reactant(pair.left?), rule.product(pair.right?))));
        let sites = agents
            .flat_map(|(before, after)| after.stated().filter(|&(site, state)| before.state(site) != Some(state)));
        changed[source] = Some(sites.map(|(site, _)| site).collect());
        changed[rule.left.len() + index] = changed[source].clone();
    }
    changed
}

impl Plan {
    pub fn new(common: &Common, engine: &Engine, channel: &Channel) -> Plan {
        let has_words = channel.molecules.iter().any(|(_, words)| !words.is_empty());
        let mut plan = Plan { has_words, ..Plan::default() };
        plan.add_products(common, engine, channel);
        let touched = plan.add_changes(common, engine, channel);
        plan.add_readers(engine, &touched);
        plan
    }

    /// Adds the sure changes of totals, and tests for the unsure ones. Gives the totals that a molecule of the firing
    /// may enter or leave, even where that cancels out.
    fn add_changes(&mut self, common: &Common, engine: &Engine, channel: &Channel) -> BTreeSet<usize> {
        let Channel { rule, molecules, .. } = channel;
        let mut changes = BTreeMap::<usize, f64>::new();
        let mut touched = BTreeSet::new();
        let consumed = rule.left.iter().map(|term| ((*term.complex).clone(), -1.0));
        let known = consumed.chain(rule.certain_products().map(|product| (product, 1.0)));
        for (((known, by), (frame, words)), changed) in known.zip(molecules).zip(changed_in_place(rule)) {
            let known = common.model.canonical(&known);
            for total in engine.indexes[*frame].may_overlap(&known) {
                let pattern = &common.tape.patterns[total];
                let states_one = |sites: &Vec<Name>| {
                    pattern.agents.iter().flat_map(Agent::stated).any(|(site, _)| sites.contains(&site))
                };
                if !changed.as_ref().is_none_or(states_one) {
                    continue;
                }
                if matches(pattern, &known) {
                    *changes.entry(total).or_default() += by;
                } else if overlaps(pattern, &known) && !words.is_empty() {
                    self.tests.push(Test { total, words: words.clone(), by });
                } else {
                    continue;
                }
                touched.insert(total);
            }
        }
        self.changes = changes.into_iter().filter(|(_, by)| *by != 0.0).collect();
        touched
    }

    /// Adds the channels whose rates may change. For tangled reactants, that may be so even if no total does.
    fn add_readers(&mut self, engine: &Engine, touched: &BTreeSet<usize>) {
        let changed = self.changes.iter().map(|&(total, _)| total);
        let moved: FxHashSet<usize> = changed.chain(self.tests.iter().map(|test| test.total)).collect();
        let mut readers = Vec::new();
        for total in touched {
            let is_moved = moved.contains(total);
            for &reader in &engine.readers[*total] {
                if is_moved || engine.channels[reader].reactants.is_tangled {
                    readers.push(reader);
                }
            }
        }
        for reader in readers.into_iter().sorted().dedup() {
            match mass_action(engine, reader) {
                Some(simple) => self.simple.push(simple),
                None => self.others.push(reader),
            }
            self.groups.push(reader / GROUP);
        }
        self.groups.dedup();
    }

    fn add_products(&mut self, common: &Common, engine: &Engine, Channel { rule, molecules, .. }: &Channel) {
        let (left, right) = molecules.split_at(rule.left.len());
        let sources = rule
            .left
            .iter()
            .zip(left)
            .map(|(term, (frame, _))| engine.frames[*frame].places(&term.complex))
            .collect_vec();
        let first_word = |at: Position| {
            let (_, molecule) = &left[at.complex()];
            let (_, start) = sources[at.complex()][at.agent()];
            molecule.start + start
        };
        for ((term, pairs), (frame, words)) in rule.products().zip(right) {
            if words.is_empty() {
                continue;
            }
            let places = engine.frames[*frame].places(&term.complex);
            for ((agent, pair), (kin, start)) in term.complex.agents.iter().zip(pairs).zip(places) {
                let from = pair.left.map(first_word);
                let to = words.start + start;
                let stated = kin.bits(&common.model.signature, agent).unwrap_or_default();
                for (word, bits) in stated.into_iter().enumerate() {
                    self.words.push(Word { from: from.map(|from| from + word), to: to + word, bits });
                }
                for field in &kin.fields {
                    if from.is_none() && agent.state(field.site).is_none() {
                        self.choices.push(Choice { word: to + field.word, shift: field.shift, states: field.states });
                    }
                }
            }
            self.products.push((*frame, words.clone()));
        }
    }
}
