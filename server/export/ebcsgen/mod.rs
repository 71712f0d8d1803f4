//! A model as text that eBCSgen reads with the same reactions.

mod exporter;
mod expression;
mod regulation;
mod rules;

use std::collections::BTreeMap;

use bcsl_analysis::Network;
use bcsl_base::phrases::{line_list, quoted};
use bcsl_model::spelling::complete_agent;
use bcsl_model::{Agent, Complex, Kind, Kinetics, Model, Note, Remedy, Site};
use bcsl_rewriting::{Budget, Count, count};
use exporter::{Exporter, starts_with_digit, unused_mark};
use expression::{Place, Writer};
use itertools::Itertools;

use super::target::Export;
use crate::obstacle::{Cause, Obstacle};

/// eBCSgen reads counts as floating-point numbers.
const LARGEST_EXACT_COUNT: u128 = 1 << 53;

pub fn to_ebcsgen(model: &Model) -> Result<Export, Obstacle> {
    let source = model.text();
    let mut exporter = Exporter {
        model,
        notes: Vec::new(),
        label_prefix: unused_mark(&source, "rule_"),
        split_labels: Default::default(),
    };
    let mut writer = Writer { exporter: &mut exporter, inlined: &mut Default::default() };
    let rules = rules::write(&mut writer)?;
    let definitions = writer.definitions();
    let observables = writer.observables();
    if rules.is_empty() {
        return Err(Cause::NoRules.into());
    }
    let mut inits = exporter.inits()?;
    let read_back = Model::parse(&sections([("rules", rules.clone()), ("inits", inits.clone())]));
    inits.extend(exporter.signature_carriers(&read_back));
    let regulation = model.regulation.as_ref().map(|regulation| exporter.regulation(regulation)).unwrap_or_default();

    let text = sections([
        ("rules", rules),
        ("inits", inits),
        ("definitions", definitions),
        ("observables", observables),
        ("regulation", regulation),
    ]);

    let mut notes = exporter.notes;
    let on_sharing = note_on_sharing(model).map(|text| Note::with(text, Remedy::RatesForEach));
    if model.rules().any(|at| at.rule.label.is_some_and(starts_with_digit)) {
        notes.push(format!("labels that start with a digit now start with `{}`", exporter.label_prefix));
    }
    note_omissions(model, &mut notes);
    let text = to_ascii(&text, &unused_mark(&source, "_u"), &mut notes);
    Ok(Export { text, notes: on_sharing.into_iter().chain(notes.into_iter().unique().map(Note::from)).collect() })
}

fn note_omissions(model: &Model, notes: &mut Vec<String>) {
    let events = model.events().map(|event| event.line).collect_vec();
    if !events.is_empty() {
        notes.push(format!("{}: eBCSgen has no events, so they are left out", line_list(&events)));
    }
    if model.units().is_some() {
        let amounts = if model.scale.is_some() { ", and amounts to molecules" } else { "" };
        notes.push(format!("eBCSgen has no units, so numbers are converted to those of `#! units`{amounts}"));
    }
    if model.properties().next().is_some() {
        notes.push("properties are left out".into());
    }
    if model.lines.iter().any(|line| line.comment.is_some()) {
        notes.push("comments are left out".into());
    }
}

fn note_on_sharing(model: &Model) -> Option<String> {
    const WORK: u64 = 5_000_000;
    let rules = model.rules().collect_vec();
    let budget = Budget::new(WORK);
    let network = model.inits().next().and_then(|_| Network::within(model, &Budget::new(WORK)).ok());
    let with_several = match network {
        Some(network) => {
            network.by_rule().filter(|reactions| reactions.len() > 1).map(|reactions| reactions[0].rule).collect_vec()
        }
        None => {
            rules.iter().positions(|at| count(&[at.rule], &model.signature, 2, &budget) != Count::Exactly(1)).collect()
        }
    };
    let lines = with_several
        .into_iter()
        .map(|rule| rules[rule])
        .filter(|&at| at.rule.kinetics == Kinetics::Plain && model.rate(at).is_some())
        .map(|at| at.line)
        .dedup()
        .collect_vec();
    (!lines.is_empty()).then(|| format!(
        "{}: here a rule's reactions share its rate, but eBCSgen's ODEs and transition systems give the whole rate to each",
        line_list(&lines)
    ))
}

fn sections<const N: usize>(sections: [(&str, Vec<String>); N]) -> String {
    sections
        .into_iter()
        .filter(|(_, lines)| !lines.is_empty())
        .map(|(name, lines)| format!("#! {name}\n{}\n", lines.join("\n")))
        .join("\n")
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
    /// Summed: of repeated lines, eBCSgen keeps only the last.
    fn inits(&mut self) -> Result<Vec<String>, Obstacle> {
        let signature = &self.model.signature;
        let mut sums: BTreeMap<Complex, (usize, u128)> = BTreeMap::new();
        for (line, init) in self.model.inits() {
            let species = init.term.complex.map(|agent| signature.fill(agent)).sorted();
            let (_first_line, sum) = sums.entry(species).or_insert((line, 0));
            *sum += u128::from(self.model.initial_count(line, init)?);
            if init.formula().parameters().next().is_some() {
                self.notes.push(format!(
                    "line {}: the init stands as its value, and no longer follows its parameters",
                    line + 1
                ));
            }
            if !signature.is_specified(&init.term.complex) {
                self.notes.push(format!("line {}: eBCSgen does not complete an init's open sites", line + 1));
            }
        }
        if sums.values().any(|(_, sum)| *sum > LARGEST_EXACT_COUNT) {
            self.notes.push("eBCSgen rounds counts above 2^53".into());
        }
        let in_order = sums.into_iter().sorted_by_key(|(_, (line, _))| *line);
        Ok(in_order.map(|(complex, (_, sum))| format!("{sum} {}", self.spell(&complex))).collect())
    }

    /// eBCSgen infers signatures, so a site or state that is only declared needs an init of amount 0.
    fn signature_carriers(&mut self, exported: &Model) -> Vec<String> {
        let model = self.model;
        let ours = &model.signature;
        let theirs = &exported.signature;
        let complexes = || exported.meanings.iter().flat_map(|meaning| meaning.complexes());
        let Some(compartment) = complexes().next().map(|complex| complex.compartment) else { return Vec::new() };
        let types = complexes().flat_map(|complex| &complex.agents).map(Agent::type_).unique().collect_vec();
        let lacking = types
            .iter()
            .filter(|&&type_| matches!(type_, (_, Kind::Structure)) && ours.members(type_) != theirs.members(type_));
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
}

impl Writer<'_, '_> {
    fn definitions(&mut self) -> Vec<String> {
        let model = self.exporter.model;
        let mut lines = Vec::new();
        let given = model.definitions.given.iter().map(|(name, _)| *name).collect_vec();
        let written = model
            .definitions
            .parameter_lines
            .iter()
            .filter(|(name, _)| !given.contains(name) && !model.definitions.varies(**name).is_formula());
        let written = written.map(|(name, line)| (*line, *name)).sorted();
        for (line, name) in written.chain(given.iter().map(|&name| (model.lines.len() - 1, name))) {
            let is_derived = model.parameter_formula(name).is_some_and(|formula| formula.parameters().next().is_some());
            let note = match model.definitions.values.get(&name) {
                _ if self.inlined(name, 0).is_some() => {
                    format!("eBCSgen defines only numbers, so the formula of `{name}` stands in the rates")
                }
                Some(&value) if expression::is_definable(value) => {
                    lines.push(format!("{name} = {}", value.abs()));
                    if !is_derived {
                        continue;
                    }
                    format!("`{name}` is defined by its value, and no longer follows other parameters")
                }
                Some(value) => format!("eBCSgen cannot define `{name}` as {value}, so its value stands in the rates"),
                None => format!("`{name}` rests on a parameter with no value, so it is left free"),
            };
            self.exporter.notes.push(format!("line {}: {note}", line + 1));
        }
        lines
    }

    fn observables(&mut self) -> Vec<String> {
        let mut lines = Vec::new();
        for (line, name, formula) in self.exporter.model.observables() {
            let formula = self.exporter.model.in_units(formula);
            match self.expression(line, Some(formula), Place::Observable) {
                Ok(text) => lines.push(format!("{name}: {text}")),
                Err(reason) => {
                    self.exporter.notes.push(format!("line {}: the observable is left out: {reason}", line + 1))
                }
            }
        }
        lines
    }
}
