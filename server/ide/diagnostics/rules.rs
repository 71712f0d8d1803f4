//! The paper's conditions for a well-formed rule, and open inits.

use bcsl_base::phrases::quoted;
use bcsl_model::spelling::{agent_span, value_of, written_rule};
use bcsl_model::{Agent, Kinetics, Model, Rule};
use bcsl_rewriting::{changes_nothing, converted, misaligned};
use bcsl_syntax::ast::{self, Form};
use bcsl_syntax::{Code, Line};
use itertools::Itertools;

use super::{Diagnostic, which_part};

pub(super) fn check_line(model: &Model, index: usize, found: &mut Vec<Diagnostic>) {
    let line = &*model.lines[index];
    let meaning = &model.meanings[index];
    let check = Check { model, index, line };
    found.extend(check.no_change(&meaning.rules));
    // Both directions pair alike, so the forward one speaks for both.
    let forward = || meaning.rules.iter().filter(|rule| !rule.backward);
    found.extend(forward().find_map(|rule| check.misaligned(rule)));
    found.extend(forward().find_map(|rule| check.converted(rule)));
    found.extend(meaning.rules.iter().find_map(|rule| check.open_product(rule)));
    if let Some(init) = &meaning.init
        && let Some(open) = init.term.complex.agents.iter().find_map(|agent| check.open_sites(agent))
    {
        let diagnostic = Diagnostic::at(
            index,
            Code::UnderspecifiedInit,
            init.term.span,
            format!("this init is not one species: {open}"),
        );
        found.push(diagnostic.help("state every site; until then, every completion counts as present"));
    }
}

struct Check<'a> {
    model: &'a Model,
    index: usize,
    line: &'a Line,
}

impl Check<'_> {
    fn no_change(&self, rules: &[Rule]) -> Option<Diagnostic> {
        let is_idle = |rule: &Rule| changes_nothing(rule, &self.model.signature);
        let first = rules.iter().position(is_idle)?;
        let rule = &rules[first];
        let all = first == 0 && rules[1..].iter().all(is_idle);
        let written = written_rule(self.line)?;
        let value = value_of(self.line, rule).filter(|_| !all);
        let span = value.map_or(written.arrow?.1, |value| value.span);
        let condition = if all { String::new() } else { which_part(self.line, rule, value) };
        let message =
            format!("this rule changes nothing{condition}: each of its reactions has the same species on both sides");
        let help = "a site that the right side leaves open keeps its state, and order does not matter in a complex";
        Some(Diagnostic::at(self.index, Code::RuleNoChange, span, message).help(help))
    }

    /// As in a flat model whose names are aliases. No order shows there, and none could change the one reaction.
    fn is_between_named_species(&self, rule: &Rule) -> bool {
        let is_one_name = |term: &ast::Term| matches!(&*term.complex.agents, [only] if only.form == Form::Bare);
        let mut complexes = rule.left.iter().chain(&rule.right).map(|term| &term.complex);
        written_rule(self.line).is_some_and(|written| written.terms().all(is_one_name))
            && complexes.clone().any(|complex| complex.agents.len() > 1 || !complex.agents[0].sites.is_empty())
            && complexes.all(|complex| self.model.signature.is_specified(complex))
    }

    fn misaligned(&self, rule: &Rule) -> Option<Diagnostic> {
        let (left, right) = misaligned(rule).filter(|_| !self.is_between_named_species(rule))?;
        let name = rule.product(right).name;
        let message = format!("`{name}` stands at different positions on the two sides, so it is paired by name only");
        let diagnostic = Diagnostic::at(
            self.index,
            Code::MisalignedAgents,
            agent_span(self.model, self.line, rule, &rule.right, right),
            message,
        );
        let partner = agent_span(self.model, self.line, rule, &rule.left, left);
        let help = if super::changes_numbers_in_passing(self.model, self.index) {
            let names = bcsl_analysis::net_changes(rule).into_iter().map(|((name, _), _)| name);
            format!(
                "the two sides differ in the number of {}; if that is meant, list the others first",
                bcsl_base::phrases::quoted(names)
            )
        } else {
            "list the agents in the same order on both sides; eBCSgen pairs by position alone".into()
        };
        Some(diagnostic.related(self.index, partner, "its partner").help(help))
    }

    fn converted(&self, rule: &Rule) -> Option<Diagnostic> {
        let (left, right) = converted(rule).filter(|_| misaligned(rule).is_none())?;
        let old = rule.reactant(left).name;
        let new = rule.product(right).name;
        let message =
            format!("`{old}` is destroyed here and `{new}` is created in its place, so no state carries over");
        let has_state =
            |agent: &Agent| agent.stated().next().is_some() || self.model.signature.open_sites(agent).next().is_some();
        let is_minor = !has_state(rule.reactant(left)) && !has_state(rule.product(right));
        // Whoever writes such a rate for agents without sites means a plain reaction between species.
        if is_minor && rule.kinetics != Kinetics::Plain {
            return None;
        }
        let span = agent_span(self.model, self.line, rule, &rule.right, right);
        Some(Diagnostic { is_minor, ..Diagnostic::at(self.index, Code::ConvertedAgent, span, message) })
    }

    fn open_product(&self, rule: &Rule) -> Option<Diagnostic> {
        let (at, open) = rule.created().find_map(|at| Some((at, self.open_sites(rule.product(at))?)))?;
        let direction = if rule.backward { ", read backwards," } else { "" };
        let message =
            format!("this rule{direction} creates `{}` in every possible state: {open}", rule.product(at).name);
        let span = agent_span(self.model, self.line, rule, &rule.right, at);
        Some(
            Diagnostic::at(self.index, Code::UnderspecifiedProduct, span, message)
                .help("state the sites, or copy an agent with `=*>`"),
        )
    }

    fn open_sites(&self, agent: &Agent) -> Option<String> {
        let open = self.model.signature.open_sites(agent).collect_vec();
        (!open.is_empty())
            .then(|| format!("{} {} left open", quoted(&open), if open.len() == 1 { "is" } else { "are" }))
    }
}
