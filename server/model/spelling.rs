//! From the model back to the text: where a resolved agent was written, and how to write one.

use bcsl_syntax::ast::{self, Form, Item, Value};
use bcsl_syntax::{Line, Name, Span, slip};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Agent, Complex, Kind, Model, Position, Rule, Term, Type};

pub fn written_rule(line: &Line) -> Option<&ast::Rule> {
    if let Item::Rule(rule) = &line.item { Some(rule) } else { None }
}

/// The value of the variable that a basic rule of this line is for.
pub fn value_of<'l>(line: &'l Line, rule: &'l Rule) -> Option<&'l Value> {
    rule.found.as_deref().or_else(|| written_rule(line)?.domains.first()?.values.get(rule.value?))
}

/// Every complex that a line writes, an alias's value aside.
pub fn written_complexes(line: &Line) -> Vec<&ast::Complex> {
    match &line.item {
        Item::Rule(rule) => rule.complexes().collect(),
        Item::Init(init) => vec![&init.term.complex],
        Item::Definition(definition) if definition.sequence().is_some() => Vec::new(),
        Item::Constraint(constraint) => constraint.complexes.iter().collect(),
        item => item.expressions().into_iter().flat_map(ast::Expression::patterns).collect(),
    }
}

pub fn written_complex<'l>(line: &'l Line, term: &Term) -> Option<&'l ast::Complex> {
    written_complexes(line).into_iter().find(|complex| complex.span == term.span)
}

/// How many agents a written one stands for.
pub fn length(model: &Model, agent: &ast::Agent, value: Option<&Value>) -> usize {
    match (agent.form, model.definitions.aliases.get(&agent.name.name)) {
        (Form::Variable, _) => {
            value.map_or(0, |value| value.agents.iter().map(|agent| length(model, agent, None)).sum())
        }
        (Form::Bare, Some(Some(alias))) => alias.len(),
        _ => 1,
    }
}

/// The agent, alias or variable that gave an agent of a rule's side.
pub fn agent_span(model: &Model, line: &Line, rule: &Rule, side: &[Term], at: Position) -> Span {
    let term = &side[at.complex()];
    let outermost = written_complex(line, term).and_then(|complex| complex.levels().last()).unwrap_or_default();
    let mut end = 0;
    let covers = |agent: &&ast::Agent| {
        end += length(model, agent, value_of(line, rule));
        at.agent() < end
    };
    outermost.iter().find(covers).map_or(term.span, |agent| agent.span)
}

/// As a modeller would write it: without `()` where the bare name can mean nothing else.
pub fn spell_agent(model: &Model, agent: &Agent) -> String {
    if agent.kind == Kind::Structure && agent.sites.is_empty() && model.can_only_be_structure(agent.name) {
        agent.name.to_string()
    } else {
        agent.to_string()
    }
}

pub fn spell_agents(model: &Model, agents: &[Agent]) -> String {
    agents.iter().map(|agent| spell_agent(model, agent)).join(".")
}

pub fn spell_complex(model: &Model, complex: &Complex) -> String {
    format!("{}::{}", spell_agents(model, &complex.agents), complex.compartment)
}

/// Of a signature that is only shown, this many sites or states are enough.
pub const MOST_MEMBERS: usize = 50;

/// `S{p, u}` or `K(S, T)`
pub fn spell_signature(model: &Model, (name, kind): Type, most: usize) -> String {
    let all = model.signature.members((name, kind));
    let members =
        all.iter().map(|member| member.as_str()).take(most).chain((all.len() > most).then_some("…")).join(", ");
    if kind == Kind::Atomic { format!("{name}{{{members}}}") } else { format!("{name}({members})") }
}

pub fn join_sides(left: &str, arrow: &str, right: &str) -> String {
    [left, arrow, right].into_iter().filter(|part| !part.is_empty()).join(" ")
}

/// The state of a site that the model starts from: one that rules leave and none sets, else that of an init, else the
/// first that a rule needs. A misspelt state comes last.
fn usual_state(model: &Model, agent: &Agent, site: Name) -> Name {
    let state_in = |other: &Agent| other.state(site).filter(|_| other.type_() == agent.type_());
    let mut needed = Vec::new();
    let mut set = FxHashSet::default();
    for rule in model.rules().map(|at| at.rule) {
        for pair in &rule.pairs {
            let before = pair.left.and_then(|at| state_in(rule.reactant(at)));
            needed.extend(before);
            let after = pair.right.and_then(|at| state_in(rule.product(at)));
            if let Some(state) = after
                && pair.left.is_some()
                && after != before
            {
                set.insert(state);
            }
        }
    }
    let first_needed: FxHashMap<Name, usize> =
        needed.into_iter().enumerate().rev().map(|(at, state)| (state, at)).collect();
    let inits = model.present_inits().flat_map(|(_, init)| &init.term.complex.agents);
    let initial: FxHashSet<Name> = inits.filter_map(state_in).collect();
    let states = model.signature.states(site);
    let is_once = |state| model.signature.is_used_once((site, Kind::Atomic), state);
    let rank = |&state: &Name| {
        let is_slip_for = |&other: &Name| !is_once(other) && slip(state.as_str(), other.as_str()).is_some();
        let is_misspelt = is_once(state) && states.iter().take(MOST_MEMBERS).any(is_slip_for);
        let first = first_needed.get(&state).copied();
        (is_misspelt, first.is_none() || set.contains(&state), !initial.contains(&state), first.unwrap_or(usize::MAX))
    };
    states.iter().copied().min_by_key(rank).unwrap_or(site)
}

/// One species that matches the pattern, for an init.
pub fn usual_species(model: &Model, pattern: &Complex) -> Complex {
    pattern.map(|agent| complete_agent(model, agent, None))
}

pub fn spell_usual_species(model: &Model, pattern: &Complex) -> String {
    spell_complex(model, &usual_species(model, pattern))
}

/// The agent with each open choice made: as `chosen`, if that is one of the site's states.
pub fn complete_agent(model: &Model, agent: &Agent, chosen: Option<Name>) -> Agent {
    let mut complete = agent.clone();
    for name in model.signature.open_sites(agent) {
        let chosen = chosen.filter(|state| model.signature.states(name).contains(state));
        complete
            .overwrite(&[crate::Site { name, state: Some(chosen.unwrap_or_else(|| usual_state(model, agent, name))) }]);
    }
    complete
}

/// `[A::cyt]` for the agent or alias `A`, in the first compartment in which it occurs on its own.
pub fn amount_of_agent(model: &Model, name: Name) -> Option<String> {
    let agents = match model.definitions.aliases.get(&name) {
        Some(alias) => alias.as_deref()?.to_vec(),
        None => vec![Agent::open((name, model.uses.kind(name)))],
    };
    let mut complexes = model.meanings.iter().flat_map(|meaning| meaning.complexes());
    let free = complexes.find(|complex| complex.shape == Complex::new(agents.clone(), complex.compartment).shape)?;
    Some(format!("[{name}::{}]", free.compartment))
}

/// The name, or the first with a number after it, that is free.
pub fn first_free(name: &str, mut is_free: impl FnMut(&str) -> bool) -> String {
    let numbered = (2..).map(|number| format!("{name}_{number}"));
    std::iter::once(name.to_string()).chain(numbered).find(|name| is_free(name)).unwrap_or_default()
}
