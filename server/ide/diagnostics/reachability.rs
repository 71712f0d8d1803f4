//! `unreachable-agent` and `always-zero`

use bcsl_analysis::{Closure, OverApproximation};
use bcsl_base::phrases::{excerpt, grouped, line_list, listed};
use bcsl_model::spelling::{spell_complex, value_of, written_complex};
use bcsl_model::{Agent, Complex, Kind, Model, RuleAt, Term, laid_in};
use bcsl_rewriting::overlaps;
use bcsl_syntax::{Code, Section};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::causes::{Absence, Need, OBSERVED, blamed_rule, explain};
use super::near_complex::{self, Shapes};
use super::{Diagnostic, MOST_RELATED, Remedy, which_part};
use crate::folded::fold_complex;

pub(super) fn check(model: &Model, rules: &[RuleAt], closure: &Closure, found: &mut Vec<Diagnostic>) {
    let dead = rules.iter().enumerate().map(|(index, at)| !closure.may_fire(index, at.rule)).collect_vec();
    let mut dead_lines = vec![true; model.lines.len()];
    for (at, dead) in rules.iter().zip(&dead) {
        dead_lines[at.line] &= dead;
    }
    let mut needs = absent_reactants(rules, &dead, closure);
    // Nobody has written the values of an open variable, so a single one is no slip.
    needs.retain(|need| rules[need.rule].rule.found.is_none() || dead_lines[need.line]);
    let mut news = needs.iter().copied().filter(|need| blamed_rule(rules, &dead, need.rule) == need.rule).collect_vec();
    news.extend(absent_amounts(model, closure, &needs));
    found.extend(empty_totals(model, closure));

    let report = Report { model, rules, dead_lines };
    let explanations = explain(model, closure, rules, &dead, &news);
    let mut reports = Vec::new();
    for (need, why) in news.iter().zip(&explanations) {
        reports.push(if need.rule == OBSERVED {
            report.always_zero(need)
        } else {
            report.unreachable(need, &why.absence)
        });
    }
    // The values of a variable can share a span; then the first cause stands for all.
    let is_root = |&index: &usize| explanations[index].root == index;
    let mut causes = FxHashMap::default();
    for index in (0..news.len()).filter(is_root) {
        let reason = || format!("`{}` never occurs", excerpt(&spell_complex(model, &news[index].term.complex)));
        causes.entry(reports[index].location()).or_insert_with(|| reports[index].as_cause(reason()));
    }
    for index in (0..news.len()).filter(|index| !is_root(index)) {
        let cause = causes[&reports[explanations[index].root].location()].clone();
        reports[index].causes.push(cause);
    }
    let reports = reports.into_iter().sorted_by_key(|diagnostic| (diagnostic.location(), diagnostic.cause().is_some()));
    found.extend(reports.dedup_by(|a, b| a.location() == b.location()));
    if let Some(((line, init), message)) = model.inits().next().zip(what_may_be_missed(model, closure)) {
        found.push(Diagnostic::at(line, Code::AnalysisLimited, init.term.span, message));
    }
}

/// The reactants that never occur, in the order of their rules.
fn absent_reactants<'a>(rules: &[RuleAt<'a>], dead: &[bool], closure: &Closure) -> Vec<Need<'a>> {
    let mut needs = Vec::new();
    for rule in dead.iter().positions(|dead| *dead) {
        for term in rules[rule].rule.left.iter().dedup_by(|a, b| a.span == b.span) {
            if !closure.may_occur(&term.complex) {
                needs.push(Need { line: rules[rule].line, rule, term });
            }
        }
    }
    needs
}

/// The complexes whose amounts are read, and which never occur.
fn absent_amounts<'m>(model: &'m Model, closure: &Closure, reactants: &[Need]) -> Vec<Need<'m>> {
    let shapes = std::cell::LazyCell::new(|| Shapes::new(model));
    let mut needs = Vec::new();
    for (line, meaning) in model.meanings.iter().enumerate() {
        // The amount of a reactant that is already reported is not worth a second diagnostic.
        let first = reactants.partition_point(|need| need.line < line);
        let on_line = reactants[first..].iter().take_while(|need| need.line == line);
        let by_shape = std::cell::LazyCell::new(|| {
            on_line.map(|need| (need.term.complex.shape, &need.term.complex)).into_group_map()
        });
        let is_reactant = |probe: &Term| {
            by_shape.get(&probe.complex.shape).into_iter().flatten().any(|reactant| overlaps(reactant, &probe.complex))
        };
        let mut absent = meaning
            .probes
            .iter()
            .filter(|probe| !closure.may_occur(&probe.complex) && !is_reactant(probe))
            .collect_vec();
        if meaning.open.is_some() && !absent.is_empty() {
            let present = meaning.probes.iter().filter(|probe| closure.may_occur(&probe.complex));
            let present = present.map(|probe| probe.span).unique().collect_vec();
            absent.retain(|probe| !present.contains(&probe.span));
        }
        // That something never occurs is what a property may well claim, but not in names that the model lacks, nor
        // of a complex that no rule has while one has nearly the same.
        let absent = absent.into_iter().filter(|probe| {
            let seems_miscounted = || {
                probe.complex.agents.len() > 2
                    && !shapes.has(&probe.complex)
                    && near_complex::find(model, closure, &shapes, line, probe.span).is_some()
            };
            model.lines[line].section != Section::Properties
                || has_foreign_name(model, &probe.complex)
                || seems_miscounted()
        });
        needs.extend(absent.unique_by(|probe| probe.span).map(|term| Need { line, rule: OBSERVED, term }));
    }
    needs
}

/// A property may well claim that a total stays 0, but that it is conserved then says nothing.
fn empty_totals(model: &Model, closure: &Closure) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    let mut known = FxHashMap::default();
    let may_be_meant = |line: usize| matches!(&model.lines[line].item, bcsl_syntax::ast::Item::Property(property) if property.conserved.is_none());
    for (line, meaning) in model.meanings.iter().enumerate().filter(|(line, _)| !may_be_meant(*line)) {
        for total in meaning.totals.iter().unique_by(|total| total.span) {
            let wanted = &*total.complex;
            let is_held =
                || model.shapes_holding(wanted).any(|(shape, _)| closure.may_occur(&laid_in(&wanted.agents, 1, shape)));
            if !*known.entry(wanted).or_insert_with(is_held) {
                let message = format!(
                    "no complex that can occur holds `{}`, so this total is always 0",
                    excerpt(model.lines[line].slice(total.span))
                );
                found.push(Diagnostic::at(line, Code::AlwaysZero, total.span, message));
            }
        }
    }
    found
}

fn has_foreign_name(model: &Model, pattern: &Complex) -> bool {
    let acting = || model.meanings.iter().flat_map(|meaning| meaning.complexes());
    let is_known = |agent: &Agent| {
        let has = |(site, state)| {
            model.signature.states(site).contains(&state)
                && (agent.kind == Kind::Atomic || model.signature.sites(agent.name).contains(&site))
        };
        agent.stated().all(has)
            && acting().flat_map(|complex| &complex.agents).any(|other| other.type_() == agent.type_())
    };
    !pattern.agents.iter().dedup().all(is_known) || acting().all(|complex| complex.compartment != pattern.compartment)
}

fn what_may_be_missed(model: &Model, closure: &Closure) -> Option<String> {
    const MOST_NAMED: usize = 3;
    let large = match closure.over_approximation() {
        OverApproximation::None => return None,
        OverApproximation::Within(large) => large,
        OverApproximation::BetweenSites => {
            return Some("too many site combinations to keep, so sites are followed one by one: what is reported is true, but a rule may be missed that needs two states which never come together".into());
        }
    };
    let has_sites = |agent: &&Agent| model.signature.open_sites(agent).next().is_some();
    // Only where two agents have sites is anything lost by following each agent on its own.
    let approximated = large.iter().filter(|complex| complex.agents.iter().filter(has_sites).count() > 1).collect_vec();
    let named = if approximated.is_empty() { large.iter().collect() } else { approximated.clone() };
    let spell = |complex: &&Complex| format!("`{}`", excerpt(&fold_complex(model, complex)));
    let mut names = named.iter().take(MOST_NAMED).map(spell).collect_vec();
    if named.len() > MOST_NAMED {
        names.push(format!("{} more", grouped(named.len() - MOST_NAMED)));
    }
    let names = listed(names);
    let loss = if approximated.is_empty() {
        "no unreachable agent is missed for that, but hover may not count the reactions that can occur"
    } else {
        "what is reported is true, but a rule may be missed that needs states of two agents there which never come together"
    };
    Some(format!("too many species of {names} to list, so each agent's site combinations are kept instead: {loss}"))
}

struct Report<'a> {
    model: &'a Model,
    rules: &'a [RuleAt<'a>],
    /// Whether none of a line's basic rules can fire.
    dead_lines: Vec<bool>,
}

impl Report<'_> {
    fn always_zero(&self, need: &Need) -> Diagnostic {
        let is_condition = self.model.lines[need.line].section == Section::Regulation;
        let effect = if is_condition { "it never blocks the rule" } else { "its amount is always 0" };
        let message =
            format!("`{}` never occurs, so {effect}", excerpt(&spell_complex(self.model, &need.term.complex)));
        let remedy = Some(Remedy::Supply(need.term.complex.clone()));
        Diagnostic { remedy, ..Diagnostic::at(need.line, Code::AlwaysZero, need.term.span, message) }
    }

    fn unreachable(&self, need: &Need, absence: &Absence) -> Diagnostic {
        let RuleAt { line: index, rule } = self.rules[need.rule];
        let line = &self.model.lines[index];
        let varies = || written_complex(line, need.term).is_some_and(|complex| complex.variables().next().is_some());
        let value = value_of(line, rule).filter(|_| varies());
        let when = if self.dead_lines[index] { String::new() } else { which_part(line, rule, value) };
        let message = format!(
            "this rule never fires{when}: `{}` never occurs",
            excerpt(&spell_complex(self.model, &need.term.complex))
        );
        let mut diagnostic =
            Diagnostic::at(index, Code::UnreachableAgent, value.map_or(need.term.span, |value| value.span), message);
        diagnostic.faded = true;
        diagnostic.kills_line = self.dead_lines[index];
        diagnostic.note = Some(match absence {
            Absence::Unmade => "not in the initial state, and nothing makes it".into(),
            Absence::Unexplained => "not in the initial state, and no rule that can fire makes it".into(),
            Absence::DeadMakers(makers) => {
                let lines = makers.iter().map(|&maker| self.rules[maker].line).dedup().collect_vec();
                let partly = if lines.iter().all(|&line| self.dead_lines[line]) { "" } else { " that way" };
                for &maker in lines.iter().take(MOST_RELATED) {
                    diagnostic = diagnostic.related(
                        maker,
                        self.model.lines[maker].code,
                        format!("this would make it, but never fires{partly}"),
                    );
                }

                match lines.len() {
                    1 => format!("only the rule on {} makes it, and that rule never fires{partly}", line_list(&lines)),
                    _ => format!("only the rules on {} make it, and they never fire{partly}", line_list(&lines)),
                }
            }
        });
        Diagnostic { remedy: Some(Remedy::Supply(need.term.complex.clone())), ..diagnostic }
    }
}
