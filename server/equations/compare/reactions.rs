//! The flux of each reaction, summed over the rules that have it.
//!
//! A reaction is told by what it changes. So a catalyst may stand on both sides or only in the rate, and one that runs
//! backwards is the same with the other sign.

use bcsl_model::spelling::join_sides;
use bcsl_model::{Kinetics, join_counted};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::change::ChangeKind;
use super::comparer::{Comparer, Gap};
use super::findings::{self, Finding, Sort};
use super::reading::Reading;
use super::regulation::Classes;
use super::side::{NetChange, Side, Term, net_change};
use crate::algebra::{Agreement, Expressions, Id, TOLERANCE, Variable, are_close};

/// A term, and whether it runs the way that its reaction is counted.
#[derive(Clone, Copy)]
pub struct Part<'s> {
    pub term: &'s Term,
    pub is_forward: bool,
}

/// A regulation tells rules apart by their labels and all their reactants, so under one, these are part of the key.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Key {
    pub change: NetChange,
    regulated: Option<(usize, SmallVec<[Variable; 4]>)>,
}

/// The reactions of some models in the order in which they are met, each with the parts that each model has in it.
pub fn gather<'s, const N: usize>(
    readings: [&Reading<'s>; N],
    classes: Option<&Classes>,
) -> Vec<(Key, [Vec<Part<'s>>; N])> {
    let mut places: FxHashMap<Key, usize> = FxHashMap::default();
    let mut reactions: Vec<(Key, [Vec<Part>; N])> = Vec::new();
    for (version, Reading { side, variables, .. }) in readings.into_iter().enumerate() {
        for term in &side.terms {
            let rate = side.rate(term);
            let reactants = || term.reactants.iter().map(|&species| variables[species as usize]).sorted().collect();
            let regulated = classes.map(|classes| (classes.of(version, rate.at.rule), reactants()));
            let mut key = Key { change: net_change(term, variables), regulated };
            if key.change.is_empty() && classes.is_none() {
                continue;
            }
            let is_forward = classes.is_some() || key.change[0].1 < 0;
            if !is_forward {
                for (_, count) in &mut key.change {
                    *count = -*count;
                }
            }
            let place = *places.entry(key).or_insert_with_key(|key| {
                reactions.push((key.clone(), std::array::from_fn(|_| Vec::new())));
                reactions.len() - 1
            });
            let parts = &mut reactions[place].1[version];
            // Without rates, it makes no difference how many rules have a reaction.
            let is_alike = |part: &Part| {
                side.rate(part.term).written.is_none()
                    && part.is_forward == is_forward
                    && part.term.reactants == term.reactants
            };
            if rate.written.is_some() || !parts.iter().any(is_alike) {
                parts.push(Part { term, is_forward });
            }
        }
    }
    reactions
}

pub fn net_flux(parts: &[Part], reading: &mut Reading, expressions: &mut Expressions) -> Id {
    let mut fluxes = Vec::with_capacity(parts.len());
    for part in parts {
        let flux = reading.flux(part.term, expressions);
        fluxes.push(if part.is_forward { flux } else { expressions.times(-1.0, flux) });
    }
    expressions.sum(fluxes)
}

pub fn compare(comparer: &mut Comparer, classes: Option<&Classes>) {
    let [old_side, _] = comparer.sides();
    let mut found = Vec::new();
    for (key, [old, new]) in gather([&comparer.old, &comparer.new], classes) {
        let about = key.change.iter().map(|(variable, _)| *variable).collect_vec();
        let formulas = old.iter().filter_map(|part| old_side.rate(part.term).written.as_ref());
        let after = net_flux(&new, &mut comparer.new, &mut comparer.judge.expressions);
        let gap = comparer.check(&about, formulas, |reading, expressions| net_flux(&old, reading, expressions), after);
        // A rule at a rate of 0 can still block another.
        let blocks = classes.is_some() && (old.is_empty() || new.is_empty());
        if blocks {
            comparer.differs(true, about);
        }
        if gap.is_some() || blocks {
            let is_certain = gap.is_none_or(|gap| gap.is_certain);
            explain(comparer, [old, new], is_certain, &mut found);
        } else {
            found.extend(beside_equations(comparer, [&old, &new], after));
        }
    }
    findings::report(comparer, found);
}

fn finding<'s>(comparer: &Comparer<'s>, sort: Sort, parts: [Option<&Part>; 2]) -> Finding<'s> {
    let readings = [&comparer.old, &comparer.new];
    let rules = [0, 1].map(|version| Some(readings[version].side.rate(parts[version]?.term).at));
    let mut finding = Finding::new(sort, rules);
    for (part, reading) in parts.into_iter().zip(readings) {
        let Some(Part { term, .. }) = part else { continue };
        let variables = term.reactants.iter().chain(&term.products).map(|&species| reading.variables[species as usize]);
        finding.species.extend(variables.filter(|variable| comparer.one_sided.contains(variable)));
        if matches!(sort, Sort::OneSided(_)) {
            finding.example = Some(spell(reading.side, term));
        }
    }
    finding
}

fn spell(side: &Side, term: &Term) -> String {
    let [left, right] = [&term.reactants, &term.products]
        .map(|species| join_counted(species.iter().map(|&species| side.name(species as usize))));
    join_sides(&left, "=>", &right)
}

/// Takes out the parts that have an equal in the other model.
fn without_equals<'s>(comparer: &mut Comparer, [mut old, mut new]: [Vec<Part<'s>>; 2]) -> [Vec<Part<'s>>; 2] {
    /// Each part is held against so many of the other model's.
    const MOST_TRIED: usize = 50;
    let Comparer { judge, explained, new: reading, .. } = comparer;
    old.retain(|part| {
        let before = net_flux(&[*part], explained, &mut judge.expressions);
        let equal = new.iter().take(MOST_TRIED).position(|other| {
            let after = net_flux(&[*other], reading, &mut judge.expressions);
            judge.are_plainly_equal(before, after)
        });
        equal.map(|place| new.remove(place)).is_none()
    });
    [old, new]
}

/// Tells which rules are behind the difference of one reaction.
fn explain<'s>(comparer: &mut Comparer<'s>, parts: [Vec<Part<'s>>; 2], is_certain: bool, found: &mut Vec<Finding<'s>>) {
    let sides = comparer.sides();
    let left = without_equals(comparer, parts.clone());
    let parts = if left.iter().all(Vec::is_empty) { parts } else { left };
    let has_net = |version: usize| parts[version].iter().any(|part| sides[version].rate(part.term).is_net);
    if parts.iter().all(|parts| !parts.is_empty()) && (has_net(0) || has_net(1)) {
        return found.push(of_net_flux(comparer, &parts, is_certain));
    }
    for is_forward in [true, false] {
        let [old, new] =
            parts.clone().map(|parts| parts.into_iter().filter(|part| part.is_forward == is_forward).collect_vec());
        if old.is_empty() || new.is_empty() {
            let removed = old.iter().map(|part| (ChangeKind::Removed, [Some(part), None]));
            let added = new.iter().map(|part| (ChangeKind::Added, [None, Some(part)]));
            found.extend(removed.chain(added).map(|(kind, parts)| finding(comparer, Sort::OneSided(kind), parts)));
            continue;
        }
        let gap = gap_of(comparer, [&old, &new], is_certain);
        let explained = net_flux(&old, &mut comparer.explained, &mut comparer.judge.expressions);
        if [gap.old, explained].into_iter().all(|old| comparer.agreement(old, gap.new) != Agreement::Same) {
            let sort = sort_of(comparer, gap, [&old[0], &new[0]]);
            found.push(finding(comparer, sort, [old.first(), new.first()]));
        }
    }
}

fn gap_of(comparer: &mut Comparer, [old, new]: [&[Part]; 2], is_certain: bool) -> Gap {
    let expressions = &mut comparer.judge.expressions;
    let old = net_flux(old, &mut comparer.old, expressions);
    Gap { old, new: net_flux(new, &mut comparer.new, expressions), is_certain }
}

fn sort_of(comparer: &mut Comparer, gap: Gap, parts: [&Part; 2]) -> Sort {
    let sides = comparer.sides();
    let [old, new] =
        [0, 1].map(|version| sides[version].model.rate_as_written(sides[version].rate(parts[version].term).at));
    if !gap.is_certain {
        return Sort::Undecided;
    }
    match comparer.judge.factor(gap.old, gap.new) {
        None if old == new && comparer.has_one_sided(gap) => Sort::Consequence,
        factor => Sort::Rate(factor),
    }
}

/// A net flux may have changed in one of its directions only.
fn of_net_flux<'s>(comparer: &mut Comparer<'s>, [old, new]: &[Vec<Part<'s>>; 2], is_certain: bool) -> Finding<'s> {
    let gap = gap_of(comparer, [old, new], is_certain);
    let sort = sort_of(comparer, gap, [&old[0], &new[0]]);
    let factors = comparer.judge.factors_by_sign(gap.old, gap.new).filter(|_| sort == Sort::Rate(None));
    let (is_forward, factor) = match factors {
        Some([forward, backward]) if are_close(backward, 1.0, TOLERANCE) => (true, forward),
        Some([forward, backward]) if are_close(forward, 1.0, TOLERANCE) => (false, backward),
        _ => return finding(comparer, sort, [old.first(), new.first()]),
    };
    let [old, new] =
        [old, new].map(|parts| parts.iter().find(|part| part.is_forward == is_forward).unwrap_or(&parts[0]));
    let mut found = finding(comparer, Sort::Rate(Some(factor)), [Some(old), Some(new)]);
    if comparer.new.side.rate(new.term).is_net {
        found.direction = if new.is_forward == is_forward { " forwards" } else { " backwards" };
    }
    found
}

/// Of a reaction whose flux is the same, or has changed only with a parameter.
fn beside_equations<'s>(comparer: &mut Comparer<'s>, parts: [&[Part<'s>]; 2], after: Id) -> Option<Finding<'s>> {
    if !comparer.has_new_definitions {
        return in_stochastic_runs(comparer, parts);
    }
    let before = net_flux(parts[0], &mut comparer.old, &mut comparer.judge.expressions);
    let explained = net_flux(parts[0], &mut comparer.explained, &mut comparer.judge.expressions);
    if before == explained {
        return in_stochastic_runs(comparer, parts);
    }
    let [old, new] =
        [0, 1].map(|version| parts[version].first().map(|part| &comparer.sides()[version].rate(part.term).written));
    let is_offset = old != new
        && comparer.agreement(before, after) == Agreement::Same
        && comparer.agreement(explained, after) == Agreement::Different;
    is_offset.then(|| finding(comparer, Sort::Offset, parts.map(<[Part]>::first)))
}

/// Of a reaction whose flux is the same.
fn in_stochastic_runs<'s>(comparer: &mut Comparer<'s>, parts: [&[Part<'s>]; 2]) -> Option<Finding<'s>> {
    let sides = comparer.sides();
    let is_plain = |version: usize| {
        parts[version].iter().all(|Part { term, is_forward }| {
            let rate = sides[version].rate(term);
            let counts_down = rate.at.rule.kinetics == Kinetics::Mass && !term.reactants.iter().all_unique();
            !rate.is_net && !counts_down && *is_forward == parts[version][0].is_forward
        })
    };
    if parts.iter().any(|parts| parts.is_empty()) || (is_plain(0) && is_plain(1)) {
        return None;
    }
    let expressions = &mut comparer.judge.expressions;
    let old = firings(parts[0], &mut comparer.old, expressions);
    let new = firings(parts[1], &mut comparer.new, expressions);
    let explained = firings(parts[0], &mut comparer.explained, expressions);
    let mut differs = |old: [Id; 2]| (0..2).any(|way| comparer.agreement(old[way], new[way]) == Agreement::Different);
    (differs(old) && differs(explained)).then(|| finding(comparer, Sort::Stochastic, parts.map(<[Part]>::first)))
}

/// Forwards and backwards.
fn firings(parts: &[Part], reading: &mut Reading, expressions: &mut Expressions) -> [Id; 2] {
    let mut ways = [Vec::new(), Vec::new()];
    for part in parts {
        let [along, against] = reading.firings(part.term, expressions);
        ways[usize::from(!part.is_forward)].push(along);
        ways[usize::from(part.is_forward)].push(against);
    }
    ways.map(|way| expressions.sum(way))
}
