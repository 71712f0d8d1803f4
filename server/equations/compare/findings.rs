//! From what differs in single reactions to one change for each rule.

use bcsl_base::phrases::{counted, grouped};
use bcsl_model::spelling::written_rule;
use bcsl_model::{Model, RuleAt};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::change::{Change, ChangeKind, code, told_apart};
use super::comparer::{Comparer, UNDECIDED};
use super::side::Side;
use crate::algebra::{Variable, coarse};

/// Factors that agree but for so many of their bits are one.
const NOISY_BITS: u32 = 22;
const FACTOR_DIGITS: usize = 6;

#[derive(Clone, Copy, PartialEq)]
pub enum Sort {
    /// Added or removed.
    OneSided(ChangeKind),
    /// With its factor, if it has one.
    Rate(Option<f64>),
    Undecided,
    /// The rate is written as before, and reads a species that has come or gone.
    Consequence,
    Stochastic,
    /// A parameter in the rate has changed, and the rule makes up for it.
    Offset,
}

pub struct Finding<'s> {
    sort: Sort,
    /// The old and the new one.
    rules: [Option<RuleAt<'s>>; 2],
    /// None where they are not listed.
    pub reactions: Option<usize>,
    /// Those of its species that only one model has.
    pub species: Vec<Variable>,
    pub example: Option<String>,
    /// Of a net flux that has changed one way only, with a space before it.
    pub direction: &'static str,
    /// For each model, whether all its reactions come from one line, and whether they have one label.
    has_one_line: [bool; 2],
    has_one_label: [bool; 2],
}

impl<'s> Finding<'s> {
    pub fn new(sort: Sort, rules: [Option<RuleAt<'s>>; 2]) -> Finding<'s> {
        Finding {
            sort,
            rules,
            reactions: Some(1),
            species: Vec::new(),
            example: None,
            direction: "",
            has_one_line: [true; 2],
            has_one_label: [true; 2],
        }
    }

    fn line(&self, version: usize) -> Option<usize> {
        self.rules[version].map(|at| at.line)
    }

    fn absorb(&mut self, other: Finding) {
        for version in 0..2 {
            let label = |finding: &Finding| finding.rules[version].and_then(|at| at.rule.label);
            self.has_one_line[version] &= other.has_one_line[version] && self.line(version) == other.line(version);
            self.has_one_label[version] &= other.has_one_label[version] && label(self) == label(&other);
        }
        self.reactions = self.reactions.zip(other.reactions).map(|(these, those)| these + those);
        self.species.extend(other.species);
    }
}

/// Joins those that changed alike on one line of this model.
fn joined(found: Vec<Finding>, version: usize) -> Vec<Finding> {
    let mut places = FxHashMap::default();
    let mut groups: Vec<Finding> = Vec::new();
    for finding in found {
        let Some(line) = finding.line(version).filter(|_| finding.has_one_line[version]) else {
            groups.push(finding);
            continue;
        };
        let factor = if let Sort::Rate(factor) = finding.sort { factor } else { None };
        let key = (
            line,
            std::mem::discriminant(&finding.sort),
            factor.map(|factor| coarse(factor, NOISY_BITS)),
            finding.direction,
        );
        match *places.entry(key).or_insert(groups.len()) {
            place if place < groups.len() => groups[place].absorb(finding),
            _ => groups.push(finding),
        }
    }
    groups
}

/// What tells a rule's line from the others: its label, or else its text without the rate.
fn identity(model: &Model, line: usize) -> Option<String> {
    let text = &model.lines[line];
    let rule = written_rule(text)?;
    let end = rule.rate_sign.map_or(text.code.end(), |sign| sign.start());
    let sides = || text.text[text.code.start()..end].split_whitespace().collect();
    Some(rule.label.map_or_else(sides, |label| label.name.to_string()))
}

/// `bind_bw` is what is left of `bind` without its forward direction.
fn counterpart(identity: &str, lines: &FxHashMap<String, usize>) -> Option<usize> {
    let ends = ["_fw", "_bw"];
    let of_direction = || ends.iter().filter_map(|end| lines.get(&format!("{identity}{end}"))).exactly_one().ok();
    let of_both = || ends.iter().find_map(|end| lines.get(identity.strip_suffix(end)?));
    lines.get(identity).or_else(of_direction).or_else(of_both).copied()
}

pub fn report(comparer: &mut Comparer, found: Vec<Finding>) {
    if found.is_empty() {
        return;
    }
    let models = comparer.sides().map(|side| side.model);
    let lines_by_identity: [FxHashMap<String, usize>; 2] = models
        .map(|model| (0..model.lines.len()).rev().filter_map(|line| Some((identity(model, line)?, line))).collect());
    let mut counted_species = FxHashSet::default();
    for mut finding in joined(joined(found, 0), 1) {
        let mut lines = [finding.line(0), finding.line(1)];
        let version = usize::from(lines[1].is_some());
        let Some(at) = finding.rules[version] else { continue };
        if lines[1 - version].is_none() {
            let identity = identity(models[version], at.line);
            lines[1 - version] = identity.and_then(|identity| counterpart(&identity, &lines_by_identity[1 - version]));
        }
        let of_line = written_rule(&models[version].lines[at.line]).and_then(|rule| rule.label).map(|label| label.name);
        let is_directed = finding.has_one_label[version]
            && !matches!(finding.sort, Sort::OneSided(_))
            && finding.direction.is_empty();
        let is_net = at.rule.kinetics == bcsl_model::Kinetics::Flux;
        let label = if is_directed && !is_net { at.rule.label } else { of_line };
        let is_in_both = !lines.contains(&None);
        finding.species.retain(|&species| !is_in_both && counted_species.insert(species));
        let what = sentence(&finding, comparer.sides(), is_in_both);
        let kind = if let Sort::OneSided(kind) = finding.sort { kind } else { ChangeKind::Rate };
        let change = Change::new(kind, lines, label.map_or("", |label| label.as_str()), &what);
        match finding.sort {
            Sort::Consequence => comparer.consequences.push(change),
            Sort::Stochastic | Sort::Offset => comparer.changes.push(change.aside()),
            Sort::Rate(factor) => comparer.changes.push(Change { factor, ..change }),
            Sort::OneSided(_) => comparer.changes.push(Change { follows: is_as_written(comparer, lines), ..change }),
            Sort::Undecided => comparer.changes.push(change),
        }
    }
}

fn is_as_written(comparer: &Comparer, lines: [Option<usize>; 2]) -> bool {
    let [old, new] = comparer.sides();
    matches!(lines, [Some(before), Some(after)] if old.code(before) == new.code(after))
}

/// Names a function that the new rate calls, and that has been edited.
fn edited_function([old, new]: [&Side; 2], at: Option<RuleAt>) -> Option<String> {
    let rate = written_rule(&new.model.lines[at?.line])?.directed_rate(at?.rule.backward)?;
    rate.calls().find_map(|call| {
        let [before, after] =
            [old, new].map(|side| side.model.definitions.function_lines.get(&call.name.name).copied());
        let (before, after) = before.zip(after)?;
        let is_edited = old.code(before) != new.code(after);
        is_edited.then(|| format!(", through the function {} on line {}", code(call.name.name.as_str()), after + 1))
    })
}

fn rate_text(model: &Model, at: Option<RuleAt>) -> String {
    let line = at.map(|at| (&model.lines[at.line], at.rule.backward));
    let rate = line.and_then(|(line, backward)| Some(line.slice(written_rule(line)?.directed_rate(backward)?.span)));
    rate.map_or("none".into(), code)
}

fn sentence(finding: &Finding, sides: [&Side; 2], is_in_both: bool) -> String {
    let reactions = finding.reactions.map_or("its reactions".into(), |count| counted(count, "reaction"));
    let (ending, have, their) = if finding.reactions == Some(1) { ("s", "has", "its") } else { ("", "have", "their") };
    let [old, new] = [0, 1].map(|version| rate_text(sides[version].model, finding.rules[version]));
    let rates = if old == new { String::new() } else { format!(": {old} → {new}") };
    let function = edited_function(sides, finding.rules[1]).unwrap_or_default();
    match finding.sort {
        Sort::OneSided(kind) => of_one_sided(finding, kind == ChangeKind::Added, is_in_both),
        Sort::Rate(Some(factor)) => {
            let [_, factor] = told_apart([1.0, factor], FACTOR_DIGITS);
            format!("{reactions} run{ending}{} at {factor} times {their} rate{function}", finding.direction)
        }
        Sort::Rate(None) => format!("{reactions} {have} another rate{function}{rates}"),
        Sort::Consequence => format!("{reactions} {have} a rate that reads other species"),
        Sort::Undecided => format!("the rate of {reactions} {UNDECIDED}{rates}"),
        Sort::Offset => format!("{reactions} keep{ending} {their} rate, though a parameter has changed{rates}"),
        Sort::Stochastic => {
            format!("{reactions} {have} the same flux, but fire{ending} differently in a stochastic run")
        }
    }
}

fn of_one_sided(finding: &Finding, is_added: bool, is_in_both: bool) -> String {
    let Some(count) = finding.reactions else {
        return match (is_added, is_in_both) {
            (true, false) => "new",
            (false, false) => "removed",
            (true, true) => "has a form that the old model lacks",
            (false, true) => "had a form that the new model lacks",
        }
        .into();
    };
    let reactions = counted(count, "reaction");
    if is_in_both {
        let such_as = if count > 1 { "such as " } else { "" };
        let example =
            finding.example.as_ref().map(|example| format!(", {such_as}{}", code(example))).unwrap_or_default();
        return format!("{} {reactions}{example}", if is_added { "gains" } else { "loses" });
    }
    match (is_added, finding.species.len()) {
        (true, 0) => format!("new, with {reactions}"),
        (true, species) => format!("new, with {reactions} and {} new species", grouped(species)),
        (false, 0) => format!("removed, with {reactions}"),
        (false, species) => format!("removed, with {reactions} and {} species", grouped(species)),
    }
}
