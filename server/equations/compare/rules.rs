//! Rule by rule, for models whose species are too many to list.
//!
//! Rules that pair off with equal rates show that the models are the same. A rule that differs shows that they are not
//! only if it is seen to fire, and no other change could make up for it.

use bcsl_analysis::{Closure, is_seen_to_fire};
use bcsl_model::{Complex, Formula, Kinetics, Model, Rule, RuleAt, Shapes, Sharing, Token};
use bcsl_rewriting::constant_ways;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::change::ChangeKind;
use super::comparer::Comparer;
use super::findings::{self, Finding, Sort};
use super::reading::{Reading, no_rate};
use super::regulation::Classes;
use super::side::{Side, rate_if_any};
use crate::algebra::{Agreement, Expressions, Id};

/// So many changed rules are searched for, since each search may take a while.
const MOST_SEARCHED: usize = 5;

/// Where an agent stands: its complex, which of the equal ones on its side that is, and the agent.
type Place = (Complex, usize, bcsl_model::Agent);

/// Equal only for rules that do the same to the same molecules.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Form {
    fates: Vec<(Option<Place>, Option<Place>)>,
    /// `mass` is told from a plain rate only where it cannot be written as one.
    counts_ways: bool,
    is_flux: bool,
    class: usize,
}

struct Rated<'s> {
    /// Among the model's rules.
    index: usize,
    at: RuleAt<'s>,
    rate: Option<Formula>,
}

fn places(model: &Model, side: Vec<Complex>) -> Vec<Vec<Place>> {
    let canonical = side.iter().map(|complex| model.canonical(complex)).collect_vec();
    let mut places = Vec::new();
    for (index, complex) in side.iter().enumerate() {
        let copy = canonical[..index].iter().filter(|earlier| **earlier == canonical[index]).count();
        let alone = |agent: &bcsl_model::Agent| {
            model.canonical(&Complex::new(vec![agent.clone()], complex.compartment)).agents.remove(0)
        };
        places.push(complex.agents.iter().map(|agent| (canonical[index].clone(), copy, alone(agent))).collect());
    }
    places
}

fn fates(model: &Model, rule: &Rule) -> Vec<(Option<Place>, Option<Place>)> {
    let left = places(model, rule.left.iter().map(|term| Complex::clone(&term.complex)).collect());
    let right = places(model, rule.certain_products().collect());
    let place =
        |side: &[Vec<Place>], at: Option<bcsl_model::Position>| at.map(|at| side[at.complex()][at.agent()].clone());
    rule.pairs.iter().map(|pair| (place(&left, pair.left), place(&right, pair.right))).sorted().collect()
}

/// Those that may fire.
fn rules_of<'s>(side: &'s Side, version: usize, classes: Option<&Classes>) -> Vec<(Form, Rated<'s>)> {
    let model = side.model;
    let closure = Closure::if_sound(model, None);
    let mut rules = Vec::new();
    for (index, at) in model.rules().enumerate() {
        let is_flux = at.rule.kinetics == Kinetics::Flux;
        if (is_flux && at.rule.backward) || closure.as_ref().is_some_and(|closure| !closure.may_fire(index, at.rule)) {
            continue;
        }
        let mut rate = rate_if_any(model, at, side.options).unwrap_or_else(|_| model.rate(at));
        let mut counts_ways = at.rule.kinetics == Kinetics::Mass;
        if counts_ways
            && side.options.sharing == Sharing::Shared
            && let Some(ways) = constant_ways(at.rule, &model.signature)
        {
            let amounts = at.rule.left.iter().map(|term| Formula(vec![Token::Amount(term.complex.clone())]));
            rate = rate.map(|constant| constant.times(ways, amounts.collect()));
            counts_ways = false;
        }
        let class = classes.map_or(0, |classes| classes.of(version, at.rule));
        rules.push((Form { fates: fates(model, at.rule), counts_ways, is_flux, class }, Rated { index, at, rate }));
    }
    rules
}

fn sum(rules: &[Rated], reading: &mut Reading, expressions: &mut Expressions) -> Id {
    let mut rates =
        rules.iter().flat_map(|rule| &rule.rate).map(|rate| reading.formula(rate, expressions)).collect_vec();
    if rules.iter().any(|rule| rule.rate.is_none()) {
        rates.push(no_rate(expressions));
    }
    expressions.sum(rates)
}

/// The same for a rule and its opposite.
fn both_ways(rule: &Rule) -> Shapes {
    let (left, right) = rule.shapes();
    (left.min(right), left.max(right))
}

pub fn compare(comparer: &mut Comparer, classes: Option<&Classes>) {
    let sides = comparer.sides();
    comparer.notes.push("the species are too many to list, so the models were compared rule by rule".into());
    let mut places: FxHashMap<Form, usize> = FxHashMap::default();
    let mut groups: Vec<[Vec<Rated>; 2]> = Vec::new();
    for (version, side) in sides.into_iter().enumerate() {
        for (form, rule) in rules_of(side, version, classes) {
            let place = *places.entry(form).or_insert(groups.len());
            groups.resize_with(groups.len().max(place + 1), Default::default);
            groups[place][version].push(rule);
        }
    }
    let mut found = Vec::new();
    // Each group that differs, and whether its rates are known to.
    let mut changed = Vec::new();
    for group @ [old, new] in &groups {
        let expressions = &mut comparer.judge.expressions;
        let before = sum(old, &mut comparer.old, expressions);
        let explained = sum(old, &mut comparer.explained, expressions);
        let after = sum(new, &mut comparer.new, expressions);
        let is_paired = !old.is_empty() && !new.is_empty();
        let agreement =
            if is_paired { comparer.agreement(before, after) } else { comparer.judge.compare(before, after) };
        // A rule at a rate of 0 can still block another.
        if agreement == Agreement::Same && (is_paired || classes.is_none()) {
            continue;
        }
        changed.push((group, agreement == Agreement::Different));
        comparer.touched.extend(old.iter().flat_map(|rule| &rule.rate).flat_map(Formula::parameters));
        let sort = match comparer.agreement(explained, after) {
            _ if !is_paired => Sort::OneSided(if old.is_empty() { ChangeKind::Added } else { ChangeKind::Removed }),
            Agreement::Same => continue,
            Agreement::Unknown => Sort::Undecided,
            Agreement::Different => Sort::Rate(comparer.judge.factor(before, after)),
        };
        let mut finding = Finding::new(sort, [old, new].map(|rules| rules.first().map(|rule| rule.at)));
        finding.reactions = None;
        found.push(finding);
    }
    findings::report(comparer, found);
    if !changed.is_empty() {
        comparer.differs(shows_a_difference(sides, &changed), []);
    }
    if !sides[0].model.signature.same_as(&sides[1].model.signature) {
        comparer.differs(false, []);
        comparer.notes.push("the agents have other sites or states, so equal rules may have other reactions".into());
    }
}

fn shows_a_difference(sides: [&Side; 2], changed: &[(&[Vec<Rated>; 2], bool)]) -> bool {
    let lacks = |version: usize| changed.iter().any(|(group, _)| group[version].is_empty());
    // Rules that came may be those that went, under other names or cut in another way.
    let is_rewritten = lacks(0) && lacks(1);
    let shapes_of = |group: &[Vec<Rated>; 2]| group.iter().flatten().next().map(|rule| both_ways(rule.at.rule));
    let by_shapes = changed.iter().into_group_map_by(|(group, _)| shapes_of(group));
    let is_telling = |(group, is_certain): &&(&[Vec<Rated>; 2], bool)| {
        let is_paired = group.iter().all(|rules| !rules.is_empty());
        let rivals = &by_shapes[&shapes_of(group)];
        // Rules that only come, or only go, cannot make up for each other.
        let stands_alone =
            rivals.iter().all(|(rival, _)| rival.iter().map(Vec::is_empty).eq(group.iter().map(Vec::is_empty)));
        *is_certain && stands_alone && (is_paired || !is_rewritten)
    };
    let fires = |(group, _): &(&[Vec<Rated>; 2], bool)| {
        let mut rules = group.iter().zip(sides).filter_map(|(rules, side)| Some((rules.first()?, side.model)));
        rules.any(|(rule, model)| {
            !bcsl_rewriting::changes_nothing(rule.at.rule, &model.signature)
                && (takes_only_inits(model, rule.at.rule) || is_seen_to_fire(model, rule.index))
        })
    };
    changed.iter().filter(is_telling).take(MOST_SEARCHED).any(fires)
}

fn takes_only_inits(model: &Model, rule: &Rule) -> bool {
    let is_init =
        |pattern: &Complex| model.present_inits().any(|(_, init)| bcsl_rewriting::matches(pattern, &init.term.complex));
    rule.left.iter().all(|term| is_init(&term.complex))
}
