//! All that one firing of a channel has to do, worked out when it first fires.
//!
//! `P(S{u})::c => P(S{p})::c` surely takes one from `[P(S{u})::c]` and adds one to `[P(S{p})::c]`. It may change
//! `[P(S{p}, T{p})::c]`, so the product is tested for that. It cannot change `[P(T{p})::c]`, which is not looked at:
//! that is why forty sites cost no more than ten.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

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
use bcsl_equations::Register;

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
    for (index, (term, pairs)) in rule.products().enumerate().filter(|_| !rule.replicates) {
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
        let Channel { rule, molecules, .. } = channel;
        let mut plan = Plan { has_words: molecules.iter().any(|(_, words)| !words.is_empty()), ..Plan::default() };
        plan.add_products(common, engine, channel);
        let (mut changes, mut touched) = (BTreeMap::<usize, f64>::new(), BTreeSet::new());
        let known = rule
            .left
            .iter()
            .map(|term| ((*term.complex).clone(), -1.0))
            .chain(rule.certain_products().map(|product| (product, 1.0)));
        for (((known, by), (frame, words)), changed) in known.zip(molecules).zip(changed_in_place(rule)) {
            let known = common.model.canonical(&known);
            for total in engine.indexes[*frame].may_overlap(&known) {
                let pattern = &common.tape.patterns[total];
                let states_one = |sites: &Vec<Name>| {
                    pattern.agents.iter().flat_map(Agent::stated).any(|(site, _)| sites.contains(&site))
                };
                if !changed.as_ref().is_none_or(states_one) {
                    continue;
                } else if matches(pattern, &known) {
                    *changes.entry(total).or_default() += by;
                } else if overlaps(pattern, &known) && !words.is_empty() {
                    plan.tests.push(Test { total, words: words.clone(), by });
                } else {
                    continue;
                }
                touched.insert(total);
            }
        }
        changes.retain(|_, by| *by != 0.0);
        let moved: FxHashSet<usize> = changes.keys().copied().chain(plan.tests.iter().map(|test| test.total)).collect();
        let readers = touched.iter().flat_map(|total| {
            let is_moved = moved.contains(total);
            engine.readers[*total]
                .iter()
                .copied()
                .filter(move |&reader| is_moved || engine.channels[reader].reactants.is_tangled)
        });
        for reader in readers.sorted().dedup() {
            match mass_action(engine, reader) {
                Some(simple) => plan.simple.push(simple),
                None => plan.others.push(reader),
            }
            plan.groups.push(reader / GROUP);
        }
        plan.groups.dedup();
        Plan { changes: changes.into_iter().collect(), ..plan }
    }

    fn add_products(&mut self, common: &Common, engine: &Engine, Channel { rule, molecules, .. }: &Channel) {
        let (left, right) = molecules.split_at(rule.left.len());
        let sources = rule
            .left
            .iter()
            .zip(left)
            .map(|(term, (frame, _))| engine.frames[*frame].places(&term.complex))
            .collect_vec();
        for ((term, pairs), (frame, words)) in rule.products().zip(right).filter(|(_, (_, words))| !words.is_empty()) {
            for ((agent, pair), (kin, start)) in
                term.complex.agents.iter().zip(pairs).zip(engine.frames[*frame].places(&term.complex))
            {
                let from = pair.left.map(|at| left[at.complex()].1.start + sources[at.complex()][at.agent()].1);
                let (to, bits) = (words.start + start, kin.bits(&common.model.signature, agent).unwrap_or_default());
                self.words.extend(bits.into_iter().enumerate().map(|(word, bits)| Word {
                    from: from.map(|from| from + word),
                    to: to + word,
                    bits,
                }));
                let open = kin.fields.iter().filter(|field| from.is_none() && agent.state(field.site).is_none());
                self.choices.extend(open.map(|field| Choice {
                    word: to + field.word,
                    shift: field.shift,
                    states: field.states,
                }));
            }
            self.products.push((*frame, words.clone()));
        }
    }
}
