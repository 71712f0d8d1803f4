//! Removes sugar, one form at a time or all at once.
//!
//! ```text
//! bind ~ 2 A::cyt <=> A2::cyt @ k1 | k2
//! ```
//! becomes
//! ```text
//! bind_fw ~ A()::cyt + A()::cyt => A().A()::cyt @ k1
//! bind_bw ~ A().A()::cyt => A()::cyt + A()::cyt @ k2
//! ```

use Sugar::*;
use bcsl_model::Rule;
use bcsl_model::spelling::{join_sides, spell_agent, value_of, written_complexes, written_rule};
use bcsl_model::{Agent, EVERYWHERE, Kinetics, Model, read_count};
use bcsl_syntax::ast::{self, Form, Item, Value};
use bcsl_syntax::{Line, Reach, Role, Section, Span, is_space, splice};
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::Offer;
use crate::{Edit, apply_edits};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sugar {
    Locations,
    Variables,
    Stoichiometry,
    Aliases,
    Direction,
    /// Sites that are left out.
    Context,
    /// Agents without their brackets.
    BareNames,
}

const FOR_FILE: &[Sugar] = &[Locations, Variables, Stoichiometry, Aliases, Direction, BareNames];
const ACTIONS: [(&str, &str, &[Sugar]); 7] = [
    ("refactor.rewrite.desugar.locations", "Desugar locations", &[Locations]),
    ("refactor.rewrite.desugar.variables", "Desugar the variable: one rule per value", &[Variables]),
    ("refactor.rewrite.desugar.stoichiometry", "Desugar stoichiometry", &[Stoichiometry]),
    ("refactor.rewrite.desugar.aliases", "Desugar aliases", &[Aliases]),
    ("refactor.rewrite.desugar.direction", "Desugar direction: one rule each way", &[Direction]),
    ("refactor.rewrite.desugar.context", "Spell out the open context", &[Context]),
    (
        "refactor.rewrite.desugar.all",
        "Desugar everything",
        &[Locations, Variables, Stoichiometry, Aliases, Direction, Context],
    ),
];

/// Whether an init in the settings gives an open variable other values. No written list would then do for both.
fn has_other_values(model: &Model, configured: &Model, line: usize) -> bool {
    let [own, set] = [model, configured]
        .map(|model| model.meanings.get(line).and_then(|meaning| Some(&meaning.open.as_ref()?.values)));
    own != set
}

pub(super) fn offer(offer: &mut Offer, configured: &Model) {
    let model = offer.model;
    if offer.lines.clone().any(|line| has_other_values(model, configured, line)) {
        return;
    }
    for (kind, title, sugar) in ACTIONS {
        let is_open = move |line: usize| sugar == [Variables] && model.meanings[line].open.is_some();
        let edit = move |line| if is_open(line) { write_list(model, line) } else { desugar_line(model, line, sugar) };
        let edits = offer.lines.clone().filter_map(edit);
        if offer.wants(kind) && edits.clone().next().is_some() {
            let title = if offer.lines.clone().any(is_open) { "Desugar the variable: write its list" } else { title };
            offer.lazily(kind, title, || edits.collect());
        }
    }
}

/// While another line is left out, an open variable may lack values, and writing it out would lose them for good.
fn may_lack_values(model: &Model, index: usize) -> bool {
    model.meanings[index].open.is_some() && model.may_lack_species()
}

/// An open rule without any value. A regulation may still name it.
fn stands_for_nothing(model: &Model, index: usize) -> bool {
    model.meanings[index].open.is_some() && model.meanings[index].rules.is_empty()
}

fn write_list(model: &Model, index: usize) -> Option<Edit> {
    let open =
        model.meanings[index].open.as_ref().filter(|open| !open.values.is_empty() && !may_lack_values(model, index))?;
    let values = open.values.iter().map(|value| value.text(&model.lines[index])).join(", ");
    Some(Edit::replace(index, open.span, values))
}

pub(super) fn offer_for_file(offer: &mut Offer, configured: &Model) {
    let model = offer.model;
    let keeps_lists = || !(0..model.lines.len()).any(|line| has_other_values(model, configured, line));
    if offer.wants_for_file("source.desugar") && keeps_lists() && file_edits(model).next().is_some() {
        offer.lazily("source.desugar", "Desugar the whole file", move || file_edits(model).collect());
    }
}

pub fn desugar_file(model: &Model) -> String {
    apply_edits(model, &file_edits(model).collect_vec())
}

fn file_edits(model: &Model) -> impl Iterator<Item = Edit> {
    // A line that stays as it is may still need its aliases.
    let drops_aliases = (0..model.lines.len()).all(|line| !model.is_left_out(line) && !stands_for_nothing(model, line));
    model.lines.iter().enumerate().filter_map(move |(index, line)| {
        let is_for_aliases =
            model.definitions.defines_alias(index) || (line.section == Section::Complexes && line.has_code());
        if is_for_aliases {
            drops_aliases.then(|| Edit::delete_item(model, index))
        } else {
            desugar_line(model, index, FOR_FILE)
        }
    })
}

fn desugar_line(model: &Model, index: usize, sugar: &[Sugar]) -> Option<Edit> {
    let line = &*model.lines[index];
    if model.is_left_out(index) || may_lack_values(model, index) || stands_for_nothing(model, index) {
        return None;
    }
    let desugarer = Desugarer { model, line, sugar };
    let lines = match written_rule(line) {
        Some(rule) => desugarer.rule(rule, &model.meanings[index].rules)?,
        None => vec![splice(&line.text, line.whole(), &desugarer.replacements(None))],
    };
    Edit::rewrite(model, index, &lines)
}

type Replacements = Vec<(Span, String)>;

pub(super) struct Desugarer<'a> {
    pub model: &'a Model,
    pub line: &'a Line,
    pub sugar: &'a [Sugar],
}

impl Desugarer<'_> {
    fn removes(&self, sugar: Sugar) -> bool {
        self.sugar.contains(&sugar)
    }

    fn spell(&self, agents: &[Agent], in_side: bool) -> String {
        let spell = |agent: &Agent| {
            if self.removes(BareNames) {
                agent.to_string()
            } else if self.removes(Context) && in_side {
                spell_agent(self.model, &self.model.signature.spell_out(agent))
            } else {
                spell_agent(self.model, agent)
            }
        };
        agents.iter().map(spell).join(".")
    }

    /// The new text of an agent that is no variable, if it changes.
    fn agent(&self, written: &ast::Agent, in_side: bool) -> Option<String> {
        let mut resolved = Vec::new();
        self.model.scope().sequence(std::slice::from_ref(written), None, &mut resolved).ok()?;
        let is_bare = written.form == Form::Bare;
        let changes = if is_bare && self.model.definitions.aliases.contains_key(&written.name.name) {
            self.removes(Aliases)
        } else {
            let hides_sites = || self.model.signature.spell_out(&resolved[0]).sites.len() > written.sites.len();
            (is_bare && self.removes(BareNames)) || (in_side && self.removes(Context) && hides_sites())
        };
        changes.then(|| self.spell(&resolved, in_side))
    }

    fn agents(&self, agents: &[ast::Agent], value: Option<&Value>, in_side: bool) -> Replacements {
        let replacement = |agent: &ast::Agent| match agent.form {
            Form::Variable if let Some(found) = value.filter(|value| value.text.is_some()) => {
                let mut resolved = Vec::new();
                self.model.scope().sequence(&found.agents, None, &mut resolved).ok()?;
                Some(self.spell(&resolved, in_side))
            }
            Form::Variable => {
                value.map(|value| splice(&self.line.text, value.span, &self.agents(&value.agents, None, in_side)))
            }
            _ => self.agent(agent, in_side),
        };
        agents.iter().filter_map(|agent| Some((agent.span, replacement(agent)?))).collect()
    }

    /// For all of the line's complexes and rates, with `value` in the place of the variable.
    pub fn replacements(&self, value: Option<&Value>) -> Replacements {
        let rule = written_rule(self.line);
        let mut replacements = Replacements::new();
        for (index, complex) in written_complexes(self.line).into_iter().enumerate() {
            let in_side = rule.is_some_and(|rule| index < rule.left.len() + rule.right.len());
            // In `total(S{p}::K)`, the outer agent stands where a compartment would.
            if complex.compartment.is_some()
                && self.is_in_total(complex)
                && let Ok(counted) = self.model.scope().counted(complex, value)
                && counted.compartment == *EVERYWHERE
                && (self.removes(Locations) || self.removes(Aliases))
            {
                replacements.push((complex.span, self.spell(&counted.agents, false)));
                continue;
            }
            if complex.has_location()
                && self.removes(Locations)
                && let Ok(agents) = self.model.scope().located(complex.levels(), value)
            {
                replacements.push((ast::span_of(&complex.agents), self.spell(&agents, in_side)));
            } else {
                replacements.extend(self.agents(&complex.agents, value, in_side && !complex.has_location()));
            }
        }
        if let Some((rule, value)) = rule.zip(value) {
            let compartments = rule.complexes().filter_map(|complex| complex.compartment);
            let as_names = compartments
                .chain(rule.rates.iter().flat_map(ast::Expression::names))
                .filter(|word| word.is_variable());
            replacements.extend(as_names.map(|word| (word.span, self.line.slice(value.span).into())));
        }
        self.keep_counts_apart(&mut replacements);
        replacements
    }

    fn is_in_total(&self, complex: &ast::Complex) -> bool {
        let expressions = self.line.item.expressions();
        expressions.iter().any(|expression| expression.totals().any(|total| total.span == complex.span))
    }

    /// After `2`, the agent `E2` would read as an exponent.
    fn keep_counts_apart(&self, replacements: &mut Replacements) {
        let init = if let Item::Init(init) = &self.line.item { Some(&init.term) } else { None };
        let terms = written_rule(self.line).into_iter().flat_map(ast::Rule::terms).chain(init);
        let tight = terms.filter_map(|term| term.count.filter(|count| count.end() == term.complex.span.start()));
        let starts: FxHashSet<usize> = tight.map(Span::end).collect();
        for (span, text) in replacements.iter_mut().filter(|(span, _)| starts.contains(&span.start())) {
            let after = self.line.text[span.end()..].trim_start_matches(is_space);
            if after.starts_with(':') {
                *span = Span::new(span.start(), self.line.text.len() - after.len());
            }
            text.insert(0, ' ');
        }
    }

    fn rule(&self, rule: &ast::Rule, basic: &[Rule]) -> Option<Vec<String>> {
        let points_into_variable = |complex: &ast::Complex| {
            complex.has_location() && complex.agents.iter().any(|agent| agent.form == Form::Variable)
        };
        let expands =
            self.removes(Variables) || (self.removes(Locations) && rule.complexes().any(points_into_variable));
        let domain = rule.domains.first();
        let each_value = basic.iter().filter(|basic| !basic.backward).map(|basic| value_of(self.line, basic));
        let values = if expands && domain.is_some() { each_value.collect() } else { vec![None] };
        let mut codes = Vec::new();
        for value in values {
            let mut replacements = self.replacements(value);
            match domain {
                Some(domain) if expands => replacements.push(without_domain(self.line, domain)),
                Some(domain) if rule.value_roles() == [Role::Bare] => {
                    replacements.extend(domain.sequences().flat_map(|value| self.agents(&value.agents, None, false)))
                }
                _ => {}
            }
            for term in rule.terms().filter(|term| term.count.is_some() && self.removes(Stoichiometry)) {
                let complex = splice(&self.line.text, term.complex.span, &replacements);
                let count = read_count(self.line, term.count).ok()? as usize;
                replacements.push((term.span, std::iter::repeat_n(complex.trim_start(), count).join(" + ")));
            }
            let text = |span| splice(&self.line.text, span, &replacements);
            // A flux is one rate for both directions, and goes both ways with `=>` too. Only a regulation tells.
            let is_flux = rule.rates.iter().any(|rate| self.model.context(self.line).kinetics(rate) == Kinetics::Flux);
            if is_flux && rule.is_two_way() && self.removes(Direction) && self.model.regulation.is_none() {
                codes.push(self.one_way(rule, false, domain.filter(|_| !expands), &text));
            } else if !is_flux && rule.is_two_way() && self.removes(Direction) {
                codes.extend(
                    [false, true].map(|backward| self.one_way(rule, backward, domain.filter(|_| !expands), &text)),
                );
            } else {
                codes.push(text(self.line.code));
            }
        }
        Some(with_margins(self.line, codes))
    }

    fn one_way(
        &self,
        rule: &ast::Rule,
        backward: bool,
        domain: Option<&ast::Domain>,
        text: &impl Fn(Span) -> String,
    ) -> String {
        let side = |terms: &[ast::Term]| terms.iter().map(|term| text(term.span)).join(" + ");
        let (from, to) = if backward { (&rule.right, &rule.left) } else { (&rule.left, &rule.right) };
        let label = rule.directed_label(backward).map(|label| format!("{label} ~"));
        let rate = rule.directed_rate(backward).map(|rate| format!("@ {}", text(rate.span)));
        [label, Some(join_sides(&side(from), "=>", &side(to))), rate, domain.map(|domain| text(domain.span))]
            .into_iter()
            .flatten()
            .join(" ")
    }
}

pub(super) fn without_domain(line: &Line, domain: &ast::Domain) -> (Span, String) {
    let start = line.text[..domain.span.start()].trim_end_matches(bcsl_syntax::is_space).len();
    (Span::new(start, domain.span.end()), String::new())
}

/// The lines that take the place of `line`: all indented as it is, the first with its comment.
/// A comment that silences a diagnostic goes on each.
pub(super) fn with_margins(line: &Line, codes: Vec<String>) -> Vec<String> {
    let indent = &line.text[..line.code.start()];
    let tail = &line.text[line.code.end()..];
    let later_indent = indent.trim_start_matches('\u{feff}');
    let later_tail = if line.directive().is_some_and(|(reach, _)| reach == Reach::Line) { tail } else { "" };
    let place = |(index, code): (usize, &String)| {
        if index == 0 { [indent, code, tail].concat() } else { [later_indent, code, later_tail].concat() }
    };
    codes.iter().enumerate().map(place).collect()
}
