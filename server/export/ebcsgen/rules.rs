//! The rules, as eBCSgen needs them.
//!
//! It pairs agents by position alone, takes partners to state the same sites, and fills no open site of two unlike
//! agents that share a position. Where that would matter, a rule is written once for each filling.

use std::collections::BTreeMap;

use bcsl_analysis::{Network, NetworkReaction};
use bcsl_model::spelling::join_sides;
use bcsl_model::{
    Agent, Complex, Formula, Kind, Kinetics, Position, RegulationType, Rule, RuleAt, Site, Term, Token, join_counted,
    positions,
};
use bcsl_rewriting::{
    Budget, Count, Odometer, Reaction, SpeciesId, align, constant_ways, count, falling_amounts, overlaps, pairs_off,
    width,
};
use bcsl_syntax::{Name, Span};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::exporter::Exporter;
use super::expression::{Place, Unwritable, Writer};
use crate::obstacle::{Cause, Obstacle};

const WORK_PER_RULE: u64 = 5_000_000;
/// Past this many rules of one shape and rate, any two are taken to share a reaction.
const MOST_COMPARED: usize = 200;
const MOST_WRITTEN_OUT: usize = 20_000;
/// Two sides with more complexes are taken to overlap, without a search for a way to pair them off.
const MOST_PAIRED_OFF: usize = 16;

/// One of the model's basic rules.
struct Written<'m> {
    at: RuleAt<'m>,
    /// A line for each filling, without label and rate.
    fillings: Vec<String>,
    rate: Option<String>,
}

pub fn write(writer: &mut Writer) -> Result<Vec<String>, Obstacle> {
    let model = writer.exporter.model;
    let mut rules = Vec::new();
    let mut alike: FxHashMap<_, Vec<RuleAt>> = FxHashMap::default();
    let network = std::cell::LazyCell::new(|| Network::within(model, &Budget::new(WORK_PER_RULE)).ok());
    let mut plain = Vec::new();
    for (index, at) in model.rules().enumerate() {
        for (rule, formula) in with_plain_rates(writer, index, at, || network.as_ref()) {
            plain.push((at, rule, formula));
        }
    }
    for (original, rule, formula) in &plain {
        let at = RuleAt { line: original.line, rule };
        let line = at.line + 1;
        let mut rate = formula.as_ref().and_then(|formula| rate_text(writer, at.line, formula));
        let evaluated =
            rate.as_ref().and_then(|_| writer.expression(at.line, formula.clone(), Place::EvaluatedRate).ok());
        let earlier = alike.entry((at.rule.shapes(), evaluated)).or_default();
        let twin = earlier.iter().take(MOST_COMPARED).find(|other| may_share_a_reaction(at.rule, other.rule));
        match (twin.or(earlier.get(MOST_COMPARED)), &mut rate) {
            (Some(_), Some(rate)) => {
                *rate += &format!(" + 0*{}", earlier.len());
                writer.exporter.notes.push(format!(
                    "line {line}: eBCSgen would merge equal reactions with equal rates, so a term of 0 keeps this rate apart"
                ));
            }
            (Some(other), None) if model.regulation.is_some() && other.rule.label != at.rule.label => {
                writer.exporter.notes.push(format!(
                    "line {line}: eBCSgen merges equal rules and keeps one label; give this rule a rate of its own"
                ));
            }
            _ => {}
        }
        earlier.push(at);
        rules.push(Written { at: *original, fillings: writer.exporter.fillings(at)?, rate });
    }
    Ok(writer.exporter.labelled(&rules))
}

/// None, with a note, if eBCSgen has no way to say it.
fn rate_text(writer: &mut Writer, line: usize, formula: &Formula) -> Option<String> {
    match writer.expression(line, Some(formula.clone()), Place::Rate) {
        Ok(text) => Some(text),
        Err(reason) => {
            writer.exporter.notes.push(format!("line {}: the rate is left out: {reason}", line + 1));
            None
        }
    }
}

/// The rule with a rate that says how often it fires. Under `mass`, that may take a rule for each reaction.
fn with_plain_rates<'n>(
    writer: &mut Writer,
    index: usize,
    at: RuleAt,
    network: impl FnOnce() -> Option<&'n Network>,
) -> Vec<(Rule, Option<Formula>)> {
    let model = writer.exporter.model;
    let rule = at.rule;
    let mut note = |remark: &str| writer.exporter.notes.push(format!("line {}: {remark}", at.line + 1));
    let in_molecules = |rate| model.in_units(rate).times((model.firings_per_unit(rule), 1.0), Vec::new());
    let rate = match (model.rate(at).map(in_molecules), rule.kinetics) {
        (_, Kinetics::Flux) if rule.backward => return Vec::new(),
        (Some(rate), Kinetics::Mass) => rate,
        (rate, kinetics) => {
            if kinetics == Kinetics::Flux {
                note("eBCSgen has no `flux`, so it stands as a plain rate, which only its ODEs let be negative");
            }
            return vec![(rule.clone(), rate)];
        }
    };
    if rule.left.iter().tuple_combinations().any(|(one, other)| overlaps(&one.complex, &other.complex)) {
        note("`mass` is written out for whole molecules, as n(n - 1), where our ODEs have the square");
    }
    if count(&[rule], &model.signature, 2, &Budget::new(WORK_PER_RULE)) == Count::Exactly(1)
        && let Some((ways, factors)) = constant_ways(rule, &model.signature).zip(falling_amounts(rule))
    {
        return vec![(rule.clone(), Some(rate.times(ways, factors)))];
    }
    let Some(network) = network().filter(|network| network.reactions.len() <= MOST_WRITTEN_OUT) else {
        note(&format!("the rate is left out: {}", Unwritable::TooManyReactions));
        return vec![(rule.clone(), None)];
    };
    if !network.reactions.iter().any(|reaction| reaction.rule == index) {
        note("eBCSgen has no `mass`, and the rule never fires, so its rate is written as 0");
        return vec![(rule.clone(), Some(Formula([Token::Number(0.0)].into())))];
    }
    note("eBCSgen has no `mass`, so each reaction that can occur is a rule, with its own rate");
    let side = |species: &[SpeciesId]| {
        species
            .iter()
            .map(|&species| Term { complex: network.table.complex(species).into(), span: Span::default() })
            .collect()
    };
    let as_rule = |reaction: &NetworkReaction| {
        let ground =
            Rule { label: rule.label, ..Rule::new(side(&reaction.reactants), side(&reaction.products), false) };
        let rate = falling_amounts(&ground).map(|factors| rate.clone().times((reaction.weight, 1.0), factors));
        (ground, rate)
    };
    network.reactions.iter().filter(|reaction| reaction.rule == index).map(as_rule).collect()
}

fn may_share_a_reaction(one: &Rule, other: &Rule) -> bool {
    let overlap = |one: &[&Complex], other: &[&Complex]| {
        one.len() == other.len()
            && (one.len() > MOST_PAIRED_OFF || pairs_off(one.len(), |i, j| overlaps(one[i], other[j])))
    };
    let left = one.left.iter().map(|term| &*term.complex).collect_vec();
    let other_left = other.left.iter().map(|term| &*term.complex).collect_vec();
    if !overlap(&left, &other_left) {
        return false;
    }
    let right = one.certain_products().collect_vec();
    let other_right = other.certain_products().collect_vec();
    overlap(&right.iter().collect_vec(), &other_right.iter().collect_vec())
}

impl Exporter<'_> {
    fn labelled(&mut self, rules: &[Written]) -> Vec<String> {
        let regulation = self.model.regulation.as_ref();
        let is = |type_| regulation.is_some_and(|regulation| regulation.type_ == type_);
        let stand_in = if is(RegulationType::Regular) { self.label_outside_the_expression() } else { None };
        let mut bearers: FxHashMap<Name, usize> = FxHashMap::default();
        for (label, rule) in rules.iter().filter_map(|rule| Some((rule.at.rule.label?, rule))) {
            if is(RegulationType::ConcurrentFree) && regulation.is_some_and(|regulation| regulation.concerns(label)) {
                *bearers.entry(label).or_default() += rule.fillings.len();
            }
        }
        let mark = super::exporter::unused_mark(&self.model.text(), "_n");
        let mut lines = Vec::new();
        for (rule, filling) in rules.iter().flat_map(|rule| rule.fillings.iter().map(move |filling| (rule, filling))) {
            let label = match rule.at.rule.label {
                Some(label) if bearers.get(&label) > Some(&1) => {
                    let stem = self.label(label);
                    self.notes.push(format!(
                        "eBCSgen blocks only one rule for each label, so each rule of `{label}` has its own"
                    ));
                    let labels = self.split_labels.entry(label).or_default();
                    labels.push(format!("{stem}{mark}{}", labels.len() + 1));
                    labels.last().cloned()
                }
                Some(label) => Some(self.label(label)),
                None => {
                    if let Some(label) = &stand_in {
                        self.notes.push(format!("under `regular`, eBCSgen needs a label on every rule; those that had none are `{label}`, and never fire"));
                    }
                    stand_in.clone()
                }
            };
            let label = label.map(|label| label + " ~ ").unwrap_or_default();
            let rate = rule.rate.as_ref().map(|rate| format!(" @ {rate}")).unwrap_or_default();
            lines.push(format!("{label}{filling}{rate}"));
        }
        lines
    }

    /// eBCSgen matches the labels run together, so this one neither starts another nor starts with one.
    fn label_outside_the_expression(&self) -> Option<String> {
        let labels =
            self.model.rules().filter_map(|at| at.rule.label).unique().map(|label| self.label(label)).collect_vec();
        let mut candidates = "u_".chars().chain('A'..='Z').chain('a'..='z').map(|first| format!("{first}nlabelled"));
        candidates.find(|new| labels.iter().all(|label| !label.starts_with(new) && !new.starts_with(label)))
    }

    fn fillings(&mut self, RuleAt { line, rule }: RuleAt) -> Result<Vec<String>, Obstacle> {
        let signature = &self.model.signature;
        let aligned = align(rule).map(|order| order.apply(rule));
        let rule = aligned.as_ref().unwrap_or(rule);
        let budget = Budget::new(WORK_PER_RULE);
        let width = width(rule, signature);
        let too_many = |_| Obstacle::new(line, Cause::TooManyFillings);
        budget.spend(width).map_err(too_many)?;
        let mut fillings = Odometer::filling(self.template(rule), rule, signature);
        let mut lines = Vec::new();
        while let Some(filled) = fillings.advance() {
            budget.spend(width).map_err(too_many)?;
            let side = |side: &[Complex]| join_counted(side.iter().map(|complex| self.spell(complex)));
            lines.push(join_sides(&side(&filled.left), "=>", &side(&filled.right)));
        }
        if lines.len() > 1 {
            self.notes.push(format!("line {}: written as several rules, each with the same label and rate", line + 1));
        }
        self.note_mixed_sites(line, rule);
        Ok(lines.into_iter().unique().collect())
    }

    /// Warns of two agents in one position of which the second lacks the sites of the first.
    fn note_mixed_sites(&mut self, line: usize, rule: &Rule) {
        let signature = &self.model.signature;
        let hands_on_sites = |(before, after): &(&Agent, &Agent)| {
            let is_foreign = |site| after.kind != Kind::Structure || !signature.sites(after.name).contains(site);
            before.kind != after.kind
                || (before.kind == Kind::Structure && signature.sites(before.name).iter().any(is_foreign))
        };
        let mut facing =
            positions(&rule.left).zip(positions(&rule.right)).map(|((_, before), (_, after))| (before, after));
        if let Some((before, after)) = facing.find(hands_on_sites) {
            self.notes.push(format!(
                "line {}: eBCSgen's direct mode (network-free simulation, and regulated models) takes `{}` for a changed `{}`, and makes a species with the sites of both",
                line + 1, after.name, before.name
            ));
        }
    }

    /// The rule, listing the sites that must be stated. Those among them that are open get filled.
    fn template(&self, rule: &Rule) -> Reaction {
        let mut template = Reaction::template(rule, &self.model.signature);
        let ranks =
            |side| positions(side).enumerate().map(|(rank, (at, _))| (at, rank)).collect::<BTreeMap<Position, usize>>();
        let left_ranks = ranks(&rule.left);
        let right_ranks = ranks(&rule.right);
        let shared = left_ranks.len().min(right_ranks.len());
        for pair in rule.pairs.iter().filter(|_| !rule.replicates) {
            let is_read_right = match (pair.left.map(|at| left_ranks[&at]), pair.right.map(|at| right_ranks[&at])) {
                (Some(left), Some(right)) => left == right,
                (left, right) => left.or(right) >= Some(shared),
            };
            if !is_read_right {
                continue;
            }
            let written = [pair.left.map(|at| rule.reactant(at)), pair.right.map(|at| rule.product(at))];
            let is_stated = |site: &mut Site| written.iter().flatten().any(|agent| agent.state(site.name).is_some());
            for (side, at) in [(&mut template.left, pair.left), (&mut template.right, pair.right)] {
                if let Some(at) = at {
                    side[at.complex()].agents[at.agent()].sites.retain(is_stated);
                }
            }
        }
        template
    }
}
