//! The answers to the questions that a modeller asks outright, the same in the editor and on the command line.

use itertools::Itertools;
use serde::Serialize;

use super::{Point, diagnostics};
use crate::analysis::{self, Answer, Limits, Method, Monitor, Refusal, Space, Stop, Verdict};
use crate::model::spelling::{spell_complex, written_rule};
use crate::model::{Complex, Fault, Kind, Model};
use crate::phrases::{counted, excerpt, grouped, line_list};
use crate::rewriting;
use crate::rewriting::{Budget, Distinct};
use crate::syntax::ast::Item;
use crate::syntax::{Mention, Name, Role, Section, closest, parse_line};

/// Why a model cannot be analysed as a whole, if it has errors.
pub fn first_error(model: &Model) -> Result<(), String> {
    let error = diagnostics::errors(model).into_iter().next();
    error.map_or(Ok(()), |error| {
        Err(format!("the model has an error on line {}: {}", error.line + 1, error.problem.message))
    })
}

#[derive(Serialize)]
pub struct RuleReactions {
    pub line: usize,
    pub rule: String,
    pub reactions: Vec<String>,
    /// The count in words, which holds even if the list is cut.
    pub summary: String,
    pub complete: bool,
}

pub fn reactions(model: &Model, line: usize, monitor: &mut Monitor) -> Result<RuleReactions, String> {
    const MOST: usize = 100_000;
    const WORK: u64 = 5_000_000;
    let rules = model.meanings[line].rules.iter().collect_vec();
    if rules.is_empty() {
        return Err(format!("line {} has no sound rule", line + 1));
    }
    let (mut distinct, budget, mut reactions) =
        (Distinct::new(&rules, &model.signature), Budget::new(WORK), Vec::new());
    while reactions.len() < MOST
        && monitor(reactions.len())
        && let Some(reaction) = distinct.next(&budget)
    {
        reactions.push(reaction.to_string());
    }
    let count = rewriting::count(&rules, &model.signature, u128::MAX, &Budget::new(4 * WORK));
    let complete = count == rewriting::Count::Exactly(reactions.len() as u128);
    let shown =
        if complete { String::new() } else { format!(", of which the first {} are listed", grouped(reactions.len())) };
    let text = &model.lines[line];
    let summary = super::hover::inlay::reaction_count(count) + &shown;
    Ok(RuleReactions { line: line + 1, rule: text.slice(text.code).into(), reactions, summary, complete })
}

/// A complex as a modeller types it, sugar and all, in the names of the model.
pub fn parse_query(model: &Model, text: &str) -> Result<Complex, String> {
    let (line, _) = parse_line(Section::Inits, text);
    if let Some(problem) = line.problem.as_ref().filter(|_| line.is_broken()) {
        return Err(problem.message.clone());
    }
    let complex = match &line.item {
        Item::Init(term) if term.count.is_none() && line.ending.is_empty() => &term.complex,
        _ => return Err("ask for one complex, without a count, such as `A.B::cyt`".into()),
    };
    line.mentions().into_iter().try_for_each(|mention| check_known(model, mention))?;
    let resolved = model.scope().complex(complex, None).map_err(|fault| match fault {
        Fault::Here(problem) => problem.message,
        Fault::Elsewhere => "it uses an alias whose definition has an error".into(),
    })?;
    // A location can make a site of any atomic.
    for agent in resolved.agents.iter().filter(|agent| agent.kind == Kind::Structure) {
        let known = model.signature.sites(agent.name);
        agent
            .sites
            .iter()
            .try_for_each(|site| check_member(site.name, known.to_vec(), &format!("a site of `{}`", agent.name)))?;
    }
    Ok(resolved)
}

fn check_known(model: &Model, mention: Mention) -> Result<(), String> {
    let uses = &model.uses;
    let (known, what): (Vec<Name>, String) = match mention.role {
        Role::Bare => (model.agent_names().collect(), "an agent or alias".into()),
        Role::Atomic => (uses.names(|counts| counts.atomic > 0).collect(), "an atomic".into()),
        Role::Structure => {
            (uses.names(|c| c.structure > 0 || (c.bare > 0 && c.atomic == 0)).collect(), "a structure".into())
        }
        Role::Site { of } => (model.signature.sites(of).into(), format!("a site of `{of}`")),
        Role::State { of } => (model.signature.states(of).into(), format!("a state of `{of}`")),
        Role::Compartment => (uses.names(|counts| counts.compartment > 0).collect(), "a compartment".into()),
        _ => return Ok(()),
    };
    check_member(mention.word.name, known, &what)
}

fn check_member(name: Name, known: Vec<Name>, what: &str) -> Result<(), String> {
    if known.contains(&name) {
        return Ok(());
    }
    let advice = match closest(name.as_str(), known.iter().map(|name| name.as_str())) {
        Some(guess) => format!("; did you mean `{guess}`?"),
        None if known.is_empty() => String::new(),
        None => format!("; it has {}", crate::phrases::quoted(known.into_iter().sorted().dedup())),
    };
    Err(format!("`{name}` is not {what} in this model{advice}"))
}

/// The complex under the cursor.
pub fn query_at(model: &Model, point: Point) -> Result<Complex, String> {
    let line = &model.lines[point.line];
    let terms = model.meanings[point.line].terms().filter(|term| term.span.touches(point.offset));
    match terms.map(|term| &term.complex).unique().collect_vec()[..] {
        [complex] => Ok(Complex::clone(complex)),
        [_, _, ..] if written_rule(line).is_some() => {
            Err("this complex has a variable; ask for one of its values".into())
        }
        _ => Err("there is no complex at the cursor".into()),
    }
}

#[derive(Serialize)]
pub struct PathStep {
    pub line: usize,
    pub reaction: String,
}

#[derive(Serialize)]
pub struct Reachability {
    pub query: String,
    pub verdict: &'static str,
    pub method: &'static str,
    pub reason: String,
    pub path: Vec<PathStep>,
    #[serde(skip)]
    pub stop: Option<Stop>,
}

pub fn reachability(model: &Model, query: &Complex, limits: Limits, monitor: &mut Monitor) -> Reachability {
    let Answer { verdict, method, states, bounded } = analysis::reach(model, query, limits, monitor);
    let states = counted(states, "state");
    let (word, reason) = match (&verdict, method) {
        (Verdict::Reachable(path), _) if path.is_empty() => ("reachable", "It is in the initial state.".into()),
        (Verdict::Reachable(path), _) => (
            "reachable",
            format!(
                "A shortest path{} has {}.",
                if bounded { " within the bound" } else { "" },
                counted(path.len(), "step")
            ),
        ),
        (Verdict::Unreachable, _) if let Some(sentence) = lack_of_inits(model) => ("unreachable", sentence.into()),
        (Verdict::Unreachable, Method::Static) => {
            ("unreachable", "No init and no rule's product has a species in common with it.".into())
        }
        (Verdict::Unreachable, Method::Closure) => {
            ("unreachable", "Even with unlimited amounts, no rule that can fire makes it.".into())
        }
        (Verdict::Unreachable, Method::Reduced) => (
            "unreachable",
            format!(
                "Even if sites are ignored, these amounts never bring its agents together there (the reduced model has {states})."
            ),
        ),
        (Verdict::Unreachable, Method::Search) => {
            ("unreachable", format!("The model has {states}, and none holds it."))
        }
        (Verdict::Cut(stop), _) => ("unknown", format!("It is in none of the {states} found, but {}.", why_cut(*stop))),
        (Verdict::Refused(refusal), _) => (
            "unknown",
            format!("No quick argument rules it out, and a search is not possible: {}.", why_refused(*refusal).1),
        ),
    };
    let method = match method {
        Method::Static => "static",
        Method::Closure => "closure",
        Method::Reduced => "reduced",
        Method::Search => "search",
    };
    let stop = if let Verdict::Cut(stop) = verdict { Some(stop) } else { None };
    let path = if let Verdict::Reachable(path) = verdict { path } else { Vec::new() };
    let path =
        path.into_iter().map(|(line, reaction)| PathStep { line: line + 1, reaction: reaction.to_string() }).collect();
    Reachability { query: excerpt(&spell_complex(model, query)).into(), verdict: word, method, reason, path, stop }
}

fn lack_of_inits(model: &Model) -> Option<&'static str> {
    let sentence = "The model has no inits, so it starts with nothing; list what is there under `#! inits`.";
    model.inits().next().is_none().then_some(sentence)
}

pub fn why_cut(stop: Stop) -> &'static str {
    match stop {
        Stop::Bound => "the bound cut some steps",
        Stop::MaxStates => "the search stopped at its limit of states",
        Stop::TooLarge => "the search stopped because its states and species take too much memory",
        Stop::Cancelled => "the search was interrupted",
    }
}

/// The line, and the reason.
pub fn why_refused(refusal: Refusal) -> (usize, String) {
    match refusal {
        Refusal::Underspecified(line) => {
            (line, format!("the init on line {} leaves a site open, so there is no one initial state", line + 1))
        }
        Refusal::SumTooLarge(line) => {
            (line, format!("with the init on line {}, one species' amount is over the limit of 2^63", line + 1))
        }
    }
}

#[derive(Serialize)]
pub struct StateSummary {
    pub states: usize,
    pub solutions: usize,
    pub transitions: u64,
    pub deadlocks: usize,
    pub complete: bool,
    pub unfired: Vec<usize>,
    /// The same, in lines of text.
    pub summary: String,
}

pub fn summarise(model: &Model, space: &Space) -> StateSummary {
    let (solutions, unfired) = (space.solutions(), space.unfired());
    let mut lines = vec![
        [
            counted(space.states, "state"),
            counted(space.transitions, "transition"),
            counted(space.deadlocks.len(), "deadlock"),
        ]
        .join(", "),
    ];
    if solutions != space.states {
        lines.push(format!("{} if the regulation's memory is ignored", counted(solutions, "solution")));
    }
    lines.push(space.stop.map_or("The state space is complete.".into(), |stop| {
        format!("The state space is not complete: {}.", why_cut(stop))
    }));
    if let Some(&first) = space.deadlocks.first() {
        let solution = space.describe(first).0.into_iter().map(|(species, amount)| format!("{amount} {species}"));
        lines.push(format!(
            "A nearest deadlock: {}",
            Some(crate::phrases::listed(solution)).filter(|s| !s.is_empty()).unwrap_or("nothing is left".into())
        ));
    }
    lines.extend(lack_of_inits(model).map(String::from));
    let supplied = space.supplied();
    let (held, unsupplied): (Vec<usize>, Vec<usize>) =
        unfired.iter().partition(|line| supplied.binary_search(line).is_ok());
    let regulation =
        model.regulation.as_ref().map(|regulation| format!("the `{}` regulation", regulation.type_.name()));
    let explored = if space.stop.is_none() { "" } else { " in the states explored" };
    if let Some(regulation) = regulation.as_ref().filter(|_| !held.is_empty()) {
        lines.push(format!("Held back by {regulation}{explored}: {}", line_list(&held)));
    }
    if !unsupplied.is_empty() {
        let why = match regulation {
            _ if space.stop.is_some() || lack_of_inits(model).is_some() => explored.into(),
            Some(regulation) => format!(" for lack of reactants, under {regulation}"),
            None => " with these amounts".into(),
        };
        lines.push(format!("Never fired{why}: {}", line_list(&unsupplied)));
    }
    StateSummary {
        states: space.states,
        solutions,
        transitions: space.transitions,
        deadlocks: space.deadlocks.len(),
        complete: space.stop.is_none(),
        unfired: unfired.into_iter().map(|line| line + 1).collect(),
        summary: lines.join("\n"),
    }
}
