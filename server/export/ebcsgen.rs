//! A model as text that eBCSgen reads with the same reactions.
//!
//! eBCSgen pairs agents by position alone, takes partners to state the same sites, and fills no open site of
//! two unlike agents that share a position. Where that would matter, a rule is written once for each filling.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::expression;
use crate::model::spelling::{complete_agent, join_sides, value_of, written_rule};
use crate::model::{Agent, Complex, Kind, Model, Position, Rule, RuleAt, Site, join_counted, positions};
use crate::phrases::quoted;
use crate::rewriting::{Budget, Odometer, Reaction, align, width};
use crate::syntax::Name;
use crate::syntax::ast::Item;

const WORK_PER_RULE: u64 = 5_000_000;
/// eBCSgen reads counts as floating-point numbers.
const LARGEST_EXACT_COUNT: u128 = 1 << 53;

pub struct Export {
    pub text: String,
    /// What could not be carried over as it is.
    pub notes: Vec<String>,
}

pub(super) struct Exporter<'m> {
    pub model: &'m Model,
    pub notes: Vec<String>,
    /// Goes before a label that starts with a digit.
    label_prefix: String,
}

pub fn to_ebcsgen(model: &Model) -> Result<Export, String> {
    let source = model.text();
    let mut exporter = Exporter { model, notes: Vec::new(), label_prefix: unused_mark(&source, "rule_") };
    let rules: Vec<_> = model.rules().map(|at| exporter.rule(at)).flatten_ok().try_collect()?;
    if rules.is_empty() {
        return Err("eBCSgen reads no model without a rule".into());
    }
    let mut inits = exporter.inits();
    inits.extend(
        exporter.signature_carriers(&Model::parse(&sections([("rules", rules.clone()), ("inits", inits.clone())]))),
    );
    let regulation = model.regulation.as_ref().map(|regulation| exporter.regulation(regulation)).unwrap_or_default();
    let (definitions, observables) = (exporter.definitions(), exporter.observables());
    let text = sections([
        ("rules", rules),
        ("inits", inits),
        ("definitions", definitions),
        ("observables", observables),
        ("regulation", regulation),
    ]);

    let mut notes = exporter.notes;
    if model.rules().any(|at| at.rule.label.is_some_and(starts_with_digit)) {
        notes.push(format!("labels that start with a digit now start with `{}`", exporter.label_prefix));
    }
    if model.lines.iter().any(|line| line.comment.is_some()) {
        notes.push("comments are left out".into());
    }
    let text = to_ascii(&text, &unused_mark(&source, "_u"), &mut notes);
    Ok(Export { text, notes: notes.into_iter().unique().collect() })
}

fn sections<const N: usize>(sections: [(&str, Vec<String>); N]) -> String {
    sections
        .into_iter()
        .filter(|(_, lines)| !lines.is_empty())
        .map(|(name, lines)| format!("#! {name}\n{}\n", lines.join("\n")))
        .join("\n")
}

/// `mark`, lengthened until no name can contain it.
fn unused_mark(source: &str, mark: &str) -> String {
    let mut mark = mark.to_string();
    while source.contains(&mark) {
        mark.push('x');
    }
    mark
}

fn starts_with_digit(label: Name) -> bool {
    label.as_str().starts_with(char::is_numeric)
}

fn to_ascii(text: &str, mark: &str, notes: &mut Vec<String>) -> String {
    let spell = |c: char| if c.is_ascii() { c.to_string() } else { format!("{mark}{:04x}", c as u32) };
    let foreign = text.chars().filter(|c| !c.is_ascii()).unique().collect_vec();
    if !foreign.is_empty() {
        notes.push(format!(
            "eBCSgen reads only ASCII names: {} became {}",
            quoted(&foreign),
            quoted(foreign.iter().map(|&c| spell(c)))
        ));
    }
    text.chars().map(spell).collect()
}

impl Exporter<'_> {
    pub fn label(&self, label: Name) -> String {
        format!("{}{label}", if starts_with_digit(label) { &self.label_prefix } else { "" })
    }

    /// An open site is left out, unless it has no states: eBCSgen would not know of it.
    fn spell(&self, complex: &Complex) -> String {
        let signature = &self.model.signature;
        let trimmed = complex.map(|agent| {
            // From an open agent, because `template` may have dropped an atomic's own site.
            let mut whole = signature.spell_out(&Agent::open(agent.type_()));
            whole.overwrite(&agent.sites);
            whole.sites.retain(|site| {
                site.state.is_some() || signature.states(site.name).is_empty() || agent.kind == Kind::Atomic
            });
            whole
        });
        trimmed.to_string()
    }

    fn rule(&mut self, RuleAt { line: index, rule }: RuleAt) -> Result<Vec<String>, String> {
        let (model, line) = (self.model, &self.model.lines[index]);
        let label = rule.label.map(|label| format!("{} ~ ", self.label(label))).unwrap_or_default();
        let rate = written_rule(line).and_then(|written| written.directed_rate(rule.backward));
        let rate = match rate
            .map(|rate| expression::write(model, line, rate, value_of(line, rule), |complex| self.spell(complex)))
        {
            Some(Ok(rate)) => format!(" @ {rate}"),
            Some(Err(reason)) => {
                self.notes.push(format!("line {}: the rate is left out: {reason}", index + 1));
                String::new()
            }
            None => String::new(),
        };

        let aligned = align(rule).map(|order| order.apply(rule));
        let rule = aligned.as_ref().unwrap_or(rule);
        let (budget, width) = (Budget::new(WORK_PER_RULE), width(rule, &model.signature));
        let too_many =
            |_| format!("line {}: for eBCSgen, this rule would have to be written out as too many rules", index + 1);
        budget.spend(width).map_err(too_many)?;
        let mut fillings = Odometer::filling(self.template(rule), rule, &model.signature);
        let mut lines = Vec::new();
        while let Some(filled) = fillings.advance() {
            budget.spend(width).map_err(too_many)?;
            let side = |side: &[Complex]| join_counted(side.iter().map(|complex| self.spell(complex)));
            lines.push(format!("{label}{}{rate}", join_sides(&side(&filled.left), "=>", &side(&filled.right))));
        }
        if lines.len() > 1 {
            self.notes.push(format!("line {}: written as several rules, each with the same label and rate", index + 1));
        }
        Ok(lines.into_iter().unique().collect())
    }

    /// The rule, listing the sites that must be stated. Those among them that are open get filled.
    fn template(&self, rule: &Rule) -> Reaction {
        let mut template = Reaction::template(rule, &self.model.signature);
        let ranks =
            |side| positions(side).enumerate().map(|(rank, (at, _))| (at, rank)).collect::<BTreeMap<Position, usize>>();
        let (left_ranks, right_ranks) = (ranks(&rule.left), ranks(&rule.right));
        let shared = left_ranks.len().min(right_ranks.len());
        for pair in rule.pairs.iter().filter(|_| !rule.replicates) {
            let is_read_right = match (pair.left.map(|at| left_ranks[&at]), pair.right.map(|at| right_ranks[&at])) {
                (Some(left), Some(right)) => left == right,
                (left, right) => left.or(right) >= Some(shared),
            };
            let written = [pair.left.map(|at| rule.reactant(at)), pair.right.map(|at| rule.product(at))];
            let is_stated = |site: &mut Site| written.iter().flatten().any(|agent| agent.state(site.name).is_some());
            for (side, at) in [(&mut template.left, pair.left), (&mut template.right, pair.right)] {
                at.filter(|_| is_read_right)
                    .inspect(|at| side[at.complex()].agents[at.agent()].sites.retain(is_stated));
            }
        }
        template
    }

    /// Summed: of repeated lines, eBCSgen keeps only the last.
    fn inits(&mut self) -> Vec<String> {
        let signature = &self.model.signature;
        let mut sums: BTreeMap<Complex, (usize, u128)> = BTreeMap::new();
        for (line, init) in self.model.inits() {
            sums.entry(init.term.complex.map(|agent| signature.fill(agent)).sorted()).or_insert((line, 0)).1 +=
                u128::from(init.count);
            if !signature.is_specified(&init.term.complex) {
                self.notes.push(format!("line {}: eBCSgen does not complete an init's open sites", line + 1));
            }
        }
        if sums.values().any(|(_, sum)| *sum > LARGEST_EXACT_COUNT) {
            self.notes.push("eBCSgen rounds counts above 2^53".into());
        }
        sums.into_iter()
            .sorted_by_key(|(_, (line, _))| *line)
            .map(|(complex, (_, sum))| format!("{sum} {}", self.spell(&complex)))
            .collect()
    }

    /// eBCSgen infers signatures, so a site or state that is only declared needs an init of amount 0.
    fn signature_carriers(&mut self, exported: &Model) -> Vec<String> {
        let (model, ours, theirs) = (self.model, &self.model.signature, &exported.signature);
        let complexes = || exported.meanings.iter().flat_map(|meaning| meaning.complexes());
        let Some(compartment) = complexes().next().map(|complex| complex.compartment) else { return Vec::new() };
        let types = complexes().flat_map(|complex| &complex.agents).map(Agent::type_).unique().collect_vec();
        let lacking =
            types.iter().filter(|type_| type_.1 == Kind::Structure && ours.members(**type_) != theirs.members(**type_));
        let mut carriers =
            lacking.map(|&type_| complete_agent(model, &ours.fill(&Agent::open(type_)), None)).collect_vec();
        for name in
            types.iter().flat_map(|&type_| ours.spell_out(&Agent::open(type_)).sites).map(|site| site.name).unique()
        {
            let missing = ours.states(name).iter().filter(|state| theirs.states(name).binary_search(state).is_err());
            carriers.extend(missing.map(|&state| Agent {
                name,
                kind: Kind::Atomic,
                sites: [Site { name, state: Some(state) }].into_iter().collect(),
            }));
        }
        if !carriers.is_empty() {
            self.notes
                .push("sites and states that no exported rule or init states are kept by inits of amount 0".into());
        }
        carriers.into_iter().map(|agent| format!("0 {agent}::{compartment}")).collect()
    }

    fn definitions(&mut self) -> Vec<String> {
        let definitions = &self.model.definitions;
        let mut lines = Vec::new();
        for (name, line) in definitions.parameter_lines.iter().sorted_by_key(|(_, line)| **line) {
            match definitions.values.get(name) {
                Some(&value) if expression::is_definable(value) => lines.push(format!("{name} = {}", value.abs())),
                Some(value) => self.notes.push(format!(
                    "line {}: eBCSgen cannot define `{name}` as {value}, so its value stands in the rates",
                    line + 1
                )),
                None => self.notes.push(format!(
                    "line {}: `{name}` rests on a parameter with no value, so it is left free",
                    line + 1
                )),
            }
        }
        lines
    }

    fn observables(&mut self) -> Vec<String> {
        let mut lines = Vec::new();
        for (index, line) in self.model.lines.iter().enumerate() {
            let Item::Observable(observable) = &line.item else { continue };
            match expression::write(self.model, line, &observable.value, None, |complex| self.spell(complex)) {
                Ok(text) => lines.push(format!("{}: {text}", observable.name.name)),
                Err(reason) => self.notes.push(format!("line {}: the observable is left out: {reason}", index + 1)),
            }
        }
        lines
    }
}
